/** A restartable one-shot timer: setting it cancels the task that was pending. */
import type { Cancellable, Clock, Milliseconds } from "../../contracts/runtime.js";

export class Timer {
  private pending: Cancellable | undefined;

  constructor(private readonly clock: Clock) {}

  get running(): boolean {
    return this.pending !== undefined;
  }

  set(delay: Milliseconds, task: () => void): void {
    this.clear();
    this.pending = this.clock.schedule(Math.max(0, delay), () => {
      this.pending = undefined;
      task();
    });
  }

  clear(): void {
    this.pending?.cancel();
    this.pending = undefined;
  }
}
