/** Call counts for the last ten minutes, in short intervals, for the console's traffic chart. */
import type { Clock } from "../../adapters/contracts/runtime.js";

export const STEP_SECONDS = 5;
const INTERVALS = 120;

export interface Interval {
  /** The interval's number, counted from the Unix epoch. */
  readonly index: number;
  attempts: number;
  answered: number;
  /** Calls that were released without an answer. */
  unanswered: number;
  readonly causes: Map<number, number>;
}

const emptyInterval = (index: number): Interval => ({
  index,
  attempts: 0,
  answered: 0,
  unanswered: 0,
  causes: new Map(),
});

export class Traffic {
  private readonly intervals: Interval[] = [];

  constructor(private readonly clock: Pick<Clock, "now">) {}

  get current(): Interval {
    const index = Math.floor(this.clock.now() / (1000 * STEP_SECONDS));
    const interval = this.at(index);
    this.intervals[index % INTERVALS] = interval;
    return interval;
  }

  /** The intervals, oldest first. The last one is still being counted. */
  get recent(): Interval[] {
    const first = this.current.index - INTERVALS + 1;
    return Array.from({ length: INTERVALS }, (_, offset) => this.at(first + offset));
  }

  released(cause: number, answered: boolean): void {
    const interval = this.current;
    if (!answered) interval.unanswered++;
    interval.causes.set(cause, (interval.causes.get(cause) ?? 0) + 1);
  }

  private at(index: number): Interval {
    const interval = this.intervals[index % INTERVALS];
    return interval?.index === index ? interval : emptyInterval(index);
  }
}
