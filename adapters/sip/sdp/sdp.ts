/** Reads and writes session descriptions (RFC 4566). The text has one character to an octet. */
import type { DecodeFailure } from "../../contracts/runtime.js";
import { decimal } from "../message/text.js";

export interface MediaDescription {
  /** Such as `audio` or `image`. */
  readonly type: string;
  /** 0 refuses or removes the stream. */
  readonly port: number;
  /** Such as `RTP/AVP` or `udptl`. */
  readonly protocol: string;
  readonly formats: readonly string[];
  /** The address of the stream's own `c=` line. `addressOf` falls back on the session's. */
  readonly address?: string | undefined;
  /** Each `b=` line, such as `AS:64`. */
  readonly bandwidths?: readonly string[] | undefined;
  /** Each `a=` line, such as `rtpmap:8 PCMA/8000`. */
  readonly attributes: readonly string[];
}

/** The lines that name a person or a session (o, s, i, u, e and p) are not kept, so they never reach another leg. */
export interface Sdp {
  /** The `t=` line, unless it is the usual `0 0`. An answer repeats the offer's (RFC 3264 §6). */
  readonly timing?: string | undefined;
  readonly address?: string | undefined;
  readonly bandwidths?: readonly string[] | undefined;
  readonly attributes: readonly string[];
  readonly media: readonly MediaDescription[];
}

export const MOST_STREAMS = 16;

interface Section {
  address: string | undefined;
  bandwidths: string[] | undefined;
  readonly attributes: string[];
}

const PRINTABLE = /^[ -~]+$/;
const TIMING = /^ *(\d{1,20} \d{1,20})$/;
const CONNECTION = /^IN +IP[46] +([\w.:-]+)(?:\/\d+)*$/i;

export const isSdpFailure = (result: Sdp | DecodeFailure): result is DecodeFailure => "offset" in result;

/** An offer is read for its bearer, and at once again to be passed on or answered. */
let last: { readonly text: string; readonly sdp: Sdp | DecodeFailure } | undefined;

/** The strings of the result are slices of the text. */
export function parseSdp(text: string): Sdp | DecodeFailure {
  if (last?.text !== text) last = { text, sdp: readSdp(text) };
  return last.sdp;
}

function readSdp(text: string): Sdp | DecodeFailure {
  const media: (Section & MediaDescription)[] = [];
  const session: Section & Sdp & { timing: string | undefined } = {
    timing: undefined,
    address: undefined,
    bandwidths: undefined,
    attributes: [],
    media,
  };
  let section: Section = session;
  if (!text.startsWith("v=0")) return { offset: 0, message: "SDP does not start with v=0" };
  for (let offset = 0, next = 0; offset < text.length; offset = next) {
    next = text.indexOf("\n", offset) + 1 || text.length;
    let end = next;
    while (end > offset && text.charCodeAt(end - 1) <= 0x20) end--;
    if (end === offset) continue;
    const value = text.slice(offset + 2, end);
    if (text[offset + 1] !== "=" || value.includes("\r")) return { offset, message: "a line of SDP is malformed" };
    const type = text[offset];
    if (type === "a") section.attributes.push(value);
    else if (type === "b") section.bandwidths = [...(section.bandwidths ?? []), value];
    else if (type === "t" && value !== "0 0") session.timing ??= TIMING.exec(value)?.[1];
    else if (type === "c") {
      section.address = CONNECTION.exec(value)?.[1];
      if (!section.address) return { offset, message: "a c= line is malformed" };
    } else if (type === "m") {
      const stream = readStream(value);
      if (!stream) return { offset, message: "an m= line is malformed" };
      if (media.push(stream) > MOST_STREAMS) return { offset, message: `there are over ${MOST_STREAMS} streams` };
      section = stream;
    }
  }
  if (!session.address && media.some(({ port, address }) => port !== 0 && !address))
    return { offset: text.length, message: "a stream has no c= line" };
  return session;
}

function readStream(value: string): (Section & MediaDescription) | undefined {
  if (!PRINTABLE.test(value)) return undefined;
  const words = value.includes("  ") ? value.split(/ +/) : value.split(" ");
  const [type, ports = "", protocol] = words;
  const port = decimal(ports.includes("/") ? ports.slice(0, ports.indexOf("/")) : ports, 0xffff);
  if (!type || !protocol || port === undefined || (words.length < 4 && port !== 0)) return undefined;
  return { type, port, protocol, formats: words.slice(3), address: undefined, bandwidths: undefined, attributes: [] };
}

export const addressOf = (sdp: Sdp, stream: MediaDescription): string | undefined => stream.address ?? sdp.address;

/** The value of the first `a=name:value`, or "" for `a=name`. */
export function attribute({ attributes }: Sdp | MediaDescription, name: string): string | undefined {
  for (const text of attributes)
    if (text.startsWith(name) && (text[name.length] ?? ":") === ":") return text.slice(name.length + 1);
  return undefined;
}

/** What `a=rtpmap` or `a=fmtp` says of one format, such as `PCMA/8000`. */
export function formatAttribute(stream: MediaDescription, name: "rtpmap" | "fmtp", format: string): string | undefined {
  const start = `${name}:${format} `;
  return stream.attributes
    .find((text) => text.startsWith(start))
    ?.slice(start.length)
    .trim();
}

export const networkAddress = (address: string): string => `IN ${address.includes(":") ? "IP6" : "IP4"} ${address}`;

const UNSAFE = /[^\t -~\u0080-\u00ff]/g;
const sdpLine = (type: string, value: string): string => `${type}=${value.replace(UNSAFE, " ")}\r\n`;

function sdpLines(type: string, values: readonly string[] | undefined): string {
  let text = "";
  if (values) for (const value of values) text += sdpLine(type, value);
  return text;
}

const placeOf = ({ address, bandwidths }: Sdp | MediaDescription): string =>
  (address ? sdpLine("c", networkAddress(address)) : "") + sdpLines("b", bandwidths);

/** The origin is a placeholder: a session puts its own in each description that it sends. */
export function writeSdp(sdp: Sdp): string {
  let text = `v=0\r\no=- 0 0 IN IP4 0.0.0.0\r\ns=-\r\n${placeOf(sdp)}t=${sdp.timing ?? "0 0"}\r\n${sdpLines("a", sdp.attributes)}`;
  for (const stream of sdp.media) {
    const { type, port, protocol, formats, attributes } = stream;
    text += sdpLine("m", `${type} ${port} ${protocol} ${formats.join(" ") || "0"}`);
    text += placeOf(stream) + sdpLines("a", attributes);
  }
  return text;
}

/** An answer has a stream for each one offered, and refuses one with port 0 (RFC 3264 §6). */
export const refusedStream = ({ type, protocol, formats }: MediaDescription): MediaDescription => ({
  type,
  port: 0,
  protocol,
  formats: formats.slice(0, 1),
  attributes: [],
});
