# A backup to S3 every night, kept for a week. It needs:
#   kubectl create secret generic s3 --from-literal=access_key=... --from-literal=secret_key=...
apiVersion: tideline.db/v1alpha1
kind: BackupSchedule
metadata:
  name: nightly
spec:
  schedule: 0 3 * * *
  maxReservedTime: 168h
  backupTemplate:
    cluster: basic
    storage:
      s3:
        bucket: my-backups
        prefix: basic
        region: eu-central-1
        secretName: s3
