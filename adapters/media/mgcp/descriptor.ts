/** Connection descriptors (RFC 3435 §3.4) and local connection options (§3.2.2.10): what a connection is asked to be. */
import { type Content, contentNamed, formatNames, usualTypes } from "../../common/codec/rtp-formats.js";
import { ipAddressOf, isIpv6, isWildcard } from "../../common/settings/rtp.js";
import type { Encoding, SendingFormat } from "../../contracts/call-bearer.js";
import type { Milliseconds } from "../../contracts/runtime.js";
import type { Endpoint } from "../../contracts/transport.js";
import type { Profile } from "./profiles.js";

export const USUAL_PACKET_TIME: Milliseconds = 20;

/** Where a gateway receives a connection's RTP, and on which payload types. It is plain data, for a checkpoint. */
export interface Descriptor extends Endpoint {
  readonly types: Readonly<Partial<Record<Content, number>>>;
}

const AUDIO = /^m=audio +(\d{1,5})(?:\/\d+)? +RTP\/AVP +([\d ]+)/im;
const ADDRESS = /^c=IN +IP[46] +([\w.:]+)/im;
const RTPMAP = /^a=rtpmap: *(\d{1,3}) +([\w-]+)(?:\/8000|\s*$)/gim;

/**
 * Reads the first audio stream. Undefined unless it has an IP address and a port. A gateway that is bound to every
 * address may give 0.0.0.0 in place of its `own`.
 */
export function readDescriptor(sdp: string, own: string): Descriptor | undefined {
  const audio = AUDIO.exec(sdp);
  if (!audio) return undefined;
  const next = sdp.indexOf("\nm=", audio.index);
  const stream = sdp.slice(audio.index, next < 0 ? undefined : next);
  const host = ipAddressOf((ADDRESS.exec(stream) ?? ADDRESS.exec(sdp))?.[1] ?? "");
  const port = Number(audio[1]);
  if (!host || port === 0 || port > 0xffff) return undefined;
  const listed = (audio[2] as string).split(" ");
  const types: Partial<Record<Content, number>> = {};
  if (listed.includes("8")) types.pcma = usualTypes.pcma;
  if (listed.includes("0")) types.pcmu = usualTypes.pcmu;
  RTPMAP.lastIndex = 0;
  for (let map = RTPMAP.exec(stream); map; map = RTPMAP.exec(stream)) {
    const content = contentNamed(map[2] as string);
    if (content && listed.includes(map[1] as string) && Number(map[1]) < 128) types[content] ??= Number(map[1]);
  }
  return { host: isWildcard(host) ? own : host, port, types };
}

/** What a far end asks of a connection. It is plain data, for a checkpoint. */
export interface Target {
  /** The local connection options that choose the codec and the packet time. */
  readonly options: string;
  /** The far end's descriptor from its address on, or "" while it is unknown. */
  readonly remote: string;
  /** The one codec that `remote` names. */
  readonly encoding: Encoding | undefined;
  readonly sends: boolean;
  readonly receives: boolean;
}

/** §2.6: `p:` binds the gateway, so an unusual packet time is only wished for, in the descriptor. */
function optionsFor(profile: Profile, encodings: readonly Encoding[], events: boolean, time: Milliseconds): string {
  let codecs = formatNames[encodings[0] ?? "pcma"];
  if (profile.negotiatesCodecs) {
    for (let index = 1; index < encodings.length; index++) codecs += `;${formatNames[encodings[index] as Encoding]}`;
    if (events) codecs += `;${formatNames.events}`;
  }
  const period = profile.packetTime ?? (time === USUAL_PACKET_TIME ? time : undefined);
  return period ? `p:${period}, a:${codecs}` : `a:${codecs}`;
}

/** For a far end whose address is not known yet. The gateway says which of the codecs it has, and can receive. */
export function openTarget(profile: Profile, encodings: readonly Encoding[], events: boolean): Target {
  const options = optionsFor(profile, encodings, events, USUAL_PACKET_TIME);
  return { options, remote: "", encoding: undefined, sends: false, receives: true };
}

export function targetAt(
  profile: Profile,
  { host, port }: Endpoint,
  { encoding, payloadType, packetTime, events }: SendingFormat,
  sends = true,
  receives = true,
): Target {
  const address = `IN ${isIpv6(host) ? "IP6" : "IP4"} ${host}`;
  const eventType = events?.payloadType;
  const remote =
    `${address}\r\ns=-\r\nc=${address}\r\nt=0 0\r\n` +
    `m=audio ${port} RTP/AVP ${payloadType}${events ? ` ${eventType}` : ""}\r\n` +
    `a=rtpmap:${payloadType} ${formatNames[encoding]}/8000\r\n` +
    (events ? `a=rtpmap:${eventType} ${formatNames.events}/8000\r\na=fmtp:${eventType} 0-15\r\n` : "") +
    `a=ptime:${packetTime}\r\n`;
  return { options: optionsFor(profile, [encoding], !!events, packetTime), remote, encoding, sends, receives };
}

/** The empty line and the RemoteConnectionDescriptor that end a command. */
export const writeRemote = ({ remote }: Target, session: number, version: number): string =>
  remote && `\r\nv=0\r\no=- ${session} ${version} ${remote}`;
