/** Finds, in the peer's offer or answer, the audio stream that the gateway can relay. */
import { ipAddressOf, isIpv6, isWildcard } from "../../common/settings/rtp.js";
import type { Encoding, SendingFormat } from "../../contracts/call-bearer.js";
import type { Milliseconds } from "../../contracts/runtime.js";
import type { Endpoint } from "../../contracts/transport.js";
import { type Direction, directionOf, sends } from "../sdp/direction.js";
import { addressOf, isSdpFailure, type MediaDescription, parseSdp, type Sdp } from "../sdp/sdp.js";
import { type Format, formatsOf, keysOf, packetTimeOf } from "./formats.js";

/** Why a description cannot be used. `warning` is a code of RFC 3261 §20.43, and `text` never holds the peer's words. */
export interface Refusal {
  readonly warning: number;
  readonly text: string;
  /** The text is not SDP, which calls for 400 rather than 488. */
  readonly malformed: boolean;
}

export const isRefusal = (result: unknown): result is Refusal =>
  typeof result === "object" && result !== null && "warning" in result;

const refusal = (warning: number, text: string): Refusal => ({ warning, text, malformed: false });

export interface Wishes {
  readonly encodings: readonly Encoding[];
  /** The codec to choose if it is there, whatever the peer prefers. */
  readonly preferred?: Encoding | undefined;
  readonly events: boolean;
  readonly packetTime: Milliseconds;
  /** Our address, or undefined if no RTP will be sent, so that any address of the peer's will do. */
  readonly address: string | undefined;
  readonly peerHost: string | undefined;
}

export interface FarStream {
  readonly sdp: Sdp;
  /** The stream's place among the `m=` lines. */
  readonly index: number;
  /** Undefined for the address 0.0.0.0, with which a peer holds a call or has no address yet. */
  readonly remote: Endpoint | undefined;
  readonly direction: Direction;
  readonly format: SendingFormat;
  readonly formats: readonly Format[];
}

const isLoopback = (host: string): boolean => host === "::1" || /^(::ffff:)?127\./.test(host);
/** Multicast, broadcast, "this network", and IPv4 in IPv6's clothing. */
const isNotUnicast = (host: string): boolean => /^(0\.|2(2[4-9]|[3-5]\d)\.|ff..:|::ffff:)/.test(host);

/** A peer elsewhere must not be able to aim our packets at the programs of this host. */
function checkAddress(host: string | undefined, { address, peerHost }: Wishes): Refusal | undefined {
  if (address === undefined) return undefined;
  if (host === undefined) return refusal(301, "The media address must be an IP address");
  if (isWildcard(host)) return undefined;
  if (isIpv6(host) !== isIpv6(address)) return refusal(301, `The media address must be IPv${isIpv6(address) ? 6 : 4}`);
  if (isNotUnicast(host)) return refusal(330, "The media address must be a unicast address");
  const local = peerHost === undefined || isLoopback(peerHost) || isLoopback(address);
  return isLoopback(host) && !local ? refusal(399, "The media address is a loopback address") : undefined;
}

function readStream(sdp: Sdp, stream: MediaDescription, index: number, wishes: Wishes): FarStream | Refusal {
  if (stream.protocol.toUpperCase() !== "RTP/AVP") return refusal(302, "Only RTP/AVP is supported");
  const formats = formatsOf(stream);
  const usable = ({ content }: Format): boolean => content !== "events" && wishes.encodings.includes(content);
  const favourite = wishes.preferred && formats.find((format) => format.content === wishes.preferred && usable(format));
  const codec = favourite ?? formats.find(usable);
  if (!codec) return refusal(305, "No codec in common");
  const host = ipAddressOf(addressOf(sdp, stream) ?? "");
  const wrongAddress = checkAddress(host, wishes);
  if (wrongAddress) return wrongAddress;

  const encoding = codec.content as Encoding;
  const eventType =
    wishes.events && encoding !== "clearmode"
      ? formats.find(({ content }) => content === "events")?.payloadType
      : undefined;
  const events = eventType === undefined ? undefined : { payloadType: eventType, keys: keysOf(stream, eventType) };
  const packetTime = packetTimeOf(sdp, stream, wishes.packetTime);
  const format = { encoding, payloadType: codec.payloadType, packetTime, events };
  const direction = directionOf(sdp, stream);
  if (host === "::")
    return { sdp, index, remote: undefined, direction: sends(direction) ? "sendonly" : "inactive", format, formats };
  const remote = host === undefined || isWildcard(host) ? undefined : { host, port: stream.port };
  return { sdp, index, remote, direction, format, formats };
}

/** Takes the stream at `preferred` if it can, and otherwise the first that it can. */
export function readFarStream(text: string, wishes: Wishes, preferred: number): FarStream | Refusal {
  const sdp = parseSdp(text);
  if (isSdpFailure(sdp)) return { warning: 399, text: sdp.message, malformed: true };
  let firstRefusal: Refusal | undefined;
  for (const index of new Set([preferred, ...sdp.media.keys()])) {
    const stream = sdp.media[index];
    if (stream?.type !== "audio" || stream.port === 0) continue;
    const found = readStream(sdp, stream, index, wishes);
    if (!isRefusal(found)) return found;
    firstRefusal ??= found;
  }
  return firstRefusal ?? refusal(304, "Only audio is supported");
}
