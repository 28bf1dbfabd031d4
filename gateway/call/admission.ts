/** Admission control: which new calls the gateway accepts. Releases are never held back. */
import type { Cancellable, Load, Milliseconds, Runtime } from "../../adapters/contracts/runtime.js";
import type { Failure, Setup } from "../../mappings/events.js";

/** The share of `limits.calls` from which neighbours are told of congestion. */
const NEARLY_FULL = 0.9;
/** Priority calls may exceed `limits.calls` by this share. */
const PRIORITY_RESERVE = 0.1;
const ALARM_REVIEW: Milliseconds = 1000;

export class Admission {
  draining = false;
  /** The admitted calls that have not been released. */
  admitted = 0;
  /** How many calls were refused for want of processor time. */
  shed = 0;
  private alarm: Cancellable | undefined;

  constructor(
    private readonly runtime: Runtime,
    private readonly limit: () => number | undefined,
    private readonly load: Load | undefined,
  ) {}

  get congestion(): 0 | 1 | 2 {
    const limit = this.limit() ?? Number.POSITIVE_INFINITY;
    if (this.admitted >= limit || this.alarm) return 2;
    return this.admitted >= limit * NEARLY_FULL ? 1 : 0;
  }

  /** Whether an ordinary call must be shed for overload. `urgent` is called only in an overload. */
  sheds(urgent: () => boolean): boolean {
    if (!this.load || this.load.admits() || urgent()) return false;
    this.shed++;
    if (!this.alarm) this.alarmWhileOverloaded();
    return true;
  }

  /**
   * Returns the reason to refuse the call, if there is one. With `loadChecked`, its trunk has already called `sheds`.
   * An emergency or distress call is `exempt`.
   */
  admit({ priority, category }: Setup, loadChecked: boolean, exempt: boolean): Failure | undefined {
    if (!exempt) {
      const urgent = priority !== "routine" || category === "priority";
      const limit = this.limit() ?? Number.POSITIVE_INFINITY;
      if (this.draining) return "shutdown";
      const full = this.admitted >= limit + (urgent ? Math.floor(limit * PRIORITY_RESERVE) : 0);
      if (full || (!loadChecked && this.sheds(() => urgent))) return "gateway-congested";
    }
    this.admitted++;
    return undefined;
  }

  private alarmWhileOverloaded(): void {
    const { monitor, clock } = this.runtime;
    if (!this.load?.overloaded) this.alarm?.cancel();
    this.alarm = this.load?.overloaded
      ? (this.alarm ?? monitor.alarm("overload", { describe: () => ({}) }))
      : undefined;
    if (this.alarm) clock.schedule(ALARM_REVIEW, () => this.alarmWhileOverloaded());
  }
}
