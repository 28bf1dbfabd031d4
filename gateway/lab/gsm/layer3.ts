/** A handset's side of the messages of mobility management and call control: TS 24.008 §9.2, §9.3 and §10. */
import type { Fields, Signal } from "../peer.js";
import {
  bcd,
  digitsIn,
  Elements,
  IdentityType,
  lv,
  nameIn,
  octets,
  type Part,
  readArea,
  readIdentity,
  tlv,
  valueAt,
} from "./octets.js";

export const Protocol = { cc: 3, mm: 5, rr: 6, sms: 9, ss: 11 } as const;

/** Table 10.2. */
export const MmType = {
  "imsi-detach-indication": 0x01,
  "location-updating-accept": 0x02,
  "location-updating-reject": 0x04,
  "location-updating-request": 0x08,
  "authentication-reject": 0x11,
  "authentication-request": 0x12,
  "authentication-response": 0x14,
  "identity-request": 0x18,
  "identity-response": 0x19,
  "tmsi-reallocation-command": 0x1a,
  "tmsi-reallocation-complete": 0x1b,
  "authentication-failure": 0x1c,
  "cm-service-accept": 0x21,
  "cm-service-reject": 0x22,
  "cm-service-abort": 0x23,
  "cm-service-request": 0x24,
  abort: 0x29,
  "mm-status": 0x31,
  "mm-information": 0x32,
} as const;

/** Table 10.3. */
export const CcType = {
  alerting: 0x01,
  "call-proceeding": 0x02,
  progress: 0x03,
  setup: 0x05,
  connect: 0x07,
  "call-confirmed": 0x08,
  "emergency-setup": 0x0e,
  "connect-acknowledge": 0x0f,
  hold: 0x18,
  "hold-acknowledge": 0x19,
  "hold-reject": 0x1a,
  retrieve: 0x1c,
  "retrieve-reject": 0x1e,
  disconnect: 0x25,
  "release-complete": 0x2a,
  release: 0x2d,
  "stop-dtmf": 0x31,
  "stop-dtmf-acknowledge": 0x32,
  "status-enquiry": 0x34,
  "start-dtmf": 0x35,
  "start-dtmf-acknowledge": 0x36,
  "start-dtmf-reject": 0x37,
  facility: 0x3a,
  status: 0x3d,
  notify: 0x3e,
} as const;
export type CcName = keyof typeof CcType;

/** TS 44.018 §9.1.25. */
export const PAGING_RESPONSE = 0x27;

const Element = {
  bearer: 0x04,
  cause: 0x08,
  identity: 0x17,
  progress: 0x1e,
  autn: 0x20,
  keypad: 0x2c,
  signal: 0x34,
  connected: 0x4c,
  calling: 0x5c,
  called: 0x5e,
  redirecting: 0x74,
  clirSuppression: 0xa1,
  clirInvocation: 0xa2,
} as const;

/** §10.5.4.5: speech on a full rate channel, with enhanced full rate preferred to full rate. */
const SPEECH = "20 02 80";
/** §10.5.4.7: the ISDN numbering plan, with an international number or one of unknown type. */
const [INTERNATIONAL, UNKNOWN_TYPE] = [0x91, 0x81];
/** §10.5.4.11 and §10.5.4.6: coded as GSM defines, and for a cause, located at the user. */
const [GSM_CAUSE, GSM_STATE] = [0xe0, 0xc0];

/** TS 24.007 §11.2.4: an element whose identifier has bit 8 set is one octet long. */
const optionalPart = (bytes: Buffer): Elements =>
  new Elements(bytes, (identifier) => {
    if (identifier & 0x80) return 0;
    return identifier === Element.keypad || identifier === Element.signal ? 1 : undefined;
  });

/** Octet 3 of a cause or a number is followed by an octet 3a if its extension bit is 0. */
const afterOctet3 = (value: Buffer): Buffer => value.subarray(value.readUInt8(0) & 0x80 ? 1 : 2);
const readCause = (value: Buffer): number => afterOctet3(value).readUInt8(0) & 0x7f;

function readNumber(value: Buffer): string {
  const digits = digitsIn(afterOctet3(value)).replaceAll("a", "*").replaceAll("b", "#");
  return digits && (value.readUInt8(0) & 0x70) === (INTERNATIONAL & 0x70) ? `+${digits}` : digits;
}

function writeNumber(number: string): Buffer {
  const digits = number.replace("+", "").replaceAll("*", "a").replaceAll("#", "b");
  return octets(number.startsWith("+") ? INTERNATIONAL : UNKNOWN_TYPE, bcd(digits));
}

function readMm(type: string, body: Buffer): Fields {
  switch (type) {
    case "authentication-request": {
      const autn = optionalPart(body.subarray(17)).optional(Element.autn);
      return { keySequence: body.readUInt8(0) & 7, rand: body.toString("hex", 1, 17), autn: autn?.toString("hex") };
    }
    case "identity-request":
      return { identity: nameIn(IdentityType, body.readUInt8(0) & 7) };
    case "location-updating-accept": {
      const identity = optionalPart(body.subarray(5)).optional(Element.identity);
      return { area: readArea(body), ...(identity && readIdentity(identity)) };
    }
    case "tmsi-reallocation-command":
      return { area: readArea(body), ...readIdentity(valueAt(body, 5)) };
    case "location-updating-reject":
    case "cm-service-reject":
    case "abort":
    case "mm-status":
      return { cause: body.readUInt8(0) };
    default:
      return {};
  }
}

const LEADING_CAUSE = ["disconnect", "status", "hold-reject", "retrieve-reject", "start-dtmf-reject"];

function readCc(type: string, body: Buffer): Fields {
  if (type === "notify") return { notification: body.readUInt8(0) & 0x7f };
  if (type === "facility") return { facility: valueAt(body, 0).toString("hex") };
  if (type === "status") return { cause: readCause(valueAt(body, 0)), state: body.readUInt8(body.length - 1) & 0x3f };
  // A mandatory element has no identifier. With one put in front, it reads like the others.
  const leading = LEADING_CAUSE.includes(type) ? Element.cause : type === "progress" && Element.progress;
  const elements = optionalPart(octets(leading, body));
  const field = (identifier: number, read: (value: Buffer) => unknown): unknown => {
    const value = elements.optional(identifier);
    return value && read(value);
  };
  const fields = {
    cause: field(Element.cause, readCause),
    progress: field(Element.progress, (value) => value.readUInt8(1) & 0x7f),
    bearer: field(Element.bearer, (value) => value.toString("hex")),
    calling: field(Element.calling, readNumber),
    // §10.5.4.9, octet 3a: 0 is allowed, 1 restricted, and 2 not available.
    presentation: field(Element.calling, (value) => (value.readUInt8(0) & 0x80 ? 0 : (value.readUInt8(1) >> 5) & 3)),
    called: field(Element.called, readNumber),
    connected: field(Element.connected, readNumber),
    redirecting: field(Element.redirecting, readNumber),
    key: field(Element.keypad, (value) => value.toString("latin1")),
  };
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined));
}

/** The name of a message in either direction, or "layer-3" for one that a simulated handset does not know. */
export function layer3Name(message: Buffer): string {
  const [protocol, code] = [message.readUInt8(0) & 0x0f, message.readUInt8(1) & 0x3f];
  if (protocol === Protocol.rr && code === PAGING_RESPONSE) return "paging-response";
  if (protocol === Protocol.mm) return nameIn(MmType, code) ?? "layer-3";
  return (protocol === Protocol.cc && nameIn(CcType, code)) || "layer-3";
}

/** Reads a message from the network. `transaction` is the identifier with its flag, as the network sent it. */
export function readLayer3(message: Buffer): Signal {
  const hex = message.toString("hex");
  try {
    const type = layer3Name(message);
    if (message.readUInt8(1) & 0xc0) throw new RangeError("the network sends no sequence number");
    if (type === "layer-3") return { type, hex };
    const body = message.subarray(2);
    if (type in MmType) return { type, ...readMm(type, body) };
    return { type, transaction: message.readUInt8(0) >> 4, ...readCc(type, body) };
  } catch (error) {
    return { type: "malformed", hex, why: (error as Error).message };
  }
}

function ccBody(type: CcName, { called, restricted, bearer = SPEECH, cause, key, state }: Fields): Part[] {
  const causeValue = octets(GSM_CAUSE, 0x80 | Number(cause ?? 16));
  const optionalCause = cause !== undefined && tlv(Element.cause, causeValue);
  const capability = tlv(Element.bearer, String(bearer));
  switch (type) {
    case "setup": {
      const clir = restricted !== undefined && (restricted ? Element.clirInvocation : Element.clirSuppression);
      return [capability, tlv(Element.called, writeNumber(String(called))), clir];
    }
    case "emergency-setup":
    case "call-confirmed":
      return [capability, optionalCause];
    case "disconnect":
      return [lv(causeValue)];
    case "status":
      return [lv(causeValue), GSM_STATE | Number(state)];
    case "start-dtmf":
      return [Element.keypad, String(key).charCodeAt(0)];
    default:
      return [optionalCause];
  }
}

export const writeCc = (type: CcName, transaction: number, fields: Fields): Buffer =>
  octets((transaction << 4) | Protocol.cc, CcType[type], ...ccBody(type, fields));

export const writeMm = (type: keyof typeof MmType, ...body: readonly Part[]): Buffer =>
  octets(Protocol.mm, MmType[type], ...body);
