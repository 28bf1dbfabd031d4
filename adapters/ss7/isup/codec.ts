/** ISUP messages (Q.763 §1 and §4). Parameters stay as octets, so that nothing is lost in transit. */
import { octetAt, octetsAt, singleOctet } from "../../common/codec/octets.js";
import { type Parameter, readOptional, readVariable, writeParts } from "../../common/codec/pointers.js";
import { Code } from "./parameters.js";

interface Format {
  readonly code: number;
  readonly fixed?: readonly number[];
  readonly variable?: readonly number[];
  readonly optional?: true;
  /** The contents are not decoded: they are another message, or of a national format. */
  readonly opaque?: true;
}

const groupSupervision = { fixed: [Code.groupSupervisionType], variable: [Code.rangeAndStatus] };

/** The message types of Q.763 Table 4, with their formats from Tables 21 to 53. */
const formats = {
  IAM: {
    code: 0x01,
    fixed: [Code.natureOfConnection, Code.forwardIndicators, Code.category, Code.transmissionMedium],
    variable: [Code.calledNumber],
    optional: true,
  },
  SAM: { code: 0x02, variable: [Code.subsequentNumber], optional: true },
  INR: { code: 0x03, fixed: [Code.informationRequest], optional: true },
  INF: { code: 0x04, fixed: [Code.informationIndicators], optional: true },
  COT: { code: 0x05, fixed: [Code.continuity] },
  ACM: { code: 0x06, fixed: [Code.backwardIndicators], optional: true },
  CON: { code: 0x07, fixed: [Code.backwardIndicators], optional: true },
  FOT: { code: 0x08, optional: true },
  ANM: { code: 0x09, optional: true },
  REL: { code: 0x0c, variable: [Code.cause], optional: true },
  SUS: { code: 0x0d, fixed: [Code.suspendResume], optional: true },
  RES: { code: 0x0e, fixed: [Code.suspendResume], optional: true },
  RLC: { code: 0x10, optional: true },
  CCR: { code: 0x11 },
  RSC: { code: 0x12 },
  BLO: { code: 0x13 },
  UBL: { code: 0x14 },
  BLA: { code: 0x15 },
  UBA: { code: 0x16 },
  GRS: { code: 0x17, variable: [Code.rangeAndStatus] },
  CGB: { code: 0x18, ...groupSupervision },
  CGU: { code: 0x19, ...groupSupervision },
  CGBA: { code: 0x1a, ...groupSupervision },
  CGUA: { code: 0x1b, ...groupSupervision },
  FAR: { code: 0x1f, fixed: [Code.facilityIndicator], optional: true },
  FAA: { code: 0x20, fixed: [Code.facilityIndicator], optional: true },
  FRJ: { code: 0x21, fixed: [Code.facilityIndicator], variable: [Code.cause], optional: true },
  LPA: { code: 0x24 },
  PAM: { code: 0x28, opaque: true },
  GRA: { code: 0x29, variable: [Code.rangeAndStatus] },
  CQM: { code: 0x2a, variable: [Code.rangeAndStatus] },
  CQR: { code: 0x2b, variable: [Code.rangeAndStatus, Code.circuitState] },
  CPG: { code: 0x2c, fixed: [Code.eventInformation], optional: true },
  USR: { code: 0x2d, variable: [Code.userToUserInformation], optional: true },
  UCIC: { code: 0x2e },
  CFN: { code: 0x2f, variable: [Code.cause], optional: true },
  OLM: { code: 0x30 },
  CRG: { code: 0x31, opaque: true },
  NRM: { code: 0x32, optional: true },
  FAC: { code: 0x33, optional: true },
  UPT: { code: 0x34, optional: true },
  UPA: { code: 0x35, optional: true },
  IDR: { code: 0x36, optional: true },
  IRS: { code: 0x37, optional: true },
  SGM: { code: 0x38, optional: true },
  LOP: { code: 0x40, optional: true },
  APM: { code: 0x41, optional: true },
  PRI: { code: 0x42, optional: true },
  SDN: { code: 0x43, optional: true },
} as const satisfies Record<string, Format>;

export type IsupType = keyof typeof formats;
export const isupTypes = Object.keys(formats) as IsupType[];

export const typeCode = (type: IsupType): number => formats[type].code;

const NONE: readonly never[] = [];
const twoOctetParameters: readonly number[] = [
  Code.forwardIndicators,
  Code.backwardIndicators,
  Code.informationRequest,
  Code.informationIndicators,
];

/** The formats with every field filled in. Objects of one shape are faster to read. */
const layouts = isupTypes.map((type) => {
  const { code, fixed = NONE, variable = NONE, optional, opaque }: Format = formats[type];
  return { type, code, fixed, variable, optional: optional === true, opaque: opaque === true };
});
type Layout = (typeof layouts)[number];
const layoutByCode = Array.from({ length: 256 }, (_, code) => layouts.find((layout) => layout.code === code));
const layoutByType = new Map(layouts.map((layout) => [layout.type, layout]));

export const BODY_OFFSET = 3;

export interface IsupMessage {
  readonly cic: number;
  readonly code: number;
  readonly type: IsupType | "unknown";
  /** The parameters in the order received, the mandatory ones first. */
  readonly parameters: readonly Parameter[];
  /** The octets after the message type, where the type is unknown or its contents are opaque. */
  readonly body?: Buffer;
}

/** Q.763 §1.2: the CIC has twelve bits, and four are spare. */
export function cicOf(bytes: Buffer): number {
  return (
    octetAt(bytes, 0, "circuit identification code") | ((octetAt(bytes, 1, "circuit identification code") & 0x0f) << 8)
  );
}

/** `lenient` accepts a message whose empty optional part has no pointer, or a pointer to the end of the message. */
export function decodeIsup(bytes: Buffer, lenient = false): IsupMessage {
  const cic = cicOf(bytes);
  const code = octetAt(bytes, 2, "message type");
  const layout = layoutByCode[code];
  if (!layout || layout.opaque)
    return { cic, code, type: layout?.type ?? "unknown", parameters: NONE, body: bytes.subarray(BODY_OFFSET) };

  const { type, fixed, variable } = layout;
  const parameters: Parameter[] = [];
  let at = BODY_OFFSET;
  for (const code of fixed) {
    const length = twoOctetParameters.includes(code) ? 2 : 1;
    const value =
      length === 1 && at < bytes.length
        ? singleOctet(bytes[at] as number)
        : octetsAt(bytes, at, length, "a mandatory parameter");
    parameters.push({ code, value });
    at += length;
  }
  const optional = layout.optional && !(lenient && lacksOptionalPointer(bytes, at, variable.length));
  const firstFree = at + variable.length + (optional ? 1 : 0);
  for (const code of variable) {
    parameters.push({ code, value: readVariable(bytes, at++, firstFree, "a mandatory parameter") });
  }
  if (optional && !(lenient && at + (bytes[at] ?? 0) === bytes.length && at < bytes.length))
    readOptional(bytes, at, parameters);
  return { cic, code, type, parameters };
}

/** `at` is the offset of the pointers. The first variable parameter then starts where the last pointer should be. */
function lacksOptionalPointer(bytes: Buffer, at: number, variableCount: number): boolean {
  return variableCount === 0 ? at === bytes.length : bytes[at] === variableCount;
}

/** `parameters` may come in any order. If a mandatory parameter is repeated, the first is used. */
export function encodeIsup(cic: number, type: IsupType, parameters: readonly Parameter[] = NONE): Buffer {
  const { code, fixed, variable, optional } = layoutByType.get(type) as Layout;
  const header = [cic & 0xff, cic >> 8, code];
  const rest = optional ? optionalParameters(parameters, fixed, variable) : undefined;
  return writeParts(
    header,
    mandatoryValues(type, parameters, fixed),
    mandatoryValues(type, parameters, variable),
    rest,
  );
}

function mandatoryValues(
  type: IsupType,
  parameters: readonly Parameter[],
  codes: readonly number[],
): readonly Buffer[] {
  const values = new Array<Buffer>(codes.length);
  for (let index = 0; index < codes.length; index++) {
    const value = find(parameters, codes[index] as number);
    if (!value) throw new RangeError(`${type} needs parameter ${codes[index]}`);
    values[index] = value;
  }
  return values;
}

function optionalParameters(
  parameters: readonly Parameter[],
  fixed: readonly number[],
  variable: readonly number[],
): Parameter[] {
  const found: Parameter[] = [];
  for (const parameter of parameters)
    if (!fixed.includes(parameter.code) && !variable.includes(parameter.code)) found.push(parameter);
  return found;
}

/** Encodes a received message for another circuit. */
export function relayIsup(cic: number, { code, type, parameters, body }: IsupMessage): Buffer {
  if (body || type === "unknown") return Buffer.from([cic & 0xff, cic >> 8, code, ...(body ?? NONE)]);
  return encodeIsup(cic, type, parameters);
}

export function find(parameters: readonly Parameter[], code: number): Buffer | undefined {
  for (const parameter of parameters) if (parameter.code === code) return parameter.value;
  return undefined;
}

/** The first octet of a parameter, or 0 if the parameter is absent or empty. */
export function octetOf(parameters: readonly Parameter[], code: number): number {
  return find(parameters, code)?.[0] ?? 0;
}

/** Replaces the parameter where it stands, or adds it. */
export function put(parameters: Parameter[], code: number, value: Buffer): void {
  const index = parameters.findIndex((parameter) => parameter.code === code);
  parameters[index < 0 ? parameters.length : index] = { code, value };
}

/** Removes every parameter that has this code. */
export function remove(parameters: Parameter[], code: number): void {
  for (let index = parameters.length - 1; index >= 0; index--) {
    if (parameters[index]?.code === code) parameters.splice(index, 1);
  }
}

/** Makes a parameter of one octet. */
export function octet(code: number, value: number): Parameter {
  return { code, value: singleOctet(value) };
}
