import { describe, expect, test } from "vitest";
import { decodeTup, encodeTup } from "../../../../adapters/ss7/tup/codec.js";
import { bench, MINUTE, NUMBER, SECOND } from "../../../support/bench.js";
import { bytes } from "../../../support/files.js";
import {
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

describe("bytes, worked out from Q.723", () => {
  test.each([
    // CIC 0x2a7; IAM; operator (English); national, check on this circuit; 4 signals: 1234.
    ["2a 11 02 12 40 21 43", { type: "IAM", category: 2, indicators: 0x012, signals: "1234" }],
    // A count of 0 is 16 signals.
    [
      "2a 11 0a 03 00 21 43 65 87 09 21 43 f5",
      { type: "IAM", category: 10, indicators: 3, signals: "123456789012345F" },
    ],
    // IAI with a closed user group, a restricted national caller 123, and the original called address 45.
    [
      "2a 21 0a 03 11 09 32 02 01020304 36 21 03 23 54",
      {
        ...{ type: "IAI", category: 10, indicators: 0x103, signals: "9", closedUserGroup: bytes("02 01020304") },
        ...{ calling: { flags: 6, signals: "123" }, original: { flags: 3, signals: "45" } },
      },
    ],
    ["2a 31 20 65", { type: "SAM", signals: "56" }],
    ["2a 12 02 00", { type: "GSM", calling: { flags: 0, signals: "" } }],
    ["2a 58 08 01 01", { type: "HGB", group: { cic: 0x2a7, range: 8, marked: [0x2a7, 0x2af] } }],
  ])("%s", (hex, message) => {
    expect(decodeTup(bytes(hex), 7, 14)).toEqual({ cic: 0x2a7, ...message });
    expect(encodeTup({ cic: 0x2a7, ...message }, 14)).toEqual(bytes(hex));
  });

  test("an IAI field of no stated length hides what follows, and the call goes on", async () => {
    const { t, b } = await bench();
    t.sendsHex("21 0a 03 c0 44 02 97 64 10 32 14 ff 33 21 03");
    b.receives("IAM", { called: `${NUMBER.b}F`, calling: undefined });
  });

  test.each([
    ["", 1],
    ["99", 1],
    ["11 0a 03 80 21", 5],
    ["14", 2],
    ["18 09 01", 3],
  ])("a format error (%s) is logged with its offset and discarded", async (hex, offset) => {
    const { t, u, logs } = await bench();
    connects(t, u);
    t.sendsHex(hex);
    expect(logs).toMatchObject([{ message: "malformed message", layer: "tup", offset }]);
    hangsUp(t, u);
  });
});

test("a group request counts only when it comes twice within 5 s", async () => {
  const { t, clock } = await bench();
  t.sends("GRS", { range: 3 });
  clock.advance(5 * SECOND + 1);
  t.sends("GRS", { range: 3 });
  t.sends("SGB", { range: 1, marked: [2] });
  expect(t.inbox).toEqual([]);
  t.sends("GRS", { range: 3 });
  t.receives("GRA", { range: 3 });
  t.sends("SGB", { range: 1, marked: [2] });
  t.receives("SBA", { marked: [2] });
});

test("a blocking that lasts raises an alarm until it is lifted (T11)", async () => {
  const { t, clock, alarms, expectIdle } = await bench();
  t.sends("BLO");
  t.receives("BLA");
  clock.advance(5 * MINUTE - 1);
  expect(alarms()).toEqual([]);
  clock.advance(1);
  expect(alarms()).toEqual(["long-blocking"]);
  t.sends("UBL");
  t.receives("UBA");
  expect(alarms()).toEqual([]);
  expectIdle();
});

test("a failure that gets no CLF becomes CFL (T3), is repeated (T4), then the circuit is reset (T5)", async () => {
  const { t, clock, alarms, expectIdle } = await bench();
  t.sends("IAM", { called: "3300123" });
  t.receives("UNN");
  for (let count = 0; count < 6; count++) {
    waits(clock, 10 * SECOND, t);
    t.receives("CFL");
  }
  waits(clock, 10 * SECOND, t);
  t.receives("RSC");
  expect(alarms()).toEqual(["release-unanswered"]);
  clears(t);
  expect(alarms()).toEqual([]);
  expectIdle();
});

test("a release after answer is CBK, and a caller's exchange that never clears is urged to", async () => {
  const { t, b, clock, expectIdle } = await bench();
  connects(t, b);
  clears(b);
  t.receives("CBK");
  waits(clock, 2 * MINUTE + 10 * SECOND, t);
  isRefused(t, undefined, "CFL");
  expectIdle();
});

test("clear-back and re-answer are ISUP's network suspend and resume; a user's suspend is not passed", async () => {
  const { a, b, t, u } = await bench();
  connects(a, u);
  u.sends("CBK");
  a.receives("SUS", { by: "network" });
  u.sends("RAN");
  a.receives("RES", { by: "network" });
  connects(t, b);
  for (const type of ["SUS", "RES"]) b.sends(type, { by: "user" });
  for (const type of ["SUS", "RES"]) b.sends(type, { by: "network" });
  t.receives("CBK");
  t.receives("RAN");
});

test.each([
  ["EUM", "f5 01 34 12"],
  ["SLB", "1e"],
])("%s is a busy subscriber", async (_, hex) => {
  const { a, t, expectIdle } = await bench();
  dials(a, t);
  t.sendsHex(hex);
  isCleared(t);
  isCleared(a, { cause: 17 });
  expectIdle();
});

test("CBK before answer is a failure, and a second answer signal is a re-answer", async () => {
  const { a, t, expectIdle } = await bench();
  dials(a, t);
  rings(a, t);
  t.sends("CBK");
  isCleared(t);
  isCleared(a, { cause: 31 });
  connects(a, t);
  t.sends("CBK");
  t.sends("ANC");
  a.receives("SUS");
  a.receives("RES");
  hangsUp(a, t);
  expectIdle();
});

test("a call to a mobile carries the dialled number as the original called address (Q.1031 3 b)", async () => {
  const { t, u, hlr, expectIdle } = await bench({ routes: [{ prefix: "33699", length: 11, trunk: "u" }] });
  t.sends("IAM", { called: "612345678", nature: 2 });
  hlr.receives("sendRoutingInfo", { msisdn: NUMBER.mobile });
  hlr.sends("result", { roamingNumber: NUMBER.roaming });
  u.receives("IAI", { called: `${NUMBER.roaming}F`, original: NUMBER.mobile, originalNature: 3 });
  u.sends("GRQ", { indicators: 0x05 });
  u.receives("GSM", { category: 10, original: NUMBER.mobile, calling: undefined });
  completes(t, u);
  expectIdle();
});

test("the original called number and the redirection pass between TUP and ISUP", async () => {
  const { a, b, t, u } = await bench();
  a.sends("IAM", { called: NUMBER.u, original: "4711", extra: { 19: "3331" } });
  u.receives("IAI", { original: "4711", redirected: 1 });
  t.sends("IAI", { called: NUMBER.b, original: "4711" });
  b.receives("IAM", { original: "4711" });
});

test("more than 16 signals continue in a subsequent message", async () => {
  const { a, t } = await bench({ trunks: { t: { prepend: "00000" } } });
  a.sends("IAM", { called: NUMBER.t });
  t.receives("IAM", { called: "0000030210000012" });
  t.receives("SAM", { called: "3F" });
});

test("calls pass both ways between a 24-bit Chinese network and a 14-bit ISUP one", async () => {
  const { a, u, expectIdle } = await bench({
    links: { u: { pointCodeBits: 24, networkIndicator: 2 } },
    trunks: { u: { pointCode: 0x0a0b0c, circuits: "293-294" } },
  });
  expect(dials(a, u, { category: 15 })).toMatchObject({ cic: 293, category: 10 });
  u.sends("STB");
  isCleared(u);
  isCleared(a, { cause: 17 });
  expect(dials(u, a, { cic: 294, category: 17 }).category).toBe(10);
  clears(a, { cause: 17 });
  isRefused(u, undefined, "SLB");
  connects(u, a);
  hangsUp(u, a);
  expectIdle();
});
