/** Takes the link layer's header, or a tunnel's, off a frame. Link types are those of tcpdump.org/linktypes.html. */
import type { Layer } from "../decode/decoder.js";
import { NOT_A_PACKET } from "./reader.js";
import { Reason } from "./tally.js";

/** What a header encloses, or the reason to skip the frame. */
export type Enclosed = { readonly protocol: "ip" | "sctp" | Layer; readonly bytes: Buffer } | string;

const EtherType = {
  ipv4: 0x0800,
  ipv6: 0x86dd,
  ethernet: 0x6558,
  pppoe: 0x8864,
  erspan2: 0x88be,
  erspan3: 0x22eb,
} as const;
const VLAN_TAGS = [0x8100, 0x88a8, 0x9100];
const MPLS = [0x8847, 0x8848];
const PPP_IP = [0x0021, 0x0057];
const NOT_IP = "not IP, such as ARP";
const ETHERNET_HEADER_OCTETS = 14;

/** Follows EtherTypes from the one at `typeOffset`, whose payload is at `payloadOffset`. */
function byEtherType(bytes: Buffer, typeOffset: number, payloadOffset: number): Enclosed {
  let [typeAt, at] = [typeOffset, payloadOffset];
  while (at < bytes.length) {
    const type = bytes.readUInt16BE(typeAt);
    if (type === EtherType.ipv4 || type === EtherType.ipv6) return { protocol: "ip", bytes: bytes.subarray(at) };
    if (type === EtherType.pppoe) return ppp(bytes.subarray(at + 6));
    if (MPLS.includes(type)) {
      while (!((bytes[at + 2] ?? 1) & 1)) at += 4;
      return { protocol: "ip", bytes: bytes.subarray(at + 4) };
    }
    if (!VLAN_TAGS.includes(type)) return NOT_IP;
    [typeAt, at] = [at + 2, at + 4];
  }
  return Reason.damaged;
}

export const ethernet = (bytes: Buffer): Enclosed => byEtherType(bytes, 12, ETHERNET_HEADER_OCTETS);

function ppp(frame: Buffer): Enclosed {
  const bytes = frame[0] === 0xff ? frame.subarray(2) : frame;
  return bytes.length > 2 && PPP_IP.includes(bytes.readUInt16BE())
    ? { protocol: "ip", bytes: bytes.subarray(2) }
    : NOT_IP;
}

/** GRE (RFC 2890), and the ERSPAN in which a switch sends a mirrored port's frames. */
export function gre(bytes: Buffer): Enclosed {
  if (bytes.length < 4) return Reason.damaged;
  const [checksum, key, sequence] = [0x80, 0x20, 0x10].map((flag) => (bytes.readUInt8(0) & flag ? 4 : 0)) as [
    number,
    number,
    number,
  ];
  const at = 4 + checksum + key + sequence;
  const type = bytes.readUInt16BE(2);
  if (type === EtherType.ethernet) return ethernet(bytes.subarray(at));
  // ERSPAN's type I has no sequence number and no header. The last bit of type III's header announces 8 more octets.
  if (type === EtherType.erspan2) return ethernet(bytes.subarray(at + (sequence ? 8 : 0)));
  if (type === EtherType.erspan3) return ethernet(bytes.subarray(at + ((bytes[at + 11] ?? 0) & 1 ? 20 : 12)));
  return byEtherType(bytes, 2, at);
}

/**
 * A length indicator of 63 means 63 or more (Q.703 §2.3.3). With extended sequence numbers it has nine bits, and is
 * exact (Annex A). A capture may or may not have the check bits.
 */
function mtp2(bytes: Buffer, extended: boolean): Enclosed {
  const start = extended ? 6 : 3;
  if (bytes.length < start) return Reason.damaged;
  const length = extended ? bytes.readUInt16LE(4) & 0x1ff : bytes.readUInt8(2) & 0x3f;
  if (length < 3) return length === 0 ? "an MTP2 fill-in signal unit" : "an MTP2 link status signal unit";
  const end = extended || length < 63 ? start + length : bytes.length - (hasCheckOctets(bytes) ? 2 : 0);
  return { protocol: "mtp3", bytes: bytes.subarray(start, end) };
}

/** The CRC over a signal unit and its check bits leaves a constant remainder (Q.703 §4.2). */
function hasCheckOctets(bytes: Buffer): boolean {
  let remainder = 0xffff;
  for (const octet of bytes) {
    remainder ^= octet;
    for (let bit = 0; bit < 8; bit++) remainder = (remainder >> 1) ^ (remainder & 1 ? 0x8408 : 0);
  }
  return remainder === 0xf0b8;
}

const ExportTag = { end: 0, dissector: 12 } as const;
const EXPORTED_PROTOCOLS = [
  "ip",
  "sctp",
  "m3ua",
  "m2ua",
  "m2pa",
  "mtp3",
  "isup",
  "sccp",
  "tcap",
  "bssap",
  "sip",
] as const;

/** What Wireshark's "Export PDUs to File" writes: tags, one of which names the protocol, and then the message. */
function exportedPdu(bytes: Buffer): Enclosed {
  let name = "";
  for (let at = 0; at + 4 <= bytes.length; ) {
    const [tag, end] = [bytes.readUInt16BE(at), at + 4 + bytes.readUInt16BE(at + 2)];
    if (tag === ExportTag.dissector) name = bytes.toString("latin1", at + 4, end).replaceAll("\0", "");
    at = end;
    if (tag !== ExportTag.end) continue;
    const protocol = EXPORTED_PROTOCOLS.find((known) => known === name);
    return protocol ? { protocol, bytes: bytes.subarray(at) } : "an exported message of another protocol";
  }
  return Reason.damaged;
}

const after =
  (offset: number, protocol: Exclude<Enclosed, string>["protocol"]) =>
  (bytes: Buffer): Enclosed => ({ protocol, bytes: bytes.subarray(offset) });

export const linkLayers: Readonly<Record<number, (bytes: Buffer) => Enclosed>> = {
  [NOT_A_PACKET]: () => "a record that is not a packet",
  0: after(4, "ip"), // BSD loopback
  1: ethernet,
  9: ppp,
  12: after(0, "ip"),
  14: after(0, "ip"),
  50: ppp,
  101: after(0, "ip"),
  104: (bytes) => byEtherType(bytes, 2, 4), // Cisco HDLC
  108: after(4, "ip"), // OpenBSD loopback
  113: (bytes) => byEtherType(bytes, 14, 16), // Linux cooked
  139: (bytes) => mtp2(bytes.subarray(4), bytes[1] === 1), // MTP2 with a pseudo-header
  140: (bytes) => mtp2(bytes, false),
  141: after(0, "mtp3"),
  142: after(0, "sccp"),
  228: after(0, "ip"),
  229: after(0, "ip"),
  248: after(0, "sctp"),
  252: exportedPdu,
  276: (bytes) => byEtherType(bytes, 0, 20), // Linux cooked, version 2
};
