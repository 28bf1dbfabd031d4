/** The real clock. One of Node's timers serves all of ours, which are several times cheaper to start and cancel. */
import { performance } from "node:perf_hooks";
import type { Cancellable, Clock, Instant, Milliseconds, ScopedClock, StepListener } from "../../contracts/runtime.js";
import { TimerHeap } from "../collections/timer-heap.js";
import { WallClock } from "./wall-clock.js";

/** The longest delay that setTimeout accepts. */
const LONGEST_WAIT = 2 ** 31 - 1;
/** The wall clock is read this often, so that no call pays for reading it. */
const COMPARISON_INTERVAL: Milliseconds = 100;

/** A long timer runs up to a tick late, so that those of many calls wake the process once. Every SIP call leaves four. */
const LONG_DELAY: Milliseconds = 4000;
const TICK: Milliseconds = 20;

const origin = performance.timeOrigin;
const now = (): Instant => origin + performance.now();
const NO_TIMER: Cancellable = { cancel: () => undefined };

const wallClock = new WallClock(now, () => Date.now());
setInterval(() => wallClock.compare(), COMPARISON_INTERVAL).unref();

export class SystemClock implements ScopedClock {
  readonly now = now;
  private readonly timers = new TimerHeap(() => this.wakeAt(Number.POSITIVE_INFINITY));
  private wake: { readonly at: Instant; readonly timeout: NodeJS.Timeout } | undefined;
  private readonly listeners: StepListener[] = [];
  private closed = false;

  get wallOffset(): Milliseconds {
    return wallClock.offset;
  }

  onStep(listener: StepListener): void {
    if (this.closed) return;
    this.listeners.push(listener);
    wallClock.listeners.add(listener);
  }

  schedule(delay: Milliseconds, task: () => void): Cancellable {
    if (this.closed) return NO_TIMER;
    const at = now() + Math.max(0, delay);
    const timer = this.timers.add(delay < LONG_DELAY ? at : TICK * Math.ceil(at / TICK), task);
    if (!this.wake || timer.at < this.wake.at) this.wakeAt(timer.at);
    return timer;
  }

  close(): void {
    this.closed = true;
    for (const listener of this.listeners) wallClock.listeners.delete(listener);
    while (this.timers.first) this.timers.first.cancel();
  }

  private wakeAt(at: Instant): void {
    clearTimeout(this.wake?.timeout);
    const wait = Math.min(Math.max(1, Math.ceil(at - now())), LONGEST_WAIT);
    this.wake = Number.isFinite(at) ? { at, timeout: setTimeout(() => this.runDue(), wait) } : undefined;
  }

  private runDue(): void {
    const { timers } = this;
    const due = now();
    try {
      for (let timer = timers.first; timer && timer.at < due; timer = timers.first) {
        timer.cancel();
        timer.task();
      }
    } finally {
      this.wakeAt(timers.first?.at ?? Number.POSITIVE_INFINITY);
    }
  }
}

/** The clock of the parts that outlive a gateway, such as the spool. It is never closed. */
export const systemClock: Clock = new SystemClock();
