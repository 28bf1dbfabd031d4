/** What is kept on disk: call records, the audit log and the checkpoints of live calls. docs/reference/storage.md gives the format. */
import type { Instant } from "./runtime.js";

export interface CallRecord {
  /** Names the process that began the call. `run` and `call` together are the record's key. */
  readonly run: string;
  readonly call: number;
  readonly started: Instant;
  readonly answered: Instant | null;
  readonly ended: Instant;
  readonly from: string;
  readonly fromCircuit: number | null;
  readonly to: string | null;
  readonly toCircuit: number | null;
  readonly calling: string | null;
  readonly restricted: boolean;
  /** The called number as it was analysed on arrival. */
  readonly called: string | null;
  /** The called number when the call left, which may be a roaming or forwarded-to number. */
  readonly routed: string | null;
  readonly category: string | null;
  readonly priority: string | null;
  readonly cause: number;
  readonly location: number;
  readonly reason: string;
  readonly clearedBy: "caller" | "called" | "gateway";
  /** The mapping row that gave the cause. */
  readonly row: string | null;
  readonly charge: boolean;
  readonly pulses: number;
  /** The `tariff` of the route that the called number took. */
  readonly tariff: string | null;
  /** Q.1002 5.4, for each party that is a mobile: where its call began, and its airtime in milliseconds. */
  readonly fromImsi: string | null;
  readonly fromCell: string | null;
  readonly fromArea: string | null;
  readonly fromAirtime: number | null;
  readonly toImsi: string | null;
  readonly toCell: string | null;
  readonly toArea: string | null;
  readonly toAirtime: number | null;
  readonly handovers: number;
  /** The last number from which this gateway forwarded the call. */
  readonly forwardedBy: string | null;
  /** The call was marked as malicious (Q.1002 5.6). */
  readonly malicious: boolean;
  /** For each leg that is a SIP session: its Call-ID, and the final status of its INVITE. */
  readonly fromCallId: string | null;
  readonly fromStatus: number | null;
  readonly toCallId: string | null;
  readonly toStatus: number | null;
  /** This and every later field is null in a record from before store format 8. */
  readonly node: string | null;
  readonly addressComplete: Instant | null;
  readonly alerting: Instant | null;
  /** The post-dial delay, in milliseconds. */
  readonly pdd: number | null;
  /** The called number before any edit. `calling`, `redirecting` and `original` are as received too. */
  readonly calledReceived: string | null;
  readonly calledNature: string | null;
  readonly callingNature: string | null;
  readonly callingInternational: string | null;
  readonly redirecting: string | null;
  readonly redirectingNature: string | null;
  readonly original: string | null;
  readonly originalNature: string | null;
  readonly bearer: string | null;
  /** The prefix and the destination of the route that the call took. */
  readonly prefix: string | null;
  readonly destination: string | null;
  /** Null unless a portability look-up gave an answer. */
  readonly ported: boolean | null;
  readonly routingNumber: string | null;
  readonly emergency: boolean | null;
  /** How many outgoing legs were seized. */
  readonly attempts: number | null;
  /** The outgoing attempts and the skipped trunks, as JSON. gateway/records/attempts.ts writes and reads it. */
  readonly attemptRows: string | null;
  /**
   * What a media gateway counted, as the JSON of a pair for the incoming and the outgoing leg. Each is null or
   * `[packetsSent, packetsReceived, packetsLost, jitter]`, whose elements may be null.
   */
  readonly mediaCounts: string | null;
}

/** The store numbers each record as it commits it. */
export interface StoredRecord extends CallRecord {
  readonly sequence: number | null;
  /** The `sequence` of an earlier record of the same call, whose place this one has taken. */
  readonly replaces: number | null;
}

/** A record matches if it has any of the values. */
export type AnyOf<Value> = Value | readonly Value[] | undefined;

export interface RecordFilter {
  /** `since` and `until` are compared with the time at which the call ended. */
  readonly since?: Instant | undefined;
  readonly until?: Instant | undefined;
  /** Records with a greater sequence number. An export then comes in the order of that number. */
  readonly after?: number | undefined;
  /** Digits anywhere in the calling, called or routed number. */
  readonly number?: AnyOf<string>;
  /** The first digits of the called number, or of the route's prefix. */
  readonly prefix?: AnyOf<string>;
  readonly trunk?: AnyOf<string>;
  readonly from?: AnyOf<string>;
  readonly to?: AnyOf<string>;
  /** The route's destination, or its prefix if it names none. */
  readonly destination?: AnyOf<string>;
  readonly tariff?: AnyOf<string>;
  readonly cause?: AnyOf<number>;
  readonly outcome?: "answered" | "unanswered" | undefined;
  readonly run?: string | undefined;
  readonly call?: number | undefined;
}

export interface AuditEntry {
  readonly time: Instant;
  /** A network address, or a signal's name. */
  readonly client: string;
  readonly command: string;
  /** The command's arguments, as JSON. */
  readonly arguments: string;
  readonly outcome: string;
}

/** A row that waits in a local file for the store. */
export type SpooledRow = { readonly record: CallRecord } | { readonly audit: AuditEntry };

/** A row that the database refused or that is damaged. It has one member besides `cause`. */
export interface SetAsideRow {
  readonly cause: string;
  readonly record?: CallRecord;
  readonly audit?: AuditEntry;
  readonly checkpoint?: { readonly run: string; readonly call: number; readonly state: string };
  /** A line of a file of waiting rows. */
  readonly line?: string;
}

/** How many rows expiry has deleted. */
export interface Expired {
  readonly records: number;
  readonly audits: number;
}

export interface ResumableCall {
  readonly callerToldOfClearBack: boolean;
  /** The names of the call's timers that were running. */
  readonly timers: readonly string[];
  /** The `TrunkRecovery.identity` of each trunk. A checkpoint that lacks them is resumed by its trunks' names alone. */
  readonly trunkIdentities?: readonly [from: string, to: string] | undefined;
}

/** A leg's own state, with its deadlines. Only its signalling system reads `data`, which must survive JSON. */
export interface SavedLeg {
  /** Rises when `data` changes its form. A leg of an unknown version is not resumed. */
  readonly version: number;
  readonly data: unknown;
}

export interface Checkpoint {
  /** The record that the call would have if it were cut off at the time of the checkpoint. */
  readonly record: CallRecord;
  /** Undefined unless the call is answered and another process can carry it on. */
  readonly resumable: ResumableCall | undefined;
  /** What the legs have saved, if either saves anything. A call that is not resumed needs it to end them. */
  readonly legs?: readonly [from: SavedLeg | null, to: SavedLeg | null] | undefined;
}

export interface SavedCalls {
  readonly checkpoints: readonly Checkpoint[];
  /** When the process that saved these calls was last known to be alive. */
  readonly seen: Instant;
}

export interface LiveCall {
  readonly id: number;
  readonly live: boolean;
  /** The store has, or may have, a checkpoint of this call. */
  saved: boolean;
  /** The call's place among those that wait for a checkpoint. Only the journal uses it. */
  unsavedPlace: number | undefined;
  checkpoint(): Checkpoint;
}

/** Accepts records and checkpoints for the store, without making the call wait for it. */
export interface Journal {
  /** The call needs a new checkpoint. It is taken a little later, so a short call costs none. */
  changed(call: LiveCall): void;
  recovered(call: LiveCall): void;
  ended(call: LiveCall, record: CallRecord): void;
  /** Takes a record without its live call, as for a call known only by its checkpoint. Any checkpoint is deleted. */
  record(record: CallRecord): void;
}

/** An operator's order that outlasts a restart. */
export interface StandingOrder {
  readonly kind: "circuit-blocked" | "trunk-blocked" | "link-down" | "cell-blocked" | "cell-preference";
  /** The name of the trunk, link or cell. */
  readonly target: string;
  /** 0 for a whole trunk, a link or a cell. */
  readonly circuit: number;
  /** Null withdraws the order. */
  readonly value: boolean | null;
}

export interface OrderStore {
  read(): Promise<StandingOrder[]>;
  save(orders: readonly StandingOrder[]): Promise<void>;
}

export type LockState = "ours" | "theirs" | "free" | "unknown";

export interface ActiveLock {
  /** Reads the lock's state. With `take`, a free lock becomes ours. The promise never rejects. */
  poll(take: boolean): Promise<LockState>;
  release(): void;
}

/** A failure of the store. If the error is `lasting`, trying again will not help. */
export class StoreError extends Error {
  constructor(
    message: string,
    readonly permanent = false,
  ) {
    super(message);
  }
}
