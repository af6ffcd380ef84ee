# For `promtool test rules`: each case is a situation, and all the alerts that it must fire.
rule_files: [../../infra/alerts.yaml]
tests:
  - name: a busy system that keeps up is silent
    interval: 1m
    input_series:
      - {series: 'up{job="tracwell"}', values: 1x30}
      - {series: 'tracwell_service_up{service="risk"}', values: 1x30}
      - {series: 'tracwell_lag_events{service="risk"}', values: 5x30}
      - {series: 'tracwell_consumer_stuck{service="risk"}', values: 0x30}
      - {series: 'tracwell_topic_warnings{topic="risk"}', values: 0x30}
      - {series: 'tracwell_events_total{service="risk"}', values: 0+50x30}
      - {series: 'tracwell_event_latency_seconds_bucket{service="risk", le="1"}', values: 0+50x30}
      - {series: 'tracwell_event_latency_seconds_bucket{service="risk", le="+Inf"}', values: 0+50x30}
    promql_expr_test:
      - {expr: 'count_over_time(ALERTS{alertstate="firing"}[30m])', eval_time: 30m, exp_samples: []}

  - name: a console that is gone
    interval: 1m
    input_series:
      - {series: 'tracwell_service_up{service="risk"}', values: 1 1 stale}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 5m
        exp_samples: [{labels: '{alertname="TracwellConsoleDown"}', value: 1}]

  - name: a disk that fills, failing requests, held notices and no backup
    interval: 1m
    input_series:
      - {series: 'tracwell_service_up{service="risk"}', values: 1x30}
      - {series: 'tracwell_lag_events{service="risk"}', values: 0x30}
      - {series: 'tracwell_disk_free_ratio{folder="data"}', values: 0.05x30}
      - {series: 'tracwell_request_latency_seconds_count{status="5xx"}', values: 0+1x30}
      - {series: 'tracwell_blocked{service="planner"}', values: 1x30}
      - {series: 'tracwell_backup_age_seconds{service="risk"}', values: 200000x30}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="TracwellDiskLow"}', value: 1}
          - {labels: '{alertname="TracwellRequestsFailing"}', value: 1}
          - {labels: '{alertname="TracwellBlocked"}', value: 1}
          - {labels: '{alertname="TracwellBackupOld"}', value: 1}

  - name: everything else at once
    interval: 1m
    input_series:
      - {series: 'up{job="tracwell"}', values: 0x30}
      - {series: 'tracwell_service_up{service="planner"}', values: 0x30}
      - {series: 'tracwell_lag_events{service="risk"}', values: 0+20x30}
      - {series: 'tracwell_events_total{service="risk"}', values: 7x30}
      - {series: 'tracwell_journal_backlog_events{service="ingest"}', values: 3x30}
      - {series: 'tracwell_service_up{service="ingest"}', values: 1x30}
      - {series: 'tracwell_consumer_stuck{service="ingest"}', values: 1x30}
      - {series: 'tracwell_topic_warnings{topic="registry"}', values: 1x30}
      - {series: 'tracwell_parked{service="risk"}', values: 1x30}
      - {series: 'tracwell_replicas_vanished{service="risk"}', values: 1x30}
      - {series: 'tracwell_gateway_silent{gateway="G"}', values: 1x30}
      - {series: 'tracwell_gateway_faults{gateway="G"}', values: 2x30}
      - {series: 'tracwell_gateway_spool_nearly_full{gateway="G"}', values: 1x30}
      - {series: 'tracwell_worker_fault{worker="ingest-relay"}', values: 1x30}
      - {series: 'tracwell_event_latency_seconds_bucket{service="resource", le="30"}', values: 0x30}
      - {series: 'tracwell_event_latency_seconds_bucket{service="resource", le="100"}', values: 0+9x30}
      - {series: 'tracwell_event_latency_seconds_bucket{service="resource", le="+Inf"}', values: 0+9x30}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 30m
        exp_samples:
          - {labels: '{alertname="TracwellReplicaDown"}', value: 1}
          - {labels: '{alertname="TracwellServiceDown"}', value: 1}
          - {labels: '{alertname="TracwellLagging"}', value: 1}
          - {labels: '{alertname="TracwellStalled"}', value: 1}
          - {labels: '{alertname="TracwellJournalBacklog"}', value: 1}
          - {labels: '{alertname="TracwellConsumerStuck"}', value: 1}
          - {labels: '{alertname="TracwellLagUnknown"}', value: 1}
          - {labels: '{alertname="TracwellTopicLosesRecords"}', value: 1}
          - {labels: '{alertname="TracwellParked"}', value: 1}
          - {labels: '{alertname="TracwellReplicaVanished"}', value: 1}
          - {labels: '{alertname="TracwellGatewaySilent"}', value: 1}
          - {labels: '{alertname="TracwellGatewayFaults"}', value: 1}
          - {labels: '{alertname="TracwellGatewaySpoolFull"}', value: 1}
          - {labels: '{alertname="TracwellWorkerFailing"}', value: 1}
          - {labels: '{alertname="TracwellSlowEvents"}', value: 1}
