/** The real clock. One of Node's timers serves all of ours, which are several times cheaper to start and cancel. */
import { performance } from "node:perf_hooks";
import type {
  Cancellable,
  Clock,
  ClockEntry,
  Instant,
  Milliseconds,
  ScopedClock,
  StepListener,
} from "../../contracts/runtime.js";
import { SlotMap } from "../collections/slot-map.js";
import { TimerHeap } from "../collections/timer-heap.js";
import { Timer } from "./timer.js";
import { WallClock } from "./wall-clock.js";

/** The longest delay that setTimeout accepts. */
const LONGEST_WAIT = 2 ** 31 - 1;
/** The wall clock is read this often, so that no call pays for reading it. */
const COMPARISON_INTERVAL: Milliseconds = 100;

/**
 * A timer runs up to a tick late, so that those of many calls share a slot: they wake the process once, and starting or
 * cancelling one costs the same however many are running. Every SIP call leaves four.
 */
function dueTime(now: Instant, delay: Milliseconds): Instant {
  if (delay < 100) return now + Math.max(0, delay);
  const tick = delay < 4000 ? 1 : 20;
  return tick * Math.ceil((now + delay) / tick);
}

const origin = performance.timeOrigin;
const now = (): Instant => origin + performance.now();

const wallClock = new WallClock(now, () => Date.now());
setInterval(() => wallClock.compare(), COMPARISON_INTERVAL).unref();

class TaskTimer extends Timer {
  constructor(readonly task: () => void) {
    super();
  }
}

/** The timers that fall due at one instant, in the order that they were started. A slot lasts until it is empty. */
class Slot {
  private first: ClockEntry | undefined;
  private last: ClockEntry | undefined;
  private readonly inHeap: Cancellable;

  constructor(
    readonly at: Instant,
    heap: TimerHeap,
    private readonly slots: SlotMap<Slot, Instant>,
  ) {
    this.inHeap = heap.add(at, () => this.runFirst());
    slots.set(at, this);
  }

  add(timer: ClockEntry): void {
    timer.slot = this;
    timer.earlier = this.last;
    if (this.last) this.last.later = timer;
    else this.first = timer;
    this.last = timer;
  }

  remove(timer: ClockEntry): void {
    const { earlier, later } = timer;
    if (earlier) earlier.later = later;
    else this.first = later;
    if (later) later.earlier = earlier;
    else this.last = earlier;
    timer.earlier = undefined;
    timer.later = undefined;
    if (this.first) return;
    this.slots.delete(this.at);
    this.inHeap.cancel();
  }

  clear(): void {
    while (this.first) this.first.cancel();
  }

  private runFirst(): void {
    const timer = this.first;
    timer?.cancel();
    timer?.task();
  }
}

export class SystemClock implements ScopedClock {
  readonly now = now;
  private readonly slots = new SlotMap<Slot, Instant>();
  private readonly heap = new TimerHeap(() => this.wakeAt(Number.POSITIVE_INFINITY));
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
    const timer = new TaskTimer(task);
    this.enter(delay, timer);
    return timer;
  }

  enter(delay: Milliseconds, timer: ClockEntry): void {
    if (this.closed) return;
    const at = dueTime(now(), delay);
    (this.slots.get(at) ?? new Slot(at, this.heap, this.slots)).add(timer);
    if (!this.wake || at < this.wake.at) this.wakeAt(at);
  }

  close(): void {
    this.closed = true;
    for (const listener of this.listeners) wallClock.listeners.delete(listener);
    for (const slot of this.slots.values()) slot.clear();
  }

  private wakeAt(at: Instant): void {
    clearTimeout(this.wake?.timeout);
    const wait = Math.min(Math.max(1, Math.ceil(at - now())), LONGEST_WAIT);
    this.wake = Number.isFinite(at) ? { at, timeout: setTimeout(() => this.runDue(), wait) } : undefined;
  }

  private runDue(): void {
    const { heap } = this;
    const due = now();
    try {
      while (heap.first && heap.first.at < due) heap.first.task();
    } finally {
      this.wakeAt(heap.first?.at ?? Number.POSITIVE_INFINITY);
    }
  }
}

/** The clock of the parts that outlive a gateway, such as the spool. It is never closed. */
export const systemClock: Clock = new SystemClock();
