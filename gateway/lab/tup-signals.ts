/**
 * Converts between TUP messages and the plain fields that scenarios and tests use. Numeric values are the codes of
 * Q.723, and the digit F is the end-of-pulsing signal (ST).
 */
import { decodeTup, encodeTup, type TupNumber, type TupType } from "../../adapters/ss7/tup/codec.js";
import type { Fields, Signal } from "./peer.js";

const INTERNATIONAL = 3;

export function writeTup(type: string, fields: Fields, pointCodeBits: 14 | 24): Buffer {
  const cic = Number(fields.cic);
  const int = (name: string, fallback = 0): number => Number(fields[name] ?? fallback);
  const number = (name: string, flags = 0): TupNumber | undefined =>
    name in fields ? { flags: int(`${name}Nature`, INTERNATIONAL) | flags, signals: String(fields[name]) } : undefined;
  const isInitialAddress = type === "IAM" || type === "IAI";
  const connectionIndicators =
    (int("satellite") << 2) | (int("continuity") << 4) | (int("echo") << 6) | (int("digital") << 9);
  const otherIndicators = type === "ACM" ? int("charge") | (int("free") << 2) : int("indicators", 2);
  return encodeTup(
    {
      cic,
      type: type as TupType,
      category: int("category", 10),
      indicators: isInitialAddress ? int("nature", INTERNATIONAL) | connectionIndicators : otherIndicators,
      signals: String(fields.called ?? ""),
      calling: number("calling", int("restricted") << 2),
      original: number("original"),
      ...("range" in fields ? { group: { cic, range: int("range"), marked: (fields.marked ?? []) as number[] } } : {}),
    },
    pointCodeBits,
  );
}

export function readTup(bytes: Buffer, sls: number, pointCodeBits: 14 | 24): Signal {
  const {
    cic,
    type,
    category,
    indicators = 0,
    signals,
    calling,
    original,
    group,
  } = decodeTup(bytes, sls, pointCodeBits);
  const bits = (first: number, width = 1): number => (indicators >> first) & (2 ** width - 1);
  const initialAddressFields = {
    nature: bits(0, 2),
    satellite: bits(2, 2),
    continuity: bits(4, 2),
    echo: bits(6),
    redirected: bits(8),
    digital: bits(9),
  };
  return {
    type,
    cic,
    ...(signals === undefined ? {} : { called: signals }),
    ...(category === undefined ? {} : { category }),
    ...(type === "IAM" || type === "IAI" ? initialAddressFields : {}),
    ...(type === "ACM" ? { charge: bits(0, 2), free: bits(2) === 1 } : {}),
    ...(type === "GRQ" || type === "ACC" ? { indicators } : {}),
    ...(calling && {
      calling: calling.signals,
      callingNature: calling.flags & 3,
      restricted: (calling.flags & 4) !== 0,
    }),
    ...(original && { original: original.signals, originalNature: original.flags & 3 }),
    ...group,
    hex: bytes.toString("hex", 1),
  };
}
