# Generated from operator/api by `npm run generate`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: backupschedules.tideline.db
spec:
  group: tideline.db
  scope: Namespaced
  names:
    kind: BackupSchedule
    plural: backupschedules
    singular: backupschedule
    shortNames:
      - bks
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Schedule
          type: string
          jsonPath: .spec.schedule
        - name: Last-Complete
          type: date
          jsonPath: .status.lastCompleteTime
        - name: Message
          type: string
          jsonPath: .status.message
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          type: object
          description: Makes Backups at set times, and deletes old ones.
          required:
            - spec
          properties:
            spec:
              type: object
              required:
                - schedule
                - backupTemplate
              properties:
                schedule:
                  type: string
                  minLength: 1
                  maxLength: 128
                  description: A cron expression in UTC, such as "0 3 * * *".
                pause:
                  default: false
                  description: Start no backups, and delete none.
                  type: boolean
                maxBackups:
                  description: "Keep this many complete backups. Default: all."
                  type: integer
                  minimum: 1
                  maximum: 2147483647
                maxReservedTime:
                  description: Delete backups older than this, but never the latest complete one.
                  type: string
                  maxLength: 32
                  pattern: ^([0-9]+(\.[0-9]+)?(ms|s|m|h))+$
                backupTemplate:
                  type: object
                  required:
                    - cluster
                    - storage
                  description: The spec of each Backup.
                  properties:
                    cluster:
                      type: string
                      maxLength: 40
                      pattern: ^[a-z]([-a-z0-9]*[a-z0-9])?$
                      description: The TidbCluster, in this namespace.
                    databases:
                      description: "Only these databases, without accounts and variables. Default: everything."
                      maxItems: 256
                      type: array
                      items:
                        type: string
                        minLength: 1
                        maxLength: 64
                    serviceAccount:
                      description: The Job's service account. Without one, no token is mounted.
                      type: string
                    env:
                      description: As a container's env.
                      type: array
                      items:
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                    resources:
                      description: As a container's resources.
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                    nodeSelector:
                      description: Labels that a node must have.
                      type: object
                      additionalProperties:
                        type: string
                    tolerations:
                      description: As a pod's tolerations.
                      type: array
                      items:
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                    storage:
                      type: object
                      x-kubernetes-validations:
                        - rule: has(self.s3) != has(self.volume)
                          message: set one of s3 and volume
                      description: Where the files go.
                      properties:
                        s3:
                          description: A bucket of S3, or of a server that speaks it.
                          type: object
                          required:
                            - bucket
                          properties:
                            bucket:
                              type: string
                              maxLength: 63
                              pattern: ^[a-z0-9][a-z0-9.-]*$
                              description: The bucket's name.
                            prefix:
                              description: A folder there. A Backup's files go into a folder of its name below it; a Restore names that whole path.
                              type: string
                              maxLength: 512
                              pattern: ^[\w-][\w.-]*(\/[\w-][\w.-]*)*$
                            region:
                              description: "Default: us-east-1."
                              type: string
                              minLength: 1
                              maxLength: 253
                            endpoint:
                              description: Another provider's URL.
                              type: string
                              maxLength: 512
                            secretName:
                              description: A Secret with access_key and secret_key. Without one, the service account's role is used.
                              type: string
                              minLength: 1
                              maxLength: 253
                        volume:
                          description: A volume, which the Job mounts.
                          type: object
                          required:
                            - claimName
                          properties:
                            claimName:
                              type: string
                              minLength: 1
                              maxLength: 253
                              description: A PersistentVolumeClaim in this namespace.
                            prefix:
                              description: A folder there. A Backup's files go into a folder of its name below it; a Restore names that whole path.
                              type: string
                              maxLength: 512
                              pattern: ^[\w-][\w.-]*(\/[\w-][\w.-]*)*$
                    cleanPolicy:
                      default: Delete
                      description: Whether deleting a Backup deletes its files.
                      type: string
                      enum:
                        - Retain
                        - Delete
            status:
              type: object
              properties:
                lastBackup:
                  type: string
                lastBackupTime:
                  description: When the last backup was due.
                  type: string
                  format: date-time
                lastCompleteTime:
                  description: When the latest complete backup ended.
                  type: string
                  format: date-time
                message:
                  description: What is wrong, if anything is.
                  type: string
          x-kubernetes-validations:
            - rule: self.metadata.name.matches('^[a-z]([-a-z0-9]{0,37}[a-z0-9])?$')
              message: the name must be at most 39 lower-case letters, digits and hyphens, starting with a letter
