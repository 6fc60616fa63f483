# The smallest cluster: one pod of each kind. It has no redundancy.
apiVersion: tideline.db/v1alpha1
kind: TidbCluster
metadata:
  name: basic
spec:
  pd:
    replicas: 1
    requests:
      storage: 1Gi
  tikv:
    replicas: 1
    requests:
      storage: 1Gi
  tidb:
    replicas: 1
    service:
      type: ClusterIP
