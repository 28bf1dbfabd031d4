/** Runs one event to its end before the next, which keeps each circuit's messages in order. */
import type { Clock, Executor, Instant, LogSubject, Monitor } from "../../contracts/runtime.js";

const subject: LogSubject = { describe: () => ({}) };

export class SerialExecutor implements Executor {
  private readonly waiting: (() => void)[] = [];
  private running = false;
  /** NaN until the event in hand first asks for its time. */
  private time: Instant = Number.NaN;

  constructor(
    private readonly monitor: Monitor,
    private readonly clock: Clock,
  ) {}

  eventTime(): Instant {
    if (!this.running || Number.isNaN(this.time)) this.time = this.clock.now();
    return this.time;
  }

  run(task: () => void): void {
    if (this.running) {
      this.waiting.push(task);
      return;
    }
    this.running = true;
    this.time = Number.NaN;
    for (let next: (() => void) | undefined = task; next; next = this.waiting.shift()) {
      try {
        next();
      } catch (error) {
        this.monitor.fault(error, subject);
      }
    }
    this.running = false;
  }
}
