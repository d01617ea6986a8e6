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
      - {series: 'up{instance="first",job="tideway"}', values: 1x2 stale}
      - {series: 'up{instance="last",job="tideway"}', values: 1x9 stale}
      - {series: 'up{instance="other",job="nats"}', values: 1x20}
    alert_rule_test:
      - alertname: TidewayAbsent
        eval_time: 9m
      - alertname: TidewayAbsent
        eval_time: 13m
        exp_alerts:
          - exp_labels: {job: tideway, severity: critical}
            exp_annotations:
              summary: There is no router to scrape.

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
      - {series: 'tideway_requests_total{instance="bad",operation="matrix",code="ok"}', values: 0+95x20}
      - {series: 'tideway_requests_total{instance="bad",operation="matrix",code="overloaded"}', values: 0+5x20}
      # All routes fail, beside 2,000 publishes a second.
      - {series: 'tideway_requests_total{instance="bad",operation="route",code="internal"}', values: 0+600x20}
      - {series: 'tideway_requests_total{instance="bad",operation="publish",code="ok"}', values: 0+120000x20}
      - {series: 'tideway_requests_total{instance="good",operation="route",code="no_route"}', values: 0+1000x20}
      - {series: 'tideway_requests_total{instance="good",operation="route",code="deadline"}', values: 0+1x20}
      # One caller in 50 hangs up.
      - {series: 'tideway_requests_total{instance="left",operation="route",code="ok"}', values: 0+490x20}
      - {series: 'tideway_requests_total{instance="left",operation="route",code="canceled"}', values: 0+10x20}
      # A rare operation fails now and then.
      - {series: 'tideway_requests_total{instance="rare",operation="isochrone",code="deadline"}', values: 0 1 1 1 2 2 2 3 3 3 4 4 4}
    alert_rule_test:
      - alertname: TidewayFailingRequests
        eval_time: 10m
        exp_alerts:
          - exp_labels: {instance: bad, operation: matrix, severity: critical}
            exp_annotations:
              summary: bad fails over 1% of its matrix requests.
          - exp_labels: {instance: bad, operation: route, severity: critical}
            exp_annotations:
              summary: bad fails over 1% of its route requests.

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
      # Neither loose kind has half alone, and the fixed routes outnumber both.
      - {series: 'tideway_route_bounds_total{instance="bad",kind="fixed"}', values: 0+900x30}
      - {series: 'tideway_route_bounds_total{instance="bad",kind="near_timetable"}', values: 0+40x30}
      - {series: 'tideway_route_bounds_total{instance="bad",kind="window"}', values: 0+30x30}
      - {series: 'tideway_route_bounds_total{instance="bad",kind="floor"}', values: 0+30x30}
      - {series: 'tideway_warm{instance="bad"}', values: 1x30}
      - {series: 'tideway_potential_info{instance="bad",potential="auto"}', values: 1x30}
      - {series: 'tideway_traffic_entries{instance="bad",kind="profile"}', values: 9x30}
      - {series: 'tideway_traffic_entries{instance="bad",kind="report"}', values: 9x30}
      # Mostly on the timetables.
      - {series: 'tideway_route_bounds_total{instance="good",kind="near_timetable"}', values: 0+30x30}
      - {series: 'tideway_route_bounds_total{instance="good",kind="day_timetable"}', values: 0+30x30}
      - {series: 'tideway_route_bounds_total{instance="good",kind="window"}', values: 0+40x30}
      - {series: 'tideway_warm{instance="good"}', values: 1x30}
      - {series: 'tideway_potential_info{instance="good",potential="auto"}', values: 1x30}
      - {series: 'tideway_traffic_entries{instance="good",kind="profile"}', values: 9x30}
      # Loose for ten minutes only.
      - {series: 'tideway_route_bounds_total{instance="lately",kind="near_timetable"}', values: 0+60x15 900x15}
      - {series: 'tideway_route_bounds_total{instance="lately",kind="window"}', values: 0x15 60+60x15}
      - {series: 'tideway_warm{instance="lately"}', values: 1x30}
      - {series: 'tideway_potential_info{instance="lately",potential="auto"}', values: 1x30}
      - {series: 'tideway_traffic_entries{instance="lately",kind="profile"}', values: 9x30}
      # Too few routes to tell.
      - {series: 'tideway_route_bounds_total{instance="idle",kind="floor"}', values: 0+3x30}
      - {series: 'tideway_warm{instance="idle"}', values: 1x30}
      - {series: 'tideway_potential_info{instance="idle",potential="auto"}', values: 1x30}
      - {series: 'tideway_traffic_entries{instance="idle",kind="profile"}', values: 9x30}
      # Still building its bounds.
      - {series: 'tideway_route_bounds_total{instance="cold",kind="floor"}', values: 0+60x30}
      - {series: 'tideway_warm{instance="cold"}', values: 0x30}
      - {series: 'tideway_potential_info{instance="cold",potential="auto"}', values: 1x30}
      - {series: 'tideway_traffic_entries{instance="cold",kind="profile"}', values: 9x30}
      # Another potential.
      - {series: 'tideway_route_bounds_total{instance="cch",kind="floor"}', values: 0+60x30}
      - {series: 'tideway_warm{instance="cch"}', values: 1x30}
      - {series: 'tideway_potential_info{instance="cch",potential="cch"}', values: 1x30}
      - {series: 'tideway_traffic_entries{instance="cch",kind="profile"}', values: 9x30}
      # Reports, but no profiles.
      - {series: 'tideway_route_bounds_total{instance="live",kind="window"}', values: 0+60x30}
      - {series: 'tideway_warm{instance="live"}', values: 1x30}
      - {series: 'tideway_potential_info{instance="live",potential="auto"}', values: 1x30}
      - {series: 'tideway_traffic_entries{instance="live",kind="profile"}', values: 0x30}
      - {series: 'tideway_traffic_entries{instance="live",kind="report"}', values: 9x30}
      # Closures, but no profiles and no reports.
      - {series: 'tideway_route_bounds_total{instance="empty",kind="floor"}', values: 0+60x30}
      - {series: 'tideway_warm{instance="empty"}', values: 1x30}
      - {series: 'tideway_potential_info{instance="empty",potential="auto"}', values: 1x30}
      - {series: 'tideway_traffic_entries{instance="empty",kind="profile"}', values: 0x30}
      - {series: 'tideway_traffic_entries{instance="empty",kind="report"}', values: 0x30}
      - {series: 'tideway_traffic_entries{instance="empty",kind="closure"}', values: 9x30}
    alert_rule_test:
      - alertname: TidewayLooseBounds
        eval_time: 10m
      - alertname: TidewayLooseBounds
        eval_time: 25m
        exp_alerts:
          - exp_labels: {instance: bad, severity: warning}
            exp_annotations:
              summary: bad finds most routes on loose bounds; they are exact, but slow.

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
      - {series: 'tideway_source_lag{instance="bad",source="kafka"}', values: 3x20}
      - {series: 'tideway_source_position{instance="bad",source="kafka"}', values: 70x20}
      - {series: 'tideway_source_lag{instance="busy",source="kafka"}', values: 3x20}
      - {series: 'tideway_source_position{instance="busy",source="kafka"}', values: 70+9x20}
      - {series: 'tideway_source_lag{instance="idle",source="kafka"}', values: 0x20}
      - {series: 'tideway_source_position{instance="idle",source="kafka"}', values: 70x20}
    alert_rule_test:
      - alertname: TidewaySourceStuck
        eval_time: 12m
        exp_alerts:
          - exp_labels: {instance: bad, source: kafka, severity: warning}
            exp_annotations:
              summary: bad gets no further in kafka; a transaction may be stuck.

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
      - {series: 'tideway_feed_age_seconds{instance="bad",feed="vendor"}', values: 0+60x40}
      - {series: 'tideway_feed_entries{instance="bad",feed="vendor",kind="report"}', values: 500x40}
      # It speaks every ten minutes.
      - {series: 'tideway_feed_age_seconds{instance="good",feed="vendor"}', values: 0+60x9 0+60x9 0+60x9 0+60x10}
      - {series: 'tideway_feed_entries{instance="good",feed="vendor",kind="report"}', values: 500x40}
      # Road works whose file stays the same, and profiles that were sent once.
      - {series: 'tideway_feed_age_seconds{instance="good",feed="city"}', values: 86400+60x40}
      - {series: 'tideway_feed_entries{instance="good",feed="city",kind="report"}', values: 0x40}
      - {series: 'tideway_feed_entries{instance="good",feed="city",kind="closure"}', values: 70x40}
      - {series: 'tideway_feed_entries{instance="good",feed="city",kind="profile"}', values: 9000x40}
      - {series: 'tideway_feed_age_seconds{instance="good",feed="retracted"}', values: 0+60x40}
      - {series: 'tideway_feed_entries{instance="good",feed="retracted",kind="report"}', values: 500x5 0x35}
      - {series: 'tideway_feed_age_seconds{instance="good",feed="default"}', values: 0+60x40}
      - {series: 'tideway_feed_entries{instance="good",feed="default",kind="report"}', values: 2x40}
    alert_rule_test:
      - alertname: TidewayFeedSilent
        eval_time: 19m
      - alertname: TidewayFeedSilent
        eval_time: 29m
        exp_alerts:
          - exp_labels: {instance: bad, feed: vendor, severity: warning}
            exp_annotations:
              summary: bad has had no new speeds from the feed vendor for over 15 minutes.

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
              summary: bad rejects over 10% of its traffic; its namespace's subject rejected has samples.

  - interval: 1m
    input_series:
      - {series: 'tideway_checkpoint_failures_total{instance="bad"}', values: 0+1x20}
      - {series: 'tideway_checkpoint_failures_total{instance="good"}', values: 0x8 1 2x15}
      - {series: 'tideway_checkpoint_failures_total{instance="restarted"}', values: 0x8 1 2 0x15}
    alert_rule_test:
      - alertname: TidewayCheckpointsFailing
        eval_time: 15m30s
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
      - {series: 'tideway_archive_up{instance="bad"}', values: 1 0x20}
      - {series: 'tideway_archive_up{instance="good"}', values: 1x8 0 0 1x10}
    alert_rule_test:
      - alertname: TidewayArchiveFailing
        eval_time: 10m
        exp_alerts:
          - exp_labels: {instance: bad, severity: warning}
            exp_annotations:
              summary: bad cannot keep past traffic; archive.error in its status says why.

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

  - interval: 1m
    input_series:
      - {series: 'tideway_presets_reload_failed{instance="bad"}', values: 0 1x20}
      - {series: 'tideway_presets_reload_failed{instance="good"}', values: 1 0x20}
    alert_rule_test:
      - alertname: TidewayPresetsReloadFailed
        eval_time: 5m
        exp_alerts:
          - exp_labels: {instance: bad, severity: warning}
            exp_annotations:
              summary: bad could not load new presets, and serves the old ones.

  - interval: 1m
    input_series:
      - {series: 'tideway_replicas_differing{instance="bad"}', values: 0 1x8 0x5}
      - {series: 'tideway_replicas_differing{instance="good"}', values: 0x3 1 1 0x10}
    alert_rule_test:
      - alertname: TidewayReplicasDiffer
        eval_time: 5m
        exp_alerts:
          - exp_labels: {instance: bad, severity: critical}
            exp_annotations:
              summary: bad holds other traffic than another router, and has not mended that.
      - alertname: TidewayReplicasDiffer
        eval_time: 11m

  - interval: 1m
    input_series:
      - {series: 'tideway_pings_lag_seconds{instance="slow"}', values: 0+40x10}
      - {series: 'tideway_pings_lag_seconds{instance="good"}', values: 0 300 200 100 0x7}
      - {series: 'tideway_pings_up{instance="cut"}', values: 1 0x9}
      - {series: 'tideway_pings_up{instance="good"}', values: 1x10}
      - {series: 'tideway_pings_dropped_total{instance="full",reason="too_many_vehicles"}', values: 0+5x10}
      - {series: 'tideway_pings_dropped_total{instance="good",reason="out_of_order"}', values: 0+5x10}
    alert_rule_test:
      - alertname: TidewayPingsWaiting
        eval_time: 9m
        exp_alerts:
          - exp_labels: {instance: slow, severity: warning}
            exp_annotations:
              summary: slow does not keep up with the pings, or cannot reach them; its status says which.
          - exp_labels: {instance: cut, severity: warning}
            exp_annotations:
              summary: cut does not keep up with the pings, or cannot reach them; its status says which.
      - alertname: TidewayTooManyVehicles
        eval_time: 9m
        exp_alerts:
          - exp_labels: {instance: full, reason: too_many_vehicles, severity: warning}
            exp_annotations:
              summary: full drops the pings of new vehicles; raise --max-vehicles.
