import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Spool } from "../../../gateway/records/spool.js";
import { TraceRing } from "../../../gateway/trace/ring.js";
import { bench, MINUTE, NUMBER, SECOND } from "../../support/bench.js";
import { answers, completes, connects, dials, hangsUp, isCleared, rings } from "../../support/steps.js";

describe("a record", () => {
  test("has the times, circuits and numbers of an answered call", async () => {
    const { a, t, clock, records } = await bench();
    const started = clock.now();
    a.sends("IAM", { cic: 7, called: NUMBER.t, calling: NUMBER.a });
    t.receives("IAI");
    rings(a, t);
    clock.advance(3 * SECOND);
    answers(a, t);
    clock.advance(MINUTE);
    hangsUp(a, t);
    expect(records).toMatchObject([
      {
        ...{ started, answered: started + 3000, ended: started + 63_000, from: "a", fromCircuit: 7, to: "t" },
        ...{ toCircuit: t.cic, calling: NUMBER.a, called: NUMBER.t, cause: 16, clearedBy: "caller", charge: true },
      },
    ]);
  });

  test("names the side that cleared and the row that gave the cause", async () => {
    const { a, t, b, clock, records } = await bench();
    dials(a, t);
    t.sends("SSB");
    isCleared(t);
    isCleared(a);
    a.sends("IAM", { called: "999" });
    isCleared(a);
    dials(a, b);
    rings(a, b);
    clock.advance(2 * MINUTE);
    for (const exchange of [a, b]) isCleared(exchange);
    expect(records.map(({ cause, clearedBy, row, charge }) => [cause, clearedBy, row, charge])).toEqual([
      [17, "called", "tup/receive-release/busy", false],
      [3, "gateway", "failures/causes/no-route", false],
      [19, "gateway", "failures/causes/answer-timeout", false],
    ]);
  });

  test("is one for a call that was tried twice, and is written when a circuit is reset", async () => {
    const { a, b, records } = await bench();
    dials(a, b);
    b.sends("REL", { cause: 44 });
    b.receives("RLC");
    b.receives("IAM");
    completes(a, b);
    connects(a, b);
    b.sends("RSC");
    b.receives("RLC");
    isCleared(a);
    expect(records.map(({ call, answered }) => [call, answered !== null])).toEqual([
      [1, true],
      [2, true],
    ]);
  });
});

describe("traces", () => {
  test("good calls do not push out a failed one", async () => {
    const { a, b, gateway } = await bench({ limits: { traceMegabytes: 1 } });
    a.sends("IAM", { called: "999" });
    isCleared(a);
    for (let call = 0; call < 5000; call++) {
      connects(a, b);
      hangsUp(a, b);
    }
    expect([1, 2, 5001].map((call) => gateway.switchboard.traceOf(call) !== undefined)).toEqual([true, false, true]);
  });

  test("a ring gives back its newest entries whole, and never a wrong one", () => {
    const property = fc.property(fc.array(fc.nat(200), { minLength: 1, maxLength: 100 }), (lengths) => {
      const ring = new TraceRing(1000);
      const traces = lengths.map((length, call) => Buffer.alloc(length, call));
      for (const [call, trace] of traces.entries()) ring.add(call, trace);
      const found = traces.map((_, call) => ring.find(call));
      const first = found.findIndex(Boolean);
      expect(found.slice(first)).toEqual(traces.slice(first));
      expect(first).toBeLessThanOrEqual(Math.max(0, traces.length - 3));
    });
    fc.assert(property, { seed: 5, numRuns: 500 });
  });
});

test("while the store is away, records wait up to a limit and the rest are counted as lost", async () => {
  const { gateway, alarms } = await bench();
  const stored = [];
  let away = true;
  const write = async ({ records }) => (away ? Promise.reject(new Error("away")) : void stored.push(...records));
  const spool = new Spool(gateway.runtime.clock, { write, capacity: () => 200_000 });
  spool.journal(() => gateway.monitor);
  for (let call = 0; call < 200_005; call++) spool.record({ call });
  await spool.flush();
  expect([alarms(), spool.waiting]).toEqual([["spool-full", "store-unavailable"], 200_000]);
  away = false;
  await spool.flush();
  expect([alarms(), spool.counts, stored.at(-1)]).toEqual([
    [],
    { written: 200_000, lost: 5, duplicate: 0, refused: 0 },
    { call: 199_999 },
  ]);
});
