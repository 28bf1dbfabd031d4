/** SIP and SIPS URIs (RFC 3261 §19.1), and tel URIs (RFC 3966). */
import { decimal } from "./text.js";

export interface HostPort {
  /** An IPv6 address has no brackets. */
  readonly host: string;
  readonly port: number | undefined;
}

export interface SipUri extends HostPort {
  readonly scheme: "sip" | "sips";
  /** As written, with its escapes and any parameters of a telephone number, and without a password. */
  readonly user: string | undefined;
  /** Such as `;user=phone;lr`, for `parameter`. */
  readonly parameters: string;
  /** What follows the `?`. */
  readonly headers: string;
}

export interface TelUri {
  readonly scheme: "tel";
  /** As written, with its visual separators. */
  readonly number: string;
  readonly parameters: string;
}

export type Uri = SipUri | TelUri | { readonly scheme: "other" };

/** A scheme, and no character that would end a URI within a header. */
const ABSOLUTE = /^[a-z][a-z\d+.-]*:[!#-;=?-~]+$/i;
/** It captures a name or an IPv4 address, or else an IPv6 address; and then the port. */
export const HOST_PORT = String.raw`(?:([\w.-]+)|\[([\da-f.]*:[\da-f:.]+)\])(?:[ \t]*:[ \t]*(\d+))?`;
const ONLY_HOST_PORT = new RegExp(`^${HOST_PORT}$`, "i");

export const isUri = (text: string): boolean => ABSOLUTE.test(text);

/** Undefined for a port that is not written, and 0 for one that cannot be. */
export const portOf = (digits: string | undefined): number | undefined =>
  digits === undefined ? undefined : (decimal(digits, 0xffff) ?? 0);

export function parseHostPort(text: string): HostPort | undefined {
  const found = ONLY_HOST_PORT.exec(text);
  const port = portOf(found?.[3]);
  return found && port !== 0 ? { host: (found[1] ?? found[2]) as string, port } : undefined;
}

export function formatHostPort(host: string, port?: number): string {
  const written = host.includes(":") ? `[${host}]` : host;
  return port === undefined ? written : `${written}:${port}`;
}

/** Returns undefined for text that is no URI. */
export function parseUri(text: string): Uri | undefined {
  if (!isUri(text)) return undefined;
  const colon = text.indexOf(":");
  const scheme = text.slice(0, colon).toLowerCase();
  if (scheme === "tel") {
    const end = indexOrEnd(text, ";", colon);
    return end > colon + 1 ? { scheme, number: text.slice(colon + 1, end), parameters: text.slice(end) } : undefined;
  }
  if (scheme !== "sip" && scheme !== "sips") return { scheme: "other" };
  // A user may hold ";" and "?", and nothing may hold a second "@".
  const at = text.indexOf("@");
  const hostStart = at < 0 ? colon + 1 : at + 1;
  const headersStart = indexOrEnd(text, "?", hostStart);
  const hostEnd = Math.min(indexOrEnd(text, ";", hostStart), headersStart);
  const place = parseHostPort(text.slice(hostStart, hostEnd));
  if (!place) return undefined;
  return {
    scheme,
    user: at < 0 ? undefined : text.slice(colon + 1, Math.min(at, indexOrEnd(text, ":", colon + 1))),
    host: place.host,
    port: place.port,
    parameters: text.slice(hostEnd, headersStart),
    headers: text.slice(headersStart + 1),
  };
}

export function parseSipUri(text: string): SipUri | undefined {
  const uri = parseUri(text);
  return uri?.scheme === "sip" || uri?.scheme === "sips" ? uri : undefined;
}

/** A URI as it may stand in a request line: without headers (RFC 3261 §19.1.1). */
export function withoutHeaders(uri: string): string {
  const start = uri.indexOf("?", uri.indexOf("@") + 1);
  return start < 0 ? uri : uri.slice(0, start);
}

function indexOrEnd(text: string, char: string, start: number): number {
  const index = text.indexOf(char, start);
  return index < 0 ? text.length : index;
}
