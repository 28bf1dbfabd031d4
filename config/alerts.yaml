# Prometheus alert rules. Add this file to rule_files, and scrape the gateway in a job named crossoffice.
groups:
  - name: crossoffice
    rules:
      - alert: CrossofficeDown
        expr: up{job="crossoffice"} == 0
        for: 1m
        labels: { severity: critical }
        annotations: { summary: "The gateway {{ $labels.instance }} does not answer" }
      - alert: CrossofficeNoActiveNode
        expr: max by (job, node_name) (crossoffice_active) == 0
        for: 30s
        labels: { severity: critical }
        annotations: { summary: "No node of the pair {{ $labels.node_name }} is active" }
      - alert: CrossofficeOutOfService
        expr: crossoffice_health{state="down"} == 1
        for: 1m
        labels: { severity: critical }
        annotations: { summary: "The gateway {{ $labels.instance }} can carry no calls" }
      - alert: CrossofficeLinkDown
        expr: crossoffice_link_up == 0 unless on (instance) crossoffice_standby == 1
        for: 1m
        labels: { severity: critical }
        annotations: { summary: "Link {{ $labels.link }} is down" }
      - alert: CrossofficeDestinationUnavailable
        expr: crossoffice_destination_available == 0 unless on (instance) crossoffice_standby == 1
        for: 1m
        labels: { severity: critical }
        annotations: { summary: "Point code {{ $labels.point_code }}, or a user part there, cannot be reached" }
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
  # The rest is generated from gateway/monitoring/alarm-catalogue.ts by `npm run docs`.
  - name: crossoffice-alarms
    rules:
      - alert: CrossofficeAlarmTrunkUnavailable
        expr: crossoffice_alarms{alarm="trunk-unavailable"} > 0
        for: 0m
        labels: { severity: critical }
        annotations:
          summary: "A trunk cannot carry new calls."
          description: "Follow the cause: `ctl links` for a link, `ctl circuits` for the circuits, `ctl peers` for a SIP trunk, and the far end's staff for a blocking, DUNA or DUPU."
      - alert: CrossofficeAlarmTrunkBlocked
        expr: crossoffice_alarms{alarm="trunk-blocked"} > 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "A trunk carries no new calls, because all of it is blocked at this end."
          description: "Unblock the trunk when the work on it is done. If it is to stay out of use, remove it from the file."
      - alert: CrossofficeAlarmRegistrationFailed
        expr: crossoffice_alarms{alarm="registration-failed"} > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "A SIP trunk is not registered with its carrier, which may therefore send it no calls and refuse its own."
          description: "Follow the cause. After a 401, 403 or 407, check the trunk's `credentials`."
      - alert: CrossofficeAlarmLinkDown
        expr: crossoffice_alarms{alarm="link-down"} > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "A link carries no signalling. Its trunks and titles depend on their other links, if they have any."
          description: "Check the peer and the network path to it. If an operator took the link down, run `ctl link-up`."
      - alert: CrossofficeAlarmRedundancyLost
        expr: crossoffice_alarms{alarm="redundancy-lost"} > 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "A destination, a global title or a SIP trunk has lost one of its routes. Calls go on over the others."
          description: "Restore the route before another one fails."
      - alert: CrossofficeAlarmCellUnavailable
        expr: crossoffice_alarms{alarm="cell-unavailable"} > 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "A cell carries no new calls. Other cells of its trunk do."
          description: "Restore the link to the base stations, or unblock the cell."
      - alert: CrossofficeAlarmTitleUnreachable
        expr: crossoffice_alarms{alarm="title-unreachable"} > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "MAP messages for the global titles with this prefix cannot be delivered."
          description: "Restore the link, or ask the staff of the STP or the register."
      - alert: CrossofficeAlarmHlrUnreachable
        expr: crossoffice_alarms{alarm="hlr-unreachable"} > 0
        for: 0m
        labels: { severity: critical }
        annotations:
          summary: "An HLR cannot be interrogated, so calls to its mobiles fail."
          description: "Check the HLR and the path to it, and try it with `ctl interrogate`."
      - alert: CrossofficeAlarmPortabilityFailing
        expr: crossoffice_alarms{alarm="portability-failing"} > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "Ported numbers cannot be looked up. Their calls are routed as dialled, or refused, as the look-up's `fallback` says."
          description: "For ENUM, check the DNS servers and the path to them. For a file, check the store, and look in the log for a failed import."
      - alert: CrossofficeAlarmReleaseUnanswered
        expr: crossoffice_alarms{alarm="release-unanswered"} > 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "The far end has not completed the release of a circuit, which is out of service."
          description: "Ask the far exchange what state the circuit is in, and check that both ends use the same circuit numbers. On R2 and No. 5, check the media gateway and the line."
      - alert: CrossofficeAlarmResetUnanswered
        expr: crossoffice_alarms{alarm="reset-unanswered"} > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "The far exchange has not acknowledged the reset of a circuit or a group, so the circuits carry no calls."
          description: "Check that the far exchange has these circuits, and that the trunk's `pointCode`, `signalling` and `circuits` match its data."
      - alert: CrossofficeAlarmBlockingUnanswered
        expr: crossoffice_alarms{alarm="blocking-unanswered"} > 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "The far exchange has not acknowledged a blocking or an unblocking, so the two ends may disagree about the circuits."
          description: "Check that the far exchange has these circuits, and that it supports group messages."
      - alert: CrossofficeAlarmLongBlocking
        expr: crossoffice_alarms{alarm="long-blocking"} > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "A TUP exchange has kept a circuit blocked for longer than maintenance should take."
          description: "Ask the far exchange's staff whether the blocking is intended. If it is to last, remove the circuit from the trunk."
      - alert: CrossofficeAlarmContinuityFailed
        expr: crossoffice_alarms{alarm="continuity-failed"} > 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "The speech path of an ISUP or TUP circuit is broken, and the circuit is out of service."
          description: "Check the circuit's transmission path, and that the trunk's `rtp` ports match the media gateway's. Rechecks continue by themselves."
      - alert: CrossofficeAlarmCircuitUnequipped
        expr: crossoffice_alarms{alarm="circuit-unequipped"} > 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "The far ISUP exchange says that it does not have this circuit, so the gateway does not use it."
          description: "Correct the trunk's `circuits`, or have the circuit provisioned at the far exchange and then run `ctl reset` on it."
      - alert: CrossofficeAlarmQueryUnanswered
        expr: crossoffice_alarms{alarm="query-unanswered"} > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "The far ISUP exchange has not answered an operator's circuit query. Calls are not affected."
          description: "Run the query again. Many exchanges do not support it; then `ctl reset` on the idle circuit clears the alarm."
      - alert: CrossofficeAlarmSeizureUnanswered
        expr: crossoffice_alarms{alarm="seizure-unanswered"} > 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "The far end has not acknowledged the seizure of an R2 circuit."
          description: "Check that the far end has the time slot in service for incoming calls, that `lineCodes` match its own, and that RTP reaches the media gateway."
      - alert: CrossofficeAlarmLineFault
        expr: crossoffice_alarms{alarm="line-fault"} > 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "The far end of an R2 circuit sends a line code that makes no sense in the circuit's state."
          description: "Compare the bits with the trunk's `lineCodes`, and check the E1 for errors."
      - alert: CrossofficeAlarmLineLost
        expr: crossoffice_alarms{alarm="line-lost"} > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "The line state of an R2 circuit is unknown. The circuit is out of service, and its call is released."
          description: "Check the E1, the media gateway, and the IP path to it."
      - alert: CrossofficeAlarmSubscribersLost
        expr: crossoffice_alarms{alarm="subscribers-lost"} > 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "The local HLR does not know where some subscribers are, so calls to them fail."
          description: "List them with `ctl subscribers --state lost`. Wait for their next location update, or run `ctl deregister` for each."
      - alert: CrossofficeAlarmBscUnavailable
        expr: crossoffice_alarms{alarm="bsc-unavailable"} > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "A BSC is out of service, so its cells serve no mobiles. Its calls have been released."
          description: "Follow the cause. If the Reset goes unanswered, check that the BSC runs, that its `pointCode` is right, and that it has the gateway's point code as its MSC's."
      - alert: CrossofficeAlarmBscReset
        expr: crossoffice_alarms{alarm="bsc-reset"} > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "A BSC has restarted or lost its state, and its calls have been released. It is in service again."
          description: "Look in the BSC's log for the reason."
      - alert: CrossofficeAlarmCellUnknown
        expr: crossoffice_alarms{alarm="cell-unknown"} > 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "A BSC has a cell that the configuration lacks. Mobiles in it get no service, not even emergency calls."
          description: "Add the cell to the trunk's `cells` and to `vlr.areas`, or correct its identity here or in the BSC."
      - alert: CrossofficeAlarmMediaGatewayUnreachable
        expr: crossoffice_alarms{alarm="media-gateway-unreachable"} > 0
        for: 0m
        labels: { severity: critical }
        annotations:
          summary: "A media gateway does not answer. Its circuits are blocked, and its answered calls stay up."
          description: "Check that the media gateway runs at the address of `connect`, and that it accepts commands from `listen`."
      - alert: CrossofficeAlarmEndpointOutOfService
        expr: crossoffice_alarms{alarm="endpoint-out-of-service"} > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "Endpoints of a media gateway take no calls, so their circuits are blocked."
          description: "Follow the cause. If the media gateway does not know the endpoint, correct the trunk's `endpoint`. Otherwise check the E1 at the media gateway."
      - alert: CrossofficeAlarmStoreUnavailable
        expr: crossoffice_alarms{alarm="store-unavailable"} > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "Call records cannot be written. Calls go on, and their records wait in memory. Calls of the local HLR's and VLR's mobiles may fail."
          description: "Restore the database, or free its disk. SIGTERM saves the waiting records in the spool folder, but a crash would lose them."
      - alert: CrossofficeAlarmSpoolFull
        expr: crossoffice_alarms{alarm="spool-full"} > 0
        for: 0m
        labels: { severity: critical }
        annotations:
          summary: "Call records or audit entries are being lost."
          description: "Restore the store at once. The outcome `lost` of `crossoffice_records_total` says how many records are missing."
      - alert: CrossofficeAlarmRowsSetAside
        expr: crossoffice_alarms{alarm="rows-set-aside"} > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "Some call records, audit entries or checkpoints are in the spool folder's `set-aside.jsonl`, and not in the store. Other rows are written as usual."
          description: "Read each row's `cause` in the file. Correct the database or the row, and rename the file to `waiting.jsonl` to have its rows stored. Otherwise move it away."
      - alert: CrossofficeAlarmSpoolFileFailed
        expr: crossoffice_alarms{alarm="spool-file-failed"} > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "Records in the spool folder are not reaching the store, or rows cannot be set aside there."
          description: "Correct the folder's owner and permissions, or free the disk."
      - alert: CrossofficeAlarmExpiryHeld
        expr: crossoffice_alarms{alarm="expiry-held"} > 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "The clock has jumped forward, or the gateway was off for a long time. Records that are old only by the new time are kept, so the store grows."
          description: "Check the machine's date. If it is wrong, correct it. If it is right, run `crossoffice ctl trust-clock`."
      - alert: CrossofficeAlarmExpiryFailed
        expr: crossoffice_alarms{alarm="expiry-failed"} > 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "Old call records and audit entries are not being deleted, so the store grows."
          description: "Remove the cause, such as a missing DELETE privilege or a foreign key to `records`."
      - alert: CrossofficeAlarmOrdersUnsaved
        expr: crossoffice_alarms{alarm="orders-unsaved"} > 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "The operator's standing orders, such as blocked circuits, cannot be saved or could not be read at the start. New orders are obeyed, but a restart would lose them."
          description: "Restore the store. Until then, check with `ctl trunks` and `ctl links` that what you took out of service is still out."
      - alert: CrossofficeAlarmLockUnavailable
        expr: crossoffice_alarms{alarm="lock-unavailable"} > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "A node of an active and standby pair cannot reach the database that decides which is active. An active node goes on carrying calls, but cannot tell whether it is alone: if only its own path is cut, the other node is active too. A standby cannot take over."
          description: "Restore PostgreSQL, or the network path to it. Until then, do not stop the active node."
      - alert: CrossofficeAlarmNoActive
        expr: crossoffice_alarms{alarm="no-active"} > 0
        for: 0m
        labels: { severity: critical }
        annotations:
          summary: "A standby finds no active node, and has not been able to take over. The pair carries no calls."
          description: "Remove the alarm's cause, such as a port that is in use. The node tries again by itself."
      - alert: CrossofficeAlarmNoStandby
        expr: crossoffice_alarms{alarm="no-standby"} > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "The active node of a pair has no standby. Calls go on, but nothing would take them over."
          description: "Start the other node, or restore its path to PostgreSQL. Check that it has the same `node.name`."
      - alert: CrossofficeAlarmFilesDiffer
        expr: crossoffice_alarms{alarm="files-differ"} > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "The two nodes of a pair run with different point codes, links, trunks or routes. A takeover may end calls without resetting their circuits, or route new ones differently."
          description: "Give both nodes the same file, apart from their own addresses, and reload both."
      - alert: CrossofficeAlarmNameTaken
        expr: crossoffice_alarms{alarm="name-taken"} > 0
        for: 0m
        labels: { severity: critical }
        annotations:
          summary: "Another process has this node's name in the PostgreSQL store. Both carry calls, and a restart of either would take the other's calls for its own."
          description: "Stop the process that was started by mistake, or give it its own `node.name`."
      - alert: CrossofficeAlarmNameUnclaimed
        expr: crossoffice_alarms{alarm="name-unclaimed"} > 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "The node cannot claim its name in the PostgreSQL store. Calls go on, but a second process with this name would not be refused."
          description: "Restore PostgreSQL, or the network path to it. If records are being written, check its connection limit."
      - alert: CrossofficeAlarmOverload
        expr: crossoffice_alarms{alarm="overload"} > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "New calls arrive faster than the processor can handle them, and some ordinary calls are refused. Priority and distress calls still pass."
          description: "Look for a traffic surge in `crossoffice_calls_total`, and for other processes on the machine. If the load is normal, use a faster core or add a gateway."
      - alert: CrossofficeAlarmLogLinesLost
        expr: crossoffice_alarms{alarm="log-lines-lost"} > 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "Standard output does not take the log fast enough, so lines are lost. Calls and their records are not affected."
          description: "Check the program that reads the log, and the free space on the log's disk. If the level is `debug`, choose a higher one."
