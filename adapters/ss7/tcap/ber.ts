/**
 * The Basic Encoding Rules (X.690 §8.1), as far as TCAP and MAP use them.
 * No library is used, because a fault must be reported with its offset, and nesting must be bounded.
 */
import { DecodeError, putOctets } from "../../common/codec/octets.js";

const MAX_DEPTH = 32;
const CONSTRUCTED = 0x20;
const INDEFINITE = 0x80;

export const Universal = {
  integer: 0x02,
  octets: 0x04,
  objectId: 0x06,
  enumerated: 0x0a,
  external: 0x28,
  sequence: 0x30,
} as const;

export class Element {
  private constructor(
    private readonly bytes: Buffer,
    /** The identifier octets, read as one number. */
    readonly tag: number,
    readonly offset: number,
    private readonly start: number,
    private readonly stop: number,
    /** The offset after the element. */
    readonly end: number,
    private readonly depth: number,
  ) {}

  /** Reads every length form: short, long with any number of octets, and indefinite. */
  static read(bytes: Buffer, offset = 0, limit = bytes.length, depth = 0): Element {
    if (depth > MAX_DEPTH) throw new DecodeError(offset, `elements are nested more than ${MAX_DEPTH} deep`);
    let at = offset;
    const next = (): number => {
      if (at >= limit) throw new DecodeError(at, "an element ends early");
      return bytes[at++] as number;
    };
    let tag = next();
    const constructed = (tag & CONSTRUCTED) !== 0;
    for (let more = (tag & 0x1f) === 0x1f; more; more = (tag & 0x80) !== 0) {
      if (at - offset === 4) throw new DecodeError(offset, "a tag is longer than 4 octets");
      tag = tag * 256 + next();
    }

    let length = next();
    if (length === INDEFINITE) {
      if (!constructed) throw new DecodeError(at - 1, "a primitive element has an indefinite length");
      const start = at;
      while (at + 1 >= limit || bytes[at] !== 0 || bytes[at + 1] !== 0)
        at = Element.read(bytes, at, limit, depth + 1).end;
      return new Element(bytes, tag, offset, start, at, at + 2, depth);
    }
    if (length > INDEFINITE) {
      let octets = length - INDEFINITE;
      for (length = 0; octets > 0; octets--) length = length * 256 + next();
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

  children(): Element[] {
    if (!((this.bytes[this.offset] as number) & CONSTRUCTED)) throw this.fault("a constructed element was expected");
    const children: Element[] = [];
    for (let at = this.start; at < this.stop; at = (children.at(-1) as Element).end) {
      children.push(Element.read(this.bytes, at, this.stop, this.depth + 1));
    }
    return children;
  }

  child(tag: number): Element | undefined {
    return this.children().find((child) => child.tag === tag);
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
}

/** An element with a one-octet tag and the shortest definite length. Undefined parts are left out. */
export function element(tag: number, ...parts: readonly (Uint8Array | undefined)[]): Buffer {
  let length = 0;
  for (const part of parts) length += part?.length ?? 0;
  if (length > 0xffff) throw new RangeError(`${length} octets are more than any message can carry`);
  const header =
    length < 0x80 ? [tag, length] : length < 0x100 ? [tag, 0x81, length] : [tag, 0x82, length >> 8, length & 0xff];
  const bytes = Buffer.allocUnsafe(header.length + length);
  let at = 0;
  for (const octet of header) bytes[at++] = octet;
  for (const part of parts) if (part) at = putOctets(bytes, at, part);
  return bytes;
}

export function integer(tag: number, value: number): Buffer {
  let length = 1;
  while (value >= 2 ** (8 * length - 1) || value < -(2 ** (8 * length - 1))) length++;
  const bytes = Buffer.allocUnsafe(2 + length);
  bytes[0] = tag;
  bytes[1] = length;
  bytes.writeIntBE(value, 2, length);
  return bytes;
}

export function objectId(dotted: string): Buffer {
  const [root = 0, second = 0, ...rest] = dotted.split(".").map(Number);
  const base128 = (arc: number, last: boolean): number[] => [
    ...(arc >= 128 ? base128(Math.floor(arc / 128), false) : []),
    (arc % 128) | (last ? 0 : 0x80),
  ];
  return element(Universal.objectId, Buffer.from([40 * root + second, ...rest].flatMap((arc) => base128(arc, true))));
}
