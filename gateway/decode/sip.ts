/** Describes a SIP message as named fields, with its SDP and the ISUP of SIP-I (RFC 3204). */
import { type BodyPart, bodyParts, mediaType, SDP } from "../../adapters/sip/message/body.js";
import type { Headers } from "../../adapters/sip/message/headers.js";
import { headLength, parseMessage, readHead } from "../../adapters/sip/message/parser.js";
import { parameter } from "../../adapters/sip/message/text.js";
import { isSdpFailure, parseSdp } from "../../adapters/sip/sdp/sdp.js";
import { type Decoded, orUnreadable, unreadable } from "./decoded.js";
import { describeIsup } from "./isup.js";

/** A body starts at the message type, where ISUP on a link has a circuit code first. */
const NO_CIC = Buffer.alloc(2);

/** The parser keeps each octet as a character. */
const utf8 = (text: string): string => Buffer.from(text, "latin1").toString();

/** The message as text. An octet that is not text, as in an ISUP body, is written as `\xNN`. */
export function sipText(bytes: Buffer): string {
  const escaped = (line: string): string =>
    line.replace(/[^ -~]/g, (octet) => `\\x${octet.charCodeAt(0).toString(16).padStart(2, "0")}`);
  const lines = bytes.toString("latin1").split("\r\n");
  return lines.map((line) => (/[^\P{Cc}\t]|\ufffd/u.test(utf8(line)) ? escaped(line) : utf8(line))).join("\n");
}

function headerFields(headers: Headers): Record<string, unknown> {
  return Object.fromEntries(
    [...new Set(headers.names)].map((name) => {
      const lines = headers.lines(name).map(utf8);
      return [name, lines.length === 1 ? lines[0] : lines];
    }),
  );
}

function isupFields(content: Buffer): Record<string, unknown> {
  const describe = (): Decoded => describeIsup(Buffer.concat([NO_CIC, content]));
  const { layer: _, cic: __, offset, ...fields } = orUnreadable("isup", content, describe);
  return { ...fields, offset: typeof offset === "number" ? offset - NO_CIC.length : undefined };
}

/** ANSI's ISUP lays out its messages otherwise, so it is not read as the ITU's. */
const isItuIsup = (part: BodyPart): boolean =>
  mediaType(part) === "application/isup" &&
  !["version", "base"].some((name) => /^"?(ansi|gr)/i.test(parameter(part.type, name) ?? ""));

function bodyFields(parts: readonly BodyPart[]): { sdp?: object; isup?: Record<string, unknown>; bodies?: object[] } {
  const fields: ReturnType<typeof bodyFields> = {};
  for (const part of parts) {
    const sdp = mediaType(part) === SDP && !fields.sdp ? parseSdp(part.content.toString()) : undefined;
    if (sdp && !isSdpFailure(sdp)) fields.sdp = sdp;
    else if (isItuIsup(part) && !fields.isup) fields.isup = isupFields(part.content);
    else
      fields.bodies = [...(fields.bodies ?? []), { type: part.type, error: sdp?.message, text: sipText(part.content) }];
  }
  return fields;
}

export function describeSip(bytes: Buffer): Decoded {
  const message = parseMessage(bytes);
  if (message.kind === "malformed") {
    const length = headLength(bytes);
    const callId = length < 0 ? undefined : readHead(bytes, length).headers.get("call-id");
    return { ...unreadable("sip", message.message), offset: message.offset, callId, text: sipText(bytes).split("\n") };
  }
  const { method, callId, cseq, headers, body } = message;
  const parts = bodyParts(message);
  const bodies: ReturnType<typeof bodyFields> = parts
    ? bodyFields(parts)
    : { bodies: [{ error: "the body has no type, or its parts are malformed", text: sipText(body) }] };
  const start =
    message.kind === "request"
      ? { type: method, summary: `${method} ${message.uri}`, uri: message.uri }
      : {
          type: String(message.status),
          summary: [message.status, utf8(message.reason), `(${method})`].filter(Boolean).join(" "),
          status: message.status,
        };
  return {
    layer: "sip",
    ...start,
    summary: [start.summary, bodies.sdp && "SDP", bodies.isup?.summary].filter(Boolean).join(" + "),
    method,
    callId,
    cseq,
    headers: headerFields(headers),
    ...bodies,
    ignoredOctets: bytes.length - message.bytes.length || undefined,
  };
}
