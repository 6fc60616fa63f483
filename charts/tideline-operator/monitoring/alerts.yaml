# Prometheus alert rules. Each has an entry of the same name in docs/alerts.md.
groups:
  - name: tideline-servers
    rules:
      - alert: TidelineServerDown
        expr: up{tidb_cluster!=""} == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} does not answer"
      - alert: TidelinePDHasNoLeader
        expr: |
          group by (namespace, tidb_cluster) (up{tidb_cluster!="", component="pd"})
            unless on (namespace, tidb_cluster) etcd_server_is_leader{component="pd"} == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "PD of {{ $labels.tidb_cluster }} has no leader, so no transaction can start"
      - alert: TidelineStoreDown
        expr: sum by (namespace, tidb_cluster) (pd_cluster_status{type=~"store_(disconnected|down)_count"}) > 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "PD does not hear from {{ $value }} of the stores of {{ $labels.tidb_cluster }}"
      - alert: TidelineStoreLowOnSpace
        expr: |
          tikv_store_size_bytes{type="available"} / ignoring (type) tikv_store_size_bytes{type="capacity"} < 0.2
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has {{ $value | humanizePercentage }} of its space left"
      - alert: TidelineRegionsLackReplicas
        expr: |
          max by (namespace, tidb_cluster) (pd_regions_status{type=~"(miss|down)-peer-region-count"}) > 0
            and on (namespace, tidb_cluster) count by (namespace, tidb_cluster) (up{component="tikv"}) >= 3
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} Regions of {{ $labels.tidb_cluster }} lack a replica"
      - alert: TidelineSlowStatements
        expr: |
          histogram_quantile(0.99,
            sum by (namespace, tidb_cluster, le) (rate(tidb_server_handle_query_duration_seconds_bucket[5m]))) > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "One statement in a hundred on {{ $labels.tidb_cluster }} takes over a second"
      - alert: TidelineEventLoopBlocked
        expr: nodejs_eventloop_lag_p99_seconds{tidb_cluster!=""} > 0.5
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is short of CPU or memory"

  # A cluster's conditions are grouped without their reason, so that a changing reason does not restart the wait.
  - name: tideline-operator
    rules:
      - alert: TidelineOperatorDown
        expr: absent(tideline_operator_is_leader == 1)
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: No operator is running the clusters
      - alert: TidelineClusterDegraded
        expr: max by (cluster_namespace, cluster_name) (tideline_operator_cluster_condition{type="Degraded"}) == 1
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.cluster_name }} is Degraded"
      - alert: TidelineChangeStuck
        expr: |
          max by (cluster_namespace, cluster_name)
            (tideline_operator_cluster_condition{type="Progressing", reason!="Paused"}) == 1
        for: 2h
        labels: {severity: warning}
        annotations:
          summary: "A change to {{ $labels.cluster_name }} has not ended for two hours"
      - alert: TidelineSpecRefused
        expr: max by (cluster_namespace, cluster_name) (tideline_operator_cluster_condition{type="SpecAccepted"}) == 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Part of the spec of {{ $labels.cluster_name }} is refused"
