# Generated from operator/api by `npm run generate`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: backups.tideline.db
spec:
  group: tideline.db
  scope: Namespaced
  names:
    kind: Backup
    plural: backups
    singular: backup
    shortNames:
      - bk
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Cluster
          type: string
          jsonPath: .spec.cluster
        - name: Phase
          type: string
          jsonPath: .status.phase
        - name: Bytes
          type: integer
          jsonPath: .status.bytes
        - name: Path
          type: string
          priority: 1
          jsonPath: .status.path
        - name: Message
          type: string
          jsonPath: .status.message
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          type: object
          description: One backup of a cluster.
          required:
            - spec
          properties:
            spec:
              type: object
              required:
                - cluster
                - storage
              x-kubernetes-validations:
                - rule: has(self.cluster) == has(oldSelf.cluster) && (!has(self.cluster) || self.cluster == oldSelf.cluster)
                  message: cluster cannot be changed
                - rule: has(self.storage) == has(oldSelf.storage) && (!has(self.storage) || self.storage == oldSelf.storage)
                  message: storage cannot be changed
                - rule: has(self.databases) == has(oldSelf.databases) && (!has(self.databases) || self.databases == oldSelf.databases)
                  message: databases cannot be changed
                - rule: has(self.since) == has(oldSelf.since) && (!has(self.since) || self.since == oldSelf.since)
                  message: since cannot be changed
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
                since:
                  description: "An earlier Backup in the same bucket or volume: write only what it lacks."
                  type: string
                  minLength: 1
                  maxLength: 253
                cleanPolicy:
                  default: Retain
                  description: Whether deleting this resource deletes its files.
                  type: string
                  enum:
                    - Retain
                    - Delete
            status:
              type: object
              required:
                - phase
              properties:
                phase:
                  type: string
                  enum:
                    - Pending
                    - Running
                    - Complete
                    - Failed
                message:
                  description: What it waits for, or why it failed.
                  type: string
                path:
                  description: The backup's URL, as `tideline restore` takes it.
                  type: string
                commitTs:
                  description: The timestamp of the snapshot.
                  type: string
                tables:
                  type: integer
                bytes:
                  description: Before compression.
                  type: integer
                timeStarted:
                  type: string
                  format: date-time
                timeCompleted:
                  type: string
                  format: date-time
                conditions:
                  type: array
                  items:
                    type: object
                    required:
                      - type
                      - status
                      - reason
                      - message
                      - observedGeneration
                      - lastTransitionTime
                    properties:
                      type:
                        type: string
                      status:
                        type: string
                        enum:
                          - "True"
                          - "False"
                      reason:
                        type: string
                      message:
                        type: string
                      observedGeneration:
                        type: integer
                      lastTransitionTime:
                        type: string
                        format: date-time
          x-kubernetes-validations:
            - rule: self.metadata.name.matches('^[a-z]([-a-z0-9]{0,53}[a-z0-9])?$')
              message: the name must be at most 55 lower-case letters, digits and hyphens, starting with a letter
