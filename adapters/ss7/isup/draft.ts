/** The ISUP message that is being written: the parameters of a template, changed in place and then encoded. */
import { putOctets, putRange } from "../../common/codec/octets.js";
import { oneOctet } from "../../common/codec/pointers.js";
import { fixedLength, type IsupType, LISTED, layoutOfType } from "./formats.js";
import { ABSENT, IsupMessage, Parameters } from "./message.js";

/** In Node, each use of the global `Buffer` calls a getter. */
const { allocUnsafe } = Buffer;

/** Each parameter has its code and length, since the message's type decides only at the end which are mandatory. */
export class Draft extends Parameters {
  constructor() {
    super(Buffer.allocUnsafeSlow(1024), LISTED, 0, 0);
  }

  restart(template: Parameters | undefined): void {
    this.optionalEnd = 0;
    if (!template) return;
    const { bytes, layout, optionalStart, optionalEnd } = template;
    for (const code of layout.fixed) this.copy(template, code);
    for (const code of layout.variable) this.copy(template, code);
    const end = this.optionalEnd;
    this.shift(end, optionalEnd - optionalStart);
    putRange(this.bytes, end, bytes, optionalStart, optionalEnd);
  }

  /** Makes room for a parameter where it stands, or at the end, and returns the offset at which to write its contents. */
  reserve(code: number, length: number, start = this.startOf(code)): number {
    const end = this.optionalEnd;
    if (start === ABSENT) this.shift(end, 2 + length);
    else this.shift(this.endOf(code, start), start + length - this.endOf(code, start));
    const header = start === ABSENT ? end : start - 2;
    this.bytes[header] = code;
    this.bytes[header + 1] = oneOctet(length);
    return header + 2;
  }

  /** Replaces the parameter where it stands, or adds it. `start` chooses among parameters with one code. */
  put(code: number, value: Uint8Array, start = this.startOf(code)): void {
    const at = this.reserve(code, value.length, start);
    putOctets(this.bytes, at, value);
  }

  /** Adds the parameter, even if there is one with this code. */
  add(code: number, value: Uint8Array): void {
    this.put(code, value, ABSENT);
  }

  putOctet(code: number, value: number): void {
    const at = this.reserve(code, 1);
    this.bytes[at] = value;
  }

  /** Two octets, with bit A lowest. */
  putWord(code: number, word: number): void {
    const at = this.reserve(code, 2);
    this.bytes[at] = word;
    this.bytes[at + 1] = word >> 8;
  }

  /** Removes every parameter that has this code. */
  remove(code: number): void {
    for (let start = this.startOf(code); start !== ABSENT; start = this.startOf(code)) this.removeAt(start);
  }

  removeAt(start: number): void {
    const length = this.bytes[start - 1] as number;
    this.shift(start + length, -2 - length);
  }

  /** The parameters as a message that has been received, which outlasts the draft. */
  toMessage({ cic, code, type }: Pick<IsupMessage, "cic" | "code" | "type">): IsupMessage {
    const bytes = Buffer.from(this.bytes.subarray(0, this.optionalEnd));
    return new IsupMessage(cic, code, type, bytes, LISTED, 0, bytes.length);
  }

  /** Lays the message out as Q.763 §1 does. A type without an optional part leaves out the parameters that it lacks. */
  encode(cic: number, type: IsupType): Buffer {
    const { code, fixed, variable, optional, places, pointers } = layoutOfType(type);
    const { bytes, optionalEnd } = this;
    let at = pointers + variable.length + (optional ? 1 : 0);
    let size = at;
    for (const parameter of variable) size += 1 + this.lengthOf(parameter);
    const mandatorySize = size;
    for (let from = 0; optional && from < optionalEnd; from += 2 + (bytes[from + 1] as number))
      if (places[bytes[from] as number] === 0) size += 2 + (bytes[from + 1] as number);

    const message = allocUnsafe(size > mandatorySize ? size + 1 : size);
    message[0] = cic;
    message[1] = cic >> 8;
    message[2] = code;
    for (const parameter of fixed) {
      const start = this.mandatory(type, parameter);
      const place = places[parameter] as number;
      const length = bytes[start - 1] as number;
      for (let index = fixedLength(parameter) - 1; index >= 0; index--)
        message[place + index] = index < length ? (bytes[start + index] as number) : 0;
    }
    let pointer = pointers;
    for (const parameter of variable) {
      const start = this.mandatory(type, parameter);
      message[pointer] = oneOctet(at - pointer++);
      at = putRange(message, at, bytes, start - 1, start + (bytes[start - 1] as number));
    }
    if (optional) message[pointer] = size > mandatorySize ? oneOctet(at - pointer) : 0;
    if (size === mandatorySize) return message;
    for (let from = 0; from < optionalEnd; ) {
      const end = from + 2 + (bytes[from + 1] as number);
      if (places[bytes[from] as number] === 0) at = putRange(message, at, bytes, from, end);
      from = end;
    }
    message[at] = 0;
    return message;
  }

  private mandatory(type: IsupType, code: number): number {
    const start = this.startOf(code);
    if (start === ABSENT) throw new RangeError(`${type} needs parameter ${code}`);
    return start;
  }

  private copy(template: Parameters, code: number): void {
    const start = template.startOf(code);
    const end = template.endOf(code, start);
    const at = this.reserve(code, end - start, ABSENT);
    putRange(this.bytes, at, template.bytes, start, end);
  }

  /** Moves the octets from `start` on by `distance`. It may replace `bytes`. */
  private shift(start: number, distance: number): void {
    const end = this.optionalEnd;
    if (end + distance > this.bytes.length) this.bytes = Buffer.concat([this.bytes], 2 * (end + distance));
    if (distance !== 0 && start < end) this.bytes.copyWithin(start + distance, start, end);
    this.optionalEnd = end + distance;
  }
}

const draft = new Draft();

/** Begins a message. There is one draft, which this restarts, so each message must be finished before the next is begun. */
export function draftFrom(template?: Parameters): Draft {
  draft.restart(template);
  return draft;
}
