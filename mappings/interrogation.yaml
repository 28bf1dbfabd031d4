# The release for each way in which an HLR interrogation fails. Q.1032 prints no such table.
# The causes of MAP errors follow the gateway MSC's table in TS 23.018 from memory: we have not checked them
# against its text. Location 4 is the public network that serves the called party, 3 a transit network.
mapping: interrogation
tables:
  outcomes:
    default:
      source: Q.1032 clause 7; TS 23.018 for systemFailure, dataMissing and unexpectedDataValue
      gives: { cause: 111, location: 4 }
    rows:
      unknown-subscriber:
        source: Q.1032 2 (3); TS 23.018
        when: { error: unknownSubscriber }
        gives: { cause: 1 }
      number-changed:
        source: Q.1032 2 (3); TS 23.018
        when: { error: numberChanged }
        gives: { cause: 22 }
      absent:
        source: Q.1032 clause 7; TS 23.018
        when: { error: absentSubscriber }
        gives: { cause: 20 }
      forbidden-area:
        source: Q.1032 7.1
        when: { error: absentSubscriber, detail: restrictedArea }
        gives: { cause: 20 }
      absent-but-busy:
        source: Q.1032 clause 7; TS 29.002 AbsentSubscriberReason
        when: { error: absentSubscriber, detail: busySubscriber }
        gives: { cause: 17 }
      roaming-not-allowed:
        source: Q.1032 7.1
        when: { error: roamingNotAllowed }
        gives: { cause: 20 }
      busy:
        source: Q.1032 clause 7; TS 23.018
        when: { error: busySubscriber }
        gives: { cause: 17 }
      no-reply:
        source: Q.1032 clause 7; TS 23.018
        when: { error: noSubscriberReply }
        gives: { cause: 19 }
      barred:
        source: Q.1032 clause 7; TS 23.018
        when: { error: [callBarred, forwardingViolation, cug-Reject] }
        gives: { cause: 21 }
      barred-within-group:
        source: Q.1032 clause 7; TS 23.018
        when: { error: cug-Reject, detail: incomingCallsBarredWithinCUG }
        gives: { cause: 55 }
      not-in-group:
        source: Q.1032 clause 7; TS 23.018
        when: { error: cug-Reject, detail: [subscriberNotMemberOfCUG, requestedBasicServiceViolatesCUG-Constraints] }
        gives: { cause: 87 }
      service-not-provisioned:
        source: Q.1031 4 a; TS 23.018
        when: { error: [bearerServiceNotProvisioned, teleserviceNotProvisioned] }
        gives: { cause: 57 }
      facility-not-supported:
        source: Q.1032 clause 7; TS 23.018
        when: { error: facilityNotSupported }
        gives: { cause: 69 }
      silent-hlr:
        source: Q.1032 2 (3); Q.850 cause 102 is our choice
        when: { error: timeout }
        gives: { cause: 102, location: 3 }
      unreachable-hlr:
        source: Q.1032 2 (3); Q.850 cause 41 is our choice
        when: { error: [unreachable, aborted] }
        gives: { cause: 41, location: 3 }
