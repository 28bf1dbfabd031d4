import { performance } from "node:perf_hooks";
import type { Cancellable, Clock } from "../contracts/runtime.js";

const origin = performance.timeOrigin;

export const systemClock: Clock = {
  now: () => origin + performance.now(),
  schedule(delay, task): Cancellable {
    const timeout = setTimeout(task, Math.ceil(delay));
    return { cancel: () => clearTimeout(timeout) };
  },
};
