# SIP to and from the neutral events: the rows that the profiles share. A trunk's profile, such as sip.rfc3398.yaml,
# adds its own rows on top. A source that says "no text", "from memory" or "second-hand" was checked against no standard.
mapping: sip
tables:
  # What a profile decides for every call. docs/reference/sip-interworking.md explains the columns.
  procedure:
    default:
      source: no text; RFC 3398 7.1.6 does not say how long an announcement may last
      gives:
        interworked: true
        satellites: 0
        from: unverified
        earlyProgress: 0
        earlyMediaHeader: false
        announcement: 30
        handling: optional
        bandwidth: none

  # The `cpc` parameter of a trusted peer's P-Asserted-Identity, with its Accept-Language.
  receive-category:
    default: { source: "Q.1912.5, second-hand", gives: { category: ordinary, traffic: voice } }
    rows:
      operator: { source: "TS 29.163, from memory", when: { cpc: operator }, gives: { category: operator-national } }
      french:
        source: TS 29.163, from memory
        when: { cpc: operator, language: fr }
        gives: { category: operator-french }
      english:
        source: TS 29.163, from memory
        when: { cpc: operator, language: en }
        gives: { category: operator-english }
      german:
        source: TS 29.163, from memory
        when: { cpc: operator, language: de }
        gives: { category: operator-german }
      russian:
        source: TS 29.163, from memory
        when: { cpc: operator, language: ru }
        gives: { category: operator-russian }
      spanish:
        source: TS 29.163, from memory
        when: { cpc: operator, language: es }
        gives: { category: operator-spanish }
      test: { source: "TS 29.163, from memory", when: { cpc: test }, gives: { category: test } }
      payphone: { source: "TS 29.163, from memory", when: { cpc: payphone }, gives: { category: payphone } }
      unknown: { source: "TS 29.163, from memory", when: { cpc: unknown }, gives: { category: unknown } }
      priority: { source: no text, when: { cpc: priority }, gives: { category: priority } }
      data: { source: no text, when: { cpc: data }, gives: { category: data, traffic: data } }

  send-category:
    default: { source: no text, gives: { cpc: none, language: none } }
    rows:
      operator: { source: "TS 29.163, from memory", when: { category: operator-national }, gives: { cpc: operator } }
      french:
        source: TS 29.163, from memory
        when: { category: operator-french }
        gives: { cpc: operator, language: fr }
      english:
        source: TS 29.163, from memory
        when: { category: operator-english }
        gives: { cpc: operator, language: en }
      german:
        source: TS 29.163, from memory
        when: { category: operator-german }
        gives: { cpc: operator, language: de }
      russian:
        source: TS 29.163, from memory
        when: { category: operator-russian }
        gives: { cpc: operator, language: ru }
      spanish:
        source: TS 29.163, from memory
        when: { category: operator-spanish }
        gives: { cpc: operator, language: es }
      test: { source: "TS 29.163, from memory", when: { category: test }, gives: { cpc: test } }
      payphone: { source: "TS 29.163, from memory", when: { category: payphone }, gives: { cpc: payphone } }
      priority: { source: no text, when: { category: priority }, gives: { cpc: priority } }
      data: { source: no text, when: { category: data }, gives: { cpc: data } }

  # A trusted peer's Priority header (RFC 3261 20.26). `true` gives the call the category of a priority subscriber.
  receive-priority:
    default: { source: no text, gives: { priority: false } }
    rows:
      emergency: { source: no text, when: { header: emergency }, gives: { priority: true } }

  send-priority:
    default: { source: no text, gives: { header: none } }
    rows:
      distress: { source: no text, when: { priority: distress }, gives: { header: emergency } }
      urgent: { source: no text, when: { priority: [safety, urgency] }, gives: { header: urgent } }

  # Why a call was diverted: the `reason` of Diversion, or the `cause` of History-Info.
  receive-diversion:
    default: { source: RFC 7544 clauses 5 and 6, gives: { reason: unknown } }
    rows:
      busy: { source: RFC 7544 clause 6, when: { why: [user-busy, 486] }, gives: { reason: busy } }
      no-reply: { source: RFC 7544 clause 6, when: { why: [no-answer, 408] }, gives: { reason: no-reply } }
      unconditional:
        source: RFC 7544 clause 6
        when: { why: [unconditional, 302] }
        gives: { reason: unconditional }
      deflection-immediate:
        source: RFC 7544 clause 6
        when: { why: [deflection, 480] }
        gives: { reason: deflection-immediate }
      not-reachable: { source: RFC 7544 clause 6, when: { why: [unavailable, 503] }, gives: { reason: not-reachable } }
      deflection-alerting: { source: RFC 4458 2.2, when: { why: 487 }, gives: { reason: deflection-alerting } }

  send-diversion:
    default: { source: RFC 7544 clause 5, gives: { diversion: unknown, historyInfo: 404 } }
    rows:
      busy: { source: RFC 7544 clause 5, when: { reason: busy }, gives: { diversion: user-busy, historyInfo: 486 } }
      no-reply:
        source: RFC 7544 clause 5
        when: { reason: no-reply }
        gives: { diversion: no-answer, historyInfo: 408 }
      unconditional:
        source: RFC 7544 clause 5
        when: { reason: unconditional }
        gives: { diversion: unconditional, historyInfo: 302 }
      deflection-alerting:
        source: RFC 7544 clause 5
        when: { reason: deflection-alerting }
        gives: { diversion: deflection, historyInfo: 487 }
      deflection-immediate:
        source: RFC 7544 clause 5
        when: { reason: deflection-immediate }
        gives: { diversion: deflection, historyInfo: 480 }
      not-reachable:
        source: RFC 7544 clause 5
        when: { reason: not-reachable }
        gives: { diversion: unavailable, historyInfo: 503 }

  # A provisional response without an ISUP body. `media` says that early media may be heard.
  receive-progress:
    default: { source: RFC 3398 8.2.3, gives: { stage: address-complete, status: unknown, charge: charge } }
    rows:
      ringing: { source: RFC 3398 8.2.3, when: { status: 180 }, gives: { status: free } }
      forwarded: { source: RFC 3398 8.2.3, when: { status: 181 }, gives: { stage: forwarded } }
      early-media: { source: RFC 3398 8.2.3, when: { status: [182, 183], media: true }, gives: { stage: in-band } }
      dialog-ended:
        source: no text; 199 ends one early dialog, and says nothing of the call
        when: { status: 199 }
        gives: { stage: none }

  # `failing` is progress with a cause, and `relayed` is another SIP leg's response. `inBand` says that the far side may
  # play tones. `isup` says that the response has an ISUP body. `earlyMedia: carried` follows `inBand` and `isup`.
  send-progress:
    default: { source: "RFC 3398 7.2.5, 7.2.6 and 7.2.9", gives: { status: 183, earlyMedia: carried } }
    rows:
      alerting: { source: RFC 3398 7.2.6 and 7.2.9, when: { progress: alerting }, gives: { status: 180 } }
      forwarded: { source: RFC 3398 7.2.9, when: { progress: forwarded }, gives: { status: 181 } }
      failing: { source: RFC 3398 7.1.6, when: { progress: failing }, gives: { earlyMedia: true } }
      relayed: { source: no text, when: { progress: relayed }, gives: { status: carried } }

  # A release that gives no cause. `timeout` is an INVITE without any response, and `transport` one that could not be
  # sent. `newAddress` is a 3xx that names a number, on a trunk that follows it.
  receive-release:
    default: { source: RFC 3398 8.2.6.1, gives: { cause: 31, reason: none, retry: never } }
    rows:
      not-found: { source: RFC 3398 8.2.6.1, when: { message: 404 }, gives: { cause: 1 } }
      gone: { source: RFC 3398 8.2.6.1, when: { message: 410 }, gives: { cause: 22 } }
      incomplete: { source: RFC 3398 8.2.6.1, when: { message: 484 }, gives: { cause: 28 } }
      busy: { source: RFC 3398 8.2.6.1, when: { message: [486, 600] }, gives: { cause: 17 } }
      bye: { source: RFC 3398 7.2.3, when: { message: BYE }, gives: { cause: 16 } }
      cancel: { source: RFC 3398 7.2.3, when: { message: CANCEL }, gives: { cause: 16 } }
      timeout:
        source: RFC 3398 8.1.3
        when: { message: timeout }
        gives: { cause: 18, reason: peer-timeout, retry: next-trunk }
      transport:
        source: RFC 3261 8.1.3.1 takes it for 503
        when: { message: transport }
        gives: { cause: 41, reason: peer-unreachable, retry: next-trunk }
      moved: { source: no text, when: { message: 301, newAddress: false }, gives: { cause: 22 } }
      redirection:
        source: RFC 3398 8.2.5
        when: { message: [300, 301, 302], newAddress: true }
        gives: { cause: 23, retry: new-address }

  # Where a release arose, unless it says so itself. Location 10 is beyond an interworking point.
  receive-location:
    default: { source: "RFC 3398 8.2.6.1 asks for a network; Q.1912.5, second-hand, for 10", gives: { location: 10 } }

  # A release that gives its cause, in a Reason header or an ISUP body.
  receive-cause:
    default:
      source: RFC 3398 7.2.3 and 8.2.6.1, RFC 6432
      gives: { cause: carried, location: carried, reason: none, retry: never }
    rows:
      congestion: { source: "Q.850 causes 34, 42 and 44", when: { cause: [34, 42, 44] }, gives: { retry: next-trunk } }
      unavailable: { source: no text, when: { message: 503, cause: [38, 41, 47] }, gives: { retry: next-trunk } }

  # The status of a call that failed on another SIP leg. With `cause`, send-release chooses the status.
  relay-release:
    default: { source: no text, gives: { status: carried } }
    rows:
      one-hop:
        source: no text; each of these is about our own request, which the caller cannot mend
        when:
          { status: [401, 405, 406, 407, 413, 414, 415, 416, 417, 420, 421, 422, 423, 481, 487, 491, 494, 505, 513] }
        gives: { status: cause }

  # `status: class` uses the row of the last cause in the same class: 31, 47, 63, 79, 95, 111 or 127.
  send-release:
    default: { source: RFC 3398 7.2.4.1, gives: { status: 500 } }
    rows:
      unallocated: { source: RFC 3398 7.2.4.1, when: { cause: 1 }, gives: { status: 404 } }
      busy: { source: RFC 3398 7.2.4.1, when: { cause: 17 }, gives: { status: 486 } }
      no-answer: { source: RFC 3398 7.2.4.1, when: { cause: [19, 20, 31] }, gives: { status: 480 } }
      changed: { source: RFC 3398 7.2.4.1, when: { cause: 22 }, gives: { status: 410 } }
      out-of-order: { source: RFC 3398 7.2.4.1, when: { cause: 27 }, gives: { status: 502 } }
      incomplete: { source: RFC 3398 7.2.4.1, when: { cause: 28 }, gives: { status: 484 } }
      moved: { source: RFC 3398 7.2.4.1, when: { cause: 22, newAddress: true }, gives: { status: 301 } }
      hop-limit: { source: RFC 3261 16.3, when: { cause: 25, reason: hop-limit }, gives: { status: 483 } }
      cleared: { source: no text; RFC 3398 gives cause 16 no status, when: { cause: 16 }, gives: { status: 480 } }
