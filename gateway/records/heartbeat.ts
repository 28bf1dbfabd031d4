/**
 * Dates the heartbeat that is stored beside the checkpoints. Recovery counts a call up to the heartbeat, so one that
 * ran ahead of a checkpoint from before a step of the clock would charge the call for the step.
 */
import { wallOffsetOf } from "../../adapters/common/runtime/wall-time.js";
import type { Clock, Milliseconds, WallTime } from "../../adapters/contracts/runtime.js";

export class Heartbeat {
  /** The earliest setting of the wall clock by which a checkpoint in the store may be dated. */
  private earliest: Milliseconds;
  /** The setting by which all are dated, once the batch in hand is stored. */
  private next: Milliseconds | undefined;

  constructor(private readonly clock: Clock) {
    this.earliest = wallOffsetOf(clock);
  }

  /** The time for a batch. `complete` says that the batch leaves no changed call unsaved. */
  time(complete: boolean): WallTime {
    const offset = wallOffsetOf(this.clock);
    this.earliest = Math.min(this.earliest, offset);
    this.next = complete ? offset : undefined;
    return Math.round(this.clock.now()) + (this.next ?? this.earliest);
  }

  /** The store has the batch. */
  stored(): void {
    this.earliest = this.next ?? this.earliest;
  }
}
