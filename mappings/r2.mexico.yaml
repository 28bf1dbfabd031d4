# Where Mexico differs from r2.itu-national.yaml. These are OpenR2's readings, not checked against a national text.
# Mexican exchanges also return to group A by themselves after the calling number, so signal 1 is then A-1.
mapping: r2
tables:
  procedure:
    default:
      source: Mexico
      gives: { addressEnd: none, afterCallingEnd: next-digit, callingRestricted: 15, callingUnavailable: 15 }

  backward:
    rows:
      A-5: { source: Mexico, when: { signal: A-5 }, gives: { meaning: spare } }
      A-6: { source: Mexico, when: { signal: A-6 }, gives: { meaning: category-and-group-c } }
      B-5: { source: Mexico, when: { signal: B-5 }, gives: { meaning: connect } }
      C-1: { source: Mexico, when: { signal: C-1 }, gives: { meaning: calling-digit } }
      C-3: { source: Mexico, when: { signal: C-3 }, gives: { meaning: group-b } }
      C-4: { source: Mexico, when: { signal: C-4 }, gives: { meaning: release } }
      C-5: { source: Mexico, when: { signal: C-5 }, gives: { meaning: next-digit } }

  receive-progress:
    rows:
      B-5: { source: Mexico, when: { signal: B-5 }, gives: { charge: no-charge } }

  send-progress:
    default: { source: Mexico, gives: { signal: 1 } }
    rows:
      no-charge: { source: Mexico, when: { charge: no-charge }, gives: { signal: 5 } }

  receive-release:
    rows:
      B-2: { source: Mexico, when: { signal: B-2 }, gives: { cause: 17, reason: none, retry: never } }

  send-release:
    rows:
      busy: { source: Mexico, when: { group: B, cause: 17 }, gives: { signal: 2 } }
      unallocated: { source: Mexico, when: { group: B, cause: [1, 2, 3, 5, 28] }, gives: { signal: 2 } }
