import { expect, test, vi } from "vitest";
import { SystemClock } from "../../../../adapters/common/runtime/clock.js";
import { WallClock } from "../../../../adapters/common/runtime/wall-clock.js";

test("small differences add up to a step, and a pause between the readings is none", () => {
  const host = { time: 1000, error: 0, pause: 0 };
  const wall = () => {
    host.time += host.pause;
    return host.time + host.error;
  };
  const [clock, steps] = [new WallClock(() => host.time, wall), []];
  clock.listeners.add((step) => steps.push(step));
  for (const change of [{ error: 15 }, { error: 30 }, { pause: 500 }, { pause: 0 }, { error: -1000 }]) {
    Object.assign(host, change);
    clock.compare();
  }
  expect([steps, clock.offset]).toEqual([[30, -1030], -1000]);
});

test("a closed clock tells its listeners of no step", async ({ onTestFinished }) => {
  const [open, closed, told, untold] = [new SystemClock(), new SystemClock(), vi.fn(), vi.fn()];
  closed.onStep(untold);
  open.onStep(told);
  closed.close();
  const { now } = Date;
  const stepped = vi.spyOn(Date, "now").mockImplementation(() => now() + 60_000);
  onTestFinished(() => void [stepped.mockRestore(), open.close()]);
  await vi.waitFor(() => expect(told).toHaveBeenCalled(), 20_000);
  expect([Math.round(open.wallOffset / 1000), untold.mock.calls]).toEqual([60, []]);
});
