/** The configuration keys of speech: a trunk's fixed ports, the ports for negotiated calls, and what is negotiated. */
import { isIP, SocketAddress } from "node:net";
import { z } from "zod";
import { encodings, rtpSources } from "../../contracts/call-bearer.js";
import type { MediaSettings } from "../../contracts/media.js";
import type { Endpoint } from "../../contracts/transport.js";
import { boolean, choice, duration, endpoint, integer, oneOrMore, parsed, section, text } from "./values.js";

/** An IP address in the operating system's form, because each packet's source is compared with it as text. */
export function ipAddressOf(host: string): string | undefined {
  const family = isIP(host);
  if (family === 0) return undefined;
  return family === 6 ? new SocketAddress({ address: host, family: "ipv6" }).address : host;
}

export const isWildcard = (host: string): boolean => host === "0.0.0.0" || host === "::";
export const isIpv6 = (host: string): boolean => host.includes(":");

export const localAddressOf = (host: string): string | undefined =>
  ipAddressOf(host === "localhost" ? "127.0.0.1" : host);

const firstPort = endpoint.transform(({ host, port }, context): Endpoint => {
  const address = localAddressOf(host);
  if (!address) context.addIssue({ code: "custom", message: `expected an IP address, not the name "${host}"` });
  if (port === 0) context.addIssue({ code: "custom", message: "expected the port of the first circuit, not 0" });
  return { host: address ?? host, port };
});

export const rtpSettings = section({
  local: firstPort.describe(
    "The gateway's IP address and the UDP port of the first circuit. Each further circuit uses the port two higher.",
  ),
  remote: firstPort.describe(
    "The media gateway's IP address and its port for the first circuit. Packets from any other address or port are dropped and counted.",
  ),
  anyPort: boolean.default(false).describe("Accept packets from any port of the remote address."),
  eventType: integer(96, 127).default(101).describe("The RTP payload type of telephone events (RFC 4733)."),
  dtmf: choice("events", "inband")
    .optional()
    .describe(
      "How DTMF keys from a SIP call are sent to the media gateway: as RFC 4733 events, or as tones in the audio. The default is `inband` on a trunk with `tones: inband`, and otherwise `events`.",
    ),
});

export const announcementFiles = z.record(z.string(), text);

const ipAddress = parsed('an IP address, such as "192.0.2.10"', localAddressOf);

/** RFC 3550 §11: RTP uses an even port, and the next is RTCP's. */
const portRange = parsed<MediaSettings["ports"]>(
  'a range of ports from 1024 to 65535 with an even port in it, such as "20000-29999"',
  (typed) => {
    const [, from, to = from] = /^(\d+)(?:\s*-\s*(\d+))?$/.exec(typed) ?? [];
    const [low, high] = [Number(from), Number(to)];
    const [first, last] = [low + (low % 2), high - (high % 2)];
    return low >= 1024 && high <= 65_535 && first <= last ? { first, last } : undefined;
  },
);

export const mediaSettings = section({
  address: ipAddress.describe("The gateway's IPv4 or IPv6 address on which the RTP ports are bound."),
  advertise: ipAddress
    .optional()
    .describe("The address to give in SDP in place of `address`, for a gateway behind a NAT that keeps port numbers."),
  ports: portRange
    .prefault("20000-29999")
    .describe("The UDP ports for RTP. Each SIP leg takes one even port, so 10,000 ports carry 5,000 legs."),
}).describe(
  "Where the speech of SIP calls enters and leaves the gateway. Without it, the gateway relays no SIP speech.",
);

/** The keys of a trunk whose media is negotiated for each call. */
export const speechKeys = {
  codecs: oneOrMore(choice(...encodings))
    .default([...encodings])
    .describe(
      "The codecs that the gateway accepts, in the order in which it offers them. `clearmode` (RFC 4040) is offered only for a 64 kbit/s unrestricted call.",
    ),
  packetTime: duration
    .refine((value) => value >= 10 && value <= 40, "expected a time from 10ms to 40ms")
    .prefault("20ms")
    .describe("The packet time to offer, and to send unless the peer asks for another."),
  dtmf: choice("events", "inband")
    .default("events")
    .describe(
      "With `events`, DTMF keys are RFC 4733 events if the peer agrees. Otherwise they are tones in the audio.",
    ),
  rtpSource: choice(...rtpSources)
    .default("sdp")
    .describe(
      "Whose RTP is accepted. `sdp`: the address and port in the peer's SDP. `any-port`: the first port heard from at that address. `latch`, for a peer behind NAT: the first port heard from at that address or at the peer's signalling address, and the gateway sends its RTP back there.",
    ),
  rtpTimeout: duration
    .refine((value) => value === 0 || value >= 1000, "expected 0, or at least 1s")
    .prefault("5min")
    .describe(
      "Clears an answered call whose peer has sent no RTP for this long, unless it is on hold. `0` turns it off.",
    ),
  announcements: announcementFiles
    .optional()
    .describe(
      "WAV files to play as early media to a caller on this trunk before the call is refused, listed by Q.850 cause or by release reason. In place of a file, `busy`, `congestion` or `special-information` plays that tone for 10 s. The gateway needs `media`.",
    ),
};
