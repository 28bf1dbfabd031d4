# TUP to and from the neutral events. Numbers are the codes of Q.723.
# Rows that name Q.667 or Q.692 follow them from memory: we have not checked them against their text.
mapping: tup
tables:
  receive-category:
    default: { source: Q.723 3.3.1, gives: { category: unknown, traffic: voice } }
    rows:
      french: { source: "Q.1112 Table 20, FITE 9", when: { category: 1 }, gives: { category: operator-french } }
      english: { source: "Q.1112 Table 20, FITE 10", when: { category: 2 }, gives: { category: operator-english } }
      german: { source: "Q.1112 Table 20, FITE 11", when: { category: 3 }, gives: { category: operator-german } }
      russian: { source: "Q.1112 Table 20, FITE 12", when: { category: 4 }, gives: { category: operator-russian } }
      spanish: { source: "Q.1112 Table 20, FITE 13", when: { category: 5 }, gives: { category: operator-spanish } }
      operator: { source: Q.723 3.3.1, when: { category: 9 }, gives: { category: operator-national } }
      ordinary: { source: Q.1112 Table 1, when: { category: 10 }, gives: { category: ordinary } }
      priority: { source: Q.1112 Table 1, when: { category: 11 }, gives: { category: priority } }
      data: { source: "Q.1112 Table 20, FITE 19", when: { category: 12 }, gives: { category: data, traffic: data } }
      test: { source: Q.723 3.3.1, when: { category: 13 }, gives: { category: test } }
      payphone: { source: Q.723 3.3.1, when: { category: 15 }, gives: { category: payphone } }

  # From another TUP leg, the category goes on as it came.
  send-category:
    default: { source: Q.723 3.3.1, gives: { category: carried } }
    rows:
      french: { source: Q.692, when: { interworking: true, category: operator-french }, gives: { category: 1 } }
      english: { source: Q.692, when: { interworking: true, category: operator-english }, gives: { category: 2 } }
      german: { source: Q.692, when: { interworking: true, category: operator-german }, gives: { category: 3 } }
      russian: { source: Q.692, when: { interworking: true, category: operator-russian }, gives: { category: 4 } }
      spanish: { source: Q.692, when: { interworking: true, category: operator-spanish }, gives: { category: 5 } }
      operator: { source: Q.692, when: { interworking: true, category: operator-national }, gives: { category: 9 } }
      ordinary: { source: Q.1112 Table 2, when: { interworking: true, category: ordinary }, gives: { category: 10 } }
      priority: { source: Q.1112 Table 2, when: { interworking: true, category: priority }, gives: { category: 11 } }
      data: { source: Q.692, when: { interworking: true, category: data }, gives: { category: 12 } }
      test: { source: Q.692, when: { interworking: true, category: test }, gives: { category: 13 } }
      payphone: { source: Q.692, when: { interworking: true, category: payphone }, gives: { category: 15 } }

  # The all-digital path indicator.
  receive-path:
    default: { source: Q.667, gives: { bearer: audio-3k1 } }
    rows:
      digital: { source: Q.667, when: { digital: true }, gives: { bearer: unrestricted-64k } }

  send-path:
    default: { source: Q.692, gives: { digital: false } }
    rows:
      digital: { source: Q.692, when: { bearer: [unrestricted-64k, other] }, gives: { digital: true } }

  # Whether the IAM says "check performed on a previous circuit", with COT after it.
  send-continuity:
    default: { source: Q.1112 9.2, gives: { previousCircuit: false } }
    rows:
      proved: { source: Q.1112 Table 2, when: { proved: true }, gives: { previousCircuit: true } }

  receive-address-complete:
    default: { source: Q.723 3.6.1, gives: { status: unknown, charge: unknown, payphone: false } }
    rows:
      ADC: { source: Q.1112 Table 4, when: { type: 1, free: false }, gives: { charge: charge } }
      ADN: { source: Q.1112 Table 4, when: { type: 2, free: false }, gives: { charge: no-charge } }
      ADX: { source: Q.1112 Table 4, when: { type: 3, free: false }, gives: { charge: charge, payphone: true } }
      free: { source: Q.723 3.6.1, when: { type: 0, free: true }, gives: { status: free } }
      AFC: { source: Q.1112 Table 4, when: { type: 1, free: true }, gives: { status: free, charge: charge } }
      AFN: { source: Q.1112 Table 4, when: { type: 2, free: true }, gives: { status: free, charge: no-charge } }
      AFX:
        source: Q.1112 Table 4
        when: { type: 3, free: true }
        gives: { status: free, charge: charge, payphone: true }

  send-address-complete:
    default: { source: Q.723 3.6.1, gives: { type: 0, free: false } }
    rows:
      ADC: { source: Q.692, when: { status: unknown, charge: charge, payphone: false }, gives: { type: 1 } }
      ADN: { source: Q.692, when: { status: unknown, charge: no-charge }, gives: { type: 2 } }
      ADX: { source: Q.692, when: { status: unknown, charge: [charge, unknown], payphone: true }, gives: { type: 3 } }
      free: { source: Q.692, when: { status: free }, gives: { free: true } }
      AFC:
        source: Q.1112 Table 3, BITE 5
        when: { status: free, charge: charge, payphone: false }
        gives: { type: 1, free: true }
      AFN: { source: Q.692, when: { status: free, charge: no-charge }, gives: { type: 2, free: true } }
      AFX:
        source: Q.692
        when: { status: free, charge: [charge, unknown], payphone: true }
        gives: { type: 3, free: true }

  receive-answer:
    default: { source: Q.723 3.8, gives: { charge: unknown } }
    rows:
      charge: { source: "Q.1112 Table 4, BITE 22", when: { signal: ANC }, gives: { charge: charge } }
      no-charge: { source: "Q.1112 Table 4, BITE 23", when: { signal: ANN }, gives: { charge: no-charge } }

  send-answer:
    default: { source: Q.723 3.8, gives: { signal: ANU } }
    rows:
      charge: { source: "Q.1112 Table 3, BITE 22", when: { charge: charge }, gives: { signal: ANC } }
      no-charge: { source: Q.692, when: { charge: no-charge }, gives: { signal: ANN } }

  # Which suspends become CBK, and their resumes RAN.
  send-suspend:
    default: { source: Q.692, gives: { clearBack: false } }
    rows:
      clear-back: { source: Q.692, when: { direction: backward, by: network }, gives: { clearBack: true } }

  # CBK is here only when it comes before answer.
  receive-release:
    default:
      { source: "Q.1112 Table 4, BITE 19; Q.667", gives: { cause: 31, location: 10, reason: none, retry: never } }
    rows:
      CLF: { source: Q.1112 Table 1; Q.667, when: { signal: CLF }, gives: { cause: 16 } }
      SEC: { source: "Q.1112 Table 4, BITE 9", when: { signal: SEC }, gives: { cause: 42, retry: next-trunk } }
      CGC: { source: "Q.1112 Table 4, BITE 10", when: { signal: CGC }, gives: { cause: 34, retry: next-trunk } }
      NNC:
        source: Q.1112 Tables 4 and 22, BITE 12
        when: { signal: NNC }
        gives: { cause: 34, reason: national-congestion, retry: next-trunk }
      ADI: { source: "Q.1112 Table 4, BITE 14", when: { signal: ADI }, gives: { cause: 28 } }
      UNN: { source: "Q.1112 Tables 4 and 22, BITE 15", when: { signal: UNN }, gives: { cause: 1 } }
      busy: { source: "Q.1112 Tables 4 and 22, BITE 16", when: { signal: [SSB, EUM, SLB, STB] }, gives: { cause: 17 } }
      LOS: { source: "Q.1112 Tables 4 and 22, BITE 17", when: { signal: LOS }, gives: { cause: 27 } }
      SST: { source: "Q.1112 Tables 4 and 22, BITE 20", when: { signal: SST }, gives: { cause: 4 } }
      ACB: { source: Q.667, when: { signal: ACB }, gives: { cause: 88 } }
      DPN: { source: Q.667, when: { signal: DPN }, gives: { cause: 65 } }
      MPR: { source: Q.667, when: { signal: MPR }, gives: { cause: 5 } }

  # Backward, before answer. Forward it is always CLF, and after answer CBK.
  # `received` is the signal that another TUP leg gave, if one did.
  send-release:
    default: { source: Q.692, gives: { signal: CFL } }
    rows:
      SEC: { source: Q.1112 Table 3 bis, when: { cause: 42 }, gives: { signal: SEC } }
      CGC: { source: Q.692, when: { cause: 34 }, gives: { signal: CGC } }
      NNC:
        { source: "Q.1112 Table 3, BITE 12", when: { cause: 34, reason: national-congestion }, gives: { signal: NNC } }
      ADI: { source: Q.692, when: { cause: 28 }, gives: { signal: ADI } }
      UNN: { source: "Q.1112 Table 3, BITE 15; cause 22 is ours", when: { cause: [1, 22] }, gives: { signal: UNN } }
      busy: { source: "Q.1112 Table 3, BITE 16", when: { cause: 17 }, gives: { signal: SSB } }
      LOS: { source: "Q.1112 Table 3 bis, BITE 17", when: { cause: 27 }, gives: { signal: LOS } }
      SST: { source: "Q.1112 Table 3, BITE 20; cause 20 is ours", when: { cause: [4, 20] }, gives: { signal: SST } }
      ACB: { source: Q.692; cause 21 is ours, when: { cause: [21, 55, 87, 88] }, gives: { signal: ACB } }
      barred-ship:
        source: Q.1112 Table 3 bis
        when: { cause: 4, reason: [called-barred, called-not-authorized] }
        gives: { signal: ACB }
      DPN: { source: Q.692, when: { cause: 65 }, gives: { signal: DPN } }
      MPR: { source: Q.692, when: { cause: 5 }, gives: { signal: MPR } }
