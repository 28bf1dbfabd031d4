/** A value of From, To, Contact, Route and their like: name-addr or addr-spec, with parameters (RFC 3261 §20.10). */
import { parameter, quote, quotedEnd, skipSpace, trimmed, unquote } from "./text.js";
import { isUri } from "./uri.js";

export class Address {
  constructor(
    private readonly writtenName: string,
    /** As written, for `parseUri`. */
    readonly uri: string,
    /** The header's parameters, such as `;tag=1`, for `parameter`. */
    readonly parameters: string,
  ) {}

  /** The display name as text, or "". */
  get name(): string {
    return unquote(this.writtenName);
  }

  get tag(): string | undefined {
    return parameter(this.parameters, "tag") || undefined;
  }
}

/** Reads one value. Returns undefined if it is malformed. */
export function parseAddress(text: string): Address | undefined {
  const nameEnd = text.charCodeAt(0) === 0x22 ? quotedEnd(text, 0) : 0;
  if (nameEnd < 0) return undefined;
  const open = text.indexOf("<", nameEnd);
  const semicolon = text.indexOf(";", nameEnd);
  if (open < 0 || (semicolon >= 0 && semicolon < open)) {
    const end = semicolon < 0 ? text.length : semicolon;
    const uri = trimmed(text, 0, end);
    return isUri(uri) ? new Address("", uri, text.slice(end)) : undefined;
  }
  const close = text.indexOf(">", open);
  if (close < 0 || (nameEnd > 0 && skipSpace(text, nameEnd) !== open)) return undefined;
  const uri = text.slice(open + 1, close);
  const rest = skipSpace(text, close + 1);
  if (!isUri(uri) || (rest < text.length && text.charCodeAt(rest) !== 0x3b)) return undefined;
  return new Address(trimmed(text, 0, open), uri, text.slice(rest));
}

/** `name` is any text. Whatever in `uri` could end it is escaped. */
export function formatAddress(uri: string, name?: string): string {
  return name ? `${quote(name)} <${safeUri(uri)}>` : `<${safeUri(uri)}>`;
}

/** Escapes the characters that would end a URI in a header or a request line. */
export const safeUri = (uri: string): string =>
  isUri(uri) ? uri : uri.replace(/[^!#-;=?-~]+/g, (text) => Buffer.from(text).toString("hex").replace(/../g, "%$&"));
