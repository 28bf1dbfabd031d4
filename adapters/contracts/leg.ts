/** The boundary between the call and a signalling system. Only neutral events cross it. */
import type { Address, CallEvent, Failure, Release, Setup } from "../../mappings/events.js";
import type { RowObserver } from "../../mappings/table.js";
import type { Bearer } from "./bearer.js";
import type { GatewayConnection } from "./media-gateway.js";
import type { Destination } from "./mtp.js";
import type { Obstacle } from "./reachability.js";
import type { Instant, Milliseconds } from "./runtime.js";
import type { SavedLeg } from "./store.js";
import type { Tracer } from "./trace.js";
import type { Endpoint } from "./transport.js";

export interface SpeechPath {
  readonly trunk: { readonly name: string };
  /** What the media knows the path by within its trunk: a circuit, a channel, or the port of a call's own bearer. */
  readonly circuit: number;
  readonly bearer: Bearer;
  /** The path is on a media gateway, and ends in this connection. */
  readonly mediaConnection?: GatewayConnection | undefined;
}

/** What the record of a call says of a mobile party (Q.1002 5.4 and 5.6). */
export interface MobilePartyDetails {
  readonly imsi: string | null;
  /** The cell and location area in which the call began. */
  readonly cell: string | null;
  readonly area: string | null;
  /** How long the mobile has had a traffic channel. */
  readonly airtime: Milliseconds;
  readonly handovers: number;
  readonly malicious: boolean;
}

/** A leg that is a session rather than a circuit: it has an identifier of its own, and negotiates its media. */
export interface Session {
  /** The Call-ID. */
  readonly callId: string;
  /** The set-up's final status. With `release`, it is the status that the leg will give if it has given none. */
  finalStatus(release?: Release): number | undefined;
  /** The caller's offer, as long as its media may still go direct. `sdp` is undefined if the caller made no offer. */
  readonly directOffer: { readonly sdp: string | undefined } | undefined;
  /** The far end is sending speech, so a tone of ours would cover it. */
  readonly audible: boolean;
  /**
   * Gives the leg a `path`: on the other leg's `connection`, or else through our own RTP. Returns the reason if that
   * cannot be done.
   */
  anchor(connection?: GatewayConnection): Failure | undefined;
  /** The `directOffer` is being passed on, so the leg gives up the connection of an earlier attempt. */
  goDirect(): void;
}

/** One call's use of a trunk. After a release in either direction it carries no more events. */
export interface Leg {
  readonly trunk: Pick<
    Trunk,
    | "name"
    | "system"
    | "carries"
    | "supervision"
    | "redirects"
    | "requestsCalling"
    | "shedsUndecoded"
    | "wiredTo"
    | "recovery"
  >;
  /** The circuit or channel that the leg holds, if it holds one. */
  readonly circuit: number | undefined;
  /** Where the leg's speech is at present. A mobile's path changes at each handover, and a session's comes with `anchor`. */
  readonly path: SpeechPath | undefined;
  readonly session?: Session;
  /** The connection of a leg whose own circuit is on a media gateway. */
  readonly mediaConnection?: GatewayConnection | undefined;
  /** A test call can be routed as if it came `from` a trunk, or be sent on one `trunk` whatever the routes say. */
  readonly test?: { readonly from?: string | undefined; readonly trunk?: string | undefined };
  readonly facts?: MobilePartyDetails;
  /** The caller has asked for an emergency call, whatever number the leg gives it. */
  readonly emergency?: boolean;
  /** The numbers of a call that the leg may end before it has sent the setup, for the record. */
  readonly requested?: Pick<Setup, "called" | "calling"> | undefined;
  /** The leg's far end has been sent a clear-back, and no re-answer since. */
  readonly clearedBack?: boolean;
  /** Set before a release that may stem from an outage of signalling: its start, up to which the call is charged. */
  readonly cutOffAt?: Instant | undefined;
  send(event: CallEvent): void;
  /** What another process needs to resume or end the leg, beyond its circuit and `clearedBack`. */
  readonly save?: (() => SavedLeg | undefined) | undefined;
}

export type BranchRequest = Pick<Setup, "called" | "bearer" | "priority" | "category">;

/** A further connection that a leg has asked for, to carry its speech elsewhere (Q.1005 5.2). */
export interface Branch {
  /** Undefined until the far exchange has the whole address. */
  readonly path: SpeechPath | undefined;
  release(): void;
}

/** Told `through` at most once, when the branch has its speech path, and `lost` unless the branch is released first. */
export type BranchListener = (status: "through" | "lost") => void;

export interface WaitingAnnouncement {
  readonly duration: Milliseconds;
  play(): void;
}

/** Whether a called number needs more digits, may have more, or can be routed or refused as it is. */
export type NumberCompleteness = "too-short" | "possible" | "complete";

/** The call as its legs see it. */
export interface CallPort extends RowObserver, Tracer {
  readonly id: number;
  readonly caller: Leg;
  /** The call has no other leg yet, or one of another system. */
  readonly interworking: boolean;
  /** Analyses a number for an incoming leg that must ask for each digit before it can send a setup. */
  completeness(called: Address): NumberCompleteness;
  receive(leg: Leg, event: CallEvent): void;
  /** The circuit has finished its own release. Every leg says so exactly once. */
  freed(leg: Leg): void;
  /** The leg's speech path has changed, so the call connects its speech or tone again. */
  moved(): void;
  /** What the leg would `save` has changed, so the call needs a new checkpoint. */
  changed(): void;
  /** Sets up a handover branch for `leg`. */
  branch(leg: Leg, request: BranchRequest, listener: BranchListener): Branch;
  /** The recording that asks the party opposite `leg` to wait (Q.1031 5.2), if its trunk has one. */
  waitingAnnouncement(leg: Leg): WaitingAnnouncement | undefined;
}

/** The gateway as a trunk sees it. */
export interface Switch {
  /** The automatic congestion level (Q.764 2.11): 1 near the limit on calls, 2 at the limit or in an overload. */
  readonly congestion: 0 | 1 | 2;
  /** The gateway is about to stop, and refuses new calls. */
  readonly draining: boolean;
  trunk(name: string): Trunk | undefined;
  /** In an overload, whether to refuse a seizure without opening a call for it. `urgent` is called only in an overload. */
  sheds(urgent: () => boolean): boolean;
  /** Whether a seizure may be an emergency call, which is urgent. `dialled` is called only if the dial plan has any. */
  dialsEmergency(trunk: string, dialled: () => Pick<Setup, "called" | "complete"> | undefined): boolean;
  /** Opens a call for a seizure. The leg then sends a setup, or a release. */
  open(leg: Leg): CallPort;
  /** The release that mappings/failures.yaml gives for `reason`. */
  failure(reason: Failure, call: RowObserver | undefined): Release;
}

/** Timers that the call runs, but that a trunk's signalling system names and sets. */
export interface Supervision {
  /** The wait for the next digit of a number that may be complete (T10). The caller's trunk sets it. */
  readonly nextDigit: Milliseconds;
  /** The wait for the next digit of a number that is too short (T35). The caller's trunk sets it. */
  readonly minimumDigits: Milliseconds;
  /** The wait before an early address complete (T11), which keeps the preceding exchange waiting. The caller's trunk sets it. */
  readonly earlyProgress?: Milliseconds | undefined;
  /** `earlyProgress` also runs when the call leaves on the caller's own system, whose next exchange may take too long. */
  readonly earlyProgressInTransit?: boolean;
  /** `answer` and `clearBack` replace the node's Q.118 timers. The called trunk's value wins over the caller's. */
  readonly answer?: Milliseconds | undefined;
  readonly clearBack?: Milliseconds | undefined;
  /** How long a user may suspend a call. The trunk of that user sets it. */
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
  /** The name of the circuit's state in its system's own state table. */
  readonly state: string;
  readonly blockedHere: boolean;
  readonly blockedThere: boolean;
  readonly call: number | undefined;
}

export type Procedure = "block" | "unblock" | "reset" | "query" | "check-continuity";

/** How far a procedure has got on one circuit. */
export interface Outcome {
  readonly result: "done" | "pending" | "failed";
  /** What is awaited, what went wrong, or what the far end has reported. */
  readonly detail?: string;
}

/** What an operator can do to a trunk's circuits. A number that is not the trunk's is a RangeError. */
export interface Maintenance {
  block(circuits: readonly number[], reason?: "maintenance" | "hardware"): void;
  unblock(circuits: readonly number[], reason?: "maintenance" | "hardware"): void;
  reset(circuits: readonly number[]): void;
  readonly checkContinuity?: ((circuit: number) => void) | undefined;
  /** Compares the circuits' states with the far end's, where the system can. */
  readonly query?: ((circuits: readonly number[]) => void) | undefined;
  /** A system whose far end takes no part in its procedures has no such method: each is done as soon as it is ordered. */
  outcomeOf?(procedure: Procedure, circuit: number): Outcome;
}

export interface CellView extends CircuitCounts {
  readonly cell: string;
  readonly area: string;
  readonly queued: number;
  readonly blocked: boolean;
  /** Only mobiles with preference may use the cell (Q.1002 4.5). */
  readonly preference: boolean;
}

/** A name that is not one of the trunk's cells is a RangeError. */
export interface CellMaintenance {
  view(): CellView[];
  /** The channels of the cells that a link serves. */
  channelsOn(link: string): ReadonlySet<number>;
  outOfService(): { readonly cell: string; readonly link: string; readonly obstacle: Obstacle }[];
  set(cell: string, changes: Partial<Pick<CellView, "blocked" | "preference">>): void;
}

export interface PeerView {
  /** The peer as the file names it. */
  readonly peer: string;
  /** Undefined if its name has not been resolved. */
  readonly address: Endpoint | undefined;
  /** When it last came into service or left it. */
  readonly since: Instant | undefined;
  /** Why no call is sent to the peer. Undefined if it is in service. */
  readonly cause: string | undefined;
}

/** What a trunk has in place of circuits, when each call is a session with one of its peers. */
export interface SessionGroup {
  /** The legs that are not yet free. */
  readonly calls: number;
  /** A blocked trunk takes no new call in either direction. */
  blocked: boolean;
  viewPeers(): PeerView[];
  /** Why the trunk is not registered with its carrier, if it must be. */
  readonly registrationFault: string | undefined;
  /** Releases every call. */
  reset(): void;
  /** A reload has removed the trunk, so it takes no new call. Its next reconfiguration undoes this. */
  retire(): void;
}

/** A leg as its checkpoint gives it. */
export interface LeftLeg {
  readonly circuit: number | undefined;
  readonly clearedBack: boolean;
  readonly saved: SavedLeg | undefined;
}

/** Resumes answered calls after a restart, before any link is up. Only a system whose calls can outlive a process has it. */
export interface TrunkRecovery {
  /** The trunk's system and signalling relation. Under another identity, the same circuit number is another circuit. */
  readonly identity: string;
  /** What the leg held is free, and what it saved can be read. */
  accepts(left: LeftLeg): boolean;
  resume(left: LeftLeg, callOf: (leg: Leg) => CallPort): Leg;
  /** Ends the leg of a call that is not resumed, by a reset or a BYE, as soon as the far end can be reached. */
  abandon(left: LeftLeg): void;
}

/** A call between these trunks leaves its system, so what only that system can say is lost. */
export const interworks = (from: Leg["trunk"], to: Leg["trunk"]): boolean =>
  (from.carries ?? from.system) !== (to.carries ?? to.system);

export interface Trunk {
  readonly name: string;
  readonly system: string;
  /** The system whose messages travel whole inside this one's, as ISUP's do in SIP-I. */
  readonly carries?: string | undefined;
  readonly supervision: Supervision;
  /** The far end can be reached. */
  readonly reachable: boolean;
  /** Only an SS7 trunk has a destination. */
  readonly destination?: Destination;
  /** A release on this trunk can name a new address (Q.1032 clause 6). */
  readonly redirects: boolean;
  /** In an overload this trunk refuses seizures without decoding them, so the call core need not. */
  readonly shedsUndecoded?: boolean;
  /** A call that arrives without a calling identity waits while it is asked for. */
  readonly requestsCalling: boolean;
  /** The trunk whose speech circuits are wired straight to this one's. Calls pass only between the two. */
  readonly wiredTo: string | undefined;
  /** The trunk's circuits are on a media gateway, so each of its legs has a `mediaConnection`. */
  readonly onMediaGateway?: boolean;
  readonly maintenance: Maintenance;
  readonly recovery?: TrunkRecovery;
  /** The trunk has calls that hold none of its circuits. */
  readonly inUse?: boolean;
  /** Only a trunk of radio channels has cells. */
  readonly cells?: CellMaintenance;
  /** A trunk that has this has no circuits: its counts are 0, and its view is empty. */
  readonly sessions?: SessionGroup;
  /** Starts an outgoing leg, or returns the release that refuses it. A repeat attempt names the circuit to `avoid`. */
  seize(call: CallPort, setup: Setup, avoid?: number): Leg | Release;
  circuits(): CircuitCounts;
  view(): CircuitView[];
  /** What keeps the whole trunk from carrying calls. It is empty while any circuit is in service, idle or busy. */
  obstacles(): readonly Obstacle[];
  /** Stops the trunk's timers. */
  stop(): void;
}
