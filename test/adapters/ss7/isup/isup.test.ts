/** What ISUP has and TUP has not. Hex is worked out from Q.763, from the message type on. */
import { describe, expect, test } from "vitest";
import { decodeIsup, encodeIsup, isupTypes } from "../../../../adapters/ss7/isup/codec.js";
import { bench, MINUTE, NUMBER, SECOND } from "../../../support/bench.js";
import { bytes } from "../../../support/files.js";
import {
  clears,
  completes,
  connects,
  dials,
  hangsUp,
  isCleared,
  rings,
  shipDials,
  waits,
} from "../../../support/steps.js";

const plain = (hex) => hex.replace(/\s/g, "");

describe("bytes", () => {
  test("a ship's IAM", async () => {
    const { coast, b } = await bench();
    shipDials(coast, NUMBER.b);
    const hex = [
      "01", // IAM
      "11", // one satellite circuit, no check, echo control device included
      "4900", // international, interworking encountered, ISUP not required all the way
      "0a 03", // ordinary subscriber; 3.1 kHz audio
      "02 0b", // pointers
      "09 84 10 44 02 97 64 10 32 0f", // odd, international, E.164: 442079460123 ST, filler 0
      "0a 08 04 13 78 30 32 54 76 01", // calling: international, allowed, network provided: 870323456710
      "00",
    ];
    b.receives("IAM", { hex: plain(hex.join("")) });
  });

  test("transit loses nothing: spare bits, odd codes and unknown parameters pass", async () => {
    const { a, b } = await bench();
    const iam = "01 e1 f7f9 e0 0b 02 0b 09 84 90 44 02 97 64 10 32 0f 0a 04 84 9d 21 03 f2 03 010203 1d 03 8090a3 00";
    a.sendsHex(iam);
    b.receives("IAM", { hex: plain(iam) });
    for (const [type, hex] of [
      ["ACM", "06 d6f4 01 29 01 01 f3 01 aa 00"],
      ["CPG", "2c 84 01 36 01 09 00"],
      ["ANM", "09 01 11 02 1614 21 04 03 13 21 43 00"],
      ["USR", "2d 02 00 03 414243"],
      ["PAM", "28 2d 02 00 01 41"],
      ["REL", "0c 02 06 04 02 80 91 aa 20 01 41 00"],
    ]) {
      b.sendsHex(hex);
      a.receives(type, { hex: plain(hex) });
    }
    b.receives("RLC");
  });

  test("every message type of Q.763 Table 4 has a format", () => {
    expect(isupTypes).toHaveLength(49);
    expect(encodeIsup(0xabc, "RSC")).toEqual(bytes("bc0a 12"));
    expect(decodeIsup(bytes("bcfa 12")).cic).toBe(0xabc);
  });

  test("4891 with ST and a filler is complete at once, and neither reaches the HLR", async () => {
    const { a, hlr } = await bench({
      titles: [{ prefix: "4", link: "stp", pointCode: 400 }],
      routes: [{ prefix: "489", interrogate: "home" }],
    });
    a.sendsHex("01 00 2001 0a 00 02 00 05 84 10 84 19 0f");
    hlr.receives("sendRoutingInfo", { msisdn: "4891", title: "4891" });
  });

  test.each([
    ["", 2],
    ["01 00 20", 4],
    ["01 00 2001 0a 00 40 00 03 04 10 21", 8],
    ["01 00 2001 0a 00 02 00 09 04 10 21", 11],
    ["09 01 0a 09 04", 6],
    ["0c 00 00", 3],
    ["18 00 01 01 09", 1],
  ])("a format error (%s) is counted, logged with its offset and discarded", async (hex, offset) => {
    const { a, b, logs, metric, expectIdle } = await bench();
    connects(a, b);
    a.sendsHex(hex);
    expect(logs).toMatchObject([{ message: "malformed message", layer: "isup", offset }]);
    expect(await metric("malformed_messages_total", { layer: "isup" })).toBe(1);
    hangsUp(a, b);
    expectIdle();
  });

  test("a called number without indicators is refused, and an unreadable cause still releases", async () => {
    const { a, b, expectIdle } = await bench();
    a.sendsHex("01 00 2001 0a 00 02 00 01 04");
    isCleared(a, { cause: 28 });
    connects(a, b);
    a.sendsHex("0c 02 00 01 80");
    a.receives("RLC");
    isCleared(b, { cause: 31 });
    expectIdle();
  });
});

describe("Q.784", () => {
  const unknownMessage = (instruction) => `e0 01 38 01 ${instruction} 00`;

  test("1.1 in a national network an unallocated circuit gets UCIC", async () => {
    const { a } = await bench({ links: { a: { networkIndicator: 2 } } });
    a.sends("IAM", { cic: 99, called: NUMBER.b });
    a.receives("UCIC", { cic: 99 });
    a.sends("UCIC", { cic: 99 });
  });

  test("UCIC takes the circuit out of service and moves its call", async () => {
    const { a, b, alarms, circuits, expectIdle } = await bench();
    dials(a, b);
    b.sends("UCIC");
    b.receives("IAM", { cic: 3 });
    completes(a, b);
    expect([alarms(), circuits("b").unavailable]).toEqual([["circuit-unequipped"], 1]);
    b.sends("RSC", { cic: 1 });
    b.receives("RLC");
    expect([alarms(), circuits("b").unavailable]).toEqual([[], 0]);
    expectIdle();
  });

  test("UCIC in reply to GRS does not strand the rest of the group", async () => {
    const { a, operator, circuits, expectIdle } = await bench();
    operator("a").reset([1, 2, 3]);
    a.receives("GRS");
    a.sends("UCIC", { cic: 1 });
    a.acknowledge(a.receives("GRS", { cic: 2, range: 1 }));
    expect(circuits("a").idle).toBe(29);
    expectIdle();
  });

  test("1.6.1 an unknown message gets CFN 97, and CFN gets nothing", async () => {
    const { a, b } = await bench();
    connects(a, b);
    a.sendsHex("e0 00");
    a.receives("CFN", { cause: 97, diagnostic: "e0" });
    a.sendsHex("2f 02 00 02 83 e1");
    hangsUp(a, b);
  });

  test("1.6.2 an unknown parameter is passed on, or reported where it cannot be", async () => {
    const { a, b, t } = await bench();
    expect(dials(a, b, { extra: { 244: "aa" } })["0xf4"]).toBe("aa");
    hangsUp(a, b);
    dials(a, t, { extra: { 244: "aa" } });
    t.sends("ACM");
    a.receives("CFN", { cause: 99, diagnostic: "f4" });
    a.receives("ACM");
  });

  test("1.6.3 unknown values pass in transit, and become the nearest valid ones in TUP", async () => {
    const { a, b, t } = await bench();
    expect(dials(a, b, { category: 224, medium: 99 })).toMatchObject({ category: 224, medium: 99 });
    expect(dials(a, t, { cic: 2, category: 224 }).category).toBe(0);
  });

  test.each([
    ["transit interpretation", "8e", (_, b) => b.receives("unknown", { hex: plain(unknownMessage("8e")) })],
    ["pass on", "81", (_, b) => b.receives("unknown")],
    ["discard", "89", () => {}],
    ["discard and notify", "8d", (a) => a.receives("CFN", { cause: 97 })],
    ["release", "83", (a, b) => [isCleared(a, { cause: 97, diagnostic: "e0" }), isCleared(b, { cause: 97 })]],
  ])("1.7.1 an unknown message's instruction: %s", async (_, instruction, outcome) => {
    const { a, b } = await bench();
    connects(a, b);
    a.sendsHex(unknownMessage(instruction));
    outcome(a, b);
  });

  test("1.7.1 an unknown message that cannot be passed on is discarded, or releases", async () => {
    const { a, t, expectIdle } = await bench();
    connects(a, t);
    a.sendsHex(unknownMessage("94"));
    a.receives("CFN", { cause: 97 });
    a.sendsHex(unknownMessage("80"));
    isCleared(a, { cause: 97 });
    isCleared(t);
    expectIdle();
  });

  test.each([
    ["transit interpretation", "9e", (_, b) => b.receives("IAM", { "0xf4": "aa" })],
    ["pass on", "81", (_, b) => b.receives("IAM", { "0xf4": "aa" })],
    ["discard it", "91", (_, b) => b.receives("IAM", { "0xf4": undefined })],
    [
      "discard it and notify",
      "95",
      (a, b) => [a.receives("CFN", { cause: 99, diagnostic: "f4" }), b.receives("IAM", { "0xf4": undefined })],
    ],
    ["discard the message and notify", "8d", (a) => a.receives("CFN", { cause: 110 })],
    ["release", "83", (a) => isCleared(a, { cause: 99, diagnostic: "f4" })],
  ])("1.7.2 an unknown parameter's instruction: %s", async (_, instruction, outcome) => {
    const { a, b } = await bench();
    a.sends("IAM", { called: NUMBER.b, extra: { 244: "aa", 57: `f5 01 80 f4 ${instruction}`.replaceAll(" ", "") } });
    outcome(a, b);
  });

  test("1.7.2 a parameter that must be passed on releases the call before another system is seized", async () => {
    const { a, t, expectIdle } = await bench();
    a.sends("IAM", { called: NUMBER.t, extra: { 244: "aa", 57: "f480" } });
    isCleared(a, { cause: 99, diagnostic: "f4" });
    dials(a, t, { extra: { 244: "aa", 57: "f4c0" } });
    completes(a, t);
    expectIdle();
  });

  test("2.3.2 CPG passes, and is dropped towards TUP", async () => {
    const { a, b, t } = await bench();
    dials(a, b);
    rings(a, b);
    for (const event of [1, 2, 3, 6]) {
      b.sends("CPG", { event });
      a.receives("CPG", { event });
    }
    dials(t, b);
    rings(t, b);
    b.sends("CPG", { event: 4, extra: { 54: "09" } });
    b.sends("ANM");
    t.receives("ANC");
  });

  test("2.3.3 CON stays CON, and is ACM and answer in TUP", async () => {
    const { a, b, t } = await bench();
    dials(a, b);
    b.sends("CON", { charge: 2, status: 1 });
    a.receives("CON", { charge: 2, status: 1, interworking: 0 });
    dials(t, b);
    b.sends("CON", { charge: 1, status: 1 });
    t.receives("ACM", { charge: 2, free: true });
    t.receives("ANN");
  });

  test("2.4 the trunk's propagation delay is added", async () => {
    const { a, b } = await bench({ trunks: { b: { propagationDelay: "270ms" } } });
    expect(dials(a, b, { extra: { 49: "0064" } })["0x31"]).toBe("0172");
  });

  test.each([
    ["3.6", "the caller", "a", "b"],
    ["3.7", "the called party", "b", "a"],
  ])("%s %s suspends and resumes, then suspends until T2", async (_, __, from, to) => {
    const { clock, expectIdle, ...parties } = await bench();
    connects(parties.a, parties.b);
    for (const type of ["SUS", "RES", "SUS"]) {
      clock.advance(2 * MINUTE);
      parties[from].sends(type, { by: "user" });
      parties[to].receives(type, { by: "user" });
    }
    waits(clock, 3 * MINUTE, parties.a, parties.b);
    isCleared(parties.a, { cause: 102 });
    isCleared(parties.b, { cause: 102 });
    expectIdle();
  });

  test("6.5 a segmented IAM is joined, and split again only if it must be", async () => {
    const { a, b } = await bench();
    a.sends("IAM", { called: NUMBER.b, extra: { 8: "04" } });
    expect(b.inbox).toEqual([]);
    a.sends("SGM", { extra: { 32: "4142" } });
    b.receives("IAM", { "0x08": "00", "0x20": "4142" });

    const [long, longer] = ["11".repeat(129), "22".repeat(150)];
    a.sends("IAM", { cic: 2, called: NUMBER.b, continuity: 2, extra: { 8: "04", 115: longer } });
    a.sends("COT");
    a.sends("SGM", { extra: { 32: long } });
    b.receives("IAM", { "0x08": "04", "0x73": longer, "0x20": undefined });
    b.receives("SGM", { "0x20": long });
  });

  test("6.5 a segmented IAM opens no call on a circuit that a reload has removed meanwhile", async () => {
    const { a, b, clock, reload, expectIdle } = await bench();
    a.sends("IAM", { cic: 30, called: NUMBER.b, extra: { 8: "04" } });
    await reload({ trunks: { a: { circuits: "1-29" } } });
    clock.advance(2 * SECOND);
    expect(b.inbox).toEqual([]);
    expectIdle();
  });

  test("6.5 a lost segment (T34), another message or a group reset ends the wait", async () => {
    const { a, b, clock, expectIdle } = await bench();
    a.sends("IAM", { called: NUMBER.b, extra: { 8: "04" } });
    waits(clock, 2 * SECOND, b);
    b.receives("IAM");
    b.sends("ACM", { extra: { 41: "04" } });
    b.sends("ANM");
    a.receives("ACM", { "0x29": "00" });
    a.receives("ANM");
    hangsUp(a, b);
    a.sends("IAM", { called: NUMBER.b, extra: { 8: "04" } });
    a.sends("GRS", { range: 1 });
    a.receives("GRA");
    expectIdle();
  });

  test("7.2 3.1 kHz audio keeps its bearer capability", async () => {
    const { a, b } = await bench();
    expect(dials(a, b, { medium: 3, extra: { 29: "9090a3" } })).toMatchObject({ medium: 3, "0x1d": "9090a3" });
  });

  test("7.3 a multirate call is refused, rather than passed on one circuit", async () => {
    const { a, expectIdle } = await bench();
    a.sends("IAM", { called: NUMBER.b, medium: 8 });
    isCleared(a, { cause: 65 });
    expectIdle();
  });

  test("8.2 UPT is answered", async () => {
    const { a } = await bench();
    a.sends("UPT");
    a.receives("UPA");
  });
});

test("the hop counter is counted down, started where a trunk says, and ends a loop", async () => {
  const { a, b, t } = await bench({ trunks: { b: { hopCounter: 20 } } });
  expect(dials(a, b, { extra: { 61: "02" } })["0x3d"]).toBe("01");
  expect(dials(t, b)["0x3d"]).toBe("14");
  a.sends("IAM", { cic: 2, called: NUMBER.t, extra: { 61: "01" } });
  isCleared(a, { cause: 25 });
});

test("a congestion level is not passed on", async () => {
  const { a, b } = await bench();
  dials(a, b);
  clears(b, { cause: 17, extra: { 39: "01" } });
  isCleared(a, { cause: 17, "0x27": undefined });
});

test("OLM refuses the call, and the circuit is released after T3", async () => {
  const { a, b, clock, circuits, expectIdle } = await bench();
  dials(a, b);
  b.sends("OLM");
  isCleared(a, { cause: 42 });
  expect(circuits("b").unavailable).toBe(1);
  waits(clock, 2 * MINUTE, b);
  isCleared(b);
  expectIdle();
});

describe("circuit group query", () => {
  test("is answered with each circuit's state", async () => {
    const { a, b, operator } = await bench({ trunks: { a: { circuits: "1-6" } } });
    connects(b, a);
    connects(a, b, { cic: 2 });
    dials(a, b, { cic: 3 });
    a.sends("BLO", { cic: 4 });
    a.receives("BLA");
    operator("a").block([5], "hardware");
    a.sends("CGBA", a.receives("CGB", { cic: 5, range: 1, marked: [5], hardware: true }));
    a.sends("CQM", { cic: 1, range: 6 });
    // Outgoing, incoming, transient, remotely blocked, hardware blocked by us, idle, unequipped.
    a.receives("CQR", { range: 6, "0x26": "0804000e1c0c03" });
  });

  test("mends what the two ends disagree on", async () => {
    const { a, b, operator, circuits, expectIdle } = await bench();
    connects(a, b);
    operator("a").query([1, 2, 3, 4, 5]);
    a.receives("CQM", { cic: 1, range: 4 });
    // Idle against our call, busy against our idle, blocked by them, believed blocked by us, agreed.
    a.sends("CQR", { cic: 1, range: 4, extra: { 38: "0c080d0e0c" } });
    a.acknowledge(a.receives("RSC", { cic: 1 }));
    a.acknowledge(a.receives("RSC", { cic: 2 }));
    a.sends("UBA", a.receives("UBL", { cic: 4 }));
    isCleared(b);
    expect(circuits("a")).toEqual({ idle: 29, busy: 0, unavailable: 1 });
    expectIdle();
  });

  test("raises an alarm if no reply comes in T28", async () => {
    const { a, operator, clock, alarms } = await bench();
    operator("a").query([1]);
    a.receives("CQM", { range: 0 });
    clock.advance(10 * SECOND);
    expect(alarms()).toEqual(["query-unanswered"]);
  });

  test("leaves alone a circuit that a reload has removed since the query", async () => {
    const { a, operator, reload, expectIdle } = await bench();
    operator("a").query([1, 2]);
    a.receives("CQM", { cic: 1, range: 1 });
    await reload({ trunks: { a: { circuits: "2-30" } } });
    // Both are reported busy against our idle.
    a.sends("CQR", { cic: 1, range: 1, extra: { 38: "0808" } });
    a.acknowledge(a.receives("RSC", { cic: 2 }));
    expectIdle();
  });

  test.each([
    ["2-30", ["query-unanswered"]],
    ["3-30", []],
  ])("raises its alarm only on a circuit that is still configured, of %s", async (circuits, raised) => {
    const { a, operator, reload, clock, alarms } = await bench();
    operator("a").query([1, 2]);
    a.receives("CQM", { cic: 1, range: 1 });
    await reload({ trunks: { a: { circuits } } });
    clock.advance(10 * SECOND);
    expect(alarms()).toEqual(raised);
    await reload({ trunks: { a: { circuits: "3-30" } } });
    expect(alarms()).toEqual([]);
  });
});
