# For deploy/k8s: add this job and the rule file to your own Prometheus. It finds every pod, ready or not,
# through the headless Services. Give targets no `service` or `shard` label: the metrics have their own.
rule_files:
  - alerts.yml

scrape_configs:
  - job_name: mandi
    scrape_interval: 15s
    dns_sd_configs:
      - names:
          - _http._tcp.mandi.mandi.svc.cluster.local
          - _http._tcp.console-pods.mandi.svc.cluster.local
        refresh_interval: 15s
    relabel_configs:
      - source_labels: [__meta_dns_srv_record_target]
        regex: ([^.]+)\..*
        target_label: instance
