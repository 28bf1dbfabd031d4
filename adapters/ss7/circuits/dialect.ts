/** What ISUP and TUP each add to the circuit procedures that they share: their messages and their timers. */
import type {
  Answer,
  CallingIdentity,
  Digits,
  Failure,
  Information,
  Progress,
  Release,
  Setup,
  SuspendOrResume,
} from "../../../mappings/events.js";
import type { CallPort, Switch } from "../../contracts/leg.js";
import type { Milliseconds } from "../../contracts/runtime.js";

/** The continuity check indicator, which Q.763 §3.35 and Q.723 §3.3.1 code alike. */
export const ContinuityCheck = { none: 0, thisCircuit: 1, previousCircuit: 2 } as const;

/** A leg, as a dialect sees it. */
export interface DialectLeg {
  /** The CIC. */
  readonly circuit: number;
  readonly call: CallPort;
  readonly outgoing: boolean;
  readonly answered: boolean;
  /** We have sent TUP's clear-back (CBK), and no re-answer since. */
  clearedBack: boolean;
  /** An outgoing leg keeps its setup until the answer, to reply to requests about the caller. */
  readonly setup: Setup | undefined;
  /** The indicators of the last request for information, in the system's own coding. */
  readonly requestIndicators: number;
  /** A confusion message to send before the first backward message, if the call leaves on another signalling system. */
  sendIfInterworking: Messages | undefined;
}

/** A circuit, as a dialect sees it. */
export interface DialectCircuit {
  readonly cic: number;
  readonly leg: DialectLeg | undefined;
  readonly trunk: { readonly switch: Switch };
  failure(reason: Failure): Release;
}

/** A received IAM, decoded only as far as is needed to decide whether it may have the circuit. */
export interface Seizure {
  /** A value of `ContinuityCheck`. */
  readonly check: number;
  /** A test call may use a blocked circuit. */
  readonly test: boolean;
  /** Decodes the rest. The result is a release if the message's contents make the call unacceptable. */
  read(leg: DialectLeg): Setup | Release;
}

/** The fields of a setup event that come from a received continuity check indicator. */
export function continuityOf(check: number): Pick<Setup, "continuity" | "loop"> {
  const pending = check === ContinuityCheck.thisCircuit || check === ContinuityCheck.previousCircuit;
  return { continuity: pending ? "pending" : "not-checked", loop: check === ContinuityCheck.thisCircuit };
}

/** The reasons for blocking. They are bits, since a circuit can be blocked for several at once. */
export const Block = { maintenance: 1, hardware: 2, software: 4, unequipped: 8 } as const;
export type BlockReason = "maintenance" | "hardware" | "software";

/** A circuit group. `range` is one less than the number of circuits. `marked` lists the CICs whose status bit is set. */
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

/** The messages that have no content. CCF reports a failed continuity check. */
export type Signal = "RSC" | "RLC" | "CCR" | "COT" | "CCF";

/** User data for MTP, in the order it is to be sent. */
export type Messages = readonly Buffer[];

/** Encodes what the shared procedures send, as the messages of one user part. */
export interface Dialect {
  readonly serviceIndicator: number;
  /** Only the outgoing end can clear a circuit (Q.724 §1.14). */
  readonly forwardClearingOnly: boolean;
  sls(cic: number): number;

  setup(leg: DialectLeg, setup: Setup, check: number): Messages;
  digits(leg: DialectLeg, digits: Digits): Messages;
  /** Encodes a request for the calling identity: INR or GRQ. */
  identify(leg: DialectLeg): Messages;
  /** Encodes the reply to a request for the calling identity: INF or GSM. */
  identity(leg: DialectLeg, calling: CallingIdentity | undefined): Messages;
  /** `first` is true if no address complete message has been sent yet. */
  progress(leg: DialectLeg, progress: Progress, first: boolean): Messages;
  answer(leg: DialectLeg, answer: Answer, first: boolean): Messages;
  pause(leg: DialectLeg, pause: SuspendOrResume<"suspend" | "resume">): Messages;
  information(leg: DialectLeg, information: Information): Messages;
  /** On a circuit that has no leg, the release ends a continuity test call of ours. */
  release(circuit: DialectCircuit, release: Release, call: CallPort | undefined): Messages;
  /** Encodes the backward release of an IAM that we refuse in an overload, without opening a call. */
  refusal(circuit: DialectCircuit): Messages;
  /** Encodes CFL, for an outgoing end that has not cleared. Only a `forwardClearingOnly` system has it. */
  callFailure?(cic: number): Messages;
  signal(cic: number, signal: Signal): Messages;

  /** A range of 0 gives the message for a single circuit. */
  blocking(message: BlockingMessage): Messages;
  groupReset(group: Group, acknowledgement: boolean): Messages;
  /** Encodes UPT, for a user part that was reported unavailable. A system that has no such message gives none. */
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
  /** How long the far end may block one circuit, or a group, before an alarm is raised. */
  readonly longBlocking?: { readonly single: Milliseconds; readonly group: Milliseconds };
  /** Congestion reports are ignored for this long after one has been acted on. */
  readonly congestionHold: Milliseconds;
  /** Traffic rises by one step after this long without a congestion report. */
  readonly congestionStep: Milliseconds;
  readonly userPartTest: Milliseconds;
  /** The longest intervals at which the Recommendation lets the far end repeat an unacknowledged release or reset. */
  readonly slowestRepeat: { readonly release: Milliseconds; readonly reset: Milliseconds };
}
