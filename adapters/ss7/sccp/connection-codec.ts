/** Connection-oriented SCCP messages (Q.713 §4.2 to §4.9 and §4.12 to §4.17). */
import { DecodeError, octetAt, octetsAt, singleOctet } from "../../common/codec/octets.js";
import { type Parameter, readOptional, readVariable, writeParts } from "../../common/codec/pointers.js";
import { decodeAddress, encodeAddress, type SccpAddress } from "./address.js";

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
  readonly data?: Buffer | undefined;
  readonly unknown?: readonly Parameter[];
}

interface ParameterFormat {
  readonly code: number;
  /** Undefined for a parameter of variable length. */
  readonly octets?: number;
  read(value: Buffer, address: (value: Buffer) => SccpAddress): Partial<ConnectionMessage>;
  /** Undefined if the message has no value for the parameter. A fixed parameter is then sent as zeros. */
  write(message: ConnectionMessage, pointCodeBits: 14 | 24): Buffer | undefined;
}

type NumberField = "protocolClass" | "credit" | "cause" | "hops" | "importance";

const octet = (code: number, field: NumberField, mask = 0xff): ParameterFormat => ({
  code,
  octets: 1,
  read: (value) => ({ [field]: (value[0] as number) & mask }),
  write: ({ [field]: value }) => (value === undefined ? undefined : singleOctet(value)),
});

const reference = (code: number, field: "destinationReference" | "sourceReference"): ParameterFormat => ({
  code,
  octets: 3,
  read: (value) => ({ [field]: value.readUIntLE(0, 3) }),
  write: ({ [field]: value = 0 }) => Buffer.of(value, value >> 8, value >> 16),
});

const party = (code: number, field: "called" | "calling"): ParameterFormat => ({
  code,
  read: (value, address) => ({ [field]: address(value) }),
  write: ({ [field]: address }, pointCodeBits) => address && encodeAddress(address, pointCodeBits),
});

/** §3, Table 2. */
const parameters = {
  destination: reference(0x01, "destinationReference"),
  source: reference(0x02, "sourceReference"),
  called: party(0x03, "called"),
  calling: party(0x04, "calling"),
  class: octet(0x05, "protocolClass", 0x0f),
  segmenting: {
    code: 0x06,
    octets: 1,
    read: (value) => ({ more: ((value[0] as number) & 1) === 1 }),
    write: ({ more }) => singleOctet(more ? 1 : 0),
  },
  acknowledged: {
    code: 0x07,
    octets: 1,
    read: (value) => ({ receiveSequence: (value[0] as number) >> 1 }),
    write: ({ receiveSequence = 0 }) => singleOctet(receiveSequence << 1),
  },
  sequencing: {
    code: 0x08,
    octets: 2,
    read: ([send = 0, receive = 0]) => ({
      sendSequence: send >> 1,
      receiveSequence: receive >> 1,
      more: (receive & 1) === 1,
    }),
    write: ({ sendSequence = 0, receiveSequence = 0, more }) =>
      Buffer.of(sendSequence << 1, (receiveSequence << 1) | (more ? 1 : 0)),
  },
  credit: octet(0x09, "credit"),
  releaseCause: octet(0x0a, "cause"),
  resetCause: octet(0x0c, "cause"),
  errorCause: octet(0x0d, "cause"),
  refusalCause: octet(0x0e, "cause"),
  data: { code: 0x0f, read: (data) => ({ data }), write: ({ data }) => data },
  hops: octet(0x11, "hops"),
  importance: octet(0x12, "importance", 7),
} satisfies Record<string, ParameterFormat>;
type ParameterName = keyof typeof parameters;

interface MessageFormat {
  readonly code: number;
  readonly fixed: readonly ParameterName[];
  readonly variable?: ParameterName;
  /** The optional parameters that are sent. Any are read. */
  readonly optional?: readonly ParameterName[];
}

export type ConnectionType =
  "CR" | "CC" | "CREF" | "RLSD" | "RLC" | "DT1" | "DT2" | "AK" | "ED" | "EA" | "RSR" | "RSC" | "ERR" | "IT";

/** RSR and ERR may end in a pointer to an optional part, for which no parameter is defined. */
const formats: Readonly<Record<ConnectionType, MessageFormat>> = {
  CR: {
    code: 0x01,
    fixed: ["source", "class"],
    variable: "called",
    optional: ["calling", "data", "hops", "importance"],
  },
  CC: { code: 0x02, fixed: ["destination", "source", "class"], optional: ["called", "data", "importance"] },
  CREF: { code: 0x03, fixed: ["destination", "refusalCause"], optional: ["called", "data", "importance"] },
  RLSD: { code: 0x04, fixed: ["destination", "source", "releaseCause"], optional: ["data", "importance"] },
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

/** The release causes that we send (§3.11). */
export const ReleaseCause = {
  endUser: 0,
  remoteProcedureError: 4,
  inconsistentData: 5,
  inactivity: 13,
  sccpFailure: 16,
} as const;
/** The refusal causes that we send (§3.15). */
export const RefusalCause = {
  endUser: 0,
  congestion: 1,
  classUnavailable: 6,
  subsystemFailure: 10,
  unequippedUser: 19,
} as const;
/** §3.14. */
export const ErrorCause = { unassignedReference: 0, classMismatch: 3 } as const;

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

export function encodeConnectionMessage(message: ConnectionMessage, pointCodeBits: 14 | 24): Buffer {
  const { code, fixed, variable, optional } = formats[message.type];
  const required = (name: ParameterName): Buffer => {
    const { write, octets = 0 }: ParameterFormat = parameters[name];
    return write(message, pointCodeBits) ?? Buffer.alloc(octets);
  };
  const present = optional?.flatMap((name) => {
    const { code, write }: ParameterFormat = parameters[name];
    const value = write(message, pointCodeBits);
    return value ? [{ code, value }] : [];
  });
  return writeParts([code], fixed.map(required), variable ? [required(variable)] : [], present);
}
