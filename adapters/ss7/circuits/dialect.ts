/** What ISUP and TUP each add to the circuit procedures that they share: their messages and their timers. */
import type {
  Answer,
  CallingIdentity,
  Digits,
  Information,
  Pause,
  Progress,
  Release,
  Setup,
} from "../../../mappings/events.js";
import type { CallPort } from "../../contracts/leg.js";
import type { Milliseconds } from "../../contracts/runtime.js";
import type { Circuit } from "./circuit.js";
import type { CircuitLeg } from "./leg.js";

/** The continuity check indicator, which Q.763 §3.35 and Q.723 §3.3.1 code alike. */
export const ContinuityCheck = { none: 0, thisCircuit: 1, previousCircuit: 2 } as const;

export interface Seizure {
  readonly check: number;
  /** A test call may use a blocked circuit. */
  readonly test: boolean;
  /** A release refuses the call for what its message holds. */
  read(leg: CircuitLeg): Setup | Release;
}

/** The parts of a received `check` that go in the setup event. */
export function continuityOf(check: number): Pick<Setup, "continuity" | "loop"> {
  const pending = check === ContinuityCheck.thisCircuit || check === ContinuityCheck.previousCircuit;
  return { continuity: pending ? "pending" : "not-checked", loop: check === ContinuityCheck.thisCircuit };
}

/** Bits, since a circuit can be blocked for several reasons at once. */
export const Block = { maintenance: 1, hardware: 2, software: 4, unequipped: 8 } as const;
export type BlockReason = "maintenance" | "hardware" | "software";

/** `range` is one less than the number of circuits. `marked` holds the CICs whose status bit is set. */
export interface Group {
  readonly cic: number;
  readonly range: number;
  readonly marked: readonly number[];
}

export interface BlockingMessage extends Group {
  readonly blocking: boolean;
  readonly acknowledgement: boolean;
  readonly reason: BlockReason;
}

/** Messages without content. CCF is a failed continuity check. */
export type Signal = "RSC" | "RLC" | "CCR" | "COT" | "CCF";

/** User data for MTP, in the order it is to be sent. */
export type Messages = readonly Buffer[];

export interface Dialect {
  readonly serviceIndicator: number;
  /** Only the outgoing end can clear a circuit (Q.724 §1.14). */
  readonly forwardClearingOnly: boolean;
  sls(cic: number): number;

  setup(leg: CircuitLeg, setup: Setup, check: number): Messages;
  digits(leg: CircuitLeg, digits: Digits): Messages;
  identify(leg: CircuitLeg): Messages;
  identity(leg: CircuitLeg, calling: CallingIdentity | undefined): Messages;
  /** `first`: no address complete message has been sent yet. */
  progress(leg: CircuitLeg, progress: Progress, first: boolean): Messages;
  answer(leg: CircuitLeg, answer: Answer, first: boolean): Messages;
  pause(leg: CircuitLeg, pause: Pause<"suspend" | "resume">): Messages;
  information(leg: CircuitLeg, information: Information): Messages;
  /** Without a leg, it ends a continuity test of ours. */
  release(circuit: Circuit, release: Release, call: CallPort | undefined): Messages;
  /** The backward release, for our own congestion, of a seizure that has no leg. */
  refusal(circuit: Circuit): Messages;
  /** Urges an outgoing end that has not cleared. Only with `forwardClearingOnly`. */
  callFailure?(cic: number): Messages;
  signal(cic: number, signal: Signal): Messages;

  /** A range of 0 is the message for a single circuit. */
  blocking(message: BlockingMessage): Messages;
  groupReset(group: Group, acknowledgement: boolean): Messages;
  /** Asks a user part that was reported unavailable to show itself. Empty where the system cannot. */
  userPartTest(cic: number): Messages;
}

/** The timers of a circuit by purpose. Each system's settings give their standard names. */
export type CircuitTimer =
  | "continuityReport"
  | "identityReply"
  | "addressComplete"
  | "releaseRepeat"
  | "releaseGiveUp"
  | "clearForward"
  | "clearBack"
  | "callFailure"
  | "callFailureGiveUp"
  | "resetRepeat"
  | "resetAlarm"
  | "checkTone"
  | "firstRecheck"
  | "laterRecheck"
  | "checkRequest"
  | "loop"
  | "overload";

/** A request is repeated every `repeat` until `alarm`, and every `slow` from then on. */
export interface RequestTimers {
  readonly repeat: Milliseconds;
  readonly alarm: Milliseconds;
  readonly slow: Milliseconds;
}

export interface TrunkTimers {
  readonly circuit: Readonly<Partial<Record<CircuitTimer, Milliseconds>>>;
  readonly groupReset: RequestTimers;
  blocking(request: Pick<BlockingMessage, "blocking" | "reason" | "range">): RequestTimers;
  /** Until the far end's blocking of one circuit, or of a group, raises an alarm. */
  readonly longBlocking?: { readonly single: Milliseconds; readonly group: Milliseconds };
  /** Congestion reports are ignored for this long after one has been acted on. */
  readonly congestionHold: Milliseconds;
  /** Without a further report, traffic rises by a step after this. */
  readonly congestionStep: Milliseconds;
  readonly userPartTest: Milliseconds;
}
