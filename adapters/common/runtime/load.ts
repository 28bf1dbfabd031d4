/** Admission by the processor's backlog, which shows as the length of a turn of the event loop. */
import { performance } from "node:perf_hooks";
import type { Load, Milliseconds } from "../../contracts/runtime.js";
import { afterTurn, isSustained, type Lateness, ON_TIME, SUSTAINED } from "./lateness.js";

/** A process that has had this long with nothing to do in the last second has caught up. */
const RESTED: Milliseconds = 100;
/** Of the longest delay, the length that turns are kept to in an overload. Calls then end young, which is cheaper. */
const SHARE_FOR_A_TURN = 0.04;
const FEWEST_A_TURN = 16;

export interface Turns {
  now(): Milliseconds;
  /** How long the process has had nothing to do, in all. */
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
  private late = ON_TIME;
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
  ) {}

  get overloaded(): boolean {
    return this.turns.now() - this.lastRefusal < SUSTAINED;
  }

  admits(): boolean {
    if (this.offered++ === 0) this.turnBegan();
    else if (!this.behind && this.late.turns > 0) this.reviewTurn();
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

  /** Under a flood each turn is several times as long as the last, so its end is too long to wait for. */
  private reviewTurn(): void {
    this.behind = isSustained(this.lateAfter(this.turnSoFar()));
    this.quota = 0;
  }

  private turnSoFar(): Milliseconds {
    return this.turns.now() - this.turns.idle() - this.last.busy;
  }

  private lateAfter(length: Milliseconds): Lateness {
    return afterTurn(this.late, length, this.offered, this.longestDelay());
  }

  private turnBegan(): void {
    const { last } = this;
    const [now, idle] = [this.turns.now(), this.turns.idle()];
    const rested = idle - this.period.idleBefore > RESTED;
    if (rested || now - this.period.began > SUSTAINED) this.period = { began: now, idleBefore: idle };
    if (rested) {
      this.late = ON_TIME;
      // What little was done during the rest is no part of this turn.
      last.busy = now - idle;
    }
    this.behind = isSustained(this.late) || (this.behind && this.overloaded && !rested);
    this.turns.atEnd(() => this.turnEnded());
    if (!this.behind) return;
    // Traffic may come in bursts, so the rest before this one counts too.
    const time = SHARE_FOR_A_TURN * this.longestDelay() + idle - last.idle;
    this.quota = Math.max(FEWEST_A_TURN, (last.admitted * time) / last.length || 0);
    this.share = Math.min(1, this.quota / last.offered);
  }

  private turnEnded(): void {
    const { offered, admitted, last } = this;
    const length = this.turnSoFar();
    this.late = this.lateAfter(length);
    this.last = { offered, admitted, length, busy: last.busy + length, idle: this.turns.idle() };
    this.offered = 0;
    this.admitted = 0;
  }
}
