/** BSSAP (TS 48.006 §9.3): the BSSMAP messages of handover (TS 48.008), and call control (TS 24.008) as DTAP. */
import { DecodeError, octetAt, octetsAt } from "../../common/codec/octets.js";
import type { CallControl } from "../../contracts/msc.js";

/** BSSMAP message types (TS 48.008 §3.2.2.1). */
const bssmapTypes = {
  "handover-request": 0x10,
  "handover-request-acknowledge": 0x12,
  "handover-complete": 0x14,
  "handover-failure": 0x16,
  "handover-performed": 0x17,
  "handover-detect": 0x1b,
  "clear-request": 0x22,
  "queuing-indication": 0x56,
} as const;

/** BSSMAP element identifiers (TS 48.008 §3.2.2). */
export const ElementId = {
  cause: 0x04,
  cell: 0x05,
  priority: 0x06,
  imsi: 0x08,
  encryption: 0x0a,
  channelType: 0x0b,
  classmark2: 0x12,
  layer3: 0x17,
} as const;

/** The length of the value of each element that has no length octet, by element identifier. */
const fixedLengths: ReadonlyMap<number, number> = new Map([
  [0x01, 2],
  ...[0x14, 0x15, 0x19, 0x1d, 0x21, 0x2c, 0x2d, 0x31, 0x39, 0x40, 0x6a].map((id) => [id, 1] as const),
  [0x35, 0],
]);

/** Call control message types (TS 24.008 §10.4). */
const callControlTypes = { alerting: 0x01, progress: 0x03, connect: 0x07, "connect-ack": 0x0f, release: 0x25 } as const;
const RELEASE = 0x2d;
const RELEASE_COMPLETE = 0x2a;
const Discriminator = { bssmap: 0, dtap: 1 } as const;
const CALL_CONTROL = 3;
const TO_ORIGINATOR = 0x80;
const MAIN_SIGNALLING_LINK = 0;
/** Octet 3 of a cause or a progress indicator: no extension, GSM coding (TS 24.008 §10.5.4.11, §10.5.4.21). */
const GSM_CODING = 0xe0;
const IN_BAND_FROM_OWN_NETWORK = [2, GSM_CODING | 2, 0x88];
const CAUSE_ID = 0x08;

export type BssmapElement = readonly [id: number, value: Buffer];

export interface Bssmap {
  readonly type: keyof typeof bssmapTypes;
  readonly elements: readonly BssmapElement[];
}

export type Bssap =
  Bssmap | { readonly type: "call-control"; readonly message: CallControl } | { readonly type: "other" };

function messageNameOf<Name extends string>(types: Readonly<Record<Name, number>>, code: number): Name | undefined {
  return (Object.keys(types) as Name[]).find((name) => types[name] === code);
}

export function encodeBssmap(type: Bssmap["type"], ...elements: readonly (BssmapElement | undefined)[]): Buffer {
  const octets = elements.flatMap((element) => (element ? [element[0], element[1].length, ...element[1]] : []));
  return Buffer.of(Discriminator.bssmap, 1 + octets.length, bssmapTypes[type], ...octets);
}

/** DISCONNECT, which carries our release, has a cause, and PROGRESS has a progress indicator. */
function mandatoryElementsOf(message: CallControl): readonly number[] {
  if (message.type === "release") return [2, GSM_CODING | message.location, 0x80 | message.cause];
  return message.type === "progress" ? IN_BAND_FROM_OWN_NETWORK : [];
}

/** An MS has only one call here, so the transaction identifier is always 0. */
export function encodeCallControl(message: CallControl, toOriginator: boolean): Buffer {
  const body = mandatoryElementsOf(message);
  const header = [(toOriginator ? TO_ORIGINATOR : 0) | CALL_CONTROL, callControlTypes[message.type]];
  return Buffer.of(Discriminator.dtap, MAIN_SIGNALLING_LINK, header.length + body.length, ...header, ...body);
}

export function decodeBssap(bytes: Buffer): Bssap {
  const discriminator = octetAt(bytes, 0, "discriminator");
  if (discriminator > Discriminator.dtap) throw new DecodeError(0, `${discriminator} is neither BSSMAP nor DTAP`);
  const lengthAt = discriminator === Discriminator.dtap ? 2 : 1;
  const message = octetsAt(bytes, lengthAt + 1, octetAt(bytes, lengthAt, "length"), "the message");
  return discriminator === Discriminator.dtap ? readCallControl(message) : readBssmap(message);
}

/** An element that overruns the message ends the reading without an error: the elements that we need come first. */
function readBssmap(message: Buffer): Bssap {
  const type = messageNameOf(bssmapTypes, octetAt(message, 0, "type"));
  const elements: BssmapElement[] = [];
  for (let at = 1; at < message.length; ) {
    const id = message[at] as number;
    const fixed = fixedLengths.get(id);
    const start = at + (fixed === undefined ? 2 : 1);
    at = start + (fixed ?? message[at + 1] ?? 0);
    if (at <= message.length) elements.push([id, message.subarray(start, at)]);
  }
  return type ? { type, elements } : { type: "other" };
}

function readCallControl(message: Buffer): Bssap {
  if ((octetAt(message, 0, "protocol") & 0x0f) !== CALL_CONTROL) return { type: "other" };
  // The two high bits of the message type are the MS's send sequence number.
  const code = octetAt(message, 1, "type") & 0x3f;
  const type = code === RELEASE || code === RELEASE_COMPLETE ? "release" : messageNameOf(callControlTypes, code);
  if (type !== "release") return type ? { type: "call-control", message: { type } } : { type: "other" };
  // The cause is mandatory in DISCONNECT. In RELEASE and RELEASE COMPLETE it is optional, and has an identifier.
  const causeAt = code === callControlTypes.release ? 3 : message[2] === CAUSE_ID ? 4 : message.length;
  const [first = GSM_CODING, ...rest] = message.subarray(causeAt);
  // If the extension bit of the cause's first octet is 0, a recommendation octet precedes the cause value.
  const cause = (rest[first & 0x80 ? 0 : 1] ?? 31) & 0x7f;
  return { type: "call-control", message: { type, cause, location: first & 0x0f } };
}
