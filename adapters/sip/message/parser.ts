/** Reads one message from its octets (RFC 3261 §7). It never throws. */
import { parseAddress } from "./address.js";
import { Headers } from "./headers.js";
import { MessageLimits } from "./limits.js";
import type { Malformed, SipMessage } from "./message.js";
import { decimal, isToken, skipSpace, tokenEnd } from "./text.js";
import { isUri } from "./uri.js";
import { parseVia } from "./via.js";

const VERSION = "SIP/2.0";
const BLANK_LINE = Buffer.from("\r\n\r\n");
const NO_BODY = Buffer.alloc(0);
const SINGLE = ["call-id", "cseq", "from", "to", "max-forwards", "content-type"];
const CALL_ID = /^[!-~]+$/;

/** The start line and the headers. */
export interface Head {
  readonly startLine: string;
  readonly headers: Headers;
  /** Where the body starts. */
  readonly length: number;
}

/** The length of the head with its blank line, or -1 if it is not all there. */
export function headLength(bytes: Buffer, searchFrom = 0): number {
  const end = bytes.indexOf(BLANK_LINE, searchFrom);
  return end < 0 ? -1 : end + BLANK_LINE.length;
}

/** `text` is at least the head, as Latin-1. */
export function readHead(bytes: Buffer, length: number, text = bytes.toString("latin1", 0, length)): Head {
  const lineEnd = text.indexOf("\r\n");
  return { startLine: text.slice(0, lineEnd), headers: new Headers(bytes, text, lineEnd + 2, length - 2), length };
}

const isStatusLine = (line: string): boolean => line.charCodeAt(3) === 0x2f && line.slice(0, 3).toUpperCase() === "SIP";

export function malformed(head: Head | undefined, message: string, status = 400, offset = 0): Malformed {
  const answerable = head && !isStatusLine(head.startLine) && !head.startLine.startsWith("ACK ");
  return { kind: "malformed", offset, message, status, headers: answerable ? head.headers : undefined };
}

/** Reads a datagram, or one whole message of a stream. Octets beyond Content-Length are ignored (§18.3). */
export function parseMessage(bytes: Buffer): SipMessage | Malformed {
  // Text is searched several times faster than a buffer is.
  const text = bytes.toString("latin1");
  const end = text.indexOf("\r\n\r\n");
  if (end >= 0) return parseWithHead(bytes, readHead(bytes, end + BLANK_LINE.length, text));
  const head = text.includes("\r\n") ? readHead(bytes, text.length + 2, text) : undefined;
  return malformed(head, "no blank line ends the headers", 400, bytes.length);
}

export function parseWithHead(all: Buffer, head: Head): SipMessage | Malformed {
  const { startLine, headers, length } = head;
  if (length > MessageLimits.headOctets)
    return malformed(head, `the headers are longer than ${MessageLimits.headOctets} octets`, 513);
  if (headers.fault) return malformed(head, headers.fault.message, 400, headers.fault.offset);
  const end = length + (headers.contentLength() ?? all.length - length);
  if (Number.isNaN(end)) return malformed(head, "Content-Length is not one number");
  if (end > all.length) return malformed(head, "the body is shorter than Content-Length", 400, all.length);
  for (const name of SINGLE) if (headers.conflicts(name)) return malformed(head, `there is more than one ${name}`);

  const via = parseVia(headers.get("via") ?? "");
  if (!via || via.parameters.includes(";;")) return malformed(head, "Via is missing or malformed");
  const from = parseAddress(headers.get("from") ?? "");
  if (!from) return malformed(head, "From is missing or malformed");
  const to = parseAddress(headers.get("to") ?? "");
  if (!to) return malformed(head, "To is missing or malformed");
  const callId = headers.get("call-id") ?? "";
  if (!CALL_ID.test(callId)) return malformed(head, "Call-ID is missing or malformed");
  const sequence = headers.get("cseq") ?? "";
  const numberEnd = tokenEnd(sequence, 0);
  const cseq = decimal(sequence.slice(0, numberEnd));
  const method = sequence.slice(skipSpace(sequence, numberEnd));
  if (cseq === undefined || !isToken(method)) return malformed(head, "CSeq is missing or malformed");

  const bytes = end === all.length ? all : all.subarray(0, end);
  const body = end === length ? NO_BODY : all.subarray(length, end);
  const fromTag = from.tag;
  const toTag = to.tag;
  if (startLine.includes("\n") || startLine.includes("\r"))
    return malformed(head, "the first line holds a bare CR or LF");
  if (isStatusLine(startLine)) {
    const status = decimal(startLine.slice(8, 11), 699) ?? 0;
    const spaced = startLine[7] === " " && (startLine[11] ?? " ") === " ";
    if (status < 100 || !spaced || !startLine.startsWith("/2.0", 3))
      return malformed(head, "the status line is malformed");
    const reason = startLine.slice(12);
    return {
      kind: "response",
      bytes,
      headers,
      body,
      via,
      callId,
      from,
      to,
      fromTag,
      toTag,
      cseq,
      method,
      status,
      reason,
    };
  }

  const first = startLine.indexOf(" ");
  const last = startLine.lastIndexOf(" ");
  const uri = startLine.slice(first + 1, last);
  const version = startLine.slice(last + 1);
  if (!isUri(uri) || !isStatusLine(version)) return malformed(head, "the request line is malformed");
  if (version !== VERSION && version.toUpperCase() !== VERSION) return malformed(head, "the version is not 2.0", 505);
  if (first !== method.length || !startLine.startsWith(method)) return malformed(head, "CSeq names another method");
  const hops = headers.get("max-forwards");
  if (hops !== undefined && decimal(hops, 255) === undefined) return malformed(head, "Max-Forwards is malformed");
  return { kind: "request", bytes, headers, body, via, callId, from, to, fromTag, toTag, cseq, method, uri };
}
