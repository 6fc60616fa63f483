# Three copies of everything, spread over nodes where possible. It survives the loss of any one pod or volume.
apiVersion: tideline.db/v1alpha1
kind: TidbCluster
metadata:
  name: replicated
spec:
  pd:
    replicas: 3
    requests:
      storage: 1Gi
  tikv:
    replicas: 3
    requests:
      storage: 10Gi
  tidb:
    replicas: 2
    service:
      type: ClusterIP
