/** Runs one event to its end before the next, which keeps each circuit's messages in order. */
import type { Executor, LogSubject, Monitor } from "../../contracts/runtime.js";

const subject: LogSubject = { describe: () => ({}) };

export class SerialExecutor implements Executor {
  private readonly waiting: (() => void)[] = [];
  private running = false;

  constructor(private readonly monitor: Monitor) {}

  run(task: () => void): void {
    if (this.running) {
      this.waiting.push(task);
      return;
    }
    this.running = true;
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
