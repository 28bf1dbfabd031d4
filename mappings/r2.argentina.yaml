# Where Argentina differs from r2.itu-national.yaml. These are OpenR2's readings, not checked against a national text.
mapping: r2
tables:
  procedure:
    default: { source: Argentina, gives: { addressEnd: none, callingEnd: 12, callingRestricted: 15 } }

  receive-category:
    rows:
      payphone: { source: Argentina, when: { signal: 4 }, gives: { category: payphone } }

  send-category:
    rows:
      payphone: { source: Argentina, when: { category: payphone }, gives: { signal: 4 } }
