/** The RTP formats that the gateway can relay, as SDP names them. */
import { ALL_KEYS, type Content, contentNamed, formatNames } from "../../common/codec/rtp-formats.js";
import type { Milliseconds } from "../../contracts/runtime.js";
import { attribute, formatAttribute, type MediaDescription, type Sdp } from "../sdp/sdp.js";

export interface Format {
  readonly payloadType: number;
  readonly content: Content;
}

const PacketTime = { shortest: 10, longest: 40 } as const;

function contentOf(stream: MediaDescription, format: string): Content | undefined {
  const map = formatAttribute(stream, "rtpmap", format);
  if (map === undefined) return format === "8" ? "pcma" : format === "0" ? "pcmu" : undefined;
  const [name = "", rate, channels = "1"] = map.split("/");
  return rate === "8000" && channels === "1" ? contentNamed(name) : undefined;
}

/** The formats of a stream that the gateway knows, in the writer's order of preference. */
export function formatsOf(stream: MediaDescription): Format[] {
  const formats: Format[] = [];
  for (const format of stream.formats) {
    const content = /^\d{1,3}$/.test(format) && Number(format) < 128 ? contentOf(stream, format) : undefined;
    if (content) formats.push({ payloadType: Number(format), content });
  }
  return formats;
}

export function formatLines({ payloadType, content }: Format): string[] {
  const map = `rtpmap:${payloadType} ${formatNames[content]}/8000`;
  return content === "events" ? [map, `fmtp:${payloadType} 0-15`] : [map];
}

/** A bit for each DTMF key that the writer takes as an event. RFC 4733 §2.5.1.1: without a list, it takes all. */
export function keysOf(stream: MediaDescription, payloadType: number): number {
  const list = formatAttribute(stream, "fmtp", String(payloadType));
  if (!list) return ALL_KEYS;
  let keys = 0;
  for (const [, first, last = first] of list.matchAll(/(\d+)(?:-(\d+))?/g)) {
    for (let key = Number(first); key <= Math.min(Number(last), 15); key++) keys |= 1 << key;
  }
  return keys;
}

/** The packet time that the writer asks for (RFC 3264 §5.1), or the nearest that the gateway can send. */
export function packetTimeOf(sdp: Sdp, stream: MediaDescription, usual: Milliseconds): Milliseconds {
  const read = (name: string): number => Number.parseInt(attribute(stream, name) ?? attribute(sdp, name) ?? "", 10);
  const wanted = Math.min(read("ptime") || usual, read("maxptime") || PacketTime.longest);
  return Math.max(PacketTime.shortest, Math.min(wanted, PacketTime.longest));
}
