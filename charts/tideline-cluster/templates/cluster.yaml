apiVersion: tideline.db/v1alpha1
kind: TidbCluster
metadata:
  name: {{ .Release.Name }}
  namespace: {{ .Release.Namespace }}
spec:
  {{- omit .Values "global" | toYaml | nindent 2 }}
