/** No. 5 line and register signalling, with both carriages. */
import { describe, expect, test } from "vitest";
import { MINUTE, NUMBER, SECOND } from "../../../support/bench.js";
import { clears, connects, isCleared } from "../../../support/steps.js";
import { CARRIAGES, callsIn, callsOut, clearsForward, talksIn, talksOut, toneBench } from "../../../support/tones.js";

describe.each(CARRIAGES)("%s", (tones) => {
  const start = (settings = {}) => toneBench(tones, { trunks: { n: settings } });
  const burst = ({ n, clock }, code, length) => {
    n.command({ kind: "line", code });
    clock.advance(length);
    n.command({ kind: "line", code: 0 });
    clock.advance(SECOND);
  };

  test.each([
    [{}, {}, "KP2 685000123 ST"],
    [{ countryCode: "685" }, { category: 2 }, "KP1 200123 ST"],
    [{}, { called: "685001BC", category: 5 }, "KP2 6855001BC ST"],
  ])("with %j, %j leaves as %s", async (settings, iam, digits) => {
    const started = await start(settings);
    expect((await callsOut(started, started.n, iam)).digits).toBe(digits);
  });

  test.each([
    ["KP1 0 199001234 ST", "33199001234F", 10],
    ["KP2 33 1 199001234 ST", "33199001234F", 1],
    ["KP2 1 0 2025550123 ST", "12025550123F", 10],
  ])("%s arrives as %s, category %i", async (address, called, category) => {
    const { a, n } = await toneBench(tones, { routes: [{ prefix: "12", trunk: "a" }] });
    await n.dials(address);
    a.receives("IAM", { called, category, medium: 3 });
  });

  test.each([
    ["0 199 ST", 1],
    ["KP1 0 1 KP1", 1],
    ["KP1 0 199", 15],
  ])("the address %s gets busy-flash", async (address, seconds) => {
    const { n, clock, expectIdle } = await start();
    await n.dials(address);
    clock.advance((seconds - 1) * SECOND);
    expect(n.inbox).toEqual([]);
    n.receives("busy-flash");
    clearsForward(n);
    expectIdle();
  });

  test("the register timer ends a call even if it expires while the seizing signal is still on", async () => {
    const started = await start({ timers: { register: "1s" } });
    const { n, clock, metric } = started;
    n.deaf = true;
    burst(started, 1, 2 * SECOND);
    clock.advance(MINUTE);
    expect(await metric("calls_active")).toBe(0);
    expect(started.records).toMatchObject([{ reason: "setup-timeout" }]);
    // Proceed-to-send and busy-flash, both f2. The far exchange knows of no call, so it cannot name them.
    expect(n.inbox.splice(0)).toHaveLength(2);
  });

  test("seizing counts after 40 ms, and a signal in the call only after 125", async () => {
    const started = await start();
    const { a, n, m, metric } = started;
    burst(started, 1, 15);
    expect(await metric("calls_active")).toBe(0);
    await callsOut(started, n);
    started.clock.advance(SECOND);
    burst(started, 1, 100);
    expect(a.inbox).toEqual([]);
    n.deaf = true;
    burst(started, 1, 160);
    a.receives("ANM");
    n.inbox.length = 0;
    burst({ ...started, n: m }, 1, 60);
    m.inbox.length = 0;
    expect(await metric("calls_active")).toBe(2);
  });

  test("clear-back and re-answer pass both ways, each after the one before is acknowledged", async () => {
    const started = await start();
    const { a, n, m } = started;
    await talksOut(started, n);
    for (const [signal, message] of [
      ["clear-back", "SUS"],
      ["answer", "RES"],
    ]) {
      n.sends(signal);
      n.receives("acknowledgement");
      a.receives(message);
    }
    await callsIn(started, m);
    for (const message of ["CON", "SUS", "RES"]) a.sends(message);
    clears(a);
    for (const signal of ["answer", "clear-back", "answer", "clear-back"]) m.receives(signal);
  });

  test("forward transfer passes to and from ISUP, and lasts 850 ms", async () => {
    const started = await start();
    const { a, n, m, clock, far } = started;
    await talksOut(started, n);
    clock.advance(SECOND);
    const wire = far("n");
    a.sends("FOT");
    n.receives("forward-transfer");
    clock.advance(2 * SECOND);
    const packets = wire.packets();
    const [on, off] =
      tones === "events"
        ? packets.filter(({ marker }) => marker)
        : [packets.find(({ payload }) => payload[1] !== 0xd5), packets.findLast(({ payload }) => payload[1] !== 0xd5)];
    expect(Math.abs(off.at - on.at - 850)).toBeLessThanOrEqual(40);
    await talksIn(started, m);
    m.sends("forward-transfer");
    a.receives("FOT");
  });

  test("after a double seizure each end keeps its tone for 850 ms, no clear-forward follows, and the call moves", async () => {
    const { a, n, clock, circuits } = await start();
    a.sends("IAM", { called: NUMBER.n });
    n.sends("seizing", { cic: 1 });
    n.receives("seizing", { cic: 1 });
    n.receives("seizing", { cic: 2 });
    clock.advance(700);
    expect(circuits("n").unavailable).toBe(1);
    n.sends("silence", { cic: 1 });
    n.receives("address", { cic: 2 });
    a.receives("ACM");
    expect(circuits("n")).toEqual({ idle: 2, busy: 1, unavailable: 0 });
  });

  test("a dead far end: seizing stops after 10 s, the call moves on, and clear-forward is repeated until it is heard", async () => {
    const { a, n, clock, alarms, circuits, expectIdle } = await start({ circuits: "1" });
    n.deaf = true;
    a.sends("IAM", { called: NUMBER.n });
    n.receives("seizing");
    clock.advance(9500);
    n.receives("clear-forward");
    isCleared(a, { cause: 34 });
    clock.advance(11 * SECOND);
    expect([alarms(), circuits("n").unavailable]).toEqual([["release-unanswered"], 1]);
    n.deaf = false;
    clock.advance(MINUTE);
    n.receives("clear-forward");
    expectIdle();
    expect([alarms(), circuits("n").idle]).toEqual([[], 1]);
  });

  test("an answer that is not acknowledged ends the call after 10 s", async () => {
    const started = await start();
    const { a, n, clock, expectIdle } = started;
    await callsIn(started, n);
    n.deaf = true;
    a.sends("CON");
    n.receives("answer");
    clock.advance(9 * SECOND);
    isCleared(a, { cause: 111 });
    clearsForward(n);
    expectIdle();
  });

  test("a signal that goes on after its acknowledgement ends the call after 6 s", async () => {
    const started = await start();
    const { a, n, clock } = started;
    await callsOut(started, n);
    n.command({ kind: "line", code: 1 });
    n.deaf = true;
    a.receives("ANM");
    clock.advance(5 * SECOND);
    isCleared(a, { cause: 111 });
    clock.advance(SECOND);
    expect(n.inbox.splice(0).at(-1).type).toBe("clear-forward");
  });

  test("a clear-forward gets its release guard when idle, and one that never comes is sent by us", async () => {
    const started = await start();
    const { a, n, clock, alarms, expectIdle } = started;
    clearsForward(n);
    await talksIn(started, n);
    clears(a);
    n.receives("clear-back");
    clock.advance(131 * SECOND);
    expect(alarms()).toEqual(["release-unanswered"]);
    clock.advance(MINUTE);
    n.receives("clear-forward");
    expectIdle();
  });

  test("busy-flash during the address tries the route's next trunk", async () => {
    const { a, b, n } = await toneBench(tones, { routes: [{ prefix: "685", length: 8, trunk: ["n", "b"] }] });
    a.sends("IAM", { called: NUMBER.n });
    n.receives("seizing");
    n.sends("busy-flash");
    b.receives("IAM");
    n.receives("acknowledgement");
    n.receives("clear-forward");
  });
});

test("forward transfer passes between ISUP and TUP", async () => {
  const { a, b, t, u } = await toneBench();
  for (const [caller, called] of [
    [a, u],
    [t, b],
  ]) {
    connects(caller, called);
    caller.sends("FOT");
    called.receives("FOT");
  }
});
