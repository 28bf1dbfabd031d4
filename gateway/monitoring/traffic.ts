/** The last few minutes of calls, for the console's overview. */
import type { Clock } from "../../adapters/contracts/runtime.js";

export const STEP_SECONDS = 5;
const STEPS = 120;

export interface Step {
  readonly index: number;
  /** Calls that began, calls that were answered, and calls that ended unanswered. */
  attempts: number;
  answered: number;
  unanswered: number;
  readonly causes: Map<number, number>;
}

const blank = (index: number): Step => ({ index, attempts: 0, answered: 0, unanswered: 0, causes: new Map() });

export class Traffic {
  private readonly steps: Step[] = [];

  constructor(private readonly clock: Clock) {}

  get now(): Step {
    const index = Math.floor(this.clock.now() / (1000 * STEP_SECONDS));
    const step = this.at(index);
    this.steps[index % STEPS] = step;
    return step;
  }

  /** Oldest first. The last is still being filled. */
  get recent(): Step[] {
    const first = this.now.index - STEPS + 1;
    return Array.from({ length: STEPS }, (_, offset) => this.at(first + offset));
  }

  released(cause: number, answered: boolean): void {
    const step = this.now;
    if (!answered) step.unanswered++;
    step.causes.set(cause, (step.causes.get(cause) ?? 0) + 1);
  }

  private at(index: number): Step {
    const step = this.steps[index % STEPS];
    return step?.index === index ? step : blank(index);
  }
}
