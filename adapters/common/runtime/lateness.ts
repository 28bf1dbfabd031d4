/** Tells an overload from a burst or a pause, by the turns of the event loop that had new calls. */
import type { Milliseconds } from "../../contracts/runtime.js";

/** A long turn with fewer new calls than this was held up by something else, such as a reload, and is not counted. */
export const BACKLOG = 200;
/** A lasting overload is at least this many late turns, whose time exceeds the prompt and idle time by `SUSTAINED`. */
const LATE_TURNS = 2;
export const SUSTAINED: Milliseconds = 1000;
/** An overload that returns within this time has only paused, so its first late turn is enough. */
const LONGEST_PAUSE: Milliseconds = 5000;
/** At the onset of a flood, more calls arrive during each turn than that turn has dealt with. A burst does not grow. */
const GROWING_TURNS = 3;
const GROWTH = 1.25;
/** One exchange may seize all its circuits at once, and in as many pieces as it likes. */
const LARGEST_BURST = 4096;

export interface Turn {
  readonly offered: number;
  readonly length: Milliseconds;
}

export class Lateness {
  private lateTurns = 0;
  private lateTime: Milliseconds = 0;
  /** The latest turns that have followed one another without a rest, each with more calls than the last. */
  private growingTurns = 0;
  private growingCalls = 0;

  constructor(private readonly longestDelay: () => Milliseconds) {}

  get sustained(): boolean {
    return this.lateTurns >= LATE_TURNS && this.lateTime >= SUSTAINED;
  }

  /** Whether a turn that has not ended already shows an overload. Its calls began to wait during the `last`. */
  shownBy({ offered, length }: Turn, last: Turn): boolean {
    const longest = this.longestDelay();
    const growing = this.growingTurns >= GROWING_TURNS && this.growingCalls + offered > LARGEST_BURST;
    if (growing && last.length + length > longest) return true;
    return length > longest && this.lateTurns + 1 >= LATE_TURNS && this.lateTime + length >= SUSTAINED;
  }

  turnEnded({ offered, length }: Turn, last: Turn): void {
    if (offered < BACKLOG || offered < GROWTH * last.offered) this.endGrowth();
    if (offered >= BACKLOG) {
      this.growingTurns++;
      this.growingCalls += offered;
    }
    if (length <= this.longestDelay()) this.makeUp(length);
    else if (offered >= BACKLOG) {
      this.lateTurns++;
      this.lateTime += length;
    }
  }

  rested(idle: Milliseconds): void {
    if (idle >= 1) this.endGrowth();
    this.makeUp(idle);
  }

  /** The process has time to spare, so it takes another late turn to show an overload. */
  caughtUp(afterOverload: boolean): void {
    const most = SUSTAINED + LONGEST_PAUSE;
    this.lateTurns = afterOverload ? LATE_TURNS - 1 : Math.min(this.lateTurns, LATE_TURNS - 1);
    this.lateTime = afterOverload ? most : Math.min(this.lateTime, most);
  }

  private makeUp(time: Milliseconds): void {
    this.lateTime = Math.max(0, this.lateTime - time);
    if (this.lateTime === 0) this.lateTurns = 0;
  }

  private endGrowth(): void {
    this.growingTurns = 0;
    this.growingCalls = 0;
  }
}
