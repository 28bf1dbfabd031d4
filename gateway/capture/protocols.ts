/** The protocol numbers that both the capture writer and the dissector use. */

export const IpProtocol = { tcp: 6, udp: 17, sctp: 132 } as const;
/** The gateway's port in a written capture, by transport. 2905 is the port registered for M3UA. */
export const Port = { tcp: 4112, sctp: 2905, udp: 42_000 } as const;
/** SCTP payload protocol identifiers. */
export const Ppid = { unspecified: 0, m3ua: 3, m2pa: 5 } as const;
