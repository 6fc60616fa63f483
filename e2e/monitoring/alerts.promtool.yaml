# For `promtool test rules`. Each alert is shown silent before its time, and beside a series that must not set it off.
rule_files: [../../charts/tideline-operator/monitoring/alerts.yaml]
tests:
  - interval: 1m
    input_series:
      - { series: 'up{tidb_cluster="db", instance="db-tidb-0"}', values: 1 0x9 }
      - { series: 'up{tidb_cluster="db", instance="restarted"}', values: 1 0 0 1x7 }
      - { series: 'up{instance="not-ours"}', values: 0x10 }
    alert_rule_test:
      - { alertname: TidelineServerDown, eval_time: 2m }
      - alertname: TidelineServerDown
        eval_time: 6m
        exp_alerts:
          - exp_labels: { severity: warning, tidb_cluster: db, instance: db-tidb-0 }
            exp_annotations: { summary: db-tidb-0 does not answer }

  - interval: 1m
    input_series:
      - { series: 'up{tidb_cluster="db", component="pd"}', values: 1 0x3 }
      - { series: 'etcd_server_is_leader{tidb_cluster="db", component="pd"}', values: 1 stale }
      - { series: 'up{tidb_cluster="well", component="pd"}', values: 1x4 }
      - { series: 'etcd_server_is_leader{tidb_cluster="well", component="pd", instance="a"}', values: 1 0x3 }
      - { series: 'etcd_server_is_leader{tidb_cluster="well", component="pd", instance="b"}', values: 0 1x3 }
    alert_rule_test:
      - { alertname: TidelinePDHasNoLeader, eval_time: 1m }
      - alertname: TidelinePDHasNoLeader
        eval_time: 2m
        exp_alerts:
          - exp_labels: { severity: critical, tidb_cluster: db }
            exp_annotations: { summary: "PD of db has no leader, so no transaction can start" }

  - interval: 1m
    input_series:
      - { series: 'pd_cluster_status{tidb_cluster="db", type="store_disconnected_count"}', values: 0 1 1 0 }
      - { series: 'pd_cluster_status{tidb_cluster="db", type="store_down_count"}', values: 0 0 0 1 }
      - { series: 'pd_cluster_status{tidb_cluster="well", type="store_offline_count"}', values: 1x3 }
    alert_rule_test:
      - { alertname: TidelineStoreDown, eval_time: 2m }
      - alertname: TidelineStoreDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: { severity: critical, tidb_cluster: db }
            exp_annotations: { summary: PD does not hear from 1 of the stores of db }

  - interval: 1m
    input_series:
      - { series: 'tikv_store_size_bytes{instance="db-tikv-0", type="available"}', values: 15x10 }
      - { series: 'tikv_store_size_bytes{instance="db-tikv-0", type="capacity"}', values: 100x10 }
      - { series: 'tikv_store_size_bytes{instance="db-tikv-1", type="available"}', values: 25x10 }
      - { series: 'tikv_store_size_bytes{instance="db-tikv-1", type="capacity"}', values: 100x10 }
    alert_rule_test:
      - { alertname: TidelineStoreLowOnSpace, eval_time: 9m }
      - alertname: TidelineStoreLowOnSpace
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: warning, instance: db-tikv-0 }
            exp_annotations: { summary: db-tikv-0 has 15% of its space left }

  - interval: 1m
    input_series:
      - { series: 'pd_regions_status{tidb_cluster="db", type="down-peer-region-count"}', values: 7x30 }
      - { series: 'up{tidb_cluster="db", component="tikv", instance="a"}', values: 1x30 }
      - { series: 'up{tidb_cluster="db", component="tikv", instance="b"}', values: 1x30 }
      - { series: 'up{tidb_cluster="db", component="tikv", instance="c"}', values: 0x30 }
      - { series: 'pd_regions_status{tidb_cluster="one-store", type="miss-peer-region-count"}', values: 7x30 }
      - { series: 'up{tidb_cluster="one-store", component="tikv"}', values: 1x30 }
    alert_rule_test:
      - { alertname: TidelineRegionsLackReplicas, eval_time: 29m }
      - alertname: TidelineRegionsLackReplicas
        eval_time: 30m
        exp_alerts:
          - exp_labels: { severity: warning, tidb_cluster: db }
            exp_annotations: { summary: 7 Regions of db lack a replica }

  - interval: 1m
    input_series:
      - { series: 'tidb_server_handle_query_duration_seconds_bucket{tidb_cluster="db", le="1"}', values: 0+950x15 }
      - { series: 'tidb_server_handle_query_duration_seconds_bucket{tidb_cluster="db", le="2"}', values: 0+1000x15 }
      - { series: 'tidb_server_handle_query_duration_seconds_bucket{tidb_cluster="db", le="+Inf"}', values: 0+1000x15 }
      - { series: 'tidb_server_handle_query_duration_seconds_bucket{tidb_cluster="well", le="1"}', values: 0+995x15 }
      - { series: 'tidb_server_handle_query_duration_seconds_bucket{tidb_cluster="well", le="2"}', values: 0+1000x15 }
      - {
          series: 'tidb_server_handle_query_duration_seconds_bucket{tidb_cluster="well", le="+Inf"}',
          values: 0+1000x15,
        }
    alert_rule_test:
      - { alertname: TidelineSlowStatements, eval_time: 9m }
      - alertname: TidelineSlowStatements
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: warning, tidb_cluster: db }
            exp_annotations: { summary: One statement in a hundred on db takes over a second }

  - interval: 1m
    input_series:
      - { series: 'nodejs_eventloop_lag_p99_seconds{tidb_cluster="db", instance="db-tikv-0"}', values: 0.8x5 }
      - { series: 'nodejs_eventloop_lag_p99_seconds{instance="not-ours"}', values: 0.8x5 }
    alert_rule_test:
      - { alertname: TidelineEventLoopBlocked, eval_time: 4m }
      - alertname: TidelineEventLoopBlocked
        eval_time: 5m
        exp_alerts:
          - exp_labels: { severity: warning, tidb_cluster: db, instance: db-tikv-0 }
            exp_annotations: { summary: db-tikv-0 is short of CPU or memory }

  - interval: 1m
    input_series:
      - { series: 'tideline_operator_is_leader{instance="leader"}', values: 1x9 stale }
      - { series: 'tideline_operator_is_leader{instance="standby"}', values: 0x20 }
    alert_rule_test:
      - { alertname: TidelineOperatorDown, eval_time: 14m }
      - alertname: TidelineOperatorDown
        eval_time: 15m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: No operator is running the clusters }

  - interval: 1m
    input_series:
      - { series: 'tideline_operator_cluster_condition{cluster_name="db", type="Degraded"}', values: 1x120 }
      - { series: 'tideline_operator_cluster_condition{cluster_name="db", type="SpecAccepted"}', values: 0x120 }
      - series: 'tideline_operator_cluster_condition{cluster_name="db", type="Progressing", reason="ScalingIn"}'
        values: 1x59 stale
      - series: 'tideline_operator_cluster_condition{cluster_name="db", type="Progressing", reason="Upgrading"}'
        values: _x60 1x60
      - { series: 'tideline_operator_cluster_condition{cluster_name="well", type="Degraded"}', values: 0x120 }
      - { series: 'tideline_operator_cluster_condition{cluster_name="well", type="SpecAccepted"}', values: 1x120 }
      - series: 'tideline_operator_cluster_condition{cluster_name="well", type="Progressing", reason="Paused"}'
        values: 1x120
    alert_rule_test:
      - { alertname: TidelineClusterDegraded, eval_time: 4m }
      - alertname: TidelineClusterDegraded
        eval_time: 5m
        exp_alerts:
          - exp_labels: { severity: critical, cluster_name: db }
            exp_annotations: { summary: db is Degraded }
      - { alertname: TidelineSpecRefused, eval_time: 14m }
      - alertname: TidelineSpecRefused
        eval_time: 15m
        exp_alerts:
          - exp_labels: { severity: warning, cluster_name: db }
            exp_annotations: { summary: Part of the spec of db is refused }
      - { alertname: TidelineChangeStuck, eval_time: 119m }
      - alertname: TidelineChangeStuck
        eval_time: 2h
        exp_alerts:
          - exp_labels: { severity: warning, cluster_name: db }
            exp_annotations: { summary: A change to db has not ended for two hours }
