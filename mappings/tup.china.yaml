# Where Chinese national TUP (GF001-9001) differs from tup.yaml. A row replaces the one of its name.
mapping: tup
tables:
  receive-category:
    rows:
      ordinary: { source: GF001-9001, when: { category: [10, 16, 17, 18, 19, 24] }, gives: { category: ordinary } }
      priority: { source: GF001-9001, when: { category: [11, 20, 21] }, gives: { category: priority } }

  send-category:
    rows:
      payphone:
        source: GF001-9001 has no code 15
        when: { interworking: true, category: payphone }
        gives: { category: 10 }

  send-answer:
    default: { source: GF001-9001 does not use ANU, gives: { signal: ANC } }

  send-release:
    rows:
      busy: { source: GF001-9001 keeps SSB for international use, when: { cause: 17 }, gives: { signal: SLB } }
      toll-busy: { source: GF001-9001, when: { cause: 17, received: STB }, gives: { signal: STB } }
      NNC:
        source: GF001-9001 keeps NNC for international use
        when: { cause: 34, reason: national-congestion }
        gives: { signal: CGC }
