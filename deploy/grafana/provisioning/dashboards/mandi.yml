apiVersion: 1
providers:
  - name: mandi
    type: file
    options:
      path: /etc/grafana/dashboards
