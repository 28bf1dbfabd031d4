import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { Machine } from "../../../../adapters/common/fsm/machine.js";
import { SystemClock, systemClock } from "../../../../adapters/common/runtime/clock.js";
import { SerialExecutor } from "../../../../adapters/common/runtime/executor.js";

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

test("timers that share a slot run in the order that they were started, whichever are cancelled and when", async () => {
  const fired = [];
  const timers = Array.from({ length: 8 }, (_, index) =>
    systemClock.schedule(100, () => {
      fired.push(index);
      timers[index].cancel();
      if (index === 2) timers[4].cancel();
    }),
  );
  for (const index of [0, 3, 7, 3]) timers[index].cancel();
  await after(100);
  expect(fired).toEqual([1, 2, 5, 6]);
});

test("a machine's timers expire, start again and stop on the real clock", async () => {
  const [expired, clock, monitor] = [[], new SystemClock(), { fault: expect.fail }];
  const on = { short: () => void expired.push("short"), kept: () => "done", next: () => "second" };
  const table = {
    first: { timers: ["kept", "dropped"], to: ["second"], on },
    second: { keeps: ["kept"], timers: ["short"], to: ["done"], on },
    done: { to: [], on: {} },
  };
  const machine = new (class extends Machine {
    duration = (timer) => ({ short: 5, dropped: 10, kept: 100 })[timer];
    unexpected = (input) => void expired.push(input);
  })({ clock, monitor, executor: new SerialExecutor(monitor, clock) }, table, "first");
  machine.begin("first");
  machine.post("next");
  machine.start("short");
  expect(machine.deadlines.map(({ timer }) => timer)).toEqual(["kept", "short"]);
  await vi.waitUntil(() => machine.state === "done");
  expect([expired, machine.deadlines]).toEqual([["short"], []]);
});
