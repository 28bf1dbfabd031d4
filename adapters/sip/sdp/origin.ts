/** The origin line of the descriptions that we send. Its version rises whenever the text changes (RFC 3264 §8). */
import { own } from "../message/text.js";
import { networkAddress } from "./sdp.js";

const PREFIX = "v=0\r\no=- ";

/** What follows the origin line. */
function afterOrigin(text: string): string {
  const origin = text.indexOf("\no=");
  const end = text.indexOf("\n", origin + 1);
  return end < 0 ? "" : text.slice(end + 1);
}

export const differs = (a: string, b: string): boolean => afterOrigin(a) !== afterOrigin(b);

/** The first description of a session, with our origin in place of the one that it has. */
export const firstVersion = (text: string, sessionId: number, address: string): string =>
  own(`${PREFIX}${sessionId} 1 ${networkAddress(address)}\r\n${afterOrigin(text)}`);

/** `last` is the description that was sent last, even if it was refused. It is returned if nothing has changed. */
export function nextVersion(last: string, text: string): string {
  const rest = afterOrigin(text);
  if (rest === afterOrigin(last)) return last;
  const start = last.indexOf(" ", PREFIX.length) + 1;
  const end = last.indexOf(" ", start);
  const version = Number(last.slice(start, end)) + 1;
  return own(`${last.slice(0, start)}${version}${last.slice(end, last.indexOf("\n", end) + 1)}${rest}`);
}
