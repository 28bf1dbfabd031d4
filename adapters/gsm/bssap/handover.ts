/** The contents of BSSMAP's handover messages (TS 48.008 §3.2.1). */
import { packDigits, splitAtSt, unpackDigits } from "../../common/codec/digits.js";
import type { CellIdentity, HandoverCause, HandoverRequest } from "../../contracts/msc.js";
import { type Bssap, type Bssmap, type BssmapElement, ElementId, encodeBssmap } from "./codec.js";

/** Cause values (TS 48.008 §3.2.2.5). */
export const causes = {
  "radio-failure": 0x01,
  maintenance: 0x07,
  reverted: 0x0a,
  quality: 0x0c,
  failed: 0x20,
  "no-channel": 0x21,
  "unknown-cell": 0x27,
} as const;

/** Cell identification discriminators (§3.2.2.17). */
const CellDiscriminator = { global: 0, none: 3 } as const;
/** Channel type (§3.2.2.11): full rate, for speech version 1 or for transparent data at 9.6 kbit/s. */
const ChannelType = { speech: Buffer.of(1, 8, 0x01), data: Buffer.of(2, 8, 0x10) } as const;
const DATA_INDICATOR = 2;
/** Encryption information (§3.2.2.10). */
const NO_ENCRYPTION = Buffer.of(1);
/** The levels and bits of the priority element (§3.2.2.18). */
const Priority = { highest: 1, lowest: 14, shift: 2, queuingAllowed: 0x02 } as const;
/** The first nibble of a mobile identity: an IMSI, of even or odd length (TS 24.008 §10.5.1.4). */
const ImsiType = { even: "1", odd: "9" } as const;

const elementOf = ({ elements }: Bssmap, id: number): Buffer | undefined =>
  elements.find(([found]) => found === id)?.[1];

export const causeElement = (cause: keyof typeof causes): BssmapElement => [ElementId.cause, Buffer.of(causes[cause])];

/** Encodes the location area (TS 24.008 §10.5.1.3) and then the cell identity, which is also MAP's GlobalCellId. */
export function writeGlobalCell({ mcc, mnc, lac, ci }: CellIdentity): Buffer {
  const network = packDigits(`${mcc}${mnc[2] ?? "F"}${mnc.slice(0, 2)}`, 0);
  return Buffer.of(...network, lac >> 8, lac & 0xff, ci >> 8, ci & 0xff);
}

export function readGlobalCell(bytes: Buffer | undefined): CellIdentity | undefined {
  if (bytes?.length !== 7) return undefined;
  const digits = unpackDigits(bytes, 0, 6);
  const mnc = digits.slice(4) + (digits[3] === "F" ? "" : digits[3]);
  return { mcc: digits.slice(0, 3), mnc, lac: bytes.readUInt16BE(3), ci: bytes.readUInt16BE(5) };
}

function cellElement(cell: CellIdentity | undefined): BssmapElement {
  return [
    ElementId.cell,
    cell ? Buffer.of(CellDiscriminator.global, ...writeGlobalCell(cell)) : Buffer.of(CellDiscriminator.none),
  ];
}

/** Encodes HANDOVER REQUEST (§3.2.1.8). The serving cell comes before the target cell. */
export function writeRequest({ imsi, classmark, speech, emergency, cause, from, to }: HandoverRequest): Buffer {
  const level = emergency ? Priority.highest : Priority.lowest;
  return encodeBssmap(
    "handover-request",
    [ElementId.channelType, speech ? ChannelType.speech : ChannelType.data],
    [ElementId.encryption, NO_ENCRYPTION],
    classmark && [ElementId.classmark2, classmark],
    cellElement(from),
    [ElementId.priority, Buffer.of((level << Priority.shift) | Priority.queuingAllowed)],
    cellElement(to),
    causeElement(cause),
    imsi ? [ElementId.imsi, packDigits((imsi.length & 1 ? ImsiType.odd : ImsiType.even) + imsi, 0x0f)] : undefined,
  );
}

/**
 * Decodes HANDOVER REQUEST. `target` is the cell named in the MAP argument, which overrides the one in the message.
 * Returns undefined if neither names a target cell.
 */
export function readRequest(message: Bssmap, target: CellIdentity | undefined): HandoverRequest | undefined {
  const [from, second] = message.elements
    .filter(([id]) => id === ElementId.cell)
    .map(([, value]) => (value[0] === CellDiscriminator.global ? readGlobalCell(value.subarray(1)) : undefined));
  const to = target ?? second;
  const identity = elementOf(message, ElementId.imsi);
  const imsi = identity && splitAtSt(unpackDigits(identity, 0, 2 * identity.length).slice(1)).digits;
  const classmark = elementOf(message, ElementId.classmark2);
  const level = ((elementOf(message, ElementId.priority)?.[0] ?? 0) >> Priority.shift) & 0x0f;
  return (
    to && {
      from,
      to,
      emergency: level === Priority.highest,
      imsi: /^\d{6,15}$/.test(imsi ?? "") ? imsi : undefined,
      classmark: classmark && classmark.length <= 3 ? Buffer.from(classmark) : undefined,
      speech: ((elementOf(message, ElementId.channelType)?.[0] ?? 0) & 0x0f) !== DATA_INDICATOR,
      cause: elementOf(message, ElementId.cause)?.[0] === causes.maintenance ? "maintenance" : "quality",
    }
  );
}

/** Encodes HANDOVER REQUEST ACKNOWLEDGE (§3.2.1.10). */
export const writeAcknowledge = (command: Buffer): Buffer =>
  encodeBssmap("handover-request-acknowledge", [ElementId.layer3, command]);

/** Encodes HANDOVER FAILURE (§3.2.1.16). */
export const writeFailure = (cause: keyof typeof causes): Buffer =>
  encodeBssmap("handover-failure", causeElement(cause));

/** Encodes HANDOVER PERFORMED (§3.2.1.25). */
export const writePerformed = (cell: CellIdentity, cause: HandoverCause): Buffer =>
  encodeBssmap("handover-performed", causeElement(cause), cellElement(cell));

/** Returns the handover command that a HANDOVER REQUEST ACKNOWLEDGE carries for the MS. */
export function commandIn(message: Bssap): Buffer | undefined {
  const command = message.type === "handover-request-acknowledge" ? elementOf(message, ElementId.layer3) : undefined;
  return command?.length ? Buffer.from(command) : undefined;
}
