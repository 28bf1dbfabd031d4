# ISUP to and from the neutral events. Numbers are the codes of Q.763.
# `interworking` is true when the event did not come with an ISUP message.
# `carried` passes on the value that was received, or code 0 if there is none.
mapping: isup
tables:
  receive-category:
    default: { source: Q.763 3.11, gives: { category: unknown, traffic: voice } }
    rows:
      french: { source: "Q.1112 Table 20, FITE 9", when: { category: 1 }, gives: { category: operator-french } }
      english: { source: "Q.1112 Table 20, FITE 10", when: { category: 2 }, gives: { category: operator-english } }
      german: { source: "Q.1112 Table 20, FITE 11", when: { category: 3 }, gives: { category: operator-german } }
      russian: { source: "Q.1112 Table 20, FITE 12", when: { category: 4 }, gives: { category: operator-russian } }
      spanish: { source: "Q.1112 Table 20, FITE 13", when: { category: 5 }, gives: { category: operator-spanish } }
      operator: { source: Q.763 3.11, when: { category: 9 }, gives: { category: operator-national } }
      ordinary: { source: "Q.1112 Table 20, FITE 17", when: { category: 10 }, gives: { category: ordinary } }
      priority: { source: "Q.1112 Table 20, FITE 18", when: { category: 11 }, gives: { category: priority } }
      data: { source: "Q.1112 Table 20, FITE 19", when: { category: 12 }, gives: { category: data, traffic: data } }
      test: { source: Q.763 3.11, when: { category: 13 }, gives: { category: test } }
      payphone: { source: Q.763 3.11, when: { category: 15 }, gives: { category: payphone } }

  send-category:
    default: { source: Q.763 3.11, gives: { category: carried } }
    rows:
      french: { source: Q.763 3.11, when: { category: operator-french }, gives: { category: 1 } }
      english: { source: Q.763 3.11, when: { category: operator-english }, gives: { category: 2 } }
      german: { source: Q.763 3.11, when: { category: operator-german }, gives: { category: 3 } }
      russian: { source: Q.763 3.11, when: { category: operator-russian }, gives: { category: 4 } }
      spanish: { source: Q.763 3.11, when: { category: operator-spanish }, gives: { category: 5 } }
      operator: { source: Q.763 3.11, when: { category: operator-national }, gives: { category: 9 } }
      ordinary: { source: "Q.1112 Table 24, FITE 17", when: { category: ordinary }, gives: { category: 10 } }
      priority: { source: "Q.1112 Table 24, FITE 18", when: { category: priority }, gives: { category: 11 } }
      data: { source: "Q.1112 Table 24, FITE 19", when: { category: data }, gives: { category: 12 } }
      test: { source: Q.763 3.11, when: { category: test }, gives: { category: 13 } }
      payphone: { source: Q.763 3.11, when: { category: payphone }, gives: { category: 15 } }

  receive-medium:
    default: { source: Q.763 3.54, gives: { bearer: other } }
    rows:
      speech: { source: Q.763 3.54, when: { medium: 0 }, gives: { bearer: speech } }
      unrestricted: { source: Q.763 3.54, when: { medium: 2 }, gives: { bearer: unrestricted-64k } }
      audio: { source: Q.763 3.54, when: { medium: 3 }, gives: { bearer: audio-3k1 } }

  send-medium:
    default: { source: Q.763 3.54, gives: { medium: carried } }
    rows:
      speech: { source: Q.763 3.54, when: { bearer: speech }, gives: { medium: 0 } }
      unrestricted: { source: Q.763 3.54, when: { bearer: unrestricted-64k }, gives: { medium: 2 } }
      audio: { source: Q.1112 Table 24, when: { bearer: audio-3k1 }, gives: { medium: 3 } }

  # The backward call indicators of ACM, CON and CPG.
  receive-called-party:
    default:
      source: Q.1112 Tables 25 and 27, BITE 27
      gives: { status: unknown, charge: unknown, payphone: false }
    rows:
      no-charge:
        source: Q.1112 Tables 25 and 27, BITE 27
        when: { charge: 1 }
        gives: { charge: no-charge }
      charge:
        source: Q.1112 Tables 25 and 27, BITE 27
        when: { charge: 2 }
        gives: { charge: charge }
      free:
        source: Q.1112 Tables 25 and 27, BITE 5
        when: { charge: 0, status: 1 }
        gives: { status: free, charge: charge }
      free-charge:
        source: Q.1112 Tables 25 and 27, BITE 5
        when: { charge: 2, status: 1 }
        gives: { status: free, charge: charge }
      free-no-charge:
        source: Q.1112 Tables 25 and 27, BITE 6
        when: { charge: 1, status: 1 }
        gives: { status: free, charge: no-charge }
      free-payphone:
        source: Q.1112 Tables 25 and 27, BITE 7
        when: { charge: 0, status: 1, category: 2 }
        gives: { status: free, payphone: true }
      free-payphone-no-charge:
        source: Q.1112 Tables 25 and 27, BITE 7
        when: { charge: 1, status: 1, category: 2 }
        gives: { status: free, charge: no-charge, payphone: true }
      free-payphone-charge:
        source: Q.1112 Tables 25 and 27, BITE 7
        when: { charge: 2, status: 1, category: 2 }
        gives: { status: free, charge: charge, payphone: true }

  send-charge:
    default: { source: Q.763 3.5, gives: { charge: carried } }
    rows:
      charge: { source: Q.1112 Table 21, when: { interworking: true, charge: charge }, gives: { charge: 2 } }
      no-charge: { source: Q.763 3.5, when: { interworking: true, charge: no-charge }, gives: { charge: 1 } }

  send-called-party:
    default: { source: Q.763 3.5, gives: { status: carried, category: carried, interworking: carried } }
    rows:
      interworking:
        source: Q.763 3.5
        when: { interworking: true }
        gives: { status: 0, category: 0, interworking: 1 }
      free:
        source: Q.1112 Table 21, BITE 5
        when: { interworking: true, status: free }
        gives: { status: 1, category: 0, interworking: 1 }
      free-payphone:
        source: Q.763 3.5, BITE 7
        when: { interworking: true, status: free, payphone: true }
        gives: { status: 1, category: 2, interworking: 1 }

  receive-event:
    default: { source: Q.763 3.21, gives: { stage: other, forwardedOn: unknown } }
    rows:
      alerting: { source: Q.763 3.21, when: { event: 1 }, gives: { stage: alerting } }
      in-band: { source: Q.763 3.21, when: { event: 3 }, gives: { stage: in-band } }
      forwarded-busy: { source: Q.763 3.21, when: { event: 4 }, gives: { stage: forwarded, forwardedOn: busy } }
      forwarded-no-reply: { source: Q.763 3.21, when: { event: 5 }, gives: { stage: forwarded, forwardedOn: no-reply } }
      forwarded: { source: Q.763 3.21, when: { event: 6 }, gives: { stage: forwarded, forwardedOn: unconditional } }

  # Progress after the first ACM leaves as CPG. With no event to give or carry, it is dropped.
  send-event:
    default: { source: Q.763 3.21, gives: { event: carried } }
    rows:
      alerting: { source: Q.763 3.21, when: { stage: alerting }, gives: { event: 1 } }
      in-band: { source: Q.763 3.21, when: { stage: in-band }, gives: { event: 3 } }
      address-complete: { source: Q.764 2.1.5, when: { stage: address-complete }, gives: { event: 2 } }
      free: { source: Q.764 2.1.5, when: { stage: address-complete, status: free }, gives: { event: 1 } }
      forwarded: { source: Q.763 3.21 and RFC 3398 8.2.3, when: { stage: forwarded }, gives: { event: 6 } }
      forwarded-busy: { source: Q.763 3.21, when: { stage: forwarded, forwardedOn: busy }, gives: { event: 4 } }
      forwarded-no-reply: { source: Q.763 3.21, when: { stage: forwarded, forwardedOn: no-reply }, gives: { event: 5 } }

  # The charge indicator of ANM and CON.
  receive-answer:
    default: { source: "Q.1112 Tables 26 and 27, BITE 22", gives: { charge: charge } }
    rows:
      no-charge: { source: "Q.1112 Tables 26 and 27, BITE 23", when: { charge: 1 }, gives: { charge: no-charge } }

  # Whether ANM has backward call indicators.
  send-answer:
    default: { source: Q.1112 Table 23, gives: { indicators: carried } }
    rows:
      no-charge:
        source: Q.763 3.5, BITE 23
        when: { interworking: true, charge: no-charge }
        gives: { indicators: true }

  receive-release:
    default: { source: Q.850, gives: { cause: carried, location: carried, reason: none, retry: never } }
    rows:
      congestion:
        source: Q.850 causes 34 and 42
        when: { cause: [34, 42], newAddress: false }
        gives: { retry: next-trunk }
      circuit-not-available:
        source: Q.850 cause 44
        when: { cause: 44, newAddress: false }
        gives: { retry: same-trunk }
      redirection:
        source: Q.1032 clause 6
        when: { newAddress: true }
        gives: { retry: new-address }

  send-release:
    default: { source: Q.850 and Q.1112 Table 22, gives: { cause: carried, location: carried } }
    rows:
      supervision-expired:
        source: Q.1112 Figure 13, note
        when: { direction: forward, interworking: true, reason: [answer-timeout, clear-back-timeout] }
        gives: { cause: 127, location: 10 }
      sip-answer-timeout:
        source: RFC 3398 7.2.8
        when: { direction: forward, interworking: true, reason: answer-timeout, caller: sip }
        gives: { cause: carried, location: carried }
