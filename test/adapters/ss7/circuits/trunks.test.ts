import { describe, expect, test } from "vitest";
import { createPool } from "../../../../adapters/common/circuit/pool.js";
import { bench, NUMBER, SECOND } from "../../../support/bench.js";
import {
  clears,
  completes,
  connects,
  dials,
  hangsUp,
  isCleared,
  isRefused,
  receivesGroup,
  rings,
  waits,
} from "../../../support/steps.js";
import { systems } from "./systems.js";

describe("circuit choice", () => {
  const drain = (pool, avoid) => {
    const order = [];
    for (let cic = pool.choose(avoid); cic !== undefined; cic = pool.choose(avoid)) {
      order.push(cic);
      pool.remove(cic);
    }
    return order;
  };
  test.each([
    ["controlled-first", undefined, [33, 1, 4095, 0, 64]],
    ["controlled-first", 33, [1, 4095, 0, 64]],
    ["ascending", undefined, [0, 1, 33, 64, 4095]],
    ["descending", 64, [4095, 33, 1, 0]],
  ])("%s, avoiding %s", (selection, avoid, expected) => {
    const pool = createPool(selection);
    for (const cic of [33, 64, 1, 0, 4095]) pool.add(cic, cic % 2 === 1);
    expect(drain(pool, avoid)).toEqual(expected);
  });
});

describe("the reset at start", () => {
  test("covers each run of circuits, 32 at most, with RSC for a circuit on its own", async () => {
    const { a, b, t, u, circuits } = await bench(
      { trunks: { a: { circuits: "1-15,17-56,60", blocked: "2" } } },
      { reset: false },
    );
    const resets = [a.receives("GRS", { cic: 1, range: 14 }), a.receives("GRS", { cic: 17, range: 31 })];
    resets.push(a.receives("GRS", { cic: 49, range: 7 }), a.receives("RSC", { cic: 60 }));
    for (const other of [b, t, u]) receivesGroup(other, "GRS", { cic: 1, range: 29 });
    a.sends("IAM", { called: NUMBER.b });
    a.sends("GRS", { cic: 1, range: 14 });
    a.receives("GRA", { marked: [2] });
    expect(circuits("a")).toEqual({ idle: 0, busy: 0, unavailable: 56 });
    for (const reset of resets) a.acknowledge(reset);
    a.receives("BLO", { cic: 2 });
    expect(circuits("a").idle).toBe(55);
  });

  test("is not repeated when a link comes back, and can be turned off", async () => {
    const { a, b, links, join } = await bench({ trunks: { a: { resetAtStart: false } } });
    links.b.close();
    join("b");
    dials(a, b);
  });

  test("an operator cannot name a circuit that the trunk lacks", async () => {
    const { operator } = await bench();
    expect(() => operator("a").block([31])).toThrow("trunk a has no circuit 31");
  });
});

describe.each(systems)("$system", ({ start, say, isup }) => {
  test("losing the link keeps an answered call, and its release is sent when the link is back", async () => {
    const { near, far, links, join, expectIdle } = await start();
    connects(near, far);
    links[far.name].close();
    expect(near.inbox).toEqual([]);
    clears(near);
    join(far.name);
    isCleared(far);
    expectIdle();
  });

  test("losing the link releases an unanswered call, and the trunk takes no more", async () => {
    const { near, far, links, join, expectIdle } = await start();
    dials(near, far);
    links[far.name].close();
    isRefused(near, 41, "CFL");
    near.sends("IAM", { called: NUMBER[far.name] });
    isRefused(near, 34, "CGC");
    join(far.name);
    isCleared(far);
    expectIdle();
  });

  test("a GRA without its status field still brings the circuits into service", async () => {
    const { near, operator, circuits } = await start();
    operator(near.name).reset([1, 2]);
    receivesGroup(near, "GRS");
    near.sendsHex(isup ? "29 01 01 01" : "a8 01");
    expect(circuits(near.name).idle).toBe(30);
  });

  test("a timer can be set for each trunk", async () => {
    const { near, far, clock } = await start({}, { timers: isup ? { T7: "21s" } : { T2: "21s" } });
    dials(near, far);
    waits(clock, 21 * SECOND, far);
    isCleared(far);
    isRefused(near, 102, "CFL");
  });

  describe("wired circuits", () => {
    const [nearName, farName] = isup ? ["a", "b"] : ["t", "u"];
    const wired = () => start({ wiredTo: farName }, { wiredTo: nearName });

    test("a call keeps its circuit number, and goes nowhere else", async () => {
      const { near, far, expectIdle } = await wired();
      expect(dials(near, far, { cic: 18 }).cic).toBe(18);
      completes(near, far);
      near.sends("IAM", { called: NUMBER.ship });
      isRefused(near, 34, "CGC");
      expectIdle();
    });

    test("the continuity check passes through to the far exchange", async () => {
      const { near, far } = await wired();
      expect(dials(near, far, { cic: 7, continuity: 1 }).continuity).toBe(1);
      near.sends("COT");
      far.receives("COT", { cic: 7 });
      completes(near, far);
    });

    test("a recheck borrows the far exchange's loop", async () => {
      const { near, far, expectIdle } = await wired();
      near.sends("CCR", { cic: 7 });
      far.receives("CCR", { cic: 7 });
      clears(near, { cic: 7 });
      isCleared(far);
      expectIdle();
    });

    test("blocking is passed on", async () => {
      const { near, far, circuits, expectIdle } = await wired();
      for (const [request, reply] of [
        ["BLO", "BLA"],
        ["UBL", "UBA"],
      ]) {
        near.sends(request, { cic: 7 });
        near.receives(reply);
        far.receives(request, { cic: 7 });
        far.sends(reply, { cic: 7 });
      }
      expect(circuits(far.name).idle).toBe(30);
      expectIdle();
    });

    test("there is no repeat attempt on another circuit", async () => {
      const { near, far, expectIdle } = await wired();
      dials(near, far, { cic: 7 });
      far.sends("RSC");
      if (isup) far.receives(say.released);
      else isCleared(far);
      isRefused(near, 34, "CGC");
      expectIdle();
    });
  });
});

test("wired circuits between ISUP and TUP keep their number, check and blocking, both ways", async () => {
  const { a, t, expectIdle } = await bench({ trunks: { a: { wiredTo: "t" }, t: { wiredTo: "a" } } });
  for (const [caller, called, cic] of [
    [a, t, 18],
    [t, a, 23],
  ]) {
    expect(dials(caller, called, { cic, continuity: 1 })).toMatchObject({ cic, continuity: 1 });
    caller.sends("COT");
    called.receives("COT", { cic });
    completes(caller, called);
    for (const [request, reply] of [
      ["BLO", "BLA"],
      ["UBL", "UBA"],
    ]) {
      caller.sends(request);
      caller.receives(reply);
      called.sends(reply, called.receives(request, { cic }));
    }
  }
  expectIdle();
});

describe("the calling identity", () => {
  const pairs = [
    ["a", "b"],
    ["a", "t"],
    ["t", "b"],
    ["t", "u"],
  ];
  const [ask, tell] = [
    { isup: "INR", tup: "GRQ" },
    { isup: "INF", tup: "GSM" },
  ];

  test.each(pairs.flatMap((pair) => [true, false].map((restricted) => [...pair, restricted])))(
    "survives from %s to %s, restricted: %s",
    async (from, to, restricted) => {
      const { [from]: caller, [to]: called } = await bench();
      const identity = { calling: "4722334455", restricted };
      caller.sends(caller.system === "tup" ? "IAI" : "IAM", { called: NUMBER[to], ...identity });
      called.receives(called.system === "tup" ? "IAI" : "IAM", {
        ...identity,
        callingNature: called.system === "tup" ? 3 : 4,
      });
      called.sends(ask[called.system]);
      called.receives(tell[called.system], identity);
      hangsUp(caller, called);
    },
  );

  test.each(pairs)("is asked of %s when %s wants it", async (from, to) => {
    const { [from]: caller, [to]: called, expectIdle } = await bench();
    const identity = { calling: "4722334455", restricted: true };
    dials(caller, called);
    called.sends(ask[called.system]);
    caller.receives(ask[caller.system]);
    caller.sends(tell[caller.system], identity);
    called.receives(tell[called.system], identity);
    completes(caller, called);
    expectIdle();
  });

  test("is not available if the exchange before stays silent", async () => {
    const { t, b, clock } = await bench();
    dials(t, b);
    b.sends("INR", { request: 0x09 });
    t.receives("GRQ", { indicators: 2 });
    waits(clock, 2 * SECOND, b);
    b.receives("INF", { "0x0f": "2100", category: 10 });
    completes(t, b);
  });

  test("is not asked for once ACM has gone back", async () => {
    const { t, b } = await bench();
    dials(t, b);
    rings(t, b);
    b.sends("INR");
    b.receives("INF", { "0x0f": "0100" });
  });

  test("a national number leaves the country as international", async () => {
    const { a, b, t } = await bench({ trunks: { t: { countryCode: "33" } } });
    a.sends("IAM", { called: NUMBER.b, calling: "199001234", callingNature: 3 });
    b.receives("IAM", { calling: NUMBER.a, callingNature: 4 });
    a.sends("IAM", { cic: 2, called: NUMBER.t, calling: "199001234", callingNature: 3 });
    t.receives("IAI", { calling: "199001234", callingNature: 2 });
  });

  test("requestCalling holds the call for it, and T33 ends the wait", async () => {
    const { a, b, clock, expectIdle } = await bench({ trunks: { a: { requestCalling: true } } });
    a.sends("IAM", { called: NUMBER.b });
    a.receives("INR", { "0x0e": "0100" });
    a.sends("INF", { calling: NUMBER.a });
    b.receives("IAM", { calling: NUMBER.a });
    hangsUp(a, b);
    a.sends("IAM", { called: NUMBER.b });
    a.receives("INR");
    waits(clock, 12 * SECOND, a, b);
    isCleared(a, { cause: 102 });
    expectIdle();
  });
});
