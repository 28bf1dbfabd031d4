/**
 * Circuits whose speech is on a media gateway. A circuit's bearer is then an endpoint, which can be out of service, and
 * each call needs a connection on it, which takes time to make and can fail. Nothing here names a control protocol.
 */
import type { Failure } from "../../mappings/events.js";
import type { CallBearer, Encoding, SpeechSettings } from "./call-bearer.js";
import type { CallPort, SpeechPath } from "./leg.js";
import type { Instant } from "./runtime.js";
import type { SavedLeg } from "./store.js";
import type { Endpoint } from "./transport.js";

/** A pattern such as `ds/e1-1/{circuit}@mg`. */
export type EndpointNames = string;

/** What a circuit's bearer has, beyond its commands, if it is on a media gateway. */
export interface GatewayEndpoint {
  /** The bearer reports `availability` when this has changed. */
  readonly available: boolean;
  /** Gives a call the endpoint, until the bearer's `release`. Nothing is sent before the connection is put to use. */
  take(user: ConnectionUser, traffic: ConnectionTraffic): GatewayConnection;
  /** Whether `saved` is of a connection on this endpoint. */
  accepts(saved: SavedLeg | undefined): boolean;
  /** Takes over the connection that an earlier process has made, and leaves it as it is. */
  resume(user: ConnectionUser, saved: SavedLeg): GatewayConnection;
  /** The circuit is no longer configured. */
  retire(): void;
}

/** The leg that holds an endpoint. */
export interface ConnectionUser {
  readonly call: Pick<CallPort, "id" | "traced" | "changed">;
  /** The gateway has made the connection. */
  connected(): void;
  /** The connection could not be made or changed, or is gone. */
  disconnected(reason: Failure): void;
}

export interface ConnectionTraffic {
  /** 64 kbit/s that nothing may alter. */
  readonly clear: boolean;
  /** The echo that comes from the circuit is to be cancelled. */
  readonly echoControl: boolean;
}

/** What the gateway has counted on a connection. It need not report them all. */
export interface MediaCounts {
  readonly packetsSent: number | null;
  readonly packetsReceived: number | null;
  readonly packetsLost: number | null;
  /** In milliseconds. */
  readonly jitter: number | null;
}

/** One call's use of an endpoint. It has one far end at a time: `lend`, `join` and `relay` each replace the last. */
export interface GatewayConnection {
  /** The codecs that suit the call, and that the gateway may be asked for. */
  readonly encodings: readonly Encoding[];
  /** The gateway has an echo canceller in the connection. */
  readonly cancelsEcho: boolean;
  /** A later exchange has an echo control device, so ours is not needed. */
  dropEchoControl(): void;
  /** Has the connection made, whether or not its far end is known yet. */
  open(): void;
  /** Gives the connection to a leg that negotiates its media, as that leg's own bearer. */
  lend(settings: SpeechSettings, report: (report: StreamReport) => void): GatewayStream;
  /** Joins two endpoints, of one gateway or of two, and ends their tones. Joined to itself, it only ends its tone. */
  join(other: GatewayConnection): void;
  /** Joins the endpoint to a bearer of our own RTP, and ends its tone. Undefined if there is no port for one. */
  relay(): SpeechPath | undefined;
  /** Undefined until the connection has been made. */
  save(): SavedLeg | undefined;
  /** Known once the connection has been deleted. */
  readonly counts: MediaCounts | undefined;
  /** Calls `listener` when the connection has been deleted or given up. Returns false if there is none to wait for. */
  onDeleted(listener: () => void): boolean;
}

export type StreamReport =
  /** The gateway has carried out the terms that were last agreed. It may have moved to another address for them. */
  | { readonly kind: "settled" }
  /** The gateway has not taken the terms. If it lacks their `codec`, that has left `encodings`. */
  | { readonly kind: "refused"; readonly codec: boolean }
  /** The gateway has heard a DTMF key on the circuit, and cannot send it as an RTP event. */
  | { readonly kind: "key"; readonly code: number };

/** A connection as the bearer of a negotiating leg. Its address and formats are known once it is `ready`. */
export interface GatewayStream extends CallBearer {
  readonly connection: GatewayConnection;
  readonly ready: boolean;
  /** The codecs that the gateway may be asked for. */
  readonly encodings: readonly Encoding[];
  /** The circuit's own codec, if the gateway cannot convert it to another. */
  readonly native: Encoding | undefined;
  /** The gateway can play a DTMF key to the circuit. */
  readonly playsKeys: boolean;
  /** The payload type on which the gateway receives a format: a number, "any", or undefined if it has not offered it. */
  payloadTypeOf(content: Encoding | "events"): number | "any" | undefined;
}

export interface EndpointView {
  readonly endpoint: string;
  readonly trunk: string;
  readonly circuit: number;
  /** Why it is out of service. Undefined if it is in service. */
  readonly cause: string | undefined;
  /** The gateway's identifier of the connection, and the call that has it. */
  readonly connection: string | undefined;
  readonly call: number | undefined;
}

export interface MediaGatewayView {
  readonly name: string;
  readonly type: string;
  readonly profile: string;
  readonly address: Endpoint;
  /** Undefined on a standby. */
  readonly listening: Endpoint | undefined;
  /** `starting` lasts until the gateway first answers, or is given up. */
  readonly state: "standby" | "starting" | "up" | "down";
  readonly since: Instant;
  /** Why the gateway is down, or why some of its endpoints are out of service. */
  readonly cause: string | undefined;
  readonly endpoints: { readonly inService: number; readonly outOfService: number };
  readonly connections: number;
  /** The commands that wait for their response. */
  readonly pending: number;
  readonly messages: { readonly received: number; readonly sent: number };
}
