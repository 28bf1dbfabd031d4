/** Every row of the SIP tables, seen on the wire. The last test fails if a row never fired in this file. */
import { describe, expect, test } from "vitest";
import { configurations, NUMBER, SECOND, SES } from "../../../support/bench.js";
import { isCleared, shipDials } from "../../../support/steps.js";
import "./cases.js";
import { benchWith, dialsSoft, invites, invitesCarrier, refuses, SIP_I } from "./steps.js";

const trusted = { trusted: true };
const CALLER = "33612345678";
const asserting = (parameters, headers) => ({
  headers: { "P-Asserted-Identity": `<sip:+${CALLER}${parameters}@peer;user=phone>`, ...headers },
});

describe("the caller's category", () => {
  test.each([
    [1, "operator", "fr"],
    [2, "operator", "en"],
    [3, "operator", "de"],
    [4, "operator", "ru"],
    [5, "operator", "es"],
    [9, "operator", undefined],
    [11, "priority", undefined],
    [12, "data", undefined],
    [13, "test", undefined],
    [15, "payphone", undefined],
  ])("%i is cpc=%s with the language %s, both ways", async (category, cpc, language) => {
    const world = await benchWith(trusted);
    const { headers } = dialsSoft(world, { category, calling: CALLER });
    expect([/;cpc=(\w+)@/.exec(headers["p-asserted-identity"])?.[1], headers["accept-language"]]).toEqual([
      cpc,
      language,
    ]);
    const sent = asserting(`;cpc=${cpc}`, language && { "Accept-Language": `${language}-XX;q=1, it` });
    expect(invites(world, sent).category).toBe(category);
  });

  test("an ordinary caller has a cpc only in ts29.163, and cpc=unknown is category 0", async () => {
    for (const [profile, parameter] of [
      ["rfc3398", ""],
      ["ts29.163", ";cpc=ordinary"],
    ]) {
      const world = await benchWith({ profile, ...trusted });
      expect(dialsSoft(world, { calling: CALLER }).headers["p-asserted-identity"]).toMatch(`+${CALLER}${parameter}@`);
      expect(invites(world, asserting(";cpc=unknown")).category).toBe(0);
    }
  });

  test.each([
    [trusted, 11],
    [{}, 10],
  ])("on a trunk with %j, an emergency call has category %i", async (keys, category) => {
    const world = await benchWith(keys);
    expect(invites(world, { headers: { Priority: "emergency" } }).category).toBe(category);
    expect(invites(world, asserting(";cpc=priority")).category).toBe(category);
  });

  test.each([
    ["distress", "emergency"],
    ["urgency", "urgent"],
    ["routine", undefined],
  ])("a ship's %s call has the priority %s", async (priority, header) => {
    const { coast, soft } = await benchWith();
    shipDials(coast, NUMBER.soft, { priority });
    expect(soft.receives("INVITE").headers.priority).toBe(header);
  });

  test("with `distress`, an emergency call reaches a ship as distress", async () => {
    const { coast, soft } = await benchWith({ ...trusted, distress: true });
    soft.sends("INVITE", { called: NUMBER.ship, headers: { Priority: "emergency" } });
    coast.receives("call-announcement", { ses: SES.ship, priority: "distress" });
  });
});

// Q.763 §3.45, RFC 5806 and RFC 4458.
test.each([
  [0, "unknown", 404],
  [1, "user-busy", 486],
  [2, "no-answer", 408],
  [3, "unconditional", 302],
  [4, "deflection", 487],
  [5, "deflection", 480],
  [6, "unavailable", 503],
])("redirecting reason %i is %s and cause %i", async (code, reason, cause) => {
  const world = await benchWith({ diversion: "both" });
  const { headers } = dialsSoft(world, { extra: { 11: "8410331632547608", 19: `03${code}1` } });
  expect([headers.diversion, headers["history-info"]]).toEqual([
    expect.stringContaining(`;reason=${reason};`),
    expect.stringContaining(`;cause=${cause}>`),
  ]);
  const reasonOf = (written) => Number(invites(world, { headers: written })["0x13"][2]);
  const history = `<sip:+${CALLER}@h>;index=1, <sip:+${NUMBER.b}@h;cause=${cause}>;index=1.1;mp=1`;
  expect(reasonOf({ "History-Info": history })).toBe(code);
  expect(reasonOf({ Diversion: `<tel:+${CALLER}>;reason=${reason}` })).toBe(code === 4 ? 5 : code);
});

describe("progress", () => {
  test("199 says nothing to the caller", async () => {
    const world = await benchWith();
    dialsSoft(world);
    world.soft.sends("199");
    expect(world.a.inbox).toEqual([]);
  });

  test("in Q.1912.5, a forwarding is told only in a body", async () => {
    const world = await benchWith({ profile: "q1912.5-2004", ...SIP_I });
    invites(world, { isup: { type: "IAM", called: NUMBER.b } });
    world.b.sends("ACM");
    world.soft.receives("183");
    world.b.sends("CPG", { event: 6 });
    world.soft.receives("183", { isup: "CPG" });
  });

  test("in TS 29.163, a 183 that authorizes no early media is silent, though it has SDP", async () => {
    const world = await benchWith({ profile: "ts29.163" });
    expect(dialsSoft(world).headers["p-early-media"]).toBe("supported");
    world.soft.sends("183", { sdp: true, headers: { "P-Early-Media": "inactive" } });
    world.soft.sends("183", { sdp: true });
    expect(world.a.inbox).toEqual([]);
  });

  test.each(["relayed", "direct"])("from SIP to SIP with %s media, each response keeps its status", async (media) => {
    const routes = [{ prefix: "49", length: 12, trunk: "carrier", ...(media === "direct" && { media }) }];
    const world = await benchWith({}, { routes });
    invitesCarrier(world);
    for (const status of ["181", "182", "183", "180"]) {
      world.carrier.sends(status);
      expect(world.soft.receives(status).sdp).toBeUndefined();
    }
    world.carrier.sends("183", { sdp: true });
    expect(world.soft.receives("183").sdp).toMatch("m=audio");
  });
});

describe("a failure from SIP to SIP", () => {
  test.each([403, 404, 408, 480, 486, 488, 500, 503, 580, 603, 607])(
    "%i keeps its status, and gains no cause",
    async (status) => {
      const world = await benchWith();
      invitesCarrier(world);
      refuses(world.carrier, status);
      expect(world.soft.receives(String(status)).cause).toBeUndefined();
    },
  );

  test.each([
    [401, 403],
    [407, 403],
    [420, 500],
    [481, 503],
    [302, 480],
    [301, 410],
  ])("%i is about one hop, and becomes %i", async (status, passed) => {
    const world = await benchWith();
    invitesCarrier(world);
    refuses(world.carrier, status, { headers: { Contact: `<sip:+${NUMBER.b}@h>` } });
    expect(world.soft.receives(String(passed)).headers.contact).toBeUndefined();
  });

  test("a cause is passed on with its location, and its text is not", async () => {
    const world = await benchWith();
    invitesCarrier(world);
    refuses(world.carrier, 500, {
      headers: { Reason: 'SIP;cause=500, q.850 ; cause=27 ; location=rln ; text="a, b"' },
    });
    expect(world.soft.receives("500").headers.reason).toBe("Q.850;cause=27;location=RLN");
  });
});

describe("the next trunk", () => {
  const routes = [{ prefix: "1212", length: 11, trunk: ["soft", "b"] }];

  test.each([
    ["rfc3398", 503, undefined],
    ["rfc3398", 408, undefined],
    ["rfc3398", 504, undefined],
    ["q1912.5-2004", 503, undefined],
    ["ts29.163", 503, undefined],
    ["rfc3398", 503, 41],
    ["q1912.5-2004", 480, 34],
  ])("is tried in %s after %i with the cause %s", async (profile, status, cause) => {
    const world = await benchWith({ profile }, { routes });
    dialsSoft(world);
    refuses(world.soft, status, { cause });
    world.b.receives("IAM");
  });

  test.each([
    [486, undefined, 17],
    [408, 18, 18],
    [503, 88, 88],
  ])("is not tried after %i with the cause %s", async (status, cause, passed) => {
    const world = await benchWith({}, { routes });
    dialsSoft(world);
    refuses(world.soft, status, { cause });
    isCleared(world.a, { cause: passed });
  });

  test("is tried when the INVITE gets no response", async () => {
    const world = await benchWith({}, { routes });
    dialsSoft(world);
    world.clock.advance(32 * SECOND);
    world.a.receives("ACM");
    world.b.receives("IAM");
  });

  test("is tried when the INVITE cannot be sent", async () => {
    const { a, b, clock } = await benchWith({ transport: "tcp" }, { routes }, { absent: ["soft"] });
    a.sends("IAM", { called: NUMBER.soft });
    await expect.poll(() => clock.advance(1) ?? b.inbox.length).toBeTruthy();
    b.receives("IAM");
  });
});

test("a trunk that follows redirections routes the preferred Contact's number", async () => {
  const world = await benchWith({ followRedirects: true });
  dialsSoft(world);
  const Contact = `<sip:voicemail@h>, <tel:+${NUMBER.t}>;q=0.2, <tel:+${NUMBER.b}>;q=0.9`;
  refuses(world.soft, 301, { headers: { Contact } });
  world.b.receives("IAM", { called: `${NUMBER.b}F` });
});

test.each([
  ["rfc3398", 486, 10],
  ["rfc3398", 603, 0],
  ["q1912.5-2004", 603, 10],
])("in %s, status %i has location %i", async (profile, status, location) => {
  const world = await benchWith({ profile });
  dialsSoft(world);
  refuses(world.soft, status);
  isCleared(world.a, { location });
});

test.each([
  ["rfc3398", 44, "503"],
  ["ts29.163", 49, "501"],
  ["ts29.163", 6, "480"],
])("in %s, cause %i on every circuit ends as %s", async (profile, cause, status) => {
  const world = await benchWith({ profile });
  invites(world);
  do {
    world.b.sends("REL", { cause, location: 2 });
    world.b.receives("RLC");
  } while (world.b.inbox.length > 0 && world.b.receives("IAM"));
  world.soft.receives(status, { cause });
});

test.each(["rfc3398", "q1912.5-2004", "ts29.163"])("in %s, a call with no hop left gets 483", async (profile) => {
  const { soft } = await benchWith({ profile });
  soft.sends("INVITE", { called: NUMBER.b, headers: { "Max-Forwards": 0 } });
  soft.receives("483");
});

test("every row has fired", () => {
  const hits = new Map();
  const trunks = [...configurations.values()].flatMap(({ trunks }) => [...trunks.values()]);
  for (const { mapping } of trunks.filter(({ system }) => system.name === "sip")) {
    for (const { id, source, hits: count } of Object.values(mapping).flatMap(({ rows }) => rows))
      hits.set(`${id} (${source})`, (hits.get(`${id} (${source})`) ?? 0) + count);
  }
  expect(hits.size).toBeGreaterThan(100);
  expect([...hits].filter(([, count]) => count === 0).map(([id]) => id)).toEqual([]);
});
