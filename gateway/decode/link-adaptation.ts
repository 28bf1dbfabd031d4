/** Describes M2UA (RFC 3331 §3) and M2PA (RFC 4165 §2), which carry one signalling link's messages over IP. */
import { DecodeError, octetsAt } from "../../adapters/common/codec/octets.js";
import type { Decoded } from "./decoded.js";

/** Decodes a message from its service information octet onwards. */
type Mtp3 = (bytes: Buffer) => Decoded;

const HEADER_OCTETS = 8;
export const MessageClass = { m2ua: 6, m2uaInterfaces: 10, m2pa: 11 } as const;

/** RFC 3331 §3.1.4, by class and then by type. */
const m2uaTypes: Readonly<Record<number, readonly (string | undefined)[]>> = {
  0: ["ERR", "NTFY"],
  3: [undefined, "ASPUP", "ASPDN", "BEAT", "ASPUP_ACK", "ASPDN_ACK", "BEAT_ACK"],
  4: [undefined, "ASPAC", "ASPIA", "ASPAC_ACK", "ASPIA_ACK"],
  [MessageClass.m2ua]: [
    undefined,
    "DATA",
    "ESTABLISH_REQ",
    "ESTABLISH_CONF",
    "RELEASE_REQ",
    "RELEASE_CONF",
    "RELEASE_IND",
    "STATE_REQ",
    "STATE_CONF",
    "STATE_IND",
    "RETRIEVAL_REQ",
    "RETRIEVAL_CONF",
    "RETRIEVAL_IND",
    "RETRIEVAL_COMPLETE_IND",
    "CONGESTION_IND",
    "DATA_ACK",
  ],
  [MessageClass.m2uaInterfaces]: [undefined, "REG_REQ", "REG_RSP", "DEREG_REQ", "DEREG_RSP"],
};

const Tag = { protocolData: 0x300, ttcProtocolData: 0x301 } as const;
const hex = (value: Buffer): string => value.toString("hex");
const text = (value: Buffer): string => value.toString();

function numbers(value: Buffer): unknown {
  if (value.length % 4 !== 0) return hex(value);
  const all = Array.from({ length: value.length / 4 }, (_, index) => value.readUInt32BE(4 * index));
  return all.length === 1 ? all[0] : all;
}

/** RFC 3331 §3.1.6. */
const m2uaParameters: Readonly<Record<number, readonly [string, (value: Buffer) => unknown]>> = {
  1: ["interface", numbers],
  3: ["interface", text],
  4: ["info", text],
  7: ["diagnostic", hex],
  8: ["interfaceRanges", numbers],
  9: ["heartbeatData", hex],
  11: ["trafficMode", numbers],
  12: ["errorCode", numbers],
  13: ["status", numbers],
  17: ["aspIdentifier", numbers],
  19: ["correlationId", numbers],
  770: ["state", numbers],
  771: ["event", numbers],
  772: ["congestionStatus", numbers],
  773: ["discardStatus", numbers],
  774: ["action", numbers],
  775: ["sequenceNumber", numbers],
  776: ["retrievalResult", numbers],
  777: ["linkKey", hex],
  781: ["registrationResult", hex],
  783: ["deregistrationResult", hex],
};

/** Checks the common header, and returns the message without whatever follows its length. */
function wholeMessage(bytes: Buffer): Buffer {
  const header = octetsAt(bytes, 0, HEADER_OCTETS, "the header");
  if (header[0] !== 1) throw new DecodeError(0, `version ${header[0]} is not 1`);
  const length = header.readUInt32BE(4);
  if (length < HEADER_OCTETS) throw new DecodeError(4, `no message is ${length} octets long`);
  return octetsAt(bytes, 0, length, "the message");
}

export function describeM2ua(bytes: Buffer, mtp3: Mtp3): Decoded {
  const message = wholeMessage(bytes);
  const type = m2uaTypes[message.readUInt8(2)]?.[message.readUInt8(3)];
  if (!type) throw new DecodeError(2, `no message has class ${message[2]} and type ${message[3]}`);
  const fields: Record<string, unknown> = {};
  let data: Buffer | undefined;
  for (let at = HEADER_OCTETS; at < message.length; ) {
    const header = octetsAt(message, at, 4, "a parameter");
    const [tag, length] = [header.readUInt16BE(0), header.readUInt16BE(2)];
    if (length < 4) throw new DecodeError(at + 2, `no parameter is ${length} octets long`);
    const value = octetsAt(message, at + 4, length - 4, "a parameter");
    at += (length + 3) & ~3;
    // The Japanese form starts one octet earlier, with the length indicator (§3.3.1.1).
    if (tag === Tag.protocolData || tag === Tag.ttcProtocolData) data = value.subarray(tag - Tag.protocolData);
    else {
      const [name, read] = m2uaParameters[tag] ?? [`0x${tag.toString(16).padStart(4, "0")}`, hex];
      fields[name] = name in fields ? [fields[name], read(value)].flat() : read(value);
    }
  }
  if (type === "DATA" && !data) throw new DecodeError(HEADER_OCTETS, "DATA lacks its protocol data");
  if (!data) return { layer: "m2ua", type, summary: type, ...fields };
  const inner = mtp3(data);
  return { ...inner, summary: (type === "DATA" ? "" : "retrieved: ") + inner.summary, m2ua: { type, ...fields } };
}

const M2paType = { userData: 1, linkStatus: 2 } as const;
const M2PA_HEADER_OCTETS = 16;
/** RFC 4165 §2.3.2, in order from 1. */
const linkStates = [
  "alignment",
  "proving normal",
  "proving emergency",
  "ready",
  "processor outage",
  "processor recovered",
  "busy",
  "busy ended",
  "out of service",
];

/** User data that is empty only acknowledges the other end's. */
export const isM2paAcknowledgement = (bytes: Buffer): boolean =>
  bytes.length === M2PA_HEADER_OCTETS && bytes[3] === M2paType.userData;

export function describeM2pa(bytes: Buffer, mtp3: Mtp3): Decoded {
  const message = wholeMessage(bytes);
  const header = octetsAt(message, 0, M2PA_HEADER_OCTETS, "the header");
  const sequence = { bsn: header.readUIntBE(9, 3), fsn: header.readUIntBE(13, 3) };
  if (header[2] !== MessageClass.m2pa || (header[3] !== M2paType.userData && header[3] !== M2paType.linkStatus))
    throw new DecodeError(2, `no message has class ${header[2]} and type ${header[3]}`);
  if (header[3] === M2paType.linkStatus) {
    const code = octetsAt(message, M2PA_HEADER_OCTETS, 4, "the state").readUInt32BE();
    const state = linkStates[code - 1] ?? code;
    return { layer: "m2pa", type: "link status", summary: `link status: ${state}`, state, ...sequence };
  }
  if (isM2paAcknowledgement(message))
    return { layer: "m2pa", type: "acknowledgement", summary: "acknowledgement", ...sequence };
  // An octet of priority precedes the service information octet (§2.3.1).
  return { ...mtp3(message.subarray(M2PA_HEADER_OCTETS + 1)), m2pa: sequence };
}
