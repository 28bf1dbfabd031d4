/** Calls' times when the wall clock is stepped, or differs from that of the process before. */
import { describe, expect, test } from "vitest";
import { Heartbeat } from "../../../gateway/records/heartbeat.js";
import { bench, MINUTE, NUMBER, SECOND } from "../../support/bench.js";
import { SimulatedClock } from "../../support/simulation.js";
import { answers, clears, connects, dials, hangsUp, isCleared, rings, waits } from "../../support/steps.js";

const DAY = 86_400_000;
const spans = ({ started, answered, ended }) => [answered - started, ended - answered];

describe.each([DAY, -MINUTE])("a step of %i ms", (step) => {
  test("dates a record, leaves its durations true, and is logged", async () => {
    const { a, t, clock, records, logs } = await bench();
    dials(a, t);
    rings(a, t);
    clock.advance(3 * SECOND);
    clock.step(step);
    answers(a, t);
    clock.advance(10 * SECOND);
    clock.step(step);
    hangsUp(a, t);
    expect([records[0].ended, spans(records[0])]).toEqual([clock.now() + 2 * step, [3 * SECOND, 10 * SECOND]]);
    const line = { level: "warn", message: "the wall clock was stepped", seconds: step / 1000 };
    expect(logs).toMatchObject([line, line]);
  });

  test("neither hastens nor delays a timer", async () => {
    const { a, b, clock } = await bench();
    dials(a, b);
    clock.step(step);
    waits(clock, 25 * SECOND, a, b);
    for (const exchange of [a, b]) isCleared(exchange);
  });
});

describe("a call that the last process had for 10 s after the answer", () => {
  /** The restart takes 2 s, and the new process's clock is `ahead` of the old one's. */
  async function restart(ahead, change = (checkpoint) => checkpoint) {
    const before = await bench();
    connects(before.a, before.t, { cic: 7 });
    const { record, resumable } = before.gateway.switchboard.calls.get(1).checkpoint();
    const seen = before.clock.now() - 2 * SECOND - ahead;
    const times = { started: seen - 13 * SECOND, answered: seen - 10 * SECOND, ended: seen - 9 * SECOND };
    const checkpoints = [change({ record: { ...record, ...times }, resumable })];
    const trunks = { a: { resetAtStart: false }, t: { resetAtStart: false } };
    const after = await bench({ trunks }, { left: { seen, checkpoints }, connect: false });
    const reconnect = () => {
      for (const link of ["a", "t"]) after.join(link);
      after.a.receives("CQM", { cic: 7 });
    };
    return { ...after, seen, reconnect };
  }

  test.each([
    ["is right", 0, 0, 17],
    ["is 60 s behind", -MINUTE, 0, 15],
    ["is 1 s behind", -SECOND, 0, 16],
    ["is 60 s behind, and is corrected", -MINUTE, MINUTE, 17],
    ["is a day ahead, and is corrected", DAY, -DAY, 17],
    ["is right, and is set back", 0, -MINUTE, 17],
    ["is right, and is set forward", 0, DAY, 17],
  ])("and this one for 5 s, by a clock that %s", async (_, ahead, step, seconds) => {
    const { a, t, clock, records, reconnect } = await restart(ahead);
    clock.advance(5 * SECOND);
    if (step) clock.step(step);
    reconnect();
    clears(a, { cic: 7 });
    isCleared(t);
    expect([records[0].ended, spans(records[0])]).toEqual([clock.now() + step, [3 * SECOND, seconds * SECOND]]);
  });

  test.each([
    [-MINUTE, 0],
    [DAY, 0],
    [DAY, -DAY],
    [0, DAY],
  ])("has those 10 s if it ended unseen, with the clock %i ms ahead and a step of %i", async (ahead, step) => {
    const { a, t, clock, records, reconnect } = await restart(ahead);
    clock.advance(5 * SECOND);
    if (step) clock.step(step);
    reconnect();
    a.sends("CQR", { cic: 7, range: 0, extra: { 38: "0c" } });
    a.acknowledge(a.receives("RSC"));
    isCleared(t);
    expect([records[0].reason, spans(records[0])]).toEqual(["ended-unseen", [3 * SECOND, 10 * SECOND]]);
  });

  test.each([-MINUTE, DAY])("has those 10 s if it is cut off, with the clock %i ms ahead", async (ahead) => {
    const { records, seen } = await restart(ahead, ({ record }) => ({
      record: { ...record, fromAirtime: 4 * SECOND },
    }));
    expect(records).toMatchObject([{ called: NUMBER.t, reason: "restart", ended: seen, fromAirtime: 13 * SECOND }]);
    expect(spans(records[0])).toEqual([3 * SECOND, 10 * SECOND]);
  });

  test("has no negative duration if its checkpoint and heartbeat are dated before the answer", async () => {
    const late = (record) => ({ ...record, answered: record.answered + MINUTE });
    const { records } = await restart(0, ({ record }) => ({ record: late(record) }));
    expect(records[0].ended).toBe(records[0].answered);
  });
});

test("the heartbeat does not run ahead of a checkpoint that the store may still have", () => {
  const clock = new SimulatedClock();
  const heartbeat = new Heartbeat(clock);
  const lead = (complete, stored = true) => {
    const time = heartbeat.time(complete);
    if (stored) heartbeat.stored();
    return time - clock.now();
  };
  clock.step(DAY);
  expect([lead(false), lead(true, false), lead(false), lead(true), lead(false)]).toEqual([0, DAY, 0, DAY, DAY]);
  clock.step(-DAY);
  expect([lead(false), lead(true)]).toEqual([0, 0]);
});
