# The operator runs from this image, and so do servers whose spec names no other.
image:
  repository: tideline
  # Default: the chart's appVersion.
  tag: ""
  pullPolicy: IfNotPresent
imagePullSecrets: []

# A second replica stands by and takes over within 20 seconds.
replicas: 1

# Watch this namespace only, under a Role instead of a ClusterRole. Empty: every namespace.
watchNamespace: ""

# Read nodes and storage classes, and patch PersistentVolumes. Without this nothing cluster-wide is granted for them:
# stores get no labels from their nodes, and volumes keep the reclaim policy of their class.
clusterAccess: true

logLevel: info

# As a container's env. OTEL_EXPORTER_OTLP_ENDPOINT makes each pass over a cluster a trace.
env: []

monitoring:
  # ConfigMaps for Grafana's dashboard sidecar, which finds them by these labels.
  dashboards:
    enabled: true
    labels:
      grafana_dashboard: "1"
    # Default: the release's.
    namespace: ""
  # These two need the Prometheus Operator. Give them the labels that your Prometheus selects.
  podMonitor:
    enabled: false
    labels: {}
  prometheusRule:
    enabled: false
    labels: {}

resources:
  requests:
    cpu: 50m
    memory: 192Mi
  limits:
    memory: 512Mi

podAnnotations: {}
priorityClassName: ""
nodeSelector: {}
tolerations: []
affinity: {}
