global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: tideway
    static_configs:
      - targets: ["router-1:8080", "router-2:8080"]
