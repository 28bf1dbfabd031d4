/** The node's store: its threads, the spool of records that wait for it, and the calls that an earlier process left. */
import { systemClock } from "../../adapters/common/runtime/clock.js";
import type { RegisterStore } from "../../adapters/contracts/registers.js";
import type { Milliseconds } from "../../adapters/contracts/runtime.js";
import type { OrderStore, SavedCalls, StoreError } from "../../adapters/contracts/store.js";
import { isPostgres } from "../../adapters/store/database.js";
import { registerStoreOn } from "../../adapters/store/register-store.js";
import { StoreThread } from "../../adapters/store/thread.js";
import { type Configuration, nodeNameOf } from "../config/configuration.js";
import { Spool } from "../records/spool.js";
import { ThreadedRecordStore } from "./record-store.js";

/** How long the last records get to reach the store. */
const FLUSH_TIMEOUT: Milliseconds = 5000;

export class Storage {
  readonly spool: Spool;
  /** Searches have a thread of their own, so that a slow one holds up no writing. */
  readonly reader: StoreThread;
  readonly registers: RegisterStore;
  readonly orders: OrderStore;
  private readonly writer: StoreThread;
  /** For the register look-ups that calls wait for. */
  private readonly lookups: StoreThread;
  private readonly records: ThreadedRecordStore;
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
    this.records = new ThreadedRecordStore(this.writer, node, limits);
    this.spool = new Spool(systemClock, this.records);
  }

  /** A database server may come back, so the node starts without it. A file that cannot be opened stops the start. */
  async open(): Promise<void> {
    await this.writer.ask("open").catch((error: StoreError) => {
      if (error.permanent || !this.isServer) throw error;
      this.spool.failed(error);
    });
    this.spool.startExpiry();
  }

  /** If the store fails and there is a `later`, that gets the calls once the store is back. */
  savedCalls(later?: (saved: SavedCalls) => void): Promise<SavedCalls | undefined> {
    return this.records.savedCalls().catch((error: StoreError) => {
      if (!later) throw error;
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

  async stop(): Promise<void> {
    this.spool.stop();
    for (const thread of [this.lookups, this.reader, this.writer]) await thread.stop();
  }
}
