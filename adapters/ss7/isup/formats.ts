/** The formats of ISUP's messages (Q.763 §1 and §4), from which they are both read and written. */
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

const twoOctetParameters: readonly number[] = [
  Code.forwardIndicators,
  Code.backwardIndicators,
  Code.informationRequest,
  Code.informationIndicators,
];

export const fixedLength = (code: number): number => (twoOctetParameters.includes(code) ? 2 : 1);

/** The CIC and the message type come first. */
export const BODY_OFFSET = 3;

/** A format, with the offsets that follow from it. */
export class Layout {
  readonly code: number;
  readonly fixed: readonly number[];
  readonly variable: readonly number[];
  readonly optional: boolean;
  readonly opaque: boolean;
  /** By a parameter's code: the offset of a fixed parameter, the offset of a variable one's pointer, or 0 for any other. */
  readonly places = new Uint8Array(256);
  /** The offset of the first pointer. */
  readonly pointers: number;

  constructor(
    readonly type: IsupType | "unknown",
    { code, fixed = [], variable = [], optional, opaque }: Format,
  ) {
    this.code = code;
    this.fixed = fixed;
    this.variable = variable;
    this.optional = optional === true;
    this.opaque = opaque === true;
    let at = BODY_OFFSET;
    for (const parameter of fixed) {
      this.places[parameter] = at;
      at += fixedLength(parameter);
    }
    this.pointers = at;
    for (const parameter of variable) this.places[parameter] = at++;
  }
}

const byType = new Map(isupTypes.map((type) => [type, new Layout(type, formats[type])]));
const UNKNOWN = new Layout("unknown", { code: 0, opaque: true });
const byCode = Array.from(
  { length: 256 },
  (_, code) => [...byType.values()].find((one) => one.code === code) ?? UNKNOWN,
);

export const layoutOfType = (type: IsupType): Layout => byType.get(type) as Layout;
export const layoutOfCode = (code: number): Layout => byCode[code] as Layout;

/** For parameters that are not on the wire. Each has its code and length, as if all were optional. */
export const LISTED = new Layout("unknown", { code: 0, optional: true });
