/** Timers in the order that they fall due. A cancelled one leaves at once, since nearly all of them are cancelled. */
import type { Cancellable, Instant } from "../../contracts/runtime.js";

const GONE = -1;

export class Timer implements Cancellable {
  place = GONE;

  constructor(
    private readonly heap: TimerHeap,
    readonly at: Instant,
    /** Of two that are due together, the one that was started first goes first. */
    readonly order: number,
    readonly task: () => void,
  ) {}

  cancel(): void {
    this.heap.remove(this);
  }
}

const before = (a: Timer, b: Timer): boolean => a.at < b.at || (a.at === b.at && a.order < b.order);

export class TimerHeap {
  private readonly timers: Timer[] = [];
  private started = 0;

  constructor(private readonly emptied?: () => void) {}

  get first(): Timer | undefined {
    return this.timers[0];
  }

  add(at: Instant, task: () => void): Timer {
    const timer = new Timer(this, at, this.started++, task);
    this.settle(timer, this.timers.push(timer) - 1);
    return timer;
  }

  remove(timer: Timer): void {
    if (timer.place === GONE) return;
    const last = this.timers.pop() as Timer;
    if (last !== timer) this.settle(last, timer.place);
    timer.place = GONE;
    if (this.timers.length === 0) this.emptied?.();
  }

  /** Moves the timer up or down from a vacant place to its own. */
  private settle(timer: Timer, vacant: number): void {
    const { timers } = this;
    let place = vacant;
    while (place > 0 && before(timer, timers[(place - 1) >> 1] as Timer)) place = this.move((place - 1) >> 1, place);
    for (let child = 2 * place + 1; child < timers.length; child = 2 * place + 1) {
      if (child + 1 < timers.length && before(timers[child + 1] as Timer, timers[child] as Timer)) child++;
      if (!before(timers[child] as Timer, timer)) break;
      place = this.move(child, place);
    }
    timers[place] = timer;
    timer.place = place;
  }

  /** Gives the place that is now vacant. */
  private move(from: number, to: number): number {
    const timer = this.timers[from] as Timer;
    this.timers[to] = timer;
    timer.place = to;
    return from;
  }
}
