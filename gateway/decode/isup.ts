/** Describes an ISUP message as named fields. */
import { splitAtSt } from "../../adapters/common/codec/digits.js";
import { attempt, DecodeError } from "../../adapters/common/codec/octets.js";
import type { Parameter } from "../../adapters/common/codec/pointers.js";
import { readGroup } from "../../adapters/ss7/circuits/range.js";
import { decodeIsup } from "../../adapters/ss7/isup/codec.js";
import * as isup from "../../adapters/ss7/isup/parameters.js";
import { causeName } from "../../mappings/causes.js";
import type { Decoded } from "./decoded.js";

const { Code } = isup;
type Fields = Record<string, unknown>;

const numberFieldNames = new Map<number, string>([
  [Code.calledNumber, "called"],
  [Code.callingNumber, "calling"],
  [Code.originalCalledNumber, "original"],
  [Code.redirectingNumber, "redirecting"],
  ...(
    ["redirectionNumber", "connectedNumber", "locationNumber", "calledDirectoryNumber", "calledInNumber"] as const
  ).map((name) => [Code[name], name] as const),
]);
/** The number parameters that have no address presentation indicator. */
const withoutPresentation: readonly number[] = [Code.calledNumber, Code.redirectionNumber, Code.calledDirectoryNumber];
const withScreening: readonly number[] = [
  Code.callingNumber,
  Code.connectedNumber,
  Code.locationNumber,
  Code.genericNumber,
];
/** Q.763 §3.10 f and §3.26 g. */
const screenings = [
  "user provided, not verified",
  "user provided, verified and passed",
  "user provided, verified and failed",
  "network provided",
];
/** Q.763 §3.26 a. */
const qualifiers = [
  "dialled digits",
  "additional called number",
  "user provided calling number, failed screening",
  "user provided calling number, not screened",
  "redirecting terminating number",
  "additional connected number",
  "additional calling party number",
  "additional original called number",
  "additional redirecting number",
  "additional redirection number",
];

const indicatorCodecs = new Map<number, { decode(value: Buffer): Fields }>([
  [Code.natureOfConnection, isup.natureOfConnection],
  [Code.forwardIndicators, isup.forwardIndicators],
  [Code.backwardIndicators, isup.backwardIndicators],
  [Code.redirectionInformation, isup.redirectionInformation],
  [Code.informationRequest, isup.informationRequest],
  [Code.informationIndicators, isup.informationIndicators],
]);
const oneOctetParameters: readonly number[] = [
  Code.category,
  Code.transmissionMedium,
  Code.continuity,
  Code.suspendResume,
  Code.groupSupervisionType,
  Code.hopCounter,
  Code.automaticCongestionLevel,
];

export function describeIsup(bytes: Buffer): Decoded {
  // A trunk may accept a message that lacks the pointer to an empty optional part, so it is shown, and marked.
  const strict = attempt(() => decodeIsup(bytes));
  const { cic, code, type, parameters, body } = strict instanceof DecodeError ? decodeIsup(bytes, true) : strict;
  const fields: Fields = strict instanceof DecodeError ? { missingPointer: true } : {};
  for (const parameter of parameters) {
    for (const [name, value] of Object.entries(fieldsOf(parameter, cic))) {
      // A parameter that is repeated becomes a list.
      fields[name] = name in fields ? [fields[name], value].flat() : value;
    }
  }
  const cause = "cause" in fields && `cause ${fields.cause} (${fields.causeName})`;
  const summary = [type === "unknown" ? `type ${code}` : type, fields.called, cause].filter(Boolean).join(" ");
  return { layer: "isup", type, summary, typeCode: code, cic, ...fields, body: body?.toString("hex") };
}

function fieldsOf({ code, value }: Parameter, cic: number): Fields {
  const name = isup.parameterNames.get(code) ?? `0x${code.toString(16).padStart(2, "0")}`;
  const hex = value.toString("hex");
  const number = numberFieldNames.get(code);
  const cause = code === Code.cause ? isup.readCause(value) : undefined;
  if (number && value.length >= 2) return numberFields(number, value, code);
  if (code === Code.subsequentNumber) return addressFields("called", isup.signalsOf(value, 1));
  if (code === Code.genericNumber && value.length >= 3) {
    const qualifier = value[0] as number;
    return { ...numberFields(name, value.subarray(1), code), [`${name}Qualifier`]: qualifiers[qualifier] ?? qualifier };
  }
  if (code === Code.eventInformation) return isup.eventInformation.decode(value);
  if (cause) {
    const diagnostic = hex.slice((value[0] as number) & 0x80 ? 4 : 6) || undefined;
    return { cause: cause.cause, causeName: causeName(cause.cause), causeLocation: cause.location, diagnostic };
  }
  if (code === Code.rangeAndStatus) {
    const { range, marked } = readGroup(cic, value, 0, value.length > 1);
    return { range, marked: value.length > 1 ? marked : undefined };
  }
  if (oneOctetParameters.includes(code) && value.length === 1) return { [name]: value[0] };
  return { [name]: indicatorCodecs.has(code) ? { ...indicatorCodecs.get(code)?.decode(value), hex } : hex };
}

/** The end-of-pulsing signal (ST) is not a digit, so it is shown as a field of its own, such as `calledComplete`. */
export function addressFields(name: string, signals: string): Fields {
  const { digits, complete } = splitAtSt(signals);
  return { [name]: digits, ...(complete && { [`${name}Complete`]: true }) };
}

function numberFields(name: string, value: Buffer, code: number): Fields {
  const { nature, plan } = isup.readAddress(value, "");
  const presentation = ["allowed", "restricted", "not available", "spare"][((value[1] as number) >> 2) & 3];
  return {
    ...addressFields(name, isup.signalsOf(value)),
    [`${name}Nature`]: nature,
    [`${name}Plan`]: plan,
    ...(!withoutPresentation.includes(code) && { [`${name}Presentation`]: presentation }),
    ...(withScreening.includes(code) && { [`${name}Screening`]: screenings[(value[1] as number) & 3] }),
  };
}
