/** What is kept on disk. docs/storage.md gives the format. */
import type { Instant } from "./runtime.js";

export interface CallRecord {
  /** Names the process that carried the call. With `call`, it is the record's key. */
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
  /** As it was analysed on arrival, and as it was when the call left: a roaming or forwarded-to number. */
  readonly called: string | null;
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
  /** Of the route that the called number took. */
  readonly tariff: string | null;
  /** Q.1002 5.4, for each party that is a mobile: where its call began, and its time on the air in milliseconds. */
  readonly fromImsi: string | null;
  readonly fromCell: string | null;
  readonly fromArea: string | null;
  readonly fromAirtime: number | null;
  readonly toImsi: string | null;
  readonly toCell: string | null;
  readonly toArea: string | null;
  readonly toAirtime: number | null;
  readonly handovers: number;
  /** The number that last had the call forwarded here. */
  readonly forwardedBy: string | null;
  /** Q.1002 5.6. */
  readonly malicious: boolean;
}

export interface RecordFilter {
  /** Of the call's end. */
  readonly since?: Instant | undefined;
  readonly until?: Instant | undefined;
  /** Digits anywhere in the calling, called or routed number. */
  readonly number?: string | undefined;
  readonly trunk?: string | undefined;
  readonly cause?: number | undefined;
  readonly outcome?: "answered" | "unanswered" | undefined;
  readonly run?: string | undefined;
  readonly call?: number | undefined;
}

export interface AuditEntry {
  readonly time: Instant;
  /** A network address, or a signal's name. */
  readonly client: string;
  readonly command: string;
  /** JSON. */
  readonly arguments: string;
  readonly outcome: string;
}

export interface Checkpoint {
  /** As it would be if the call were cut off now. */
  readonly record: CallRecord;
  /** Of an answered call that another process can carry on. */
  readonly resumable: { readonly callerToldOfClearBack: boolean; readonly timers: readonly string[] } | undefined;
}

export interface SavedCalls {
  readonly checkpoints: readonly Checkpoint[];
  /** When the process that left them was last known to be alive. */
  readonly seen: Instant;
}

export interface LiveCall {
  readonly id: number;
  readonly live: boolean;
  /** The store has a checkpoint of it, or may have. */
  saved: boolean;
  checkpoint(): Checkpoint;
}

/** Takes what is to be kept without making the caller wait. */
export interface Journal {
  /** Its checkpoint is taken a little later, so a short call costs none. */
  changed(call: LiveCall): void;
  recovered(call: LiveCall): void;
  ended(call: LiveCall, record: CallRecord): void;
  /** Of a call that this process knows only by its checkpoint. */
  record(record: CallRecord): void;
}

export type LockState = "ours" | "theirs" | "free" | "unknown";

export interface ActiveLock {
  /** With `take`, a free lock becomes ours. It never rejects. */
  look(take: boolean): Promise<LockState>;
  release(): void;
}

/** If it is `lasting`, trying again will not help. */
export class StoreError extends Error {
  constructor(
    message: string,
    readonly lasting = false,
  ) {
    super(message);
  }
}
