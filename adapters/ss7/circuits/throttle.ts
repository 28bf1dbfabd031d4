/** Holds back new calls to an exchange that is congested, or whose signalling route is: Q.764 2.10 and 2.11. */
import type { Clock, Instant } from "../../contracts/runtime.js";
import type { TrunkTimers } from "./dialect.js";

/** Each step holds back another quarter of the ordinary calls. Q.764 leaves the size of the steps open. */
const STEPS = 4;

export class Throttle {
  private level = 0;
  private since: Instant = Number.NEGATIVE_INFINITY;
  private credit = 0;

  constructor(
    private readonly clock: Clock,
    private readonly timers: () => TrunkTimers,
  ) {}

  /** MTP-STATUS has reported congestion. Further reports are ignored for T29. */
  routeCongested(): void {
    if (this.clock.now() - this.since >= this.timers().congestionHold) this.set(this.current() + 1);
  }

  /** The far exchange has sent an automatic congestion level, 1 or 2. */
  exchangeCongested(level: number): void {
    if (level === 1 || level === 2) this.set(Math.max(this.current(), level + 1));
  }

  admit(): boolean {
    if (this.level === 0) return true;
    const level = this.current();
    if (level === 0) this.level = 0;
    this.credit += STEPS - level;
    if (this.credit < STEPS) return false;
    this.credit -= STEPS;
    return true;
  }

  private current(): number {
    return Math.max(0, this.level - Math.floor((this.clock.now() - this.since) / this.timers().congestionStep));
  }

  private set(level: number): void {
    this.level = Math.min(level, STEPS);
    this.since = this.clock.now();
  }
}
