/** The called and calling party address (Q.713 §3.4). */
import { putDigits, unpackDigits } from "../../common/codec/digits.js";
import { DecodeError } from "../../common/codec/octets.js";

export const Subsystem = { management: 1, hlr: 6, vlr: 7, msc: 8, eir: 9, bssap: 254 } as const;

export interface GlobalTitle {
  /** The global title indicator, 1 to 4, which says which of the other fields are present. */
  readonly indicator: number;
  readonly translationType?: number | undefined;
  readonly plan?: number | undefined;
  readonly nature?: number | undefined;
  readonly digits: string;
}

export interface SccpAddress {
  readonly routeOn: "title" | "subsystem";
  readonly pointCode?: number | undefined;
  readonly subsystem?: number | undefined;
  readonly title?: GlobalTitle | undefined;
  /** The indicator's bit for national use, which a reply must give back. */
  readonly national?: true | undefined;
}

const Scheme = { odd: 1, even: 2 } as const;
const ROUTE_ON_SUBSYSTEM = 0x40;
const NATIONAL_USE = 0x80;

/** TS 29.002 §6.1.3: between networks, an international title with translation type 0; E.164 by default. */
export function addressByTitle(digits: string, subsystem: number, plan = 1): SccpAddress {
  return { routeOn: "title", subsystem, title: { indicator: 4, translationType: 0, plan, nature: 4, digits } };
}

/** Within one network, a subsystem is addressed by its point code. */
export function addressByPointCode(pointCode: number, subsystem: number): SccpAddress {
  return { routeOn: "subsystem", pointCode, subsystem };
}

/** The octets of a global title before its digits, by its indicator. */
const TITLE_HEADER_OCTETS = [0, 1, 1, 2, 3];

const pointCodeOctets = (pointCodeBits: 14 | 24): number => (pointCodeBits === 24 ? 3 : 2);

/** The offset of the digits in an address with this address indicator. */
const digitsOffset = (flags: number, pointCodeBits: 14 | 24): number =>
  1 +
  (flags & 1 ? pointCodeOctets(pointCodeBits) : 0) +
  (flags & 2 ? 1 : 0) +
  (TITLE_HEADER_OCTETS[(flags >> 2) & 0x0f] ?? 0);

/** `offset` is the address's place in its message. */
export function decodeAddress(bytes: Buffer, pointCodeBits: 14 | 24, offset = 0): SccpAddress {
  const flags = bytes[0] ?? 0;
  if (bytes.length < digitsOffset(flags, pointCodeBits))
    throw new DecodeError(offset + bytes.length, "an address is shorter than its indicator says");
  const width = flags & 1 ? pointCodeOctets(pointCodeBits) : 0;
  const pointCode = width > 0 ? bytes.readUIntLE(1, width) % 2 ** pointCodeBits : undefined;
  let at = 1 + width;
  const subsystem = flags & 2 ? bytes[at++] : undefined;
  const routeOn = flags & ROUTE_ON_SUBSYSTEM ? "subsystem" : "title";
  const national = flags & NATIONAL_USE ? true : undefined;
  const indicator = (flags >> 2) & 0x0f;
  if (indicator === 0) return { routeOn, pointCode, subsystem, national };
  if (indicator > 4) throw new DecodeError(offset, `global title indicator ${indicator} is spare`);

  const translationType = indicator >= 2 ? bytes[at++] : undefined;
  const planAndScheme = indicator >= 3 ? bytes[at++] : undefined;
  const natureOctet = indicator === 1 || indicator === 4 ? bytes[at++] : undefined;
  const odd = indicator === 1 ? (natureOctet ?? 0) >= 0x80 : ((planAndScheme ?? 0) & 0x0f) === Scheme.odd;
  const digits = unpackDigits(bytes, at, 2 * (bytes.length - at) - Number(odd));
  const plan = planAndScheme === undefined ? undefined : planAndScheme >> 4;
  const nature = natureOctet === undefined ? undefined : natureOctet & 0x7f;
  return { routeOn, pointCode, subsystem, national, title: { indicator, translationType, plan, nature, digits } };
}

export function encodeAddress(
  { routeOn, pointCode, subsystem, title, national }: SccpAddress,
  pointCodeBits: 14 | 24,
): Buffer {
  const { indicator = 0, translationType = 0, plan = 0, nature = 0, digits = "" } = title ?? {};
  const odd = digits.length % 2 === 1;
  const present = Number(pointCode !== undefined) | (Number(subsystem !== undefined) << 1);
  const flags =
    present | (indicator << 2) | (routeOn === "subsystem" ? ROUTE_ON_SUBSYSTEM : 0) | (national ? NATIONAL_USE : 0);
  const bytes = Buffer.allocUnsafe(digitsOffset(flags, pointCodeBits) + ((digits.length + 1) >> 1));
  let at = 0;
  bytes[at++] = flags;
  if (pointCode !== undefined)
    for (let octet = 0; octet < pointCodeOctets(pointCodeBits); octet++) bytes[at++] = pointCode >> (8 * octet);
  if (subsystem !== undefined) bytes[at++] = subsystem;
  if (indicator === 1) bytes[at++] = (odd ? 0x80 : 0) | nature;
  if (indicator >= 2) bytes[at++] = translationType;
  if (indicator >= 3) bytes[at++] = (plan << 4) | (odd ? Scheme.odd : Scheme.even);
  if (indicator === 4) bytes[at++] = nature;
  putDigits(bytes, at, digits, 0);
  return bytes;
}
