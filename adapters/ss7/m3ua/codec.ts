/** M3UA messages (RFC 4666 §3). */
import { DecodeError, putOctets, putWord, wordAt } from "../../common/codec/octets.js";
import type { Transfer } from "../mtp/router.js";

/** §3.1.2: the class in the high octet, the type in the low. */
export const messageCodes = {
  ERR: 0x0000,
  NTFY: 0x0001,
  DATA: 0x0101,
  DUNA: 0x0201,
  DAVA: 0x0202,
  DAUD: 0x0203,
  SCON: 0x0204,
  DUPU: 0x0205,
  DRST: 0x0206,
  ASPUP: 0x0301,
  ASPDN: 0x0302,
  BEAT: 0x0303,
  ASPUP_ACK: 0x0304,
  ASPDN_ACK: 0x0305,
  BEAT_ACK: 0x0306,
  ASPAC: 0x0401,
  ASPIA: 0x0402,
  ASPAC_ACK: 0x0403,
  ASPIA_ACK: 0x0404,
  REG_REQ: 0x0901,
  REG_RSP: 0x0902,
  DEREG_REQ: 0x0903,
  DEREG_RSP: 0x0904,
} as const;
export type M3uaType = keyof typeof messageCodes;

const typeByCode = new Map<number, M3uaType>(
  Object.entries(messageCodes).map(([type, code]) => [code, type as M3uaType]),
);
const knownClasses = new Set([...typeByCode.keys()].map((code) => code >> 8));

/** The parameter tags of §3.2. */
export const Tag = {
  info: 0x0004,
  routingContext: 0x0006,
  diagnostic: 0x0007,
  heartbeatData: 0x0009,
  trafficMode: 0x000b,
  errorCode: 0x000c,
  status: 0x000d,
  aspIdentifier: 0x0011,
  affectedPointCode: 0x0012,
  networkAppearance: 0x0200,
  userCause: 0x0204,
  congestionLevel: 0x0205,
  routingKey: 0x0207,
  protocolData: 0x0210,
} as const;

/** The error codes of §3.8.1. */
export const ErrorCode = {
  invalidVersion: 0x01,
  unsupportedClass: 0x03,
  unsupportedType: 0x04,
  unsupportedTrafficMode: 0x05,
  unexpectedMessage: 0x06,
  protocolError: 0x07,
  invalidParameterValue: 0x11,
  parameterFieldError: 0x12,
  invalidNetworkAppearance: 0x15,
  missingParameter: 0x16,
  invalidRoutingContext: 0x19,
  noConfiguredAs: 0x1a,
} as const;

/** §3.8.2: the status type in the high half, the information in the low. */
export const Status = {
  asInactive: 0x10002,
  asActive: 0x10003,
  asPending: 0x10004,
  alternateAspActive: 0x20002,
} as const;

/** The traffic mode types of §3.7.1. */
export const TrafficMode = { override: 1, loadshare: 2 } as const;

export const HEADER_OCTETS = 8;
const LABEL_OCTETS = 12;
const VERSION_1 = 0x01000000;

/** The parameters that are one or more 32-bit words. */
const wordTags = new Set<number>([
  Tag.routingContext,
  Tag.trafficMode,
  Tag.errorCode,
  Tag.status,
  Tag.aspIdentifier,
  Tag.affectedPointCode,
  Tag.networkAppearance,
  Tag.userCause,
  Tag.congestionLevel,
]);

const mandatoryTags: Partial<Record<M3uaType, number>> = {
  ERR: Tag.errorCode,
  NTFY: Tag.status,
  DATA: Tag.protocolData,
  DUNA: Tag.affectedPointCode,
  DAVA: Tag.affectedPointCode,
  DAUD: Tag.affectedPointCode,
  SCON: Tag.affectedPointCode,
  DUPU: Tag.affectedPointCode,
  DRST: Tag.affectedPointCode,
};

export interface M3uaParameter {
  readonly tag: number;
  readonly value: Buffer;
}

export interface M3uaMessage {
  readonly type: M3uaType;
  readonly parameters: readonly M3uaParameter[];
}

/** A malformed message, with the error code that answers it. */
export class M3uaError extends DecodeError {
  constructor(
    readonly code: number,
    offset: number,
    message: string,
  ) {
    super(offset, message);
  }
}

export function decodeM3ua(bytes: Buffer): M3uaMessage {
  if (bytes.length < HEADER_OCTETS || bytes.readUInt32BE(4) < HEADER_OCTETS || bytes.readUInt32BE(4) > bytes.length) {
    throw new M3uaError(ErrorCode.protocolError, 4, "the length does not fit the message");
  }
  if (bytes[0] !== 1) throw new M3uaError(ErrorCode.invalidVersion, 0, `version ${bytes[0]} is not 1`);
  const code = bytes.readUInt16BE(2);
  const type = typeByCode.get(code);
  if (!type) {
    throw knownClasses.has(code >> 8)
      ? new M3uaError(ErrorCode.unsupportedType, 3, `class ${code >> 8} has no message type ${code & 0xff}`)
      : new M3uaError(ErrorCode.unsupportedClass, 2, `there is no message class ${code >> 8}`);
  }
  const message = { type, parameters: decodeParameters(bytes, HEADER_OCTETS, bytes.readUInt32BE(4)) };
  const mandatory = mandatoryTags[type];
  if (mandatory !== undefined && !parameterOf(message, mandatory)) {
    throw new M3uaError(ErrorCode.missingParameter, HEADER_OCTETS, `${type} lacks its parameter ${mandatory}`);
  }
  return message;
}

export function decodeParameters(bytes: Buffer, start = 0, end = bytes.length): M3uaParameter[] {
  const parameters: M3uaParameter[] = [];
  for (let at = start; at < end; ) {
    const length = at + 4 <= end ? bytes.readUInt16BE(at + 2) : 0;
    if (length < 4 || at + length > end) {
      throw new M3uaError(ErrorCode.parameterFieldError, at, "a parameter's length does not fit the message");
    }
    const tag = bytes.readUInt16BE(at);
    const wrongLength =
      tag === Tag.protocolData ? length < 4 + LABEL_OCTETS : wordTags.has(tag) && (length < 8 || length % 4);
    if (wrongLength)
      throw new M3uaError(ErrorCode.parameterFieldError, at, `parameter ${tag} cannot be ${length} octets long`);
    parameters.push({ tag, value: bytes.subarray(at + 4, at + length) });
    at += padded(length);
  }
  return parameters;
}

export function encodeM3ua(type: M3uaType, parameters: readonly M3uaParameter[] = []): Buffer {
  const bytes = Buffer.alloc(parameters.reduce((size, { value }) => size + 4 + padded(value.length), HEADER_OCTETS));
  let at = writeHeader(bytes, 0, messageCodes[type], bytes.length);
  for (const { tag, value } of parameters) {
    bytes.set(value, writeParameterHeader(bytes, at, tag, value.length));
    at += 4 + padded(value.length);
  }
  return bytes;
}

/** `scope` is the encoded parameters that precede the protocol data. */
export const lengthOfData = ({ data }: Transfer, scope?: Buffer): number =>
  HEADER_OCTETS + (scope?.length ?? 0) + padded(parameterLength(LABEL_OCTETS + data.length));

export function encodeData(message: Transfer, scope?: Buffer): Buffer {
  const bytes = Buffer.allocUnsafe(lengthOfData(message, scope));
  putData(bytes, 0, message, scope);
  return bytes;
}

/** Writes DATA (§3.3.1) at `at`. */
export function putData(bytes: Buffer, at: number, message: Transfer, scope?: Buffer): void {
  const { opc, dpc, si, ni, sls, data } = message;
  const length = lengthOfData(message, scope);
  putWord(bytes, at + length - 4, 0);
  let start = writeHeader(bytes, at, messageCodes.DATA, length);
  if (scope) start = putOctets(bytes, start, scope);
  const label = writeParameterHeader(bytes, start, Tag.protocolData, LABEL_OCTETS + data.length);
  putWord(bytes, label, opc);
  putWord(bytes, label + 4, dpc);
  bytes[label + 8] = si;
  bytes[label + 9] = ni;
  bytes[label + 10] = 0;
  bytes[label + 11] = sls;
  putOctets(bytes, label + LABEL_OCTETS, data);
}

/** A fast decoder for DATA as `encodeData` writes it, which is nearly all traffic. Other messages give undefined. */
export function decodeDataFast(bytes: Buffer, start: number, end: number, scope?: Buffer): Transfer | undefined {
  const parameter = start + HEADER_OCTETS + (scope?.length ?? 0);
  if (parameter + 4 + LABEL_OCTETS > end) return undefined;
  if (wordAt(bytes, start) !== (VERSION_1 | messageCodes.DATA) || wordAt(bytes, start + 4) !== end - start)
    return undefined;
  for (let at = 0; scope && at < scope.length; at++)
    if (bytes[start + HEADER_OCTETS + at] !== scope[at]) return undefined;
  const header = wordAt(bytes, parameter);
  const length = header & 0xffff;
  const fits = length >= 4 + LABEL_OCTETS && parameter + padded(length) === end;
  return header >>> 16 === Tag.protocolData && fits
    ? readProtocolData(bytes, parameter + 4, parameter + length)
    : undefined;
}

/** The contents of a DATA message. */
export function transferOf(message: M3uaMessage): Transfer {
  const value = parameterOf(message, Tag.protocolData) as Buffer;
  return readProtocolData(value, 0, value.length);
}

function readProtocolData(bytes: Buffer, label: number, end: number): Transfer {
  return {
    opc: wordAt(bytes, label),
    dpc: wordAt(bytes, label + 4),
    si: bytes[label + 8] as number,
    ni: bytes[label + 9] as number,
    sls: bytes[label + 11] as number,
    data: bytes.subarray(label + LABEL_OCTETS, end),
  };
}

export function parameterOf(message: M3uaMessage, tag: number): Buffer | undefined {
  for (const parameter of message.parameters) if (parameter.tag === tag) return parameter.value;
  return undefined;
}

export function wordsOf(message: M3uaMessage, tag: number): number[] {
  const value = parameterOf(message, tag);
  const found: number[] = [];
  for (let at = 0; value && at < value.length; at += 4) found.push(value.readUInt32BE(at));
  return found;
}

/** Makes a parameter of 32-bit words. The result is a list to spread, and is empty if no word is given. */
export function words(tag: number, ...values: readonly (number | undefined)[]): M3uaParameter[] {
  const given = values.filter((value) => value !== undefined);
  const value = Buffer.alloc(4 * given.length);
  for (const [index, word] of given.entries()) value.writeUInt32BE(word, 4 * index);
  return given.length > 0 ? [{ tag, value }] : [];
}

export function padded(length: number): number {
  return (length + 3) & ~3;
}

function writeHeader(bytes: Buffer, at: number, code: number, length: number): number {
  return putWord(bytes, putWord(bytes, at, VERSION_1 | code), length);
}

function writeParameterHeader(bytes: Buffer, at: number, tag: number, length: number): number {
  return putWord(bytes, at, (tag << 16) | parameterLength(length));
}

function parameterLength(contents: number): number {
  if (4 + contents > 0xffff) throw new RangeError(`a parameter cannot hold ${contents} octets`);
  return 4 + contents;
}
