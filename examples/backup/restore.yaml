# Loads the Backup of backup.yaml. None of its tables may exist in the cluster.
apiVersion: tideline.db/v1alpha1
kind: Restore
metadata:
  name: first
spec:
  cluster: basic
  backup: first
