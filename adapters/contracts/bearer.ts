/** A circuit's speech path, and the signals that travel in it. Commands are plain messages, for another thread. */
import type { GatewayEndpoint } from "./media-gateway.js";
import type { Milliseconds } from "./runtime.js";

/** The supervisory tones of Q.35. */
export const progressTones = ["ringing", "busy", "congestion", "special-information"] as const;
export type ProgressTone = (typeof progressTones)[number];

/** The two-of-six codes of Q.441 and Q.152. Their signals are numbered 1 to 15, and 0 is silence. */
export type RegisterCode = "r2-forward" | "r2-backward" | "no5";

/** Q.141: f1 is 2400 Hz and f2 is 2600 Hz. */
export const LineTone = { none: 0, f1: 1, f2: 2, both: 3 } as const;

export interface Pulse {
  readonly signal: number;
  readonly duration: Milliseconds;
}

export type BearerCommand =
  /** Connects the speech one way: this circuit's far end hears the far end of the named circuit. */
  | { readonly kind: "connect"; readonly trunk: string; readonly circuit: number }
  | { readonly kind: "tone"; readonly tone: ProgressTone }
  | { readonly kind: "announce"; readonly name: string }
  /** The far end has signalled a DTMF key outside its RTP. `code` is that of the key's RFC 4733 event. */
  | { readonly kind: "key"; readonly code: number; readonly duration: Milliseconds }
  | { readonly kind: "loop"; readonly closed: boolean }
  | { readonly kind: "check"; readonly sending: boolean }
  /** Ends everything but the line signal. */
  | { readonly kind: "release" }
  /** Sets the line signal, as the bits ABCD or a LineTone. The signal is sent until the next `line` command. */
  | { readonly kind: "line"; readonly code: number }
  /** Whether a single line tone counts after 40 ms, as seizing and proceed-to-send do, or after 125 ms. */
  | { readonly kind: "recognition"; readonly quick: boolean }
  /** While a register listens, no speech passes in either direction. */
  | { readonly kind: "listen"; readonly code: RegisterCode | undefined }
  | { readonly kind: "signal"; readonly code: RegisterCode; readonly signal: number }
  | { readonly kind: "pulses"; readonly code: RegisterCode; readonly pulses: readonly Pulse[] };

export type BearerReport =
  /** The check tone came back (Q.724 §7). */
  | { readonly kind: "check-passed" }
  | { readonly kind: "line"; readonly code: number }
  /** The far end's line signal is unknown until the next `line`. */
  | { readonly kind: "line-lost" }
  /** The bearer's `endpoint` has left service or has returned. */
  | { readonly kind: "availability" }
  | { readonly kind: "metering" }
  | { readonly kind: "signal"; readonly signal: number }
  /** The last pulse of a `pulses` command has been sent. */
  | { readonly kind: "sent" };

export interface Bearer {
  /** Only a circuit on a media gateway has one. Its speech is joined through its connection, and not by `connect`. */
  readonly endpoint?: GatewayEndpoint;
  command(command: BearerCommand): void;
}

/** Creates a circuit's bearer. */
export type Bearers = (trunk: string, circuit: number, report: (report: BearerReport) => void) => Bearer;

/** The bearer of a trunk whose speech does not pass through the gateway. */
export const nullBearer: Bearer = { command: () => undefined };
