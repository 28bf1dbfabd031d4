/** A simulated BSC's side of BSSAP. The codes are those of TS 48.008 §3.2.2, as Wireshark reads them. */
import { isIPv4 } from "node:net";
import type { Endpoint } from "../../../adapters/contracts/transport.js";
import { Elements, lv, nameIn, octets, type Part, twoOctets, valueAt, writePlace } from "./octets.js";

export const BssmapType = {
  "assignment-request": 0x01,
  "assignment-complete": 0x02,
  "assignment-failure": 0x03,
  "handover-request": 0x10,
  "handover-required": 0x11,
  "handover-request-acknowledge": 0x12,
  "handover-command": 0x13,
  "handover-complete": 0x14,
  "handover-succeeded": 0x15,
  "handover-failure": 0x16,
  "handover-performed": 0x17,
  "handover-required-reject": 0x1a,
  "handover-detect": 0x1b,
  "clear-command": 0x20,
  "clear-complete": 0x21,
  "clear-request": 0x22,
  confusion: 0x26,
  "common-id": 0x2f,
  reset: 0x30,
  "reset-acknowledge": 0x31,
  paging: 0x52,
  "cipher-mode-command": 0x53,
  "classmark-update": 0x54,
  "cipher-mode-complete": 0x55,
  "queuing-indication": 0x56,
  "complete-layer-3": 0x57,
  "classmark-request": 0x58,
  "cipher-mode-reject": 0x59,
} as const;
export type BssmapName = keyof typeof BssmapType;

export const Ie = {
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
  cellList: 0x1a,
  responseRequest: 0x1b,
  classmark1: 0x1d,
  layer3Contents: 0x20,
  chosenChannel: 0x21,
  cipherResponseMode: 0x23,
  chosenAlgorithm: 0x2c,
  currentChannel: 0x31,
  speechVersion: 0x40,
  rtpAddress: 0x7c,
  codecList: 0x7d,
  codec: 0x7e,
  callIdentifier: 0x7f,
} as const;

/** §3.2.2.5. */
export const BssCause = {
  radioInterfaceFailure: 0x01,
  reversionToOldChannel: 0x0a,
  betterCell: 0x0c,
  equipmentFailure: 0x20,
  noRadioResource: 0x21,
  invalidCell: 0x27,
  cipherUnsupported: 0x40,
} as const;

/** The elements that have no length octet, by the length of their value. */
const FIXED: readonly (readonly [length: number, identifiers: readonly number[]])[] = [
  [0, [Ie.responseRequest, 0x35, 0x8f]],
  [1, [0x14, Ie.rrCause, 0x19, Ie.classmark1, Ie.chosenChannel, Ie.cipherResponseMode, 0x24, Ie.chosenAlgorithm]],
  [1, [Ie.currentChannel, 0x32, 0x38, Ie.speechVersion]],
  [2, [0x01]],
  [4, [Ie.callIdentifier]],
  [16, [0x83]],
];

/** §3.2.2.103: GSM full rate, with compressed speech on RTP. */
export const FULL_RATE = 0x80;

export type Bssap = { readonly dtap: Buffer } | { readonly type: BssmapName; readonly elements: Elements };

export const writeBssmap = (type: BssmapName, ...elements: readonly Part[]): Buffer =>
  octets(0, lv(BssmapType[type], ...elements));

/** TS 48.006 §9.3: the DLCI says that the message came on FACCH or SDCCH, and on which SAPI. */
export const writeDtap = (message: Buffer, sapi = 0): Buffer => octets(1, 0x80 | sapi, lv(message));

/** Throws if the message is malformed or unknown. */
export function readBssap(bytes: Buffer): Bssap {
  const isDtap = bytes.readUInt8(0) === 1;
  const body = valueAt(bytes, isDtap ? 2 : 1);
  if (body.length + (isDtap ? 3 : 2) !== bytes.length) throw new RangeError("the length indicator is wrong");
  if (isDtap) return { dtap: body };
  const type = nameIn(BssmapType, body.readUInt8(0));
  if (!type) throw new RangeError("this BSSMAP message is unknown");
  const fixedLength = (identifier: number): number | undefined =>
    FIXED.find(([, identifiers]) => identifiers.includes(identifier))?.[0];
  return { type, elements: new Elements(body.subarray(1), fixedLength) };
}

/** §3.2.2.17 and §3.2.2.27: the discriminator 0 is followed by whole cell global identities. */
export const writeCells = (...cells: readonly string[]): Buffer => octets(0, ...cells.map(writePlace));

/** For each discriminator, the part of a cell global identity that it gives. */
const CELL_PARTS: Readonly<Record<number, readonly [start: number, end: number]>> = {
  0: [0, 7],
  1: [3, 7],
  2: [5, 7],
  4: [0, 5],
  5: [3, 5],
};
const WHOLE_BSS = 6;

/** Whether a cell identifier, or a list of them, covers a cell. */
export function covers(list: Buffer, cell: string): boolean {
  const discriminator = list.readUInt8(0) & 0x0f;
  const range = CELL_PARTS[discriminator];
  if (!range) return discriminator === WHOLE_BSS;
  const part = writePlace(cell).subarray(...range);
  for (let at = 1; at < list.length; at += part.length)
    if (part.equals(list.subarray(at, at + part.length))) return true;
  return false;
}

/** §3.2.2.102. */
export function writeRtpAddress({ host, port }: Endpoint): Buffer {
  if (isIPv4(host)) return octets(...host.split(".").map(Number), twoOctets(port));
  const [head = [], tail = []] = host.split("::").map((half) => half.split(":").filter(Boolean));
  const groups = [...head, ...Array(8 - head.length - tail.length).fill("0"), ...tail];
  return octets(...groups.map((group) => group.padStart(4, "0")), twoOctets(port));
}

export function readRtpAddress(value: Buffer): Endpoint {
  const address = value.subarray(0, -2);
  const ipv6 = (): string => new URL(`http://[${address.toString("hex").match(/.{4}/g)?.join(":")}]`).hostname;
  const host = address.length === 4 ? address.join(".") : ipv6().slice(1, -1);
  return { host, port: value.readUInt16BE(address.length) };
}
