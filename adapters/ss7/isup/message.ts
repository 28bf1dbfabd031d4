/** An ISUP message, read where it lies. Its parameters stay as octets, so that nothing is lost in transit. */
import type { Parameter } from "../../common/codec/pointers.js";
import { BODY_OFFSET, fixedLength, type IsupType, type Layout } from "./formats.js";

export const ABSENT = -1;

/** A parameter's contents are the octets of `bytes` from `start` up to `end`. */
export type ParameterReader<Result> = (bytes: Buffer, start: number, end: number, code: number) => Result;

/** Finds parameters in octets that have been validated. If a parameter is repeated, the first counts. */
export class Parameters {
  // The fields are declared and assigned, since V8 defines class fields slowly in a base class.
  declare bytes: Buffer;
  declare readonly layout: Layout;
  declare readonly optionalStart: number;
  declare optionalEnd: number;

  constructor(bytes: Buffer, layout: Layout, optionalStart: number, optionalEnd: number) {
    this.bytes = bytes;
    this.layout = layout;
    this.optionalStart = optionalStart;
    this.optionalEnd = optionalEnd;
  }

  /** The parameters in the order received, the mandatory ones first. This makes objects, so it is not for a call's path. */
  get parameters(): Parameter[] {
    const { fixed, variable } = this.layout;
    const all = [...fixed, ...variable].map((code) => ({ code, value: this.find(code) as Buffer }));
    this.search((bytes, start, end, code) => all.push({ code, value: copyOf(bytes, start, end) }) < 0);
    return all;
  }

  /** The offset of a parameter's contents, or `ABSENT`. */
  startOf(code: number): number {
    const { bytes, layout } = this;
    const place = layout.places[code] as number;
    if (place !== 0) return place < layout.pointers ? place : place + (bytes[place] as number) + 1;
    for (let at = this.optionalStart; at < this.optionalEnd; at += 2 + (bytes[at + 1] as number))
      if (bytes[at] === code) return at + 2;
    return ABSENT;
  }

  /** The offset after the contents that begin at `start`. */
  endOf(code: number, start: number): number {
    const fixed = start < this.layout.pointers && this.layout.places[code] !== 0;
    return start + (fixed ? fixedLength(code) : (this.bytes[start - 1] as number));
  }

  has(code: number): boolean {
    return this.startOf(code) !== ABSENT;
  }

  /** It is 0 for a parameter that is absent. */
  lengthOf(code: number): number {
    const start = this.startOf(code);
    return start === ABSENT ? 0 : this.endOf(code, start) - start;
  }

  /** The first octet of a parameter, or `otherwise` if the parameter is absent or empty. */
  octet(code: number, otherwise = 0): number {
    const start = this.startOf(code);
    return start !== ABSENT && this.endOf(code, start) > start ? (this.bytes[start] as number) : otherwise;
  }

  /** The first two octets, with bit A lowest. Those that the parameter lacks count as 0. */
  word(code: number): number {
    const start = this.startOf(code);
    const length = start === ABSENT ? 0 : this.endOf(code, start) - start;
    const { bytes } = this;
    return (length > 0 ? (bytes[start] as number) : 0) | (length > 1 ? (bytes[start + 1] as number) << 8 : 0);
  }

  read<Result>(code: number, reader: ParameterReader<Result>): Result | undefined {
    const start = this.startOf(code);
    return start === ABSENT ? undefined : reader(this.bytes, start, this.endOf(code, start), code);
  }

  /** A copy of a parameter's contents. */
  find(code: number): Buffer | undefined {
    return this.read(code, copyOf);
  }

  /** The start of the first optional parameter that passes the test, or of the first after the one that starts at `after`. */
  search(test: ParameterReader<boolean>, after = ABSENT): number {
    const { bytes } = this;
    let at = after === ABSENT ? this.optionalStart : after + (bytes[after - 1] as number);
    while (at < this.optionalEnd) {
      const end = at + 2 + (bytes[at + 1] as number);
      if (test(bytes, at + 2, end, bytes[at] as number)) return at + 2;
      at = end;
    }
    return ABSENT;
  }

  some(test: ParameterReader<boolean>): boolean {
    return this.search(test) !== ABSENT;
  }
}

const copyOf = (bytes: Buffer, start: number, end: number): Buffer => Buffer.from(bytes.subarray(start, end));

export class IsupMessage extends Parameters {
  constructor(
    readonly cic: number,
    readonly code: number,
    readonly type: IsupType | "unknown",
    bytes: Buffer,
    layout: Layout,
    optionalStart = 0,
    optionalEnd = 0,
  ) {
    super(bytes, layout, optionalStart, optionalEnd);
  }

  /** The octets after the message type, where the type is unknown or its contents are opaque. */
  get body(): Buffer | undefined {
    return this.layout.opaque ? this.bytes.subarray(BODY_OFFSET) : undefined;
  }
}
