# International R2 (variant itu) to and from the neutral events. The other variants list their differences.
# A bare number is a signal of Q.441, of the group that the table is for. Signal 10 is the digit 0.
mapping: r2
tables:
  # `longestPulse`: a clear-back or forced release of fewer milliseconds is a metering pulse.
  # `afterCallingEnd`: what a request for a calling digit gets once the calling number has ended.
  procedure:
    default:
      source: Q.441, Q.464 and Q.480; the pulse is ours
      gives:
        international: true
        addressEnd: 15
        requestCalling: false
        callingEnd: 15
        afterCallingEnd: repeat
        callingRestricted: 12
        callingUnavailable: 12
        longestPulse: 250

  # The outgoing register reads it from left to right, and the incoming one from right to left.
  backward:
    default: { source: Q.441, gives: { meaning: spare } }
    rows:
      A-1: { source: Q.441, when: { signal: A-1 }, gives: { meaning: next-digit } }
      A-2: { source: Q.441, when: { signal: A-2 }, gives: { meaning: last-but-1 } }
      A-3: { source: Q.441, when: { signal: A-3 }, gives: { meaning: group-b } }
      A-4: { source: Q.1112 Table 8, when: { signal: [A-4, A-15] }, gives: { meaning: release } }
      A-5: { source: Q.441 and Q.480, when: { signal: A-5 }, gives: { meaning: category-then-calling } }
      A-6: { source: Q.1112 Table 8, when: { signal: A-6 }, gives: { meaning: connect } }
      A-7: { source: Q.441, when: { signal: A-7 }, gives: { meaning: last-but-2 } }
      A-8: { source: Q.441, when: { signal: A-8 }, gives: { meaning: last-but-3 } }
      A-11: { source: Q.441, when: { signal: A-11 }, gives: { meaning: country-indicator } }
      A-12: { source: Q.441, when: { signal: A-12 }, gives: { meaning: language } }
      A-13: { source: Q.441, when: { signal: A-13 }, gives: { meaning: satellite } }
      A-14: { source: Q.441, when: { signal: A-14 }, gives: { meaning: echo } }
      free: { source: Q.1112 Table 8, when: { signal: [B-1, B-6, B-7] }, gives: { meaning: connect } }
      not-free:
        source: Q.1112 Table 8
        when: { signal: [B-2, B-3, B-4, B-5, B-8, B-9, B-10, B-11, B-12, B-13, B-14, B-15] }
        gives: { meaning: release }

  # The first signal of an international call. The gateway has no echo device to insert for I-11.
  receive-first:
    default: { source: "Q.1112 Table 5, FITE 2", gives: { countryCode: false, echoControl: false } }
    rows:
      no-suppressor:
        source: Q.1112 Table 5, FITE 6 and FITE 7
        when: { signal: [11, 12] }
        gives: { countryCode: true }
      suppressor:
        source: Q.1112 Table 5, FITE 8
        when: { signal: 14 }
        gives: { countryCode: true, echoControl: true }

  # The first signal of a transit call, and the replies to A-13 and A-14.
  send-indicator:
    default: { source: "Q.1112 7.2, FITE 4; Q.479", gives: { signal: next-digit } }
    rows:
      transit: { source: "Q.1112 7.2, FITE 7", when: { asked: country-indicator }, gives: { signal: 12 } }
      transit-suppressor:
        source: Q.1112 7.2, FITE 8
        when: { asked: country-indicator, echoControl: true }
        gives: { signal: 14 }
      suppressor: { source: "Q.1112 7.2, FITE 5", when: { asked: echo, echoControl: true }, gives: { signal: 14 } }
      no-satellite: { source: "Q.441, FITE 20", when: { asked: satellite }, gives: { signal: 13 } }
      satellite: { source: "Q.441, FITE 21", when: { asked: satellite, satellite: true }, gives: { signal: 14 } }

  receive-language:
    default: { source: "Q.1112 Table 20, FITE 15", gives: { category: ordinary } }
    rows:
      french: { source: "Q.1112 Table 20, FITE 9", when: { signal: 1 }, gives: { category: operator-french } }
      english: { source: "Q.1112 Table 20, FITE 10", when: { signal: 2 }, gives: { category: operator-english } }
      german: { source: "Q.1112 Table 20, FITE 11", when: { signal: 3 }, gives: { category: operator-german } }
      russian: { source: "Q.1112 Table 20, FITE 12", when: { signal: 4 }, gives: { category: operator-russian } }
      spanish: { source: "Q.1112 Table 20, FITE 13", when: { signal: 5 }, gives: { category: operator-spanish } }
      test: { source: Q.441, when: { signal: 13 }, gives: { category: test } }

  send-language:
    default: { source: "Q.441, discriminating digit 0", gives: { signal: 10 } }
    rows:
      french: { source: Q.441, when: { category: operator-french }, gives: { signal: 1 } }
      english: { source: Q.441, when: { category: operator-english }, gives: { signal: 2 } }
      german: { source: Q.441, when: { category: operator-german }, gives: { signal: 3 } }
      russian: { source: Q.441, when: { category: operator-russian }, gives: { signal: 4 } }
      spanish: { source: Q.441, when: { category: operator-spanish }, gives: { signal: 5 } }

  # Group II. `carried` is the category of the language digit, or ordinary where there is none.
  receive-category:
    default:
      source: Q.1112 Tables 5 and 20, FITE 14 and FITE 16
      gives: { category: carried, traffic: voice, collect: false }
    rows:
      priority: { source: "Q.1112 Table 5, FITE 18", when: { signal: [2, 9] }, gives: { category: priority } }
      maintenance: { source: Q.441, when: { signal: 3 }, gives: { category: test } }
      operator: { source: Q.441, when: { signal: 5 }, gives: { category: operator-national } }
      data: { source: "Q.1112 Table 20, FITE 19", when: { signal: [6, 8] }, gives: { category: data, traffic: data } }

  send-category:
    default: { source: Q.1112 Table 6, gives: { signal: 7 } }
    rows:
      priority: { source: Q.1112 Tables 6 and 18, when: { category: priority }, gives: { signal: 9 } }
      data: { source: Q.441, when: { category: data }, gives: { signal: 8 } }

  send-bearer:
    default: { source: "ours, since R2 cannot ask for a digital path", gives: { accept: false } }
    rows:
      audio: { source: Q.440, when: { bearer: [speech, audio-3k1] }, gives: { accept: true } }

  receive-progress:
    default: { source: "Q.1112 Table 8, BITE 5", gives: { status: free, charge: charge } }
    rows:
      address-complete: { source: "Q.1112 Table 8, BITE 2", when: { signal: A-6 }, gives: { status: unknown } }
      no-charge: { source: "Q.1112 Table 8, BITE 6", when: { signal: B-7 }, gives: { charge: no-charge } }

  # Group B, which has no signal for a line of unknown state. Table 7 prints B-1, which registers read as B-6.
  send-progress:
    default: { source: Q.1112 Table 7, gives: { signal: 6 } }
    rows:
      no-charge: { source: Q.441, when: { charge: no-charge }, gives: { signal: 7 } }

  send-suspend:
    default: { source: Q.421, gives: { clearBack: false } }
    rows:
      clear-back: { source: "Q.421, BITE 25", when: { by: network }, gives: { clearBack: true } }

  receive-release:
    default:
      source: Q.1112 Tables 8 and 22, BITE 12 and BITE 13
      gives: { cause: 34, location: 10, reason: national-congestion, retry: next-trunk }
    rows:
      cleared:
        source: Q.1112 Table 5, FITE 22; Q.421
        when: { signal: [clear-forward, forced-release] }
        gives: { cause: 16, reason: none, retry: never }
      international-congestion:
        source: Q.1112 Table 8, BITE 11
        when: { signal: A-15 }
        gives: { reason: international-congestion }
      special-tone:
        source: Q.1112 Tables 8 and 22, BITE 20
        when: { signal: [B-2, B-9, B-10] }
        gives: { cause: 4, reason: none, retry: never }
      busy:
        source: Q.1112 Tables 8 and 22, BITE 16
        when: { signal: B-3 }
        gives: { cause: 17, reason: none, retry: never }
      unallocated:
        source: Q.1112 Tables 8 and 22, BITE 15
        when: { signal: B-5 }
        gives: { cause: 1, reason: none, retry: never }
      out-of-order:
        source: Q.1112 Tables 8 and 22, BITE 17
        when: { signal: B-8 }
        gives: { cause: 27, reason: none, retry: never }

  # While the register is there. Signal 4 is congestion in every group.
  send-release:
    default: { source: Q.1112 Tables 7 and 7 bis, gives: { signal: 4 } }
    rows:
      busy: { source: Q.1112 Table 7, when: { group: B, cause: 17 }, gives: { signal: 3 } }
      unallocated:
        source: Q.1112 Tables 7 and 7 bis; causes other than 1 are ours
        when: { group: B, cause: [1, 2, 3, 5, 28] }
        gives: { signal: 5 }
      out-of-order: { source: Q.1112 Table 7 bis, when: { group: B, cause: 27 }, gives: { signal: 8 } }
      special-tone:
        source: Q.1112 Tables 7 and 7 bis; causes other than 4 are ours
        when: { group: B, cause: [4, 18, 19, 20, 21, 22, 55, 57, 65, 87, 88] }
        gives: { signal: 2 }

  # After the register has gone. `overdue`: the clear-forward has not come in time.
  send-clearing:
    default: { source: Q.35, gives: { line: none, tone: congestion } }
    rows:
      busy: { source: Q.35, when: { stage: unanswered, cause: [16, 17] }, gives: { tone: busy } }
      special-tone:
        source: Q.35
        when: { stage: unanswered, cause: [1, 2, 3, 4, 5, 20, 21, 22, 27, 28] }
        gives: { tone: special-information }
      answered: { source: Q.1112 Table 7, when: { stage: answered }, gives: { line: clear-back, tone: none } }
      overdue: { source: Q.118 4.3.3, when: { stage: overdue }, gives: { line: clear-back, tone: none } }
