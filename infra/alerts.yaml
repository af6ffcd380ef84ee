# Prometheus alert rules. docs/operations.md says what to do about each.
groups:
  - name: tracwell
    rules:
      - alert: TracwellReplicaDown
        expr: up{job="tracwell"} == 0
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} does not answer Prometheus"}
      - alert: TracwellReplicaVanished
        expr: max by (service) (tracwell_replicas_vanished) > 0
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "a replica of {{ $labels.service }} is gone, and did not shut down"}
      - alert: TracwellServiceDown
        expr: max by (service) (tracwell_service_up) == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.service }} gives no status"}
      - alert: TracwellConsoleDown
        expr: absent(tracwell_service_up)
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "no console gives the services' status"}
      - alert: TracwellLagging
        expr: max by (service) (tracwell_lag_events) > 100
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.service }} is {{ $value }} events behind"}
      - alert: TracwellStalled
        expr: >-
          max by (service) (min_over_time(tracwell_lag_events[10m])) > 0
          unless sum by (service) (increase(tracwell_events_total[10m])) > 0
        for: 5m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.service }} has events waiting and handles none"}
      - alert: TracwellConsumerStuck
        expr: max by (service) (tracwell_consumer_stuck) > 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "the consumer of {{ $labels.service }} cannot advance"}
      - alert: TracwellLagUnknown
        expr: >-
          max by (service) (tracwell_service_up) == 1
          unless max by (service) (tracwell_lag_events)
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "how far {{ $labels.service }} is behind is not known"}
      - alert: TracwellTopicLosesRecords
        expr: max by (topic) (tracwell_topic_warnings) > 0
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "the topic {{ $labels.topic }} loses records; see tracwell status"}
      - alert: TracwellJournalBacklog
        expr: max by (service) (tracwell_journal_backlog_events) > 0
        for: 10m
        labels: {severity: critical}
        annotations: {summary: "events of {{ $labels.service }} are not reaching Kafka"}
      - alert: TracwellParked
        expr: max by (service) (tracwell_parked) > 0
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.service }} has parked {{ $value }} events or chores"}
      - alert: TracwellWorkerFailing
        expr: tracwell_worker_fault == 1
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.worker }} keeps failing on {{ $labels.instance }}"}
      - alert: TracwellRequestsFailing
        expr: >-
          sum by (instance) (increase(tracwell_request_latency_seconds_count{status="5xx"}[10m])) > 2
        labels: {severity: critical}
        annotations: {summary: "requests to {{ $labels.instance }} are failing; read its log"}
      - alert: TracwellDiskLow
        # The second is for Postgres and Kafka on other machines, with node_exporter under that job.
        expr: >-
          tracwell_disk_free_ratio < 0.1 or
          node_filesystem_avail_bytes{job="tracwell-hosts"} / node_filesystem_size_bytes < 0.1
        for: 5m
        labels: {severity: critical}
        annotations: {summary: "a disk of {{ $labels.instance }} is over 90 % full"}
      - alert: TracwellBlocked
        expr: max by (service) (tracwell_blocked) > 0
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "something is held up in {{ $labels.service }}; see tracwell status"}
      - alert: TracwellBackupOld
        expr: max(tracwell_backup_age_seconds) > 2 * 86400
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "there has been no verified backup for two days"}
      - alert: TracwellSlowEvents
        expr: >-
          histogram_quantile(0.99,
          sum by (service, le) (rate(tracwell_event_latency_seconds_bucket[10m]))) > 30
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "events take over 30 s to reach {{ $labels.service }}"}
      - alert: TracwellGatewaySilent
        expr: max by (gateway) (tracwell_gateway_silent) > 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "the gateway {{ $labels.gateway }} has stopped reporting"}
      - alert: TracwellGatewayFaults
        expr: max by (gateway) (tracwell_gateway_faults) > 0
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "the gateway {{ $labels.gateway }} has faults; see the console"}
      - alert: TracwellGatewaySpoolFull
        expr: max by (gateway) (tracwell_gateway_spool_nearly_full) > 0
        labels: {severity: critical}
        annotations: {summary: "the spool of {{ $labels.gateway }} is nearly full, and will lose samples"}
