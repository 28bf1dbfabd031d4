/** The values of BSSMAP's elements (TS 48.008 §3.2.2). A reader returns undefined for a value that it cannot use. */
import { packDigits, splitAtSt, unpackDigits } from "../../common/codec/digits.js";
import { hostOfOctets, octetsOfHost } from "../../common/codec/ip-address.js";
import { singleOctet } from "../../common/codec/octets.js";
import type { CellIdentity } from "../../contracts/msc.js";
import type { Endpoint } from "../../contracts/transport.js";
import { type Bssmap, type BssmapElement, ElementId, elementOf } from "./bssmap.js";

/** §3.2.2.5. */
export const causes = {
  "radio-failure": 0x01,
  maintenance: 0x07,
  "call-control": 0x09,
  reverted: 0x0a,
  "handover-successful": 0x0b,
  quality: 0x0c,
  failed: 0x20,
  "no-channel": 0x21,
  "unknown-cell": 0x27,
  "traffic-load": 0x28,
  "transcoding-unavailable": 0x30,
  "speech-version-unavailable": 0x33,
  "codec-unavailable": 0x35,
  "interface-unavailable": 0x36,
  "codec-unsupported": 0x44,
  "interface-unsupported": 0x45,
  "invalid-contents": 0x51,
  "element-missing": 0x52,
  "unknown-message": 0x54,
  "protocol-error": 0x60,
} as const;

export const causeElement = (cause: keyof typeof causes | number): BssmapElement => [
  ElementId.cause,
  singleOctet(typeof cause === "number" ? cause : causes[cause]),
];

/** A cause of two octets is for national use, and is not understood. */
export function causeIn(message: Bssmap): number | undefined {
  const cause = elementOf(message, ElementId.cause)?.[0];
  return cause !== undefined && cause < 0x80 ? cause : undefined;
}

export const isCongestion = (cause: number | undefined): boolean =>
  cause === causes["no-channel"] || cause === causes["traffic-load"];

/** Cell identification discriminators (§3.2.2.17 and §3.2.2.27). */
const CellDiscriminator = { global: 0, areaAndCell: 1, cell: 2, none: 3, globalArea: 4, area: 5, all: 6 } as const;
const OCTETS_OF_A_CELL: readonly number[] = [7, 4, 2];
const OCTETS_OF_AN_AREA: Readonly<Record<number, number>> = {
  [CellDiscriminator.globalArea]: 5,
  [CellDiscriminator.area]: 2,
};
const MAX_PAGED_AREAS = 100;

/** A cell as a BSC names it, which may leave out the network and the location area. */
export type CellName = Partial<CellIdentity> & Pick<CellIdentity, "ci">;

/** Encodes the location area (TS 24.008 §10.5.1.3) and then the cell identity, which is also MAP's GlobalCellId. */
export function writeGlobalCell({ mcc, mnc, lac, ci }: CellIdentity): Buffer {
  const network = packDigits(`${mcc}${mnc[2] ?? "F"}${mnc.slice(0, 2)}`, 0);
  return Buffer.of(...network, lac >> 8, lac & 0xff, ci >> 8, ci & 0xff);
}

function readNetwork(bytes: Buffer): Pick<CellIdentity, "mcc" | "mnc"> {
  const digits = unpackDigits(bytes, 0, 6);
  return { mcc: digits.slice(0, 3), mnc: digits.slice(4) + (digits[3] === "F" ? "" : digits[3]) };
}

export function readGlobalCell(bytes: Buffer | undefined): CellIdentity | undefined {
  if (bytes?.length !== 7) return undefined;
  return { ...readNetwork(bytes), lac: bytes.readUInt16BE(3), ci: bytes.readUInt16BE(5) };
}

export const cellElement = (cell: CellIdentity | undefined): BssmapElement => [
  ElementId.cell,
  cell ? Buffer.of(CellDiscriminator.global, ...writeGlobalCell(cell)) : singleOctet(CellDiscriminator.none),
];

/** Reads a cell identifier or a list of them. One that names areas, or cells of another radio technology, gives none. */
export function readCells(value: Buffer | undefined): CellName[] {
  const size = OCTETS_OF_A_CELL[(value?.[0] ?? CellDiscriminator.none) & 0x0f];
  if (!value || !size) return [];
  return Array.from({ length: Math.floor((value.length - 1) / size) }, (_, index) => {
    const cell = value.subarray(1 + index * size, 1 + (index + 1) * size);
    const ci = cell.readUInt16BE(size - 2);
    return readGlobalCell(cell) ?? (size > 2 ? { lac: cell.readUInt16BE(0), ci } : { ci });
  });
}

/** Reads the targets of a handover, which a BSC may name by their location areas alone. */
export function readTargets(value: Buffer | undefined): Partial<CellIdentity>[] {
  const discriminator = (value?.[0] ?? CellDiscriminator.none) & 0x0f;
  const size = OCTETS_OF_AN_AREA[discriminator];
  if (!value || !size) return readCells(value);
  return Array.from({ length: Math.floor((value.length - 1) / size) }, (_, index) => ({
    ...(discriminator === CellDiscriminator.globalArea && readNetwork(value.subarray(1 + index * size))),
    lac: value.readUInt16BE((index + 1) * size - 1),
  }));
}

/** As in the configuration, with `?` for each part that the BSC has left out. */
export const formatCell = ({ mcc, mnc, lac, ci }: Partial<CellIdentity>): string =>
  [mcc, mnc, lac, ci].map((part) => part ?? "?").join("-");

/** A list of location areas, or "all cells" if they would not fit. */
export function areasElement(lacs: readonly number[]): BssmapElement {
  if (lacs.length > MAX_PAGED_AREAS) return [ElementId.cellList, singleOctet(CellDiscriminator.all)];
  return [ElementId.cellList, Buffer.of(CellDiscriminator.area, ...lacs.flatMap((lac) => [lac >> 8, lac & 0xff]))];
}

/** The first nibble of a mobile identity: an IMSI, of even or odd length (TS 24.008 §10.5.1.4). */
const ImsiType = { even: "1", odd: "9" } as const;

export const imsiElement = (imsi: string): BssmapElement => [
  ElementId.imsi,
  packDigits((imsi.length & 1 ? ImsiType.odd : ImsiType.even) + imsi, 0x0f),
];

export function readImsi(value: Buffer | undefined): string | undefined {
  const imsi = value && splitAtSt(unpackDigits(value, 0, 2 * value.length).slice(1)).digits;
  return /^\d{6,15}$/.test(imsi ?? "") ? imsi : undefined;
}

/** §3.2.2.11: full rate, for speech version 1 or for transparent data at 9.6 kbit/s; or an SDCCH. */
export const ChannelType = {
  speech: Buffer.of(1, 8, 0x01),
  data: Buffer.of(2, 8, 0x10),
  signalling: Buffer.of(3, 1, 0),
} as const;

/** The levels and bits of the priority element (§3.2.2.18). */
export const Priority = { highest: 1, lowest: 14, shift: 2, queuingAllowed: 0x02 } as const;

export const priorityElement = (level: number, mayQueue: boolean): BssmapElement => [
  ElementId.priority,
  singleOctet((level << Priority.shift) | (mayQueue ? Priority.queuingAllowed : 0)),
];

export interface Encryption {
  /** The n of each permitted A5/n. A5/0 is no encryption. */
  readonly algorithms: readonly number[];
  readonly key: Buffer;
}

/** §3.2.2.10: a bit for each algorithm, and then the key. */
export function encryptionElement(encryption: Encryption | undefined): BssmapElement {
  const permitted = (encryption?.algorithms ?? [0]).reduce((bits, algorithm) => bits | (1 << algorithm), 0);
  return [ElementId.encryption, Buffer.of(permitted, ...(encryption?.key ?? []))];
}

/** §3.2.2.44 counts from 1, which is no encryption. */
export function algorithmIn(message: Bssmap): number | undefined {
  const chosen = elementOf(message, ElementId.chosenAlgorithm)?.[0];
  return chosen ? chosen - 1 : undefined;
}

/** §3.2.2.103 and §3.2.2.104: GSM full rate (codec type 0), compressed all the way over RTP (the bit FI). */
export const FULL_RATE_OVER_IP = Buffer.of(0x80);
/** §3.2.2.51. */
const FULL_RATE_VERSION_1 = 0x01;

/** The octets of configuration that follow a codec's first, by codec type: AMR, AMR-WB and the extension for data. */
const CODEC_CONFIGURATION: Readonly<Record<number, number>> = { 3: 2, 4: 2, 11: 2, 9: 1, 12: 1, 13: 1, 15: 2 };

/** The first octet of each codec of a list: its bits FI, PI, PT and TF, and its type. */
export function readCodecs(value: Buffer): number[] {
  const codecs: number[] = [];
  for (let at = 0; at < value.length; at += 1 + (CODEC_CONFIGURATION[(value[at] as number) & 0x0f] ?? 0))
    codecs.push(value[at] as number);
  return codecs;
}

/** Whether full rate is what a BSC has chosen, or else is among what it supports. It need say neither. */
export function isFullRate(message: Bssmap): boolean {
  const codecs = elementOf(message, ElementId.codec) ?? elementOf(message, ElementId.codecList) ?? FULL_RATE_OVER_IP;
  const version = elementOf(message, ElementId.speechVersion)?.[0] ?? FULL_RATE_VERSION_1;
  return (
    readCodecs(codecs).some((codec) => (codec & 0x8f) === FULL_RATE_OVER_IP[0]) &&
    (version & 0x7f) === FULL_RATE_VERSION_1
  );
}

/** The AoIP transport layer address (§3.2.2.102): an IPv4 or IPv6 address, and a UDP port. */
export const rtpAddressElement = ({ host, port }: Endpoint): BssmapElement => [
  ElementId.rtpAddress,
  Buffer.of(...octetsOfHost(host), port >> 8, port & 0xff),
];

export function readRtpAddress(value: Buffer | undefined): Endpoint | undefined {
  if (value?.length !== 6 && value?.length !== 18) return undefined;
  const [address, port] = [value.subarray(0, -2), value.readUInt16BE(value.length - 2)];
  if (port === 0 || address.every((octet) => octet === 0)) return undefined;
  return { host: hostOfOctets(address), port };
}

/** §3.2.2.105: four octets, the least significant first. */
export const CALL_ID_OCTETS = 4;

export const callIdElement = (id: number): BssmapElement => [
  ElementId.callId,
  Buffer.of(id, id >> 8, id >> 16, id >> 24),
];

/** Reads a call identifier, or a list of them (§3.2.2.106). */
export const readCallIds = (value: Buffer): number[] =>
  Array.from({ length: Math.floor(value.length / CALL_ID_OCTETS) }, (_, index) =>
    value.readUInt32LE(index * CALL_ID_OCTETS),
  );
