# Three zones, with one replica of every Region in each. It survives the loss of a zone.
apiVersion: tideline.db/v1alpha1
kind: TidbCluster
metadata:
  name: production
spec:
  # Pinned, so that upgrading the operator does not upgrade the servers.
  version: 0.1.0
  pvReclaimPolicy: Retain
  topologySpreadConstraints:
    - topologyKey: topology.kubernetes.io/zone
    - topologyKey: kubernetes.io/hostname
      whenUnsatisfiable: ScheduleAnyway
  pd:
    replicas: 3
    requests: { cpu: 1, memory: 2Gi, storage: 10Gi }
    limits: { memory: 2Gi }
    config:
      replication:
        max-replicas: 3
        location-labels: [zone, host]
  tikv:
    replicas: 6
    requests: { cpu: 2, memory: 8Gi, storage: 200Gi }
    limits: { memory: 8Gi }
    minReadySeconds: 30
  tidb:
    replicas: 3
    requests: { cpu: 1, memory: 4Gi }
    limits: { memory: 4Gi }
    service:
      type: ClusterIP
