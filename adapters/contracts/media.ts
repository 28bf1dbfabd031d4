/** The media engine, which carries the speech of circuits and of negotiated calls. Everything here can be posted between threads. */
import type { BearerCommand, BearerReport } from "./bearer.js";
import type { CallBearerReport, StreamTerms } from "./call-bearer.js";
import type { Endpoint } from "./transport.js";

export interface RtpSettings {
  /** The first circuit's addresses. Each later circuit's ports are 2 higher. */
  readonly local: Endpoint;
  readonly remote: Endpoint;
  /** The far end sends from other ports than it receives on. */
  readonly anyPort: boolean;
  /** The payload type of RFC 4733 events. */
  readonly eventType: number;
  /** How the DTMF keys of a negotiated call are sent. Without it, they go as the trunk's other signals do. */
  readonly dtmf?: "events" | "inband" | undefined;
}

/** The `media` key: where bearers are opened for calls. */
export interface MediaSettings {
  readonly address: string;
  readonly advertise?: string | undefined;
  /** The first and the last port for RTP, both even. */
  readonly ports: { readonly first: number; readonly last: number };
}

/** How a system signals inside the circuit: R2's bits, or No. 5's two tones. */
export type LineSignalling = "abcd" | "two-tone";

/** Indexes into a plan's `packets`. */
export const Packets = { received: 0, sent: 1 } as const;

/** All that the media engine needs to carry one trunk. */
export interface MediaPlan extends RtpSettings {
  readonly trunk: string;
  readonly circuits: readonly number[];
  readonly line: LineSignalling | undefined;
  /** Register signals and line tones are audio, not events. */
  readonly inband: boolean;
  /** The recordings, as A-law samples. */
  readonly announcements: ReadonlyMap<string, Uint8Array>;
  /** Packet counters, in memory that both threads share. */
  readonly packets: Float64Array;
}

/** A trunk whose bearers are opened for each call. */
export type CallTrunkPlan = Pick<MediaPlan, "trunk" | "announcements" | "packets">;

export type MediaNotice = { readonly trunk: string; readonly circuit: number } & (
  | { readonly kind: "report"; readonly report: BearerReport }
  | { readonly kind: "call"; readonly report: CallBearerReport }
  | { readonly kind: "dropped"; readonly reason: string; readonly detail: string; readonly count: number }
  | { readonly kind: "fault"; readonly error: unknown }
);

export interface Media {
  /** Binds the ports of so many circuits, and keeps them bound until `endReservations`, whether or not a trunk has them. */
  reserve(first: Endpoint, circuits: number): Promise<void>;
  endReservations(): void;
  /** Opens a trunk's channels, which take commands at once. Only the binding of a port that is not reserved can fail. */
  open(plan: MediaPlan): Promise<void>;
  setAnnouncements(trunk: string, announcements: MediaPlan["announcements"]): void;
  close(trunk: string): void;
  command(trunk: string, circuit: number, command: BearerCommand): void;
  /** Adds a trunk that has no circuits, or gives it new announcements. `close` removes it. */
  setCallTrunk(plan: CallTrunkPlan): void;
  /** Binds a port for calls, and keeps it until `unbindCallPort`. Fails if a circuit or another program has it. */
  bindCallPort(local: Endpoint): Promise<void>;
  unbindCallPort(local: Endpoint): void;
  /** Opens a channel on a call port. `command` and `connect` take its `id` in place of a circuit. */
  openCall(trunk: string, id: number, local: Endpoint): void;
  agree(id: number, terms: StreamTerms): void;
  closeCall(id: number): void;
  stop(): void;
}

export type MediaFactory = (notify: (notice: MediaNotice) => void) => Media;

export interface DatagramSocket {
  send(bytes: Buffer, to: Endpoint): void;
  close(): void;
}

export interface Datagrams {
  /** The `bytes` of a datagram are valid only until `received` returns. */
  bind(local: Endpoint, received: (bytes: Buffer, host: string, port: number) => void): Promise<DatagramSocket>;
}
