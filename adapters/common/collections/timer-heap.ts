/** Timers in the order that they fall due. A cancelled timer is removed at once, since nearly all are cancelled. */
import type { Cancellable, Instant } from "../../contracts/runtime.js";

const NOT_IN_HEAP = -1;

export class Timer implements Cancellable {
  index = NOT_IN_HEAP;

  constructor(
    private readonly heap: TimerHeap,
    readonly at: Instant,
    /** When two timers are due together, the one that was started first runs first. */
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
    if (timer.index === NOT_IN_HEAP) return;
    const last = this.timers.pop() as Timer;
    if (last !== timer) this.settle(last, timer.index);
    timer.index = NOT_IN_HEAP;
    if (this.timers.length === 0) this.emptied?.();
  }

  /** Moves the timer up or down from a vacant index to its proper one. */
  private settle(timer: Timer, vacant: number): void {
    const { timers } = this;
    let index = vacant;
    while (index > 0 && before(timer, timers[(index - 1) >> 1] as Timer)) index = this.move((index - 1) >> 1, index);
    for (let child = 2 * index + 1; child < timers.length; child = 2 * index + 1) {
      if (child + 1 < timers.length && before(timers[child + 1] as Timer, timers[child] as Timer)) child++;
      if (!before(timers[child] as Timer, timer)) break;
      index = this.move(child, index);
    }
    timers[index] = timer;
    timer.index = index;
  }

  /** Moves a timer, and returns the index that it has left. */
  private move(from: number, to: number): number {
    const timer = this.timers[from] as Timer;
    this.timers[to] = timer;
    timer.index = to;
    return from;
  }
}
