/** Which new calls the gateway takes. Releases are never held back. */
import type { Cancellable, Load, Milliseconds, Runtime } from "../../adapters/contracts/runtime.js";
import type { Failure, Setup } from "../../mappings/events.js";

/** The share of `limits.calls` from which neighbours are told of congestion, and the share beyond it for priority calls. */
const NEARLY_FULL = 0.9;
const PRIORITY_RESERVE = 0.1;
const ALARM_REVIEW: Milliseconds = 1000;

export class Admission {
  draining = false;
  admitted = 0;
  /** Calls that were refused for want of processor time. */
  shed = 0;
  private alarm: Cancellable | undefined;
  private review: Cancellable | undefined;

  constructor(
    private readonly runtime: Runtime,
    private readonly limit: () => number | undefined,
    private readonly load: Load | undefined,
  ) {}

  get congestion(): 0 | 1 | 2 {
    const limit = this.limit() ?? Number.POSITIVE_INFINITY;
    return this.admitted >= limit || this.alarm ? 2 : this.admitted >= limit * NEARLY_FULL ? 1 : 0;
  }

  /** Whether an ordinary call must be refused now. `urgent` is asked only then. */
  sheds(urgent: () => boolean): boolean {
    if (!this.load || this.load.admits() || urgent()) return false;
    this.shed++;
    if (!this.alarm) this.alarmWhileOverloaded();
    return true;
  }

  /** The reason to refuse the call, if there is one. A call that is `spared` has passed `sheds` already. */
  admit({ priority, category }: Setup, spared: boolean): Failure | undefined {
    if (priority !== "distress") {
      const urgent = priority !== "routine" || category === "priority";
      const limit = this.limit() ?? Number.POSITIVE_INFINITY;
      if (this.draining) return "shutdown";
      const full = this.admitted >= limit + (urgent ? Math.floor(limit * PRIORITY_RESERVE) : 0);
      if (full || (!spared && this.sheds(() => urgent))) return "gateway-congested";
    }
    this.admitted++;
    return undefined;
  }

  stop(): void {
    this.review?.cancel();
  }

  private alarmWhileOverloaded(): void {
    const { monitor, clock } = this.runtime;
    if (!this.load?.overloaded) this.alarm?.cancel();
    this.alarm = this.load?.overloaded
      ? (this.alarm ?? monitor.alarm("overload", { describe: () => ({}) }))
      : undefined;
    if (this.alarm) this.review = clock.schedule(ALARM_REVIEW, () => this.alarmWhileOverloaded());
  }
}
