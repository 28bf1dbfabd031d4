/** Joins the spool to the store's thread, and reads the calls that an earlier process saved there. */

import type { Milliseconds } from "../../adapters/contracts/runtime.js";
import type { SavedCalls } from "../../adapters/contracts/store.js";
import { decodeSavedCalls, encodeCheckpoint } from "../../adapters/store/checkpoints.js";
import { valuesOfRecord } from "../../adapters/store/record-columns.js";
import type { WriteBatch } from "../../adapters/store/records.js";
import type { StoreThread } from "../../adapters/store/thread.js";
import type { Configuration } from "../config/configuration.js";
import type { Batch, RecordStore } from "../records/spool.js";

const DAY: Milliseconds = 86_400_000;

export class ThreadedRecordStore implements RecordStore {
  /** Set if the saved calls could not be read at the start. They are read before anything more is written. */
  onSavedCalls: ((saved: SavedCalls) => void) | undefined;

  constructor(
    private readonly writer: StoreThread,
    private readonly node: string,
    private readonly limits: () => Configuration["limits"],
  ) {}

  savedCalls(): Promise<SavedCalls> {
    return this.writer.ask("readCheckpoints", this.node).then(decodeSavedCalls);
  }

  async write({ records, closing, checkpoints, audits, aliveAt }: Batch): Promise<void> {
    if (this.onSavedCalls) {
      const saved = await this.savedCalls();
      this.onSavedCalls?.(saved);
      this.onSavedCalls = undefined;
    }
    const ended = closing.map(({ run, call }) => [run, call] as const);
    const live = { node: this.node, now: aliveAt, saved: checkpoints.map(encodeCheckpoint), ended };
    await this.writer.ask(
      "write",
      JSON.stringify({ records: records.map(valuesOfRecord), audits, live } satisfies WriteBatch),
    );
  }

  async expire(): Promise<boolean> {
    const { recordDays } = this.limits();
    return recordDays > 0 && this.writer.ask("expire", Date.now() - recordDays * DAY);
  }

  capacity(): number {
    return this.limits().spool;
  }
}
