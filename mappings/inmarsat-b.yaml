# Inmarsat-B to and from the neutral events. Message names are those of the coast station link.
# Codes marked "ours" are not in Q.1112: they come from later Inmarsat terminals' manuals or from memory.
mapping: inmarsat-b
tables:
  receive-priority:
    default: { source: "Q.1112 Table 18, FITE 17", gives: { category: ordinary } }
    rows:
      priority:
        source: Q.1112 Table 18, FITE 18
        when: { priority: [safety, urgency, distress] }
        gives: { category: priority }

  receive-service:
    default:
      source: Q.1112 Table 24, 7.2 and 9.2, FITE 5 and FITE 21
      gives: { bearer: audio-3k1, traffic: voice, satellites: 1, echoControl: true }
    rows:
      audio:
        source: Q.1112 Table 24 and 7.2, FITE 4
        when: { service: audio-3k1 }
        gives: { traffic: data, echoControl: false }

  send-announcement:
    default:
      source: Q.1112 4.3, the ship cannot give the service
      gives: { service: refuse, priority: carried }
    rows:
      telephone:
        source: Q.1112 Table 20, FITE 9 to 18
        when: { bearer: [speech, audio-3k1], traffic: voice }
        gives: { service: telephone }
      data:
        source: Q.1112 Table 20, FITE 19
        when: { bearer: [speech, audio-3k1], traffic: data }
        gives: { service: audio-3k1 }

  # What the called ship's carrier identifier and connect stand for.
  receive-progress:
    default:
      source: Q.1112 Tables 3 and 23, BITE 22
      gives: { status: free, charge: charge, tone: none }
    rows:
      carrier:
        source: Q.1112 Tables 3 and 21, 6.2 and 8.3, BITE 5
        when: { message: carrier-identifier }
        gives: { tone: ringing }

  receive-release:
    default:
      source: Q.1112 Tables 3 and 22, BITE 20
      gives: { cause: 4, location: 10, reason: none, retry: never }
    rows:
      cleared:
        source: Q.1112 4.4, Table 22 and Figure 13, BITE 25 and FITE 22
        when: { message: channel-release }
        gives: { cause: 16 }
      radio-failure:
        source: Q.1112 4.4 and Table 22, BITE 25
        when: { message: link-lost }
        gives: { cause: 16, reason: link-lost }
      caller-failed:
        source: Q.1112 Figure 13, FITE 22
        when: { message: call-failure, direction: forward }
        gives: { cause: 16 }
      failed-after-answer:
        source: Q.1112 4.4 and Table 22, BITE 25
        when: { message: call-failure, direction: backward, answered: true }
        gives: { cause: 16 }
      busy:
        source: Q.1112 Tables 3 and 22, BITE 16
        when: { message: call-failure, direction: backward, answered: false, code: "1811" }
        gives: { cause: 17 }
      unallocated:
        source: Q.1112 Tables 3 and 22, BITE 15
        when: { message: call-failure, direction: backward, answered: false, code: 18A1 }
        gives: { cause: 1 }
      congestion:
        source: Q.1112 Tables 3 and 22, BITE 12
        when: { message: call-failure, direction: backward, answered: false, code: "1851" }
        gives: { cause: 34, reason: national-congestion, retry: next-trunk }

  send-release:
    default: { source: Q.1112 3.2 and 3.5, gives: { message: call-result } }
    rows:
      clear-forward:
        source: Q.1112 4.4
        when: { direction: forward }
        gives: { message: channel-release }
      after-answer:
        source: Q.1112 3.7, BITE 25
        when: { direction: backward, answered: true }
        gives: { message: channel-release }
      cleared-before-answer:
        source: Q.1112 3.7, BITE 25
        when: { direction: backward, answered: false, reason: none, cause: 16 }
        gives: { message: channel-release }
      forced-release:
        source: Q.1112 7.3 and 9.3, BITE 29
        when: { direction: backward, answered: false, reason: answer-timeout }
        gives: { message: channel-release }

  send-result:
    default:
      source: Q.1112 Tables 4 and 19, BITE 19 and BITE 20
      gives: { code: 15B1, location: international, cause: unspecified }
    rows:
      switching-congestion:
        source: Q.1112 Tables 4 and 19, BITE 9
        when: { origin: remote, cause: 42 }
        gives: { code: 1F61, cause: switching-congestion }
      circuit-congestion:
        source: Q.1112 Tables 4 and 19, BITE 10
        when: { origin: remote, cause: 34 }
        gives: { code: 1F61, cause: no-channel }
      national-congestion:
        source: Q.1112 Tables 4 and 19, BITE 12 and BITE 13
        when: { origin: remote, cause: 34, reason: national-congestion }
        gives: { code: 1F61, location: remote, cause: switching-congestion }
      international-congestion:
        source: Q.1112 Tables 8, 16 and 19, BITE 11
        when: { origin: remote, cause: 34, reason: international-congestion }
        gives: { code: 1F61, cause: switching-congestion }
      address-incomplete:
        source: Q.1112 Table 19, BITE 14; the code is ours
        when: { origin: remote, cause: 28 }
        gives: { location: remote, cause: invalid-number-format }
      unallocated:
        source: Q.1112 Table 19, BITE 15; the code is ours
        when: { origin: remote, cause: [1, 22] }
        gives: { location: remote, cause: unassigned-number }
      busy:
        source: Q.1112 Tables 4 and 19, BITE 16
        when: { origin: remote, cause: 17 }
        gives: { code: 1F11, location: remote, cause: user-busy }
      out-of-service:
        source: Q.1112 Tables 4 and 19, BITE 17
        when: { origin: remote, cause: 27 }
        gives: { code: 1F61, location: remote, cause: destination-out-of-service }
      rejected:
        source: Q.1112 Table 4, signal 21, leaves it open; ours
        when: { origin: remote, cause: [21, 55, 87, 88] }
        gives: { location: remote, cause: call-rejected }
      local-failure:
        source: ours, after Q.1112 Table 17
        when: { origin: local }
        gives: { location: local }
      invalid-number:
        source: Q.1112 Table 17, SPITE 13; the code is ours
        when: { origin: local, reason: invalid-number }
        gives: { code: 11D2, location: local, cause: invalid-number-format }
      unallocated-number:
        source: Q.1112 Table 17, SPITE 15; the code is ours
        when: { origin: local, reason: unallocated-number }
        gives: { location: local, cause: unassigned-number }
      no-route:
        source: Q.1112 Table 17, SPITE 16; the code is ours
        when: { origin: local, reason: no-route }
        gives: { code: "1581", location: local, cause: no-route }
      barred-route:
        source: Q.1112 Table 17, SPITE 17, and 3.1; the code is ours
        when: { origin: local, reason: [barred-route, access-refused] }
        gives: { code: 15A1, location: local, cause: call-rejected }
      gateway-congested:
        source: Q.1112 Table 17, SPITE 18; the code is ours
        when: { origin: local, reason: gateway-congested }
        gives: { code: "1591", location: local, cause: switching-congestion }
      no-circuit:
        source: Q.1112 Table 17, SPITE 19, and 3.3; the code is ours
        when: { origin: local, reason: [no-circuit, dual-seizure] }
        gives: { code: "1451", location: local, cause: no-circuit }
      no-channel:
        source: Q.1112 3.1; the code and cause are ours
        when: { origin: local, reason: no-channel }
        gives: { code: "1551", location: local, cause: no-channel }
      pre-empted:
        source: Q.1112 clause 3 leaves it to us
        when: { origin: local, reason: pre-empted }
        gives: { code: "1541", location: local, cause: no-channel }
      no-carrier:
        source: Q.1112 3.3; the code and cause are ours
        when: { origin: local, reason: calling-no-carrier }
        gives: { code: 16C2, location: local }
