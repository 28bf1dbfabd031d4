/** Bearers that are opened for one call, on a port of `media.ports`, and whose far end is negotiated. */
import type { Bearer } from "./bearer.js";
import type { Milliseconds } from "./runtime.js";
import type { Endpoint } from "./transport.js";

/** G.711's two laws, and the 64 kbit/s of RFC 4040 that nothing may alter. */
export const encodings = ["pcma", "pcmu", "clearmode"] as const;
/** What a SIP trunk's `codecs` may list. */
export type TrunkCodec = (typeof encodings)[number];
/** A mobile's bearer has GSM full rate: payload type 3, with 33 octets for each 20 ms (RFC 3551 §4.5.8). */
export type Encoding = TrunkCodec | "gsm";

/**
 * Whose packets are accepted. `sdp`: only the negotiated address and port's. `any-port`: one port's of that address.
 * `latch`: one port's of that address or the signalling peer's, and our packets go back there.
 */
export const rtpSources = ["sdp", "any-port", "latch"] as const;
export type RtpSource = (typeof rtpSources)[number];

/** The speech keys of a trunk whose media is negotiated. */
export interface SpeechSettings {
  readonly codecs: readonly TrunkCodec[];
  readonly packetTime: Milliseconds;
  readonly dtmf: "events" | "inband";
  readonly rtpSource: RtpSource;
  readonly rtpTimeout: Milliseconds;
}

/** How audio and DTMF keys are sent to the far end, on its payload types. */
export interface SendingFormat {
  readonly encoding: Encoding;
  readonly payloadType: number;
  readonly packetTime: Milliseconds;
  /** The payload type of RFC 4733 events, and a bit for each key that may be one. Other keys go as tones. */
  readonly events?: { readonly payloadType: number; readonly keys: number } | undefined;
}

/** All that has been negotiated for a bearer. It is plain data, for another thread and for a checkpoint. */
export interface StreamTerms {
  /** Undefined until the far end has given an address. */
  readonly remote?: Endpoint | undefined;
  /** The signalling peer's address. Until `remote` is known, early media is accepted from there alone. */
  readonly peerHost?: string | undefined;
  readonly source: RtpSource;
  readonly format: SendingFormat;
  /** What each payload type means in a packet that we receive. */
  readonly accepts: Readonly<Record<number, Encoding | "events">>;
  readonly sends: boolean;
  readonly receives: boolean;
  /** The bearer fails when no packet has come for this long. 0 is never. */
  readonly timeout: Milliseconds;
}

export type CallBearerReport =
  /** Audio has begun to arrive, or has stopped. */
  | { readonly kind: "audio"; readonly flowing: boolean }
  /** The port could not be bound after all, or the far end has been silent for the terms' `timeout`. */
  | { readonly kind: "failed"; readonly why: "port" | "timeout" };

/** A `connect` command names this bearer by `trunk.name` and `circuit`, as it does a circuit's. */
export interface CallBearer extends Bearer {
  readonly trunk: { readonly name: string };
  /** The bearer's identity, which no other bearer of this process has had. */
  readonly circuit: number;
  /** Where the bearer is bound. */
  readonly local: Endpoint;
  /** The address that the far end is told. */
  readonly advertised: string;
  agree(terms: StreamTerms): void;
  /** Gives the port back. The bearer takes no more commands and makes no more reports. */
  close(): void;
}

/** One trunk's way to open bearers. A bearer is ready as soon as it is returned. */
export interface CallMedia {
  /** The address that a new bearer would advertise. Undefined if the gateway has no `media`. */
  readonly advertised: string | undefined;
  /** Returns undefined if no port is free. */
  open(report: (report: CallBearerReport) => void): CallBearer | undefined;
  /** Opens a bearer where an earlier process had it. Returns undefined if another call has that port. */
  reopen(local: Endpoint, advertised: string, report: (report: CallBearerReport) => void): CallBearer | undefined;
}

/** For a trunk that negotiates no media. */
export const noCallMedia: CallMedia = { advertised: undefined, open: () => undefined, reopen: () => undefined };
