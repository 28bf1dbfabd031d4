/** Notices when the host's wall clock is stepped, by comparing it with the steady clock. */
import type { Instant, Milliseconds, StepListener, WallTime } from "../../contracts/runtime.js";

/** A smaller difference is left until it has grown to this. */
const SMALLEST_STEP: Milliseconds = 20;
const LONGEST_READING: Milliseconds = 2;

export class WallClock {
  offset: Milliseconds = 0;
  readonly listeners = new Set<StepListener>();

  constructor(
    private readonly steady: () => Instant,
    private readonly wall: () => WallTime,
  ) {}

  compare(): void {
    const [before, wall, after] = [this.steady(), this.wall(), this.steady()];
    const step = Math.round(wall - before) - this.offset;
    // A pause of the process between the readings would look like a step.
    if (after - before > LONGEST_READING || Math.abs(step) < SMALLEST_STEP) return;
    this.offset += step;
    for (const listener of this.listeners) listener(step);
  }
}
