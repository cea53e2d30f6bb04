# promtool test rules deploy/prometheus/alerts.test.yml
# Each case asks for all that is firing, so it also shows that no other alert is. A sample is a minute.
rule_files:
  - alerts.yml
evaluation_interval: 30s

tests:
  - name: a healthy exchange is quiet, even through a restart, a new Kafka leader and a new exporter
    interval: 1m
    input_series:
      - &control {series: 'mandi_shards_in_use{service="control", shard="0", of="control"}', values: 1x30}
      - &ready {series: 'mandi_ready{service="control", shard="0"}', values: 1x30}
      - {series: 'mandi_shards_in_use{service="control", shard="0", of="matching"}', values: 2x30}
      - {series: 'mandi_ready{instance="a", service="matching", shard="0"}', values: 1x5 stale 0 1x22}
      - {series: 'mandi_ready{instance="b", service="matching", shard="0"}', values: 1x30}
      - {series: 'mandi_ready{instance="c", service="matching", shard="1"}', values: 1x30}
      - {series: 'up{job="mandi", instance="a"}', values: 1x5 0 1x23}
      - {series: 'up{job="another", instance="z"}', values: 0x30}
      - {series: 'process_start_time_seconds{job="mandi", instance="a"}', values: 1x5 _ 400x23}
      - {series: 'mandi_behind_seconds{instance="a"}', values: 0x6 40 0x22}
      - {series: 'mandi_kafka_write_failures_total{instance="a"}', values: 0x10 3x19}
      - {series: 'mandi_open_gaps{instance="a"}', values: 0x10 1 0x18}
      - {series: 'mandi_set_aside_records_total{instance="a"}', values: 0x30}
      - {series: 'mandi_set_aside_messages_total{instance="a"}', values: 0x30}
      - {series: 'mandi_snapshot_age_seconds{instance="a"}', values: 0+60x5 300x24}
      - {series: mandi_clock_late_seconds, values: 0x10 1 0x18}
      - {series: mandi_unavailable_total, values: 0x10 20x19}
      - {series: 'mandi_order_to_report_seconds_bucket{le="0.1"}', values: 0+999x30}
      - {series: 'mandi_order_to_report_seconds_bucket{le="1.0"}', values: 0+1000x30}
      - {series: 'mandi_order_to_report_seconds_bucket{le="+Inf"}', values: 0+1000x30}
      - {series: 'mandi_exporting{instance="d", service="records"}', values: 1x10 0x19}
      - {series: 'mandi_exporting{instance="e", service="records"}', values: 0x11 1x18}
      - {series: 'mandi_export_failures_total{instance="d", service="records"}', values: 0x10 1x19}
    promql_expr_test:
      - expr: count_over_time(ALERTS{alertstate="firing"}[30m])
        eval_time: 30m
        exp_samples: []

  - name: shards that stop or fall behind, though a new one makes up their number
    interval: 1m
    input_series:
      - *control
      - *ready
      - {series: 'mandi_shards_in_use{service="control", shard="0", of="risk"}', values: 2x30}
      - {series: 'mandi_ready{service="risk", shard="0"}', values: 1x5 stale}
      - {series: 'mandi_ready{service="risk", shard="1"}', values: 1x5 0x24}
      - {series: 'mandi_ready{service="risk", shard="2"}', values: 1x30}
    promql_expr_test:
      - expr: &firing sum without (alertstate, severity) (ALERTS{alertstate="firing"})
        eval_time: 8m
        exp_samples:
          - {labels: '{alertname="MandiShardDown", service="risk", shard="0"}', value: 1}
          - {labels: '{alertname="MandiShardDown", service="risk", shard="1"}', value: 1}

  - name: a shard that never started, though another has two copies, and a service that never did
    interval: 1m
    input_series:
      - *control
      - *ready
      - {series: 'mandi_shards_in_use{service="control", shard="0", of="matching"}', values: 2x30}
      - {series: 'mandi_shards_in_use{service="control", shard="0", of="clearing"}', values: 1x30}
      - {series: 'mandi_ready{instance="a", service="matching", shard="0"}', values: 1x30}
      - {series: 'mandi_ready{instance="b", service="matching", shard="0"}', values: 1x30}
    promql_expr_test:
      - expr: *firing
        eval_time: 3m
        exp_samples:
          - {labels: '{alertname="MandiShardMissing", service="matching"}', value: 1}
          - {labels: '{alertname="MandiShardMissing", service="clearing"}', value: 1}

  - name: nothing is scraped
    interval: 1m
    input_series: []
    promql_expr_test:
      - expr: *firing
        eval_time: 6m
        exp_samples:
          - {labels: '{alertname="MandiNotScraped"}', value: 1}

  - name: one copy dies, and another process keeps restarting
    interval: 1m
    input_series:
      - *control
      - *ready
      - {series: 'mandi_ready{instance="a", service="matching", shard="0"}', values: 1x6 stale}
      - {series: 'mandi_ready{instance="b", service="matching", shard="0"}', values: 1x30}
      - {series: 'up{job="mandi", instance="a"}', values: 1x6 0x23}
      - {series: 'process_start_time_seconds{job="mandi", instance="c"}', values: 0+60x30}
    promql_expr_test:
      - expr: *firing
        eval_time: 18m
        exp_samples:
          - {labels: '{alertname="MandiStandbyLost", service="matching", shard="0"}', value: 1}
          - {labels: '{alertname="MandiProcessDown", job="mandi", instance="a"}', value: 1}
          - {labels: '{alertname="MandiRestarting", job="mandi", instance="c"}', value: 1}

  - name: Kafka is out of reach
    interval: 1m
    input_series:
      - *control
      - *ready
      - {series: 'mandi_behind_seconds{instance="a"}', values: 0+60x30}
      - {series: 'mandi_kafka_write_failures_total{instance="a"}', values: 0+4x30}
      - {series: 'mandi_snapshot_age_seconds{instance="a"}', values: 0+60x30}
      - {series: mandi_clock_late_seconds, values: 0+60x30}
      - {series: mandi_unavailable_total, values: 0+100x30}
    promql_expr_test:
      - expr: *firing
        eval_time: 22m
        exp_samples:
          - {labels: '{alertname="MandiBehind", instance="a"}', value: 1}
          - {labels: '{alertname="MandiWritesFailing", instance="a"}', value: 1}
          - {labels: '{alertname="MandiSnapshotOverdue", instance="a"}', value: 1}
          - {labels: '{alertname="MandiClockLate"}', value: 1}
          - {labels: '{alertname="MandiRequestsRefused"}', value: 1}

  - name: a message is lost, and others are of no use
    interval: 1m
    input_series:
      - *control
      - *ready
      - {series: 'mandi_open_gaps{instance="a"}', values: 0 1x29}
      - {series: 'mandi_set_aside_records_total{instance="a"}', values: 0 1x29}
      - {series: 'mandi_set_aside_messages_total{instance="a"}', values: 0x30}
      - {series: 'mandi_set_aside_records_total{instance="b"}', values: 0x30}
      - {series: 'mandi_set_aside_messages_total{instance="b"}', values: 0 1x29}
    promql_expr_test:
      - expr: *firing
        eval_time: 3m
        exp_samples:
          - {labels: '{alertname="MandiGapOpen", instance="a"}', value: 1}
          - {labels: '{alertname="MandiInputSetAside", instance="a"}', value: 1}
          - {labels: '{alertname="MandiInputSetAside", instance="b"}', value: 1}

  - name: one order in twenty is slow
    interval: 1m
    input_series:
      - *control
      - *ready
      - {series: 'mandi_order_to_report_seconds_bucket{le="0.5"}', values: 0+95x30}
      - {series: 'mandi_order_to_report_seconds_bucket{le="1.0"}', values: 0+100x30}
      - {series: 'mandi_order_to_report_seconds_bucket{le="+Inf"}', values: 0+100x30}
    promql_expr_test:
      - expr: *firing
        eval_time: 12m
        exp_samples:
          - {labels: '{alertname="MandiOrdersSlow"}', value: 1}

  - name: the database is down
    interval: 1m
    input_series:
      - *control
      - *ready
      - {series: 'mandi_exporting{instance="a", service="records"}', values: 1 0x29}
      - {series: 'mandi_exporting{instance="b", service="records"}', values: 0x30}
      - {series: 'mandi_exporting{instance="c", service="publisher"}', values: 1x30}
      - {series: 'mandi_export_failures_total{instance="a", service="records"}', values: 0+10x30}
    promql_expr_test:
      - expr: *firing
        eval_time: 7m
        exp_samples:
          - {labels: '{alertname="MandiExportStopped", service="records"}', value: 1}
          - {labels: '{alertname="MandiExportFailing", service="records"}', value: 1}

  - name: a settlement day goes badly, and each alert fires once for two gateways
    interval: 1m
    input_series:
      - *control
      - *ready
      - {series: 'mandi_money_defaults{instance="a"}', values: 0 1x19 0x9}
      - {series: 'mandi_money_defaults{instance="b"}', values: 0 1x19 0x9}
      - {series: 'mandi_delivery_defaults{instance="a"}', values: 0 3x19 0x9}
      - {series: 'mandi_reprocessable_trades{instance="a"}', values: 0 2x19 0x9}
      - {series: 'mandi_refused_rows_total{instance="a", op="confirm_payments"}', values: 0x9 4x20}
      - {series: 'mandi_refused_rows_total{instance="b", op="confirm_payments"}', values: 0x9 4x20}
      - {series: 'mandi_refused_rows_total{instance="a", op="lock_in_trades"}', values: 0x30}
    promql_expr_test:
      - expr: *firing
        eval_time: 18m
        exp_samples:
          - {labels: '{alertname="MandiMoneyDefault"}', value: 1}
          - {labels: '{alertname="MandiDeliveryDefault"}', value: 1}
          - {labels: '{alertname="MandiTradesToReprocess"}', value: 1}
          - {labels: '{alertname="MandiRowsRefused", op="confirm_payments"}', value: 1}
      - expr: *firing
        eval_time: 28m
        exp_samples: []
