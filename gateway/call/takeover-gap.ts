/** The time for which no process had a recovered call. Only two wall clocks can measure it, and they may disagree. */
import { wallOffsetOf } from "../../adapters/common/runtime/wall-time.js";
import type { Clock, Instant, Milliseconds, WallTime } from "../../adapters/contracts/runtime.js";
import type { CallRecord } from "../../adapters/contracts/store.js";

/** The latest time at which a checkpoint and its node's heartbeat prove that the call was up. */
export const lastProven = ({ started, answered, ended }: CallRecord, seen: WallTime): WallTime =>
  Math.max(answered ?? started, ended, seen);

export class TakeoverGap {
  /** When this process took the call. */
  readonly end: Instant;
  /** Negative if this process's clock is behind that of the last. */
  private reading: Milliseconds;

  constructor(
    private readonly clock: Clock,
    private readonly proven: WallTime,
  ) {
    this.end = Math.round(clock.now());
    this.reading = this.read();
  }

  /** The gap seemed to be negative, and counts as nothing. */
  get clockBehind(): boolean {
    return this.reading < 0;
  }

  /** Places one of the last process's times on this one's steady clock. */
  instantOf(time: WallTime): Instant {
    return this.end - this.length - (this.proven - time);
  }

  /**
   * Measures the gap again after a step, and returns how much shorter it is. The step is believed only if it brings the
   * two clocks closer, as the correction of a clock that was wrong at the takeover does.
   */
  review(): Milliseconds {
    const [before, reading] = [this.length, this.read()];
    if (Math.abs(reading) < Math.abs(this.reading)) this.reading = reading;
    return before - this.length;
  }

  private get length(): Milliseconds {
    return Math.max(0, this.reading);
  }

  private read(): Milliseconds {
    return this.end + wallOffsetOf(this.clock) - this.proven;
  }
}
