{{- $monitoring := .Values.monitoring }}
{{- if $monitoring.dashboards.enabled }}
{{- range $path, $_ := .Files.Glob "monitoring/*.json" }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ $.Release.Name }}-dashboard-{{ base $path | trimSuffix ".json" }}
  namespace: {{ $monitoring.dashboards.namespace | default $.Release.Namespace }}
  labels:
    {{- toYaml $monitoring.dashboards.labels | nindent 4 }}
data:
  tideline-{{ base $path }}: {{ $.Files.Get $path | quote }}
{{- end }}
{{- end }}
{{- if $monitoring.podMonitor.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: {{ .Release.Name }}
  namespace: {{ .Release.Namespace }}
  labels:
    {{- toYaml $monitoring.podMonitor.labels | nindent 4 }}
spec:
  selector:
    matchLabels:
      {{- include "operator.selector" . | nindent 6 }}
  podMetricsEndpoints:
    - port: status
      relabelings:
        - {sourceLabels: [__meta_kubernetes_pod_name], targetLabel: instance}
        - {replacement: tideline-operator, targetLabel: component}
---
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: {{ .Release.Name }}-servers
  namespace: {{ .Release.Namespace }}
  labels:
    {{- toYaml $monitoring.podMonitor.labels | nindent 4 }}
spec:
  namespaceSelector:
    {{- with .Values.watchNamespace }}
    matchNames: [{{ quote . }}]
    {{- else }}
    any: true
    {{- end }}
  selector:
    matchLabels:
      app.kubernetes.io/managed-by: tideline-operator
  podMetricsEndpoints:
    {{- /* PD serves its metrics on the client port. */}}
    {{- range list "status" "client" }}
    - port: {{ . }}
      # Each cluster has a CA of its own, which one monitor for all cannot name. No credential is sent.
      tlsConfig:
        insecureSkipVerify: true
      relabelings:
        - {sourceLabels: [__meta_kubernetes_pod_annotation_prometheus_io_scheme], targetLabel: __scheme__}
        - {sourceLabels: [__meta_kubernetes_pod_name], targetLabel: instance}
        - {sourceLabels: [__meta_kubernetes_pod_label_app_kubernetes_io_instance], targetLabel: tidb_cluster}
        - {sourceLabels: [__meta_kubernetes_pod_label_app_kubernetes_io_component], targetLabel: component}
    {{- end }}
{{- end }}
{{- if $monitoring.prometheusRule.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: {{ .Release.Name }}
  namespace: {{ .Release.Namespace }}
  labels:
    {{- toYaml $monitoring.prometheusRule.labels | nindent 4 }}
spec:
  {{- .Files.Get "monitoring/alerts.yaml" | nindent 2 }}
{{- end }}
