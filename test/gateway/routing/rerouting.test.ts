/** A route's own rules for its hunt, and the limits of its trunks. */
import { describe, expect, test } from "vitest";
import { weightedOrder } from "../../../gateway/routing/hunt.js";
import { bench, MINUTE, NUMBER, SECOND } from "../../support/bench.js";
import { answers, clears, completes, connects, hangsUp, isCleared, waits } from "../../support/steps.js";

const via = (trunk, keys = {}, trunks = {}) => ({ routes: [{ prefix: "44", length: 12, trunk, ...keys }], trunks });
const full = { limits: { calls: 0 } };

async function reachesB(changes) {
  const started = await bench(changes);
  started.a.sends("IAM", { called: NUMBER.b });
  started.b.receives("IAM");
  return started;
}

test("a supplier's cause 34 is recorded as its own when no other trunk is free", async () => {
  const { a, b, t, records } = await reachesB(via(["b", "t"], {}, { t: { circuits: "1", blocked: "1" } }));
  t.receives("BLO");
  clears(b, { cause: 34, location: 4 });
  isCleared(a, { cause: 34, location: 4 });
  expect(records).toMatchObject([
    { to: "b", cause: 34, location: 4, reason: "none", clearedBy: "called", row: "isup/receive-release/congestion" },
  ]);
});

test("weights share the first choice, and a trunk of weight 0 comes last", () => {
  const route = { trunk: ["spare", "x", "y"], weights: [0, 75, 25] };
  const orders = Array.from({ length: 100 }, (_, draw) => weightedOrder(route, () => draw / 100).join());
  expect(orders).toEqual([...Array(75).fill("x,y,spare"), ...Array(25).fill("y,x,spare")]);
});

describe("rerouteOn", () => {
  const changes = via(["b", "t"], { rerouteOn: 3 });

  test("tries the next trunk after its cause, even after an address complete without alerting", async () => {
    const { a, b, t, expectIdle } = await reachesB(changes);
    b.sends("ACM");
    a.receives("ACM");
    clears(b, { cause: 3 });
    t.receives("IAM");
    answers(a, t);
    hangsUp(a, t);
    expectIdle();
  });

  test("does not after another cause", async () => {
    const { a, b } = await reachesB(changes);
    clears(b, { cause: 1 });
    isCleared(a, { cause: 1 });
  });

  test("does not after alerting", async () => {
    const { a, b } = await reachesB(changes);
    b.sends("ACM", { status: 1 });
    a.receives("ACM");
    clears(b, { cause: 3 });
    isCleared(a, { cause: 3 });
  });
});

describe("rerouteAfter", () => {
  const keys = { rerouteAfter: "5s" };

  test("moves a call off a silent trunk", async () => {
    const { a, b, t, clock, records, expectIdle } = await reachesB(via(["b", "t"], keys));
    waits(clock, 5 * SECOND, b, t);
    isCleared(b, { cause: 102 });
    t.receives("IAM");
    completes(a, t);
    expect(records).toMatchObject([{ to: "t", cause: 16 }]);
    expectIdle();
  });

  test("leaves a call that is ringing", async () => {
    const { a, b, clock } = await reachesB(via(["b", "t"], keys));
    b.sends("ACM", { status: 1 });
    a.receives("ACM");
    clock.advance(10 * SECOND);
    answers(a, b);
  });

  test("leaves a call that no other trunk can take", async () => {
    const { a, b, clock } = await reachesB(via(["b", "t"], keys, { t: full }));
    clock.advance(10 * SECOND);
    completes(a, b);
  });
});

test("attempts counts seizures, and not the trunks that are skipped", async () => {
  const { a, b } = await reachesB(via(["u", "b", "t"], { attempts: 1 }, { u: full }));
  clears(b, { cause: 34 });
  isCleared(a, { cause: 34 });
});

test("excludeIncoming skips the caller's own trunk", async () => {
  await reachesB(via(["a", "b"], { excludeIncoming: true }));
});

describe("a trunk's limits", () => {
  test("an incoming trunk is skipped, and an outgoing one refuses calls", async () => {
    const { b, records } = await reachesB(
      via(["t", "b"], {}, { t: { direction: "incoming" }, b: { direction: "outgoing" } }),
    );
    b.sends("IAM", { cic: 20, called: NUMBER.a });
    isCleared(b, { cause: 21 });
    expect(records).toMatchObject([{ reason: "wrong-direction" }]);
  });

  test("a full outgoing trunk is skipped until its call has ended", async () => {
    const { a, b, t } = await reachesB(via(["b", "t"], {}, { b: { limits: { calls: 1 } } }));
    a.sends("IAM", { cic: 2, called: NUMBER.b });
    t.receives("IAM");
    clears(a, { cic: 1 });
    isCleared(b);
    a.sends("IAM", { cic: 3, called: NUMBER.b });
    b.receives("IAM");
  });

  test("a limit that a reload adds counts the calls that are up", async () => {
    const { a, reload, records } = await reachesB({});
    await reload({ trunks: { a: { limits: { calls: 1 } } } });
    a.sends("IAM", { cic: 2, called: NUMBER.b });
    isCleared(a, { cause: 34 });
    expect(records).toMatchObject([{ reason: "trunk-limit" }]);
  });

  test("no second has more calls than callsPerSecond, and a refused call does not count", async () => {
    const { a, b, clock } = await bench({ trunks: { a: { limits: { callsPerSecond: 2 } } } });
    const admitted = [0, 600, 399, 1, 599, 1].map((wait) => {
      clock.advance(wait);
      a.sends("IAM", { called: NUMBER.b });
      const passed = b.inbox.length > 0;
      if (passed) b.receives("IAM");
      if (passed) hangsUp(a, b);
      else isCleared(a, { cause: 34 });
      return passed;
    });
    expect(admitted).toEqual([true, true, false, true, false, true]);
  });

  test("the shorter duration of the two trunks ends the call", async () => {
    const { a, b, clock, records } = await bench({
      trunks: { a: { limits: { duration: "3min" } }, b: { limits: { duration: "2min" } } },
    });
    connects(a, b);
    waits(clock, 2 * MINUTE, a, b);
    isCleared(a, { cause: 31 });
    isCleared(b, { cause: 31 });
    expect(records).toMatchObject([{ reason: "duration-limit", clearedBy: "gateway" }]);
  });
});
