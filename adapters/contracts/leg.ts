/** The boundary between the call and a signalling system. Only neutral events cross it. */
import type { Address, CallEvent, Failure, Release, Setup } from "../../mappings/events.js";
import type { RowObserver } from "../../mappings/table.js";
import type { Bearer } from "./bearer.js";
import type { Milliseconds } from "./runtime.js";
import type { Tracer } from "./trace.js";

export interface SpeechPath {
  readonly trunk: { readonly name: string };
  /** Negative for a leg that holds none. */
  readonly circuit: number;
  readonly bearer: Bearer;
}

/** What the record of a call says of a party that moves (Q.1002 5.4 and 5.6). */
export interface PartyFacts {
  readonly imsi: string | null;
  /** Where the call began. */
  readonly cell: string | null;
  readonly area: string | null;
  /** For how long it has had a traffic channel. */
  readonly airtime: Milliseconds;
  readonly handovers: number;
  readonly malicious: boolean;
}

/** One call's use of one circuit or channel. After a release in either direction it carries no more events. */
export interface Leg extends SpeechPath {
  readonly trunk: Pick<
    Trunk,
    "name" | "system" | "supervision" | "redirects" | "requestsCalling" | "shedsUndecoded" | "wiredTo" | "recovery"
  >;
  /** Of a leg that moves: where its speech is now, if anywhere. */
  readonly path?: SpeechPath | undefined;
  readonly facts?: PartyFacts;
  /** Its far end has been sent a clear-back, and no re-answer. */
  readonly clearedBack?: boolean;
  send(event: CallEvent): void;
}

export type BranchRequest = Pick<Setup, "called" | "bearer" | "priority" | "category">;

/** A further connection that a leg has asked for, to carry its speech elsewhere (Q.1005 5.2). */
export interface Branch {
  /** Undefined until the far exchange has the whole address. */
  readonly path: SpeechPath | undefined;
  release(): void;
}

/** Whether a called number needs more digits, may have more, or can be routed or refused as it is. */
export type NumberCompleteness = "too-short" | "possible" | "complete";

/** The call as its legs see it. */
export interface CallPort extends RowObserver, Tracer {
  readonly id: number;
  readonly caller: Leg;
  /** The call has no other leg yet, or one of another system. */
  readonly interworking: boolean;
  /** For a caller that must ask for each digit before it can send a setup. */
  completeness(called: Address): NumberCompleteness;
  receive(leg: Leg, event: CallEvent): void;
  /** The circuit has finished its own release. Every leg says so exactly once. */
  freed(leg: Leg): void;
  /** The leg's speech path has changed. Each party hears again what it should. */
  moved(): void;
  /** `heard` is told `through` at most once, and `lost` unless the branch is released first. */
  branch(leg: Leg, wanted: BranchRequest, heard: (news: "through" | "lost") => void): Branch;
  /** The recording that asks the party opposite `leg` to wait (Q.1031 5.2), if its trunk has one. */
  waitingAnnouncement(leg: Leg): { readonly duration: Milliseconds; play(): void } | undefined;
}

/** The gateway as a trunk sees it. */
export interface Switch {
  /** Q.764 2.11: 1 near the limit on calls, 2 at it or in an overload. */
  readonly congestion: 0 | 1 | 2;
  trunk(name: string): Trunk | undefined;
  /** In an overload, whether to refuse a seizure without opening a call for it. `urgent` is asked only then. */
  sheds(urgent: () => boolean): boolean;
  /** Opens a call for a seizure. The leg then sends a setup, or a release. */
  open(leg: Leg): CallPort;
  /** The release that mappings/failures.yaml gives for `reason`. */
  failure(reason: Failure, call: RowObserver | undefined): Release;
}

/** Timers that the call runs, but that a trunk's signalling system names and sets. */
export interface Supervision {
  /** On the caller's trunk: for the next digit of a number that may be complete. */
  readonly nextDigit: Milliseconds;
  /** On the caller's trunk: for the next digit of a number that is too short. */
  readonly minimumDigits: Milliseconds;
  /** On the caller's trunk: until progress is reported unprompted, so that the exchange before keeps waiting. */
  readonly earlyProgress?: Milliseconds | undefined;
  /** The caller cannot wait as long as a later exchange of its own system may take. */
  readonly earlyProgressInTransit?: boolean;
  /** On the called trunk, or else the caller's: in place of the node's Q.118 timers. */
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

export interface CircuitView {
  readonly circuit: number;
  readonly status: keyof CircuitCounts;
  /** In the system's own state table. */
  readonly state: string;
  readonly blockedHere: boolean;
  readonly blockedThere: boolean;
  readonly call: number | undefined;
}

/** What an operator can do to a trunk's circuits. A number that is not the trunk's is a RangeError. */
export interface Maintenance {
  block(circuits: readonly number[], reason?: "maintenance" | "hardware"): void;
  unblock(circuits: readonly number[], reason?: "maintenance" | "hardware"): void;
  reset(circuits: readonly number[]): void;
  readonly checkContinuity?: ((circuit: number) => void) | undefined;
  /** Compares the circuits' states with the far end's, where the system can. */
  readonly query?: ((circuits: readonly number[]) => void) | undefined;
}

export interface CellView extends CircuitCounts {
  readonly cell: string;
  readonly area: string;
  readonly queued: number;
  readonly blocked: boolean;
  /** Only mobiles with preference may use it (Q.1002 4.5). */
  readonly preference: boolean;
}

/** A name that is not one of the trunk's cells is a RangeError. */
export interface CellMaintenance {
  view(): CellView[];
  set(cell: string, changes: Partial<Pick<CellView, "blocked" | "preference">>): void;
}

/** For a system whose answered calls need nothing of the process that set them up. It is used before any link is up. */
export interface TrunkRecovery {
  isFree(circuit: number): boolean;
  resume(circuit: number, clearedBack: boolean, callOf: (leg: Leg) => CallPort): Leg;
  /** The circuit had a call that does not go on, so it is reset. */
  scheduleReset(circuit: number): void;
}

export interface Trunk {
  readonly name: string;
  readonly system: string;
  readonly supervision: Supervision;
  /** The far end can be reached. */
  readonly reachable: boolean;
  /** A release on this trunk can name a new address (Q.1032 clause 6). */
  readonly redirects: boolean;
  /** It asks `Switch.sheds` itself, before it opens a call. */
  readonly shedsUndecoded?: boolean;
  /** A call that arrives without a calling identity waits while it is asked for. */
  readonly requestsCalling: boolean;
  /** The trunk whose speech circuits are wired straight to this one's. Calls pass only between the two. */
  readonly wiredTo: string | undefined;
  readonly maintenance: Maintenance;
  readonly recovery?: TrunkRecovery;
  /** It has calls that hold none of its circuits. */
  readonly inUse?: boolean;
  /** Of a trunk of radio channels. */
  readonly cells?: CellMaintenance;
  /** Starts an outgoing leg, or gives the release that refuses it. A repeat attempt will `avoid` its last circuit. */
  seize(call: CallPort, setup: Setup, avoid?: number): Leg | Release;
  circuits(): CircuitCounts;
  view(): CircuitView[];
  /** Stops the trunk's timers. */
  stop(): void;
}
