/** TUP messages (Q.723) as MTP user data: what is left of the label, the heading, then the body. */

import { packDigits, unpackDigits } from "../../common/codec/digits.js";
import { DecodeError, octetAt, octetsAt } from "../../common/codec/octets.js";
import type { Group } from "../circuits/dialect.js";
import { readGroup, writeGroup } from "../circuits/range.js";

/** The heading codes of Q.723 Table 3: H1 in the high nibble, H0 in the low. */
const headings = {
  // Forward address messages
  IAM: 0x11,
  IAI: 0x21,
  SAM: 0x31,
  SAO: 0x41,
  // Forward set-up messages
  GSM: 0x12,
  COT: 0x32,
  CCF: 0x42,
  // Backward set-up request
  GRQ: 0x13,
  // Successful backward set-up information
  ACM: 0x14,
  CHG: 0x24,
  // Unsuccessful backward set-up information
  SEC: 0x15,
  CGC: 0x25,
  NNC: 0x35,
  ADI: 0x45,
  CFL: 0x55,
  SSB: 0x65,
  UNN: 0x75,
  LOS: 0x85,
  SST: 0x95,
  ACB: 0xa5,
  DPN: 0xb5,
  MPR: 0xc5,
  EUM: 0xf5,
  // Call supervision
  ANU: 0x06,
  ANC: 0x16,
  ANN: 0x26,
  CBK: 0x36,
  CLF: 0x46,
  RAN: 0x56,
  FOT: 0x66,
  CCL: 0x76,
  // Circuit supervision
  RLG: 0x17,
  BLO: 0x27,
  BLA: 0x37,
  UBL: 0x47,
  UBA: 0x57,
  CCR: 0x67,
  RSC: 0x77,
  // Circuit group supervision
  MGB: 0x18,
  MBA: 0x28,
  MGU: 0x38,
  MUA: 0x48,
  HGB: 0x58,
  HBA: 0x68,
  HGU: 0x78,
  HUA: 0x88,
  GRS: 0x98,
  GRA: 0xa8,
  SGB: 0xb8,
  SBA: 0xc8,
  SGU: 0xd8,
  SUA: 0xe8,
  // Circuit network management
  ACC: 0x1a,
  // Chinese national messages (GF001-9001)
  MPM: 0x2c,
  OPR: 0x1d,
  SLB: 0x1e,
  STB: 0x2e,
  MAL: 0x1f,
};
export type TupType = keyof typeof headings;

const typeByHeading = new Map(Object.entries(headings).map(([type, heading]) => [heading, type as TupType]));
const GROUP_SUPERVISION = 8;
const BODY = 2;

/** A calling or original called number (§3.3.2, §3.4.1). `flags` holds its nature, restricted and incomplete bits. */
export interface TupNumber {
  readonly flags: number;
  readonly signals: string;
}

/** A decoded message. Which fields are present depends on its type. */
export interface TupMessage {
  readonly cic: number;
  readonly type: TupType;
  /** The calling party's category, in IAM, IAI and GSM. */
  readonly category?: number | undefined;
  /** The message indicators: twelve bits in IAM and IAI, and one octet in GRQ, ACM and ACC. */
  readonly indicators?: number;
  /** The address signals of IAM, IAI, SAM and SAO, with ST if present. */
  readonly signals?: string;
  /** The network capability octet and the closed user group field of IAI, as received. */
  readonly facility?: Buffer | undefined;
  readonly closedUserGroup?: Buffer | undefined;
  /** The calling and the original called number, in IAI and GSM. */
  readonly calling?: TupNumber | undefined;
  readonly original?: TupNumber | undefined;
  readonly group?: Group;
  /** The contents of CHG, EUM and MPM, which are not decoded. */
  readonly body?: Buffer;
}

/** §3.3.2, the first indicator octet of IAI. The fields C and D have no stated length. */
const Iai = { facility: 0x01, closedUserGroup: 0x02, undefinedFields: 0x0c, calling: 0x10, original: 0x20 } as const;
/** §3.4.1, the response type indicators of GSM (the general forward set-up information message). */
const Gsm = { category: 0x01, calling: 0x02, transit: 0x04, original: 0x08 } as const;

/** §2.2: the CIC's low bits are the SLS. A 24-bit label leaves a whole octet of them there. */
export function slsOf(cic: number, pointCodeBits: 14 | 24): number {
  return cic & (pointCodeBits === 14 ? 0x0f : 0xff);
}

export function decodeTup(bytes: Buffer, sls: number, pointCodeBits: 14 | 24): TupMessage {
  const high = octetAt(bytes, 0, "circuit identification code");
  const cic = (pointCodeBits === 14 ? high << 4 : (high & 0x0f) << 8) | slsOf(sls, pointCodeBits);
  const heading = octetAt(bytes, 1, "heading");
  const type = typeByHeading.get(heading);
  if (!type) throw new DecodeError(1, `no message has the heading ${heading.toString(16).padStart(2, "0")}`);
  const reader = new Reader(bytes);
  switch (type) {
    case "IAM":
    case "IAI":
      return { cic, type, ...reader.initialAddress(), ...(type === "IAI" ? reader.additionalInformation() : {}) };
    case "SAM":
      return { cic, type, signals: reader.signals(reader.octet("number of address signals") >> 4 || 16) };
    case "SAO":
      return { cic, type, signals: reader.signals(1) };
    case "GSM":
      return { cic, type, ...reader.generalForwardSetUp() };
    case "GRQ":
    case "ACM":
    case "ACC":
      return { cic, type, indicators: reader.octet("indicators") };
    default:
      if ((heading & 0x0f) !== GROUP_SUPERVISION) return { cic, type, body: bytes.subarray(BODY) };
      // A GRA without its status field is taken as "none blocked".
      return {
        cic,
        type,
        group: readGroup(cic, bytes, BODY, type !== "GRS" && (type !== "GRA" || bytes.length > BODY + 1)),
      };
  }
}

export function encodeTup(message: TupMessage, pointCodeBits: 14 | 24): Buffer {
  const { cic, type } = message;
  return Buffer.from([cic >> (pointCodeBits === 14 ? 4 : 8), headings[type], ...bodyOf(message)]);
}

function bodyOf(message: TupMessage): Iterable<number> {
  const { type, category = 0, indicators = 0, signals = "", facility, closedUserGroup, calling, original } = message;
  const flag = (field: unknown, bit: number): number => (field === undefined ? 0 : bit);
  switch (type) {
    case "IAM":
    case "IAI": {
      const address = packDigits(signals, 0, [category, indicators & 0xff, (indicators >> 8) | countOf(signals, 16)]);
      if (type === "IAM") return address;
      const present =
        flag(facility, Iai.facility) |
        flag(closedUserGroup, Iai.closedUserGroup) |
        flag(calling, Iai.calling) |
        flag(original, Iai.original);
      return [
        ...address,
        present,
        ...(facility ?? []),
        ...(closedUserGroup ?? []),
        ...numberOf(calling),
        ...numberOf(original),
      ];
    }
    case "SAM":
      return packDigits(signals, 0, [countOf(signals, 16)]);
    case "SAO":
      return packDigits(signals, 0);
    case "GSM": {
      const present = flag(message.category, Gsm.category) | flag(calling, Gsm.calling) | flag(original, Gsm.original);
      return [
        present,
        ...(message.category === undefined ? [] : [category]),
        ...numberOf(calling),
        ...numberOf(original),
      ];
    }
    case "GRQ":
    case "ACM":
    case "ACC":
      return [indicators];
    default:
      return message.group ? writeGroup(message.group, type !== "GRS") : (message.body ?? []);
  }
}

/** The count of address signals, in the high nibble. 0 means 16 in an address message, and none in a number. */
function countOf(signals: string, most: 15 | 16): number {
  if (signals.length > most || (most === 16 && signals === "")) {
    throw new RangeError(`${signals.length} address signals do not fit their field`);
  }
  return (signals.length & 0x0f) << 4;
}

function numberOf(number: TupNumber | undefined): Iterable<number> {
  return number ? packDigits(number.signals, 0, [number.flags | countOf(number.signals, 15)]) : [];
}

class Reader {
  private at = BODY;

  constructor(private readonly bytes: Buffer) {}

  octet(what: string): number {
    return octetAt(this.bytes, this.at++, what);
  }

  signals(count: number): string {
    return unpackDigits(this.octets((count + 1) >> 1, "the address"), 0, count);
  }

  /** Reads the fields that IAM and IAI share (§3.3.1). */
  initialAddress(): Partial<TupMessage> {
    const category = this.octet("category") & 0x3f;
    const word = this.octets(2, "the message indicators").readUInt16LE();
    return { category, indicators: word & 0xfff, signals: this.signals(word >> 12 || 16) };
  }

  additionalInformation(): Partial<TupMessage> {
    const present = this.octet("first indicator octet");
    const facility = present & Iai.facility ? this.octets(1, "the facility field") : undefined;
    const closedUserGroup = present & Iai.closedUserGroup ? this.octets(5, "the closed user group") : undefined;
    if (present & Iai.undefinedFields) return { facility, closedUserGroup };
    return {
      facility,
      closedUserGroup,
      calling: this.number(present & Iai.calling),
      original: this.number(present & Iai.original),
    };
  }

  generalForwardSetUp(): Partial<TupMessage> {
    const present = this.octet("response indicators");
    const category = present & Gsm.category ? this.octet("category") & 0x3f : undefined;
    const calling = this.number(present & Gsm.calling);
    // Nothing here needs the transit exchange's identity, whose length is a national matter, or what follows it.
    return { category, calling, original: present & Gsm.transit ? undefined : this.number(present & Gsm.original) };
  }

  private number(present: number): TupNumber | undefined {
    if (!present) return undefined;
    const first = this.octet("address indicators");
    return { flags: first & 0x0f, signals: this.signals(first >> 4) };
  }

  private octets(count: number, what: string): Buffer {
    this.at += count;
    return octetsAt(this.bytes, this.at - count, count, what);
  }
}
