/** Q.1031 and Q.1032, over SCCP, TCAP and MAP. Hex is worked out from Q.773 and TS 29.002. */
import { describe, expect, test } from "vitest";
import { encodeM3ua, Tag, words } from "../../../adapters/ss7/m3ua/codec.js";
import { addressByTitle } from "../../../adapters/ss7/sccp/address.js";
import { bench, NUMBER, SECOND } from "../../support/bench.js";
import { bytes } from "../../support/files.js";
import { clears, completes, dials, isCleared, isRefused, rings, shipDials, waits } from "../../support/steps.js";

async function asked(changes, iam = {}) {
  const started = await bench(changes);
  started.a.sends("IAM", { called: NUMBER.mobile, ...iam });
  const request = started.hlr.receives("sendRoutingInfo", { msisdn: NUMBER.mobile });
  const tcap = (hex) => bytes(hex.replace("ID", started.hlr.transaction.toString("hex")));
  return { ...started, request, tcap };
}

const ROAMING = "04 07 91 33 96 09 00 21 f3";
const RESULT = `64 1d 4904 ID 6c 15 a2 13 020101 30 0e 020116 a3 09 ${ROAMING}`;
const reaches = (b) =>
  b.receives("IAM", { called: `${NUMBER.roaming}F`, nature: 4, original: NUMBER.mobile, originalNature: 4 });

test("a call to a mobile goes to its roaming number, with the dialled number", async () => {
  const { a, b, hlr, request, tcap, logs, metric, expectIdle } = await asked();
  const begin = [
    "62 47 4804 00000001",
    "6b 1e 28 1c 0607 00118605010101 a0 11 60 0f 8002 0780 a1 09 0607 04000001000503", // locationInfoRetrieval, version 3
    "6c 1f a1 1d 020101 020116", // invoke 1, sendRoutingInfo
    "30 15 8007 913316325476f8 8301 00 8607 913306000000f1", // MSISDN, basic call, gateway
  ];
  expect(bytes(request.hex)).toEqual(bytes(begin.join("")));
  expect(hlr.request).toMatchObject({
    returnOnError: true,
    called: addressByTitle(NUMBER.mobile, 6),
    calling: addressByTitle("33600000001", 8),
  });
  hlr.reply(tcap(RESULT));
  reaches(b);
  completes(a, b);
  expect([logs, await metric("interrogations_total", { outcome: "roaming" })]).toEqual([[], 1]);
  expectIdle();
});

test("the caller's bar on internal network numbers does not apply to the roaming number", async () => {
  const { a, b, hlr } = await bench();
  a.sendsHex("01 00 2001 0a 00 02 00 08 84 90 33 16 32 54 76 08");
  hlr.receives("sendRoutingInfo");
  hlr.sends("result", { roamingNumber: NUMBER.roaming });
  expect(reaches(b).hex).toContain("0410339609002"); // even, international; INN allowed, E.164
});

test("a roaming number is never interrogated", async () => {
  const { a, b, hlr, expectIdle } = await asked();
  hlr.sends("result", { roamingNumber: "33611111111" });
  isCleared(a, { cause: 3 });
  expect(b.inbox).toEqual([]);
  expectIdle();
});

test("a ship calls a mobile, and hears of its absence", async () => {
  const { coast, hlr, expectIdle } = await bench();
  shipDials(coast, NUMBER.mobile);
  hlr.receives("sendRoutingInfo");
  hlr.sends("error", { error: "unknownSubscriber" });
  coast.receives("call-result", { location: "remote", cause: "unassigned-number" });
  expectIdle();
});

test.each([
  ["indefinite lengths", `64 80 4904 ID 6c 80 a2 80 020101 30 80 020116 a3 80 ${ROAMING} 0000 0000 0000 0000 0000`],
  ["long lengths", `64 820021 49 8104 ID 6c 8117 a2 15 020101 30 10 020116 a3 820009 ${ROAMING}`],
  ["fields that we do not know", `64 22 4904 ID 6c 1a a2 18 020101 30 13 020116 a3 0e 8600 ${ROAMING} 9f2800`],
  ["a result in segments", `64 22 4904 ID 6c 1a a7 13 020101 30 0e 020116 a3 09 ${ROAMING} a2 03 020101`],
  ["a national roaming number", "64 1c 4904 ID 6c 14 a2 12 020101 30 0d 020116 a3 08 04 06 a1 96 09 00 21 f3"],
])("reads a reply with %s", async (_, hex) => {
  const { b, hlr, tcap } = await asked();
  hlr.reply(tcap(hex));
  reaches(b);
});

describe("versions", () => {
  test("an abort that names version 2 starts a new dialogue there; a bare one goes to version 1", async () => {
    const { a, b, hlr, expectIdle } = await asked();
    hlr.sends("abort", { version: 2 });
    expect(hlr.receives("sendRoutingInfo", { version: 2 }).hex).toMatch(
      /^623b480400000002.*04000001000502.*30098007913316325476f8$/,
    );
    hlr.sends("abort");
    expect(bytes(hlr.receives("sendRoutingInfo").hex)).toEqual(
      bytes("62 1b 4804 00000003 6c 13 a1 11 020101 020116 30 09 8007 913316325476f8"),
    );
    hlr.sends("result", { roamingNumber: NUMBER.roaming });
    reaches(b);
    completes(a, b);
    expectIdle();
  });

  test("an abort at version 1, or one that names no lower version, ends the call", async () => {
    const { a, hlr, tcap, expectIdle } = await asked();
    hlr.reply(tcap("67 09 4904 ID 4a0103"));
    hlr.receives("sendRoutingInfo", { version: 1 });
    hlr.sends("abort");
    isCleared(a, { cause: 41 });
    for (const abort of [() => hlr.sends("abort", { version: 3 }), () => hlr.reply(tcap("67 09 4904 ID 4a0104"))]) {
      a.sends("IAM", { called: NUMBER.mobile });
      hlr.receives("sendRoutingInfo", { version: 3 });
      abort();
      isCleared(a, { cause: 41 });
    }
    expectIdle();
  });
});

describe("time-outs", () => {
  test("a silent HLR's dialogue is freed locally, and its late reply is dropped", async () => {
    const { a, hlr, clock, metric, expectIdle } = await asked();
    waits(clock, 15 * SECOND, a);
    isCleared(a, { cause: 102 });
    hlr.sends("result", { roamingNumber: NUMBER.roaming });
    hlr.sends("continue");
    hlr.receives("abort", { dtid: "c0ffee01", pAbortCause: 1 });
    expect(await metric("dropped_messages_total", { reason: "unknown-transaction" })).toBe(2);
    expectIdle();
  });

  test("silence after Continue gets an Abort", async () => {
    const { a, hlr, clock, expectIdle } = await asked();
    hlr.sends("continue");
    waits(clock, 15 * SECOND, a, hlr);
    hlr.receives("abort", { dtid: "c0ffee01", pAbortCause: undefined });
    isCleared(a, { cause: 102 });
    expectIdle();
  });

  test("a caller who clears frees the dialogue", async () => {
    const { a, expectIdle } = await asked();
    clears(a);
    expectIdle();
  });

  test("a slow HLR does not outlast the caller's T7: ACM goes early, and the real one becomes CPG", async () => {
    const { a, b, hlr, clock } = await asked({ hlrs: { home: { timeout: "30s" } } });
    waits(clock, 17 * SECOND, a);
    a.receives("ACM", { status: 0, charge: 0 });
    hlr.sends("result", { roamingNumber: NUMBER.roaming });
    reaches(b);
    b.sends("ACM", { charge: 2, status: 1 });
    a.receives("CPG", { event: 1, charge: 2 });
  });
});

describe("SCCP", () => {
  test("one title, two point codes: the reply goes to the one that asked", async () => {
    const { b, hlr, otherHlr, tcap } = await asked();
    otherHlr.request = hlr.request;
    otherHlr.reply(tcap(RESULT.replace("64 1d", "65 20 4801aa")));
    otherHlr.receives("end", { dtid: "aa" });
    reaches(b);
  });

  test("a returned message takes the title's next route, and then fails the call", async () => {
    const { a, hlr, otherHlr, expectIdle } = await asked();
    hlr.reply(hlr.request.data, { type: "UDTS", returnCause: 3 });
    otherHlr.receives("sendRoutingInfo", { msisdn: NUMBER.mobile });
    otherHlr.reply(otherHlr.request.data, { type: "XUDTS", returnCause: 3 });
    isCleared(a, { cause: 41 });
    expectIdle();
  });

  test("an unavailable point code is passed over, and with none left the call fails at once", async () => {
    const { a, otherHlr, links } = await bench();
    const unavailable = (pointCode) => links.stp.write(encodeM3ua("DUNA", words(Tag.affectedPointCode, pointCode)));
    unavailable(400);
    a.sends("IAM", { called: NUMBER.mobile });
    otherHlr.receives("sendRoutingInfo");
    unavailable(401);
    a.sends("IAM", { cic: 2, called: NUMBER.mobile });
    isCleared(a, { cause: 41 });
  });

  test("a prohibited subsystem is passed over and tested until it is allowed; a test of ours is answered", async () => {
    const { a, hlr, otherHlr, clock, expectIdle } = await asked();
    const management = { routeOn: "subsystem", subsystem: 1 };
    const manage = (hex) => hlr.reply(bytes(hex), { called: management, calling: management });
    manage("02 06 9001 00");
    a.sends("IAM", { cic: 2, called: NUMBER.mobile });
    otherHlr.receives("sendRoutingInfo");
    for (const cic of [1, 2]) clears(a, { cic });
    waits(clock, 10 * SECOND, hlr);
    hlr.receives("management", { hex: "0306900100" });
    manage("01 06 9001 00");
    manage("03 08 6400 00");
    hlr.receives("management", { hex: "0108640000" });
    expectIdle();
  });

  const segment = (first, remaining) => ({
    type: "XUDT",
    returnOnError: first,
    segmentation: { first, remaining, inSequence: true, reference: 9 },
  });

  test("segments are joined", async () => {
    const { b, hlr, tcap } = await asked();
    const whole = tcap(RESULT);
    for (const index of [0, 1, 2])
      hlr.reply(whole.subarray(11 * index, 11 * index + 11), segment(index === 0, 2 - index));
    reaches(b);
  });

  test("a segment that is out of order or never comes has the first returned", async () => {
    const { a, hlr, clock, expectIdle } = await asked();
    hlr.reply(bytes("64"), segment(true, 2));
    hlr.reply(bytes("00"), segment(false, 0));
    hlr.receives("XUDTS", { returnCause: 10 });
    hlr.reply(bytes("64"), segment(true, 1));
    waits(clock, 10 * SECOND, hlr);
    hlr.receives("XUDTS", { returnCause: 10 });
    clears(a);
    expectIdle();
  });

  test("a message for another title or subsystem is returned, if it asks to be", async () => {
    const { hlr } = await asked();
    hlr.reply(bytes("00"), { called: addressByTitle("4711", 8) });
    hlr.reply(bytes("00"), { called: addressByTitle("4711", 8), returnOnError: true });
    hlr.receives("UDTS", { returnCause: 1 });
    hlr.reply(bytes("00"), { called: addressByTitle("33600000001", 7), returnOnError: true });
    hlr.receives("UDTS", { returnCause: 4 });
  });
});

describe("bad replies", () => {
  test.each([
    ["cut short", "64 1d 4904 ID 6c 15 a2", "tcap"],
    ["a result that is not BER", "64 17 4904 ID 6c 0f a2 0d 020101 30 08 020116 a3 03 04 09 91", "map"],
    ["empty", "64 06 4904 ID", undefined],
    ["a reject", "64 10 4904 ID 6c 08 a4 06 020101 810101", undefined],
    ["a roaming number without digits", "64 17 4904 ID 6c 0f a2 0d 020101 30 08 020116 a3 03 04 01 91", undefined],
  ])("%s: the call ends at once", async (_, hex, layer) => {
    const { a, hlr, tcap, logs, expectIdle } = await asked();
    hlr.reply(tcap(hex));
    isCleared(a, { cause: 111 });
    expect(logs.map((line) => line.layer)).toEqual(layer ? [layer] : []);
    expectIdle();
  });

  test("a Begin is refused, and a garbled one gets a provider's abort", async () => {
    const { hlr, request } = await asked();
    hlr.reply(bytes(request.hex));
    expect(hlr.receives("abort", { dtid: "00000001" }).hex).toMatch(/a203020101a305a103020102$/);
    hlr.reply(bytes("62 47 4801 05 6c"));
    hlr.receives("abort", { dtid: "05", pAbortCause: 2 });
  });
});

describe("forwarding", () => {
  test("the IAM says who forwarded, why, and how often", async () => {
    const { b, hlr } = await asked();
    hlr.sends("result", { forwardedTo: NUMBER.b, options: 0x44 });
    b.receives("IAM", { called: `${NUMBER.b}F`, original: NUMBER.mobile, "0x0b": "8410331632547608", "0x13": "1311" });
  });

  test("to another mobile, the dialled number goes beside the original one", async () => {
    const { b, hlr } = await asked();
    hlr.sends("result", { forwardedTo: "33611111111" });
    expect(hlr.receives("sendRoutingInfo", { msisdn: "33611111111" }).hex).toContain("820101");
    hlr.sends("result", { roamingNumber: NUMBER.roaming });
    b.receives("IAM", { original: NUMBER.mobile, "0x7d": "8410331611111101", "0x39": "7dd0" });
  });

  test.each([
    [{}, 5],
    [{ extra: { 19: "3334" } }, 1],
  ])("a loop ends at the limit, counting earlier exchanges' forwardings", async (iam, allowed) => {
    const { a, hlr, expectIdle } = await asked({}, iam);
    for (let count = 0; count < allowed; count++) {
      hlr.sends("result", { forwardedTo: NUMBER.mobile });
      hlr.receives("sendRoutingInfo");
    }
    hlr.sends("result", { forwardedTo: NUMBER.mobile });
    isCleared(a, { cause: 21 });
    expectIdle();
  });
});

describe("Q.1032 clause 6", () => {
  const redirecting = { routes: [{ prefix: "336", length: 11, interrogate: "home", redirect: true }] };

  test("the roaming number goes back in the release; a TUP caller's call goes on instead", async () => {
    const { a, b, t, hlr } = await asked(redirecting);
    hlr.sends("result", { roamingNumber: NUMBER.roaming });
    isCleared(a, { cause: 23, newAddress: NUMBER.roaming, newAddressNature: 4 });
    t.sends("IAM", { called: NUMBER.mobile });
    hlr.receives("sendRoutingInfo");
    hlr.sends("result", { roamingNumber: NUMBER.roaming });
    reaches(b);
  });

  test("such a release is followed, even after ACM", async () => {
    const { a, b, t, expectIdle } = await bench();
    dials(a, b);
    rings(a, b);
    clears(b, { cause: 23, newAddress: NUMBER.t });
    t.receives("IAI", { called: `${NUMBER.t}F`, original: NUMBER.b });
    t.sends("ACM", { free: true });
    a.receives("CPG", { event: 1 });
    t.sends("SSB");
    isCleared(t);
    isCleared(a, { cause: 17 });
    expectIdle();
  });

  test("an address that we cannot route is passed back, and a loop has an end", async () => {
    const { a, b, t, expectIdle } = await bench();
    dials(a, b);
    clears(b, { cause: 23, newAddress: "4722334455" });
    isCleared(a, { cause: 23, newAddress: "4722334455" });
    t.sends("IAM", { called: NUMBER.b });
    for (let count = 0; count <= 5; count++) {
      clears(b, { cic: b.receives("IAM").cic, cause: 23, newAddress: NUMBER.b });
    }
    isRefused(t, undefined, "ACB");
    expectIdle();
  });
});

test("the bearer capability goes to the HLR (Q.1031 4 a)", async () => {
  const { request } = await asked({}, { medium: 3, extra: { 29: "9090a3" } });
  expect(request.hex).toMatch(/aa0a0a0104040504039090a3$/);
});
