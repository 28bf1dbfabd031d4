# The release that follows each failure that the gateway finds by itself.
# Causes and locations are Q.850's: location 3 is a transit network, 10 is beyond an interworking point.
mapping: failures
tables:
  causes:
    default:
      source: Q.850 cause 41, temporary failure
      gives: { cause: 41, location: 3, origin: local, retry: never }
    rows:
      invalid-number:
        source: Q.1112 Table 17, SPITE 13
        when: { reason: invalid-number }
        gives: { cause: 28 }
      unallocated-number:
        source: Q.1112 Table 17, SPITE 15
        when: { reason: unallocated-number }
        gives: { cause: 1 }
      no-route:
        source: Q.1112 Table 17, SPITE 16
        when: { reason: no-route }
        gives: { cause: 3 }
      barred-route:
        source: Q.1112 Table 17, SPITE 17
        when: { reason: barred-route }
        gives: { cause: 21 }
      gateway-congested:
        source: Q.1112 Table 17, SPITE 18, and Table 3 bis; the cause is ours
        when: { reason: gateway-congested }
        gives: { cause: 42, location: 10 }
      no-circuit:
        source: Q.1112 Table 17, SPITE 19
        when: { reason: no-circuit }
        gives: { cause: 34, retry: next-trunk }
      access-refused:
        source: Q.1112 3.1; the cause is ours
        when: { reason: [access-refused, collect-refused] }
        gives: { cause: 21, location: 10 }
      no-channel:
        source: Q.1112 3.1; the cause is ours
        when: { reason: no-channel }
        gives: { cause: 34, location: 10 }
      national-congestion:
        source: Q.1112 4.3 and Table 22, BITE 12
        when: { reason: national-congestion }
        gives: { cause: 34, location: 10, origin: remote, retry: next-trunk }
      called-barred:
        source: Q.1112 4.1, Table 7 bis and Table 22, BITE 20
        when: { reason: [called-barred, called-not-authorized] }
        gives: { cause: 4, location: 10, origin: remote }
      called-unknown:
        source: Q.1112 Table 7 bis and Table 22, BITE 15
        when: { reason: called-unknown }
        gives: { cause: 1, location: 10, origin: remote }
      called-busy:
        source: Q.1112 4.3 and Table 22, BITE 16
        when: { reason: called-busy }
        gives: { cause: 17, location: 10, origin: remote }
      called-no-carrier:
        source: Q.1112 4.3 and Table 22, BITE 17
        when: { reason: called-no-carrier }
        gives: { cause: 27, location: 10, origin: remote }
      bearer-not-supported:
        source: Q.1112 4.3 leaves it for further study; Q.850 cause 65
        when: { reason: bearer-not-supported }
        gives: { cause: 65, location: 10 }
      pre-empted:
        source: Q.1112 clauses 3 and 4 leave it to us; Q.850 cause 8
        when: { reason: pre-empted }
        gives: { cause: 8, location: 10 }
      timer-expired:
        source: Q.764 Table A.1, T2, T6 and T7; Q.850 cause 102
        when: { reason: [setup-timeout, clear-back-timeout, suspend-timeout] }
        gives: { cause: 102 }
      answer-timeout:
        source: Q.118 4.3.1; Q.850 cause 19
        when: { reason: answer-timeout }
        gives: { cause: 19 }
      forwarding-loop:
        source: as forwardingViolation in TS 23.018
        when: { reason: forwarding-loop }
        gives: { cause: 21 }
      redirected:
        source: Q.1032 clause 6; Q.850 cause 23
        when: { reason: redirected }
        gives: { cause: 23 }
      dual-seizure:
        source: Q.764 2.8.1 and 2.9.1.4
        when: { reason: dual-seizure }
        gives: { cause: 34, retry: same-trunk }
      circuit-reset:
        source: Q.764 2.8.1 and 2.9.3
        when: { reason: circuit-reset }
        gives: { retry: same-trunk }
      circuit-unusable:
        source: Q.764 2.8.1, repeat attempt
        when: { reason: [circuit-blocked, continuity-failed, seizure-unanswered] }
        gives: { retry: same-trunk }
      far-end-congested:
        source: Q.764 2.10 and 2.11; Q.850 cause 42
        when: { reason: far-end-congested }
        gives: { cause: 42, retry: next-trunk }
      test-complete:
        source: Q.764 2.1.8, the release that ends a continuity recheck
        when: { reason: test-complete }
        gives: { cause: 31 }
      operator:
        source: Q.850 cause 31; an operator's release is ours
        when: { reason: operator }
        gives: { cause: 31 }
      hop-limit:
        source: Q.764 2.17; Q.850 cause 25
        when: { reason: hop-limit }
        gives: { cause: 25 }
      unknown-message:
        source: Q.764 2.9.5.3.1; Q.850 cause 97
        when: { reason: unknown-message }
        gives: { cause: 97 }
      unknown-parameter:
        source: Q.764 2.9.5.3.2; Q.850 cause 99
        when: { reason: unknown-parameter }
        gives: { cause: 99 }
      link-lost:
        source: Q.764 2.14
        when: { reason: link-lost }
        gives: { retry: next-trunk }
      protocol-error:
        source: Q.764 2.9.5; Q.850 cause 111
        when: { reason: protocol-error }
        gives: { cause: 111, retry: same-trunk }
      calling-barred:
        source: Q.1002 2.1.2 and 4.5; the cause is ours
        when: { reason: [calling-barred, preference-only] }
        gives: { cause: 21, location: 2 }
      not-subscribed:
        source: Q.1031 4 b; Q.850 cause 57
        when: { reason: not-subscribed }
        gives: { cause: 57, location: 4 }
      mobile-absent:
        source: Q.1004 3.1.2 b; Q.850 cause 20
        when: { reason: [mobile-absent, page-unanswered] }
        gives: { cause: 20, location: 4, origin: remote }
      mobile-not-responding:
        source: Q.850 cause 18
        when: { reason: mobile-not-responding }
        gives: { cause: 18, location: 4, origin: remote }
      no-reply:
        source: Q.850 cause 19
        when: { reason: no-reply }
        gives: { cause: 19, location: 4, origin: remote }
      roaming-number:
        source: Q.1032 7.3 and Q.1004 3.1.2 b; cause 41 is ours, since the next attempt may succeed
        when: { reason: [roaming-number-unallocated, wrong-mobile] }
        gives: { location: 4 }
      radio-congestion:
        source: Q.1002 4.1.4; Q.850 cause 34
        when: { reason: radio-congestion }
        gives: { cause: 34, location: 4 }
      duration-limit:
        source: Q.1002 4.2; the cause is ours
        when: { reason: duration-limit }
        gives: { cause: 31, location: 2 }
      handover-clearing:
        source: Q.1005 5.2 and 6.2; Q.850 cause 16
        when: { reason: [cleared-back, handover-over] }
        gives: { cause: 16, location: 2, origin: remote }
      isup-required:
        source: Q.850 cause 63; the choice is ours
        when: { reason: isup-required }
        gives: { cause: 63, retry: next-trunk }
      facility-lost:
        source: Q.735.1 and Q.737.1, interworking with other networks, from memory; Q.850 cause 29
        when: { reason: [closed-user-group, user-to-user-required] }
        gives: { cause: 29, retry: next-trunk }
      no-media-port:
        source: Q.850 cause 34; the choice is ours
        when: { reason: no-media-port }
        gives: { cause: 34, retry: next-trunk }
      media-failed:
        source: Q.850 cause 47; the choice is ours
        when: { reason: media-failed }
        gives: { cause: 47, retry: next-trunk }
      connection-failed:
        source: Q.764 2.8.1, repeat attempt; Q.850 cause 47 is ours
        when: { reason: connection-failed }
        gives: { cause: 47, retry: same-trunk }
      connection-lost:
        source: RFC 3435 2.3.8 and 2.3.12 end the connection; Q.850 cause 41 is ours
        when: { reason: connection-lost }
        gives: { retry: same-trunk }
      media-incompatible:
        source: RFC 3398 7.2.4.1, where cause 65 is status 488
        when: { reason: media-incompatible }
        gives: { cause: 65, location: 10 }
      session-lost:
        source: RFC 3261 13.3.1.4 and RFC 4028 10 end the session; Q.850 cause 102 is ours
        when: { reason: [media-timeout, session-expired, unacknowledged] }
        gives: { cause: 102, location: 10 }
      peer-timeout:
        source: RFC 3398 8.1.3; Q.850 cause 18
        when: { reason: peer-timeout }
        gives: { cause: 18, location: 10, retry: next-trunk }
      peer-unreachable:
        source: RFC 3261 8.1.3.1 treats it as status 503, which is cause 41 in RFC 3398 8.2.6.1
        when: { reason: peer-unreachable }
        gives: { location: 10, retry: next-trunk }
      authentication-failed:
        source: RFC 3398 8.2.6.1, statuses 401 and 407; Q.850 cause 21
        when: { reason: authentication-failed }
        gives: { cause: 21, location: 10, retry: next-trunk }
      screened:
        source: Q.850 cause 21; the choice is ours
        when: { reason: [screened, wrong-direction] }
        gives: { cause: 21 }
      unknown-nature:
        source: Q.850 cause 28; the choice is ours
        when: { reason: unknown-nature }
        gives: { cause: 28 }
      trunk-limit:
        source: Q.850 cause 34; the choice is ours
        when: { reason: [trunk-limit, trunk-full] }
        gives: { cause: 34, retry: next-trunk }
      silent-trunk:
        source: Q.850 cause 102; the choice is ours
        when: { reason: silent-trunk }
        gives: { cause: 102, retry: next-trunk }
