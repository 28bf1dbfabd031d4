/** Decodes and encodes ISUP messages (Q.763 §1). */
import { checkRoom, octetAt } from "../../common/codec/octets.js";
import { endOfParameters, optionalStart, type Parameter, variableStart } from "../../common/codec/pointers.js";
import { draftFrom } from "./draft.js";
import { fixedLength, type IsupType, layoutOfCode } from "./formats.js";
import { IsupMessage } from "./message.js";

export { type IsupType, isupTypes, typeCode } from "./formats.js";
export type { IsupMessage };

/** Q.763 §1.2: the CIC has twelve bits, and four are spare. */
export function cicOf(bytes: Buffer): number {
  return (
    octetAt(bytes, 0, "circuit identification code") | ((octetAt(bytes, 1, "circuit identification code") & 0x0f) << 8)
  );
}

/**
 * Checks every pointer and length, and copies nothing.
 * `lenient` accepts a message whose empty optional part has no pointer, or a pointer to the end of the message.
 */
export function decodeIsup(bytes: Buffer, lenient = false): IsupMessage {
  const cic = cicOf(bytes);
  const code = octetAt(bytes, 2, "message type");
  const layout = layoutOfCode(code);
  const { type, fixed, variable, places, pointers } = layout;
  if (bytes.length < pointers)
    for (const parameter of fixed)
      checkRoom(bytes, places[parameter] as number, fixedLength(parameter), "a mandatory parameter");
  const last = pointers + variable.length;
  const optional = layout.optional && !(lenient && lacksOptionalPointer(bytes, pointers, variable.length));
  for (let pointer = pointers; pointer < last; pointer++)
    variableStart(bytes, pointer, optional ? last + 1 : last, "a mandatory parameter");
  if (!optional || (lenient && last < bytes.length && last + (bytes[last] as number) === bytes.length))
    return new IsupMessage(cic, code, type, bytes, layout);
  const start = optionalStart(bytes, last);
  return new IsupMessage(cic, code, type, bytes, layout, start, endOfParameters(bytes, start));
}

/** `at` is the offset of the pointers. The first variable parameter then starts where the last pointer should be. */
function lacksOptionalPointer(bytes: Buffer, at: number, variableCount: number): boolean {
  return variableCount === 0 ? at === bytes.length : bytes[at] === variableCount;
}

/** `parameters` may come in any order. If a mandatory parameter is repeated, the first is used. */
export function encodeIsup(cic: number, type: IsupType, parameters?: readonly Parameter[]): Buffer {
  const draft = draftFrom();
  if (parameters) for (const { code, value } of parameters) draft.add(code, value);
  return draft.encode(cic, type);
}

/** Encodes a received message for another circuit. */
export function relayIsup(cic: number, message: IsupMessage): Buffer {
  const { code, type, body } = message;
  if (body || type === "unknown") return Buffer.from([cic & 0xff, cic >> 8, code, ...(body ?? [])]);
  return draftFrom(message).encode(cic, type);
}

export function withoutParameters(message: IsupMessage, codes: readonly number[]): IsupMessage {
  if (!codes.some((code) => message.has(code))) return message;
  const draft = draftFrom(message);
  for (const code of codes) draft.remove(code);
  return draft.toMessage(message);
}
