/** Bodies as octets: one part, or several in a multipart body (RFC 2046 §5.1, RFC 3204). */
import { Headers } from "./headers.js";
import { MessageLimits } from "./limits.js";
import { headLength } from "./parser.js";
import { isSpace, parameter, unquote, withoutParameters } from "./text.js";

export const SDP = "application/sdp";

export interface BodyPart {
  /** The whole Content-Type, such as `application/ISUP;version=itu-t92+`. */
  readonly type: string;
  /** The whole Content-Disposition, such as `signal;handling=optional`. */
  readonly disposition?: string | undefined;
  readonly content: Buffer;
}

const NO_PARTS: readonly BodyPart[] = [];

/** The type in lower case and without parameters, such as `application/isup`. */
export const mediaType = ({ type }: BodyPart): string => (type === SDP ? type : withoutParameters(type).toLowerCase());

/** Whether a receiver that does not understand the part may ignore it (RFC 3261 §20.11). */
export const isOptional = ({ disposition = "" }: BodyPart): boolean =>
  parameter(disposition, "handling")?.toLowerCase() === "optional";

export const partOfType = (parts: readonly BodyPart[], type: string): BodyPart | undefined =>
  parts.find((part) => mediaType(part) === type);

/** The parts of a message, with nested ones flattened. They are slices of it. Returns undefined if it is malformed. */
export function bodyParts(message: {
  readonly headers: Headers;
  readonly body: Buffer;
}): readonly BodyPart[] | undefined {
  if (message.body.length === 0) return NO_PARTS;
  const parts: BodyPart[] = [];
  return message.headers.has("content-type") && collect(message.headers, message.body, parts, 0) ? parts : undefined;
}

function collect(headers: Headers, content: Buffer, parts: BodyPart[], depth: number): boolean {
  const type = headers.get("content-type") ?? "text/plain";
  const part = { type, disposition: headers.get("content-disposition"), content };
  if (!mediaType(part).startsWith("multipart/")) return parts.push(part) <= MessageLimits.parts;
  const boundary = unquote(parameter(type, "boundary") ?? "");
  if (!boundary || depth === MessageLimits.nesting) return false;
  for (let delimiter = nextDelimiter(content, boundary, 0); delimiter; ) {
    if (delimiter.last) return true;
    const start = delimiter.end;
    delimiter = nextDelimiter(content, boundary, start);
    if (!delimiter) break;
    // With the line end before it and the one after it, a part that has no headers or no content still has a blank line.
    const whole = content.subarray(start - 2, delimiter.start + 2);
    const length = headLength(whole);
    if (length < 0) break;
    const inner = new Headers(whole, whole.toString("latin1", 0, length), 2, length - 2);
    if (inner.fault || !collect(inner, whole.subarray(length, -2), parts, depth + 1)) break;
  }
  return false;
}

interface Delimiter {
  /** The line end before a delimiter belongs to it, and not to the part. */
  readonly start: number;
  readonly end: number;
  readonly last: boolean;
}

function nextDelimiter(content: Buffer, boundary: string, from: number): Delimiter | undefined {
  const dashed = Buffer.from(`--${boundary}`);
  for (let at = content.indexOf(dashed, from); at >= 0; at = content.indexOf(dashed, at + dashed.length)) {
    if (at > 0 && (content[at - 2] !== 0x0d || content[at - 1] !== 0x0a)) continue;
    let end = at + dashed.length;
    if (content[end] === 0x2d && content[end + 1] === 0x2d) return { start: at - 2, end, last: true };
    while (isSpace(content[end] ?? 0)) end++;
    if (content[end] === 0x0d && content[end + 1] === 0x0a) return { start: at - 2, end: end + 2, last: false };
  }
  return undefined;
}
