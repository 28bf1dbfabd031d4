/** Holds records and audit entries until the store has them. While it is away they wait here, up to a limit. */
import type { Cancellable, Milliseconds, Runtime, Subject } from "../../adapters/contracts/runtime.js";
import type { AuditEntry, CallRecord, Journal } from "../../adapters/contracts/store.js";

const GATHERING: Milliseconds = 200;
const RETRY: Milliseconds = 1000;
const EXPIRY_INTERVAL: Milliseconds = 600_000;
const BATCH = 10_000;
const MAX_WAITING = 200_000;

export interface Keeper {
  write(records: readonly CallRecord[], audits: readonly AuditEntry[]): Promise<void>;
  /** True if there may be more to delete. */
  expire(): Promise<boolean>;
}

const subject: Subject = { describe: () => ({}) };

export class Spool implements Journal {
  readonly counts = { written: 0, lost: 0 };
  private readonly records: CallRecord[] = [];
  private readonly audits: AuditEntry[] = [];
  private timer: Cancellable | undefined;
  private expiry: Cancellable | undefined;
  private writing: Promise<boolean> | undefined;
  private alarm: Cancellable | undefined;
  private stopped = false;

  constructor(
    private readonly runtime: Runtime,
    private readonly keeper: Keeper,
  ) {
    this.expireAfter(RETRY);
  }

  get waiting(): number {
    return this.records.length;
  }

  record(record: CallRecord): void {
    if (this.records.length < MAX_WAITING) this.records.push(record);
    else this.counts.lost++;
    this.writeAfter(GATHERING);
  }

  /** A record that the store does not have yet. */
  find({ run, call }: Pick<CallRecord, "run" | "call">): CallRecord | undefined {
    return this.records.findLast((record) => record.call === call && record.run === run);
  }

  audit(entry: AuditEntry): void {
    if (this.audits.length < BATCH) this.audits.push(entry);
    this.writeAfter(0);
  }

  /** Writes all that waits, unless the store fails first. */
  async flush(): Promise<void> {
    for (let good = true; good && this.records.length + this.audits.length > 0; ) good = await this.write();
  }

  stop(): void {
    this.stopped = true;
    this.timer?.cancel();
    this.expiry?.cancel();
    const lost = this.records.length;
    if (lost > 0) this.runtime.monitor.log("error", "call records were not stored", subject, { lost });
  }

  failed({ message }: Error): void {
    this.alarm ??= this.runtime.monitor.alarm("store-unavailable", { describe: () => ({ cause: message }) });
    this.writeAfter(RETRY);
  }

  private writeAfter(delay: Milliseconds): void {
    if (this.stopped) return;
    this.timer ??= this.runtime.clock.schedule(delay, async () => {
      const good = await this.write();
      this.timer = undefined;
      if (!good) this.writeAfter(RETRY);
      else if (this.records.length + this.audits.length > 0)
        this.writeAfter(this.records.length < BATCH ? GATHERING : 0);
    });
  }

  private write(): Promise<boolean> {
    this.writing ??= this.writeBatch().finally(() => {
      this.writing = undefined;
    });
    return this.writing;
  }

  private async writeBatch(): Promise<boolean> {
    const [records, audits] = [this.records.slice(0, BATCH), [...this.audits]];
    try {
      await this.keeper.write(records, audits);
    } catch (error) {
      this.failed(error as Error);
      return false;
    }
    this.records.splice(0, records.length);
    this.audits.splice(0, audits.length);
    this.counts.written += records.length;
    this.alarm?.cancel();
    this.alarm = undefined;
    return true;
  }

  private expireAfter(delay: Milliseconds): void {
    if (this.stopped) return;
    this.expiry = this.runtime.clock.schedule(delay, async () => {
      const more = await this.keeper.expire().catch(() => false);
      this.expireAfter(more ? GATHERING : EXPIRY_INTERVAL);
    });
  }
}
