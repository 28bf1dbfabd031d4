/**
 * Preloaded into a process, this gives it a wall clock that is wrong by the milliseconds in the file that
 * CLOCK_ERROR_FILE names. SIGUSR2 reads the file again, which steps the clock.
 */
import { readFileSync } from "node:fs";
import { isMainThread } from "node:worker_threads";

const read = () => Number(readFileSync(process.env.CLOCK_ERROR_FILE, "utf8"));
const [trueNow, trueOrigin] = [Date.now, performance.timeOrigin];
let error = read();

Date.now = () => trueNow() + error;
Object.defineProperty(performance, "timeOrigin", { get: () => trueOrigin + error });
if (isMainThread)
  process.on("SIGUSR2", () => {
    error = read();
  });
