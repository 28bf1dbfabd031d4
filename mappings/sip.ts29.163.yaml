# The profile ts29.163, on top of sip.yaml. No row was checked against the text of 3GPP TS 29.163.
# "second-hand" rows agree with the guide to Oracle's session border controller 9.1, which names no standard.
mapping: sip
tables:
  procedure:
    default:
      source: TS 29.163, from memory
      gives: { earlyProgress: 4, earlyMediaHeader: true, bandwidth: packets }

  send-category:
    rows:
      ordinary: { source: "TS 29.163, from memory", when: { category: ordinary }, gives: { cpc: ordinary } }

  receive-progress:
    rows:
      silent: { source: "TS 29.163, from memory", when: { status: [182, 183], media: false }, gives: { stage: none } }

  send-progress:
    rows:
      silent:
        source: TS 29.163, from memory
        when: { progress: proceeding, inBand: false, isup: false }
        gives: { status: none }

  receive-release:
    default: { source: "TS 29.163, second-hand", gives: { cause: 127 } }
    rows:
      protocol-error:
        source: TS 29.163, second-hand
        when: { message: [400, 414, 416, 420, 421] }
        gives: { cause: 111 }
      not-implemented: { source: "TS 29.163, second-hand", when: { message: [403, 417, 501] }, gives: { cause: 79 } }
      timer-expired:
        source: TS 29.163, second-hand
        when: { message: [408, 504] }
        gives: { cause: 102, retry: next-trunk }
      interval: { source: "TS 29.163, second-hand", when: { message: 422 }, gives: { cause: 31 } }
      anonymous: { source: "TS 29.163, second-hand", when: { message: 433 }, gives: { cause: 24 } }
      absent: { source: "TS 29.163, second-hand", when: { message: 480 }, gives: { cause: 20 } }
      too-many-hops: { source: "TS 29.163, second-hand", when: { message: 483 }, gives: { cause: 25 } }
      ambiguous: { source: "TS 29.163, second-hand", when: { message: 485 }, gives: { cause: 1 } }
      not-acceptable: { source: "TS 29.163, second-hand", when: { message: 488 }, gives: { cause: 50 } }
      bad-gateway: { source: "TS 29.163, second-hand", when: { message: 502 }, gives: { cause: 27 } }
      unavailable: { source: "TS 29.163, second-hand", when: { message: 503 }, gives: { cause: 41, retry: next-trunk } }
      too-large: { source: "TS 29.163, second-hand", when: { message: 513 }, gives: { cause: 95 } }
      declined: { source: "TS 29.163, second-hand", when: { message: 603 }, gives: { cause: 21 } }
      nowhere: { source: "TS 29.163, second-hand", when: { message: 604 }, gives: { cause: 2 } }
      incompatible: { source: "TS 29.163, second-hand", when: { message: 606 }, gives: { cause: 88 } }

  send-release:
    default: { source: "TS 29.163, from memory", gives: { status: class } }
    rows:
      no-route: { source: "TS 29.163, from memory", when: { cause: [2, 3] }, gives: { status: 604 } }
      misdialled: { source: "TS 29.163, from memory", when: { cause: 5 }, gives: { status: 404 } }
      not-responding: { source: "TS 29.163, from memory", when: { cause: [18, 26] }, gives: { status: 480 } }
      forbidden: { source: "TS 29.163, from memory", when: { cause: [21, 87, 90] }, gives: { status: 403 } }
      redirected: { source: "TS 29.163, from memory", when: { cause: 23 }, gives: { status: 410 } }
      anonymous: { source: "TS 29.163, from memory", when: { cause: 24 }, gives: { status: 433 } }
      routing-error: { source: "TS 29.163, from memory", when: { cause: 25 }, gives: { status: 483 } }
      not-implemented:
        source: TS 29.163, from memory
        when: { cause: [29, 63, 69, 70, 79, 97, 99, 103, 110] }
        gives: { status: 501 }
      unavailable:
        source: TS 29.163, from memory
        when: { cause: [34, 41, 42, 44, 47, 58] }
        gives: { status: 503 }
      server-error:
        source: TS 29.163, from memory
        when: { cause: [4, 38, 43, 65, 91, 127] }
        gives: { status: 500 }
      not-subscribed: { source: "TS 29.163, from memory", when: { cause: 50 }, gives: { status: 488 } }
      barred: { source: "TS 29.163, from memory", when: { cause: [55, 57] }, gives: { status: 603 } }
      incompatible: { source: "TS 29.163, from memory", when: { cause: 88 }, gives: { status: 606 } }
      invalid-message: { source: "TS 29.163, from memory", when: { cause: 95 }, gives: { status: 513 } }
      timer-expired: { source: "TS 29.163, from memory", when: { cause: 102 }, gives: { status: 504 } }
      protocol-error: { source: "TS 29.163, from memory", when: { cause: 111 }, gives: { status: 400 } }
      declined: { source: "TS 29.163, from memory", when: { cause: 21, location: 0 }, gives: { status: 603 } }
      ccbs: { source: "TS 29.163, from memory", when: { cause: 34, ccbs: true }, gives: { status: 486 } }
