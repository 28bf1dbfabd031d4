/** Overload control. The processor's backlog shows as the length of a turn of the event loop, and calls are admitted by it. */
import { performance } from "node:perf_hooks";
import type { Load, Milliseconds } from "../../contracts/runtime.js";
import { BACKLOG, Lateness, SUSTAINED } from "./lateness.js";

/** A process that has been idle this long within the last second has caught up. */
const CAUGHT_UP: Milliseconds = 100;
/** In an overload, turns are kept to this share of `limits.delay`. Short turns leave the garbage collector less to keep. */
const TURN_SHARE_OF_DELAY = 0.04;
const MIN_CALLS_PER_TURN = 16;

/** The event loop, which tests replace. */
export interface Turns {
  now(): Milliseconds;
  /** The total time that the process has been idle. */
  idle(): Milliseconds;
  atEnd(task: () => void): void;
}

const eventLoop: Turns = {
  now: () => performance.now(),
  idle: () => performance.nodeTiming.idleTime,
  atEnd: setImmediate,
};

export class ProcessorLoad implements Load {
  private behind = false;
  private lastRefusal = Number.NEGATIVE_INFINITY;
  private readonly late: Lateness;
  private period = { began: 0, idleBefore: 0 };
  /** The last turn that had new calls, and the process's totals at its end. */
  private last = { offered: 0, admitted: 0, length: 0, busy: 0, idle: 0 };
  private offered = 0;
  private admitted = 0;
  /** How many calls this turn has time for, and what share that was of the last turn's. */
  private quota = 0;
  private share = 1;
  private credit = 0;

  constructor(
    private readonly longestDelay: () => Milliseconds,
    private readonly turns: Turns = eventLoop,
  ) {
    this.late = new Lateness(longestDelay);
  }

  get overloaded(): boolean {
    return this.turns.now() - this.lastRefusal < SUSTAINED;
  }

  admits(): boolean {
    if (this.offered++ === 0) this.turnBegan();
    else if (!this.behind && this.offered >= BACKLOG) this.reviewTurn();
    if (this.behind && !this.hasTime()) return false;
    this.admitted++;
    return true;
  }

  /** Refusals are spread through the turn, since links are read in the same order in each. */
  private hasTime(): boolean {
    this.credit += this.share;
    const due = this.credit >= 1;
    if (due) this.credit--;
    if (due && this.admitted < 2 * this.quota) return true;
    if (this.offered === this.admitted + 1) this.lastRefusal = this.turns.now();
    return false;
  }

  /** Under a flood each turn is several times as long as the last, so the overload is judged without waiting for the turn's end. */
  private reviewTurn(): void {
    this.behind = this.late.shownBy({ offered: this.offered, length: this.turnSoFar() }, this.last);
    this.quota = 0;
  }

  private turnSoFar(): Milliseconds {
    return this.turns.now() - this.turns.idle() - this.last.busy;
  }

  private turnBegan(): void {
    const { last } = this;
    const now = this.turns.now();
    const idle = this.turns.idle();
    const caughtUp = idle - this.period.idleBefore > CAUGHT_UP;
    if (caughtUp || now - this.period.began > SUSTAINED) this.period = { began: now, idleBefore: idle };
    if (caughtUp) {
      this.late.caughtUp(this.behind);
      // What little was done during the idle time is no part of this turn.
      last.busy = now - idle;
    }
    this.late.rested(idle - last.idle);
    this.behind = this.late.sustained || (this.behind && this.overloaded && !caughtUp);
    this.turns.atEnd(() => this.turnEnded());
    if (!this.behind) return;
    // Traffic may come in bursts, so the idle time before this turn counts too.
    const time = TURN_SHARE_OF_DELAY * this.longestDelay() + idle - last.idle;
    this.quota = Math.max(MIN_CALLS_PER_TURN, (last.admitted * time) / last.length || 0);
    this.share = Math.min(1, this.quota / last.offered);
  }

  private turnEnded(): void {
    const { offered, admitted, last } = this;
    const length = this.turnSoFar();
    this.last = { offered, admitted, length, busy: last.busy + length, idle: this.turns.idle() };
    this.late.turnEnded(this.last, last);
    this.offered = 0;
    this.admitted = 0;
  }
}
