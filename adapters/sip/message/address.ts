/** A value of From, To, Contact, Route and their like: name-addr or addr-spec, with parameters (RFC 3261 §20.10). */
import { parameter, quote, trimmed, unquote } from "./text.js";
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
    return unquote(trimmed(this.writtenName));
  }

  get tag(): string | undefined {
    return parameter(this.parameters, "tag") || undefined;
  }
}

/** It captures the display name, the URI and the parameters. A URI is as `isUri` has it. */
const NAME_ADDR = /^("(?:[^"\\]|\\.)*"[ \t]*|(?!")[^<;]*)<([a-z][a-z\d+.-]*:[!#-;=?-~]+)>[ \t]*(;.*)?$/is;
/** Without angle brackets, the first semicolon ends the URI. */
const ADDR_SPEC = /^([ \t]*)([a-z][a-z\d+.-]*:[!#-:=?-~]+)[ \t]*(;.*)?$/is;

/** Reads one value. Returns undefined if it is malformed. */
export function parseAddress(text: string): Address | undefined {
  const found = NAME_ADDR.exec(text) ?? ADDR_SPEC.exec(text);
  return found ? new Address(found[1] as string, found[2] as string, found[3] ?? "") : undefined;
}

/** `name` is any text. Whatever in `uri` could end it is escaped. */
export function formatAddress(uri: string, name?: string): string {
  return name ? `${quote(name)} <${safeUri(uri)}>` : `<${safeUri(uri)}>`;
}

/** Escapes the characters that would end a URI in a header or a request line. */
export const safeUri = (uri: string): string =>
  isUri(uri) ? uri : uri.replace(/[^!#-;=?-~]+/g, (text) => Buffer.from(text).toString("hex").replace(/../g, "%$&"));
