/** Frames written out from the standards, with none of our encoders. The interop suite has tshark read the same ones. */
import { Dissector } from "../../../gateway/capture/dissector.js";
import { Decoder } from "../../../gateway/decode/decoder.js";
import { bytes } from "../../support/files.js";

export const join = (...parts) => Buffer.concat(parts.map((part) => (typeof part === "string" ? bytes(part) : part)));
const number = (width) => (value) => bytes(value.toString(16).padStart(2 * width, "0"));
const [octet, short, long] = [1, 2, 4].map(number);
const padding = ({ length }) => Buffer.alloc(-length & 3);
const counted = (...parts) => join(octet(join(...parts).length), ...parts);

/** Q.763: an IAM for 4711, from its message type onwards. */
export const IAM = "01 00 2001 0a 03 02 00 04 03 10 7411";
/** Q.704: the service information octet, and a label from point code 1 to 2, or back. */
export const mtp3 = (service, data, back = false) => join(octet(0x80 | service), back ? "01800000" : "02400000", data);
export const iamOn = (cic) => mtp3(5, join(octet(cic), "00", IAM));

const parameter = (tag, value) => join(tag, short(4 + value.length), value, padding(value));
const sigtran = (classAndType, ...parts) => join("0100", classAndType, long(8 + join(...parts).length), ...parts);
export const m3ua = (cic) =>
  sigtran("0101", parameter("0210", join("00000001 00000002 05020000", octet(cic), "00", IAM)));
/** RFC 3331 §3.3.1.1, on interface 7. */
export const m2ua = (unit, tag = "0300") => sigtran("0601", "0001 0008 00000007", parameter(tag, unit));
export const m2pa = (type, ...rest) => sigtran(`0b${type}`, "00000005 00000006", ...rest);

export const chunk = (tsn, data, { ppid = 3, flags = 3 } = {}) =>
  join("00", octet(flags), short(16 + data.length), long(tsn), "0001 0000", long(ppid), data, padding(data));
export const SACK = "0300 0010 00000000 00010000 00000000";
export const sctp = (...chunks) => join("0b59 c000 00000001 00000000", ...chunks);
export const udp = (data, port = 5060) => join("c000", short(port), short(8 + data.length), "0000", data);
export const tcp = (sequence, data, { flags = "18", ack = 0, ports = "c000 13c4" } = {}) =>
  join(ports, long(sequence), long(ack), "50", flags, "ffff 0000 0000", data);
export const ip = (protocol, data, { fragment = "0000", hosts = "7f000001 7f000002" } = {}) =>
  join("4500", short(20 + data.length), "0009", fragment, "40", octet(protocol), "0000", hosts, data);
export const ip6 = (next, ...parts) =>
  join(
    "60000000",
    short(join(...parts).length),
    octet(next),
    "40",
    ...[1, 2].map((host) => `20010db8${"0".repeat(23)}${host}`),
    ...parts,
  );
export const overSctp = (...chunks) => ip(132, sctp(...chunks));

const MACS = "020000000001 020000000002";
const packet = sctp(chunk(1, m3ua(1)));
const whole = ip(132, packet);
const inEthernet = join(MACS, "0800", whole);
const fragmentOf = (from, to, flags, tsn) => overSctp(chunk(tsn, m3ua(1).subarray(from, to), { flags }));

/** Each is a link type and its frames, which together hold one IAM for 4711. */
export const carriers = {
  M2UA: [101, overSctp(chunk(1, m2ua(iamOn(1)), { ppid: 2 }))],
  "M2UA with TTC's protocol data": [101, overSctp(chunk(1, m2ua(join("12", iamOn(1)), "0301"), { ppid: 2 }))],
  M2PA: [101, overSctp(chunk(1, m2pa("01", "00", iamOn(1)), { ppid: 5 }))],
  "IPv4 fragments, last first": [
    101,
    ip(132, packet.subarray(24), { fragment: "0003" }),
    ip(132, packet.subarray(0, 24), { fragment: "2000" }),
  ],
  "IPv6 with an extension header": [101, ip6(60, "84 00 0104 00000000", packet)],
  "IPv6 fragments, last first": [
    101,
    ip6(44, "8400 0018 00000009", packet.subarray(24)),
    ip6(44, "8400 0001 00000009", packet.subarray(0, 24)),
  ],
  "an authentication header": [101, ip(51, join("84 04 0000 00000100 00000001", Buffer.alloc(12), packet))],
  "SCTP fragments out of order": [
    101,
    fragmentOf(24, undefined, 1, 13),
    fragmentOf(0, 12, 2, 11),
    fragmentOf(12, 24, 0, 12),
  ],
  "SCTP over UDP": [101, ip(17, udp(packet, 9899))],
  "IP in IP": [101, ip(4, whole)],
  "GRE with a key": [101, ip(47, join("2000 0800 00000001", whole))],
  "ERSPAN II": [101, ip(47, join("1000 88be 00000001 10000001 00000000", inEthernet))],
  "ERSPAN III": [101, ip(47, join("1000 22eb 00000001 20000001 00000000 00000000", inEthernet))],
  VXLAN: [101, ip(17, udp(join("08000000 00000100", inEthernet), 4789))],
  "two MPLS labels": [1, join(MACS, "8847 00010040 00011140", whole)],
  PPPoE: [1, join(MACS, "8864 1100 0001", short(2 + whole.length), "0021", whole)],
  PPP: [9, join("ff03 0021", whole)],
  "Cisco HDLC": [104, join("0f00 0800", whole)],
  "bare SCTP": [248, packet],
  "an exported PDU": [252, join("000c 0004", Buffer.from("m3ua"), "0000 0000", m3ua(1))],
  "MTP2 with extended sequence numbers": [139, join("00 01 0000 0100 0200", octet(iamOn(1).length), "00", iamOn(1))],
};

/** TS 48.008: CLEAR COMMAND, with the cause "call control". */
export const CLEAR = "00 04 20 040109";
/** Q.713 §4: each connection-oriented message, from local reference 1 to 2, and the fields that it holds. */
const [to, both] = [{ destinationReference: 2 }, { destinationReference: 2, sourceReference: 1 }];
export const connectionMessages = [
  ["CR", "01 010000 02 02 04 02 42fe 04 02 42fe 11 01 0f 00", { sourceReference: 1, protocolClass: 2, hops: 15 }],
  ["CC", "02 020000 010000 03 01 09 01 05 00", { ...both, protocolClass: 3, credit: 5 }],
  ["CREF", "03 020000 0d 00", { ...to, cause: 13 }],
  ["RLSD", "04 020000 010000 03 01 12 01 05 00", { ...both, cause: 3, importance: 5 }],
  ["RLC", "05 020000 010000", both],
  ["DT1", "06 020000 00 01 02 aabb", { ...to, more: false }],
  ["DT2", "07 020000 06 08 01 02 aabb", { ...to, sendSequence: 3, receiveSequence: 4, more: false }],
  ["AK", "08 020000 08 07", { ...to, receiveSequence: 4, credit: 7 }],
  ["ED", "0b 020000 01 02 aabb", to],
  ["EA", "0c 020000", to],
  ["RSR", "0d 020000 010000 0c 00", { ...both, cause: 12 }],
  ["RSC", "0e 020000 010000", both],
  ["ERR", "0f 020000 02 00", { ...to, cause: 2 }],
  ["IT", "10 020000 010000 03 06 08 07", { ...both, protocolClass: 3, sendSequence: 3, receiveSequence: 4, credit: 7 }],
];

const tagged = (tag, ...parts) => join(tag, counted(...parts));
/** Q.773: a dialogue request for the context with this encoded name. */
export const request = (context) =>
  tagged(
    "6b",
    tagged("28", "0607 00118605010101", tagged("a0", tagged("60", "80020780", tagged("a1", tagged("06", context))))),
  );
export const invoke = (code, argument = "") => tagged("6c", tagged("a1", "020101 0201", octet(code), argument));
export const failure = (code) => tagged("6c", tagged("a3", "020101 0201", octet(code)));
export const begin = (id, ...parts) => tagged("62", "4801", octet(id), ...parts);
export const proceed = (from, to, ...parts) => tagged("65", "4801", octet(from), "4901", octet(to), ...parts);
export const end = (id, ...parts) => tagged("64", "4901", octet(id), ...parts);
export const udt = (called, calling, data) =>
  join("09 00 03 05 07 02 42", octet(called), "02 42", octet(calling), counted(data));
/** Q.713 §4.20: pointers and the data's length take two octets, low first. */
export const ludt = (data) => join("13 00 0f 0700 0800 0900 0000 02 4206 02 4208", octet(data.length), "00", data);

export function sip(startLine, { callId = "a@example.com", type = "", body = Buffer.alloc(0) } = {}) {
  const head = [
    startLine,
    "Via: SIP/2.0/UDP 192.0.2.1;branch=z9hG4bK1",
    'f: "Zoë" <sip:1@example.com>;tag=1',
    "To: <sip:4711@example.com>",
    `Call-ID: ${callId}`,
    "CSeq: 1 INVITE",
    ...(type ? [`Content-Type: ${type}`] : []),
    `Content-Length: ${body.length}`,
  ];
  return join(Buffer.from(`${head.join("\r\n")}\r\n\r\n`), body);
}
export const SDP =
  "v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\nm=audio 4000 RTP/AVP 8\r\n";
/** RFC 3204 §4: the body starts at the message type. */
export const INVITE = sip("INVITE sip:4711@example.com SIP/2.0", {
  type: "multipart/mixed;boundary=b",
  body: join(
    Buffer.from(`--b\r\nContent-Type: application/sdp\r\n\r\n${SDP}${"a=sendrecv\r\n".repeat(60)}\r\n`),
    Buffer.from("--b\r\nContent-Type: application/ISUP;version=itu-t92+\r\n\r\n"),
    IAM,
    Buffer.from("\r\n--b--\r\n"),
  ),
});
export const RINGING = sip("SIP/2.0 180 Ringing");

/** Decodes frames as `crossoffice decode` does. A frame given as `[octets, length]` was cut to that length. */
export function dissect(linkType, ...frames) {
  const dissector = new Dissector(new Decoder());
  const messages = frames.flatMap((frame, index) => {
    const cut = Array.isArray(frame);
    return dissector.dissect({
      number: index + 1,
      time: 0,
      linkType,
      bytes: cut ? frame[0].subarray(0, frame[1]) : frame,
      cut,
    });
  });
  messages.push(...dissector.finish());
  return { messages, summaries: messages.map(({ summary }) => summary), report: dissector.tally.report() };
}
