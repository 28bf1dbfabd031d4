/** Off-air call set-up (Q.1002 4.3, Q.1031 clause 5). */
import { describe, expect, test } from "vitest";
import { levelAt, linear, pcm, sound, wav } from "../../../support/audio.js";
import { NUMBER, SECOND } from "../../../support/bench.js";
import { calls, dials, talksTo } from "../../../support/mobile-steps.js";
import { mobileBench } from "../../../support/mobiles.js";
import { clears, isCleared } from "../../../support/steps.js";

const WAIT_HZ = 1000;
const files = { "wait.wav": wav(pcm(linear([[WAIT_HZ, -10]], 3000))) };
const announcements = { wait: "wait.wav" };
const FREE = { status: 1 };
/** Q.763 §3.5 and §3.23. */
const ISDN_CALLED = "06 04 10 00";

async function offAirBench({ offAir = true, subscriptions = [] } = {}) {
  const mobiles = { offAir, cells: { harbour: { channels: "1" } } };
  const trunks = { mobiles, a: { announcements }, b: { announcements } };
  const started = await mobileBench(
    { trunks },
    { tones: "events", files, subscriptions: [subscriptions[0] ?? {}, {}] },
  );
  started.first.offAir = true;
  return started;
}

describe("from a mobile", () => {
  test("the channel is given at the answer", async () => {
    const { a, first, records, pass, far } = await offAirBench();
    await dials(first);
    const { cic } = a.receives("IAM");
    a.sends("ACM", FREE);
    first.receives("alerting");
    await pass(2 * SECOND);
    expect(first.channel).toBeUndefined();
    a.sends("ANM");
    first.receives("connect");
    const ear = far("a", cic);
    far("mobiles", first.channel).speaks(sound([[700, -10]], 200));
    expect(levelAt(ear.audio(), 700)).toBeGreaterThan(-13);
    first.sends("release");
    isCleared(a);
    expect(records[0].fromAirtime).toBeLessThan(SECOND);
  });

  test.each([
    ["an international number", {}, { called: `+${NUMBER.b}` }],
    ["a mobile that cannot", {}, { offAir: false }],
    ["a network that does not", { offAir: false }, {}],
    ["a data call", { subscriptions: [{ services: "modem" }] }, { service: "voiceband-data" }],
    ["an emergency call", {}, { called: "112" }],
  ])("%s has its channel before the IAM", async (_, options, fields) => {
    const { a, b, first } = await offAirBench(options);
    await dials(first, undefined, fields);
    expect(first.channel).toBe(1);
    (fields.called?.includes(NUMBER.b) ? b : a).receives("IAM");
  });

  test.each([
    ["promises no answer", (a) => a.sends("ACM"), "progress"],
    ["comes from an ISDN access", (a) => a.sendsHex(ISDN_CALLED), "alerting"],
  ])("an address complete that %s gets the channel at once", async (_, complete, told) => {
    const { a, first } = await offAirBench();
    await dials(first);
    a.receives("IAM");
    expect(first.channel).toBeUndefined();
    complete(a);
    first.receives(told);
    expect(first.channel).toBe(1);
  });

  test("so does a call to a trunk that has no announcement to play", async () => {
    const { first, second } = await offAirBench();
    second.mobile.place.cell = "market";
    await dials(first, `+${second.msisdn}`);
    second.receives("setup");
    second.sends("alerting");
    first.receives("alerting");
    expect(first.channel).toBe(1);
  });

  describe("with no channel free at the answer", () => {
    async function answered() {
      const started = await offAirBench();
      const { a, t, first, second, far } = started;
      await dials(first);
      const ear = far("a", a.receives("IAM").cic);
      a.sends("ACM", FREE);
      first.receives("alerting");
      await talksTo(t, second);
      a.sends("ANM");
      first.receives("queued");
      const freeChannel = () => [clears(t), second.receives("release")];
      const announced = () => ear.audio().length / 8;
      return { ...started, freeChannel, announced, ear };
    }

    test("a short wait is silent", async () => {
      const { first, pass, freeChannel, announced } = await answered();
      await pass(500);
      freeChannel();
      first.receives("connect");
      await pass(2 * SECOND);
      expect(announced()).toBe(0);
    });

    test("the announcement is played whole, though a channel comes free meanwhile", async () => {
      const { first, pass, freeChannel, ear, far } = await answered();
      await pass(2 * SECOND);
      freeChannel();
      await pass(1.5 * SECOND);
      expect([first.channel, first.inbox]).toEqual([1, []]);
      await pass(500);
      first.receives("connect");
      const heard = ear.audio();
      expect(heard.length / 8).toBeGreaterThanOrEqual(2980);
      expect(levelAt(heard.subarray(-800), WAIT_HZ)).toBeGreaterThan(-13);
      far("mobiles", 1).speaks(sound([[700, -10]], 200));
      expect(levelAt(ear.audio(), 700)).toBeGreaterThan(-13);
    });

    test("if none comes, the call ends after it with congestion", async () => {
      const { a, first, pass, announced, freeChannel, expectIdle } = await answered();
      await pass(15 * SECOND);
      expect(announced()).toBeGreaterThanOrEqual(3000);
      first.receives("release", { cause: 34 });
      isCleared(a, { cause: 34 });
      freeChannel();
      await expectIdle();
    });
  });
});

describe("to a mobile", () => {
  test("the answer waits for the traffic channel (5.3)", async () => {
    const { t, u, first, second, pass } = await offAirBench();
    await calls(t, first);
    first.receives("setup");
    first.sends("alerting");
    t.receives("ACM");
    await talksTo(u, second);
    first.sends("connect");
    first.receives("queued");
    await pass(3 * SECOND);
    expect(t.inbox).toEqual([]);
    clears(u);
    second.receives("release");
    t.receives("ANC");
    expect(first.channel).toBe(1);
  });

  /** An IAM for 33611000000, with these forward call indicators. */
  const iam = (indicators) => `01 00 ${indicators} 0a 00 02 00 08 84 10 33 16 01 00 00 00`;

  test.each([
    ["a national call from a telephone", "2000", undefined],
    ["an international call", "2100", 1],
    ["a call from an ISDN access", "2001", 1],
  ])("%s (%s) alerts on channel %s", async (_, indicators, channel) => {
    const { a, first, pass } = await offAirBench();
    a.sendsHex(iam(indicators));
    await pass(1);
    first.receives("setup");
    expect(first.channel).toBe(channel);
  });
});
