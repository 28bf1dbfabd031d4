/** What the HLR and the VLR have in common. */
import type { RegisterStore } from "../../adapters/contracts/registers.js";
import type { Cancellable, Instant, LogFields, Milliseconds, Runtime } from "../../adapters/contracts/runtime.js";
import type { MapEndpoint } from "../../adapters/ss7/map/endpoint.js";
import { MapError } from "../../adapters/ss7/map/errors.js";
import type { Configuration } from "../config/configuration.js";

const RESTORATION_POLL_INTERVAL: Milliseconds = 500;
const LONGEST_SWEEP_INTERVAL: Milliseconds = 60_000;
/** Dialogues that a sweep has open at a time. */
const MAX_PARALLEL_DIALOGUES = 16;

export interface RegisterContext {
  readonly runtime: Runtime;
  readonly store: RegisterStore;
  readonly map: MapEndpoint;
  readonly title: string;
  configuration(): Configuration;
}

export abstract class LocationRegister {
  readonly runtime: Runtime;
  readonly store: RegisterStore;
  readonly map: MapEndpoint;
  readonly title: string;
  /** Q.1004: whatever was confirmed before this is in doubt. */
  restarted: Instant;
  private readonly queuesByImsi = new Map<string, Promise<unknown>>();
  private readonly timers = new Set<Cancellable>();
  private restorations: number | undefined;
  private stopped = false;

  constructor(
    private readonly role: string,
    private readonly context: RegisterContext,
  ) {
    ({ runtime: this.runtime, store: this.store, map: this.map, title: this.title } = context);
    this.restarted = this.now();
  }

  get configuration(): Configuration {
    return this.context.configuration();
  }

  describe(): LogFields {
    return { register: this.role };
  }

  now(): Instant {
    return Math.round(this.runtime.clock.now());
  }

  /** A backup that another process restores is a restart too. */
  async start(): Promise<void> {
    await this.runPeriodically(
      () => RESTORATION_POLL_INTERVAL,
      async () => {
        const count = await this.store.restorations();
        if (count === this.restorations) return;
        if (this.restorations !== undefined) {
          this.restarted = this.now();
          this.runtime.monitor.log("warn", "a backup has been restored", this);
        }
        await this.onRestart();
        this.restorations = count;
      },
    );
    void this.runPeriodically(
      () => Math.min(LONGEST_SWEEP_INTERVAL, this.shortestSweepTimer() / 4),
      () => this.sweep(),
    );
  }

  stop(): void {
    this.stopped = true;
    for (const timer of this.timers) timer.cancel();
    this.map.stop();
  }

  /** One procedure at a time changes a mobile's data. */
  inTurn<Result>(imsi: string, work: () => Promise<Result>): Promise<Result> {
    const result = (this.queuesByImsi.get(imsi) ?? Promise.resolve()).then(work);
    const finished: Promise<unknown> = result
      .catch(() => undefined)
      .then(() => this.queuesByImsi.get(imsi) === finished && this.queuesByImsi.delete(imsi));
    this.queuesByImsi.set(imsi, finished);
    return result;
  }

  /** For work that nobody waits for. */
  readonly reportError = (thrown: unknown): undefined => {
    if (!this.stopped) MapError.toSend(thrown, this.runtime.monitor, this);
  };

  /** Goes through pages of mobiles, and gives how many there were. */
  async forEachMobile<Mobile extends { readonly imsi: string }>(
    readPage: (after: string) => Promise<Mobile[]>,
    visit: (mobile: Mobile) => Promise<unknown>,
  ): Promise<number> {
    let count = 0;
    for (
      let mobiles = await readPage("");
      mobiles.length > 0;
      mobiles = await readPage((mobiles.at(-1) as Mobile).imsi)
    ) {
      for (let at = 0; at < mobiles.length && !this.stopped; at += MAX_PARALLEL_DIALOGUES)
        await Promise.all(
          mobiles.slice(at, at + MAX_PARALLEL_DIALOGUES).map((mobile) => visit(mobile).catch(this.reportError)),
        );
      count += mobiles.length;
    }
    return count;
  }

  /** Resolves after the first time. Of failures in a row, only the first is reported. */
  protected async runPeriodically(
    interval: () => Milliseconds,
    task: () => Promise<unknown>,
    failing = false,
  ): Promise<void> {
    const failed = await task().then(
      () => false,
      (error) => {
        if (!failing) this.reportError(error);
        return true;
      },
    );
    if (this.stopped) return;
    const timer = this.runtime.clock.schedule(interval(), () => {
      this.timers.delete(timer);
      void this.runPeriodically(interval, task, failed);
    });
    this.timers.add(timer);
  }

  protected abstract onRestart(): Promise<void>;
  protected abstract sweep(): Promise<void>;
  /** Of the times after which a sweep has work. */
  protected abstract shortestSweepTimer(): Milliseconds;
}
