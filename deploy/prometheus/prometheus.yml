# For docker-compose.yml. Give targets no `service` or `shard` label: the metrics have their own.
global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: mandi
    static_configs:
      - targets:
          - gateway-0:8000
          - gateway-1:8000
          - console:8000
          - control:8000
          - clearing:8000
          - risk-0:8000
          - risk-1:8000
          - matching-0:8000
          - matching-0-standby:8000
          - marketdata-0:8000
          - surveillance-0:8000
          - matching-1:8000
          - matching-1-standby:8000
          - marketdata-1:8000
          - surveillance-1:8000
          - publisher:8000
          - records:8000
