/** A neutral event in a trace: five codes of two octets, and then any digits. It is put into words only when it is read. */
import type { CallEvent } from "../../mappings/events.js";

type Value = string | number | boolean | undefined;

const CODE_OCTETS = 10;

/** A value gets its code when it is first met. Only fields with a few possible values are coded, so these stay small. */
const values: Value[] = [undefined];
const codes = new Map<Value, number>();

function putCode(bytes: Buffer, at: number, value: Value): void {
  let code = value === undefined ? 0 : codes.get(value);
  if (code === undefined) {
    code = values.push(value) - 1;
    codes.set(value, code);
  }
  bytes[at] = code >> 8;
  bytes[at + 1] = code;
}

function putCodes(bytes: Buffer, at: number, kind: string, a?: Value, b?: Value, c?: Value, d?: Value): number {
  putCode(bytes, at, kind);
  putCode(bytes, at + 2, a);
  putCode(bytes, at + 4, b);
  putCode(bytes, at + 6, c);
  putCode(bytes, at + 8, d);
  return at + CODE_OCTETS;
}

export const digitsOf = (event: CallEvent): string =>
  event.kind === "setup" ? event.called.digits : event.kind === "digits" ? event.digits : "";

export const lengthOfEvent = (digits: string): number => CODE_OCTETS + digits.length;

/** Writes the codes, and returns the offset for the digits. `own` marks a release that no leg has given. */
export function putEvent(bytes: Buffer, at: number, event: CallEvent, own: boolean): number {
  const { kind } = event;
  switch (kind) {
    case "setup":
      return putCodes(bytes, at, kind, event.called.nature, event.category, event.priority, event.bearer);
    case "digits":
      return putCodes(bytes, at, kind, event.complete);
    case "progress":
      return putCodes(bytes, at, kind, event.charge, event.stage, event.status);
    case "answer":
      return putCodes(bytes, at, kind, event.charge);
    case "suspend":
    case "resume":
      return putCodes(bytes, at, kind, event.by);
    case "release":
      return putCodes(bytes, at, kind, event.cause, event.location, event.reason, own || undefined);
    case "information":
      return putCodes(bytes, at, kind, event.meaning);
    default:
      return putCodes(bytes, at, kind);
  }
}

export function summaryOf(contents: Buffer): string {
  const [kind, a, b, c, d] = [0, 2, 4, 6, 8].map((at) => values[contents.readUInt16BE(at)]);
  const digits = contents.toString("latin1", CODE_OCTETS);
  const charge = a === "unknown" ? "charge unknown" : a;
  switch (kind) {
    case "setup":
      return `setup: ${a} ${digits}, ${b}, ${c}, ${d}`;
    case "digits":
      return `digits: ${digits}${a ? ", complete" : ""}`;
    case "progress":
      return `progress: ${b}, status ${c}, ${charge}`;
    case "answer":
      return `answer: ${charge}`;
    case "suspend":
    case "resume":
      return `${kind}: by the ${a}`;
    case "release":
      return `${d ? "the gateway's own " : ""}release: cause ${a}, location ${b}${c === "none" ? "" : `, ${c}`}`;
    default:
      return String(a ?? kind);
  }
}
