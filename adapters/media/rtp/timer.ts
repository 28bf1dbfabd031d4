import type { Cancellable, Clock, Milliseconds } from "../../contracts/runtime.js";

/** At most one task at a time: setting it drops the one before. */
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
