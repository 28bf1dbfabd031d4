# The profile rfc3398, on top of sip.yaml.
mapping: sip
tables:
  procedure:
    default: { source: "RFC 3398 7.2.1.1, 8.2.3 and 12.2", gives: { interworked: false, from: network-provided } }

  receive-release:
    default: { source: RFC 3398 8.2.6.1, gives: { cause: 31 } }
    rows:
      temporary-failure: { source: RFC 3398 8.2.6.1, when: { message: [400, 481, 500] }, gives: { cause: 41 } }
      unavailable: { source: RFC 3398 8.2.6.1, when: { message: 503 }, gives: { cause: 41, retry: next-trunk } }
      rejected: { source: RFC 3398 8.2.6.1, when: { message: [401, 402, 403, 407] }, gives: { cause: 21 } }
      ambiguous: { source: RFC 3398 8.2.6.1, when: { message: 485 }, gives: { cause: 1 } }
      not-allowed: { source: RFC 3398 8.2.6.1, when: { message: 405 }, gives: { cause: 63 } }
      not-implemented: { source: RFC 3398 8.2.6.1, when: { message: [406, 415, 501] }, gives: { cause: 79 } }
      timer-expired:
        source: RFC 3398 8.2.6.1
        when: { message: [408, 504] }
        gives: { cause: 102, retry: next-trunk }
      interworking:
        source: RFC 3398 8.2.6.1
        when: { message: [413, 414, 416, 420, 421, 423, 505, 513] }
        gives: { cause: 127 }
      not-responding: { source: RFC 3398 8.2.6.1, when: { message: 480 }, gives: { cause: 18 } }
      routing-error: { source: RFC 3398 8.2.6.1, when: { message: [482, 483] }, gives: { cause: 25 } }
      bad-gateway: { source: RFC 3398 8.2.6.1, when: { message: 502 }, gives: { cause: 38 } }
      declined: { source: RFC 3398 8.2.6.1, when: { message: 603 }, gives: { cause: 21 } }
      nowhere: { source: RFC 3398 8.2.6.1, when: { message: 604 }, gives: { cause: 1 } }
      no-bearer: { source: RFC 3398 8.2.6.1, when: { message: [488, 606], bearerWarning: true }, gives: { cause: 65 } }

  receive-location:
    rows:
      user: { source: RFC 3398 8.2.6.1, when: { class: 6xx }, gives: { location: 0 } }

  send-release:
    default: { source: RFC 3398 7.2.4.1, gives: { status: 500 } }
    rows:
      not-found: { source: RFC 3398 7.2.4.1, when: { cause: [2, 3, 26] }, gives: { status: 404 } }
      not-responding: { source: RFC 3398 7.2.4.1, when: { cause: 18 }, gives: { status: 408 } }
      forbidden: { source: RFC 3398 7.2.4.1, when: { cause: [21, 55, 57, 87] }, gives: { status: 403 } }
      redirected: { source: RFC 3398 7.2.4.1, when: { cause: 23 }, gives: { status: 410 } }
      not-implemented: { source: RFC 3398 7.2.4.1, when: { cause: [29, 79] }, gives: { status: 501 } }
      unavailable: { source: RFC 3398 7.2.4.1, when: { cause: [34, 38, 41, 42, 47, 58, 88] }, gives: { status: 503 } }
      not-acceptable: { source: RFC 3398 7.2.4.1, when: { cause: [65, 70] }, gives: { status: 488 } }
      timer-expired: { source: RFC 3398 7.2.4.1, when: { cause: 102 }, gives: { status: 504 } }
      declined: { source: RFC 3398 7.2.4.1, when: { cause: 21, location: 0 }, gives: { status: 603 } }
      no-other-circuit:
        source: no text; 7.2.4.1 gives cause 44 no status, and no other circuit is left
        when: { cause: 44 }
        gives: { status: 503 }
