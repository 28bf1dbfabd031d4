/** Translation, screening, emergency calls and a route's conditions, on real calls. */
import { describe, expect, test } from "vitest";
import { bench, NUMBER, SECOND } from "../../support/bench.js";
import { sipBench } from "../../support/sip.js";
import { clears, completes, connects, hangsUp, isCleared } from "../../support/steps.js";

/** Natures of address and a category, as Q.763 codes them. */
const [UNKNOWN, NATIONAL, INTERNATIONAL, PRIORITY] = [2, 3, 4, 11];
const inBritain = { node: { countryCode: "44" } };
const dialled = [
  { nature: "unknown", prefix: "00", strip: 2, setNature: "international" },
  { nature: "unknown", prefix: "0", strip: 1, setNature: "national" },
];
const translating = (rules, others = {}) => ({
  translations: { rules },
  trunks: { a: { incoming: { translate: "rules", ...others } } },
});

describe("a national number is read by its trunk's country", () => {
  test("whether it is the calling or the called number", async () => {
    const { a, b, records } = await bench({ ...inBritain, trunks: { b: { countryCode: "33" } } });
    b.sends("IAM", { called: "199001234", nature: NATIONAL, calling: "142685300", callingNature: NATIONAL });
    a.receives("IAM", { called: `${NUMBER.a}F`, calling: "33142685300", callingNature: INTERNATIONAL });
    completes(b, a);
    expect(records).toMatchObject([{ called: NUMBER.a, calling: "142685300" }]);
  });

  test("unless the trunk names another country for called numbers", async () => {
    const { a, b } = await bench({
      ...inBritain,
      trunks: { a: { countryCode: "33", incoming: { countryCode: "44" } } },
    });
    a.sends("IAM", { called: "2079460123", nature: NATIONAL, calling: "142685300", callingNature: NATIONAL });
    b.receives("IAM", { called: `${NUMBER.b}F`, calling: "33142685300" });
  });
});

describe("translation", () => {
  test("waits for the digit that tells 00 from 0", async () => {
    const { a, b } = await bench(translating(dialled));
    a.sends("IAM", { called: "0", nature: UNKNOWN });
    for (const called of `0${NUMBER.b}`) a.sends("SAM", { called });
    b.receives("IAM", { called: `${NUMBER.b}F`, nature: INTERNATIONAL });
  });

  test("gives a national number its country code afterwards", async () => {
    const { a } = await bench(translating(dialled));
    a.sends("IAM", { cic: 9, called: "0199001234", nature: UNKNOWN });
    a.receives("IAM", { called: `${NUMBER.a}F` });
  });

  test("supplies a calling number only to a call without one", async () => {
    const { a, b } = await bench(translating([{ number: "calling", default: "33100000000" }]));
    a.sends("IAM", { called: NUMBER.b });
    b.receives("IAM", { calling: "33100000000", callingNature: INTERNATIONAL, restricted: false });
    a.sends("IAM", { cic: 2, called: NUMBER.b, calling: "33155" });
    b.receives("IAM", { calling: "33155" });
  });

  test("of the route and then of the trunk applies to that attempt alone", async () => {
    const { a, b, t } = await bench({
      translations: {
        route: [{ number: ["calling", "original"], prefix: "33", strip: 2, prepend: "0", setNature: "national" }],
        trunk: [
          { nature: "national", prepend: "0", setNature: "unknown" },
          { number: "calling", presentation: "restricted" },
        ],
      },
      trunks: { b: { countryCode: "44", translate: "trunk" } },
      routes: [{ prefix: "44", length: 12, trunk: ["b", "t"], translate: "route" }],
    });
    a.sends("IAM", { called: NUMBER.b, calling: "155", callingNature: NATIONAL, original: "33166" });
    b.receives("IAM", { called: "02079460123F", nature: UNKNOWN, calling: "0155", restricted: true, original: "0166" });
    clears(b, { cause: 34 });
    t.receives("IAI", { called: `${NUMBER.b}F`, calling: "0155", restricted: false });
  });

  test("applies to a calling number that comes after the call has left", async () => {
    const { a, b } = await bench({
      translations: { out: [{ number: "calling", replace: "33100000000" }] },
      trunks: { b: { translate: "out" } },
    });
    a.sends("IAM", { called: NUMBER.b });
    b.receives("IAM");
    b.sends("INR");
    a.receives("INR");
    a.sends("INF", { calling: "33155" });
    b.receives("INF", { calling: "33100000000" });
  });

  test.each([
    ["replaced", { replace: "33100000000" }],
    ["withheld", { presentation: "restricted" }],
  ])("a calling number that is %s does not reach an untrusted SIP peer", async (_, edit) => {
    const { soft, carrier } = await sipBench({
      translations: { out: [{ number: "calling", ...edit }] },
      trunks: { carrier: { translate: "out", trusted: false } },
    });
    soft.sends("INVITE", { called: NUMBER.carrier, calling: NUMBER.soft });
    expect(JSON.stringify(carrier.receives("INVITE"))).not.toContain(NUMBER.soft);
    soft.inbox.length = 0;
  });

  test("a trunk can refuse a number that is still of unknown nature", async () => {
    const { a, records } = await bench(translating(dialled, { refuseUnknown: true }));
    a.sends("IAM", { called: NUMBER.b, nature: UNKNOWN });
    isCleared(a, { cause: 28 });
    expect(records).toMatchObject([{ reason: "unknown-nature" }]);
  });
});

describe("00882 of unknown nature does not take the default route", () => {
  const others = { prefix: "", trunk: "b" };
  test.each([
    ["barred", { routes: [others, { prefix: "882", barred: true }] }],
    ["screened", { routes: [others], screening: [{ called: "882" }] }],
  ])("when 882 is %s", async (_, changes) => {
    const { a, b } = await bench(changes);
    a.sends("IAM", { called: "00882161234567F", nature: UNKNOWN });
    isCleared(a, { cause: 21 });
    a.sends("IAM", { called: "00881161234567F", nature: UNKNOWN });
    b.receives("IAM", { called: "00881161234567F" });
  });
});

describe("screening", () => {
  const screening = [
    { called: "4420" },
    { called: "44207946", from: "a", allow: true },
    { calling: "3319", from: "a", cause: 31 },
    { file: "list.csv", except: "t" },
  ];
  const files = { "list.csv": "Fraud list\n\nCalled;Cause\n+44 131;\n44141;1\n" };

  test.each([
    [{ called: "442080000000" }, 21],
    [{ called: NUMBER.b }, undefined],
    [{ called: NUMBER.b, calling: "199", callingNature: NATIONAL }, 31],
    [{ called: "441310000000" }, 21],
    [{ called: "441410000000" }, 1],
    [{ called: "441510000000" }, undefined],
  ])("%j gets cause %s", async (fields, cause) => {
    const { a, b, records } = await bench({ screening }, { files });
    a.sends("IAM", fields);
    if (cause) isCleared(a, { cause });
    else b.receives("IAM");
    expect(records.map(({ reason }) => reason)).toEqual(cause ? ["screened"] : []);
  });

  test("leaves out a trunk that is excepted", async () => {
    const { t, b } = await bench({ screening }, { files });
    t.sends("IAM", { called: "441310000000" });
    b.receives("IAM");
  });

  test("holds overlap sending back until no rule can match", async () => {
    const { a } = await bench({ screening: [{ called: "44131" }], trunks: { b: { overlap: true } } });
    a.sends("IAM", { called: "441" });
    a.sends("SAM", { called: "31" });
    isCleared(a, { cause: 21 });
  });

  test("waits for a calling number that has been asked for", async () => {
    const { a, b } = await bench({
      screening: [{ calling: "" }, { calling: "331", allow: true }],
      trunks: { a: { requestCalling: true } },
    });
    a.sends("IAM", { called: NUMBER.b });
    a.receives("INR");
    a.sends("INF", { calling: "33155" });
    b.receives("IAM", { calling: "33155" });
  });
});

describe("an emergency call", () => {
  const barring = { prefix: "449", barred: true };
  const plans = {
    "by its route": { ...inBritain, routes: [barring, { prefix: "44999", length: 5, trunk: "b", emergency: true }] },
    "by its number": { node: { countryCode: "44", emergencyNumbers: "999" }, routes: [barring] },
  };
  const overloaded = { load: { overloaded: false, admits: () => false } };
  const obstacles = {
    barring: [{}],
    screening: [{ screening: [{ called: "44" }, { calling: "" }] }],
    "the node's limit": [{ limits: { calls: 0 } }],
    "the trunks' limits": [{ trunks: { a: { limits: { calls: 0 } }, b: { limits: { calls: 0 } } } }],
    "a drain": [{}, {}, true],
    "an overload": [{}, overloaded],
  };

  describe.each(Object.keys(plans))("known %s", (plan) => {
    test.each(Object.keys(obstacles))("passes %s, whole or digit by digit, and leaves with priority", async (name) => {
      const [changes, options, draining = false] = obstacles[name];
      const { a, b, t, gateway } = await bench({ ...plans[plan], ...changes }, options);
      gateway.switchboard.admission.draining = draining;
      t.sends("IAM", { called: "44999F" });
      if (plan === "by its route") b.receives("IAM", { called: "44999F", category: PRIORITY });
      else clears(t, { cic: t.inbox.pop().cic });
      a.sends("IAM", { cic: 1, called: "999", nature: NATIONAL });
      b.receives("IAM", { called: "44999F", category: PRIORITY });
      a.sends("IAM", { cic: 2, called: "9", nature: NATIONAL });
      a.sends("SAM", { cic: 2, called: "99" });
      b.receives("IAM", { called: "44999F", category: PRIORITY });
    });
  });

  test("that turns out to be an ordinary one is refused by the drain", async () => {
    const { a, gateway, records, expectIdle } = await bench(plans["by its number"]);
    gateway.switchboard.admission.draining = true;
    a.sends("IAM", { called: "9", nature: NATIONAL });
    a.sends("SAM", { called: "8" });
    isCleared(a, { cause: 41 });
    expect([records[0].reason, gateway.switchboard.admission.admitted]).toEqual(["shutdown", 0]);
    expectIdle();
  });

  test("from SIP in an overload takes the route for its number as dialled", async () => {
    const { soft, b } = await sipBench(
      { node: { emergencyNumbers: "112" }, routes: [{ prefix: "112", length: 3, trunk: "b", emergency: true }] },
      overloaded,
    );
    soft.sends("INVITE", { called: "112" });
    b.receives("IAM", { called: "112F", category: PRIORITY });
    soft.inbox.length = 0;
  });

  test("is not a longer number that starts with the same digits", async () => {
    const { a, t } = await bench({ routes: [{ prefix: "33112", length: 5, trunk: "b", emergency: true }] });
    t.sends("IAM", { called: "33112345678" });
    a.receives("IAM", { called: "33112345678F", category: 10 });
  });
});

describe("a route's conditions", () => {
  const toT = (conditions, node = {}) => ({
    node,
    routes: [
      { prefix: "44", length: 12, trunk: "b" },
      { prefix: "44", length: 12, trunk: "t", ...conditions },
    ],
  });

  test.each([
    [{ calling: "3315" }, { calling: "155", callingNature: NATIONAL }],
    [{ category: "payphone" }, { category: 15 }],
    [{ bearer: "audio-3k1" }, { medium: 3 }],
  ])("%j", async (conditions, fields) => {
    const { a, b, t } = await bench(toT(conditions));
    a.sends("IAM", { cic: 1, called: NUMBER.b, ...fields });
    t.receives(fields.calling ? "IAI" : "IAM");
    a.sends("IAM", { cic: 2, called: NUMBER.b });
    b.receives("IAM");
  });

  test("the hours are those of the node's time zone, and their end is not included", async () => {
    const started = await bench(toT({ days: "sat-mon", hours: "22:00-06:00" }, { timezone: "Europe/Paris" }));
    const { a, clock } = started;
    const times = [
      ["2031-07-05T19:59:30Z", "b"],
      ["2031-07-05T20:00:00Z", "t"],
      ["2031-07-07T03:59:00Z", "t"],
      ["2031-07-07T04:00:00Z", "b"],
      ["2031-07-07T22:00:00Z", "b"],
    ];
    for (const [time, trunk] of times) {
      clock.step(Date.parse(time) - clock.now() - clock.wallOffset);
      a.sends("IAM", { called: NUMBER.b });
      started[trunk].receives("IAM");
      hangsUp(a, started[trunk]);
    }
  });
});

describe("portability", () => {
  const changes = {
    portability: { ported: { type: "file", file: "ported.csv" } },
    routes: [
      { prefix: "44", trunk: "b", portability: "ported", tariff: "donor" },
      { prefix: "D123", trunk: "a", tariff: "recipient" },
    ],
  };
  async function asks(outcome) {
    const started = await bench(changes, { files: { "ported.csv": "number,routingNumber\n" } });
    const { gateway, clock, t } = started;
    gateway.office.lookups.set("ported", { ask: (_, __, done) => clock.schedule(SECOND, () => done(outcome)) });
    t.sends("IAM", { called: `${NUMBER.b}F` });
    clock.advance(SECOND);
    return started;
  }

  test("a ported number is analysed again, and its routing number does not count towards 15 digits", async () => {
    const { a, t, records } = await asks({ kind: "ported", routingNumber: "D123" });
    a.receives("IAM", { called: `D123${NUMBER.b}F` });
    completes(t, a);
    expect(records).toMatchObject([{ called: NUMBER.b, routed: `D123${NUMBER.b}`, tariff: "recipient" }]);
  });

  test.each(["not-ported", "unchecked"])("a number that is %s keeps its route", async (kind) => {
    (await asks({ kind })).b.receives("IAM", { called: `${NUMBER.b}F` });
  });
});

test("a reload changes the plan for new calls only", async () => {
  const { a, b, reload } = await bench();
  connects(a, b);
  await reload({ screening: [{ called: "44" }] });
  a.sends("IAM", { cic: 2, called: NUMBER.b });
  isCleared(a, { cause: 21 });
});
