/** Q.784 groups 2 to 9, for ISUP and its TUP twin. */
import { describe, expect, test } from "vitest";
import { encodeM3ua, Tag, words } from "../../../../adapters/ss7/m3ua/codec.js";
import { MINUTE, NUMBER, SECOND } from "../../../support/bench.js";
import {
  answers,
  clears,
  completes,
  connects,
  dials,
  hangsUp,
  isCleared,
  isRefused,
  rings,
  waits,
} from "../../../support/steps.js";
import { systems } from "./systems.js";

describe.each(systems)("$system", ({ start, say, isup, repeat, giveUp }) => {
  const checked = { continuityCheck: 1, bearer: "simulated" };
  const clearBack = isup ? ["SUS", { by: "network" }] : ["CBK"];
  const reAnswer = isup ? ["RES", { by: "network" }] : ["RAN"];

  test.each([
    ["2.1.1", "controls", "1"],
    ["2.1.2", "does not control", "2"],
  ])("%s IAM sent on a circuit that the gateway %s", async (_, __, circuits) => {
    const { near, far, expectIdle } = await start({}, { circuits });
    expect(dials(near, far).cic).toBe(Number(circuits));
    completes(near, far);
    expectIdle();
  });

  test("2.2.1 en bloc: the call leaves at its length, with or without ST", async () => {
    const { near, far } = await start();
    for (const st of ["", "F"]) {
      dials(near, far, { called: NUMBER[far.name] + st });
      completes(near, far);
    }
  });

  test("2.2.2 overlap, collected", async () => {
    const { near, far, expectIdle } = await start();
    const number = NUMBER[far.name];
    near.sends("IAM", { called: number.slice(0, 4) });
    near.sends("SAM", { called: number.slice(4, 11) });
    expect(far.inbox).toEqual([]);
    near.sends(isup ? "SAM" : "SAO", { called: number.slice(11) });
    far.receives("IAM", { called: `${number}F` });
    near.sends("SAM", { called: "F" });
    completes(near, far);
    expectIdle();
  });

  test("2.2.2 overlap, passed on; each digit restarts the wait for ACM", async () => {
    const { near, far, clock, expectIdle } = await start({}, { overlap: true });
    const number = NUMBER[far.name];
    near.sends("IAM", { called: number.slice(0, 4) });
    far.receives("IAM", { called: number.slice(0, 4) });
    clock.advance(20 * SECOND);
    near.sends("SAM", { called: number.slice(4, 5) });
    far.receives(isup ? "SAM" : "SAO", { called: number.slice(4, 5) });
    clock.advance(20 * SECOND);
    near.sends("SAM", { called: number.slice(5) });
    far.receives("SAM", { called: `${number.slice(5)}F` });
    completes(near, far);
    expectIdle();
  });

  test("2.3.1 each kind of ACM passes as it came", async () => {
    const { near, far } = await start();
    const octets = isup
      ? ["06 0000 00", "06 1614 00", "06 2504 00", "06 1221 00"]
      : ["14 00", "14 05", "14 26", "14 0b"];
    for (const hex of octets) {
      dials(near, far);
      far.sendsHex(hex);
      near.receives("ACM", { hex: hex.replaceAll(" ", "") });
      hangsUp(near, far);
    }
  });

  test("2.3.4 a satellite circuit is counted", async () => {
    const { near, far } = await start({}, { satellite: true });
    expect(dials(near, far).satellite).toBe(1);
    completes(near, far);
  });

  test("2.3.5 blocking sent during a call keeps the call", async () => {
    const { near, far, operator, circuits } = await start();
    connects(near, far);
    operator(far.name).block([1]);
    far.receives("BLO", { cic: 1 });
    far.sends("BLA");
    hangsUp(near, far);
    expect(circuits(far.name).unavailable).toBe(1);
  });

  test("2.3.6 blocking received during a call keeps the call", async () => {
    const { near, far, circuits } = await start();
    connects(near, far);
    far.sends("BLO");
    far.receives("BLA");
    hangsUp(near, far);
    expect(circuits(far.name).unavailable).toBe(1);
  });

  test.each([
    ["3.1", "before ACM", []],
    ["3.2", "before answer", [rings]],
    ["3.3", "after answer", [rings, answers]],
  ])("%s the caller clears %s", async (_, __, steps) => {
    const { near, far, expectIdle } = await start();
    dials(near, far);
    for (const step of steps) step(near, far);
    clears(near);
    isCleared(far, { cause: 16, location: 0 });
    expectIdle();
  });

  test("3.4 the called party clears", async () => {
    const { near, far, expectIdle } = await start();
    connects(near, far);
    if (isup) {
      clears(far);
      isCleared(near, { cause: 16 });
    } else {
      far.sends("CBK");
      near.receives("CBK");
      hangsUp(near, far);
    }
    expectIdle();
  });

  test("3.5 network suspend and resume", async () => {
    const { near, far, clock, expectIdle } = await start();
    connects(near, far);
    far.sends(...clearBack);
    near.receives(...clearBack);
    far.sends(...reAnswer);
    near.receives(...reAnswer);
    clock.advance(10 * MINUTE);
    hangsUp(near, far);
    expectIdle();
  });

  test("3.8 releases cross: the circuit is free only when both are acknowledged", async () => {
    const { near, far, circuits, expectIdle } = await start();
    dials(near, far);
    clears(near);
    far.receives(say.release);
    if (isup) clears(far);
    else far.sends("SSB");
    expect(circuits(far.name).busy).toBe(1);
    far.sends(say.released);
    expectIdle();
  });

  test("3.8 an answer that crosses the release is no surprise", async () => {
    const { near, far, logs, expectIdle } = await start();
    dials(near, far);
    clears(near);
    for (const type of ["ACM", say.answer]) far.sends(type);
    isCleared(far);
    expect(logs).toEqual([]);
    expectIdle();
  });

  test("4.1 each known failure reaches the caller", async () => {
    const { near, far, expectIdle } = await start();
    const signals = ["SEC", "CGC", "NNC", "ADI", "CFL", "SSB", "UNN", "LOS", "SST", "ACB", "DPN", "MPR"];
    for (const failure of isup ? [1, 3, 17, 21, 27, 28, 34, 42, 127] : signals) {
      dials(near, far);
      if (isup) clears(far, { cause: failure });
      else {
        far.sends(failure);
        isCleared(far);
      }
      isRefused(near, failure, failure);
    }
    expectIdle();
  });

  test("5.1 and 5.2.3 an unanswered release is repeated, then the circuit is reset", async () => {
    const { near, far, clock, alarms, metric, circuits, expectIdle } = await start();
    connects(near, far);
    clears(near);
    for (let elapsed = 0; elapsed < giveUp; elapsed += repeat) {
      far.receives(say.release);
      waits(clock, repeat, far);
    }
    far.receives("RSC");
    expect(alarms()).toEqual(["release-unanswered"]);
    expect(await metric("calls_active")).toBe(0);
    far.sends(say.released);
    expect([alarms(), circuits(far.name).idle]).toEqual([[], 30]);
    expectIdle();
  });

  test("5.2.1 nothing returns after IAM", async () => {
    const { near, far, clock, expectIdle } = await start();
    dials(near, far);
    waits(clock, 25 * SECOND, near, far);
    isCleared(far, { cause: 102 });
    isRefused(near, 102, "CFL");
    expectIdle();
  });

  test("5.2.2 nothing returns after ACM", async () => {
    const { near, far, clock, expectIdle } = await start();
    dials(near, far);
    rings(near, far);
    waits(clock, 2 * MINUTE, near, far);
    isCleared(far, { cause: 19 });
    isRefused(near, 19, "CFL");
    expectIdle();
  });

  test("5.2.4 no resume follows a network suspend", async () => {
    const { near, far, clock, expectIdle } = await start();
    connects(near, far);
    far.sends(...clearBack);
    near.receives(...clearBack);
    waits(clock, MINUTE, near, far);
    isCleared(far, { cause: 102 });
    if (!isup) waits(clock, 10 * SECOND, near);
    isRefused(near, 102, "CFL");
    expectIdle();
  });

  test("5.2.5 no COT comes", async () => {
    const { near, far, clock, expectIdle } = await start();
    near.sends("IAM", { called: NUMBER[far.name], continuity: 2 });
    waits(clock, 10 * SECOND, near, far);
    isRefused(near, 41, "CFL");
    expectIdle();
  });

  test("5.3.1 reset of an outgoing circuit during a call", async () => {
    const { near, far, expectIdle } = await start();
    connects(near, far);
    far.sends("RSC");
    if (isup) far.receives("RLC");
    else isCleared(far);
    isRefused(near, 41, "CBK");
    expectIdle();
  });

  test("5.3.2 reset of an incoming circuit during a call", async () => {
    const { near, far, expectIdle } = await start();
    connects(near, far);
    near.sends("RSC");
    near.receives(say.released);
    isCleared(far, { cause: 41 });
    expectIdle();
  });

  test("6.1.1 a check of the incoming circuit: it is looped until COT", async () => {
    const { near, far, bearer } = await start();
    near.sends("IAM", { called: NUMBER[far.name], continuity: 1 });
    expect([bearer.commands, far.inbox]).toEqual([[{ on: `${near.name}/1`, kind: "loop", closed: true }], []]);
    near.sends("COT");
    expect(bearer.commands[1]).toMatchObject({ kind: "loop", closed: false });
    far.receives("IAM");
    if (!isup) far.receives("COT");
    completes(near, far);
  });

  test("6.1.1 a check of the outgoing circuit", async () => {
    const { near, far, returnTone, expectIdle } = await start({}, checked);
    expect(dials(near, far).continuity).toBe(1);
    returnTone(far.name, 1);
    far.receives("COT", isup ? { passed: true } : {});
    completes(near, far);
    expectIdle();
  });

  test("6.1.2 a check on a previous circuit needs no loop", async () => {
    const { near, far, bearer } = await start();
    near.sends("IAM", { called: NUMBER[far.name], continuity: 2 });
    expect([bearer.commands, far.inbox]).toEqual([[], []]);
    near.sends("COT");
    far.receives("IAM", { continuity: isup ? 0 : 2 });
    if (!isup) far.receives("COT");
    completes(near, far);
  });

  test("6.1.3 the caller clears during the check", async () => {
    const { near, far, bearer, expectIdle } = await start({}, checked);
    dials(near, far);
    hangsUp(near, far);
    expect(bearer.commands).toContainEqual({ on: `${far.name}/1`, kind: "check", sending: false });
    expectIdle();
  });

  test("6.1.4 the speech path is not connected until the check is over", async () => {
    const { near, far, bearer, returnTone } = await start({}, checked);
    const onFar = () => bearer.commands.filter(({ on }) => on === `${far.name}/1`).map(({ kind }) => kind);
    dials(near, far);
    expect(onFar()).toEqual(["check"]);
    returnTone(far.name, 1);
    far.receives("COT");
    rings(near, far);
    expect(onFar()).toEqual(["check", "check", "connect"]);
  });

  test("6.1.5 and 6.2.4 a failed check moves the call, and the circuit is checked again", async () => {
    const { near, far, clock, returnTone, circuits, expectIdle } = await start({}, { ...checked, continuityCheck: 2 });
    dials(near, far);
    waits(clock, 1900, far);
    far.receives(isup ? "COT" : "CCF", isup ? { cic: 1, passed: false } : { cic: 1 });
    far.receives("IAM", { cic: 3, continuity: 0 });
    completes(near, far);
    expect(circuits(far.name).unavailable).toBe(1);
    waits(clock, 5 * SECOND, far);
    far.receives("CCR", { cic: 1 });
    returnTone(far.name, 1);
    isCleared(far);
    expectIdle();
  });

  test("6.2.1 dual seizure, even before our IAM has left: we give way without a release", async () => {
    const { near, far, network, expectIdle } = await start({}, { circuits: "2,4", selection: "ascending" });
    network.together(() => {
      near.sends("IAM", { called: NUMBER[far.name] });
      far.sends("IAM", { cic: 2, called: "19000" });
    });
    far.receives("IAM", { cic: 2 });
    far.receives("IAM", { cic: 4 });
    isRefused(far, 21, "ACB");
    far.cic = 4;
    completes(near, far);
    expectIdle();
  });

  test.each([
    ["6.2.2", "blocking", "BLO", (far) => [far.receives("BLA"), isCleared(far)]],
    ["6.2.3", "reset", "RSC", (far) => (isup ? far.receives("RLC") : isCleared(far))],
    ["6.2.5", "an unreasonable message", "SAM", (far) => far.acknowledge(far.receives("RSC"))],
  ])("%s repeat attempt after %s", async (_, __, signal, finish) => {
    const { near, far, expectIdle } = await start();
    dials(near, far);
    far.sends(signal, { called: "1" });
    finish(far);
    far.receives("IAM", { cic: 3 });
    completes(near, far);
    far.sends("UBL", { cic: 1 });
    far.receives("UBA");
    expectIdle();
  });

  test("6.2 repeat attempts have an end", async () => {
    const { near, far, expectIdle } = await start();
    near.sends("IAM", { called: NUMBER[far.name] });
    for (const cic of [1, 3, 5]) {
      far.receives("IAM", { cic });
      far.sends("RSC", { cic });
      if (isup) far.receives("RLC");
      else isCleared(far);
    }
    isRefused(near, 41, "CFL");
    expectIdle();
  });

  test("6.3.1 dual seizure at the controlling end: their IAM is ignored", async () => {
    const { near, far, expectIdle } = await start();
    dials(near, far);
    far.sends("IAM", { called: NUMBER[near.name] });
    completes(near, far);
    expectIdle();
  });

  test("6.4 forward transfer passes", async () => {
    const { near, far } = await start();
    connects(near, far);
    near.sends("FOT");
    far.receives("FOT");
  });

  test("7.1 64 kbit/s unrestricted", async () => {
    const { near, far } = await start();
    const digital = isup ? { medium: 2 } : { digital: 1 };
    expect(dials(near, far, digital)).toMatchObject(digital);
    completes(near, far);
  });

  test("8.1 automatic congestion control holds back ordinary calls for a while", async () => {
    const { near, far, clock, expectIdle } = await start();
    if (isup) clears(far, { cause: 42, extra: { 39: "02" } });
    else far.sends("ACC", { indicators: 2 });
    for (let call = 0; call < 3; call++) {
      near.sends("IAM", { called: NUMBER[far.name] });
      isRefused(near, 42, "SEC");
    }
    for (const category of [10, 11, 11]) {
      dials(near, far, { category });
      hangsUp(near, far);
    }
    clock.advance(15 * SECOND);
    for (let call = 0; call < 4; call++) {
      dials(near, far);
      hangsUp(near, far);
    }
    expectIdle();
  });

  test("8.1 our own congestion is reported", async () => {
    const { near, far } = await start({ reportCongestion: true }, {}, { limits: { calls: 0 } });
    near.sends("IAM", { called: NUMBER[far.name] });
    if (isup) return isCleared(near, { cause: 42, "0x27": "02" });
    near.receives("SEC");
    near.sends("CLF");
    near.receives("ACC", { indicators: 2 });
    near.receives("RLG");
  });

  test("8.2 a user part that is reported unavailable takes no calls until it is heard from", async () => {
    const { near, far, links, clock, expectIdle } = await start();
    const { pointCode } = far.placement;
    links[far.name].write(
      encodeM3ua("DUPU", [
        ...words(Tag.affectedPointCode, pointCode),
        ...words(Tag.userCause, isup ? 0x20005 : 0x20004),
      ]),
    );
    near.sends("IAM", { called: NUMBER[far.name] });
    isRefused(near, 34, "CGC");
    if (isup) {
      far.receives("UPT");
      waits(clock, 5 * MINUTE, far);
      far.receives("UPT");
      far.sends("UPA");
    } else clock.advance(30 * SECOND);
    dials(near, far);
    completes(near, far);
    expectIdle();
  });

  test("9.1 the echo control indicator passes", async () => {
    const { near, far } = await start();
    expect(dials(near, far, { echo: 1 }).echo).toBe(1);
  });
});
