/** Writes messages. Whatever text it is given stays within its header: no line end can get through. */
import { safeUri } from "./address.js";
import { type BodyPart, SDP } from "./body.js";
import { reasonPhrase } from "./status.js";
import { isToken, toOctets } from "./text.js";

/** A name and a value. Make names with `formatAddress`, quoted strings with `quote`, and users with `escapeUser`. */
export type Header = readonly [name: string, value: string];

/** What a message carries beside the headers that the stack writes. */
export interface Content {
  readonly headers?: readonly Header[] | undefined;
  /** The text of a session description. */
  readonly sdp?: string | undefined;
  /** Other parts of the body, such as ISUP. */
  readonly parts?: readonly BodyPart[] | undefined;
}

declare const checked: unique symbol;
/** Whole header lines, each with its line end. Only this file makes them. */
export type Lines = string & { readonly [checked]: true };

export const NO_LINES = "" as Lines;

/** Control characters, and characters that are no octet: the low octet of U+010A is a line feed. */
const UNSAFE = /[^\t -~\u0080-\u00ff]/;
const ALL_UNSAFE = /[^\t -~\u0080-\u00ff]+/g;
const harmless = (text: string): string => toOctets(text.replace(/\p{Cc}/gu, " "));

export function line(name: string, value: string | number): Lines {
  const safe = typeof value === "string" && UNSAFE.test(value) ? value.replace(ALL_UNSAFE, harmless) : value;
  return `${name}: ${safe}\r\n` as Lines;
}

/** A value exactly as `Headers` has read it, which therefore holds no line end. */
export const echo = (name: string, received: string): Lines => `${name}: ${received}\r\n` as Lines;

export const join = (a: Lines, b: Lines, c = NO_LINES, d = NO_LINES, e = NO_LINES): Lines =>
  (a + b + c + d + e) as Lines;

export function lines(headers: readonly Header[] | undefined): Lines {
  let text = NO_LINES;
  if (headers)
    for (const [name, value] of headers) {
      if (!isToken(name)) throw new Error(`${JSON.stringify(name)} cannot be the name of a header`);
      text = join(text, line(name, value));
    }
  return text;
}

export function writeRequest(method: string, uri: string, head: Lines, content?: Content): Buffer {
  if (!isToken(method)) throw new Error(`${JSON.stringify(method)} cannot be a method`);
  return write(`${method} ${safeUri(uri)} SIP/2.0\r\n${head}`, content);
}

export const writeResponse = (status: number, head: Lines, content?: Content): Buffer =>
  write(`SIP/2.0 ${status} ${reasonPhrase(status)}\r\n${head}`, content);

function write(start: string, content: Content | undefined): Buffer {
  const head = start + lines(content?.headers);
  const sdp = content?.sdp;
  if (!content?.parts?.length) {
    const rest = sdp
      ? `Content-Type: ${SDP}\r\nContent-Length: ${sdp.length}\r\n\r\n${sdp}`
      : "Content-Length: 0\r\n\r\n";
    return Buffer.from(head + rest, "latin1");
  }
  const parts = sdp ? [{ type: SDP, content: Buffer.from(sdp, "latin1") }, ...content.parts] : content.parts;
  const body = parts.length === 1 ? (parts[0] as BodyPart) : multipart(parts);
  const whole = `${head}${partHeaders(body)}Content-Length: ${body.content.length}\r\n\r\n`;
  return Buffer.concat([Buffer.from(whole, "latin1"), body.content]);
}

const partHeaders = ({ type, disposition }: BodyPart): Lines =>
  join(line("Content-Type", type), disposition ? line("Content-Disposition", disposition) : NO_LINES);

/** The boundary is one that no part holds, so that no part can end itself and start another. */
function multipart(parts: readonly BodyPart[]): BodyPart {
  let boundary = "boundary1";
  for (let count = 2; parts.some(({ content }) => content.includes(boundary)); count++) boundary = `boundary${count}`;
  const pieces = parts.flatMap((part, index) => [
    Buffer.from(`${index === 0 ? "" : "\r\n"}--${boundary}\r\n${partHeaders(part)}\r\n`, "latin1"),
    part.content,
  ]);
  const content = Buffer.concat([...pieces, Buffer.from(`\r\n--${boundary}--\r\n`)]);
  return { type: `multipart/mixed;boundary=${boundary}`, content };
}
