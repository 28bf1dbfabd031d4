/** The base class of the HLR and the VLR: restart detection, periodic sweeps, and one procedure per IMSI at a time. */
import type { RegisterStore } from "../../adapters/contracts/registers.js";
import type { Cancellable, Instant, LogFields, Milliseconds, Runtime } from "../../adapters/contracts/runtime.js";
import type { MapEndpoint } from "../../adapters/ss7/map/endpoint.js";
import { MapError } from "../../adapters/ss7/map/errors.js";
import type { Configuration } from "../config/configuration.js";

const RESTORATION_POLL_INTERVAL: Milliseconds = 500;
const LONGEST_SWEEP_INTERVAL: Milliseconds = 60_000;
/** The most MAP dialogues that a sweep has open at a time. */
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
  /** The time of the last restart. Data that were last confirmed before it are in doubt (Q.1004). */
  restartedAt: Instant;
  private readonly queuesByImsi = new Map<string, Promise<unknown>>();
  private readonly timers = new Set<Cancellable>();
  private restorations: number | undefined;
  private stopped = false;

  constructor(
    private readonly role: string,
    private readonly context: RegisterContext,
  ) {
    this.runtime = context.runtime;
    this.store = context.store;
    this.map = context.map;
    this.title = context.title;
    this.restartedAt = this.now();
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

  /** Starts the periodic tasks. A backup that another process restores into the store counts as a restart. */
  async start(): Promise<void> {
    await this.runPeriodically(
      () => RESTORATION_POLL_INTERVAL,
      async () => {
        const count = await this.store.restorations();
        if (count === this.restorations) return;
        if (this.restorations !== undefined) {
          this.restartedAt = this.now();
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

  /** Runs `work` after all earlier work for this IMSI, so that one procedure at a time changes a mobile's data. */
  exclusively<Result>(imsi: string, work: () => Promise<Result>): Promise<Result> {
    const result = (this.queuesByImsi.get(imsi) ?? Promise.resolve()).then(work);
    const finished: Promise<unknown> = result
      .catch(() => undefined)
      .then(() => this.queuesByImsi.get(imsi) === finished && this.queuesByImsi.delete(imsi));
    this.queuesByImsi.set(imsi, finished);
    return result;
  }

  /** Reports the error of background work, which has no caller to receive it. */
  readonly reportError = (thrown: unknown): undefined => {
    if (!this.stopped) MapError.toSend(thrown, this.runtime.monitor, this);
  };

  /** Visits every mobile that `readPage` returns, a page at a time, and resolves with their number. */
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

  /**
   * Repeats `task` until `stop`, and resolves after its first run. Of consecutive failures only the first is reported.
   */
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
  /** The shortest of the timers whose expiry gives a sweep work to do. It sets the interval between sweeps. */
  protected abstract shortestSweepTimer(): Milliseconds;
}
