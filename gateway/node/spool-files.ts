/** Keeps in local files what the store could not take, and passes those files to the store when it can. */
import type { Cancellable, Clock, Milliseconds } from "../../adapters/contracts/runtime.js";
import type { SetAsideRow, SpooledRow } from "../../adapters/contracts/store.js";
import type { SpoolFolder } from "../../adapters/store/spool-folder.js";
import { callId } from "../records/format.js";
import type { StoreReporter } from "../records/reporter.js";
import type { RecordStore, Spool } from "../records/spool.js";

const INTERVAL: Milliseconds = 1000;
/** Few enough that the checkpoints of live calls, which share the store's thread, wait only briefly. */
const ROWS_A_BATCH = 1000;

const recordsOf = (rows: readonly SpooledRow[]) => rows.flatMap((row) => ("record" in row ? [row.record] : []));
const auditsOf = (rows: readonly SpooledRow[]) => rows.flatMap((row) => ("audit" in row ? [row.audit] : []));

export class SpoolFiles {
  private readonly reporter: StoreReporter;
  /** For each version of a file, how many rows this process has passed on, so that it counts and sets aside none twice. */
  private readonly progress = new Map<string, number>();
  /** Rows to be set aside that the file has yet to take. */
  private unfiled: SetAsideRow[] = [];
  private timer: Cancellable | undefined;
  private stopped = false;

  constructor(
    private readonly clock: Clock,
    private readonly folder: SpoolFolder,
    private readonly spool: Spool,
    private readonly store: RecordStore,
  ) {
    this.reporter = spool.reporter;
  }

  async start(): Promise<void> {
    this.reviewAfter(0);
    await this.folder.checkWritable().catch(({ message }: Error) => {
      this.reporter.log("warn", "the spool folder cannot be written, so a stop without the store would lose records", {
        cause: message,
      });
    });
    // A folder that cannot be read is reported by the review.
    for (const file of await this.folder.foreignFiles().catch(() => []))
      this.reporter.log("warn", "records wait for another store", { file, folder: this.folder.path });
  }

  /** Saves what the spool still holds. Throws if anything is lost. */
  async stop(): Promise<void> {
    this.stopped = true;
    this.timer?.cancel();
    const rows = this.spool.takeWaiting();
    const counts = { records: recordsOf(rows).length, audits: auditsOf(rows).length };
    try {
      if (rows.length > 0) {
        const file = await this.folder.saveWaiting(rows);
        this.reporter.log("warn", "waiting records saved", { ...counts, file });
      }
    } catch (error) {
      const cause = (error as Error).message;
      this.reporter.log("error", "call records were not stored", {
        lost: counts.records,
        audits: counts.audits,
        cause,
      });
      throw new Error(
        `${counts.records} call records and ${counts.audits} audit entries are lost, since neither the store nor a file took them: ${cause}`,
      );
    }
    await this.fileSetAside().catch(({ message }: Error) => {
      throw new Error(`${this.unfiled.length} rows that were set aside are only in the log: ${message}`);
    });
  }

  /** Never fails: a row that the file cannot take goes to the log, and the file is tried again. */
  async setAside(rows: readonly SetAsideRow[]): Promise<void> {
    this.unfiled = this.unfiled.concat(rows).slice(0, this.store.capacity());
    const filed = await this.fileSetAside().then(
      () => true,
      () => false,
    );
    for (const row of rows) {
      const { run, call } = row.record ?? row.checkpoint ?? {};
      this.reporter.log("error", "row set aside", {
        kind: Object.keys(row).find((key) => key !== "cause"),
        id: run && callId(run, call as number),
        cause: row.cause,
        ...(filed ? { file: this.folder.setAsideFile } : { row: JSON.stringify(row) }),
      });
    }
    this.reporter.raise("rows-set-aside", {
      cause: rows[0]?.cause,
      file: filed ? this.folder.setAsideFile : undefined,
    });
  }

  /** The calls that have ended, although the store may still have their checkpoints. */
  async endedCalls(): Promise<Set<string>> {
    const ids = new Set<string>();
    for (const file of await this.folder.waitingFiles().catch(() => [])) {
      try {
        for await (const row of this.folder.read(file))
          if ("record" in row && row.record) ids.add(callId(row.record.run, row.record.call));
      } catch {
        // The review reports a file that cannot be read, which is no reason to give up the live calls.
      }
    }
    return ids;
  }

  private async fileSetAside(): Promise<void> {
    const rows = this.unfiled.splice(0);
    if (rows.length === 0) return;
    await this.folder.setAside(rows).catch((error) => {
      this.unfiled = rows.concat(this.unfiled);
      throw error;
    });
  }

  private reviewAfter(delay: Milliseconds): void {
    if (this.stopped) return;
    this.timer = this.clock.schedule(delay, async () => {
      await this.review().then(
        () => this.reporter.clear("spool-file-failed"),
        ({ message }: Error) => this.stopped || this.reporter.raise("spool-file-failed", { cause: message }),
      );
      this.reviewAfter(INTERVAL);
    });
  }

  /** One file that fails holds up no other. */
  private async review(): Promise<void> {
    const { folder, reporter } = this;
    const failures: Error[] = [];
    if (folder.hasSetAside) reporter.raise("rows-set-aside", { file: folder.setAsideFile });
    else if (this.unfiled.length === 0) reporter.clear("rows-set-aside");
    await this.fileSetAside().catch((error) => failures.push(error));
    for (const file of await folder.waitingFiles()) {
      if (reporter.stands("store-unavailable")) break;
      await this.replay(file).catch(({ message }: Error) => failures.push(new Error(`${file}: ${message}`)));
    }
    if (failures[0]) throw failures[0];
  }

  /** The file goes only when the store has all of it. A process that is killed sooner leaves it for the next to repeat. */
  private async replay(file: string): Promise<void> {
    const version = await this.folder.versionOf(file);
    const done = this.progress.get(version) ?? 0;
    let rows: (SpooledRow | SetAsideRow)[] = [];
    let read = 0;
    const passOn = async (): Promise<void> => {
      const whole = rows.filter((row): row is SpooledRow => !("cause" in row));
      const damaged = rows.filter((row): row is SetAsideRow => "cause" in row);
      const records = recordsOf(whole);
      const batch = { records, closing: records, audits: auditsOf(whole), checkpoints: [], aliveAt: undefined };
      this.spool.count(records.length, await this.store.write({ ...batch, repeated: true }));
      if (damaged.length > 0) await this.setAside(damaged);
      this.progress.set(version, read);
      rows = [];
    };
    for await (const row of this.folder.read(file)) {
      if (++read > done && rows.push(row) === ROWS_A_BATCH) await passOn();
    }
    await passOn();
    await this.folder.remove(file);
    this.progress.delete(version);
    this.reporter.log("info", "waiting records stored", { file, rows: read });
  }
}
