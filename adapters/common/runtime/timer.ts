/** A timer without a closure. A subclass holds what its task needs, so that starting a timer makes one object. */
import type { Clock, ClockEntry, Milliseconds } from "../../contracts/runtime.js";

export abstract class Timer implements ClockEntry {
  // The fields are declared and assigned, since V8 defines class fields slowly in a base class.
  declare slot: ClockEntry["slot"];
  declare earlier: ClockEntry | undefined;
  declare later: ClockEntry | undefined;

  constructor() {
    this.slot = undefined;
    this.earlier = undefined;
    this.later = undefined;
  }

  abstract task(): void;

  /** The timer must not be running. */
  start(clock: Clock, delay: Milliseconds): void {
    if (clock.enter) clock.enter(delay, this);
    else this.schedule(clock, delay);
  }

  cancel(): void {
    this.slot?.remove(this);
    this.slot = undefined;
  }

  private schedule(clock: Clock, delay: Milliseconds): void {
    const scheduled = clock.schedule(delay, () => {
      this.slot = undefined;
      this.task();
    });
    this.slot = { at: clock.now() + delay, remove: () => scheduled.cancel() };
  }
}
