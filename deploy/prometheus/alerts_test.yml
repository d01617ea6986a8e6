# Each rule must fire for the instance "bad", and for no other.
rule_files: [alerts.yml]

tests:
  - interval: 1m
    input_series:
      - {series: 'up{instance="bad",job="tideway"}', values: 0x20}
      - {series: 'up{instance="good",job="tideway"}', values: 1x8 0 1x10}
    alert_rule_test:
      - alertname: TidewayDown
        eval_time: 10m
        exp_alerts:
          - exp_labels: {instance: bad, job: tideway, severity: critical}
            exp_annotations:
              summary: bad does not answer scrapes.

  - interval: 1m
    input_series:
      - {series: 'tideway_ready{instance="bad"}', values: 0x20}
      - {series: 'tideway_ready{instance="good"}', values: 0x5 1x15}
    alert_rule_test:
      - alertname: TidewayNotReady
        eval_time: 12m
        exp_alerts:
          - exp_labels: {instance: bad, severity: critical}
            exp_annotations:
              summary: bad has not caught up; /readyz says with what.

  - interval: 1m
    input_series:
      - {series: 'tideway_requests_total{instance="bad",code="ok"}', values: 0+95x20}
      - {series: 'tideway_requests_total{instance="bad",code="overloaded"}', values: 0+5x20}
      - {series: 'tideway_requests_total{instance="good",code="no_route"}', values: 0+1000x20}
      - {series: 'tideway_requests_total{instance="good",code="deadline"}', values: 0+1x20}
    alert_rule_test:
      - alertname: TidewayFailingRequests
        eval_time: 10m
        exp_alerts:
          - exp_labels: {instance: bad, severity: critical}
            exp_annotations:
              summary: bad fails over 1% of its requests.

  - interval: 1m
    input_series:
      - {series: 'tideway_request_duration_seconds_bucket{instance="bad",operation="route",le="0.8192"}', values: 0+90x20}
      - {series: 'tideway_request_duration_seconds_bucket{instance="bad",operation="route",le="1.6384"}', values: 0+100x20}
      - {series: 'tideway_request_duration_seconds_bucket{instance="bad",operation="route",le="+Inf"}', values: 0+100x20}
      - {series: 'tideway_request_duration_seconds_bucket{instance="good",operation="route",le="0.8192"}', values: 0+995x20}
      - {series: 'tideway_request_duration_seconds_bucket{instance="good",operation="route",le="1.6384"}', values: 0+1000x20}
      - {series: 'tideway_request_duration_seconds_bucket{instance="good",operation="route",le="+Inf"}', values: 0+1000x20}
    alert_rule_test:
      - alertname: TidewaySlowRoutes
        eval_time: 15m
        exp_alerts:
          - exp_labels: {instance: bad, severity: warning}
            exp_annotations:
              summary: bad takes over a second for 1% of its routes.

  - interval: 1m
    input_series:
      - {series: 'tideway_source_up{instance="bad",source="kafka"}', values: 0x20}
      - {series: 'tideway_source_up{instance="good",source="kafka"}', values: 1x8 0 1x10}
    alert_rule_test:
      - alertname: TidewaySourceDown
        eval_time: 10m
        exp_alerts:
          - exp_labels: {instance: bad, source: kafka, severity: critical}
            exp_annotations:
              summary: bad cannot read kafka, and its traffic is going stale.

  - interval: 1m
    input_series:
      - {series: 'tideway_source_lag{instance="bad",source="kafka"}', values: 2000x20}
      - {series: 'tideway_source_lag{instance="good",source="kafka"}', values: 9000x5 10x15}
    alert_rule_test:
      - alertname: TidewaySourceLagging
        eval_time: 12m
        exp_alerts:
          - exp_labels: {instance: bad, source: kafka, severity: warning}
            exp_annotations:
              summary: bad stays over 1,000 messages behind kafka.

  - interval: 1m
    input_series:
      - {series: 'tideway_source_lost_total{instance="bad",source="kafka"}', values: _x70 5x30}
      - {series: 'tideway_source_lost_total{instance="good",source="kafka"}', values: 5x100}
      - {series: 'tideway_source_lost_total{instance="new",source="kafka"}', values: _x70 0x30}
    alert_rule_test:
      - alertname: TidewayTrafficLost
        eval_time: 80m
        exp_alerts:
          - exp_labels: {instance: bad, source: kafka, severity: critical}
            exp_annotations:
              summary: Retention in kafka removed traffic before bad read it.

  - interval: 1m
    input_series:
      - {series: 'tideway_source_quiet{instance="bad",source="kafka"}', values: 1x20}
      - {series: 'tideway_source_quiet{instance="good",source="kafka"}', values: 0x20}
    alert_rule_test:
      - alertname: TidewayFeedQuiet
        eval_time: 10m
        exp_alerts:
          - exp_labels: {instance: bad, source: kafka, severity: warning}
            exp_annotations:
              summary: bad gets no traffic from kafka.

  - interval: 1m
    input_series:
      - {series: 'tideway_source_unmatched{instance="bad",source="kafka"}', values: 1x20}
      - {series: 'tideway_source_unmatched{instance="good",source="kafka"}', values: 0x20}
    alert_rule_test:
      - alertname: TidewayFeedUnmatched
        eval_time: 10m
        exp_alerts:
          - exp_labels: {instance: bad, source: kafka, severity: warning}
            exp_annotations:
              summary: bad rejects all traffic from kafka; it may be for another map.

  - interval: 1m
    input_series:
      - {series: 'tideway_traffic_rejected_total{instance="bad",reason="too_old"}', values: 0+6x20}
      - {series: 'tideway_traffic_rejected_total{instance="bad",reason="unknown_node"}', values: 0+6x20}
      - {series: 'tideway_traffic_rejected_total{instance="good",reason="too_old"}', values: 0+9x20}
      - {series: 'tideway_traffic_accepted_total{instance="bad"}', values: 0+88x20}
      - {series: 'tideway_traffic_accepted_total{instance="good"}', values: 0+91x20}
    alert_rule_test:
      - alertname: TidewayTrafficRejected
        eval_time: 15m
        exp_alerts:
          - exp_labels: {instance: bad, severity: warning}
            exp_annotations:
              summary: bad rejects over 10% of its traffic; tideway.rejected has samples.

  - interval: 1m
    input_series:
      - {series: 'tideway_checkpoint_failures_total{instance="bad"}', values: 0+1x20}
      - {series: 'tideway_checkpoint_failures_total{instance="good"}', values: 0x5 1x15}
    alert_rule_test:
      - alertname: TidewayCheckpointsFailing
        eval_time: 15m
        exp_alerts:
          - exp_labels: {instance: bad, severity: warning}
            exp_annotations:
              summary: bad cannot save checkpoints.

  - interval: 1m
    input_series:
      - {series: 'tideway_checkpoint_damaged_total{instance="bad"}', values: _x70 1x30}
      - {series: 'tideway_checkpoint_damaged_total{instance="good"}', values: 1x100}
    alert_rule_test:
      - alertname: TidewayCheckpointDamaged
        eval_time: 80m
        exp_alerts:
          - exp_labels: {instance: bad, severity: warning}
            exp_annotations:
              summary: bad passed over a damaged checkpoint.

  - interval: 1m
    input_series:
      - {series: 'tideway_map_reload_failed{instance="bad"}', values: 0 1x20}
      - {series: 'tideway_map_reload_failed{instance="good"}', values: 1 0x20}
    alert_rule_test:
      - alertname: TidewayMapReloadFailed
        eval_time: 5m
        exp_alerts:
          - exp_labels: {instance: bad, severity: warning}
            exp_annotations:
              summary: bad could not load a new map, and serves the old one.
