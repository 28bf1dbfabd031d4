/** A fault in our own code, at any step of a call, costs at most that call. */
import { afterEach, describe, expect, test } from "vitest";
import { Spool } from "../../../gateway/records/spool.js";
import { NumberPlan } from "../../../gateway/routing/number-plan.js";
import { Trace } from "../../../gateway/trace/trace.js";
import { Table } from "../../../mappings/table.js";
import { linear, pcm, wav } from "../../support/audio.js";
import { bench, NUMBER, SECOND } from "../../support/bench.js";
import { phones } from "../../support/phones.js";
import { clears, connects, dials, hangsUp, isCleared, words } from "../../support/steps.js";
import { toneBench } from "../../support/tones.js";

const restorers = [];
afterEach(() => {
  for (const restore of restorers.splice(0).reverse()) restore();
});

/** Calls `hook` with the arguments of each call of the method, before the method runs. */
function intercept(object, method, hook) {
  const original = object[method];
  object[method] = function (...args) {
    hook(...args);
    return original.apply(this, args);
  };
  restorers.push(() => {
    object[method] = original;
  });
}

function planted() {
  throw new Error("planted");
}

/** Makes each operation that a call depends on a step, which throws if `plan.throws` says so. */
function instrument({ switchboard, office }) {
  const plan = { steps: [], throws: undefined };
  const watched = new Set();
  const watch = (label, object, ...methods) => {
    if (!object || watched.has(object)) return;
    watched.add(object);
    for (const method of methods) {
      intercept(object, method, () => {
        if (plan.throws?.(plan.steps.push(`${label}.${method}`) - 1)) planted();
      });
    }
  };
  const watchLeg = ({ bearer, trunk }) => {
    watch(`bearer of ${trunk.name}`, bearer, "command");
    watch(`destination of ${trunk.name}`, trunk.destination, "send");
  };
  // The journal's `record` is left out: it is what takes the record when `ended` has thrown.
  watch("journal", switchboard.journal, "changed", "ended");
  watch("statistics", switchboard.statistics, "attempted", "answered", "released");
  watch("archive", switchboard.traces, "keep");
  watch("office", office, "recording");
  watch("mapping", Table.prototype, "lookup");
  watch("number plan", NumberPlan.prototype, "analyse");
  watch("trace", Trace.prototype, "message", "row", "event", "text");
  intercept(switchboard, "open", watchLeg);
  intercept(Object.getPrototypeOf([...switchboard.calls.values()][0]), "hold", watchLeg);
  return plan;
}

const REPLIES = {
  isup: { REL: "RLC", RSC: "RLC" },
  tup: { CLF: "RLG", RSC: "RLG", CFL: "CLF", SSB: "CLF", CBK: "CLF" },
  r2: { seizure: "acknowledgement", "clear-forward": "idle" },
};

/** Returns a function by which the exchange answers what it has left unanswered. It starts nothing of its own. */
function replier(exchange) {
  let unanswered = [];
  exchange.observer = (_, sent, signal) => {
    if (sent) unanswered = unanswered.filter(({ type }) => REPLIES[exchange.system][type] !== signal.type);
    else unanswered.push(signal);
  };
  return () => {
    for (const { type, cic } of unanswered.splice(0)) {
      const reply = REPLIES[exchange.system][type];
      if (reply) exchange.sends(reply, { cic });
    }
    exchange.inbox.length = 0;
  };
}

const scenarios = {
  answered(caller, called) {
    called.rings();
    caller.hearsRinging();
    called.answers();
    caller.hearsAnswer();
    caller.hangsUp();
    called.isCleared();
  },
  unanswered(caller, called, clock) {
    called.rings();
    caller.hearsRinging();
    clock.advance(11 * SECOND);
    called.isCleared();
    caller.isReleased();
  },
  announced(caller, called, clock) {
    called.refuses("busy");
    clock.advance(2 * SECOND);
    caller.isReleased();
  },
};

/** Whether the step numbered `step` throws, when the fault begins at `first`. */
const faults = {
  "one step throws": (step, first) => step === first,
  "the step after it throws too": (step, first) => step === first || step === first + 1,
  "the same operation keeps throwing": (step, first, steps) => step >= first && steps[step] === steps[first],
};

const EXCHANGES = { isup: ["a", "b"], tup: ["t", "u"], r2: ["r", "s"] };

describe.each([
  ["isup", "tup"],
  ["tup", "isup"],
  ["r2", "isup"],
  ["isup", "r2"],
])("a throw at every step of a call from %s to %s", (from, to) => {
  test.each(Object.keys(scenarios))("%s", { timeout: 300_000 }, async (scenario) => {
    const circuits = { circuits: "1-2" };
    const calling = { ...circuits, announcements: { 17: "busy.wav" } };
    const started = await toneBench(
      "events",
      {
        timers: { answer: "10s" },
        trunks: { a: calling, t: calling, r: calling, b: circuits, u: circuits, s: circuits },
      },
      { files: { "busy.wav": wav(pcm(linear([[1000, -10]], 100))) } },
    );
    const { a, b, gateway, clock, records, logs, datagrams, alarms, expectIdle } = started;
    const { switchboard } = gateway;
    connects(a, b, { cic: 2 });
    const [otherCall, otherCircuit] = [[...switchboard.calls.values()][0], b.cic];
    const plan = instrument(gateway);
    const [near, far] = [started[EXCHANGES[from][0]], started[EXCHANGES[to][1]]];
    const repliers = [near, far].map(replier);
    const idleCircuits = () => [near, far].map(({ name }) => started.circuits(name).idle);
    const idleBefore = idleCircuits();
    const state = () => ({
      calls: [...switchboard.calls.values()].map(({ id, state }) => [id, state]),
      records: records.length,
      admitted: switchboard.admission.admitted,
      idle: idleCircuits(),
      timers: [...clock.timers].filter(({ background }) => !background).length,
      alarms: alarms(),
    });
    const atRest = { ...state(), calls: [[otherCall.id, "answered"]], idle: idleBefore, records: 1, timers: 0 };

    async function call(throws) {
      const [caller, called] = [phones[from](started, 0), phones[to](started, 1)];
      records.length = 0;
      near.cic = 1;
      Object.assign(plan, { steps: [], throws });
      try {
        await caller.dials(called.number);
        await called.isCalled(called.number);
        scenarios[scenario](caller, called, clock);
        clock.advance(100);
      } finally {
        plan.throws = undefined;
      }
    }

    /** The caller hangs up only if its call has survived, or if R2 has no signal by which to ask it to. */
    function finish() {
      if (from === "r2") near.sends("clear-forward");
      else if (records.length === 0) near.sends(words[from].release, { cic: 1 });
      for (let round = 0; round < 200; round++) {
        for (const reply of repliers) reply();
        clock.advance(round < 10 ? 100 : SECOND);
        if (round > 2 && JSON.stringify(state()) === JSON.stringify(atRest)) break;
      }
      for (const reply of repliers) reply();
      datagrams.sent.length = 0;
    }

    await call(() => false);
    const { steps } = plan;
    finish();
    expect([state(), gateway.monitor.faults]).toEqual([atRest, 0]);
    expect(steps).toEqual(expect.arrayContaining(["journal.ended", `bearer of ${far.name}.command`, "trace.row"]));

    for (const [fault, throws] of Object.entries(faults)) {
      // The fault moves on by a step at each call, until a call has too few steps to meet it.
      for (let first = 0, met = true; met; first++) {
        const faultsBefore = gateway.monitor.faults;
        const departure = await call((step) => throws(step, first, plan.steps)).catch((error) => error);
        const where = `${fault}, from step ${first}, ${plan.steps[first]}`;
        met = first < plan.steps.length;
        // Only the fault may make a call depart from its script, and it must not escape from the gateway.
        if (met) expect(departure?.message, where).not.toBe("planted");
        else expect(departure, where).toBeUndefined();
        finish();
        expect(state(), where).toEqual(atRest);
        expect(gateway.monitor.faults > faultsBefore, where).toBe(met);
        const otherFaults = logs.splice(0).filter(({ error }) => error && !error.includes("planted"));
        expect(otherFaults, where).toEqual([]);
      }
    }

    clears(a, { cic: 2 });
    b.sends("RLC", b.receives("REL", { cic: otherCircuit, cause: 16 }));
    expectIdle();
  });
});

describe("a single fault", () => {
  test("a bearer that throws while its circuit is freed leaves no call clearing", async () => {
    const { a, b, gateway, logs, expectIdle } = await bench();
    connects(a, b);
    intercept(gateway.switchboard.calls.get(1).called.bearer, "command", planted);
    hangsUp(a, b);
    expect(logs.splice(0)).toMatchObject([{ message: "internal fault", trunk: "b" }]);
    expectIdle();
  });

  test("a throw after the release writes no second record, and the caller still gets the first cause", async () => {
    const { a, b, gateway, logs, records, expectIdle } = await bench();
    dials(a, b);
    intercept(gateway.office, "recording", planted);
    clears(b, { cause: 17 });
    isCleared(a, { cause: 17 });
    expect(records).toMatchObject([{ cause: 17 }]);
    expect(logs.splice(0)).toMatchObject([{ message: "internal fault", call: 1 }]);
    expectIdle();
  });

  test("a call that cannot be through-connected is not recorded as answered", async () => {
    const { a, b, gateway, logs, records, expectIdle } = await bench();
    dials(a, b);
    intercept(gateway.switchboard.calls.get(1).called.bearer, "command", ({ kind }) => kind === "connect" && planted());
    b.sends("CON");
    for (const exchange of [a, b]) isCleared(exchange, { cause: 41 });
    expect(records).toMatchObject([{ answered: null, charge: false, reason: "internal-error" }]);
    logs.length = 0;
    expectIdle();
  });

  test("a throw in the interrogation of the HLR releases the caller", async () => {
    const { a, gateway, logs, records, expectIdle } = await bench();
    intercept(gateway.office.hlr("home"), "interrogate", planted);
    a.sends("IAM", { called: NUMBER.mobile });
    isCleared(a, { cause: 41 });
    expect(records).toMatchObject([{ reason: "internal-error" }]);
    logs.length = 0;
    expectIdle();
  });

  test("a checkpoint that throws holds up no other call's checkpoint or record", async () => {
    const { gateway, logs, alarms } = await bench();
    const batches = [];
    const spool = new Spool(gateway.runtime.clock, { write: async (batch) => batches.push(batch), capacity: () => 10 });
    const journal = spool.journal(() => gateway.monitor);
    journal.changed({ id: 1, live: true, checkpoint: planted });
    journal.changed({ id: 2, live: true, checkpoint: () => "second" });
    spool.record({ call: 3 });
    await spool.flush();
    expect(batches).toMatchObject([{ checkpoints: ["second"], records: [{ call: 3 }] }]);
    expect([alarms(), logs.splice(0)]).toMatchObject([[], [{ message: "internal fault", call: 1 }]]);
  });
});
