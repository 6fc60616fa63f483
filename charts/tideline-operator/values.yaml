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
