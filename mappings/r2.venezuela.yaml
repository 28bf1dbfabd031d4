# Where Venezuela differs from r2.itu-national.yaml. These are OpenR2's readings, not checked against a national text.
mapping: r2
tables:
  procedure:
    default: { source: Venezuela, gives: { addressEnd: none } }

  backward:
    rows:
      A-5: { source: Venezuela, when: { signal: A-5 }, gives: { meaning: category } }
      A-9: { source: Venezuela, when: { signal: A-9 }, gives: { meaning: calling-digit } }
