apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ .Release.Name }}
  namespace: {{ .Release.Namespace }}
{{- include "operator.grant" (dict "root" . "name" "clusters" "namespace" .Values.watchNamespace) }}
  - apiGroups: [tideline.db]
    resources: [tidbclusters]
    verbs: [get, list, watch]
  # The finalizers are for blockOwnerDeletion, which lets a foreground deletion wait for the pods.
  - apiGroups: [tideline.db]
    resources: [tidbclusters/status, tidbclusters/finalizers]
    verbs: [update]
  # A Backup is patched for the finalizer that deletes its files.
  - apiGroups: [tideline.db]
    resources: [backups]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [tideline.db]
    resources: [restores, backupschedules]
    verbs: [get, list, watch]
  - apiGroups: [tideline.db]
    resources: [backups/status, restores/status, backupschedules/status]
    verbs: [update]
  - apiGroups: [batch]
    resources: [jobs]
    verbs: [get, create, delete]
  - apiGroups: [apps]
    resources: [statefulsets]
    verbs: [list, watch, create, patch, delete]
  - apiGroups: [policy]
    resources: [poddisruptionbudgets]
    verbs: [list, watch, create, patch, delete]
  - apiGroups: [""]
    resources: [services, configmaps]
    verbs: [list, watch, create, patch, delete]
  - apiGroups: [""]
    resources: [pods, persistentvolumeclaims]
    verbs: [list, watch, patch, delete]
  # Giving an object an owner counts as deleting it where OwnerReferencesPermissionEnforcement is on.
  - apiGroups: [""]
    resources: [secrets]
    verbs: [get, list, watch, create, update, delete]
  - apiGroups: [""]
    resources: [pods/eviction, events]
    verbs: [create]
{{- include "operator.grant" (dict "root" . "name" "lease" "namespace" .Release.Namespace) }}
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [create]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [tideline-operator]
    verbs: [get, update]
{{- if .Values.clusterAccess }}
{{- include "operator.grant" (dict "root" . "name" "nodes-and-volumes" "namespace" "") }}
  - apiGroups: [""]
    resources: [nodes]
    verbs: [list, watch]
  - apiGroups: [storage.k8s.io]
    resources: [storageclasses]
    verbs: [list, watch]
  - apiGroups: [""]
    resources: [persistentvolumes]
    verbs: [patch]
{{- end }}
