# Mobiles to and from the neutral events. Message names are those of the mobile access link, and of TS 24.008.
# Q.1002 and Q.1031 print no tables: each row says which of their rules it serves, or that it is ours.
mapping: mobile
tables:
  # By the category that the HLR holds, a code of Q.763 3.11.
  receive-category:
    default: { source: "Q.763 3.11, ordinary subscriber", gives: { category: ordinary, priority: routine } }
    rows:
      emergency:
        source: Q.1002 4.1.4, an emergency call goes before any other
        when: { emergency: true }
        gives: { category: priority, priority: distress }
      priority:
        source: Q.1002 4.4; Q.763 3.11
        when: { emergency: false, category: 11 }
        gives: { category: priority }
      test:
        source: Q.763 3.11
        when: { emergency: false, category: 13 }
        gives: { category: test }
      payphone:
        source: Q.763 3.11
        when: { emergency: false, category: 15 }
        gives: { category: payphone }

  receive-service:
    default: { source: Q.1031 clause 3, gives: { bearer: speech, traffic: voice } }
    rows:
      voiceband-data:
        source: Q.1031 3 a
        when: { service: voiceband-data }
        gives: { bearer: audio-3k1, traffic: data }
      digital-data:
        source: Q.1031 clause 4
        when: { service: digital-data }
        gives: { bearer: unrestricted-64k, traffic: data }

  # `dataNumber`: the caller dialled one of the subscriber's numbers for fax or modem.
  send-service:
    default: { source: "Q.1031 4 b, the radio path cannot give the service", gives: { service: refuse } }
    rows:
      telephony:
        source: Q.1031 clauses 3 and 4
        when: { bearer: [speech, audio-3k1], dataNumber: false }
        gives: { service: telephony }
      voiceband-data:
        source: Q.1031 3 a
        when: { bearer: [speech, audio-3k1], dataNumber: true }
        gives: { service: voiceband-data }
      digital-data:
        source: Q.1031 4 b
        when: { bearer: unrestricted-64k }
        gives: { service: digital-data }

  receive-progress:
    default: { source: Q.1031 5.3, gives: { status: free, charge: charge, tone: none } }
    rows:
      alerting:
        source: Q.764 2.1.4, the destination exchange gives the ringing tone
        when: { message: alerting }
        gives: { tone: ringing }

  # `channel` is for a call that is being set up off the air.
  send-progress:
    default:
      source: Q.1031 5.2, no answer signal may follow
      gives: { message: progress, channel: now }
    rows:
      free:
        source: Q.1031 5.2
        when: { stage: address-complete, status: free, isdn: false }
        gives: { message: alerting, channel: at-answer }
      free-isdn:
        source: Q.1002 4.3.1 v
        when: { stage: address-complete, status: free, isdn: true }
        gives: { message: alerting }
      alerting:
        source: Q.1031 5.2
        when: { stage: alerting, isdn: false }
        gives: { message: alerting, channel: at-answer }
      alerting-isdn:
        source: Q.1002 4.3.1 v
        when: { stage: alerting, isdn: true }
        gives: { message: alerting }

  receive-release:
    default: { source: "Q.850 2.2.3, the user", gives: { cause: carried, location: 0 } }

  send-release:
    default: { source: Q.1031 2.1 d, gives: { cause: carried } }

  # Which of a subscriber's forwardings an unanswered call takes, if it is active.
  forwarding:
    default: { source: ours, gives: { condition: none } }
    rows:
      busy:
        source: Q.1002 4.1.2; the mobile itself may say that it is busy
        when: { cause: 17, reason: [none, called-busy] }
        gives: { condition: busy }
      no-reply:
        source: ours
        when: { reason: no-reply }
        gives: { condition: no-reply }
      not-reachable:
        source: Q.1004 3.1.2 b
        when: { reason: [mobile-absent, page-unanswered, mobile-not-responding, radio-failure, bsc-failure] }
        gives: { condition: not-reachable }
