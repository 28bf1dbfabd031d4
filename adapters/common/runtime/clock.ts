/** The real clock. One of Node's timers serves all of ours, which are several times cheaper to start and cancel. */
import { performance } from "node:perf_hooks";
import type { Cancellable, Clock, Instant } from "../../contracts/runtime.js";
import { TimerHeap } from "../collections/timer-heap.js";

/** The most that setTimeout takes. */
const LONGEST_WAIT = 2 ** 31 - 1;

const origin = performance.timeOrigin;
const now = (): Instant => origin + performance.now();
const timers = new TimerHeap(() => wakeAt(Number.POSITIVE_INFINITY));
let wake: { readonly at: Instant; readonly timeout: NodeJS.Timeout } | undefined;

function wakeAt(at: Instant): void {
  clearTimeout(wake?.timeout);
  wake = Number.isFinite(at)
    ? { at, timeout: setTimeout(runDue, Math.min(Math.max(1, Math.ceil(at - now())), LONGEST_WAIT)) }
    : undefined;
}

function runDue(): void {
  const due = now();
  try {
    for (let timer = timers.first; timer && timer.at < due; timer = timers.first) {
      timer.cancel();
      timer.task();
    }
  } finally {
    wakeAt(timers.first?.at ?? Number.POSITIVE_INFINITY);
  }
}

export const systemClock: Clock = {
  now,
  schedule(delay, task): Cancellable {
    const timer = timers.add(now() + Math.max(0, delay), task);
    if (!wake || timer.at < wake.at) wakeAt(timer.at);
    return timer;
  },
};
