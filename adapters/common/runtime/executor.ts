/** Runs one event to its end before the next, which keeps each circuit's messages in order. */
import type { Clock, Executor, Instant, LogSubject, Monitor } from "../../contracts/runtime.js";

const subject: LogSubject = { describe: () => ({}) };

type Task = (a: never, b: never, c: never) => void;
/** A waiting task takes this many places in the queue: itself and its arguments. */
const PLACES = 4;
/** A queue that a burst has made longer than this is given back. */
const LONGEST_KEPT = 4096;

export class SerialExecutor implements Executor {
  private waiting: unknown[] = [];
  private used = 0;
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

  run(task: Task, a?: unknown, b?: unknown, c?: unknown): void {
    const { waiting } = this;
    if (this.running) {
      waiting[this.used] = task;
      waiting[this.used + 1] = a;
      waiting[this.used + 2] = b;
      waiting[this.used + 3] = c;
      this.used += PLACES;
      return;
    }
    this.running = true;
    this.time = Number.NaN;
    this.attempt(task, a, b, c);
    for (let at = 0; at < this.used; at += PLACES) {
      this.attempt(waiting[at] as Task, waiting[at + 1], waiting[at + 2], waiting[at + 3]);
      // What the queue still held would outlive its call.
      for (let place = at; place < at + PLACES; place++) waiting[place] = undefined;
    }
    if (this.used > LONGEST_KEPT) this.waiting = [];
    this.used = 0;
    this.running = false;
  }

  private attempt(task: Task, a: unknown, b: unknown, c: unknown): void {
    try {
      task(a as never, b as never, c as never);
    } catch (error) {
      this.monitor.fault(error, subject);
    }
  }
}
