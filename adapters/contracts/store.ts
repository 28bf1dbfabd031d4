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

/** Takes what is to be kept without making the caller wait. */
export interface Journal {
  record(record: CallRecord): void;
  audit(entry: AuditEntry): void;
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
