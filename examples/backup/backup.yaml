# One backup of examples/basic.yaml, onto a volume of its own.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: backups
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 10Gi
---
apiVersion: tideline.db/v1alpha1
kind: Backup
metadata:
  name: first
spec:
  cluster: basic
  storage:
    volume:
      claimName: backups
