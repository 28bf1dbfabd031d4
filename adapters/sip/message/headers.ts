/** The one reader of headers (RFC 3261 §7.3), which the stream framer, the parser and multipart bodies all use. */
import type { DecodeFailure } from "../../contracts/runtime.js";
import { MessageLimits } from "./limits.js";
import { decimal, isSpace, skipSpace, splitList, tokenEnd, trimmed } from "./text.js";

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

interface Spelling {
  readonly written: string;
  readonly name: string;
}

const slotOf = (text: string, start: number, end: number): number =>
  (text.charCodeAt(start) + 11 * text.charCodeAt(end - 1) + 37 * (end - start)) & 0xff;

/** The usual spellings are found without a copy or a hash, and give shared strings, which compare at once. */
const SPELLINGS = new Array<Spelling | undefined>(256).fill(undefined);
for (const written of USUAL.split(" ")) {
  const [name] = Object.keys({ [written.toLowerCase()]: true }) as [string];
  SPELLINGS[slotOf(written, 0, written.length)] ??= { written, name };
}

function nameAt(text: string, start: number, end: number): string {
  const usual = SPELLINGS[slotOf(text, start, end)];
  if (usual?.written.length === end - start && text.startsWith(usual.written, start)) return usual.name;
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

  /** Reads the lines of `text` from `start` on. Each ends in CRLF. */
  constructor(text: string, start: number) {
    const { names, values } = this;
    for (let at = start; at < text.length; ) {
      const end = text.indexOf("\r", at);
      const lineFeed = text.indexOf("\n", at);
      if (end < 0 || lineFeed !== end + 1) {
        this.fail(at, "a header holds a bare CR or LF");
        const next = text.indexOf("\r\n", at);
        at = next < 0 ? text.length : next + 2;
        continue;
      }
      const nameEnd = tokenEnd(text, at);
      const colon = skipSpace(text, nameEnd);
      if (isSpace(text.charCodeAt(at)) && values.length > 0) {
        values.push(trimmed(`${values.pop()} ${trimmed(text, at, end)}`));
      } else if (nameEnd === at || text.charCodeAt(colon) !== 0x3a) {
        this.fail(at, "a header has no name");
      } else if (names.length === MessageLimits.headers) {
        this.fail(at, `there are more than ${MessageLimits.headers} headers`);
        return;
      } else {
        names.push(nameAt(text, at, nameEnd));
        values.push(trimmed(text, colon + 1, end));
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
