/** R2 digital line signalling, and the line cases among the faults that other stacks have shipped. */
import { describe, expect, test } from "vitest";
import { event } from "../../../support/audio.js";
import { MINUTE, NUMBER, SECOND } from "../../../support/bench.js";
import { clears, isCleared } from "../../../support/steps.js";
import {
  CARRIAGES,
  callsIn,
  callsOut,
  clearsForward,
  isClearedForward,
  ringsIn,
  talksIn,
  talksOut,
  toneBench,
} from "../../../support/tones.js";

const trunk = (settings) => ({ trunks: { r: settings } });
const pulses = ({ r, clock }, signal, length) => {
  r.sends(signal);
  clock.advance(length);
  r.sends("answer");
  clock.advance(2 * SECOND);
};

describe("seizure", () => {
  test("a seizure is held until it is acknowledged, and only then cleared", async () => {
    const { a, r, clock, expectIdle } = await toneBench();
    a.sends("IAM", { called: NUMBER.r });
    r.receives("seizure", { bits: 0b0001 });
    clears(a);
    clock.advance(SECOND);
    expect(r.inbox).toEqual([]);
    r.sends("acknowledgement");
    isClearedForward(r);
    expectIdle();
  });

  test("without acknowledgement the call moves on, with an alarm, and each circuit comes back", async () => {
    const { a, r, clock, alarms, circuits, expectIdle } = await toneBench();
    a.sends("IAM", { called: NUMBER.r });
    for (const cic of [1, 2, 3]) r.receives("seizure", { cic });
    isCleared(a, { cause: 41 });
    expect([alarms(), circuits("r").unavailable]).toEqual([Array(3).fill("seizure-unanswered"), 3]);
    r.sends("acknowledgement");
    isClearedForward(r);
    clock.advance(30 * SECOND);
    for (const cic of [1, 2]) r.receives("clear-forward", { cic });
    expect([alarms(), circuits("r").idle]).toEqual([[], 3]);
    expectIdle();
  });

  test("after a double seizure both ends hold for 100 ms and release, and the call takes another circuit", async () => {
    const { a, r, far, clock, circuits, metric } = await toneBench();
    const wire = far("r");
    a.sends("IAM", { called: NUMBER.r });
    r.sends("seizure", { cic: 1 });
    r.receives("seizure", { cic: 1 });
    r.receives("seizure", { cic: 2 });
    r.receives("idle", { cic: 1 });
    const [seizure, idle] = wire.packets().filter(({ marker }) => marker);
    expect(idle.at - seizure.at).toBeGreaterThanOrEqual(120);
    expect(circuits("r")).toEqual({ idle: 1, busy: 1, unavailable: 1 });
    r.sends("idle", { cic: 1 });
    clock.advance(100);
    expect([circuits("r").idle, await metric("calls_active")]).toEqual([2, 1]);
  });

  test("a national acknowledgement with other bits is data for the trunk", async () => {
    const { a, r } = await toneBench("events", trunk({ lineCodes: { acknowledgement: "1111" } }));
    a.sends("IAM", { called: NUMBER.r });
    r.receives("seizure");
    r.sends("acknowledgement", { bits: 0b1111 });
    r.receives("I-12");
    r.sends("seizure", { cic: 3 });
    r.receives("acknowledgement", { bits: 0b1111 });
  });

  test("an unknown code fails the attempt, and is logged with its bits", async () => {
    const { a, r, logs, expectIdle } = await toneBench("events", trunk({ circuits: "1" }));
    a.sends("IAM", { called: NUMBER.r });
    r.receives("seizure");
    r.sends("answer");
    isClearedForward(r);
    isCleared(a);
    expect(logs).toContainEqual(
      expect.objectContaining({ input: "line-code", bits: "0101", state: "seizing", circuit: 1 }),
    );
    expectIdle();
  });
});

describe.each(CARRIAGES)("a line signal that overtakes the last register signal, %s", (tones) => {
  test.each([0, 30, 400])("the answer, %i ms ahead of B-7, follows the address complete", async (ahead) => {
    const started = await toneBench(tones);
    const { a, r, clock } = started;
    await callsOut(started, r);
    r.sends("answer");
    clock.advance(ahead);
    r.sends("B-7");
    a.receives("ACM", { charge: 1 });
    a.receives("ANM");
  });

  test("an answer whose register signal never comes still counts", async () => {
    const started = await toneBench(tones);
    await callsOut(started, started.r);
    started.r.sends("answer");
    started.a.receives("CON");
  });

  test("a clear-forward ends a cycle in hand", async () => {
    const started = await toneBench(tones);
    const { a, r, expectIdle } = started;
    await callsIn(started, r);
    r.sends("clear-forward");
    a.sends("CON");
    isCleared(a, { cause: 16 });
    expect(
      r.inbox
        .splice(0)
        .concat(r.upcoming(), r.inbox.splice(0))
        .map(({ type }) => type),
    ).not.toContain("answer");
    expectIdle();
  });

  test("our own answer waits for the cycle to end, and a release waits for the answer", async () => {
    const started = await toneBench(tones);
    const { a, r, expectIdle } = started;
    await callsIn(started, r);
    a.sends("CON");
    clears(a);
    for (const signal of ["B-6", "answer", "clear-back"]) r.receives(signal);
    clearsForward(r);
    expectIdle();
  });
});

describe("after answer", () => {
  test.each([
    ["itu", "clear-back", 150],
    ["argentina", "clear-back", 400],
    ["itu-national", "forced-release", 150],
  ])("%s: a %s of %i ms is a metering pulse", async (variant, signal, length) => {
    const started = await toneBench("events", trunk({ variant }));
    await talksOut(started, started.r);
    for (let count = 0; count < 3; count++) pulses(started, signal, length);
    started.clock.advance(2 * MINUTE);
    expect([started.a.inbox, started.r.inbox, started.circuits("r").busy]).toEqual([[], [], 1]);
  });

  test.each([
    [true, 2],
    [false, 0],
  ])("with sendMetering %s, %i pulses reach an R2 caller", async (sendMetering, count) => {
    const started = await toneBench("events", { trunks: { s: { sendMetering } } });
    const { r, s, clock, far } = started;
    await s.dials([12, "51", "0", NUMBER.r.slice(2)]);
    await r.collects();
    r.sends("B-6");
    s.receives("B-6");
    r.sends("answer");
    s.receives("answer");
    pulses(started, "clear-back", 150);
    for (let copy = 0; copy < 3; copy++) far("r").packet({ type: 101 }, event(174, 1200, true));
    clock.advance(SECOND);
    expect(s.inbox.splice(0).map(({ type }) => type)).toEqual(Array(count).fill(["clear-back", "answer"]).flat());
  });

  test("a longer clear-back is a suspend, and its re-answer a resume, in both directions", async () => {
    const started = await toneBench();
    const { a, r, s } = started;
    await talksOut(started, r);
    pulses(started, "clear-back", 300);
    a.receives("SUS", { by: "network" });
    a.receives("RES", { by: "network" });
    await talksIn(started, s);
    a.sends("SUS", { by: "user" });
    a.sends("RES", { by: "user" });
    a.sends("SUS");
    s.receives("clear-back");
    a.sends("RES");
    s.receives("answer");
  });

  test("a forced release ends the call at once", async () => {
    const started = await toneBench("events", trunk({ variant: "brazil" }));
    await talksOut(started, started.r, "B-1");
    started.r.sends("forced-release");
    isCleared(started.a, { cause: 16 });
    isClearedForward(started.r);
    started.expectIdle();
  });

  test("Brazil's double answer is 400 ms of answer and 400 ms of clear-back", async () => {
    const started = await toneBench("events", trunk({ variant: "brazil", doubleAnswer: true }));
    const { r, clock } = started;
    await talksIn(started, r, "B-1");
    const start = clock.now();
    expect(["clear-back", "answer"].map((signal) => r.receives(signal) && clock.now() - start)).toEqual([400, 800]);
  });
});

describe("a far end that does not do its part", () => {
  test("no idle after clear-forward: a timer ends the call and raises an alarm, and idle recovers the circuit", async () => {
    const started = await toneBench();
    const { a, r, clock, alarms, circuits, metric, expectIdle } = started;
    await talksOut(started, r);
    clears(a);
    r.receives("clear-forward");
    expect(await metric("calls_active")).toBe(1);
    clock.advance(10 * SECOND);
    r.sends("forced-release");
    clock.advance(SECOND);
    r.inbox.length = 0;
    expect([await metric("calls_active"), alarms(), circuits("r").unavailable]).toEqual([0, ["release-unanswered"], 1]);
    r.sends("idle");
    expectIdle();
    expect([alarms(), circuits("r").idle]).toEqual([[], 3]);
  });

  test.each([
    ["itu", []],
    ["itu-national", ["forced-release"]],
  ])("%s: no clear-forward after clear-back", async (variant, signals) => {
    const started = await toneBench("events", trunk({ variant }));
    const { a, r, clock, alarms, metric, expectIdle } = started;
    await talksIn(started, r);
    clears(a);
    r.receives("clear-back");
    clock.advance(131 * SECOND);
    expect([r.inbox.splice(0).map(({ type }) => type), await metric("calls_active"), alarms()]).toEqual([
      signals,
      0,
      ["release-unanswered"],
    ]);
    clearsForward(r);
    expectIdle();
    expect(alarms()).toEqual([]);
  });

  test("forward b = 1 is a fault: the call ends, and the circuit waits for idle", async () => {
    const started = await toneBench();
    const { a, r, alarms, expectIdle } = started;
    await talksIn(started, r);
    r.sends("blocking");
    isCleared(a, { cause: 111 });
    r.receives("clear-back");
    expect(alarms()).toEqual(["line-fault"]);
    clearsForward(r);
    expectIdle();
  });

  test.each([
    ["stops refreshing its state", ({ r, clock }) => [r.close(), clock.advance(18 * SECOND)]],
    ["reports its trunk unavailable", ({ far, r }) => [r.close(), far("r").packet({ type: 101 }, event(175))]],
  ])("one that %s loses its call, until it is heard again", async (_, vanish) => {
    const started = await toneBench();
    const { a, r, clock, far, alarms, circuits, expectIdle } = started;
    await talksOut(started, r);
    clock.advance(6 * SECOND);
    vanish(started);
    isCleared(a, { cause: 41 });
    expect([alarms(), circuits("r").unavailable]).toEqual([["line-lost"], 1]);
    far("r").packet({ type: 101, ssrc: 99 }, event(153));
    expectIdle();
    expect([alarms(), circuits("r").idle]).toEqual([[], 3]);
  });
});

describe("blocking and reset", () => {
  test("circuits that either end blocks are passed over", async () => {
    const { a, r, clock, operator, circuits } = await toneBench("events", trunk({ blocked: "1" }));
    r.receives("blocking", { cic: 1 });
    r.sends("blocking", { cic: 2 });
    clock.advance(100);
    a.sends("IAM", { called: NUMBER.r });
    r.receives("seizure", { cic: 3 });
    operator("r").unblock([1]);
    r.receives("idle", { cic: 1 });
    r.sends("idle", { cic: 2 });
    clock.advance(100);
    expect(circuits("r")).toEqual({ idle: 2, busy: 1, unavailable: 0 });
    expect(() => operator("r").block([9])).toThrow("trunk r has no circuit 9");
  });

  test("a block waits for the end of an outgoing call, and a seizure that crosses it is no call", async () => {
    const started = await toneBench();
    const { a, r, operator, clock, expectIdle } = started;
    await talksOut(started, r);
    operator("r").block([1]);
    clock.advance(SECOND);
    clears(a);
    isClearedForward(r);
    r.receives("blocking");
    r.sends("seizure");
    expectIdle();
  });

  test("a reset ends a call in either direction", async () => {
    const started = await toneBench("events", { trunks: { s: { variant: "itu-national" } } });
    const { a, r, s, operator, expectIdle } = started;
    await talksOut(started, r);
    operator("r").reset([1, 2]);
    isCleared(a, { cause: 41 });
    isClearedForward(r);
    await ringsIn(started, s);
    operator("s").reset([1]);
    isCleared(a, { cause: 41 });
    s.receives("forced-release");
    clearsForward(s);
    expectIdle();
  });
});
