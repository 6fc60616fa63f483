# The operator without Helm: kubectl apply -f crds/ -f charts/operator.yaml
# After the Namespace comes the output of: helm template tideline-operator charts/tideline-operator --namespace=tideline
#   --set=monitoring.dashboards.enabled=false
apiVersion: v1
kind: Namespace
metadata:
  name: tideline
  labels:
    pod-security.kubernetes.io/enforce: restricted
---
# Source: tideline-operator/templates/rbac.yaml
apiVersion: v1
kind: ServiceAccount
metadata:
  name: tideline-operator
  namespace: tideline

---
# Source: tideline-operator/templates/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: tideline-tideline-operator-clusters
rules:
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

---
# Source: tideline-operator/templates/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: tideline-tideline-operator-nodes-and-volumes
rules:
  - apiGroups: [""]
    resources: [nodes]
    verbs: [list, watch]
  - apiGroups: [storage.k8s.io]
    resources: [storageclasses]
    verbs: [list, watch]
  - apiGroups: [""]
    resources: [persistentvolumes]
    verbs: [patch]

---
# Source: tideline-operator/templates/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: tideline-tideline-operator-clusters
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: tideline-tideline-operator-clusters
subjects:
  - kind: ServiceAccount
    name: tideline-operator
    namespace: tideline

---
# Source: tideline-operator/templates/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: tideline-tideline-operator-nodes-and-volumes
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: tideline-tideline-operator-nodes-and-volumes
subjects:
  - kind: ServiceAccount
    name: tideline-operator
    namespace: tideline

---
# Source: tideline-operator/templates/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: tideline-tideline-operator-lease
  namespace: tideline
rules:
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [create]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [tideline-operator]
    verbs: [get, update]

---
# Source: tideline-operator/templates/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: tideline-tideline-operator-lease
  namespace: tideline
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: tideline-tideline-operator-lease
subjects:
  - kind: ServiceAccount
    name: tideline-operator
    namespace: tideline

---
# Source: tideline-operator/templates/deployment.yaml
apiVersion: apps/v1
kind: Deployment
metadata:
  name: tideline-operator
  namespace: tideline
  labels:
    app.kubernetes.io/name: tideline-operator
    app.kubernetes.io/instance: tideline-operator
spec:
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: tideline-operator
      app.kubernetes.io/instance: tideline-operator
  template:
    metadata:
      labels:
        app.kubernetes.io/name: tideline-operator
        app.kubernetes.io/instance: tideline-operator
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8080"
    spec:
      serviceAccountName: tideline-operator
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: operator
          image: "tideline:0.1.0"
          imagePullPolicy: IfNotPresent
          args:
            - operator
            - --image=tideline:0.1.0
            - --lease-namespace=tideline
            - --status-addr=0.0.0.0:8080
            - --log-level=info
          env:
            # glibc would keep a pool of freed memory for each of V8's threads.
            - name: MALLOC_ARENA_MAX
              value: "1"
          ports:
            - name: status
              containerPort: 8080
          readinessProbe:
            httpGet: {path: /status, port: status}
            periodSeconds: 2
            timeoutSeconds: 5
          livenessProbe:
            httpGet: {path: /status, port: status}
            periodSeconds: 20
            timeoutSeconds: 10
          resources:
            limits:
              memory: 512Mi
            requests:
              cpu: 50m
              memory: 192Mi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
