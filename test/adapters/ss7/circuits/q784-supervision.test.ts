/** Q.784 group 1, and the supervision timers of group 5, for ISUP and its TUP twin. */
import { describe, expect, test } from "vitest";
import { MINUTE, NUMBER, SECOND } from "../../../support/bench.js";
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
  sendsGroup,
  waits,
} from "../../../support/steps.js";
import { systems } from "./systems.js";

describe.each(systems)("$system", ({ start, say, isup, repeat, giveUp }) => {
  const blockedBy = (exchange, cic) => {
    exchange.sends("BLO", { cic });
    exchange.receives("BLA", { cic });
  };
  const blockedByUs = ({ operator }, exchange, cic) => {
    operator(exchange.name).block([cic]);
    exchange.receives("BLO", { cic });
    exchange.sends("BLA", { cic });
  };
  const failedCheck = (exchange) => (isup ? exchange.sends("COT", { passed: 0 }) : exchange.sends("CCF"));
  const hearsFailedCheck = (exchange) =>
    isup ? exchange.receives("COT", { passed: false }) : exchange.receives("CCF");

  test("1.1 a message for an unallocated circuit is discarded and counted", async () => {
    const { near, metric, expectIdle } = await start();
    near.sends("IAM", { cic: 99, called: NUMBER.b });
    expect(await metric("dropped_messages_total", { reason: "unequipped-circuit" })).toBe(1);
    expectIdle();
  });

  test("1.2.1 RSC received on an idle circuit", async () => {
    const { near, circuits } = await start();
    near.sends("RSC", { cic: 5 });
    near.receives(say.released, { cic: 5 });
    expect(circuits(near.name).idle).toBe(30);
  });

  test("1.2.2 RSC sent on an idle circuit", async () => {
    const { near, operator, circuits, expectIdle } = await start();
    operator(near.name).reset([5]);
    near.receives("RSC", { cic: 5 });
    expect(circuits(near.name).unavailable).toBe(1);
    near.sends(say.released, { cic: 5 });
    expect(circuits(near.name).idle).toBe(30);
    expectIdle();
  });

  test("1.2.2 RSC sent forgets the far end's blocking, and repeats ours", async () => {
    const bench = await start();
    const { near, operator, circuits } = bench;
    blockedBy(near, 5);
    blockedByUs(bench, near, 6);
    for (const cic of [5, 6]) {
      operator(near.name).reset([cic]);
      near.acknowledge(near.receives("RSC", { cic }));
    }
    near.receives("BLO", { cic: 6 });
    expect(circuits(near.name).unavailable).toBe(1);
  });

  test("1.2.3 RSC received on a locally blocked circuit", async () => {
    const bench = await start();
    const { near } = bench;
    blockedByUs(bench, near, 5);
    near.sends("RSC", { cic: 5 });
    near.receives("BLO", { cic: 5 });
    near.receives(say.released, { cic: 5 });
    near.sends("BLA", { cic: 5 });
    expect(bench.circuits(near.name).unavailable).toBe(1);
    bench.expectIdle();
  });

  test("1.2.4 RSC received on a remotely blocked circuit", async () => {
    const { near, circuits } = await start();
    blockedBy(near, 5);
    near.sends("RSC", { cic: 5 });
    near.receives(say.released, { cic: 5 });
    expect(circuits(near.name).idle).toBe(30);
  });

  test("1.2.5 GRS received; ranges 0 and 32 are discarded", async () => {
    const { near, far, expectIdle } = await start();
    connects(near, far, { cic: 4 });
    for (const range of [0, 32]) sendsGroup(near, "GRS", { cic: 1, range });
    expect([near.inbox, far.inbox]).toEqual([[], []]);
    sendsGroup(near, "GRS", { cic: 1, range: 29 });
    near.receives("GRA", { cic: 1, range: 29, marked: [] });
    isCleared(far, { cause: 41 });
    expectIdle();
  });

  test("1.2.6 GRS sent; its reply says which circuits are blocked", async () => {
    const { near, operator, circuits, expectIdle } = await start();
    operator(near.name).reset([3, 4, 5, 6]);
    receivesGroup(near, "GRS", { cic: 3, range: 3, marked: [] });
    near.sends("GRA", { cic: 3, range: 2 });
    expect(circuits(near.name).unavailable).toBe(4);
    near.sends("GRA", { cic: 3, range: 3, marked: [5] });
    expect(circuits(near.name).unavailable).toBe(1);
    expectIdle();
  });

  test("1.2.7 GRS received lifts remote blocking and reports ours", async () => {
    const bench = await start();
    const { near } = bench;
    blockedBy(near, 2);
    blockedByUs(bench, near, 10);
    sendsGroup(near, "GRS", { cic: 1, range: 14 });
    near.receives("GRA", { cic: 1, range: 14, marked: [10] });
    expect(bench.circuits(near.name).unavailable).toBe(1);
  });

  test("1.2.7 GRS received makes us repeat a hardware block, which GRA cannot report", async () => {
    const { near, operator } = await start();
    const [request, reply] = isup ? ["CGB", "CGBA"] : ["HGB", "HBA"];
    operator(near.name).block([3, 4], "hardware");
    near.sends(reply, receivesGroup(near, request));
    sendsGroup(near, "GRS", { cic: 1, range: 14 });
    near.receives("GRA", { marked: [] });
    receivesGroup(near, request, { marked: [3, 4] });
  });

  test("1.3.1.1 group blocking and unblocking received", async () => {
    const { near, far, circuits } = await start();
    const group = { cic: 1, range: 3, marked: [1, 2, 4] };
    connects(near, far);
    sendsGroup(far, say.groupBlock, group);
    far.receives(say.groupBlocked, group);
    hangsUp(near, far);
    expect(circuits(far.name).unavailable).toBe(3);
    sendsGroup(far, say.groupUnblock, group);
    far.receives(say.groupUnblocked, group);
    expect(circuits(far.name).idle).toBe(30);
  });

  test("1.3.1.1 hardware blocking drops the call without a release, and only its own kind lifts it", async () => {
    const { near, far, circuits, expectIdle } = await start();
    const group = { cic: 1, range: 1, marked: [1, 2] };
    const hardware = isup ? { ...group, hardware: true } : group;
    connects(near, far);
    sendsGroup(near, isup ? "CGB" : "HGB", hardware);
    near.receives(isup ? "CGBA" : "HBA", hardware);
    isCleared(far);
    sendsGroup(near, say.groupUnblock, group);
    near.receives(say.groupUnblocked);
    expect(circuits(near.name).unavailable).toBe(2);
    sendsGroup(near, isup ? "CGU" : "HGU", hardware);
    near.receives(isup ? "CGUA" : "HUA", hardware);
    expect(circuits(near.name).idle).toBe(30);
    expectIdle();
  });

  test("1.3.1.2 group blocking and unblocking sent", async () => {
    const { near, operator, circuits, expectIdle } = await start();
    const group = { cic: 7, range: 2, marked: [7, 8, 9] };
    operator(near.name).block([7, 8, 9]);
    receivesGroup(near, say.groupBlock, group);
    near.sends(say.groupBlocked, group);
    expect(circuits(near.name).unavailable).toBe(3);
    operator(near.name).unblock([7, 8, 9]);
    receivesGroup(near, say.groupUnblock, group);
    near.sends(say.groupUnblocked, group);
    expect(circuits(near.name).idle).toBe(30);
    expectIdle();
  });

  test("1.3.1.2 circuits that the acknowledgement leaves out are asked for again", async () => {
    const { near, operator, clock } = await start();
    operator(near.name).block([7, 8, 9]);
    receivesGroup(near, say.groupBlock);
    near.sends(say.groupBlocked, { cic: 7, range: 2, marked: [7, 9] });
    waits(clock, repeat, near);
    receivesGroup(near, say.groupBlock, { cic: 7, range: 2, marked: [8] });
  });

  test("1.3.2.1 BLO received keeps calls off the circuit until UBL", async () => {
    const { near, far } = await start({}, { circuits: "1" });
    blockedBy(far, 1);
    near.sends("IAM", { called: NUMBER[far.name] });
    isRefused(near, 34, "CGC");
    far.sends("UBL");
    far.receives("UBA");
    dials(near, far);
    completes(near, far);
  });

  test("1.3.2.2 BLO sent: one circuit is never a group, and its IAM gets the blocking again", async () => {
    const bench = await start();
    const { near, far, operator } = bench;
    blockedByUs(bench, near, 1);
    near.sends("IAM", { called: NUMBER[far.name] });
    near.receives("BLO", { cic: 1 });
    near.sends("BLA");
    operator(near.name).unblock([1]);
    near.receives("UBL", { cic: 1 });
    near.sends("UBA");
    dials(near, far);
    completes(near, far);
    bench.expectIdle();
  });

  test("1.3.2.2 a test call may use a circuit that we have blocked", async () => {
    const bench = await start();
    blockedByUs(bench, bench.near, 1);
    dials(bench.near, bench.far, { category: 13 });
    completes(bench.near, bench.far);
    expect(bench.circuits(bench.near.name).unavailable).toBe(1);
  });

  test("1.3.2.3 both ends block, and one unblocks", async () => {
    const bench = await start();
    const { near, circuits } = bench;
    blockedByUs(bench, near, 5);
    blockedBy(near, 5);
    bench.operator(near.name).unblock([5]);
    near.receives("UBL", { cic: 5 });
    near.sends("UBA", { cic: 5 });
    expect(circuits(near.name).unavailable).toBe(1);
  });

  test("1.3.2.4 IAM on a remotely blocked circuit lifts the blocking", async () => {
    const { near, far, circuits } = await start();
    blockedBy(near, 1);
    dials(near, far);
    completes(near, far);
    expect(circuits(near.name).idle).toBe(30);
  });

  test("1.3.2.5 UBL lifts one circuit of a group block", async () => {
    const { near, circuits } = await start();
    sendsGroup(near, say.groupBlock, { cic: 1, range: 2, marked: [1, 2, 3] });
    near.receives(say.groupBlocked);
    near.sends("UBL", { cic: 2 });
    near.receives("UBA", { cic: 2 });
    expect(circuits(near.name).unavailable).toBe(2);
  });

  test("1.4.1 CCR received: the circuit is looped until the release", async () => {
    const { near, bearer, circuits, expectIdle } = await start();
    near.sends("CCR");
    expect(bearer.commands).toEqual([{ on: `${near.name}/1`, kind: "loop", closed: true }]);
    expect(circuits(near.name).unavailable).toBe(1);
    clears(near);
    expect(bearer.commands.at(-1)).toMatchObject({ kind: "loop", closed: false });
    expectIdle();
  });

  test("1.4.2 CCR sent, and the tone comes back", async () => {
    const { near, operator, returnTone, bearer, expectIdle } = await start();
    operator(near.name).checkContinuity(1);
    near.receives("CCR");
    returnTone(near.name, 1);
    isCleared(near);
    expect(bearer.commands.map(({ sending }) => sending)).toEqual([true, false]);
    expectIdle();
  });

  test("1.4.3 CCR received, and the check fails", async () => {
    const { near, alarms, expectIdle } = await start();
    near.sends("CCR");
    failedCheck(near);
    expect(alarms()).toEqual(["continuity-failed"]);
    near.sends("CCR");
    clears(near);
    expect(alarms()).toEqual([]);
    expectIdle();
  });

  test("1.4.4 CCR sent, and the check fails until a recheck passes", async () => {
    const { near, operator, clock, alarms, returnTone, expectIdle } = await start();
    operator(near.name).checkContinuity(1);
    near.receives("CCR");
    waits(clock, 1900, near);
    hearsFailedCheck(near);
    expect(alarms()).toEqual(["continuity-failed"]);
    waits(clock, MINUTE, near);
    near.receives("CCR");
    returnTone(near.name, 1);
    isCleared(near);
    expect(alarms()).toEqual([]);
    expectIdle();
  });

  test("1.4.5 no CCR follows a failed check (T27), or nothing follows CCR (T36)", async () => {
    const { near, far, clock, expectIdle } = await start();
    near.sends("IAM", { called: NUMBER[far.name], continuity: 1 });
    failedCheck(near);
    waits(clock, 4 * MINUTE, near);
    near.acknowledge(near.receives("RSC"));
    near.sends("CCR");
    waits(clock, 10 * SECOND, near);
    near.acknowledge(near.receives("RSC"));
    expectIdle();
  });

  test("1.5.1 unexpected messages on an idle circuit", async () => {
    const { near, expectIdle } = await start();
    clears(near);
    near.sends(say.released);
    near.sends(say.answer);
    near.acknowledge(near.receives("RSC"));
    near.sends("BLA");
    near.receives("UBL");
    near.sends("UBA");
    near.sends("UBA");
    expectIdle();
  });

  test("1.5.1 UBA while we block is answered with BLO", async () => {
    const bench = await start();
    blockedByUs(bench, bench.near, 1);
    bench.near.sends("UBA");
    bench.near.receives("BLO", { cic: 1 });
  });

  test("1.5.2 unexpected messages during set-up reset before ACM, and are discarded after", async () => {
    const { near, far, metric, expectIdle } = await start();
    dials(near, far);
    near.sends("ACM");
    near.acknowledge(near.receives("RSC"));
    isCleared(far, { cause: 111 });
    dials(near, far);
    rings(near, far);
    far.sends("ACM");
    hangsUp(near, far);
    expect(await metric("unexpected_messages_total")).toBe(2);
    expectIdle();
  });

  test("1.5.3 unexpected messages during a call: only the release's acknowledgement ends it", async () => {
    const { near, far, expectIdle } = await start();
    connects(near, far);
    near.sends("IAM", { called: NUMBER[far.name] });
    expect([near.inbox, far.inbox]).toEqual([[], []]);
    near.sends(say.released);
    if (isup) isCleared(near, { cause: 111 });
    else near.acknowledge(near.receives("RSC"));
    isCleared(far);
    expectIdle();
  });

  const blockedAlready = (cics) => (bench) => {
    bench.operator(bench.near.name).block(cics);
    const { cic, range, marked } = bench.near.inbox.splice(0)[0];
    bench.near.sends(...(range ? [say.groupBlocked, { cic, range, marked }] : ["BLA", { cic }]));
  };
  const group = { cic: 1, range: 1, marked: [1, 2] };
  test.each([
    ["5.2.6", "BLO", "BLA", "block", [1], "blocking-unanswered", () => {}],
    ["5.2.7", "UBL", "UBA", "unblock", [1], "blocking-unanswered", blockedAlready([1])],
    ["5.2.8", "RSC", say.released, "reset", [1], "reset-unanswered", () => {}],
    ["5.2.9", say.groupBlock, say.groupBlocked, "block", [1, 2], "blocking-unanswered", () => {}],
    ["5.2.10", say.groupUnblock, say.groupUnblocked, "unblock", [1, 2], "blocking-unanswered", blockedAlready([1, 2])],
    ["5.2.11", "GRS", "GRA", "reset", [1, 2], "reset-unanswered", () => {}],
  ])(
    "%s unanswered %s is repeated, then repeated slowly; a reset is alarmed at its first repeat, the rest at the last",
    async (_, request, reply, command, cics, alarm, prepare) => {
      const bench = await start();
      const { near, clock, alarms } = bench;
      const hears = () => (cics.length > 1 ? receivesGroup(near, request) : near.receives(request));
      prepare(bench);
      bench.operator(near.name)[command](cics);
      hears();
      expect(alarms()).toEqual([]);
      for (let elapsed = repeat; elapsed < giveUp; elapsed += repeat) {
        waits(clock, repeat, near);
        hears();
        expect(alarms()).toEqual(command === "reset" ? [alarm] : []);
      }
      waits(clock, repeat, near);
      hears();
      expect(alarms()).toEqual([alarm]);
      waits(clock, giveUp, near);
      hears();
      near.sends(reply, cics.length > 1 ? group : {});
      expect(alarms()).toEqual([]);
      bench.expectIdle();
    },
  );
});
