# Prometheus alert rules. Add this file to rule_files, and scrape the gateway in a job named crossoffice.
groups:
  - name: crossoffice
    rules:
      - alert: CrossofficeDown
        expr: up{job="crossoffice"} == 0
        for: 1m
        labels: { severity: critical }
        annotations: { summary: "The gateway {{ $labels.instance }} does not answer" }
      - alert: CrossofficeLinkDown
        expr: crossoffice_link_up == 0 unless on (instance) crossoffice_standby == 1
        for: 1m
        labels: { severity: critical }
        annotations: { summary: "Link {{ $labels.link }} is down" }
      - alert: CrossofficeDestinationUnavailable
        expr: crossoffice_destination_available == 0 unless on (instance) crossoffice_standby == 1
        for: 1m
        labels: { severity: critical }
        annotations: { summary: "No link reaches point code {{ $labels.point_code }}" }
      - alert: CrossofficeAlarm
        expr: crossoffice_alarms > 0
        for: 2m
        labels: { severity: warning }
        annotations: { summary: "Alarm {{ $labels.alarm }} is active" }
      - alert: CrossofficeTrunkNearlyFull
        expr: >-
          sum without (state) (crossoffice_circuits{state="idle"})
          < 0.1 * sum without (state) (crossoffice_circuits)
          unless on (instance) crossoffice_standby == 1
        for: 10m
        labels: { severity: warning }
        annotations: { summary: "Under a tenth of trunk {{ $labels.trunk }} is idle" }
      - alert: CrossofficeFewAnswers
        expr: >-
          sum without (from, outcome) (rate(crossoffice_calls_total{outcome="unanswered"}[10m]))
          > 0.8 * (sum without (from, outcome) (rate(crossoffice_calls_total[10m])) > 0.1)
        for: 5m
        labels: { severity: warning }
        annotations: { summary: "Under a fifth of the calls to {{ $labels.to }} are answered" }
      - alert: CrossofficeHlrSilent
        expr: rate(crossoffice_interrogations_total{outcome=~"timeout|unreachable"}[5m]) > 0
        for: 5m
        labels: { severity: critical }
        annotations: { summary: "HLR {{ $labels.hlr }} leaves interrogations unanswered" }
      - alert: CrossofficeMalformedMessages
        expr: rate(crossoffice_malformed_messages_total[10m]) > 0.1
        for: 10m
        labels: { severity: warning }
        annotations: { summary: "A peer keeps sending {{ $labels.layer }} messages that cannot be decoded" }
      - alert: CrossofficeOverloaded
        expr: increase(crossoffice_calls_shed_total[5m]) > 0
        labels: { severity: critical }
        annotations: { summary: "Calls are being refused because the processor is overloaded" }
      - alert: CrossofficeRecordsLost
        expr: increase(crossoffice_records_total{outcome="lost"}[10m]) > 0
        labels: { severity: critical }
        annotations: { summary: "Call records are being lost, because the store has been unavailable for too long" }
      - alert: CrossofficeReloadRefused
        expr: increase(crossoffice_reloads_total{outcome="refused"}[10m]) > 0
        labels: { severity: warning }
        annotations: { summary: "A reload was refused, so the file differs from what runs" }
      - alert: CrossofficeFault
        expr: increase(crossoffice_faults_total[10m]) > 0
        labels: { severity: warning }
        annotations: { summary: "A fault in the gateway's own code ended a call" }
