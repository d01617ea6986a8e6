groups:
  - name: tideway
    rules:
      - alert: TidewayDown
        expr: up{job="tideway"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer scrapes."

      # A pod that is gone is no target, and so is never down.
      - alert: TidewayAbsent
        expr: absent(up{job="tideway"})
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: There is no router to scrape.

      - alert: TidewayNotReady
        expr: tideway_ready == 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has not caught up; /readyz says with what."

      # By operation, so that a busy one hides no other, and from three failures on.
      # A request whose caller left has the code "canceled".
      - alert: TidewayFailingRequests
        expr: |
          (sum by (instance, operation) (
            rate(tideway_requests_total{code=~"internal|overloaded|deadline|not_ready"}[5m])) >= 0.01)
            / sum by (instance, operation) (rate(tideway_requests_total[5m])) > 0.01
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} fails over 1% of its {{ $labels.operation }} requests."

      - alert: TidewaySlowRoutes
        expr: |
          histogram_quantile(0.99, sum by (instance, le) (
            rate(tideway_request_duration_seconds_bucket{operation="route"}[5m]))) > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} takes over a second for 1% of its routes."

      # Other potentials have no timetables, and auto builds none without profiles, where a window is about as tight.
      # Routes on fixed travel times say nothing about the timetables, and are left out.
      - alert: TidewayLooseBounds
        expr: |
          sum by (instance) (rate(tideway_route_bounds_total{kind=~"window|floor"}[5m]))
            / (sum by (instance) (rate(tideway_route_bounds_total{kind!="fixed"}[5m])) > 0.1) > 0.5
            and on (instance) tideway_warm == 1
            and on (instance) tideway_potential_info{potential="auto"}
            and on (instance) tideway_traffic_entries{kind="profile"} > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} finds most routes on loose bounds; they are exact, but slow."

      - alert: TidewaySourceDown
        expr: tideway_source_up == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot read {{ $labels.source }}, and its traffic is going stale."

      - alert: TidewaySourceLagging
        expr: tideway_source_lag > 1000
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} stays over 1,000 messages behind {{ $labels.source }}."

      - alert: TidewaySourceStuck
        expr: tideway_source_lag > 0 and changes(tideway_source_position[5m]) == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} gets no further in {{ $labels.source }}; a transaction may be stuck."

      # Not increase(), which misses a count that is above 0 at the first scrape.
      - alert: TidewayTrafficLost
        expr: |
          tideway_source_lost_total > 0
            unless tideway_source_lost_total == tideway_source_lost_total offset 1h
        labels: {severity: critical}
        annotations:
          summary: "Retention in {{ $labels.source }} removed traffic before {{ $labels.instance }} read it."

      - alert: TidewayReplicasDiffer
        expr: tideway_replicas_differing > 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} holds other traffic than another router, and has not mended that."

      - alert: TidewayFeedQuiet
        expr: tideway_source_quiet == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} gets no traffic from {{ $labels.source }}."

      # Only live speeds must keep coming: closures and profiles may stay as they are for weeks, and a polled file
      # then writes nothing. A retracted feed has no reports. "default" also has one-off reports, such as the map page's.
      # The age is by the router's clock, which --now shifts against time().
      - alert: TidewayFeedSilent
        expr: |
          tideway_feed_age_seconds{feed!="default"} > 900
            and ignoring (kind) tideway_feed_entries{kind="report"} > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has had no new speeds from the feed {{ $labels.feed }} for over 15 minutes."

      - alert: TidewayFeedUnmatched
        expr: tideway_source_unmatched == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} rejects all traffic from {{ $labels.source }}; it may be for another map."

      - alert: TidewayTrafficRejected
        expr: |
          sum by (instance) (rate(tideway_traffic_rejected_total[10m]))
            > sum by (instance) (rate(tideway_traffic_accepted_total[10m])) / 9
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} rejects over 10% of its traffic; its namespace's subject rejected has samples."

      - alert: TidewayPingsWaiting
        expr: tideway_pings_lag_seconds > 60 or tideway_pings_up == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} does not keep up with the pings, or cannot reach them; its status says which."

      - alert: TidewayTooManyVehicles
        expr: rate(tideway_pings_dropped_total{reason="too_many_vehicles"}[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} drops the pings of new vehicles; raise --max-vehicles."

      # Not increase(), which stretches two failures to more than two.
      - alert: TidewayCheckpointsFailing
        expr: changes(tideway_checkpoint_failures_total[15m]) - resets(tideway_checkpoint_failures_total[15m]) > 2
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot save checkpoints."

      - alert: TidewayCheckpointDamaged
        expr: |
          tideway_checkpoint_damaged_total > 0
            unless tideway_checkpoint_damaged_total == tideway_checkpoint_damaged_total offset 1h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} passed over a damaged checkpoint."

      - alert: TidewayArchiveFailing
        expr: tideway_archive_up == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot keep past traffic; archive.error in its status says why."

      - alert: TidewayMapReloadFailed
        expr: tideway_map_reload_failed == 1
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} could not load a new map, and serves the old one."

      - alert: TidewayPresetsReloadFailed
        expr: tideway_presets_reload_failed == 1
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} could not load new presets, and serves the old ones."
