# Where Brazil differs from r2.itu-national.yaml. These are OpenR2's readings, not checked against a national text.
mapping: r2
tables:
  procedure:
    default: { source: Brazil, gives: { addressEnd: none } }

  backward:
    rows:
      A-2: { source: Brazil, when: { signal: A-2 }, gives: { meaning: first-digit } }
      A-6: { source: Brazil, when: { signal: A-6 }, gives: { meaning: spare } }
      A-9: { source: Brazil, when: { signal: A-9 }, gives: { meaning: last-but-1 } }
      B-5: { source: Brazil, when: { signal: B-5 }, gives: { meaning: connect } }
      B-7: { source: Brazil, when: { signal: B-7 }, gives: { meaning: release } }

  receive-category:
    rows:
      collect: { source: Brazil, when: { signal: 8 }, gives: { collect: true } }

  send-category:
    rows:
      collect: { source: Brazil, when: { collect: true }, gives: { signal: 8 } }

  receive-progress:
    rows:
      no-charge: { source: Brazil, when: { signal: B-5 }, gives: { charge: no-charge } }

  send-progress:
    default: { source: Brazil, gives: { signal: 1 } }
    rows:
      no-charge: { source: Brazil, when: { charge: no-charge }, gives: { signal: 5 } }

  receive-release:
    rows:
      busy: { source: Brazil, when: { signal: B-2 }, gives: { cause: 17, reason: none, retry: never } }
      changed: { source: Brazil, when: { signal: B-3 }, gives: { cause: 22, reason: none, retry: never } }
      unallocated: { source: Brazil, when: { signal: B-7 }, gives: { cause: 1, reason: none, retry: never } }
      collect-refused:
        source: Brazil
        when: { signal: double-answer }
        gives: { cause: 21, reason: none, retry: never }

  # B-6 connects the call, so what gets the special information tone elsewhere is out of order here.
  send-release:
    rows:
      busy: { source: Brazil, when: { group: B, cause: 17 }, gives: { signal: 2 } }
      changed: { source: Brazil, when: { group: B, cause: 22 }, gives: { signal: 3 } }
      unallocated: { source: Brazil, when: { group: B, cause: [1, 2, 3, 5, 28] }, gives: { signal: 7 } }
      special-tone:
        source: ours, for Brazil
        when: { group: B, cause: [4, 18, 19, 20, 21, 55, 57, 65, 87, 88] }
        gives: { signal: 8 }
