/** The rows of R2, its variants and No. 5, seen on the wire. rows.test.ts runs these, and counts their hits. */
import { describe, expect, test } from "vitest";
import { NUMBER, SECOND } from "../support/bench.js";
import { clears, isCleared, shipDials } from "../support/steps.js";
import {
  callsIn,
  callsOut,
  clearsForward,
  isClearedForward,
  no5Address,
  ringsIn,
  talksIn,
  talksOut,
  toneBench,
} from "../support/tones.js";

const benchFor = (variant, settings) => toneBench("events", { trunks: { r: { variant, ...settings } } });
const entries = (text) => text.split(" ").map((pair) => pair.split(":").map(Number));

/** For each variant: group B signals as ISUP's charge indicator or cause, and causes as signals. */
const itu = {
  free: "1:2 6:2 7:1",
  failed: "2:4 3:17 4:34 5:1 8:27 9:4 15:34",
  sent: "17:3 1:5 27:8 21:2 41:4",
  accepted: [6, 7],
};
const groupB = {
  itu,
  "itu-national": itu,
  argentina: itu,
  venezuela: itu,
  mexico: { free: "1:2 5:1", failed: "2:17 4:34", sent: "17:2 1:2 41:4", accepted: [1, 5] },
  brazil: { free: "1:2 5:1 6:2", failed: "2:17 3:22 7:1 8:27", sent: "17:2 22:3 1:7 4:8", accepted: [1, 5] },
  colombia: { free: "1:2 5:1", failed: "2:17 6:1", sent: "17:2 1:6 4:8", accepted: [1, 5] },
};

describe.each(Object.entries(groupB))("R2 %s", (variant, { free, failed, sent, accepted }) => {
  test("group B as received", async () => {
    const started = await benchFor(variant);
    const { a, r } = started;
    for (const [signal, charge] of entries(free)) {
      await callsOut(started, r);
      r.sends(`B-${signal}`);
      a.receives("ACM", { charge, status: 1 });
      clears(a);
      isClearedForward(r);
    }
    for (const [signal, cause] of entries(failed)) {
      await callsOut(started, r);
      r.sends(`B-${signal}`);
      isCleared(a, { cause });
      isClearedForward(r);
    }
  });

  test("group B as sent", async () => {
    const started = await benchFor(variant);
    const { a, r } = started;
    for (const [cause, signal] of entries(sent)) {
      await callsIn(started, r);
      clears(a, { cause });
      r.receives(`B-${signal}`);
      clearsForward(r);
    }
    for (const [index, signal] of accepted.entries()) {
      await callsIn(started, r);
      a.sends("ACM", { charge: 2 - index });
      r.receives(`B-${signal}`);
      clearsForward(r);
      isCleared(a, { cause: 16 });
    }
  });
});

describe("R2", () => {
  test.each([
    ["itu", "10:7 11:9 12:8 15:7"],
    ["itu-national", "10:1 11:2 13:3 9:5 12:6"],
    ["argentina", "15:4"],
  ])("%s sends the categories %s", async (variant, pairs) => {
    for (const [category, signal] of entries(pairs)) {
      const started = await benchFor(variant);
      expect((await callsOut(started, started.r, { category })).category).toBe(signal);
    }
  });

  test.each([
    ["itu", "1:10 2:11 3:13 5:9 6:12 7:10 8:12 9:11 10:10"],
    ["argentina", "4:15"],
  ])("%s receives the categories %s", async (variant, pairs) => {
    for (const [category, code] of entries(pairs)) {
      const started = await benchFor(variant);
      expect((await callsIn(started, started.r, { category })).category).toBe(code);
    }
  });

  test("a Brazilian collect call, ended by a double answer", async () => {
    const { r, s } = await toneBench("events", {
      trunks: {
        r: { variant: "brazil", collectCalls: true, incoming: { nature: "international" } },
        s: { variant: "brazil" },
      },
    });
    await r.dials([NUMBER.s], { category: 8 });
    expect((await s.collects(10)).category).toBe(8);
    for (const signal of ["B-1", "answer"]) [s.sends(signal), r.receives(signal)];
    s.sends("clear-back");
    isClearedForward(s);
    r.receives("clear-back");
  });

  test.each([
    ["itu", { echo: 1 }, "I-14 A-14 I-14 A-13 I-13 A-12 I-10 A-2 I-1 A-7 I-14 A-8 I-14 A-11 I-14 A-5 II-7"],
    ["itu", { satellite: 1 }, "I-12 A-14 I-5 A-13 I-14"],
    ["brazil", {}, "I-5 A-1 I-1 A-9 I-5 A-2 I-5"],
  ])("%s group A requests with %j", async (variant, iam, ladder) => {
    const { a, r } = await benchFor(variant);
    a.sends("IAM", { called: NUMBER.r, ...iam });
    r.receives("seizure");
    r.sends("acknowledgement");
    for (const signal of ladder.split(" ")) r[signal.startsWith("A") ? "sends" : "receives"](signal);
  });

  test.each([
    ["itu", "A-4", 34],
    ["itu", "A-9", 34],
    ["itu", "A-6", undefined],
    ["mexico", "A-5", 34],
    ["mexico", "A-6 C-5 A-6 C-4", 34],
    ["brazil", "A-6", 34],
  ])("%s ends with %s", async (variant, signals, cause) => {
    const { a, r } = await benchFor(variant, { circuits: "1" });
    a.sends("IAM", { called: NUMBER.r });
    r.receives("seizure");
    r.sends("acknowledgement");
    for (const signal of signals.split(" ")) [await r.next(), r.sends(signal)];
    if (cause) [isCleared(a, { cause }), isClearedForward(r)];
    else a.receives("ACM", { charge: 2, status: 0 });
  });

  test("A-15 reaches a ship as congestion on the international route", async () => {
    const { coast, r } = await benchFor("itu");
    shipDials(coast, NUMBER.r);
    r.receives("seizure");
    r.sends("acknowledgement");
    r.receives("I-14");
    r.sends("A-15");
    coast.receives("call-result", { code: "1F61", location: "international", cause: "switching-congestion" });
    isClearedForward(r);
  });

  test("the first signal says whether echo control is there, and I-13 is a test call", async () => {
    for (const [address, fields] of [
      [[14, "33", "0", "199001234"], { echo: 1 }],
      [[11, "33", "0", "199001234"], { echo: 0 }],
      [[13, "199001234"], { category: 13 }],
    ]) {
      const { a, r } = await benchFor("itu");
      await r.dials(address);
      a.receives("IAM", fields);
    }
  });

  test.each([
    [16, "busy"],
    [1, "special-information"],
    [41, "congestion"],
  ])("after B-6, cause %i is the %s tone", async (cause, tone) => {
    const started = await benchFor("itu");
    await ringsIn(started, started.r);
    const end = started.far("r");
    clears(started.a, { cause });
    expect(end.tone()).toBe(tone);
  });

  test("national R2 has forced release before answer, and when a clear-back runs out", async () => {
    const started = await benchFor("itu-national");
    const { a, r, clock } = started;
    await ringsIn(started, r);
    clears(a);
    r.receives("forced-release");
    clearsForward(r);
    await talksIn(started, r);
    a.sends("SUS");
    r.receives("clear-back");
    clock.advance(60 * SECOND);
    r.receives("forced-release");
    isCleared(a);
  });
});

describe.each(["r", "n"])("on trunk %s", (name) => {
  test.each([1, 2, 3, 4, 5, 10])("language digit %i is ISUP's category", async (category) => {
    const started = await toneBench();
    const { a, [name]: exchange } = started;
    const sent = await callsOut(started, exchange, { category });
    expect(name === "r" ? sent.signals[3] % 10 : Number(sent.digits[7])).toBe(category % 10);
    exchange.cic = 3;
    await exchange.dials(name === "r" ? [category, "199001234"] : `KP1 ${category % 10} 199001234 ST`);
    a.receives("IAM", { category });
  });

  test("64 kbit/s is refused, and so is a digit that has no signal", async () => {
    const { a } = await toneBench();
    a.sends("IAM", { called: NUMBER[name], medium: 2 });
    isCleared(a, { cause: 65 });
    a.sends("IAM", { called: `${NUMBER[name].slice(0, -1)}A` });
    isCleared(a, { cause: 28 });
  });

  test("only the network's suspend is a clear-back, and so is a release", async () => {
    const started = await toneBench();
    const { a, [name]: exchange, clock } = started;
    await talksIn(started, exchange);
    clock.advance(SECOND);
    a.sends("SUS", { by: "user" });
    a.sends("RES", { by: "user" });
    a.sends("SUS");
    exchange.receives("clear-back");
    a.sends("RES");
    exchange.receives("answer");
    clears(a);
    exchange.receives("clear-back");
    clock.advance(131 * SECOND);
    clearsForward(exchange);
  });
});

describe("No. 5", () => {
  test("clear-forward", async () => {
    const started = await toneBench();
    await talksIn(started, started.n);
    clearsForward(started.n);
    isCleared(started.a, { cause: 16, location: 10 });
  });

  test("answer and busy-flash", async () => {
    const started = await toneBench();
    const { a, n, m } = started;
    await talksOut(started, n);
    await callsOut(started, m, { cic: 2 });
    m.sends("busy-flash");
    isCleared(a, { cause: 34 });
    m.receives("acknowledgement");
    m.receives("clear-forward");
  });

  test.each([
    ["870323456730", "special-information"],
    ["870399999999", "special-information"],
    [NUMBER.b, "none"],
  ])("a failed call to %s hears the tone %s", async (number, tone) => {
    const { n, b, far } = await toneBench();
    await n.dials(no5Address(number));
    if (number === NUMBER.b) [b.receives("IAM"), clears(b, { cause: 17 }), n.receives("busy-flash")];
    const end = far("n");
    expect(end.tone(5000)).toBe(tone);
    clearsForward(n);
  });
});
