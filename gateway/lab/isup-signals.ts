/**
 * Converts between ISUP messages and the plain fields that scenarios and tests use. Numeric values are the codes of
 * Q.763, and the digit F is the end-of-pulsing signal (ST).
 */
import { packDigits } from "../../adapters/common/codec/digits.js";
import type { Parameter } from "../../adapters/common/codec/pointers.js";
import { readGroup, writeGroup } from "../../adapters/ss7/circuits/range.js";
import { decodeIsup, encodeIsup, type IsupType } from "../../adapters/ss7/isup/codec.js";
import {
  backwardIndicators,
  Code,
  natureOfConnection,
  readCause,
  signalsOf,
  writeCause,
} from "../../adapters/ss7/isup/parameters.js";
import type { Fields, Signal } from "./peer.js";

const INTERNATIONAL = 4;
const E164 = 0x10;

const numberParameters = {
  calling: Code.callingNumber,
  original: Code.originalCalledNumber,
  newAddress: Code.redirectionNumber,
};

/** Encodes a message. `fields.extra` may hold further parameters, as hex strings keyed by parameter code. */
export function writeIsup(type: string, fields: Fields): Buffer {
  const cic = Number(fields.cic);
  const int = (name: string, fallback = 0): number => Number(fields[name] ?? fallback);
  const number = (signals: unknown, nature: number, flags = 0): Buffer =>
    packDigits(String(signals), 0, [((String(signals).length & 1) << 7) | nature, E164 | flags]);
  const called = String(fields.called ?? "");
  const marked = (fields.marked ?? []) as number[];
  const backward = { charge: int("charge"), status: int("status"), category: int("category") };

  const mandatory: Partial<Record<string, () => [number, Buffer][]>> = {
    IAM: () => [
      [
        Code.natureOfConnection,
        natureOfConnection.encode({ satellites: int("satellite"), check: int("continuity"), echoControl: int("echo") }),
      ],
      [Code.forwardIndicators, Buffer.of(0x20, 0x01)],
      [Code.category, Buffer.of(int("category", 10))],
      [Code.transmissionMedium, Buffer.of(int("medium"))],
      [Code.calledNumber, number(called, int("nature", INTERNATIONAL))],
    ],
    SAM: () => [[Code.subsequentNumber, packDigits(called, 0, [(called.length & 1) << 7])]],
    INR: () => [[Code.informationRequest, Buffer.of(int("request", 1), 0)]],
    INF: () => [[Code.informationIndicators, Buffer.of(fields.calling ? 3 : 1, 0)]],
    COT: () => [[Code.continuity, Buffer.of(int("passed", 1))]],
    CPG: () => [[Code.eventInformation, Buffer.of(int("event", 1))]],
    REL: () => [[Code.cause, writeCause({ cause: int("cause", 16), location: int("location") })]],
  };
  const parameters: Parameter[] = (mandatory[type]?.() ?? []).map(([code, value]) => ({ code, value }));
  const add = (code: number, value: Buffer): number => parameters.push({ code, value });
  if (type === "ACM" || type === "CON" || "charge" in fields)
    add(Code.backwardIndicators, backwardIndicators.encode(backward));
  if (type === "SUS" || type === "RES") add(Code.suspendResume, Buffer.of(Number(fields.by !== "user")));
  if ("range" in fields) {
    add(Code.rangeAndStatus, writeGroup({ cic, range: int("range"), marked }, !["GRS", "CQM", "CQR"].includes(type)));
    add(Code.groupSupervisionType, Buffer.of(int("hardware")));
  }
  for (const [name, code] of Object.entries(numberParameters)) {
    const flags = name === "calling" ? 3 | (int("restricted") << 2) : 0;
    if (fields[name]) add(code, number(fields[name], int(`${name}Nature`, INTERNATIONAL), flags));
  }
  for (const [code, hex] of Object.entries(fields.extra ?? {})) add(Number(code), Buffer.from(String(hex), "hex"));
  return encodeIsup(cic, type as IsupType, parameters);
}

export function readIsup(bytes: Buffer): Signal {
  const { cic, type, parameters } = decodeIsup(bytes);
  const fields: Record<string, unknown> = {};
  for (const { code, value } of parameters) Object.assign(fields, fieldsOf(code, value, cic, type));
  return { type, cic, ...fields, hex: bytes.toString("hex", 2) };
}

function fieldsOf(code: number, value: Buffer, cic: number, type: string): Fields {
  const first = value[0] ?? 0;
  const numberName = Object.entries(numberParameters).find(([, known]) => known === code)?.[0];
  if (numberName) {
    const restriction = numberName === "calling" ? { restricted: ((value[1] ?? 0) & 0x0c) !== 0 } : {};
    return { [numberName]: signalsOf(value), [`${numberName}Nature`]: first & 0x7f, ...restriction };
  }
  switch (code) {
    case Code.natureOfConnection: {
      const { satellites, check, echoControl } = natureOfConnection.decode(value);
      return { satellite: satellites, continuity: check, echo: echoControl };
    }
    case Code.category:
      return { category: first };
    case Code.transmissionMedium:
      return { medium: first };
    case Code.calledNumber:
      return { called: signalsOf(value), nature: first & 0x7f };
    case Code.subsequentNumber:
      return { called: signalsOf(value, 1) };
    case Code.continuity:
      return { passed: first === 1 };
    case Code.backwardIndicators:
      return backwardIndicators.decode(value);
    case Code.eventInformation:
      return { event: first };
    case Code.cause:
      return { ...readCause(value), diagnostic: value.toString("hex", 2) };
    case Code.suspendResume:
      return { by: first & 1 ? "network" : "user" };
    case Code.groupSupervisionType:
      return { hardware: first === 1 };
    case Code.rangeAndStatus:
      return { ...readGroup(cic, value, 0, value.length > 1 && type !== "CQR") };
    default:
      return { [`0x${code.toString(16).padStart(2, "0")}`]: value.toString("hex") };
  }
}
