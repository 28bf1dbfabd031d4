# Where Colombia differs from r2.itu-national.yaml. These are OpenR2's readings, not checked against a national text.
mapping: r2
tables:
  backward:
    rows:
      B-5: { source: Colombia, when: { signal: B-5 }, gives: { meaning: connect } }
      B-6: { source: Colombia, when: { signal: B-6 }, gives: { meaning: release } }

  receive-progress:
    rows:
      B-5: { source: Colombia, when: { signal: B-5 }, gives: { charge: no-charge } }

  send-progress:
    default: { source: Colombia, gives: { signal: 1 } }
    rows:
      no-charge: { source: Colombia, when: { charge: no-charge }, gives: { signal: 5 } }

  receive-release:
    rows:
      B-2: { source: Colombia, when: { signal: B-2 }, gives: { cause: 17, reason: none, retry: never } }
      unallocated: { source: Colombia, when: { signal: B-6 }, gives: { cause: 1, reason: none, retry: never } }

  # B-2 means busy, so what gets the special information tone elsewhere is out of order here.
  send-release:
    rows:
      busy: { source: Colombia, when: { group: B, cause: 17 }, gives: { signal: 2 } }
      unallocated: { source: Colombia, when: { group: B, cause: [1, 2, 3, 5, 28] }, gives: { signal: 6 } }
      special-tone:
        source: ours, for Colombia
        when: { group: B, cause: [4, 18, 19, 20, 21, 22, 55, 57, 65, 87, 88] }
        gives: { signal: 8 }
