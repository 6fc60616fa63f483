# These values are the TidbCluster's spec, field for field: see `kubectl explain tidbcluster.spec`.
pd:
  replicas: 3
  requests:
    storage: 10Gi
tikv:
  replicas: 3
  requests:
    storage: 100Gi
tidb:
  replicas: 2
  service:
    type: ClusterIP
