/** Judges the wall-clock times that a register has stored, although the clock may have been stepped since. */
import { wallTime } from "../../adapters/common/runtime/wall-time.js";
import type { Clock, Instant, Milliseconds, WallTime } from "../../adapters/contracts/runtime.js";

const REMEMBERED_STEPS = 1000;

export class RegisterTimes {
  private restart: Instant;
  /** The last restart or step back. A stored time that lies in the future was written before it. */
  private setBack: Instant;
  private forwardSteps: { readonly at: Instant; readonly size: Milliseconds }[] = [];

  constructor(private readonly clock: Clock) {
    this.restart = clock.now();
    this.setBack = this.restart;
  }

  get restartedAt(): WallTime {
    return wallTime(this.clock, this.restart);
  }

  get sinceRestart(): Milliseconds {
    return this.clock.now() - this.restart;
  }

  restarted(): void {
    this.restart = this.clock.now();
    this.setBack = this.restart;
  }

  stepped(size: Milliseconds): void {
    const at = this.clock.now();
    if (size < 0) this.setBack = at;
    else this.forwardSteps = [...this.forwardSteps.slice(1 - REMEMBERED_STEPS), { at, size }];
  }

  isInFuture(time: WallTime): boolean {
    return time > wallTime(this.clock);
  }

  /** Data that were last confirmed before the restart are in doubt (Q.1004). So are those of unknown age. */
  isSinceRestart(time: WallTime): boolean {
    return time >= this.restartedAt && !this.isInFuture(time);
  }

  /** Replaces a time in the future by the latest at which it can have been written. */
  backdated(time: WallTime): WallTime {
    return this.isInFuture(time) ? wallTime(this.clock, this.setBack) - 1 : time;
  }

  /** Whatever is dated before this is really older than `age`: the time that the clock has skipped does not count. */
  olderThan(age: Milliseconds): WallTime {
    const then = this.clock.now() - age;
    const skipped = this.forwardSteps.reduce((sum, { at, size }) => sum + (at >= then ? size : 0), 0);
    return wallTime(this.clock, then) - skipped;
  }
}
