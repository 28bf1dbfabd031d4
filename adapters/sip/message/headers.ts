/** The one reader of headers (RFC 3261 §7.3), which the stream framer, the parser and multipart bodies all use. */
import type { DecodeFailure } from "../../contracts/runtime.js";
import { MessageLimits } from "./limits.js";
import { decimal, inToken, isSpace, splitList, trimmed } from "./text.js";

/** RFC 3261 §7.3.3, and the extensions that have a compact name. */
const COMPACT = {
  b: "referred-by",
  c: "content-type",
  e: "content-encoding",
  f: "from",
  i: "call-id",
  k: "supported",
  l: "content-length",
  m: "contact",
  o: "event",
  r: "refer-to",
  s: "subject",
  t: "to",
  u: "allow-events",
  v: "via",
  x: "session-expires",
};

const USUAL =
  "Via From To Call-ID CSeq Contact Max-Forwards Content-Length Content-Type Route Record-Route Supported Require " +
  "Allow Accept Session-Expires Min-SE RSeq RAck Reason Privacy P-Asserted-Identity User-Agent Server Subject";

const SHORT_NAMES = new Map<string, string>(Object.entries(COMPACT));

const COLON = 0x3a;

interface Spelling {
  readonly written: Buffer;
  readonly name: string;
}

const slotOf = (bytes: Buffer, start: number, end: number): number =>
  ((bytes[start] as number) + 11 * (bytes[end - 1] as number) + 37 * (end - start)) & 0xff;

/** The usual spellings are found without a copy or a hash, and give shared strings, which compare at once. */
const SPELLINGS = new Array<Spelling | undefined>(256).fill(undefined);
for (const usual of USUAL.split(" ")) {
  const [name] = Object.keys({ [usual.toLowerCase()]: true }) as [string];
  const written = Buffer.from(usual);
  SPELLINGS[slotOf(written, 0, written.length)] ??= { written, name };
}

function nameAt(bytes: Buffer, text: string, start: number, end: number): string {
  const usual = SPELLINGS[slotOf(bytes, start, end)];
  if (usual?.written.length === end - start) {
    let at = start;
    while (at < end && bytes[at] === usual.written[at - start]) at++;
    if (at === end) return usual.name;
  }
  const lower = text.slice(start, end).toLowerCase();
  return (lower.length === 1 && SHORT_NAMES.get(lower)) || lower;
}

const NONE: readonly string[] = [];

/** Headers in their order. Names are asked for in full and in lower case. Values are slices: `own` those that you keep. */
export class Headers {
  readonly names: string[] = [];
  readonly values: string[] = [];
  /** The first fault. The lines that can be read are read all the same, so that a refusal can be addressed. */
  fault: DecodeFailure | undefined;

  /**
   * Reads the lines from `start` to `stop`, each of which ends in CRLF. `text` is `bytes` as Latin-1. The octets are
   * searched, which is several times faster, and the values are cut from the text.
   */
  constructor(bytes: Buffer, text: string, start: number, stop: number) {
    const { names, values } = this;
    for (let at = start; at < stop; ) {
      const end = text.indexOf("\r", at);
      if (end < 0 || text.indexOf("\n", at) !== end + 1) {
        this.fail(at, "a header holds a bare CR or LF");
        const next = text.indexOf("\r\n", at);
        at = next < 0 ? stop : next + 2;
        continue;
      }
      let nameEnd = at;
      while (inToken(bytes[nameEnd] as number)) nameEnd++;
      let colon = nameEnd;
      while (isSpace(bytes[colon] as number)) colon++;
      if (nameEnd === at && colon > at && values.length > 0) {
        values.push(trimmed(`${values.pop()} ${trimmed(text, at, end)}`));
      } else if (nameEnd === at || bytes[colon] !== COLON) {
        this.fail(at, "a header has no name");
      } else if (names.length === MessageLimits.headers) {
        this.fail(at, `there are more than ${MessageLimits.headers} headers`);
        return;
      } else {
        let first = colon + 1;
        let last = end;
        while (isSpace(bytes[first] as number)) first++;
        while (last > first && isSpace(bytes[last - 1] as number)) last--;
        names.push(nameAt(bytes, text, at, nameEnd));
        values.push(text.slice(first, last));
      }
      at = end + 2;
    }
  }

  has(name: string): boolean {
    return this.names.includes(name);
  }

  /** The first line of that name. */
  get(name: string): string | undefined {
    const index = this.names.indexOf(name);
    return index < 0 ? undefined : this.values[index];
  }

  /** Each line of that name, whole. It suits headers such as Authorization, whose commas do not part values. */
  lines(name: string): readonly string[] {
    return this.has(name) ? this.values.filter((_, index) => this.names[index] === name) : NONE;
  }

  /** Each value, from all the lines of that name. */
  list(name: string): readonly string[] {
    let index = this.names.indexOf(name);
    if (index < 0) return NONE;
    const values: string[] = [];
    for (; index >= 0; index = this.names.indexOf(name, index + 1))
      splitList(this.values[index] as string, ",", values);
    return values;
  }

  /** Whether a list such as Supported holds a token, which is given in lower case. */
  lists(name: string, token: string): boolean {
    for (const value of this.list(name)) if (value.toLowerCase() === token) return true;
    return false;
  }

  /** Whether a header that takes one value is there with two that differ. */
  conflicts(name: string): boolean {
    const { names, values } = this;
    let first: string | undefined;
    for (let index = 0; index < names.length; index++) {
      if (names[index] !== name) continue;
      if (first !== undefined && values[index] !== first) return true;
      first = values[index];
    }
    return false;
  }

  /** Undefined if there is none; NaN if it is no number, or if there are two that differ. */
  contentLength(): number | undefined {
    const value = this.get("content-length");
    if (value === undefined) return undefined;
    return this.conflicts("content-length") ? Number.NaN : (decimal(value) ?? Number.NaN);
  }

  private fail(offset: number, message: string): void {
    this.fault ??= { offset, message };
  }
}
