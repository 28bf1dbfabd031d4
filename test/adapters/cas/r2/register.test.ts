/** Compelled MFC, and the register cases among the faults that other stacks have shipped. */
import { describe, expect, test } from "vitest";
import { runsIn } from "../../../support/audio.js";
import { NUMBER, SECOND } from "../../../support/bench.js";
import { clears, isCleared } from "../../../support/steps.js";
import {
  CARRIAGES,
  callsIn,
  clearsForward,
  isClearedForward,
  NATIONAL,
  r2Address,
  toneBench,
} from "../../../support/tones.js";

/** "I-5 A-1 I-1": each signal in turn, which `r` sends or receives as its direction demands. */
function exchanges(r, sentGroups, ladder) {
  for (const signal of ladder.split(" ")) {
    if (sentGroups.test(signal)) r.sends(signal);
    else r.receives(signal);
  }
}

describe.each(CARRIAGES)("%s", (tones) => {
  async function outgoing(settings = {}, iam = {}, changes = {}) {
    const started = await toneBench(tones, { ...changes, trunks: { r: { circuits: "1", ...settings } } });
    started.a.sends("IAM", { called: "5123456789", ...iam });
    started.r.receives("seizure");
    started.r.sends("acknowledgement");
    return { ...started, ladder: (text) => exchanges(started.r, /^[ABC]/, text) };
  }

  async function incoming(settings = {}, routes = []) {
    const started = await toneBench(tones, { trunks: { r: settings }, routes });
    started.r.sends("seizure");
    started.r.receives("acknowledgement");
    return { ...started, ladder: (text) => exchanges(started.r, /^I/, text) };
  }

  const route = { routes: [{ prefix: "51", length: "4-10", trunk: "r" }] };
  const whole = { called: "5123456789F" };
  const national = (variant) => ({ variant, countryCode: "51" });

  describe("outgoing", () => {
    test("repeat requests, and those of an international transit exchange", async () => {
      const { ladder } = await outgoing({}, { ...whole, satellite: 1, category: 2 }, route);
      ladder("I-12 A-1 I-5 A-1 I-1 A-1 I-2 A-1 I-2 A-1 I-3 A-1 I-4 A-2 I-3 A-7 I-2 A-8 I-12 A-2 I-12");
      ladder("A-12 I-2 A-13 I-14 A-1 I-2 A-14 I-3 A-11 I-12 A-5 II-7 A-1 I-5");
    });

    test("a terminal call starts with the discriminating digit, and has no country code to repeat", async () => {
      const { ladder } = await outgoing({ countryCode: "51" }, { ...whole, echo: 1 }, route);
      ladder("I-10 A-14 I-14 A-13 I-13 A-1 I-2 A-11 I-12 A-12 I-10");
    });

    test.each([
      ["itu-national", "A-2 I-4"],
      ["brazil", "A-2 I-2"],
      ["brazil", "A-9 I-4"],
    ])("%s, after the fourth digit: %s", async (variant, repeat) => {
      const { ladder } = await outgoing(national(variant), whole, route);
      ladder(`I-2 A-1 I-3 A-1 I-4 A-1 I-5 ${repeat}`);
    });

    test("A-1 in reply to I-15: it is not repeated, and a pulsed signal may follow", async () => {
      const { a, r, clock, ladder } = await outgoing(national("itu-national"), { called: "5123F" }, route);
      ladder("I-2 A-1 I-3 A-1 I-15 A-1");
      clock.advance(23 * SECOND);
      expect(r.inbox).toEqual([]);
      r.sends("A-6");
      a.receives("ACM", { charge: 0 });
      a.receives("CPG", { charge: 2, status: 0 });
    });

    test.each([
      ["no reply to a signal", "I-2", 15],
      ["nothing after the last cycle", "I-2 A-1 I-3 A-1 I-15 A-1", 24],
    ])("%s ends the call", async (_, text, seconds) => {
      const { a, r, clock, ladder, expectIdle } = await outgoing(national("itu-national"), { called: "5123F" }, route);
      ladder(text);
      clock.advance((seconds - 1) * SECOND);
      if (seconds > 17) a.receives("ACM");
      expect(a.inbox).toEqual([]);
      isCleared(a, { cause: 102 });
      isClearedForward(r);
      expectIdle();
    });

    test("the far end takes 12 s over one digit", async () => {
      const { a, clock, ladder } = await outgoing(national("mexico"), { called: "5123F" }, route);
      ladder("I-2");
      clock.advance(12 * SECOND);
      ladder("A-1 I-3 A-3 II-1 B-1");
      a.receives("ACM");
    });

    test("a spare signal fails the attempt, and is logged", async () => {
      const { a, r, logs, ladder, expectIdle } = await outgoing({}, whole, route);
      ladder("I-12 A-9");
      isClearedForward(r);
      isCleared(a);
      expect(logs).toContainEqual(expect.objectContaining({ input: "register-signal", group: "A", signal: 9 }));
      expectIdle();
    });

    test.each([
      ["itu-national", "A-5 II-1 A-5 I-7 A-5 I-10 A-5 I-15 A-1 I-3", "A-5 II-1 A-5 I-12"],
      ["argentina", "A-5 II-1 A-5 I-7 A-5 I-10 A-5 I-12 A-1 I-3", "A-5 II-1 A-5 I-15"],
      ["venezuela", "A-5 II-1 A-9 I-7 A-9 I-10 A-9 I-15 A-1 I-3", "A-5 II-1 A-9 I-12"],
      ["mexico", "A-6 II-1 C-1 I-7 C-1 I-10 C-1 I-15 C-5 I-3", "A-6 II-1 C-1 I-15"],
    ])("%s: the calling number is sent, unless it is restricted", async (variant, shown, hidden) => {
      (await outgoing(national(variant), { ...whole, calling: "70" }, route)).ladder(`I-2 ${shown}`);
      (await outgoing(national(variant), { ...whole, calling: "70", restricted: 1 }, route)).ladder(`I-2 ${hidden}`);
    });

    test.each([
      [{}, "C-1 I-7 C-1 I-10 C-1 I-15"],
      [{ restricted: 1 }, "C-1 I-15"],
    ])("mexico: after the calling number %j, signal 1 asks for the next called digit", async (fields, calling) => {
      const { a, ladder } = await outgoing(national("mexico"), { ...whole, calling: "70", ...fields }, route);
      ladder(`I-2 A-6 II-1 ${calling} A-1 I-3 A-1 I-4 A-3 II-1 B-1`);
      a.receives("ACM");
    });

    test("a calling number with a signal that is no digit is not available", async () => {
      const { ladder } = await outgoing(national("itu-national"), { ...whole, calling: "7B0" }, route);
      ladder("I-2 A-5 II-1 A-5 I-12");
    });

    test.each([true, false])("in overlap, a signal that R2 lacks ends the call (acknowledged: %s)", async (late) => {
      const { a, r, expectIdle } = await toneBench(tones, { ...route, trunks: { r: { overlap: true } } });
      a.sends("IAM", { called: "512" });
      r.receives("seizure");
      if (late) {
        r.sends("acknowledgement");
        r.receives("I-12");
      }
      a.sends("SAM", { called: "3D" });
      isCleared(a, { cause: 28 });
      if (!late) r.sends("acknowledgement");
      isClearedForward(r);
      expectIdle();
    });

    test.each([
      [{ calling: "70" }, "I-7"],
      [{}, "I-12"],
    ])("a calling number that we lack is asked of the exchange before", async (fields, signal) => {
      const { a, ladder } = await outgoing(national("itu-national"), whole, route);
      ladder("I-2 A-5 II-1 A-5");
      a.receives("INR");
      a.sends("INF", fields);
      ladder(signal);
    });

    test("in overlap, a digit that is asked for is sent when it comes", async () => {
      const { a, r, clock, ladder } = await outgoing({ overlap: true }, { called: "512" }, route);
      ladder("I-12 A-1 I-5 A-1 I-1 A-1 I-10 A-1 I-2 A-1");
      clock.advance(3 * SECOND);
      expect(r.inbox).toEqual([]);
      a.sends("SAM", { called: "34F" });
      ladder("I-3 A-1 I-4 A-1 I-15");
    });
  });

  describe("incoming", () => {
    const open = [{ prefix: "337", length: "4-9", trunk: "a" }];

    test("I-15 ends a number of open length, and so does a silence, with a pulsed A-3", async () => {
      const first = await incoming({}, open);
      first.ladder("I-10 A-1 I-7 A-1 I-5 A-1 I-15 A-3 II-7");
      first.a.receives("IAM", { called: "3375F" });
      const { a, ladder, clock, far, r } = await incoming({}, open);
      ladder("I-10 A-1 I-7 A-1 I-5 A-1");
      const wire = far("r");
      clock.advance(3900);
      expect(r.inbox).toEqual([]);
      ladder("A-3");
      const length =
        tones === "events"
          ? wire.packets().at(-1).duration / 8
          : runsIn(wire.audio(), [1020, 900]).find(([hz]) => hz !== "0")[1];
      expect(length).toBe(150);
      ladder("II-7");
      a.receives("IAM", { called: "3375F" });
    });

    test("the far end takes 12 s over one digit; after 18 s it gets a pulsed A-4", async () => {
      const { r, clock, ladder, expectIdle } = await incoming();
      ladder("I-12 A-1 I-4 A-1");
      clock.advance(12 * SECOND);
      ladder("I-4 A-1");
      clock.advance(17 * SECOND);
      expect(r.inbox).toEqual([]);
      ladder("A-4");
      clearsForward(r);
      expectIdle();
    });

    test("a forward signal that never ends stops our own", async () => {
      const { r, clock, datagrams, far, metric } = await incoming();
      datagrams.fate = (_, __, to) => (to === 15_500 ? [] : [1]);
      r.sends("I-12");
      clock.advance(19 * SECOND);
      const wire = far("r");
      clock.advance(SECOND);
      expect(
        wire.packets().filter(({ code, payload }) => code > 175 || ((payload[40] & 0x70) ^ 0x50 && code === undefined)),
      ).toEqual([]);
      expect(await metric("releases_total", { reason: "setup-timeout" })).toBe(1);
    });

    test("a signal with no place in an address gets congestion; an unallocated prefix B-5 without more digits", async () => {
      (await incoming()).ladder("I-10 A-1 I-14 A-4");
      (await incoming()).ladder("I-10 A-1 I-10 A-1 I-10 A-3 II-7 B-5");
    });

    test.each([
      ["ISUP", NUMBER.b],
      ["R2", NUMBER.s],
    ])("a slow %s exchange does not let the caller's register time out", async (_, number) => {
      const { r, s, b, clock } = await toneBench(tones);
      await r.dials(r2Address(number));
      if (number === NUMBER.b) b.receives("IAM");
      else [s.receives("seizure"), s.sends("acknowledgement"), s.receives("I-12")];
      clock.advance(9 * SECOND);
      expect(r.inbox).toEqual([]);
      r.receives("B-6");
    });

    test.each(NATIONAL)("%s: the calling number is asked for", async (variant) => {
      const started = await toneBench(tones, { trunks: { r: { variant } } });
      expect(await callsIn(started, started.r, { category: 2, calling: "1990" })).toMatchObject({
        calling: "331990",
        category: 11,
      });
    });

    test("it is asked for as soon as the called number may be whole, and may end in silence or be restricted", async () => {
      const mexico = await incoming({ variant: "mexico" }, open);
      mexico.ladder("I-7 A-1 I-5 A-6 II-1 C-1 I-4 C-1 I-15 C-5 I-6 A-1");
      mexico.clock.advance(3 * SECOND);
      mexico.ladder("A-3 II-1");
      mexico.a.receives("IAM", { called: "33756F", calling: "334", restricted: false });
      const { a, ladder } = await incoming({ variant: "itu-national" }, open);
      ladder("I-7 A-1 I-5 A-5 II-1 A-5 I-4 A-5 I-12 A-1 I-15 A-3 II-1");
      a.receives("IAM", { calling: "334", restricted: true });
    });

    test("with requestCalling off it is not", async () => {
      const { a, ladder } = await incoming({ variant: "colombia", requestCalling: false }, open);
      ladder("I-7 A-1 I-5 A-1 I-15 A-3 II-1");
      a.receives("IAM");
      a.sends("INR");
      a.receives("INF", { hex: "04010000" });
      clears(a, { cause: 1 });
      ladder("B-6");
    });
  });
});

describe("Brazil's collect calls", () => {
  test("are refused unless the trunk accepts them", async () => {
    const { r, expectIdle, metric } = await toneBench("events", { trunks: { r: { variant: "brazil" } } });
    await r.dials([NUMBER.a.slice(2)], { category: 8 });
    r.receives("B-8");
    clearsForward(r);
    expectIdle();
    expect(await metric("releases_total", { reason: "collect-refused" })).toBe(1);
  });

  test("stay collect calls on Brazilian R2, where a double answer ends them", async () => {
    const trunks = {
      r: { variant: "brazil", collectCalls: true, incoming: { nature: "international" } },
      s: { variant: "brazil" },
    };
    const { r, s, expectIdle } = await toneBench("events", { trunks });
    await r.dials([NUMBER.s], { category: 8 });
    expect((await s.collects(10)).category).toBe(8);
    s.sends("B-1");
    r.receives("B-1");
    s.sends("answer");
    r.receives("answer");
    s.sends("clear-back");
    isClearedForward(s);
    r.receives("clear-back");
    clearsForward(r);
    expectIdle();
  });
});
