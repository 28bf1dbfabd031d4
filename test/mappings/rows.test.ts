/** Every row of every shipped table, seen on the wire. The last test fails if a row never fired in this file. */
import { readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { bench, configurations, MINUTE, NUMBER, SECOND, SES } from "../support/bench.js";
import { mobileBench, settle } from "../support/mobiles.js";
import { sipBench } from "../support/sip.js";
import { iam, number } from "../support/ss7-octets.js";
import { answers, clears, connects, dials, hangsUp, isCleared, isRefused, rings, shipDials } from "../support/steps.js";
import "./mobile-rows.js";
import "./tone-rows.js";

const china = { trunks: { t: { variant: "china" }, u: { variant: "china" } } };

describe("the initial address", () => {
  test.each([0, 1, 2, 3, 4, 5, 9, 10, 11, 12, 13, 15])("category %i is the same in ISUP and TUP", async (category) => {
    const { a, b, t, u } = await bench();
    expect([dials(a, u, { category }).category, dials(t, b, { category }).category]).toEqual([category, category]);
  });

  test("Chinese categories", async () => {
    const { a, b, t, u } = await bench(china);
    const received = [17, 21].map((category) => dials(t, b, { cic: category, category }).category);
    expect([
      ...received,
      dials(a, u, { category: 15 }).category,
      dials(t, u, { cic: 2, category: 24 }).category,
    ]).toEqual([10, 11, 10, 24]);
  });

  test.each([
    [0, 0, 3],
    [3, 0, 3],
    [2, 1, 2],
    [6, 1, 2],
  ])("medium %i is digital path %i, which is medium %i", async (medium, digital, back) => {
    const { a, b, t, u } = await bench();
    expect([dials(a, u, { medium }).digital, dials(t, b, { digital }).medium]).toEqual([digital, back]);
    expect(dials(a, b, { cic: 2, medium }).medium).toBe(medium);
  });

  test.each([
    [{ category: 10 }, "telephone"],
    [{ category: 12, medium: 3 }, "audio-3k1"],
    [{ medium: 2 }, undefined],
  ])("%j is announced to a ship as %s", async (iam, service) => {
    const { a, coast } = await bench();
    a.sends("IAM", { called: NUMBER.ship, ...iam });
    if (service) coast.receives("call-announcement", { service, priority: "routine" });
    else isCleared(a, { cause: 65 });
  });

  test.each([
    [{ priority: "routine" }, { category: 10, echo: 1 }],
    [{ priority: "safety" }, { category: 11 }],
    [{ service: "audio-3k1" }, { category: 10, echo: 0 }],
  ])("a ship's %j is %j", async (request, fields) => {
    const { b, t, coast } = await bench();
    shipDials(coast, NUMBER.b, request);
    b.receives("IAM", { ...fields, satellite: 1, medium: 3, continuity: 0 });
    shipDials(coast, NUMBER.t, request);
    t.receives("IAI", { ...fields, satellite: 1, continuity: 2 });
    t.receives("COT");
  });
});

describe("progress and answer", () => {
  // ISUP's charge, status and category; TUP's type and free.
  test.each([
    [0, 0, 0, 0, false],
    [1, 0, 0, 2, false],
    [2, 0, 0, 1, false],
    [0, 1, 0, 1, true],
    [2, 1, 1, 1, true],
    [1, 1, 1, 2, true],
    [0, 1, 2, 3, true],
    [1, 1, 2, 2, true],
    [2, 1, 2, 3, true],
  ])("ISUP's ACM %i %i %i is TUP's %i %s", async (charge, status, category, type, free) => {
    const { b, t } = await bench();
    dials(t, b);
    b.sends("ACM", { charge, status, category });
    t.receives("ACM", { charge: type, free });
  });

  test.each([
    [0, false, 0, 0, 0],
    [1, false, 2, 0, 0],
    [2, false, 1, 0, 0],
    [3, false, 2, 0, 0],
    [0, true, 0, 1, 0],
    [1, true, 2, 1, 0],
    [2, true, 1, 1, 0],
    [3, true, 2, 1, 2],
  ])("TUP's ACM %i %s is ISUP's %i %i %i, and itself", async (type, free, charge, status, category) => {
    const { a, t, u } = await bench();
    for (const [caller, fields] of [
      [a, { charge, status, category, interworking: 1 }],
      [t, { charge: type, free }],
    ]) {
      dials(caller, u);
      u.sends("ACM", { charge: type, free });
      caller.receives("ACM", fields);
    }
  });

  test.each([
    ["ANC", undefined, "ANC"],
    ["ANN", 1, "ANN"],
    ["ANU", undefined, "ANC"],
  ])("%s is ANM with charge %s, which is %s", async (signal, charge, back) => {
    const { a, b, t, u } = await bench();
    dials(a, u);
    rings(a, u);
    u.sends(signal);
    a.receives("ANM", { charge });
    dials(t, b);
    rings(t, b);
    b.sends("ANM", charge ? { charge } : {});
    t.receives(back);
  });

  test.each([
    [{}, "ANU"],
    [china, "ANC"],
  ])("an unqualified answer, in each variant (%#)", async (changes, signal) => {
    const { t, u } = await bench(changes);
    dials(t, u);
    rings(t, u);
    u.sends("ANU");
    t.receives(signal);
  });

  test("progress after ACM is CPG", async () => {
    const { a, b } = await bench();
    dials(a, b);
    rings(a, b);
    for (const event of [1, 2, 3, 4, 5, 6]) {
      b.sends("CPG", { event });
      a.receives("CPG", { event });
    }
    for (const [status, event] of [
      [0, 2],
      [1, 1],
    ]) {
      clears(b, { cic: b.cic, cause: 23, newAddress: NUMBER.b });
      b.receives("IAM");
      b.sends("ACM", { status });
      a.receives("CPG", { event });
    }
  });

  test("only the called side's network suspend is a clear-back", async () => {
    const { b, t } = await bench();
    connects(t, b);
    for (const by of ["user", "network"]) b.sends("SUS", { by });
    t.receives("CBK");
  });
});

describe("release", () => {
  test.each([
    ...Object.entries({
      SEC: 42,
      CGC: 34,
      ADI: 28,
      UNN: 1,
      SSB: 17,
      LOS: 27,
      SST: 4,
      ACB: 88,
      DPN: 65,
      MPR: 5,
      CFL: 31,
    }),
  ])("%s is cause %i, both ways", async (signal, cause) => {
    const { a, b, t, u } = await bench();
    dials(a, u);
    u.sends(signal);
    isCleared(u);
    isCleared(a, { cause, location: 10 });
    dials(t, b);
    clears(b, { cause });
    isRefused(t, undefined, signal);
  });

  test.each([
    [{}, "NNC", "NNC"],
    [china, "NNC", "CGC"],
    [china, "SSB", "SLB"],
    [china, "STB", "STB"],
  ])("between TUP exchanges (%#), %s is %s", async (changes, received, sent) => {
    const { t, u } = await bench(changes);
    dials(t, u);
    u.sends(received);
    isCleared(u);
    isRefused(t, undefined, sent);
  });

  test("CLF is cause 16, and cause 44 tries another circuit", async () => {
    const { t, b } = await bench();
    dials(t, b);
    clears(b, { cic: 1, cause: 44 });
    b.receives("IAM", { cic: 3 });
    clears(t);
    isCleared(b, { cause: 16, location: 10 });
  });

  test.each([
    ["1811", 17, "SSB"],
    ["18a1", 1, "UNN"],
    ["1851", 34, "NNC"],
    ["1281", 4, "SST"],
  ])("a ship's failure %s is cause %i, or %s", async (code, cause, signal) => {
    const { a, t, coast } = await bench();
    for (const caller of [a, t]) {
      caller.sends("IAM", { called: NUMBER.ship });
      coast.receives("call-announcement");
      coast.sends("call-failure", { code });
      isRefused(caller, cause, signal);
    }
  });

  test.each([
    ["870323456730", 4, "ACB"],
    ["870323456740", 4, "ACB"],
    ["870399999999", 1, "UNN"],
  ])("the register refuses %s with cause %i, or %s", async (called, cause, signal) => {
    const { a, t } = await bench();
    for (const caller of [a, t]) {
      caller.sends("IAM", { called });
      isRefused(caller, cause, signal);
    }
  });

  test.each([
    ["channel-release", ({ coast }) => coast.sends("channel-release")],
    ["call-failure", ({ coast }) => coast.sends("call-failure", { code: "1811" })],
    ["the loss of the link", ({ coast }) => coast.link.close()],
  ])("after answer, %s is cause 16", async (_, end) => {
    const started = await bench();
    const { a, coast } = started;
    a.sends("IAM", { called: NUMBER.ship });
    coast.receives("call-announcement");
    coast.sends("connect");
    for (const type of ["ACM", "ANM"]) a.receives(type);
    end(started);
    isCleared(a, { cause: 16, location: 10 });
  });

  test.each([
    [42, "1F61", "international", "switching-congestion"],
    [34, "1F61", "international", "no-channel"],
    [28, "15B1", "remote", "invalid-number-format"],
    [1, "15B1", "remote", "unassigned-number"],
    [17, "1F11", "remote", "user-busy"],
    [27, "1F61", "remote", "destination-out-of-service"],
    [21, "15B1", "remote", "call-rejected"],
    [31, "15B1", "international", "unspecified"],
  ])("cause %i reaches a ship as %s %s %s", async (q850, code, location, cause) => {
    const { b, coast } = await bench();
    shipDials(coast, NUMBER.b);
    b.receives("IAM");
    clears(b, { cause: q850 });
    coast.receives("call-result", { code, location, cause });
  });

  test.each([
    ["4420", {}, "11D2", "invalid-number-format"],
    ["33001", {}, "15B1", "unassigned-number"],
    ["99", {}, "1581", "no-route"],
    ["19001", {}, "15A1", "call-rejected"],
    [NUMBER.b, { limits: { calls: 0 } }, "1591", "switching-congestion"],
  ])("a ship that dials %s (%j) gets %s local %s", async (number, changes, code, cause) => {
    const { coast } = await bench(changes);
    shipDials(coast, number);
    coast.receives("call-result", { code, location: "local", cause });
  });

  test("the other ends of a ship's call", async () => {
    const { b, t, coast, clock, links } = await bench();
    const reaches = () => [shipDials(coast, NUMBER.b), b.receives("IAM")];
    shipDials(coast, NUMBER.t);
    for (const type of ["IAI", "COT"]) t.receives(type);
    t.sends("NNC");
    isCleared(t);
    coast.receives("call-result", { code: "1F61", location: "remote", cause: "switching-congestion" });

    reaches();
    coast.sends("call-failure", { code: "1811" });
    isCleared(b, { cause: 16 });
    reaches();
    clears(b);
    coast.receives("channel-release");
    reaches();
    b.sends("CON");
    clears(b, { cause: 41 });
    for (const type of ["through-connect", "connect", "channel-release"]) coast.receives(type);
    reaches();
    b.sends("ACM");
    clock.advance(2 * MINUTE);
    for (const type of ["through-connect", "channel-release"]) coast.receives(type);
    isCleared(b, { cause: 127, location: 10 });
    reaches();
    clock.advance(25 * SECOND);
    isCleared(b, { cause: 102 });
    coast.receives("call-result", { code: "15B1", location: "local", cause: "unspecified" });
    links.b.close();
    shipDials(coast, NUMBER.b);
    coast.receives("call-result", { code: "1451", cause: "no-circuit" });
  });

  test("the channels run out", async () => {
    const { a, t, coast, clock } = await bench({ trunks: { ships: { circuits: "1" } } });
    const request = (fields) =>
      coast.sends("access-request", { ses: SES.ship, priority: "routine", service: "telephone", ...fields });
    request({ service: "telex" });
    coast.receives("call-result", { code: "15A1" });
    request();
    coast.receives("channel-assignment");
    request({ ses: SES.other });
    coast.receives("call-result", { code: "1551", location: "local", cause: "no-channel" });
    a.sends("IAM", { called: NUMBER.ship });
    isCleared(a, { cause: 17, location: 10 });
    t.sends("IAM", { called: NUMBER.otherShip });
    isRefused(t, undefined, "NNC");
    request({ priority: "distress" });
    coast.receives("call-result", { code: "1541" });
    coast.receives("channel-assignment");
    clock.advance(10 * SECOND);
    coast.receives("call-result", { code: "16C2" });
    a.sends("IAM", { called: NUMBER.ship });
    clock.advance(10 * SECOND);
    for (const type of ["call-announcement", "channel-release"]) coast.receives(type);
    isCleared(a, { cause: 27, location: 10 });
  });
});

describe("the gateway's own failures", () => {
  test.each([
    [25, { extra: { 61: "01" } }],
    [99, { extra: { 244: "aa", 57: "f483" } }],
  ])("cause %i", async (cause, iam) => {
    const { a } = await bench();
    a.sends("IAM", { called: NUMBER.b, ...iam });
    isCleared(a, { cause });
  });

  test.each([
    ["a reset", 41, ({ b }) => [b.sends("RSC"), b.receives("RLC")]],
    ["a lost link", 41, ({ links }) => links.b.close()],
    [
      "a hardware block",
      41,
      ({ b }) => [b.sends("CGB", { range: 1, marked: [1], hardware: true }), b.receives("CGBA")],
    ],
    ["an unexpected RLC", 111, ({ b }) => [b.sends("RLC"), isCleared(b)]],
    ["an unknown message", 97, ({ b }) => [b.sendsHex("e0 01 38 01 83 00"), isCleared(b)]],
  ])("%s is cause %i", async (_, cause, happen) => {
    const started = await bench();
    dials(started.a, started.b);
    rings(started.a, started.b);
    happen(started);
    isCleared(started.a, { cause });
  });

  test("an operator's release", async () => {
    const { a, b, gateway } = await bench();
    dials(a, b);
    for (const call of gateway.switchboard.calls.values()) call.post("abort", "operator");
    for (const exchange of [a, b]) isCleared(exchange, { cause: 31 });
  });

  test("a lost dual seizure, an overload, a missing COT and the end of a test", async () => {
    const { a, b, clock, operator, returnTone } = await bench({ trunks: { b: { circuits: "2" } } });
    dials(a, b);
    b.sends("IAM", { called: "99" });
    isCleared(b, { cause: 3 });
    isCleared(a, { cause: 34 });
    dials(a, b);
    b.sends("OLM");
    isCleared(a, { cause: 42 });
    a.sends("IAM", { called: NUMBER.b, continuity: 1 });
    clock.advance(10 * SECOND);
    isCleared(a, { cause: 41 });
    operator("a").checkContinuity(1);
    a.receives("CCR");
    returnTone("a", 1);
    isCleared(a, { cause: 31 });
  });
});

describe("mobiles", () => {
  const asks = ({ a, hlr }, iam = {}) => {
    a.sends("IAM", { called: NUMBER.mobile, ...iam });
    return hlr.receives("sendRoutingInfo");
  };

  test.each([
    ["unknownSubscriber", "", 1],
    ["numberChanged", "", 22],
    ["absentSubscriber", "", 20],
    ["absentSubscriber", "3003800101", 20],
    ["absentSubscriber", "3003800105", 17],
    ["roamingNotAllowed", "", 20],
    ["busySubscriber", "", 17],
    ["noSubscriberReply", "", 19],
    ["callBarred", "0a0100", 21],
    ["forwardingViolation", "", 21],
    ["cug-Reject", "30030a0100", 55],
    ["cug-Reject", "30030a0101", 87],
    ["cug-Reject", "30030a0107", 21],
    ["teleserviceNotProvisioned", "", 57],
    ["facilityNotSupported", "", 69],
    ["systemFailure", "0a0101", 111],
    ["unknownMSC", "", 111],
  ])("%s %s is cause %i", async (error, parameter, cause) => {
    const started = await bench();
    asks(started);
    started.hlr.sends("error", { error, parameter });
    isCleared(started.a, { cause, location: 4 });
  });

  test("silence, refusal, a loop and a redirection", async () => {
    const started = await bench({
      limits: { forwardings: 0 },
      routes: [{ prefix: "336", length: 11, interrogate: "home", redirect: true }],
    });
    const { a, hlr, clock } = started;
    for (const [cause, happen] of [
      [102, () => clock.advance(15 * SECOND)],
      [41, () => hlr.sends("abort", { version: 3 })],
      [21, () => hlr.sends("result", { forwardedTo: NUMBER.b })],
      [23, () => hlr.sends("result", { roamingNumber: NUMBER.roaming })],
    ]) {
      asks(started);
      happen();
      isCleared(a, { cause });
    }
  });

  test.each([
    ["telephony", 0, /f1$/],
    ["fax", 3, /a903830162$/],
    ["modem", 3, /a903820117$/],
    ["digital-data", 2, /a90382011f$/],
  ])("a number for %s takes medium %i and no other kind", async (service, medium, ending) => {
    const started = await bench({ routes: [{ prefix: "336", length: 11, interrogate: "home", service }] });
    expect(asks(started, { medium }).hex).toMatch(ending);
    started.a.sends("IAM", { cic: 2, called: NUMBER.mobile, medium: medium === 2 ? 0 : 2 });
    isCleared(started.a, { cause: 65 });
  });
});

test("a SIP caller's unanswered call is released with cause 19, where another system's has 127", async () => {
  const { soft, b, clock } = await sipBench();
  soft.sends("INVITE", { called: NUMBER.b });
  b.receives("IAM");
  b.sends("ACM");
  clock.until(() => b.inbox.length > 0, 5 * MINUTE);
  isCleared(b, { cause: 19 });
  expect(soft.inbox.splice(0).at(-1).type).toBe("480");
});

test("a whole call, for the rows that only pass things on", async () => {
  const { a, b } = await bench();
  dials(a, b);
  rings(a, b);
  answers(a, b);
  hangsUp(a, b);
});

test("a restriction goes on to a system that can say it, or that ends the call", async () => {
  const { a, u, first } = await mobileBench();
  a.sends("IAM", { called: NUMBER.u, extra: { 8: "03", 26: "03301234" } });
  u.receives("IAI");
  a.sends("IAM", { cic: 2, called: NUMBER.ship, extra: { 8: "03", 26: "03301234" } });
  isCleared(a, { cause: 29 });
  a.sendsHex(iam({ forward: "a000", called: number(`${first.msisdn}F`) }), 3);
  await settle();
  first.receives("setup");
});

// Other tests bring these failures about. The causes are Q.850's.
test.each([
  ["isup-required", 63, "next-trunk"],
  ["no-media-port", 34, "next-trunk"],
  ["media-failed", 47, "next-trunk"],
  ["media-incompatible", 65, "never"],
  ["session-expired", 102, "never"],
  ["peer-timeout", 18, "next-trunk"],
  ["peer-unreachable", 41, "next-trunk"],
  ["authentication-failed", 21, "next-trunk"],
  ["connection-failed", 47, "same-trunk"],
  ["connection-lost", 41, "same-trunk"],
  ["screened", 21, "never"],
  ["unknown-nature", 28, "never"],
  ["trunk-limit", 34, "next-trunk"],
  ["silent-trunk", 102, "next-trunk"],
])("the failure %s is cause %i, and its retry is %s", async (reason, cause, retry) => {
  await bench();
  const { mappings } = [...configurations.values()].at(-1);
  expect(mappings.failures.causes.lookup({ reason })).toMatchObject({ cause, retry });
});

test("every row has fired", () => {
  const hits = new Map();
  for (const { mappings, trunks } of configurations.values()) {
    for (const mapping of [...Object.values(mappings), ...[...trunks.values()].map((trunk) => trunk.mapping)]) {
      for (const { id, source, hits: count } of Object.values(mapping).flatMap(({ rows }) => rows)) {
        if (id.startsWith("sip/")) continue;
        hits.set(`${id} (${source})`, (hits.get(`${id} (${source})`) ?? 0) + count);
      }
    }
  }
  // SIP has a test of its own rows.
  const files = readdirSync("mappings").filter((name) => name.endsWith(".yaml") && !name.startsWith("sip"));
  expect(new Set([...hits.keys()].map((id) => id.split("/")[0]))).toEqual(
    new Set(files.map((name) => name.split(".")[0])),
  );
  expect(
    [...hits]
      .filter(([, count]) => count === 0)
      .map(([id]) => id)
      .join(),
  ).toBe("");
});
