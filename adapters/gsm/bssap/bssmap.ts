/** BSSAP's header (TS 48.006 §9.3), and the type and elements of a BSSMAP message (TS 48.008 §3.2). */
import { DecodeError, octetAt, octetsAt, putOctets } from "../../common/codec/octets.js";

/** The message types that the gateway knows (§3.2.2.1). */
const bssmapTypes = {
  "assignment-request": 0x01,
  "assignment-complete": 0x02,
  "assignment-failure": 0x03,
  "handover-request": 0x10,
  "handover-required": 0x11,
  "handover-request-acknowledge": 0x12,
  "handover-command": 0x13,
  "handover-complete": 0x14,
  "handover-failure": 0x16,
  "handover-performed": 0x17,
  "handover-required-reject": 0x1a,
  "handover-detect": 0x1b,
  "clear-command": 0x20,
  "clear-complete": 0x21,
  "clear-request": 0x22,
  "sapi-n-reject": 0x25,
  confusion: 0x26,
  "common-id": 0x2f,
  reset: 0x30,
  "reset-acknowledge": 0x31,
  overload: 0x32,
  "reset-ip-resource": 0x3d,
  "reset-ip-resource-acknowledge": 0x3e,
  paging: 0x52,
  "cipher-mode-command": 0x53,
  "classmark-update": 0x54,
  "cipher-mode-complete": 0x55,
  "queuing-indication": 0x56,
  "complete-layer-3": 0x57,
  "classmark-request": 0x58,
  "cipher-mode-reject": 0x59,
  "load-indication": 0x5a,
  "internal-handover-required": 0x70,
  "internal-handover-required-reject": 0x71,
  "internal-handover-command": 0x72,
} as const;
export type BssmapType = keyof typeof bssmapTypes;

const typeByCode = new Map<number, BssmapType>(
  Object.entries(bssmapTypes).map(([type, code]) => [code, type as BssmapType]),
);

/** Element identifiers (§3.2.2). */
export const ElementId = {
  cause: 0x04,
  cell: 0x05,
  priority: 0x06,
  imsi: 0x08,
  tmsi: 0x09,
  encryption: 0x0a,
  channelType: 0x0b,
  classmark2: 0x12,
  classmark3: 0x13,
  rrCause: 0x15,
  layer3: 0x17,
  dlci: 0x18,
  cellList: 0x1a,
  responseRequest: 0x1b,
  diagnostics: 0x1f,
  layer3Contents: 0x20,
  chosenChannel: 0x21,
  cipherResponseMode: 0x23,
  chosenAlgorithm: 0x2c,
  currentChannelType: 0x31,
  oldToNewBss: 0x3a,
  speechVersion: 0x40,
  newToOldBss: 0x61,
  rtpAddress: 0x7c,
  codecList: 0x7d,
  codec: 0x7e,
  callId: 0x7f,
  callIdList: 0x80,
  key128: 0x83,
} as const;

/** The elements that have no length octet, under the length of their value. */
const unmeasured: Readonly<Record<number, readonly number[]>> = {
  0: [0x1b, 0x35, 0x36, 0x6b, 0x85, 0x8c, 0x8e, 0x8f, 0x90, 0x92, 0x97, 0xf0],
  1: [
    ...[0x0c, 0x0d, 0x0e, 0x14, 0x15, 0x18, 0x19, 0x1c, 0x1d, 0x21, 0x23, 0x24, 0x25, 0x2b, 0x2c, 0x2d, 0x2f, 0x31],
    ...[0x32, 0x33, 0x38, 0x39, 0x3f, 0x40, 0x67, 0x6a, 0x81, 0x86, 0x87, 0x88, 0x8a, 0x8b, 0x8d, 0xf1],
  ],
  2: [0x01, 0x27],
  3: [0x94, 0x95, 0x98, 0x99, 0x9a],
  4: [0x22, 0x7f],
  5: [0x96],
  16: [0x83],
  20: [0x03],
};
const fixedLengths: ReadonlyMap<number, number> = new Map(
  Object.entries(unmeasured).flatMap(([length, ids]) => ids.map((id) => [id, Number(length)] as const)),
);

export const Discriminator = { bssmap: 0, dtap: 1 } as const;
/** The header's length is one octet. */
const MAX_LENGTH = 255;

export type BssmapElement = readonly [id: number, value: Buffer];

export interface Bssmap {
  readonly type: BssmapType;
  readonly elements: readonly BssmapElement[];
}

export interface UnknownBssmap {
  readonly type: "unknown";
  readonly elements: readonly BssmapElement[];
}

/** A message between the MSC and the mobile, which the BSC passes on unread. */
export interface Dtap {
  readonly type: "dtap";
  /** The service access point of the radio link: 0 for signalling, 3 for short messages. */
  readonly sapi: number;
  readonly message: Buffer;
}

export const elementOf = ({ elements }: Bssmap | UnknownBssmap, id: number): Buffer | undefined =>
  elements.find(([found]) => found === id)?.[1];

/** An element that is left out if it has no value. */
export const optional = (id: number, value: Buffer | undefined): BssmapElement | undefined => value && [id, value];

function lengthOctet(length: number): number {
  if (length > MAX_LENGTH) throw new RangeError(`a BSSAP message cannot hold ${length} octets`);
  return length;
}

export function encodeBssmap(type: BssmapType, ...given: readonly (BssmapElement | undefined)[]): Buffer {
  const elements = given.filter((element) => element !== undefined);
  const length = elements.reduce((sum, [id, value]) => sum + (fixedLengths.has(id) ? 1 : 2) + value.length, 1);
  const bytes = Buffer.allocUnsafe(2 + length);
  bytes.set([Discriminator.bssmap, lengthOctet(length), bssmapTypes[type]]);
  let at = 3;
  for (const [id, value] of elements) {
    bytes[at++] = id;
    if (!fixedLengths.has(id)) bytes[at++] = value.length;
    at = putOctets(bytes, at, value);
  }
  return bytes;
}

export const encodeDtap = (message: Buffer, sapi: number): Buffer =>
  Buffer.concat([Buffer.of(Discriminator.dtap, sapi, lengthOctet(message.length)), message]);

/** The message after BSSAP's header. DTAP has a data link connection identifier before its length. */
export function contentsOf(bytes: Buffer): Buffer {
  const discriminator = octetAt(bytes, 0, "discriminator");
  if (discriminator > Discriminator.dtap) throw new DecodeError(0, `${discriminator} is neither BSSMAP nor DTAP`);
  const lengthAt = discriminator === Discriminator.dtap ? 2 : 1;
  return octetsAt(bytes, lengthAt + 1, octetAt(bytes, lengthAt, "length"), "the message");
}

/** An element that overruns the message ends the reading without an error, and so counts as missing (§3.1.19.3). */
export function readBssap(bytes: Buffer): Bssmap | UnknownBssmap | Dtap {
  const message = contentsOf(bytes);
  if (bytes[0] === Discriminator.dtap) return { type: "dtap", sapi: (bytes[1] as number) & 7, message };
  const type = typeByCode.get(octetAt(message, 0, "type"));
  const elements: BssmapElement[] = [];
  for (let at = 1; at < message.length; ) {
    const id = message[at] as number;
    const fixed = fixedLengths.get(id);
    const start = at + (fixed === undefined ? 2 : 1);
    at = start + (fixed ?? message[at + 1] ?? 0);
    if (at <= message.length) elements.push([id, message.subarray(start, at)]);
  }
  return type ? { type, elements } : { type: "unknown", elements };
}
