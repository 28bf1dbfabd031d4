/** Our side of a session: the offers and answers that the gateway writes (RFC 3264 §5, §6 and §8). */
import { type Content, usualTypes } from "../../common/codec/rtp-formats.js";
import type { Encoding, StreamTerms } from "../../contracts/call-bearer.js";
import type { GatewayStream } from "../../contracts/media-gateway.js";
import type { Milliseconds } from "../../contracts/runtime.js";
import type { Endpoint } from "../../contracts/transport.js";
import type { Direction } from "../sdp/direction.js";
import { type MediaDescription, refusedStream, writeSdp } from "../sdp/sdp.js";
import type { FarStream } from "./far-stream.js";
import { type Format, formatLines } from "./formats.js";

/** RFC 3551 §3. */
const DYNAMIC_TYPES = Array.from({ length: 32 }, (_, index) => 96 + index);

/** It is plain data, for a checkpoint. */
export interface Description {
  readonly formats: readonly Format[];
  readonly packetTime: Milliseconds;
  readonly direction: Direction;
  /** The streams that we have refused, and our audio's place among them. A stream is never left out again (§8). */
  readonly refused: readonly MediaDescription[];
  readonly index: number;
  /** The offer's `t=` line, if it is not `0 0`. */
  readonly timing?: string | undefined;
  /** Dynamic payload types that the peer has given to formats that we lack. */
  readonly taken?: readonly number[] | undefined;
}

/** Whether our SDP has a `b=AS` line: for the 64 kbit/s of the payload, or with the RTP, UDP and IP headers. */
export type Bandwidth = "none" | "payload" | "packets";

function bandwidthsOf(bandwidth: Bandwidth, packetTime: Milliseconds, host: string): string[] | undefined {
  if (bandwidth === "none") return undefined;
  const headerOctets = bandwidth === "payload" ? 0 : host.includes(":") ? 60 : 40;
  return [`AS:${64 + Math.ceil((8 * headerOctets) / packetTime)}`];
}

export function writeDescription(description: Description, { host, port }: Endpoint, bandwidth: Bandwidth): string {
  const { formats, packetTime, direction, refused, index, timing } = description;
  const audio = {
    type: "audio",
    port,
    protocol: "RTP/AVP",
    formats: formats.map(({ payloadType }) => String(payloadType)),
    bandwidths: bandwidthsOf(bandwidth, packetTime, host),
    attributes: [...formats.flatMap(formatLines), `ptime:${packetTime}`, direction],
  };
  return writeSdp({ timing, address: host, attributes: [], media: refused.toSpliced(index, 0, audio) });
}

/** An answer names one codec, so that the peer has no cause to offer again, and keeps the offer's payload types. */
export function answerTo(far: FarStream, direction: Direction, last: Description | undefined): Description {
  const { sdp, index, format } = far;
  const formats: Format[] = [{ payloadType: format.payloadType, content: format.encoding }];
  if (format.events) formats.push({ payloadType: format.events.payloadType, content: "events" });
  const refused = sdp.media.toSpliced(index, 1).map(refusedStream);
  return {
    formats,
    packetTime: format.packetTime,
    direction,
    refused,
    index,
    timing: sdp.timing,
    taken: takenBy(far, last),
  };
}

function takenBy({ sdp, index, formats }: FarStream, last: Description | undefined): readonly number[] | undefined {
  let taken = last?.taken;
  for (const written of sdp.media[index]?.formats ?? []) {
    const type = Number(written);
    const foreign = DYNAMIC_TYPES.includes(type) && !formats.some(({ payloadType }) => payloadType === type);
    if (foreign && !taken?.includes(type)) taken = [...(taken ?? []), type];
  }
  return taken;
}

/** Adds the contents that our last description lacks. A payload type that is in use keeps its meaning (§8.3.2). */
export function withContents(last: Description | undefined, contents: readonly Content[]): Format[] {
  const all = [...(last?.formats ?? [])];
  const isFree = (type: number): boolean =>
    !last?.taken?.includes(type) && !all.some(({ payloadType }) => payloadType === type);
  for (const content of contents) {
    if (all.some((format) => format.content === content)) continue;
    const usual = usualTypes[content];
    const payloadType = isFree(usual) ? usual : DYNAMIC_TYPES.findLast(isFree);
    if (payloadType !== undefined) all.push({ payloadType, content });
  }
  return all.sort((a, b) => Number(a.content === "events") - Number(b.content === "events"));
}

/**
 * The payload types to listen on: ours (§5.1). Many peers send on their own numbers instead, and a peer's old codec
 * is still on its way after a change (§8.3.2), so those are accepted too where they do not clash.
 */
export function acceptedTypes(
  ours: readonly Format[],
  theirs: readonly Format[],
  encoding: Encoding,
): StreamTerms["accepts"] {
  const clear = encoding === "clearmode";
  const accepts: Record<number, Content> = clear ? {} : { [usualTypes.pcmu]: "pcmu", [usualTypes.pcma]: "pcma" };
  for (const { payloadType, content } of [...theirs, ...ours]) {
    if (clear === (content === "clearmode")) accepts[payloadType] = content;
  }
  return accepts;
}

/** A media gateway receives on its own payload types, and may lack telephone events. */
export function asReceivedBy(stream: GatewayStream, description: Description): Description {
  const formats: Format[] = [];
  for (const format of description.formats) {
    const type = stream.payloadTypeOf(format.content);
    if (typeof type === "number") formats.push({ payloadType: type, content: format.content });
    else if (type === "any" || format.content !== "events") formats.push(format);
  }
  return { ...description, formats };
}
