# The profile q1912.5-2004, on top of sip.yaml. No row was checked against the text of Q.1912.5.
# "second-hand" rows agree with the sip_i module of OpenSIPS, which cites Q.1912.5.
mapping: sip
tables:
  procedure:
    default:
      source: Q.1912.5; the indicators are second-hand, and the rest from memory
      gives: { satellites: 1, earlyProgress: 4, handling: required, bandwidth: payload }

  receive-progress:
    rows:
      silent:
        source: Q.1912.5, from memory
        when: { status: [181, 182, 183], media: false }
        gives: { stage: none }

  send-progress:
    rows:
      silent:
        source: Q.1912.5, from memory
        when: { progress: [proceeding, in-band, forwarded], isup: false }
        gives: { status: none }
      forwarded-isup:
        source: Q.1912.5, from memory
        when: { progress: forwarded, isup: true }
        gives: { status: 183, earlyMedia: true }

  receive-release:
    default: { source: "Q.1912.5, second-hand", gives: { cause: 127 } }
    rows:
      absent: { source: "Q.1912.5, second-hand", when: { message: 480 }, gives: { cause: 20 } }
      declined: { source: "Q.1912.5, second-hand", when: { message: 603 }, gives: { cause: 21 } }
      nowhere: { source: "Q.1912.5, second-hand", when: { message: 604 }, gives: { cause: 1 } }
      unavailable:
        source: Q.1912.5, second-hand
        when: { message: [408, 503, 504] }
        gives: { cause: 127, retry: next-trunk }
      cancel: { source: "Q.1912.5, second-hand", when: { message: CANCEL }, gives: { cause: 31 } }

  send-release:
    default: { source: "Q.1912.5, from memory", gives: { status: class } }
    rows:
      not-found: { source: "Q.1912.5, from memory", when: { cause: [5, 91] }, gives: { status: 404 } }
      unavailable:
        source: Q.1912.5, from memory
        when: { cause: [18, 21, 25, 34, 102, 127] }
        gives: { status: 480 }
      server-error:
        source: Q.1912.5, from memory
        when: { cause: [2, 3, 4, 29, 47, 63, 79, 95, 111] }
        gives: { status: 500 }
      ccbs: { source: "Q.1912.5, from memory", when: { cause: 34, ccbs: true }, gives: { status: 486 } }
      hop-limit: { source: RFC 3261 16.3, when: { cause: 25, reason: hop-limit }, gives: { status: 483 } }
