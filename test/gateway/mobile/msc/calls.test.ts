/** Calls to and from mobiles (Q.1002 2.1, Q.1031 clauses 3 and 4). */
import { describe, expect, test } from "vitest";
import { NUMBER, SECOND } from "../../../support/bench.js";
import { calls, dials, ringsAt, talksFrom, talksTo, watch } from "../../../support/mobile-steps.js";
import { EMERGENCY, HELD, mobileBench, newHandset, settle } from "../../../support/mobiles.js";
import { clears, isCleared } from "../../../support/steps.js";

const withFirst = (subscription, changes) => mobileBench(changes, { subscriptions: [subscription] });

describe("to a mobile", () => {
  test("it is paged in its area by its TMSI, authenticated, given a channel and alerted; the record has its charging data", async () => {
    const routes = [{ prefix: "336110", length: 11, interrogate: "own", tariff: "mobile-peak" }];
    const { a, first, radio, pass, records, bearer, expectIdle } = await mobileBench({ routes });
    const seen = watch(radio, "page", "authentication-request", "assignment", "setup");
    await ringsAt(a, first, { calling: NUMBER.a });
    expect(seen).toMatchObject([
      { type: "page", cells: ["harbour", "market"], tmsi: first.mobile.tmsi },
      { type: "authentication-request" },
      { type: "assignment", cell: "harbour", channel: 1, speech: true },
      { type: "setup", service: "telephony", calling: `+${NUMBER.a}`, called: `+${first.msisdn}` },
    ]);
    expect(seen[0].imsi).toBeUndefined();
    expect(bearer.commands.at(-1)).toEqual({ on: "a/1", kind: "tone", tone: "ringing" });
    await pass(3 * SECOND);
    first.sends("connect");
    a.receives("ANM");
    expect(bearer.commands.at(-1)).toEqual({ on: "mobiles/1", kind: "connect", trunk: "a", circuit: 1 });
    await pass(7 * SECOND);
    first.sends("malicious-call");
    clears(a);
    first.receives("release", { cause: 16 });
    expect(records).toMatchObject([
      { toImsi: first.imsi, toCell: "harbour", toArea: "town", toAirtime: 10_000, toCircuit: 1, fromImsi: null },
    ]);
    expect(records[0]).toMatchObject({ tariff: "mobile-peak", malicious: true, calling: NUMBER.a, charge: true });
    await expectIdle();
  });

  test("a restricted calling number is not shown", async () => {
    const { a, first } = await mobileBench();
    await calls(a, first, { calling: NUMBER.a, restricted: 1 });
    first.receives("setup", { calling: undefined });
  });

  test("a mobile that has changed area unseen is found by the second page, and its area is mended", async () => {
    const { a, first, radio, pass, gateway } = await mobileBench();
    first.mobile.place.cell = "airport";
    const pages = watch(radio, "page");
    await calls(a, first);
    await pass(5 * SECOND);
    expect(pages[1]).toMatchObject({ cells: ["harbour", "market", "airport"], imsi: first.imsi });
    first.receives("setup");
    expect(await gateway.mobility.vlr.store.visitor("33600000001", "imsi", first.imsi)).toMatchObject({
      area: "country",
    });
  });

  const failures = {
    busy: {
      ...{ key: "forwardBusy", cause: 17, reason: "1" },
      async happen({ a, t, first }) {
        await talksTo(t, first);
        await calls(a, first);
      },
    },
    "busy by its own word": {
      ...{ key: "forwardBusy", cause: 17, reason: "1" },
      async happen({ a, first }) {
        await calls(a, first);
        first.receives("setup");
        first.sends("release", { cause: 17 });
      },
    },
    "no reply": {
      ...{ key: "forwardNoReply", cause: 19, reason: "2" },
      async happen({ a, first, pass }) {
        await ringsAt(a, first);
        await pass(9.5 * SECOND);
        expect(first.inbox).toEqual([]);
        for (let waited = 0; waited < 30 && first.inbox.length === 0; waited++) await pass(500);
        first.receives("release", { cause: 19 });
      },
    },
    "silent to the page": {
      ...{ key: "forwardUnreachable", cause: 20, reason: "6" },
      async happen({ a, first, pass }) {
        first.mobile.state = "off";
        await calls(a, first);
        await pass(10 * SECOND);
      },
    },
    "detached after the interrogation": {
      ...{ key: "forwardUnreachable", cause: 20, reason: "6" },
      async happen({ a, first, gateway }) {
        const number = await gateway.mobility.vlr.roamingNumbers.provide(first.imsi);
        first.mobile.switchesOff();
        await settle();
        await calls(a, first, { called: number });
      },
    },
    "not alerting": {
      ...{ key: "forwardUnreachable", cause: 18, reason: "6" },
      async happen({ a, first, pass }) {
        await calls(a, first);
        first.receives("setup");
        await pass(15 * SECOND);
        first.receives("release", { cause: 18 });
      },
    },
  };

  describe.each(Object.entries(failures))("%s", (_, { key, cause, reason, happen }) => {
    test(`gives cause ${cause}`, async () => {
      const started = await mobileBench({ timers: { answer: "20s" } });
      await happen(started);
      isCleared(started.a, { cause });
    });

    test("is forwarded, with the reason and the mobile's number", async () => {
      const started = await withFirst({ [key]: NUMBER.b, noReplyTime: 10 });
      const { a, b, first, records } = started;
      await happen(started);
      const iam = b.receives("IAM", { called: `${NUMBER.b}F`, original: first.msisdn });
      // Q.763 §3.45: the reason, and a count of 1.
      expect(iam["0x13"].slice(2)).toBe(`${reason}1`);
      b.sends("CON");
      a.receives(a.inbox[0].type.match(/^(ANM|CON)$/)[0]);
      clears(a);
      isCleared(b);
      expect(records.at(-1)).toMatchObject({ forwardedBy: first.msisdn, routed: NUMBER.b, toImsi: null });
    });
  });

  test("two busy mobiles that forward to each other end the call", async () => {
    const subscriptions = [{ forwardBusy: "33611000001" }, { forwardBusy: "33611000000" }];
    const { a, t, u, first, second, records } = await mobileBench({}, { subscriptions });
    await talksTo(t, first);
    await talksTo(u, second);
    await calls(a, first);
    isCleared(a, { cause: 21 });
    expect(records).toMatchObject([{ reason: "forwarding-loop" }]);
  });

  test("a number that is lent serves one call, and one outside the pool is unallocated (Q.1032 7.3)", async () => {
    const { a, first, gateway, expectIdle } = await mobileBench();
    const called = await gateway.mobility.vlr.roamingNumbers.provide(first.imsi);
    await talksTo(a, first, { called });
    clears(a);
    first.receives("release");
    await calls(a, first, { called });
    isCleared(a, { cause: 41 });
    await calls(a, first, { called: "33698999999" });
    isCleared(a, { cause: 1 });
    await expectIdle();
  });

  test("a mobile with the wrong key does not get another's call", async () => {
    const { a, first, expectIdle } = await mobileBench();
    first.mobile.sim.k = "11".repeat(16);
    await calls(a, first);
    first.receives("release");
    isCleared(a, { cause: 20 });
    await expectIdle();
  });

  describe("the service check (Q.1031 3 a and 4 b)", () => {
    test("a fax number gets a data channel, also by a held roaming number", async () => {
      const { a, first, radio } = await withFirst({ faxNumber: "33611000050" }, HELD);
      const seen = watch(radio, "assignment");
      await calls(a, first, { called: first.roamingNumber, original: "33611000050", medium: 3 });
      first.receives("setup", { service: "voiceband-data", called: "+33611000050" });
      expect(seen).toMatchObject([{ speech: false }]);
    });

    test.each([
      [{}, undefined, 57],
      [{ services: "telephony digital-data" }, { trunks: { mobiles: { services: "telephony" } } }, 65],
    ])("64 kbit/s to %j under %j is refused with %i", async (subscription, changes, cause) => {
      const { a, first } = await withFirst(subscription, { ...HELD, ...changes });
      await calls(a, first, { called: first.roamingNumber, medium: 2 });
      isCleared(a, { cause });
    });
  });

  test("when a mobile's own call crosses its page, its own goes ahead", async () => {
    const { a, b, first } = await mobileBench();
    first.mobile.state = "off";
    await calls(a, first);
    await dials(first, `+${NUMBER.b}`);
    isCleared(a, { cause: 17 });
    b.receives("IAM");
  });
});

describe("from a mobile", () => {
  test.each([
    ["+33199001234", "a"],
    ["0033199001234", "a"],
    ["0199001234", "a"],
    ["199001234", "a"],
    ["33199001234", "a"],
    ["00442079460123", "b"],
  ])("%s goes to %s with the mobile's number, as a national call", async (dialled, name) => {
    const started = await mobileBench();
    await dials(started.first, dialled, { restricted: true });
    const iam = started[name].receives("IAM", {
      called: `${NUMBER[name]}F`,
      calling: started.first.msisdn,
      restricted: true,
    });
    expect(iam["0x07"]).toBe("4800");
  });

  test("its record", async () => {
    const { b, first, records, pass, expectIdle } = await mobileBench();
    await talksFrom(first, b);
    await pass(4 * SECOND);
    first.sends("release");
    isCleared(b, { cause: 16, location: 0 });
    expect(records).toMatchObject([
      { fromImsi: first.imsi, fromCell: "harbour", fromAirtime: 4000, clearedBy: "caller" },
    ]);
    await expectIdle();
  });

  test("one that is not registered is registered first (Q.1002 2.1.2)", async () => {
    const { a, first, gateway } = await mobileBench();
    const { hlr, vlr } = gateway.mobility;
    await vlr.purge(await vlr.store.visitor(vlr.title, "imsi", first.imsi));
    Object.assign(first.mobile, { tmsi: undefined, area: undefined });
    await dials(first);
    a.receives("IAM", { calling: first.msisdn });
    expect(await hlr.store.subscriber(first.imsi)).toMatchObject({ state: "registered" });
    expect(first.mobile).toMatchObject({ area: "town", tmsi: expect.stringMatching(/^[\da-f]{8}$/) });
  });

  test.each([
    ["all", "0199001234", false],
    ["international", "+442079460123", false],
    ["international", "00442079460123", false],
    ["international", "+33199001234", true],
  ])("with barring of %s calls, %s is allowed: %s", async (barOutgoing, dialled, allowed) => {
    const { a, first } = await withFirst({ barOutgoing });
    await dials(first, dialled);
    if (allowed) a.receives("IAM");
    else first.receives("release", { cause: 21 });
  });

  test("a foreign number without a prefix does not slip past the barring", async () => {
    const { first } = await withFirst({ barOutgoing: "international" });
    await dials(first, NUMBER.b);
    first.receives("release", { cause: 3 });
  });

  test("an impostor is refused, and ends no call of the mobile that it claims to be", async () => {
    const started = await mobileBench();
    const { a, first, second } = started;
    await talksTo(a, first);
    Object.assign(second.mobile, { tmsi: undefined, sim: { imsi: first.imsi, k: "22".repeat(16) } });
    await dials(second);
    second.receives("release", { cause: 21 });
    expect(started.circuits("mobiles").busy).toBe(1);
  });

  test("a mobile that begins a call has lost the one that it had", async () => {
    const { a, b, first } = await mobileBench();
    await talksTo(a, first);
    await dials(first, `+${NUMBER.b}`);
    isCleared(a, { cause: 41 });
    b.receives("IAM");
  });

  describe("an emergency call", () => {
    test.each([
      ["harbour", { called: "112" }, EMERGENCY.all],
      ["airport", { called: undefined, service: "emergency" }, EMERGENCY.airport],
    ])("from %s by %j goes to %s, whatever is barred", async (cell, fields, centre) => {
      const { a, first } = await withFirst({ cell, barOutgoing: "all" }, { limits: { calls: 0 } });
      await dials(first, "", fields);
      a.receives("IAM", { called: `${centre}F`, category: 11, calling: first.msisdn });
    });

    test("needs no right to roam", async () => {
      const started = await mobileBench();
      const roamer = await newHandset(started, 5, { roaming: "44" });
      await dials(roamer);
      roamer.receives("release", { cause: 21 });
      await dials(roamer, "112");
      started.a.receives("IAM", { called: `${EMERGENCY.all}F`, calling: undefined });
    });

    test.each([false, true])("without a subscription: %s, as the setting says", async (allowed) => {
      const { a, first } = await mobileBench({ trunks: { mobiles: { emergencyWithoutSubscription: allowed } } });
      Object.assign(first.mobile, { tmsi: undefined, sim: { imsi: "001019999999999" } });
      await dials(first, "112");
      if (allowed) a.receives("IAM", { category: 11 });
      else first.receives("release", { cause: 21 });
    });

    test("does not wait for a store that is silent, as any other call does", async () => {
      const { a, first, second, gateway, pass } = await mobileBench();
      gateway.mobility.vlr.store.visitor = () => new Promise(() => undefined);
      await dials(first, "112");
      await dials(second);
      await pass(2 * SECOND);
      a.receives("IAM", { category: 11 });
      a.sends("ACM");
      first.receives("progress");
      await pass(18 * SECOND);
      second.receives("release", { cause: 41 });
    });
  });
});

describe("the link", () => {
  test("its loss ends its calls", async () => {
    const { a, b, first, second, radio, expectIdle } = await mobileBench();
    await talksTo(a, first);
    await talksFrom(second, b);
    radio.link.close();
    isCleared(a, { cause: 41 });
    isCleared(b, { cause: 41 });
    await expectIdle();
  });

  test.each([
    ["connect", { ref: "x" }, { type: "release", cause: 81 }],
    ["setup", { ref: "x", cell: "nowhere", called: "1" }, { type: "release", cause: 63 }],
    ["setup", { ref: "x", cell: "harbour" }, { type: "rejected", cause: '"called" is missing or wrong' }],
    [
      "setup",
      { ref: "x", cell: "harbour", called: "12a" },
      { type: "rejected", cause: '"called" is missing or wrong' },
    ],
    ["handover-ack", { ref: "x", command: "0" }, { type: "rejected", cause: '"command" is missing or wrong' }],
  ])("%s %j is answered", async (type, fields, reply) => {
    const { radio, expectIdle } = await mobileBench();
    radio.sends(type, fields);
    radio.receives(reply.type, reply);
    await expectIdle();
  });
});
