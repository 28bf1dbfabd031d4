/** Holds records, checkpoints and audit entries until the store has them. While it is unavailable they wait here, up to a limit. */

import type { Cancellable, Clock, Instant, Milliseconds, Monitor } from "../../adapters/contracts/runtime.js";
import type {
  AuditEntry,
  CallRecord,
  Checkpoint,
  Journal,
  LiveCall,
  SpooledRow,
} from "../../adapters/contracts/store.js";
import { Heartbeat } from "./heartbeat.js";
import { StoreReporter } from "./reporter.js";
import { UnsavedCalls } from "./unsaved-calls.js";

/** How long a batch is gathered. With the time that a write takes, this keeps what a crash can lose under 200 ms. */
const BATCH_INTERVAL: Milliseconds = 80;
const RETRY: Milliseconds = 1000;
/** While the store has live calls, it is told this often that the node is alive. */
const HEARTBEAT: Milliseconds = 1000;
/** An idle store is probed with an empty batch. With `LONGEST_WRITE`, a store that hangs raises its alarm within 10 s. */
const PROBE_INTERVAL: Milliseconds = 2000;
const LONGEST_WRITE: Milliseconds = 6000;
/** Audit entries that are no further out of order than this came in a burst. Others follow a step of the clock. */
const AUDIT_BURST: Milliseconds = 1000;
const BATCH_SIZE = 10_000;

export interface Batch {
  readonly records: readonly CallRecord[];
  /** The `records` whose calls have a checkpoint, which is deleted in the same transaction. */
  readonly closing: readonly CallRecord[];
  readonly checkpoints: readonly Checkpoint[];
  readonly audits: readonly AuditEntry[];
  /** The time of this heartbeat. Undefined if the store has no live call of ours. */
  readonly aliveAt: Instant | undefined;
  /** The store may already have some of these rows. */
  readonly repeated: boolean;
}

/** How many records of a batch the store did not keep. */
export interface Unwritten {
  /** It keeps a different record of the same call. */
  readonly duplicate: number;
  /** The database refused them, and they are set aside. */
  readonly refused: number;
}

export interface RecordStore {
  write(batch: Batch): Promise<Unwritten | undefined>;
  /** How many records may wait. */
  capacity(): number;
}

export class Spool {
  readonly counts = { written: 0, lost: 0, duplicate: 0, refused: 0 };
  readonly reporter: StoreReporter;
  private readonly records: CallRecord[] = [];
  /** The `records` whose calls have a checkpoint, in the same order. */
  private readonly closing: CallRecord[] = [];
  private readonly audits: AuditEntry[] = [];
  private unsaved = new UnsavedCalls();
  /** How many live calls the store has, or may have. */
  private saved = 0;
  private timer: (Cancellable & { readonly heartbeat: boolean }) | undefined;
  private probing = false;
  private lastFailed = false;
  private lastAudit: Instant = 0;
  private writing: Promise<boolean> | undefined;
  private monitor: (() => Monitor) | undefined;
  private stopped = false;
  private readonly heartbeat: Heartbeat;

  constructor(
    private readonly clock: Clock,
    private readonly store: RecordStore,
  ) {
    this.reporter = new StoreReporter(clock);
    this.heartbeat = new Heartbeat(clock);
  }

  get waiting(): number {
    return this.records.length;
  }

  private get pending(): number {
    return this.records.length + this.audits.length + this.unsaved.size;
  }

  /** Makes the journal of a new gateway. The previous gateway's calls pass to another node, but its records are still written. */
  journal(monitor: () => Monitor): Journal {
    this.monitor = monitor;
    this.unsaved = new UnsavedCalls();
    this.reporter.reportTo(monitor);
    this.saved = 0;
    return {
      changed: (call) => {
        if (monitor === this.monitor) this.unsaved.add(call);
        this.writeAfter(BATCH_INTERVAL);
      },
      recovered: (call) => {
        call.saved = true;
        this.saved++;
        this.writeAfter(BATCH_INTERVAL);
      },
      ended: (call, record) => {
        if (monitor === this.monitor) {
          this.unsaved.delete(call);
          if (call.saved) this.saved--;
        }
        this.record(record, call.saved);
      },
      record: (record) => this.record(record, true),
    };
  }

  /** A record that ends a checkpoint always finds room, or its call would come back after a restart. */
  record(record: CallRecord, hasCheckpoint: boolean): void {
    if (hasCheckpoint) this.closing.push(record);
    if (hasCheckpoint || this.records.length < this.store.capacity()) this.records.push(record);
    else {
      this.counts.lost++;
      this.reporter.raise("spool-full");
    }
    this.writeAfter(BATCH_INTERVAL);
  }

  /** Finds a record that the store does not have yet. */
  find({ run, call }: Pick<CallRecord, "run" | "call">): CallRecord | undefined {
    return this.records.findLast((record) => record.call === call && record.run === run);
  }

  /** Entries of one millisecond get successive times, so that a repeated batch can tell which of them the store has. */
  audit(entry: AuditEntry): void {
    const behind = this.lastAudit - entry.time;
    this.lastAudit = behind >= 0 && behind < AUDIT_BURST ? this.lastAudit + 1 : entry.time;
    if (this.audits.length < BATCH_SIZE) this.audits.push({ ...entry, time: this.lastAudit });
    else {
      this.reporter.log("error", "an audit entry was not stored", { client: entry.client, command: entry.command });
      this.reporter.raise("spool-full");
    }
    this.writeAfter(0);
  }

  /** Writes everything that is waiting. Returns false if the store fails first. */
  async flush(): Promise<boolean> {
    await this.writing;
    // After a failure, the first batch has no checkpoints.
    const probeBatches = Number(this.pending > 0 && this.reporter.stands("store-unavailable"));
    for (let batches = probeBatches + Math.ceil(this.pending / BATCH_SIZE); batches > 0; batches--)
      if (!(await this.write())) return false;
    return true;
  }

  /** Probes the store whenever there is nothing to write, until `stop`. */
  startProbing(): void {
    this.probing = true;
    this.writeAfter(PROBE_INTERVAL, true);
  }

  stop(): void {
    this.stopped = true;
    this.timer?.cancel();
  }

  /** Hands over what the store has not confirmed, after `stop`. */
  takeWaiting(): SpooledRow[] {
    this.closing.length = 0;
    return [
      ...this.audits.splice(0).map((audit) => ({ audit })),
      ...this.records.splice(0).map((record) => ({ record })),
    ];
  }

  /** Counts the records of a batch that the store has dealt with. */
  count(records: number, unwritten: Unwritten | undefined): void {
    const { duplicate = 0, refused = 0 } = unwritten ?? {};
    this.counts.written += records - duplicate - refused;
    this.counts.duplicate += duplicate;
    this.counts.refused += refused;
    if (duplicate > 0) this.reporter.log("warn", "records discarded as duplicates", { records: duplicate });
  }

  failed({ message }: Error): void {
    if (!this.stopped) this.reporter.raise("store-unavailable", { cause: message });
    this.writeAfter(RETRY);
  }

  /** Schedules a write, unless one is already due. A write that is due only as a heartbeat is replaced. */
  private writeAfter(delay: Milliseconds, heartbeat = false): void {
    if (this.stopped || (this.timer && !this.timer.heartbeat)) return;
    this.timer?.cancel();
    const timer = this.clock.schedule(delay, () => void this.writeAndReschedule());
    this.timer = { cancel: () => timer.cancel(), heartbeat };
  }

  private async writeAndReschedule(): Promise<void> {
    const { clock } = this;
    const began = clock.now();
    this.timer = { cancel: () => undefined, heartbeat: false };
    const written = await this.write();
    this.timer = undefined;
    if (!written) this.writeAfter(RETRY);
    else if (this.pending > 0)
      this.writeAfter(this.pending < BATCH_SIZE ? Math.max(0, began + BATCH_INTERVAL - clock.now()) : 0);
    else if (this.saved > 0) this.writeAfter(HEARTBEAT, true);
    else if (this.probing) this.writeAfter(PROBE_INTERVAL, true);
  }

  private write(): Promise<boolean> {
    this.writing ??= this.writeBatch().finally(() => {
      this.writing = undefined;
    });
    return this.writing;
  }

  private takeUnsaved(): LiveCall[] {
    const calls = this.unsaved.take(BATCH_SIZE);
    for (const call of calls) {
      if (!call.saved) this.saved++;
      call.saved = true;
    }
    return calls;
  }

  /** A call whose checkpoint throws is left out, or it would hold up every batch for as long as it lasted. */
  private checkpointsOf(calls: readonly LiveCall[]): Checkpoint[] {
    const checkpoints: Checkpoint[] = [];
    for (const call of calls) {
      try {
        checkpoints.push(call.checkpoint());
      } catch (error) {
        this.reporter.fault(error, { call: call.id });
      }
    }
    return checkpoints;
  }

  private async writeBatch(): Promise<boolean> {
    // No call counts as saved while the store is unavailable: a saved call's record would bypass the spool's limit.
    const calls = this.reporter.stands("store-unavailable") ? [] : this.takeUnsaved();
    const records = this.records.slice(0, BATCH_SIZE);
    const audits = [...this.audits];
    const { monitor } = this;
    let closed = 0;
    for (const record of records) if (record === this.closing[closed]) closed++;
    const closing = this.closing.slice(0, closed);
    const aliveAt = this.saved > 0 || this.unsaved.size > 0 ? this.heartbeat.time(this.unsaved.size === 0) : undefined;
    const hung = this.clock.schedule(LONGEST_WRITE, () =>
      this.failed(new Error(`the store has not answered for ${LONGEST_WRITE / 1000} s`)),
    );
    try {
      const checkpoints = this.checkpointsOf(calls);
      const batch = { records, closing, audits, aliveAt, checkpoints, repeated: this.lastFailed };
      this.count(records.length, await this.store.write(batch));
    } catch (error) {
      for (const call of calls) if (call.live && monitor === this.monitor) this.unsaved.add(call);
      this.lastFailed = true;
      this.failed(error as Error);
      return false;
    } finally {
      hung.cancel();
    }
    this.lastFailed = false;
    this.heartbeat.stored();
    this.records.splice(0, records.length);
    this.audits.splice(0, audits.length);
    this.closing.splice(0, closed);
    this.reporter.clear("store-unavailable");
    this.reporter.clear("spool-full");
    return true;
  }
}
