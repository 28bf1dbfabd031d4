/** The base class of the HLR and the VLR: restart detection, periodic sweeps, and one procedure per IMSI at a time. */
import { wallTime } from "../../adapters/common/runtime/wall-time.js";
import type { RegisterStore } from "../../adapters/contracts/registers.js";
import type { Cancellable, LogFields, Milliseconds, Runtime, WallTime } from "../../adapters/contracts/runtime.js";
import type { MapEndpoint } from "../../adapters/ss7/map/endpoint.js";
import { MapError } from "../../adapters/ss7/map/errors.js";
import type { Configuration } from "../config/configuration.js";
import { RegisterTimes } from "./register-times.js";

const RESTORATION_POLL_INTERVAL: Milliseconds = 500;
const LONGEST_SWEEP_INTERVAL: Milliseconds = 60_000;
/** The most MAP dialogues that a sweep has open at a time. */
const MAX_PARALLEL_DIALOGUES = 16;
/** Every stored time is before this one. */
export const END_OF_TIME: WallTime = Number.MAX_SAFE_INTEGER;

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
  readonly times: RegisterTimes;
  /** What may have left stored times in the future: a restart by a clock that is behind, or a step back. */
  private backdatingFor: "restart" | "step" | undefined = "restart";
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
    this.times = new RegisterTimes(this.runtime.clock);
    this.runtime.clock.onStep?.((step) => this.clockStepped(step));
  }

  get configuration(): Configuration {
    return this.context.configuration();
  }

  describe(): LogFields {
    return { register: this.role };
  }

  /** The time to store. `times` judges the stored ones. */
  now(): WallTime {
    return wallTime(this.runtime.clock);
  }

  /** Starts the periodic tasks. A backup that another process restores into the store counts as a restart. */
  async start(): Promise<void> {
    await this.runPeriodically(
      () => RESTORATION_POLL_INTERVAL,
      async () => {
        const count = await this.store.restorations();
        if (count === this.restorations) return;
        if (this.restorations !== undefined) {
          this.times.restarted();
          this.backdatingFor ??= "restart";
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

  protected clockStepped(step: Milliseconds): void {
    this.times.stepped(step);
    if (step < 0) this.backdatingFor = "step";
  }

  /** Backdating reads every mobile, so after a restart it waits until the sweep that confirms them, `confirm` later. */
  protected async backdateIfDue(confirm: Milliseconds): Promise<void> {
    const cause = this.backdatingFor;
    if (!cause || (cause === "restart" && this.times.sinceRestart < confirm)) return;
    this.backdatingFor = undefined;
    await this.backdate().catch((error) => {
      this.backdatingFor ??= cause;
      throw error;
    });
  }

  /** Brings back the stored times that lie in the future, which a sweep would otherwise not find until then. */
  protected abstract backdate(): Promise<unknown>;
  protected abstract onRestart(): Promise<void>;
  protected abstract sweep(): Promise<void>;
  /** The shortest of the timers whose expiry gives a sweep work to do. It sets the interval between sweeps. */
  protected abstract shortestSweepTimer(): Milliseconds;
}
