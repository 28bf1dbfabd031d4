/** Connectionless SCCP messages (Q.713 §4.10, §4.11 and §4.18 to §4.21) and management messages (§5). */

import { DecodeError, octetAt, octetsAt } from "../../common/codec/octets.js";
import { type Parameter, readOptional, readVariable, writeParts } from "../../common/codec/pointers.js";
import { decodeAddress, encodeAddress, type SccpAddress } from "./address.js";
import { readLongParts, writeLongParts } from "./long-parts.js";

const formats = {
  UDT: { code: 0x09, extended: false, returned: false },
  UDTS: { code: 0x0a, extended: false, returned: true },
  XUDT: { code: 0x11, extended: true, returned: false },
  XUDTS: { code: 0x12, extended: true, returned: true },
  LUDT: { code: 0x13, extended: true, returned: false },
  LUDTS: { code: 0x14, extended: true, returned: true },
} as const;
export type SccpType = keyof typeof formats;

const typeByCode = new Map<number, SccpType>(
  Object.entries(formats).map(([type, { code }]) => [code, type as SccpType]),
);

/** The return causes that we send (§3.12). */
export const ReturnCause = { noTranslation: 1, unequippedUser: 4, cannotReassemble: 10 } as const;

const SEGMENTATION = 0x10;
const RETURN_ON_ERROR = 0x80;
export const MAX_HOPS = 15;

/** The segmentation parameter (§3.17). */
export interface Segmentation {
  readonly first: boolean;
  readonly inSequence: boolean;
  readonly remaining: number;
  readonly reference: number;
}

export interface SccpMessage {
  readonly type: SccpType;
  readonly called: SccpAddress;
  readonly calling: SccpAddress;
  readonly data: Buffer;
  /** Only in UDT, XUDT and LUDT. */
  readonly protocolClass?: number | undefined;
  readonly returnOnError?: boolean | undefined;
  /** Only in a returned message. */
  readonly returnCause?: number | undefined;
  /** Not in UDT or UDTS. */
  readonly hops?: number | undefined;
  readonly segmentation?: Segmentation | undefined;
}

const isLong = (type: SccpType): boolean => type === "LUDT" || type === "LUDTS";

function readShortParts(bytes: Buffer, extended: boolean): ReturnType<typeof readLongParts> {
  const pointers = extended ? 3 : 2;
  const firstFree = extended ? 7 : 5;
  const variable = [
    readVariable(bytes, pointers, firstFree, "the called address"),
    readVariable(bytes, pointers + 1, firstFree, "the calling address"),
    readVariable(bytes, pointers + 2, firstFree, "the data"),
  ] as const;
  const optional: Parameter[] = [];
  if (extended) readOptional(bytes, pointers + 3, optional);
  return { variable, optional };
}

export function decodeSccp(bytes: Buffer, pointCodeBits: 14 | 24): SccpMessage {
  const code = octetAt(bytes, 0, "message type");
  const type = typeByCode.get(code);
  if (!type) throw new DecodeError(0, `message type ${code} is not UDT, XUDT, LUDT or a return of one`);
  const { extended, returned } = formats[type];
  const second = octetAt(bytes, 1, "fixed part");
  const { variable, optional } = isLong(type) ? readLongParts(bytes) : readShortParts(bytes, extended);
  const called = decodeAddress(variable[0], pointCodeBits, variable[0].byteOffset - bytes.byteOffset);
  const calling = decodeAddress(variable[1], pointCodeBits, variable[1].byteOffset - bytes.byteOffset);
  const segment = optional.find((parameter) => parameter.code === SEGMENTATION)?.value;
  if (segment && segment.length !== 4) {
    throw new DecodeError(segment.byteOffset - bytes.byteOffset, "the segmentation parameter is not 4 octets long");
  }
  return {
    type,
    called,
    calling,
    data: variable[2],
    protocolClass: returned ? undefined : second & 0x0f,
    returnOnError: !returned && (second & RETURN_ON_ERROR) !== 0,
    returnCause: returned ? second : undefined,
    hops: extended ? bytes[2] : undefined,
    segmentation: segment && readSegmentation(segment),
  };
}

export function encodeSccp(message: SccpMessage, pointCodeBits: 14 | 24): Buffer {
  const { called, calling, data, protocolClass = 0, returnCause = 0, hops = MAX_HOPS, segmentation } = message;
  const { code, extended, returned } = formats[message.type];
  const second = returned ? returnCause : protocolClass | (message.returnOnError ? RETURN_ON_ERROR : 0);
  const variable = [encodeAddress(called, pointCodeBits), encodeAddress(calling, pointCodeBits), data] as const;
  if (!extended) return writeParts([code, second], [], variable, undefined);
  const optional = segmentation ? [{ code: SEGMENTATION, value: writeSegmentation(segmentation) }] : [];
  if (isLong(message.type)) return writeLongParts([code, second, hops], { variable, optional });
  return writeParts([code, second, hops], [], variable, optional);
}

function readSegmentation(value: Buffer): Segmentation {
  const flags = value[0] as number;
  return {
    first: flags >= 0x80,
    inSequence: (flags & 0x40) !== 0,
    remaining: flags & 0x0f,
    reference: value.readUIntLE(1, 3),
  };
}

function writeSegmentation({ first, inSequence, remaining, reference }: Segmentation): Buffer {
  const value = Buffer.of((first ? 0x80 : 0) | (inSequence ? 0x40 : 0) | remaining, 0, 0, 0);
  value.writeUIntLE(reference, 1, 3);
  return value;
}

/** The SCMG format identifiers of §5.1.1, in order from code 1. */
const managementTypes = ["SSA", "SSP", "SST", "SOR", "SOG", "SSC"] as const;

export interface ManagementMessage {
  readonly type: (typeof managementTypes)[number];
  readonly subsystem: number;
  readonly pointCode: number;
}

export function decodeManagement(data: Buffer, pointCodeBits: 14 | 24): ManagementMessage {
  const width = Math.ceil(pointCodeBits / 8);
  const type = managementTypes[octetAt(data, 0, "format identifier") - 1];
  if (!type) throw new DecodeError(0, `no management message has the identifier ${data[0]}`);
  const pointCode = octetsAt(data, 2, width, "the affected point code").readUIntLE(0, width) % 2 ** pointCodeBits;
  return { type, subsystem: data[1] as number, pointCode };
}

export function encodeManagement({ type, subsystem, pointCode }: ManagementMessage, pointCodeBits: 14 | 24): Buffer {
  const width = Math.ceil(pointCodeBits / 8);
  const data = Buffer.alloc(3 + width);
  data.set([managementTypes.indexOf(type) + 1, subsystem]);
  data.writeUIntLE(pointCode, 2, width);
  return data;
}
