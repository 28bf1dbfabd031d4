/** The node's store: its threads, the spool of records that wait for it, and the calls that an earlier process left. */
import { setTimeout as sleep } from "node:timers/promises";
import { systemClock } from "../../adapters/common/runtime/clock.js";
import type { RegisterStore } from "../../adapters/contracts/registers.js";
import type { Milliseconds } from "../../adapters/contracts/runtime.js";
import type { OrderStore, SavedCalls, StoreError } from "../../adapters/contracts/store.js";
import { isPostgres } from "../../adapters/store/database.js";
import { isLocked } from "../../adapters/store/failures.js";
import { registerStoreOn } from "../../adapters/store/register-store.js";
import { SpoolFolder } from "../../adapters/store/spool-folder.js";
import { StoreThread } from "../../adapters/store/thread.js";
import { type Configuration, nodeNameOf } from "../config/configuration.js";
import { Expiry } from "../records/expiry.js";
import { Spool } from "../records/spool.js";
import { ThreadedRecordStore } from "./record-store.js";
import { SpoolFiles } from "./spool-files.js";

/** How long the last records get to reach the store. */
const FLUSH_TIMEOUT: Milliseconds = 5000;
/** How long a start waits for SQLite's write lock. The start then fails, which leaves the saved calls to the next. */
const LOCK_TIMEOUT: Milliseconds = 60_000;
const LOCK_RETRY: Milliseconds = 100;

export class Storage {
  readonly spool: Spool;
  /** Searches have a thread of their own, so that a slow one holds up no writing. */
  readonly reader: StoreThread;
  readonly registers: RegisterStore;
  readonly orders: OrderStore;
  readonly writer: StoreThread;
  /** For the look-ups that calls wait for. */
  readonly lookups: StoreThread;
  private readonly records: ThreadedRecordStore;
  private readonly files: SpoolFiles;
  private readonly expiry: Expiry;
  private readonly isServer: boolean;

  constructor(configuration: Configuration, limits: () => Configuration["limits"]) {
    const { store } = configuration;
    this.isServer = isPostgres(store);
    this.writer = new StoreThread(store);
    this.reader = new StoreThread(store);
    this.lookups = new StoreThread(store);
    this.registers = registerStoreOn({ lookups: this.lookups, searches: this.reader, changes: this.writer });
    const node = nodeNameOf(configuration);
    this.orders = {
      read: () => this.lookups.ask("readOrders", node),
      save: (orders) => this.writer.ask("saveOrders", node, orders),
    };
    this.records = new ThreadedRecordStore(this.writer, node, limits, {
      setAside: (rows) => this.files.setAside(rows),
      endedCalls: () => this.files.endedCalls(),
    });
    this.spool = new Spool(systemClock, this.records);
    this.files = new SpoolFiles(systemClock, new SpoolFolder(store), this.spool, this.records);
    this.expiry = new Expiry(systemClock, () => Date.now(), this.records, this.spool.reporter);
  }

  /** A database server may come back, so the node starts without it. A file that cannot be opened stops the start. */
  async open(): Promise<void> {
    await this.whenUnlocked("open the store and bring its format up to date", () => this.writer.ask("open")).catch(
      (error: StoreError) => {
        if (error.permanent || !this.isServer) throw error;
        this.spool.failed(error);
      },
    );
    this.spool.startProbing();
    this.expiry.start();
    await this.files.start();
  }

  /** If the store fails and there is a `later`, that gets the calls once the store is back. */
  savedCalls(later?: (saved: SavedCalls) => void): Promise<SavedCalls | undefined> {
    return this.whenUnlocked("read the saved calls", () => this.records.savedCalls()).catch((error: StoreError) => {
      if (!later || isLocked(error)) throw error;
      this.spool.failed(error);
      this.records.onSavedCalls = later;
      return undefined;
    });
  }

  /** Writes all that the spool holds. False if the store fails or is slow. */
  flush(): Promise<boolean> {
    return new Promise((resolve) => {
      const timeout = setTimeout(resolve, FLUSH_TIMEOUT, false);
      void this.spool
        .flush()
        .then(resolve)
        .finally(() => clearTimeout(timeout));
    });
  }

  /** What the store has not taken goes to a local file. Rejects if it is lost instead. */
  async stop(): Promise<void> {
    this.spool.stop();
    this.expiry.stop();
    try {
      await this.files.stop();
    } finally {
      // The writer closes last, so that it is the one to fold SQLite's log into the file.
      await Promise.all([this.lookups.stop(), this.reader.stop()]);
      await this.writer.stop();
    }
  }

  private async whenUnlocked<Result>(to: string, work: () => Promise<Result>): Promise<Result> {
    const began = systemClock.now();
    for (;;) {
      try {
        return await work();
      } catch (error) {
        const waited = systemClock.now() - began;
        if (!isLocked(error as Error) || waited > LOCK_TIMEOUT) throw error;
        const fields = { to, seconds: Math.round(waited / 1000) };
        this.spool.reporter.log("warn", "waiting for another process to release the store's write lock", fields);
        await sleep(LOCK_RETRY);
      }
    }
  }
}
