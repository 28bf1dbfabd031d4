/** The protocol numbers that both the capture writer and the dissector use. */

export const IpProtocol = { ipv4: 4, tcp: 6, udp: 17, ipv6: 41, gre: 47, esp: 50, sctp: 132 } as const;
/** The gateway's port in a written capture, by transport. 2905 is the port registered for M3UA. */
export const Port = { tcp: 4112, sctp: 2905, udp: 42_000 } as const;
export const SIP_PORT = 5060;
/** RFC 3435 §3.5. */
export const MgcpPort = { gateway: 2427, callAgent: 2727 } as const;
/** SCTP payload protocol identifiers. */
export const Ppid = { unspecified: 0, m2ua: 2, m3ua: 3, m2pa: 5 } as const;
