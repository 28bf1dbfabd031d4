/** The boundary between the call and a signalling system. Only neutral events cross it. */
import type { CallEvent, Failure, Release, Setup } from "../../mappings/events.js";
import type { RowWitness } from "../../mappings/table.js";
import type { Bearer } from "./bearer.js";
import type { Milliseconds } from "./runtime.js";

/** One call's use of one circuit or channel. After a release in either direction it carries no more events. */
export interface Leg {
  readonly trunk: Trunk;
  readonly circuit: number;
  readonly bearer: Bearer;
  send(event: CallEvent, context: SendContext): void;
}

export interface SendContext {
  /** The call's other leg is of another system. */
  readonly interworking: boolean;
}

/** The call as its legs see it. */
export interface CallPort extends RowWitness {
  readonly id: number;
  receive(leg: Leg, event: CallEvent): void;
  /** The circuit has finished its own release. Every leg says so exactly once. */
  freed(leg: Leg): void;
}

/** The gateway as a trunk sees it. */
export interface Switch {
  /** Opens a call for a seizure. The leg then sends a setup, or a release. */
  open(leg: Leg): CallPort;
  /** The release that mappings/failures.yaml gives for `reason`. */
  failure(reason: Failure, call: RowWitness | undefined): Release;
}

/** Timers that the call runs, but that a trunk's signalling system names and sets. */
export interface Supervision {
  /** On the caller's trunk: for the next digit of a number that may be complete. */
  readonly nextDigit: Milliseconds;
  /** On the caller's trunk: for the next digit of a number that is too short. */
  readonly minimumDigits: Milliseconds;
  /** On the caller's trunk: until progress is reported unprompted, so that the exchange before keeps waiting. */
  readonly earlyProgress?: Milliseconds | undefined;
  /** On the called trunk: in place of the node's Q.118 timers. */
  readonly answer?: Milliseconds | undefined;
  readonly clearBack?: Milliseconds | undefined;
  /** On the trunk of a user who suspends. */
  readonly userSuspend?: Milliseconds | undefined;
}

export interface CircuitCounts {
  idle: number;
  busy: number;
  /** Blocked, or waiting for a reset to be acknowledged. */
  unavailable: number;
}

export interface Trunk {
  readonly name: string;
  readonly system: string;
  readonly supervision: Supervision;
  /** The far end can be reached. */
  readonly reachable: boolean;
  /** A release on this trunk can name a new address (Q.1032 clause 6). */
  readonly redirects: boolean;
  /** Starts an outgoing leg, or gives the release that refuses it. */
  seize(call: CallPort, setup: Setup, context: SendContext): Leg | Release;
  circuits(): CircuitCounts;
  /** Stops the trunk's timers. */
  stop(): void;
}
