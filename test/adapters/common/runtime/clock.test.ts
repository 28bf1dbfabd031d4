import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { SystemClock, systemClock } from "../../../../adapters/common/runtime/clock.js";

beforeEach(() => void vi.spyOn(globalThis, "setTimeout"));
afterEach(() => void vi.restoreAllMocks());

const after = (delay) => new Promise((resolve) => systemClock.schedule(delay, resolve));

test("a short timer is not held up by a long one that was started first, and is never early", async () => {
  const long = systemClock.schedule(3_600_000, () => expect.fail("an hour has not passed"));
  const start = systemClock.now();
  await after(20);
  expect(systemClock.now() - start).toBeGreaterThanOrEqual(20);
  long.cancel();
});

test("a task that starts itself again at once lets other work in between", async () => {
  let [rounds, timer] = [0, undefined];
  const again = () => {
    rounds++;
    timer = systemClock.schedule(0, again);
  };
  again();
  while (rounds < 5) await new Promise(setImmediate);
  timer.cancel();
  expect(rounds).toBe(5);
});

test("a wait beyond what Node takes does not end at once, and nothing keeps the process once it is cancelled", () => {
  const timer = systemClock.schedule(40 * 86_400_000, () => undefined);
  expect(setTimeout.mock.lastCall[1]).toBe(2 ** 31 - 1);
  const timeouts = () => process.getActiveResourcesInfo().filter((kind) => kind === "Timeout").length;
  const before = timeouts();
  timer.cancel();
  expect(timeouts()).toBe(before - 1);
});

test("a closed clock runs none of its timers, starts no more, and keeps no process alive", async () => {
  const timeouts = () => process.getActiveResourcesInfo().filter((kind) => kind === "Timeout").length;
  const [clock, task, before] = [new SystemClock(), vi.fn(), timeouts()];
  const timers = [0, 5, 3_600_000].map((delay) => clock.schedule(delay, task));
  clock.close();
  clock.schedule(0, task);
  timers[1].cancel();
  expect(timeouts()).toBe(before);
  await after(20);
  expect(task).not.toHaveBeenCalled();
});
