/** A state machine whose recovery from a fault throws as well. */
import { expect, test } from "vitest";
import { Machine } from "../../../adapters/common/fsm/machine.js";
import { SimulatedClock } from "../../support/simulation.js";

const table = {
  idle: { to: ["busy"], on: { seize: () => "busy" } },
  busy: { to: [], on: { fault: () => JSON.parse("") } },
};

class Fragile extends Machine {
  faults = [];
  /** The name of the method that throws. */
  broken = undefined;

  constructor() {
    const monitor = { fault: ({ message }) => this.faults.push(message) };
    super(
      { clock: new SimulatedClock(), executor: { run: (task, ...values) => task(...values) }, monitor },
      table,
      "busy",
    );
  }

  unexpected() {}

  recover() {
    if (this.broken === "recover") throw new Error("recover");
    return "idle";
  }

  entered() {
    if (this.broken === "entered") throw new Error("entered");
    this.lastEntered = this.state;
  }
}

function faulted(broken) {
  const machine = new Fragile();
  machine.broken = broken;
  machine.handle("fault");
  expect(machine.faults).toEqual([expect.stringContaining("JSON"), broken]);
  return { machine, clock: machine.runtime.clock };
}

test.each(["recover", "entered"])("a throw in %s() stays inside the machine, which tries again", (broken) => {
  const { machine, clock } = faulted(broken);
  machine.broken = undefined;
  clock.advance(1000);
  expect([machine.lastEntered, clock.timers.size]).toEqual(["idle", 0]);
});

test("a lasting fault is retried a few times, and then before each input", () => {
  const { machine, clock } = faulted("recover");
  clock.advance(3_600_000);
  expect([machine.faults.length, clock.timers.size]).toEqual([5, 0]);
  machine.broken = undefined;
  machine.handle("seize");
  expect(machine.lastEntered).toBe("busy");
});

test("an input that comes before the retry is not undone by it", () => {
  const { machine, clock } = faulted("recover");
  machine.broken = undefined;
  machine.handle("seize");
  clock.advance(3_600_000);
  expect(machine.lastEntered).toBe("busy");
});

test("an input is dropped while the machine cannot recover", () => {
  const { machine } = faulted("recover");
  machine.handle("fault");
  expect(machine.faults.slice(2)).toEqual(["recover"]);
});

test("halt() cancels the retry", () => {
  const { machine, clock } = faulted("recover");
  machine.halt();
  expect(clock.timers.size).toBe(0);
});
