# With a column store. Give it a table by: ALTER TABLE orders SET TIFLASH REPLICA 1
apiVersion: tideline.db/v1alpha1
kind: TidbCluster
metadata:
  name: analytics
spec:
  pd:
    replicas: 1
  tikv:
    replicas: 1
  tiflash:
    replicas: 1
    storageClaims:
      - resources:
          requests:
            storage: 10Gi
  tidb:
    replicas: 1
    service:
      type: ClusterIP
