# Signalling system No. 5 to and from the neutral events. A number is a register signal of Q.152; 10 is the digit 0.
mapping: no5
tables:
  receive-language:
    default: { source: "Q.1112 Tables 13 and 20, FITE 15", gives: { category: ordinary } }
    rows:
      french: { source: "Q.1112 Table 13, FITE 9", when: { signal: 1 }, gives: { category: operator-french } }
      english: { source: "Q.1112 Table 13, FITE 10", when: { signal: 2 }, gives: { category: operator-english } }
      german: { source: "Q.1112 Table 13, FITE 11", when: { signal: 3 }, gives: { category: operator-german } }
      russian: { source: "Q.1112 Table 13, FITE 12", when: { signal: 4 }, gives: { category: operator-russian } }
      spanish: { source: "Q.1112 Table 13, FITE 13", when: { signal: 5 }, gives: { category: operator-spanish } }

  send-language:
    default: { source: "Q.1112 Table 14, discriminating digit 0", gives: { signal: 10 } }
    rows:
      french: { source: Q.104, when: { category: operator-french }, gives: { signal: 1 } }
      english: { source: Q.104, when: { category: operator-english }, gives: { signal: 2 } }
      german: { source: Q.104, when: { category: operator-german }, gives: { signal: 3 } }
      russian: { source: Q.104, when: { category: operator-russian }, gives: { signal: 4 } }
      spanish: { source: Q.104, when: { category: operator-spanish }, gives: { signal: 5 } }

  send-bearer:
    default: { source: "ours, since No. 5 cannot ask for a digital path", gives: { accept: false } }
    rows:
      audio: { source: Q.140, when: { bearer: [speech, audio-3k1] }, gives: { accept: true } }

  receive-progress:
    default: { source: "Q.1112 3.4, BITE 27", gives: { status: unknown, charge: charge } }
    rows:
      answer: { source: "Q.1112 Table 16, BITE 21", when: { signal: answer }, gives: { status: free } }

  send-suspend:
    default: { source: Q.141, gives: { clearBack: false } }
    rows:
      clear-back: { source: "Q.141, BITE 25", when: { by: network }, gives: { clearBack: true } }

  receive-release:
    default: { source: "Q.1112 Table 13, FITE 22", gives: { cause: 16, location: 10, reason: none, retry: never } }
    rows:
      busy-flash:
        source: Q.1112 Tables 16 and 19, BITE 11
        when: { signal: busy-flash }
        gives: { cause: 34, reason: international-congestion, retry: next-trunk }

  # Before answer. After it, a release is a clear-back.
  send-release:
    default: { source: Q.1112 Tables 15 and 15 bis, gives: { busyFlash: true, tone: none } }
    rows:
      special-tone:
        source: Q.1112 Tables 15 and 15 bis; causes other than 1, 4 and 27 are ours
        when: { cause: [1, 2, 3, 5, 20, 21, 22, 27, 28] }
        gives: { busyFlash: false, tone: special-information }
      barred-ship:
        source: Q.1112 Table 15 bis
        when: { cause: 4, reason: [called-barred, called-not-authorized] }
        gives: { busyFlash: false, tone: special-information }
