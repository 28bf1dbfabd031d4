/** Holds records, checkpoints and audit entries until the store has them. While it is unavailable they wait here, up to a limit. */
import { SlotMap } from "../../adapters/common/collections/slot-map.js";
import type {
  Cancellable,
  Clock,
  Instant,
  LogSubject,
  Milliseconds,
  Monitor,
} from "../../adapters/contracts/runtime.js";
import type { AuditEntry, CallRecord, Checkpoint, Journal, LiveCall } from "../../adapters/contracts/store.js";

/** How long a batch is gathered. With the time that a write takes, this keeps what a crash can lose under 200 ms. */
const BATCH_INTERVAL: Milliseconds = 80;
const RETRY: Milliseconds = 1000;
/** While the store has live calls, it is told this often that the node is alive. */
const HEARTBEAT: Milliseconds = 1000;
const EXPIRY_INTERVAL: Milliseconds = 600_000;
const BATCH_SIZE = 10_000;

export interface Batch {
  readonly records: readonly CallRecord[];
  /** The `records` whose calls have a checkpoint, which is deleted in the same transaction. */
  readonly closing: readonly CallRecord[];
  readonly checkpoints: readonly Checkpoint[];
  readonly audits: readonly AuditEntry[];
  /** The time of this heartbeat. Undefined if the store has no live call of ours. */
  readonly aliveAt: Instant | undefined;
}

export interface RecordStore {
  write(batch: Batch): Promise<void>;
  /** Deletes some records that are past their retention. True if there may be more to delete. */
  expire(): Promise<boolean>;
  /** How many records may wait. */
  capacity(): number;
}

const subject: LogSubject = { describe: () => ({}) };

export class Spool {
  readonly counts = { written: 0, lost: 0 };
  private readonly records: CallRecord[] = [];
  private readonly closing = new Set<CallRecord>();
  private readonly audits: AuditEntry[] = [];
  private unsaved = new SlotMap<LiveCall>();
  /** How many live calls the store has, or may have. */
  private saved = 0;
  private timer: (Cancellable & { readonly heartbeat: boolean }) | undefined;
  private expiry: Cancellable | undefined;
  private writing: Promise<boolean> | undefined;
  private readonly alarms = new Map<"store-unavailable" | "spool-full", Cancellable>();
  private monitor: (() => Monitor) | undefined;
  private stopped = false;

  constructor(
    private readonly clock: Clock,
    private readonly store: RecordStore,
  ) {}

  get waiting(): number {
    return this.records.length;
  }

  private get pending(): number {
    return this.records.length + this.audits.length + this.unsaved.size;
  }

  /** Makes the journal of a new gateway. The previous gateway's calls pass to another node, but its records are still written. */
  journal(monitor: () => Monitor): Journal {
    this.monitor = monitor;
    this.unsaved = new SlotMap();
    this.alarms.clear();
    this.saved = 0;
    return {
      changed: (call) => {
        if (monitor === this.monitor) this.unsaved.set(call.id, call);
        this.writeAfter(BATCH_INTERVAL);
      },
      recovered: (call) => {
        call.saved = true;
        this.saved++;
        this.writeAfter(BATCH_INTERVAL);
      },
      ended: (call, record) => {
        if (monitor === this.monitor) {
          this.unsaved.delete(call.id);
          if (call.saved) this.saved--;
        }
        this.record(record, call.saved);
      },
      record: (record) => this.record(record, true),
    };
  }

  /** A record that ends a checkpoint always finds room, or its call would come back after a restart. */
  record(record: CallRecord, hasCheckpoint: boolean): void {
    if (hasCheckpoint) this.closing.add(record);
    if (hasCheckpoint || this.records.length < this.store.capacity()) this.records.push(record);
    else {
      this.counts.lost++;
      this.raise("spool-full", subject);
    }
    this.writeAfter(BATCH_INTERVAL);
  }

  /** Finds a record that the store does not have yet. */
  find({ run, call }: Pick<CallRecord, "run" | "call">): CallRecord | undefined {
    return this.records.findLast((record) => record.call === call && record.run === run);
  }

  audit(entry: AuditEntry): void {
    if (this.audits.length < BATCH_SIZE) this.audits.push(entry);
    this.writeAfter(0);
  }

  /** Writes everything that is waiting. Returns false if the store fails first. */
  async flush(): Promise<boolean> {
    await this.writing;
    // After a failure, the first batch has no checkpoints.
    const probeBatches = Number(this.pending > 0 && this.alarms.has("store-unavailable"));
    for (let batches = probeBatches + Math.ceil(this.pending / BATCH_SIZE); batches > 0; batches--)
      if (!(await this.write())) return false;
    return true;
  }

  /** Deletes old records periodically, until `stop`. */
  startExpiry(): void {
    this.expireAfter(RETRY);
  }

  stop(): void {
    this.stopped = true;
    this.timer?.cancel();
    this.expiry?.cancel();
    const lost = this.records.length;
    if (lost > 0) this.monitor?.().log("error", "call records were not stored", subject, { lost });
  }

  failed({ message }: Error): void {
    this.raise("store-unavailable", { describe: () => ({ cause: message }) });
    this.writeAfter(RETRY);
  }

  private raise(alarm: "store-unavailable" | "spool-full", about: LogSubject): void {
    if (this.monitor && !this.alarms.has(alarm)) this.alarms.set(alarm, this.monitor().alarm(alarm, about));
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
  }

  private write(): Promise<boolean> {
    this.writing ??= this.writeBatch().finally(() => {
      this.writing = undefined;
    });
    return this.writing;
  }

  private takeUnsaved(): LiveCall[] {
    const calls: LiveCall[] = [];
    for (const call of this.unsaved.values()) {
      calls.push(call);
      if (!call.saved) this.saved++;
      call.saved = true;
      this.unsaved.delete(call.id);
      if (calls.length === BATCH_SIZE) break;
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
        this.monitor?.().fault(error, { describe: () => ({ call: call.id }) });
      }
    }
    return checkpoints;
  }

  private async writeBatch(): Promise<boolean> {
    // No call counts as saved while the store is unavailable: a saved call's record would bypass the spool's limit.
    const calls = this.alarms.has("store-unavailable") ? [] : this.takeUnsaved();
    const records = this.records.slice(0, BATCH_SIZE);
    const audits = [...this.audits];
    const { monitor } = this;
    const closing = this.closing.size > 0 ? records.filter((record) => this.closing.has(record)) : [];
    const aliveAt = this.saved > 0 || this.unsaved.size > 0 ? Math.round(this.clock.now()) : undefined;
    try {
      await this.store.write({
        records,
        closing,
        audits,
        aliveAt,
        checkpoints: this.checkpointsOf(calls),
      });
    } catch (error) {
      for (const call of calls) if (call.live && monitor === this.monitor) this.unsaved.set(call.id, call);
      this.failed(error as Error);
      return false;
    }
    this.records.splice(0, records.length);
    this.audits.splice(0, audits.length);
    for (const record of closing) this.closing.delete(record);
    this.counts.written += records.length;
    for (const alarm of this.alarms.values()) alarm.cancel();
    this.alarms.clear();
    return true;
  }

  private expireAfter(delay: Milliseconds): void {
    if (this.stopped) return;
    this.expiry = this.clock.schedule(delay, async () => {
      const more = await this.store.expire().catch(() => false);
      this.expireAfter(more ? BATCH_INTERVAL : EXPIRY_INTERVAL);
    });
  }
}
