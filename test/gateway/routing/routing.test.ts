import { describe, expect, test } from "vitest";
import { bench, NUMBER, SECOND } from "../../support/bench.js";
import { clears, completes, connects, dials, hangsUp, isCleared, rings, waits } from "../../support/steps.js";

describe("digit analysis", () => {
  test.each([
    ["4420794F", 28],
    ["4420794601234", 28],
    ["3F", 28],
    ["336123456B8", 28],
    ["99", 3],
    ["1900555", 21],
    ["33001", 1],
  ])("%s is refused with cause %i", async (called, cause) => {
    const { a, expectIdle } = await bench();
    a.sends("IAM", { called });
    isCleared(a, { cause });
    expectIdle();
  });

  test("a number that stays too short ends at T35", async () => {
    const { a, clock, expectIdle } = await bench();
    a.sends("IAM", { called: "44" });
    clock.advance(14 * SECOND);
    a.sends("SAM", { called: "20" });
    waits(clock, 15 * SECOND, a);
    isCleared(a, { cause: 28 });
    expectIdle();
  });

  test("a range waits for its top, ST or T10", async () => {
    const { a, b, clock } = await bench({ routes: [{ prefix: "49", length: "6-8", trunk: "b" }] });
    for (const [cic, called] of ["49123456", "491234F", "4912345"].entries()) a.sends("IAM", { cic: cic + 1, called });
    b.receives("IAM", { called: "49123456F" });
    b.receives("IAM", { called: "491234F" });
    waits(clock, 4 * SECOND, b);
    b.receives("IAM", { called: "4912345F" });
  });

  test("a short prefix waits while a longer one may still match", async () => {
    const { a, b, t } = await bench({
      routes: [{ prefix: "4420", length: 12, trunk: "t" }],
      trunks: { b: { overlap: true } },
    });
    a.sends("IAM", { called: "442" });
    a.sends("SAM", { called: "1" });
    b.receives("IAM", { called: "4421" });
    a.sends("SAM", { called: "123456789" });
    isCleared(a, { cause: 28 });
    isCleared(b);
    expect(t.inbox).toEqual([]);
  });

  test("digits that come while continuity is awaited are kept", async () => {
    const { a, b } = await bench();
    a.sends("IAM", { called: "4420", continuity: 1 });
    a.sends("SAM", { called: NUMBER.b.slice(4) });
    expect(b.inbox).toEqual([]);
    a.sends("COT");
    b.receives("IAM", { called: `${NUMBER.b}F` });
  });
});

describe("the form of a number", () => {
  test("national gains the node's country, and leaves as national only towards its own", async () => {
    const { a, b, t } = await bench({
      trunks: { a: { countryCode: "33" }, t: { countryCode: "33" } },
      routes: [{ prefix: "332", length: 11, trunk: "b" }],
    });
    t.sends("IAM", { called: "199001234", nature: 2 });
    a.receives("IAM", { called: "199001234F", nature: 3 });
    t.sends("IAM", { cic: 2, called: "299001234", nature: 2 });
    b.receives("IAM", { called: "33299001234F", nature: 4 });
    b.sends("IAM", { cic: 2, called: NUMBER.t });
    t.receives("IAM", { called: `${NUMBER.t}F`, nature: 3 });
  });

  test("112 keeps its nature, and a route may hold for one nature or trunk only", async () => {
    const routes = [
      { prefix: "112", length: 3, nature: "unknown", trunk: "b" },
      { prefix: "44", length: 12, from: "t", trunk: "u" },
    ];
    const { a, b, t, u } = await bench({ routes });
    a.sends("IAM", { called: "112", nature: 2 });
    b.receives("IAM", { called: "112F", nature: 2 });
    a.sends("IAM", { cic: 2, called: "112F" });
    isCleared(a, { cause: 3 });
    t.sends("IAM", { called: NUMBER.b });
    u.receives("IAM");
    dials(a, b, { cic: 3 });
  });

  test("a trunk edits the digits that arrive and those that leave", async () => {
    const { a, b } = await bench({
      trunks: { a: { incoming: { strip: 2, nature: "international" } }, b: { strip: 2, prepend: "0", sendSt: false } },
    });
    a.sends("IAM", { called: `00${NUMBER.b}`, nature: 2 });
    b.receives("IAM", { called: "02079460123" });
  });
});

describe("several trunks", () => {
  const overflow = { routes: [{ prefix: "44", length: 12, trunk: ["b", "t"] }], trunks: { b: { circuits: "1" } } };

  test("congestion, ours or theirs, moves to the next", async () => {
    const { a, b, t, expectIdle } = await bench(overflow);
    dials(a, b);
    a.sends("IAM", { cic: 2, called: NUMBER.b });
    t.receives("IAM");
    completes(a, t);
    clears(b, { cause: 42 });
    t.receives("IAM");
    t.sends("NNC");
    isCleared(t);
    isCleared(a, { cic: 1, cause: 34 });
    expectIdle();
  });

  test("busy does not, nor does congestion after ACM", async () => {
    const { a, b } = await bench(overflow);
    dials(a, b);
    clears(b, { cause: 17 });
    isCleared(a, { cause: 17 });
    dials(a, b);
    rings(a, b);
    clears(b, { cause: 34 });
    isCleared(a, { cause: 34 });
  });
});

test("limits.calls frees a place as soon as a call is released", async () => {
  const { a, b, metric } = await bench({ limits: { calls: 1 } });
  connects(a, b);
  a.sends("IAM", { cic: 2, called: NUMBER.b });
  isCleared(a, { cause: 42, location: 10 });
  clears(a, { cic: 1 });
  b.receives("REL");
  dials(a, b);
  expect(await metric("calls_active")).toBe(2);
  expect(await metric("calls_total", { from: "a", to: "b", outcome: "answered" })).toBe(1);
  expect(await metric("releases_total", { cause: "42", reason: "gateway-congested" })).toBe(1);
});

test("a drain refuses new calls, waits for the others, and releases what is left", async () => {
  const { a, b, t, u, gateway, clock, expectIdle } = await bench();
  connects(a, b);
  connects(t, u);
  const drained = gateway.drain();
  a.sends("IAM", { cic: 2, called: NUMBER.b });
  isCleared(a, { cause: 41 });
  hangsUp(t, u);
  clock.advance(10 * SECOND);
  await new Promise(setImmediate);
  isCleared(a, { cic: 1, cause: 41 });
  isCleared(b, { cause: 41 });
  await drained;
  expectIdle();
});
