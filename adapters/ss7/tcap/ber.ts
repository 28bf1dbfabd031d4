/**
 * The Basic Encoding Rules (X.690 §8.1), as far as TCAP and MAP use them.
 * No library is used, because a fault must be reported with its offset, and nesting must be bounded.
 */
import { DecodeError, putOctets, putRange } from "../../common/codec/octets.js";

const MAX_DEPTH = 32;
const CONSTRUCTED = 0x20;
const INDEFINITE = 0x80;
const LONGEST_CONTENTS = 0xffff;

export const Universal = {
  integer: 0x02,
  octets: 0x04,
  objectId: 0x06,
  enumerated: 0x0a,
  external: 0x28,
  sequence: 0x30,
} as const;

function octetBefore(limit: number, bytes: Buffer, at: number): number {
  if (at >= limit) throw new DecodeError(at, "an element ends early");
  return bytes[at] as number;
}

/** An element, read in place. */
export class Element {
  private constructor(
    /** The message. The element's contents lie from `start` to `stop`. */
    readonly bytes: Buffer,
    /** The identifier octets, read as one number. */
    readonly tag: number,
    readonly offset: number,
    readonly start: number,
    readonly stop: number,
    /** The offset after the element. */
    readonly end: number,
    private readonly depth: number,
  ) {}

  /** Reads every length form: short, long with any number of octets, and indefinite. */
  static read(bytes: Buffer, offset = 0, limit = bytes.length, depth = 0): Element {
    if (depth > MAX_DEPTH) throw new DecodeError(offset, `elements are nested more than ${MAX_DEPTH} deep`);
    let at = offset;
    let tag = octetBefore(limit, bytes, at++);
    const constructed = (tag & CONSTRUCTED) !== 0;
    for (let more = (tag & 0x1f) === 0x1f; more; more = (tag & 0x80) !== 0) {
      if (at - offset === 4) throw new DecodeError(offset, "a tag is longer than 4 octets");
      tag = tag * 256 + octetBefore(limit, bytes, at++);
    }

    let length = octetBefore(limit, bytes, at++);
    if (length === INDEFINITE) {
      if (!constructed) throw new DecodeError(at - 1, "a primitive element has an indefinite length");
      const start = at;
      while (at + 1 >= limit || bytes[at] !== 0 || bytes[at + 1] !== 0)
        at = Element.read(bytes, at, limit, depth + 1).end;
      return new Element(bytes, tag, offset, start, at, at + 2, depth);
    }
    if (length > INDEFINITE) {
      let octets = length - INDEFINITE;
      for (length = 0; octets > 0; octets--) length = length * 256 + octetBefore(limit, bytes, at++);
    }
    if (at + length > limit) throw new DecodeError(offset, "an element is longer than what holds it");
    return new Element(bytes, tag, offset, at, at + length, at + length, depth);
  }

  get contents(): Buffer {
    return this.bytes.subarray(this.start, this.stop);
  }

  /** The whole element, with its tag and length. */
  get encoding(): Buffer {
    return this.bytes.subarray(this.offset, this.end);
  }

  /** The first element inside this one. */
  first(): Element | undefined {
    if (!((this.bytes[this.offset] as number) & CONSTRUCTED)) throw this.fault("a constructed element was expected");
    return this.childAt(this.start);
  }

  /** The element inside this one that follows `child`. */
  after(child: Element | undefined): Element | undefined {
    return child && this.childAt(child.end);
  }

  children(): Element[] {
    const children: Element[] = [];
    for (let child = this.first(); child; child = this.after(child)) children.push(child);
    return children;
  }

  child(tag: number): Element | undefined {
    return this.children().find((child) => child.tag === tag);
  }

  /** Throws if an element inside this one, from `child` on, is malformed. */
  checkFrom(child: Element | undefined): void {
    for (let next = child; next; ) next = this.after(next);
  }

  /** Whether the whole element is these octets. */
  is(encoding: Buffer): boolean {
    const { bytes, offset } = this;
    if (encoding.length !== this.end - offset) return false;
    for (let index = 0; index < encoding.length; index++) if (bytes[offset + index] !== encoding[index]) return false;
    return true;
  }

  integer(): number {
    const length = this.stop - this.start;
    if (length < 1 || length > 6) throw this.fault(`an integer of ${length} octets`);
    return this.bytes.readIntBE(this.start, length);
  }

  /** Reads an object identifier, in dotted form. */
  objectId(): string {
    let dotted = "";
    for (let at = this.start, arc = 0; at < this.stop; at++) {
      const octet = this.bytes[at] as number;
      arc = arc * 128 + (octet & 0x7f);
      if (octet & 0x80) continue;
      const root = Math.min(2, Math.floor(arc / 40));
      dotted += dotted === "" ? `${root}.${arc - 40 * root}` : `.${arc}`;
      arc = 0;
    }
    return dotted;
  }

  fault(cause: string): DecodeError {
    return new DecodeError(this.offset, cause);
  }

  private childAt(at: number): Element | undefined {
    return at < this.stop ? Element.read(this.bytes, at, this.stop, this.depth + 1) : undefined;
  }
}

/** Writes elements with one-octet tags and the shortest definite lengths. An element's length is filled in when it is closed. */
export class BerWriter {
  /** What would lie beyond its end is lost, and `close` then throws. */
  readonly bytes = Buffer.allocUnsafeSlow(2 * LONGEST_CONTENTS);
  at = 0;

  /** Returns the offset of the element's contents, for `close`. */
  open(tag: number): number {
    this.bytes[this.at] = tag;
    this.at += 2;
    return this.at;
  }

  close(start: number): void {
    const { bytes, at } = this;
    const length = at - start;
    if (length > LONGEST_CONTENTS) throw new RangeError(`${length} octets are more than any message can carry`);
    const octets = length < 0x80 ? 0 : length < 0x100 ? 1 : 2;
    bytes[start - 1] = octets === 0 ? length : INDEFINITE + octets;
    if (octets === 0) return;
    bytes.copyWithin(start + octets, start, at).writeUIntBE(length, start, octets);
    this.at += octets;
  }

  /** Takes the element back if nothing has been written in it. */
  closeUnlessEmpty(start: number): void {
    if (this.at === start) this.at -= 2;
    else this.close(start);
  }

  octet(value: number): void {
    this.bytes[this.at++] = value;
  }

  octets(value: Uint8Array | undefined): void {
    if (value) this.at = putOctets(this.bytes, this.at, value);
  }

  element(tag: number, contents: Uint8Array | undefined): void {
    const start = this.open(tag);
    this.octets(contents);
    this.close(start);
  }

  integer(tag: number, value: number): void {
    let length = 1;
    for (let limit = 0x80; value >= limit || value < -limit; limit *= 256) length++;
    const start = this.open(tag);
    this.at = this.bytes.writeIntBE(value, start, length);
    this.close(start);
  }
}

const writer = new BerWriter();

/** Returns what `put` writes. It may be called from within another `put`. */
export function encode<Value, More>(
  put: (out: BerWriter, value: Value, more?: More) => void,
  value: Value,
  more?: More,
): Buffer {
  const { bytes, at: start } = writer;
  try {
    put(writer, value, more);
    const encoding = Buffer.allocUnsafe(writer.at - start);
    putRange(encoding, 0, bytes, start, writer.at);
    return encoding;
  } finally {
    writer.at = start;
  }
}

/** Undefined parts are left out. */
export function element(tag: number, ...parts: readonly (Uint8Array | undefined)[]): Buffer {
  return encode((out) => {
    const start = out.open(tag);
    for (const part of parts) out.octets(part);
    out.close(start);
  }, undefined);
}

export const integer = (tag: number, value: number): Buffer => encode((out) => out.integer(tag, value), undefined);

export function objectId(dotted: string): Buffer {
  const [root = 0, second = 0, ...rest] = dotted.split(".").map(Number);
  const base128 = (arc: number, last: boolean): number[] => [
    ...(arc >= 128 ? base128(Math.floor(arc / 128), false) : []),
    (arc % 128) | (last ? 0 : 0x80),
  ];
  return element(Universal.objectId, Buffer.from([40 * root + second, ...rest].flatMap((arc) => base128(arc, true))));
}
