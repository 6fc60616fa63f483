# Generated from operator/api by `npm run generate`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: tidbclusters.tideline.db
spec:
  group: tideline.db
  scope: Namespaced
  names:
    kind: TidbCluster
    plural: tidbclusters
    singular: tidbcluster
    shortNames:
      - tc
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
        scale:
          specReplicasPath: .spec.tidb.replicas
          statusReplicasPath: .status.tidb.statefulSet.replicas
          labelSelectorPath: .status.tidb.selector
      additionalPrinterColumns:
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: PD
          type: integer
          jsonPath: .status.pd.statefulSet.readyReplicas
        - name: PD-Wanted
          type: integer
          jsonPath: .spec.pd.replicas
        - name: TiKV
          type: integer
          jsonPath: .status.tikv.statefulSet.readyReplicas
        - name: TiKV-Wanted
          type: integer
          jsonPath: .spec.tikv.replicas
        - name: TiDB
          type: integer
          jsonPath: .status.tidb.statefulSet.readyReplicas
        - name: TiDB-Wanted
          type: integer
          jsonPath: .spec.tidb.replicas
        - name: Activity
          type: string
          jsonPath: .status.conditions[?(@.type=="Progressing")].reason
        - name: Image
          type: string
          priority: 1
          jsonPath: .status.tikv.image
        - name: Storage
          type: string
          priority: 1
          jsonPath: .spec.tikv.requests.storage
        - name: Status
          type: string
          priority: 1
          jsonPath: .status.conditions[?(@.type=="Progressing")].message
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          type: object
          description: "A Tideline cluster: PD, TiKV, TiFlash and TiDB."
          required:
            - spec
          properties:
            spec:
              type: object
              description: The cluster that is wanted.
              x-kubernetes-validations:
                - rule: "!has(self.cluster)"
                  message: "spec.cluster is not supported: a TidbCluster cannot join another one"
                  fieldPath: .cluster
                - rule: "!has(self.pdAddresses)"
                  message: "spec.pdAddresses is not supported: a TidbCluster cannot join an outside PD"
                  fieldPath: .pdAddresses
                - rule: "!has(self.pdms)"
                  message: "spec.pdms is not supported: PD does not run as microservices"
                  fieldPath: .pdms
                - rule: "!has(self.pump)"
                  message: "spec.pump is not supported: there is no binlog"
                  fieldPath: .pump
                - rule: "!has(self.ticdc)"
                  message: "spec.ticdc is not supported: there is no change data capture"
                  fieldPath: .ticdc
                - rule: "!has(self.tiproxy)"
                  message: "spec.tiproxy is not supported: there is no proxy"
                  fieldPath: .tiproxy
                - rule: has(self.pd) && has(self.tikv)
                  message: spec.pd and spec.tikv are required
              properties:
                version:
                  description: "The image's tag. Default: the operator's own version."
                  type: string
                imagePullPolicy:
                  description: "Default: IfNotPresent."
                  type: string
                  enum:
                    - Always
                    - IfNotPresent
                    - Never
                imagePullSecrets:
                  description: Secrets for pulling the image.
                  type: array
                  items:
                    type: object
                    required:
                      - name
                    properties:
                      name:
                        type: string
                        description: The Secret's name.
                configUpdateStrategy:
                  description: RollingUpdate (default) restarts pods when config changes. InPlace leaves that to their next start.
                  type: string
                  enum:
                    - RollingUpdate
                    - InPlace
                serviceAccount:
                  description: The pods' service account. Without one, no token is mounted.
                  type: string
                priorityClassName:
                  description: The pods' priority class.
                  type: string
                schedulerName:
                  description: The pods' scheduler.
                  type: string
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
                affinity:
                  description: As a pod's affinity.
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                topologySpreadConstraints:
                  description: "As a pod's, but topologyKey is enough. Default: spread over zones and nodes where possible."
                  type: array
                  items:
                    type: object
                    x-kubernetes-preserve-unknown-fields: true
                podSecurityContext:
                  description: Merged over defaults that pass the restricted Pod Security level.
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                annotations:
                  description: Annotations for the pods. Changing one restarts them in turn.
                  type: object
                  additionalProperties:
                    type: string
                labels:
                  description: Labels for the pods.
                  type: object
                  additionalProperties:
                    type: string
                podManagementPolicy:
                  description: Accepted for compatibility with TiDB Operator, and ignored.
                  x-kubernetes-preserve-unknown-fields: true
                statefulSetUpdateStrategy:
                  description: Accepted for compatibility with TiDB Operator, and ignored.
                  x-kubernetes-preserve-unknown-fields: true
                discovery:
                  description: Accepted for compatibility with TiDB Operator, and ignored.
                  x-kubernetes-preserve-unknown-fields: true
                enableDynamicConfiguration:
                  description: Accepted for compatibility with TiDB Operator, and ignored.
                  x-kubernetes-preserve-unknown-fields: true
                helper:
                  description: Accepted for compatibility with TiDB Operator, and ignored.
                  x-kubernetes-preserve-unknown-fields: true
                services:
                  description: Accepted for compatibility with TiDB Operator, and ignored.
                  x-kubernetes-preserve-unknown-fields: true
                startScriptVersion:
                  description: Accepted for compatibility with TiDB Operator, and ignored.
                  x-kubernetes-preserve-unknown-fields: true
                cluster:
                  description: "Refused: a TidbCluster cannot join another one."
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                pdAddresses:
                  description: "Refused: a TidbCluster cannot join an outside PD."
                  type: array
                  items:
                    type: string
                pdms:
                  description: "Refused: PD does not run as microservices."
                  type: array
                  items:
                    type: object
                    x-kubernetes-preserve-unknown-fields: true
                pump:
                  description: "Refused: there is no binlog."
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                ticdc:
                  description: "Refused: there is no change data capture."
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                tiproxy:
                  description: "Refused: there is no proxy."
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                pd:
                  type: object
                  required:
                    - replicas
                  description: "The placement driver: timestamps, metadata and scheduling. Required."
                  properties:
                    version:
                      description: "The image's tag. Default: the operator's own version."
                      type: string
                    imagePullPolicy:
                      description: "Default: IfNotPresent."
                      type: string
                      enum:
                        - Always
                        - IfNotPresent
                        - Never
                    imagePullSecrets:
                      description: Secrets for pulling the image.
                      type: array
                      items:
                        type: object
                        required:
                          - name
                        properties:
                          name:
                            type: string
                            description: The Secret's name.
                    configUpdateStrategy:
                      description: RollingUpdate (default) restarts pods when config changes. InPlace leaves that to their next start.
                      type: string
                      enum:
                        - RollingUpdate
                        - InPlace
                    serviceAccount:
                      description: The pods' service account. Without one, no token is mounted.
                      type: string
                    priorityClassName:
                      description: The pods' priority class.
                      type: string
                    schedulerName:
                      description: The pods' scheduler.
                      type: string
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
                    affinity:
                      description: As a pod's affinity.
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                    topologySpreadConstraints:
                      description: "As a pod's, but topologyKey is enough. Default: spread over zones and nodes where possible."
                      type: array
                      items:
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                    podSecurityContext:
                      description: Merged over defaults that pass the restricted Pod Security level.
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                    annotations:
                      description: Annotations for the pods. Changing one restarts them in turn.
                      type: object
                      additionalProperties:
                        type: string
                    labels:
                      description: Labels for the pods.
                      type: object
                      additionalProperties:
                        type: string
                    replicas:
                      type: integer
                      minimum: 1
                      maximum: 2147483647
                      description: The number of members. Three survive the loss of one, five the loss of two.
                    baseImage:
                      description: "The image without its tag. Unset, or ending in pingcap/<component>: the operator's own image."
                      type: string
                    config:
                      description: The server's configuration, as a map or as a TOML string.
                      x-kubernetes-preserve-unknown-fields: true
                    requests:
                      description: Resources that each pod requests.
                      type: object
                      properties:
                        cpu:
                          description: Cores.
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                        memory:
                          description: Bytes of memory.
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                        ephemeral-storage:
                          description: Bytes of the node's own disk.
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                        storage:
                          description: As a request, the data volume's size (default 10Gi). As a limit, the capacity that a store reports.
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                    limits:
                      description: Resources that each pod may use.
                      type: object
                      properties:
                        cpu:
                          description: Cores.
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                        memory:
                          description: Bytes of memory.
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                        ephemeral-storage:
                          description: Bytes of the node's own disk.
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                        storage:
                          description: As a request, the data volume's size (default 10Gi). As a limit, the capacity that a store reports.
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                    storageClassName:
                      description: "Default: the Kubernetes cluster's default class."
                      type: string
                    storageVolumes:
                      description: Further volumes. Their names are fixed at creation.
                      type: array
                      items:
                        type: object
                        required:
                          - name
                          - storageSize
                        properties:
                          name:
                            type: string
                            maxLength: 40
                            pattern: ^[a-z]([-a-z0-9]*[a-z0-9])?$
                            description: Part of the claim's name.
                          storageSize:
                            x-kubernetes-int-or-string: true
                            pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                            description: The volume's size. It can grow.
                          storageClassName:
                            description: "Default: the Kubernetes cluster's default class."
                            type: string
                          mountPath:
                            description: Where the volume is mounted.
                            type: string
                    env:
                      description: As a container's env.
                      type: array
                      items:
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                    envFrom:
                      description: As a container's envFrom.
                      type: array
                      items:
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                    readinessProbe:
                      description: How the kubelet decides that a pod is ready.
                      type: object
                      properties:
                        type:
                          description: command (default) asks the server's health route.
                          type: string
                          enum:
                            - command
                            - tcp
                        initialDelaySeconds:
                          description: Seconds before the first probe.
                          type: integer
                          minimum: 0
                          maximum: 2147483647
                        periodSeconds:
                          description: "Seconds between probes. Default: 2."
                          type: integer
                          minimum: 1
                          maximum: 2147483647
                    terminationGracePeriodSeconds:
                      default: 60
                      description: How long a server may take to hand over and stop.
                      type: integer
                      minimum: 0
                      maximum: 2147483647
                    minReadySeconds:
                      default: 5
                      description: How long a restarted pod must stay ready before the next one restarts.
                      type: integer
                      minimum: 0
                      maximum: 2147483647
                    maxFailoverCount:
                      default: 3
                      description: The most spare pods to add for failed ones. 0 turns failover off.
                      type: integer
                      minimum: 0
                      maximum: 2147483647
                    failoverPeriod:
                      default: 5m
                      description: How long a member must be unhealthy, or a store Down, to fail over.
                      type: string
                      maxLength: 32
                      pattern: ^([0-9]+(\.[0-9]+)?(ms|s|m|h))+$
                    podManagementPolicy:
                      description: Accepted for compatibility with TiDB Operator, and ignored.
                      x-kubernetes-preserve-unknown-fields: true
                    statefulSetUpdateStrategy:
                      description: Accepted for compatibility with TiDB Operator, and ignored.
                      x-kubernetes-preserve-unknown-fields: true
                    mountClusterClientSecret:
                      description: Accepted for compatibility with TiDB Operator, and ignored.
                      x-kubernetes-preserve-unknown-fields: true
                    enableDashboardInternalProxy:
                      description: Accepted for compatibility with TiDB Operator, and ignored.
                      x-kubernetes-preserve-unknown-fields: true
                    startUpScriptVersion:
                      description: Accepted for compatibility with TiDB Operator, and ignored.
                      x-kubernetes-preserve-unknown-fields: true
                    tlsClientSecretName:
                      description: Accepted for compatibility with TiDB Operator, and ignored.
                      x-kubernetes-preserve-unknown-fields: true
                tikv:
                  type: object
                  required:
                    - replicas
                  description: The row stores. Required.
                  properties:
                    version:
                      description: "The image's tag. Default: the operator's own version."
                      type: string
                    imagePullPolicy:
                      description: "Default: IfNotPresent."
                      type: string
                      enum:
                        - Always
                        - IfNotPresent
                        - Never
                    imagePullSecrets:
                      description: Secrets for pulling the image.
                      type: array
                      items:
                        type: object
                        required:
                          - name
                        properties:
                          name:
                            type: string
                            description: The Secret's name.
                    configUpdateStrategy:
                      description: RollingUpdate (default) restarts pods when config changes. InPlace leaves that to their next start.
                      type: string
                      enum:
                        - RollingUpdate
                        - InPlace
                    serviceAccount:
                      description: The pods' service account. Without one, no token is mounted.
                      type: string
                    priorityClassName:
                      description: The pods' priority class.
                      type: string
                    schedulerName:
                      description: The pods' scheduler.
                      type: string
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
                    affinity:
                      description: As a pod's affinity.
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                    topologySpreadConstraints:
                      description: "As a pod's, but topologyKey is enough. Default: spread over zones and nodes where possible."
                      type: array
                      items:
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                    podSecurityContext:
                      description: Merged over defaults that pass the restricted Pod Security level.
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                    annotations:
                      description: Annotations for the pods. Changing one restarts them in turn.
                      type: object
                      additionalProperties:
                        type: string
                    labels:
                      description: Labels for the pods.
                      type: object
                      additionalProperties:
                        type: string
                    replicas:
                      type: integer
                      minimum: 1
                      maximum: 2147483647
                      description: The number of stores. It cannot be lowered below PD's max-replicas.
                    baseImage:
                      description: "The image without its tag. Unset, or ending in pingcap/<component>: the operator's own image."
                      type: string
                    config:
                      description: The server's configuration, as a map or as a TOML string.
                      x-kubernetes-preserve-unknown-fields: true
                    requests:
                      description: Resources that each pod requests.
                      type: object
                      properties:
                        cpu:
                          description: Cores.
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                        memory:
                          description: Bytes of memory.
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                        ephemeral-storage:
                          description: Bytes of the node's own disk.
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                        storage:
                          description: As a request, the data volume's size (default 10Gi). As a limit, the capacity that a store reports.
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                    limits:
                      description: Resources that each pod may use.
                      type: object
                      properties:
                        cpu:
                          description: Cores.
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                        memory:
                          description: Bytes of memory.
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                        ephemeral-storage:
                          description: Bytes of the node's own disk.
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                        storage:
                          description: As a request, the data volume's size (default 10Gi). As a limit, the capacity that a store reports.
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                    storageClassName:
                      description: "Default: the Kubernetes cluster's default class."
                      type: string
                    storageVolumes:
                      description: Further volumes. Their names are fixed at creation.
                      type: array
                      items:
                        type: object
                        required:
                          - name
                          - storageSize
                        properties:
                          name:
                            type: string
                            maxLength: 40
                            pattern: ^[a-z]([-a-z0-9]*[a-z0-9])?$
                            description: Part of the claim's name.
                          storageSize:
                            x-kubernetes-int-or-string: true
                            pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                            description: The volume's size. It can grow.
                          storageClassName:
                            description: "Default: the Kubernetes cluster's default class."
                            type: string
                          mountPath:
                            description: Where the volume is mounted.
                            type: string
                    env:
                      description: As a container's env.
                      type: array
                      items:
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                    envFrom:
                      description: As a container's envFrom.
                      type: array
                      items:
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                    readinessProbe:
                      description: How the kubelet decides that a pod is ready.
                      type: object
                      properties:
                        type:
                          description: command (default) asks the server's health route.
                          type: string
                          enum:
                            - command
                            - tcp
                        initialDelaySeconds:
                          description: Seconds before the first probe.
                          type: integer
                          minimum: 0
                          maximum: 2147483647
                        periodSeconds:
                          description: "Seconds between probes. Default: 2."
                          type: integer
                          minimum: 1
                          maximum: 2147483647
                    terminationGracePeriodSeconds:
                      default: 60
                      description: How long a server may take to hand over and stop.
                      type: integer
                      minimum: 0
                      maximum: 2147483647
                    minReadySeconds:
                      default: 5
                      description: How long a restarted pod must stay ready before the next one restarts.
                      type: integer
                      minimum: 0
                      maximum: 2147483647
                    maxFailoverCount:
                      default: 3
                      description: The most spare pods to add for failed ones. 0 turns failover off.
                      type: integer
                      minimum: 0
                      maximum: 2147483647
                    failoverPeriod:
                      default: 5m
                      description: How long a member must be unhealthy, or a store Down, to fail over.
                      type: string
                      maxLength: 32
                      pattern: ^([0-9]+(\.[0-9]+)?(ms|s|m|h))+$
                    storeLabels:
                      description: Node labels to copy to stores, beside PD's location-labels.
                      type: array
                      items:
                        type: string
                    recoverFailover:
                      default: false
                      description: Remove the spare stores once the failed ones are Up again.
                      type: boolean
                    failover:
                      description: As recoverFailover, for one failover only.
                      type: object
                      properties:
                        recoverByUID:
                          description: The status's failoverUID.
                          type: string
                    scalePolicy:
                      description: The pace of scaling.
                      type: object
                      properties:
                        scaleInParallelism:
                          description: "Stores that drain at once. Default: 1."
                          type: integer
                          minimum: 1
                          maximum: 2147483647
                        scaleOutParallelism:
                          description: "Pods added in one step. Default: all."
                          type: integer
                          minimum: 1
                          maximum: 2147483647
                    podManagementPolicy:
                      description: Accepted for compatibility with TiDB Operator, and ignored.
                      x-kubernetes-preserve-unknown-fields: true
                    statefulSetUpdateStrategy:
                      description: Accepted for compatibility with TiDB Operator, and ignored.
                      x-kubernetes-preserve-unknown-fields: true
                    mountClusterClientSecret:
                      description: Accepted for compatibility with TiDB Operator, and ignored.
                      x-kubernetes-preserve-unknown-fields: true
                    enableNamedStatusPort:
                      description: Accepted for compatibility with TiDB Operator, and ignored.
                      x-kubernetes-preserve-unknown-fields: true
                    logTailer:
                      description: Accepted for compatibility with TiDB Operator, and ignored.
                      x-kubernetes-preserve-unknown-fields: true
                    raftLogVolumeName:
                      description: Accepted for compatibility with TiDB Operator, and ignored.
                      x-kubernetes-preserve-unknown-fields: true
                    rocksDBLogVolumeName:
                      description: Accepted for compatibility with TiDB Operator, and ignored.
                      x-kubernetes-preserve-unknown-fields: true
                    separateRaftLog:
                      description: Accepted for compatibility with TiDB Operator, and ignored.
                      x-kubernetes-preserve-unknown-fields: true
                    separateRocksDBLog:
                      description: Accepted for compatibility with TiDB Operator, and ignored.
                      x-kubernetes-preserve-unknown-fields: true
                    evictLeaderTimeout:
                      default: 1500m
                      description: How long a restart waits for a store's leaders to move.
                      type: string
                      maxLength: 32
                      pattern: ^([0-9]+(\.[0-9]+)?(ms|s|m|h))+$
                tiflash:
                  description: The column stores, for analytics.
                  type: object
                  required:
                    - replicas
                  properties:
                    version:
                      description: "The image's tag. Default: the operator's own version."
                      type: string
                    imagePullPolicy:
                      description: "Default: IfNotPresent."
                      type: string
                      enum:
                        - Always
                        - IfNotPresent
                        - Never
                    imagePullSecrets:
                      description: Secrets for pulling the image.
                      type: array
                      items:
                        type: object
                        required:
                          - name
                        properties:
                          name:
                            type: string
                            description: The Secret's name.
                    configUpdateStrategy:
                      description: RollingUpdate (default) restarts pods when config changes. InPlace leaves that to their next start.
                      type: string
                      enum:
                        - RollingUpdate
                        - InPlace
                    serviceAccount:
                      description: The pods' service account. Without one, no token is mounted.
                      type: string
                    priorityClassName:
                      description: The pods' priority class.
                      type: string
                    schedulerName:
                      description: The pods' scheduler.
                      type: string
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
                    affinity:
                      description: As a pod's affinity.
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                    topologySpreadConstraints:
                      description: "As a pod's, but topologyKey is enough. Default: spread over zones and nodes where possible."
                      type: array
                      items:
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                    podSecurityContext:
                      description: Merged over defaults that pass the restricted Pod Security level.
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                    annotations:
                      description: Annotations for the pods. Changing one restarts them in turn.
                      type: object
                      additionalProperties:
                        type: string
                    labels:
                      description: Labels for the pods.
                      type: object
                      additionalProperties:
                        type: string
                    replicas:
                      type: integer
                      minimum: 0
                      maximum: 2147483647
                      description: The number of pods.
                    baseImage:
                      description: "The image without its tag. Unset, or ending in pingcap/<component>: the operator's own image."
                      type: string
                    config:
                      description: The server's configuration.
                      type: object
                      properties:
                        config:
                          description: A map or a TOML string.
                          x-kubernetes-preserve-unknown-fields: true
                        proxy:
                          description: Accepted for compatibility with TiDB Operator, and ignored.
                          x-kubernetes-preserve-unknown-fields: true
                    requests:
                      description: Resources that each pod requests.
                      type: object
                      properties:
                        cpu:
                          description: Cores.
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                        memory:
                          description: Bytes of memory.
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                        ephemeral-storage:
                          description: Bytes of the node's own disk.
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                        storage:
                          description: As a request, the data volume's size (default 10Gi). As a limit, the capacity that a store reports.
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                    limits:
                      description: Resources that each pod may use.
                      type: object
                      properties:
                        cpu:
                          description: Cores.
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                        memory:
                          description: Bytes of memory.
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                        ephemeral-storage:
                          description: Bytes of the node's own disk.
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                        storage:
                          description: As a request, the data volume's size (default 10Gi). As a limit, the capacity that a store reports.
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                    storageClassName:
                      description: "Default: the Kubernetes cluster's default class."
                      type: string
                    storageVolumes:
                      description: Further volumes. Their names are fixed at creation.
                      type: array
                      items:
                        type: object
                        required:
                          - name
                          - storageSize
                        properties:
                          name:
                            type: string
                            maxLength: 40
                            pattern: ^[a-z]([-a-z0-9]*[a-z0-9])?$
                            description: Part of the claim's name.
                          storageSize:
                            x-kubernetes-int-or-string: true
                            pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                            description: The volume's size. It can grow.
                          storageClassName:
                            description: "Default: the Kubernetes cluster's default class."
                            type: string
                          mountPath:
                            description: Where the volume is mounted.
                            type: string
                    env:
                      description: As a container's env.
                      type: array
                      items:
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                    envFrom:
                      description: As a container's envFrom.
                      type: array
                      items:
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                    readinessProbe:
                      description: How the kubelet decides that a pod is ready.
                      type: object
                      properties:
                        type:
                          description: command (default) asks the server's health route.
                          type: string
                          enum:
                            - command
                            - tcp
                        initialDelaySeconds:
                          description: Seconds before the first probe.
                          type: integer
                          minimum: 0
                          maximum: 2147483647
                        periodSeconds:
                          description: "Seconds between probes. Default: 2."
                          type: integer
                          minimum: 1
                          maximum: 2147483647
                    terminationGracePeriodSeconds:
                      default: 60
                      description: How long a server may take to hand over and stop.
                      type: integer
                      minimum: 0
                      maximum: 2147483647
                    minReadySeconds:
                      default: 5
                      description: How long a restarted pod must stay ready before the next one restarts.
                      type: integer
                      minimum: 0
                      maximum: 2147483647
                    maxFailoverCount:
                      default: 3
                      description: The most spare pods to add for failed ones. 0 turns failover off.
                      type: integer
                      minimum: 0
                      maximum: 2147483647
                    failoverPeriod:
                      default: 5m
                      description: How long a member must be unhealthy, or a store Down, to fail over.
                      type: string
                      maxLength: 32
                      pattern: ^([0-9]+(\.[0-9]+)?(ms|s|m|h))+$
                    storeLabels:
                      description: Node labels to copy to stores, beside PD's location-labels.
                      type: array
                      items:
                        type: string
                    recoverFailover:
                      default: false
                      description: Remove the spare stores once the failed ones are Up again.
                      type: boolean
                    failover:
                      description: As recoverFailover, for one failover only.
                      type: object
                      properties:
                        recoverByUID:
                          description: The status's failoverUID.
                          type: string
                    scalePolicy:
                      description: The pace of scaling.
                      type: object
                      properties:
                        scaleInParallelism:
                          description: "Stores that drain at once. Default: 1."
                          type: integer
                          minimum: 1
                          maximum: 2147483647
                        scaleOutParallelism:
                          description: "Pods added in one step. Default: all."
                          type: integer
                          minimum: 1
                          maximum: 2147483647
                    podManagementPolicy:
                      description: Accepted for compatibility with TiDB Operator, and ignored.
                      x-kubernetes-preserve-unknown-fields: true
                    statefulSetUpdateStrategy:
                      description: Accepted for compatibility with TiDB Operator, and ignored.
                      x-kubernetes-preserve-unknown-fields: true
                    initializer:
                      description: Accepted for compatibility with TiDB Operator, and ignored.
                      x-kubernetes-preserve-unknown-fields: true
                    logTailer:
                      description: Accepted for compatibility with TiDB Operator, and ignored.
                      x-kubernetes-preserve-unknown-fields: true
                    storageClaims:
                      description: Data volumes, mounted at /data0, /data1 and so on.
                      type: array
                      items:
                        type: object
                        properties:
                          resources:
                            description: The volume's size.
                            type: object
                            properties:
                              requests:
                                description: Its storage is the size.
                                type: object
                                properties:
                                  cpu:
                                    description: Cores.
                                    x-kubernetes-int-or-string: true
                                    pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                                  memory:
                                    description: Bytes of memory.
                                    x-kubernetes-int-or-string: true
                                    pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                                  ephemeral-storage:
                                    description: Bytes of the node's own disk.
                                    x-kubernetes-int-or-string: true
                                    pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                                  storage:
                                    description: As a request, the data volume's size (default 10Gi). As a limit, the capacity that a store reports.
                                    x-kubernetes-int-or-string: true
                                    pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                          storageClassName:
                            description: "Default: the Kubernetes cluster's default class."
                            type: string
                tidb:
                  description: The SQL servers.
                  type: object
                  required:
                    - replicas
                  properties:
                    version:
                      description: "The image's tag. Default: the operator's own version."
                      type: string
                    imagePullPolicy:
                      description: "Default: IfNotPresent."
                      type: string
                      enum:
                        - Always
                        - IfNotPresent
                        - Never
                    imagePullSecrets:
                      description: Secrets for pulling the image.
                      type: array
                      items:
                        type: object
                        required:
                          - name
                        properties:
                          name:
                            type: string
                            description: The Secret's name.
                    configUpdateStrategy:
                      description: RollingUpdate (default) restarts pods when config changes. InPlace leaves that to their next start.
                      type: string
                      enum:
                        - RollingUpdate
                        - InPlace
                    serviceAccount:
                      description: The pods' service account. Without one, no token is mounted.
                      type: string
                    priorityClassName:
                      description: The pods' priority class.
                      type: string
                    schedulerName:
                      description: The pods' scheduler.
                      type: string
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
                    affinity:
                      description: As a pod's affinity.
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                    topologySpreadConstraints:
                      description: "As a pod's, but topologyKey is enough. Default: spread over zones and nodes where possible."
                      type: array
                      items:
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                    podSecurityContext:
                      description: Merged over defaults that pass the restricted Pod Security level.
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                    annotations:
                      description: Annotations for the pods. Changing one restarts them in turn.
                      type: object
                      additionalProperties:
                        type: string
                    labels:
                      description: Labels for the pods.
                      type: object
                      additionalProperties:
                        type: string
                    replicas:
                      type: integer
                      minimum: 0
                      maximum: 2147483647
                      description: The number of pods.
                    baseImage:
                      description: "The image without its tag. Unset, or ending in pingcap/<component>: the operator's own image."
                      type: string
                    config:
                      description: The server's configuration, as a map or as a TOML string.
                      x-kubernetes-preserve-unknown-fields: true
                    requests:
                      description: Resources that each pod requests.
                      type: object
                      properties:
                        cpu:
                          description: Cores.
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                        memory:
                          description: Bytes of memory.
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                        ephemeral-storage:
                          description: Bytes of the node's own disk.
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                        storage:
                          description: As a request, the data volume's size (default 10Gi). As a limit, the capacity that a store reports.
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                    limits:
                      description: Resources that each pod may use.
                      type: object
                      properties:
                        cpu:
                          description: Cores.
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                        memory:
                          description: Bytes of memory.
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                        ephemeral-storage:
                          description: Bytes of the node's own disk.
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                        storage:
                          description: As a request, the data volume's size (default 10Gi). As a limit, the capacity that a store reports.
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                    storageClassName:
                      description: "Default: the Kubernetes cluster's default class."
                      type: string
                    storageVolumes:
                      description: Further volumes. Their names are fixed at creation.
                      type: array
                      items:
                        type: object
                        required:
                          - name
                          - storageSize
                        properties:
                          name:
                            type: string
                            maxLength: 40
                            pattern: ^[a-z]([-a-z0-9]*[a-z0-9])?$
                            description: Part of the claim's name.
                          storageSize:
                            x-kubernetes-int-or-string: true
                            pattern: ^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$
                            description: The volume's size. It can grow.
                          storageClassName:
                            description: "Default: the Kubernetes cluster's default class."
                            type: string
                          mountPath:
                            description: Where the volume is mounted.
                            type: string
                    env:
                      description: As a container's env.
                      type: array
                      items:
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                    envFrom:
                      description: As a container's envFrom.
                      type: array
                      items:
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                    readinessProbe:
                      description: How the kubelet decides that a pod is ready.
                      type: object
                      properties:
                        type:
                          description: command (default) asks the server's health route.
                          type: string
                          enum:
                            - command
                            - tcp
                        initialDelaySeconds:
                          description: Seconds before the first probe.
                          type: integer
                          minimum: 0
                          maximum: 2147483647
                        periodSeconds:
                          description: "Seconds between probes. Default: 2."
                          type: integer
                          minimum: 1
                          maximum: 2147483647
                    terminationGracePeriodSeconds:
                      default: 60
                      description: How long a server may take to hand over and stop.
                      type: integer
                      minimum: 0
                      maximum: 2147483647
                    minReadySeconds:
                      default: 5
                      description: How long a restarted pod must stay ready before the next one restarts.
                      type: integer
                      minimum: 0
                      maximum: 2147483647
                    maxFailoverCount:
                      default: 3
                      description: The most spare pods to add for failed ones. 0 turns failover off.
                      type: integer
                      minimum: 0
                      maximum: 2147483647
                    failoverPeriod:
                      default: 5m
                      description: How long a member must be unhealthy, or a store Down, to fail over.
                      type: string
                      maxLength: 32
                      pattern: ^([0-9]+(\.[0-9]+)?(ms|s|m|h))+$
                    podManagementPolicy:
                      description: Accepted for compatibility with TiDB Operator, and ignored.
                      x-kubernetes-preserve-unknown-fields: true
                    statefulSetUpdateStrategy:
                      description: Accepted for compatibility with TiDB Operator, and ignored.
                      x-kubernetes-preserve-unknown-fields: true
                    initializer:
                      description: Accepted for compatibility with TiDB Operator, and ignored.
                      x-kubernetes-preserve-unknown-fields: true
                    separateSlowLog:
                      description: Accepted for compatibility with TiDB Operator, and ignored.
                      x-kubernetes-preserve-unknown-fields: true
                    slowLogTailer:
                      description: Accepted for compatibility with TiDB Operator, and ignored.
                      x-kubernetes-preserve-unknown-fields: true
                    slowLogVolumeName:
                      description: Accepted for compatibility with TiDB Operator, and ignored.
                      x-kubernetes-preserve-unknown-fields: true
                    service:
                      description: The Service for MySQL clients. Without this field there is none.
                      type: object
                      properties:
                        type:
                          description: "Default: ClusterIP."
                          type: string
                          enum:
                            - ClusterIP
                            - NodePort
                            - LoadBalancer
                        annotations:
                          description: Annotations for the Service.
                          type: object
                          additionalProperties:
                            type: string
                        labels:
                          description: Labels for the Service.
                          type: object
                          additionalProperties:
                            type: string
                        externalTrafficPolicy:
                          description: As a Service's.
                          type: string
                          enum:
                            - Cluster
                            - Local
                        clusterIP:
                          description: As a Service's.
                          type: string
                        loadBalancerIP:
                          description: As a Service's.
                          type: string
                        loadBalancerClass:
                          description: As a Service's.
                          type: string
                        loadBalancerSourceRanges:
                          description: As a Service's.
                          type: array
                          items:
                            type: string
                        port:
                          description: "The port for MySQL clients. Default: 4000."
                          type: integer
                          minimum: 1
                          maximum: 65535
                        mysqlNodePort:
                          description: The node port for MySQL clients.
                          type: integer
                          minimum: 0
                          maximum: 65535
                        statusNodePort:
                          description: The node port for the status port.
                          type: integer
                          minimum: 0
                          maximum: 65535
                        exposeStatus:
                          default: true
                          description: Whether the Service has the status port too.
                          type: boolean
                    tlsClient:
                      description: TLS for MySQL clients.
                      default: {}
                      type: object
                      properties:
                        enabled:
                          default: true
                          description: Whether TiDB offers TLS.
                          type: boolean
                        issuer:
                          default: Auto
                          description: "Auto: the operator issues certificates unless the user's Secrets exist. User: it waits for them."
                          type: string
                          enum:
                            - Auto
                            - User
                        extraNames:
                          description: Further host names and addresses for the certificate.
                          type: array
                          items:
                            type: string
                timezone:
                  default: UTC
                  description: The servers' TZ.
                  type: string
                clusterDomain:
                  default: ""
                  description: The DNS suffix of the servers' addresses, such as cluster.local. Fixed at creation.
                  x-kubernetes-validations:
                    - rule: self == oldSelf
                      message: clusterDomain cannot be changed after creation
                  type: string
                  maxLength: 200
                paused:
                  default: false
                  description: Stops every change but the status and the renewal of certificates.
                  type: boolean
                tlsCluster:
                  description: Mutual TLS between components.
                  default: {}
                  type: object
                  properties:
                    enabled:
                      default: true
                      description: Fixed at creation.
                      x-kubernetes-validations:
                        - rule: self == oldSelf
                          message: TLS between components cannot be switched after creation
                      type: boolean
                    issuer:
                      default: Auto
                      description: "Auto: the operator issues certificates unless the user's Secrets exist. User: it waits for them."
                      type: string
                      enum:
                        - Auto
                        - User
                    caValidity:
                      default: 43800h
                      description: The life of the operator's CA. It is rotated after two thirds.
                      type: string
                      maxLength: 32
                      pattern: ^([0-9]+(\.[0-9]+)?(ms|s|m|h))+$
                    certificateValidity:
                      default: 2160h
                      description: The life of a certificate. It is renewed after two thirds.
                      type: string
                      maxLength: 32
                      pattern: ^([0-9]+(\.[0-9]+)?(ms|s|m|h))+$
                tracing:
                  description: Sends traces from every server to an OpenTelemetry collector.
                  type: object
                  required:
                    - endpoint
                  properties:
                    endpoint:
                      type: string
                      pattern: ^https?:\/\/\S+$
                      description: The collector's OTLP address.
                    protocol:
                      default: http/protobuf
                      description: How spans are sent.
                      type: string
                      enum:
                        - http/protobuf
                        - http/json
                        - grpc
                    samplePercent:
                      default: 1
                      description: Of the statements that bring no traceparent.
                      type: number
                      minimum: 0
                      maximum: 100
                pvReclaimPolicy:
                  default: Retain
                  description: Set on every PersistentVolume.
                  type: string
                  enum:
                    - Retain
                    - Delete
                enablePVReclaim:
                  default: false
                  description: Delete the volumes of pods that were scaled in.
                  type: boolean
                deleteVolumeClaims:
                  default: false
                  description: Delete the volume claims when this resource is deleted.
                  type: boolean
            status:
              type: object
              description: The cluster as last observed.
              properties:
                observedGeneration:
                  description: The generation of the spec that this status is about.
                  type: integer
                clusterID:
                  description: PD's cluster ID. Once it is set, no other cluster is ever created.
                  type: string
                conditions:
                  description: Ready, Progressing, Degraded and SpecAccepted.
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - type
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
                pd:
                  description: The placement driver.
                  type: object
                  required:
                    - phase
                    - image
                    - selector
                    - statefulSet
                    - volumes
                    - synced
                    - members
                    - unjoinedMembers
                    - failureMembers
                  properties:
                    phase:
                      type: string
                      enum:
                        - Normal
                        - Scale
                        - Upgrade
                      description: What the component is going through.
                    image:
                      type: string
                      description: The image that is wanted.
                    selector:
                      type: string
                      description: The pods' label selector.
                    statefulSet:
                      type: object
                      required:
                        - replicas
                        - readyReplicas
                        - updatedReplicas
                      description: Counts of pods.
                      properties:
                        replicas:
                          type: integer
                        readyReplicas:
                          type: integer
                        updatedReplicas:
                          type: integer
                    volumes:
                      type: object
                      description: Volume claims by name. A retired one holds nothing that is needed.
                      additionalProperties:
                        type: object
                        required:
                          - retired
                        properties:
                          capacity:
                            type: string
                          retired:
                            type: boolean
                    synced:
                      type: boolean
                      description: "False while PD does not answer: members and stores are then as last seen."
                    leader:
                      description: PD's leader.
                      type: object
                      required:
                        - name
                        - health
                        - lastTransitionTime
                      properties:
                        name:
                          type: string
                        id:
                          type: string
                        clientURL:
                          type: string
                        node:
                          type: string
                        health:
                          type: boolean
                        lastTransitionTime:
                          type: string
                          format: date-time
                    members:
                      type: object
                      description: Members by name.
                      additionalProperties:
                        type: object
                        required:
                          - name
                          - health
                          - lastTransitionTime
                        properties:
                          name:
                            type: string
                          id:
                            type: string
                          clientURL:
                            type: string
                          node:
                            type: string
                          health:
                            type: boolean
                          lastTransitionTime:
                            type: string
                            format: date-time
                    unjoinedMembers:
                      type: array
                      description: Pods that are not members yet.
                      items:
                        type: string
                    failureMembers:
                      type: object
                      description: Failed pods by name. Each has a spare pod.
                      additionalProperties:
                        type: object
                        required:
                          - podName
                          - createdAt
                        properties:
                          podName:
                            type: string
                          memberID:
                            type: string
                          storeID:
                            type: string
                          createdAt:
                            type: string
                            format: date-time
                tikv:
                  description: The row stores.
                  type: object
                  required:
                    - phase
                    - image
                    - selector
                    - statefulSet
                    - volumes
                    - synced
                    - stores
                    - tombstoneStores
                    - failureStores
                  properties:
                    phase:
                      type: string
                      enum:
                        - Normal
                        - Scale
                        - Upgrade
                      description: What the component is going through.
                    image:
                      type: string
                      description: The image that is wanted.
                    selector:
                      type: string
                      description: The pods' label selector.
                    statefulSet:
                      type: object
                      required:
                        - replicas
                        - readyReplicas
                        - updatedReplicas
                      description: Counts of pods.
                      properties:
                        replicas:
                          type: integer
                        readyReplicas:
                          type: integer
                        updatedReplicas:
                          type: integer
                    volumes:
                      type: object
                      description: Volume claims by name. A retired one holds nothing that is needed.
                      additionalProperties:
                        type: object
                        required:
                          - retired
                        properties:
                          capacity:
                            type: string
                          retired:
                            type: boolean
                    synced:
                      type: boolean
                      description: "False while PD does not answer: members and stores are then as last seen."
                    stores:
                      type: object
                      description: Stores by ID.
                      additionalProperties:
                        type: object
                        required:
                          - id
                          - podName
                          - ip
                          - leaderCount
                          - state
                          - lastTransitionTime
                        properties:
                          id:
                            type: string
                          podName:
                            type: string
                          ip:
                            type: string
                            description: The store's host name.
                          leaderCount:
                            type: integer
                          state:
                            type: string
                            description: Up, Disconnected, Down, Offline or Tombstone.
                          lastTransitionTime:
                            type: string
                            format: date-time
                    tombstoneStores:
                      type: object
                      description: The latest removed stores by ID.
                      additionalProperties:
                        type: object
                        required:
                          - id
                          - podName
                          - ip
                          - leaderCount
                          - state
                          - lastTransitionTime
                        properties:
                          id:
                            type: string
                          podName:
                            type: string
                          ip:
                            type: string
                            description: The store's host name.
                          leaderCount:
                            type: integer
                          state:
                            type: string
                            description: Up, Disconnected, Down, Offline or Tombstone.
                          lastTransitionTime:
                            type: string
                            format: date-time
                    failureStores:
                      type: object
                      description: Failed pods by name. Each has a spare pod.
                      additionalProperties:
                        type: object
                        required:
                          - podName
                          - createdAt
                        properties:
                          podName:
                            type: string
                          memberID:
                            type: string
                          storeID:
                            type: string
                          createdAt:
                            type: string
                            format: date-time
                    failoverUID:
                      description: Names the current failover for failover.recoverByUID.
                      type: string
                tiflash:
                  description: The column stores.
                  type: object
                  required:
                    - phase
                    - image
                    - selector
                    - statefulSet
                    - volumes
                    - synced
                    - stores
                    - tombstoneStores
                    - failureStores
                  properties:
                    phase:
                      type: string
                      enum:
                        - Normal
                        - Scale
                        - Upgrade
                      description: What the component is going through.
                    image:
                      type: string
                      description: The image that is wanted.
                    selector:
                      type: string
                      description: The pods' label selector.
                    statefulSet:
                      type: object
                      required:
                        - replicas
                        - readyReplicas
                        - updatedReplicas
                      description: Counts of pods.
                      properties:
                        replicas:
                          type: integer
                        readyReplicas:
                          type: integer
                        updatedReplicas:
                          type: integer
                    volumes:
                      type: object
                      description: Volume claims by name. A retired one holds nothing that is needed.
                      additionalProperties:
                        type: object
                        required:
                          - retired
                        properties:
                          capacity:
                            type: string
                          retired:
                            type: boolean
                    synced:
                      type: boolean
                      description: "False while PD does not answer: members and stores are then as last seen."
                    stores:
                      type: object
                      description: Stores by ID.
                      additionalProperties:
                        type: object
                        required:
                          - id
                          - podName
                          - ip
                          - leaderCount
                          - state
                          - lastTransitionTime
                        properties:
                          id:
                            type: string
                          podName:
                            type: string
                          ip:
                            type: string
                            description: The store's host name.
                          leaderCount:
                            type: integer
                          state:
                            type: string
                            description: Up, Disconnected, Down, Offline or Tombstone.
                          lastTransitionTime:
                            type: string
                            format: date-time
                    tombstoneStores:
                      type: object
                      description: The latest removed stores by ID.
                      additionalProperties:
                        type: object
                        required:
                          - id
                          - podName
                          - ip
                          - leaderCount
                          - state
                          - lastTransitionTime
                        properties:
                          id:
                            type: string
                          podName:
                            type: string
                          ip:
                            type: string
                            description: The store's host name.
                          leaderCount:
                            type: integer
                          state:
                            type: string
                            description: Up, Disconnected, Down, Offline or Tombstone.
                          lastTransitionTime:
                            type: string
                            format: date-time
                    failureStores:
                      type: object
                      description: Failed pods by name. Each has a spare pod.
                      additionalProperties:
                        type: object
                        required:
                          - podName
                          - createdAt
                        properties:
                          podName:
                            type: string
                          memberID:
                            type: string
                          storeID:
                            type: string
                          createdAt:
                            type: string
                            format: date-time
                    failoverUID:
                      description: Names the current failover for failover.recoverByUID.
                      type: string
                tidb:
                  description: The SQL servers.
                  type: object
                  required:
                    - phase
                    - image
                    - selector
                    - statefulSet
                    - volumes
                    - members
                    - failureMembers
                  properties:
                    phase:
                      type: string
                      enum:
                        - Normal
                        - Scale
                        - Upgrade
                      description: What the component is going through.
                    image:
                      type: string
                      description: The image that is wanted.
                    selector:
                      type: string
                      description: The pods' label selector.
                    statefulSet:
                      type: object
                      required:
                        - replicas
                        - readyReplicas
                        - updatedReplicas
                      description: Counts of pods.
                      properties:
                        replicas:
                          type: integer
                        readyReplicas:
                          type: integer
                        updatedReplicas:
                          type: integer
                    volumes:
                      type: object
                      description: Volume claims by name. A retired one holds nothing that is needed.
                      additionalProperties:
                        type: object
                        required:
                          - retired
                        properties:
                          capacity:
                            type: string
                          retired:
                            type: boolean
                    members:
                      type: object
                      description: Members by name.
                      additionalProperties:
                        type: object
                        required:
                          - name
                          - health
                          - lastTransitionTime
                        properties:
                          name:
                            type: string
                          id:
                            type: string
                          clientURL:
                            type: string
                          node:
                            type: string
                          health:
                            type: boolean
                          lastTransitionTime:
                            type: string
                            format: date-time
                    failureMembers:
                      type: object
                      description: Failed pods by name. Each has a spare pod.
                      additionalProperties:
                        type: object
                        required:
                          - podName
                          - createdAt
                        properties:
                          podName:
                            type: string
                          memberID:
                            type: string
                          storeID:
                            type: string
                          createdAt:
                            type: string
                            format: date-time
          x-kubernetes-validations:
            - rule: self.metadata.name.matches('^[a-z]([-a-z0-9]{0,38}[a-z0-9])?$')
              message: the name must be at most 40 lower-case letters, digits and hyphens, starting with a letter
