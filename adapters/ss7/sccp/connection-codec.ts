/** Reads connection-oriented SCCP messages (Q.713 §4.2 to §4.9 and §4.12 to §4.17). */
import { DecodeError, octetAt, octetsAt } from "../../common/codec/octets.js";
import { type Parameter, readOptional, readVariable } from "../../common/codec/pointers.js";
import { decodeAddress, type SccpAddress } from "./address.js";

export interface ConnectionMessage {
  readonly type: ConnectionType;
  readonly destinationReference?: number;
  readonly sourceReference?: number;
  readonly called?: SccpAddress;
  readonly calling?: SccpAddress;
  readonly protocolClass?: number;
  /** The data goes on in the next message. */
  readonly more?: boolean;
  readonly sendSequence?: number;
  readonly receiveSequence?: number;
  readonly credit?: number;
  /** The refusal, release, reset or error cause, as the type has it. */
  readonly cause?: number;
  readonly hops?: number;
  readonly importance?: number;
  readonly data?: Buffer;
  readonly unknown?: readonly Parameter[];
}

interface ParameterFormat {
  readonly code: number;
  /** Undefined for a parameter of variable length. */
  readonly octets?: number;
  read(value: Buffer, address: (value: Buffer) => SccpAddress): Partial<ConnectionMessage>;
}

const first = (value: Buffer): number => value[0] as number;
const cause = (code: number): ParameterFormat => ({ code, octets: 1, read: (value) => ({ cause: first(value) }) });

/** §3, Table 2. */
const parameters = {
  destination: { code: 0x01, octets: 3, read: (value) => ({ destinationReference: value.readUIntLE(0, 3) }) },
  source: { code: 0x02, octets: 3, read: (value) => ({ sourceReference: value.readUIntLE(0, 3) }) },
  called: { code: 0x03, read: (value, address) => ({ called: address(value) }) },
  calling: { code: 0x04, read: (value, address) => ({ calling: address(value) }) },
  class: { code: 0x05, octets: 1, read: (value) => ({ protocolClass: first(value) & 0x0f }) },
  segmenting: { code: 0x06, octets: 1, read: (value) => ({ more: (first(value) & 1) === 1 }) },
  acknowledged: { code: 0x07, octets: 1, read: (value) => ({ receiveSequence: first(value) >> 1 }) },
  sequencing: {
    code: 0x08,
    octets: 2,
    read: ([send = 0, receive = 0]) => ({
      sendSequence: send >> 1,
      receiveSequence: receive >> 1,
      more: (receive & 1) === 1,
    }),
  },
  credit: { code: 0x09, octets: 1, read: (value) => ({ credit: first(value) }) },
  releaseCause: cause(0x0a),
  resetCause: cause(0x0c),
  errorCause: cause(0x0d),
  refusalCause: cause(0x0e),
  data: { code: 0x0f, read: (data) => ({ data }) },
  hops: { code: 0x11, octets: 1, read: (value) => ({ hops: first(value) }) },
  importance: { code: 0x12, octets: 1, read: (value) => ({ importance: first(value) & 7 }) },
} satisfies Record<string, ParameterFormat>;
type ParameterName = keyof typeof parameters;

interface MessageFormat {
  readonly code: number;
  readonly fixed: readonly ParameterName[];
  readonly variable?: ParameterName;
  readonly optional?: true;
}

export type ConnectionType =
  "CR" | "CC" | "CREF" | "RLSD" | "RLC" | "DT1" | "DT2" | "AK" | "ED" | "EA" | "RSR" | "RSC" | "ERR" | "IT";

/** RSR and ERR may end in a pointer to an optional part, for which no parameter is defined. */
const formats: Readonly<Record<ConnectionType, MessageFormat>> = {
  CR: { code: 0x01, fixed: ["source", "class"], variable: "called", optional: true },
  CC: { code: 0x02, fixed: ["destination", "source", "class"], optional: true },
  CREF: { code: 0x03, fixed: ["destination", "refusalCause"], optional: true },
  RLSD: { code: 0x04, fixed: ["destination", "source", "releaseCause"], optional: true },
  RLC: { code: 0x05, fixed: ["destination", "source"] },
  DT1: { code: 0x06, fixed: ["destination", "segmenting"], variable: "data" },
  DT2: { code: 0x07, fixed: ["destination", "sequencing"], variable: "data" },
  AK: { code: 0x08, fixed: ["destination", "acknowledged", "credit"] },
  ED: { code: 0x0b, fixed: ["destination"], variable: "data" },
  EA: { code: 0x0c, fixed: ["destination"] },
  RSR: { code: 0x0d, fixed: ["destination", "source", "resetCause"] },
  RSC: { code: 0x0e, fixed: ["destination", "source"] },
  ERR: { code: 0x0f, fixed: ["destination", "errorCause"] },
  IT: { code: 0x10, fixed: ["destination", "source", "class", "sequencing", "credit"] },
};

const typeByCode = new Map(Object.entries(formats).map(([type, { code }]) => [code, type as ConnectionType]));
const parameterByCode = new Map<number, ParameterFormat>(Object.values(parameters).map((one) => [one.code, one]));

export const isConnectionOriented = (bytes: Buffer): boolean => typeByCode.has(bytes[0] ?? 0);

export function decodeConnectionMessage(bytes: Buffer, pointCodeBits: 14 | 24): ConnectionMessage {
  const code = octetAt(bytes, 0, "message type");
  const type = typeByCode.get(code);
  if (!type) throw new DecodeError(0, `message type ${code} is not connection-oriented`);
  const { fixed, variable, optional } = formats[type];
  const found: Parameter[] = [];
  let at = 1;
  for (const name of fixed) {
    const { code, octets = 0 }: ParameterFormat = parameters[name];
    found.push({ code, value: octetsAt(bytes, at, octets, "the fixed part") });
    at += octets;
  }
  if (variable) {
    const value = readVariable(bytes, at, at + (optional ? 2 : 1), variable === "data" ? "the data" : "the address");
    found.push({ code: parameters[variable].code, value });
    at++;
  }
  if (optional) readOptional(bytes, at, found);

  const offsetOf = (value: Buffer): number => value.byteOffset - bytes.byteOffset;
  const address = (value: Buffer): SccpAddress => decodeAddress(value, pointCodeBits, offsetOf(value));
  const unknown = found.filter(({ code }) => !parameterByCode.has(code));
  const message: ConnectionMessage = { type, ...(unknown.length > 0 && { unknown }) };
  for (const { code, value } of found) {
    const format = parameterByCode.get(code);
    if (format?.octets && value.length !== format.octets)
      throw new DecodeError(offsetOf(value), `parameter ${code} has ${value.length} octets, not ${format.octets}`);
    Object.assign(message, format?.read(value, address));
  }
  return message;
}
