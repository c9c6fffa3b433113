apiVersion: 1
providers:
  - name: creditstream
    folder: creditstream
    type: file
    options:
      path: /var/lib/grafana/dashboards
