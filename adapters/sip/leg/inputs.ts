/** The names of a SIP leg's states and timers, and the inputs that its state table handles. */
import type { CallEvent, EventOf, Failure, Release } from "../../../mappings/events.js";
import type { Ending, Outcome } from "../dialog/contract.js";
import type { SipRequest, SipResponse } from "../message/message.js";
import type { Target } from "../transport/flow.js";

export type LegState =
  "invited" | "connecting" | "inviting" | "proceeding" | "early" | "answered" | "clearing" | "ended";

export type LegTimer = "failover" | "T7" | "earlyProgress" | "announcement";

export interface Responded {
  readonly response: SipResponse;
  readonly sdp: string | undefined;
}

/** An ending that the stack has decided on, with no message from the peer. */
export type Lapse = Exclude<Ending["kind"], Outcome["kind"] | "request">;

export type LegInputs = { [Kind in CallEvent["kind"]]: EventOf<Kind> } & {
  // From the dialog.
  INVITE: SipRequest;
  "1xx": Responded;
  "2xx": Responded;
  /** Our INVITE has been refused, or has had no response. */
  failed: Outcome;
  /** BYE, CANCEL, or an end that the stack has seen to. */
  cleared: Release;
  offered: string | undefined;
  offerAnswered: string | undefined;
  offerFailed: number;
  offerWithdrawn: undefined;
  closed: undefined;
  /** The host that a 3xx named has been looked up. */
  located: readonly Target[];
  // From the media and the trunk.
  flowing: undefined;
  /** A media gateway has taken the speech's terms, or has refused them. The payload is true if it lacks their codec. */
  settled: undefined;
  refused: boolean;
  /** A media gateway has heard a DTMF key, which has this event code. */
  key: number;
  abort: Failure;
};
