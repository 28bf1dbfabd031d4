/** Joins the spool and expiry to the store's thread, and reads the calls that an earlier process saved there. */
import type { Instant, Milliseconds } from "../../adapters/contracts/runtime.js";
import type { Expired, SavedCalls, SetAsideRow } from "../../adapters/contracts/store.js";
import type { Refusal } from "../../adapters/store/batches.js";
import { decodeSavedCalls, encodeCheckpoint } from "../../adapters/store/checkpoints.js";
import { type BatchToPack, packBatch } from "../../adapters/store/packed-batch.js";
import type { StoreThread } from "../../adapters/store/thread.js";
import type { Configuration } from "../config/configuration.js";
import { DAY, type ExpiryStore } from "../records/expiry.js";
import { callId } from "../records/format.js";
import type { Batch, RecordStore, Unwritten } from "../records/spool.js";
import type { SpoolFiles } from "./spool-files.js";

function refusedRow({ records, audits, checkpoints }: Batch, { kind, index, cause }: Refusal): SetAsideRow {
  if (kind === "record") return { cause, record: records[index] };
  if (kind === "audit") return { cause, audit: audits[index] };
  const state = encodeCheckpoint(checkpoints[index] as Batch["checkpoints"][number]);
  const [run, call] = state[1] as [string, number];
  return { cause, checkpoint: { run, call, state: JSON.stringify(state) } };
}

export class ThreadedRecordStore implements RecordStore, ExpiryStore {
  /** Set if the saved calls could not be read at the start. They are read before anything more is written. */
  onSavedCalls: ((saved: SavedCalls) => void) | undefined;
  /** The checkpoints of calls that have a record, which the next batch deletes. */
  private stale: BatchToPack["ended"] = [];
  private marked = false;

  constructor(
    private readonly writer: StoreThread,
    private readonly node: string,
    private readonly limits: () => Configuration["limits"],
    private readonly files?: Pick<SpoolFiles, "setAside" | "endedCalls">,
  ) {}

  async savedCalls(): Promise<SavedCalls> {
    // The files are read first, because one that goes meanwhile has left its records in the store.
    const ended = await this.files?.endedCalls();
    const stored = await this.writer.ask("readCheckpoints", this.node);
    const { recorded = [], damaged = [] } = stored;
    this.stale = recorded.map(([run, call]) => ({ run, call }));
    if (damaged.length > 0) await this.files?.setAside(damaged);
    const { seen, checkpoints } = decodeSavedCalls(stored);
    if (!ended?.size) return { seen, checkpoints };
    return { seen, checkpoints: checkpoints.filter(({ record }) => !ended.has(callId(record.run, record.call))) };
  }

  async write(batch: Batch): Promise<Unwritten> {
    if (this.onSavedCalls) {
      const saved = await this.savedCalls();
      this.onSavedCalls?.(saved);
      this.onSavedCalls = undefined;
    }
    // A store's first mark comes from its rows, so it is made before this clock has dated any.
    if (!this.marked) await this.readMark();
    const { stale, node } = this;
    const { records, closing, checkpoints, audits, aliveAt, repeated } = batch;
    const packed = packBatch({ records, checkpoints, ended: stale.concat(closing), audits, node, aliveAt, repeated });
    const { duplicates = 0, refusals = [] } = (await this.writer.ask("write", packed)) ?? {};
    if (this.stale === stale) this.stale = [];
    if (refusals.length > 0) await this.files?.setAside(refusals.map((refusal) => refusedRow(batch, refusal)));
    return { duplicate: duplicates, refused: refusals.filter(({ kind }) => kind === "record").length };
  }

  capacity(): number {
    return this.limits().spool;
  }

  async readMark(): Promise<Instant> {
    const now = Date.now();
    const mark = await this.writer.ask("readExpiryMark", now, this.retention() > 0 ? now - this.retention() : 0);
    this.marked = true;
    return mark;
  }

  saveMark(time: Instant, onlyForward: boolean): Promise<void> {
    return this.writer.ask("saveExpiryMark", time, onlyForward);
  }

  expire(before: Instant): Promise<Expired | undefined> {
    return this.writer.ask("expire", before);
  }

  retention(): Milliseconds {
    return this.limits().recordDays * DAY;
  }
}
