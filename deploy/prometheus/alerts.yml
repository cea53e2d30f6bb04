# Each alert has a section in docs/operations.md. A critical one means that the market is affected now.
groups:
  - name: mandi-processes
    rules:
      # Shards are never taken away, so one that was seen should still be there.
      - alert: MandiShardDown
        expr: |
          max by (service, shard) (max_over_time(mandi_ready[1d]))
          unless (max by (service, shard) (mandi_ready) == 1)
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "No copy of {{ $labels.service }} shard {{ $labels.shard }} is ready"

      - alert: MandiShardMissing
        expr: |
          max by (service) (label_replace(mandi_shards_in_use, "service", "$1", "of", "(.*)")) > 0
          unless (
            max by (service) (label_replace(mandi_shards_in_use, "service", "$1", "of", "(.*)"))
            <= count by (service) (max by (service, shard) (max_over_time(mandi_ready[1d])))
          )
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.service }} has a shard in use that no process runs"

      - alert: MandiNotScraped
        expr: absent(mandi_shards_in_use)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Prometheus hears nothing from control, so other alerts may be blind

      - alert: MandiStandbyLost
        expr: |
          sum by (service, shard) (mandi_ready) == 1
          and max_over_time(sum by (service, shard) (mandi_ready)[1d:5m]) > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.service }} shard {{ $labels.shard }} is down to one ready copy"

      - alert: MandiProcessDown
        expr: up{job="mandi"} == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} does not answer"

      - alert: MandiRestarting
        expr: changes(process_start_time_seconds{job="mandi"}[15m]) > 2
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} keeps restarting"

  - name: mandi-log
    rules:
      - alert: MandiBehind
        expr: mandi_behind_seconds > 15
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is not catching up with its log"

      - alert: MandiWritesFailing
        expr: rate(mandi_kafka_write_failures_total[2m]) > 0
        for: 3m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot write to Kafka"

      - alert: MandiGapOpen
        expr: mandi_open_gaps > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} is waiting for a message that has not come"

      - alert: MandiInputSetAside
        expr: increase(mandi_set_aside_records_total[1h]) > 0 or increase(mandi_set_aside_messages_total[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} was sent something that it cannot use"

      - alert: MandiSnapshotOverdue
        expr: mandi_snapshot_age_seconds > 900
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is not saving snapshots"

  - name: mandi-market
    rules:
      - alert: MandiClockLate
        expr: max(mandi_clock_late_seconds) > 5
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: A change of phase is overdue

      - alert: MandiRequestsRefused
        expr: sum(rate(mandi_unavailable_total[2m])) > 0
        for: 150s  # Longer than the window, so that one burst is not enough.
        labels: {severity: critical}
        annotations:
          summary: Gateways are turning requests away

      - alert: MandiOrdersSlow
        expr: histogram_quantile(0.99, sum by (le) (rate(mandi_order_to_report_seconds_bucket[5m]))) > 0.5
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: More than one order in a hundred waits over half a second for its answer

      - alert: MandiExportStopped
        expr: max by (service) (mandi_exporting) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "No copy of {{ $labels.service }} is exporting"

      - alert: MandiExportFailing
        expr: sum by (service) (rate(mandi_export_failures_total[2m])) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.service }} keeps failing to export"

  - name: mandi-clearing
    rules:
      - alert: MandiMoneyDefault
        expr: max(mandi_money_defaults) > 0
        labels: {severity: critical}
        annotations:
          summary: A member has not paid, and others are waiting for its money

      - alert: MandiDeliveryDefault
        expr: max(mandi_delivery_defaults) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} failed deliveries are open"

      - alert: MandiTradesToReprocess
        expr: max(mandi_reprocessable_trades) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} locked-in trades name a security or a trader that is not set up"

      - alert: MandiRowsRefused
        expr: max by (op) (increase(mandi_refused_rows_total[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "Clearing has refused rows of a file, in {{ $labels.op }}"
