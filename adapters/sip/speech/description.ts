/** Our side of a session: the offers and answers that the gateway writes (RFC 3264 §5, §6 and §8). */
import type { Encoding, StreamTerms } from "../../contracts/call-bearer.js";
import type { Milliseconds } from "../../contracts/runtime.js";
import type { Endpoint } from "../../contracts/transport.js";
import type { Direction } from "../sdp/direction.js";
import { type MediaDescription, refusedStream, writeSdp } from "../sdp/sdp.js";
import type { FarStream } from "./far-stream.js";
import { type Content, type Format, formatLines, offeredTypes } from "./formats.js";

/** It is plain data, for a checkpoint. */
export interface Description {
  readonly formats: readonly Format[];
  readonly packetTime: Milliseconds;
  readonly direction: Direction;
  /** The streams that we have refused, and our audio's place among them. A stream is never left out again (§8). */
  readonly refused: readonly MediaDescription[];
  readonly index: number;
}

export function writeDescription(description: Description, { host, port }: Endpoint): string {
  const { formats, packetTime, direction, refused, index } = description;
  const audio = {
    type: "audio",
    port,
    protocol: "RTP/AVP",
    formats: formats.map(({ payloadType }) => String(payloadType)),
    attributes: [...formats.flatMap(formatLines), `ptime:${packetTime}`, direction],
  };
  return writeSdp({ address: host, attributes: [], media: refused.toSpliced(index, 0, audio) });
}

/** An answer names one codec, so that the peer has no cause to offer again, and keeps the offer's payload types. */
export function answerTo({ sdp, index, format }: FarStream, direction: Direction): Description {
  const formats: Format[] = [{ payloadType: format.payloadType, content: format.encoding }];
  if (format.events) formats.push({ payloadType: format.events.payloadType, content: "events" });
  const refused = sdp.media.toSpliced(index, 1).map(refusedStream);
  return { formats, packetTime: format.packetTime, direction, refused, index };
}

/** Adds the contents that `formats` lacks. A payload type that is in use keeps its meaning (§8.3.2). */
export function withContents(formats: readonly Format[], contents: readonly Content[]): Format[] {
  const all = [...formats];
  for (const content of contents) {
    const payloadType = offeredTypes[content];
    const clashes = all.some((format) => format.content === content || format.payloadType === payloadType);
    if (!clashes) all.push({ payloadType, content });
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
  const accepts: Record<number, Content> = clear ? {} : { [offeredTypes.pcmu]: "pcmu", [offeredTypes.pcma]: "pcma" };
  for (const { payloadType, content } of [...theirs, ...ours]) {
    if (clear === (content === "clearmode")) accepts[payloadType] = content;
  }
  return accepts;
}
