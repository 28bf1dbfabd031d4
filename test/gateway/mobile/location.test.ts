import { describe, expect, test } from "vitest";
import { becomes, IMSI, KEYS, MSISDN, network, nodeConfiguration, TITLE } from "../../support/network.js";
import { eventually } from "../../support/processes.js";

const OTHER = { imsi: "001010000000002", msisdn: "33609980002" };
const absent = { kind: "failed", error: "absentSubscriber", cause: 20 };

describe("Q.1003 3.3", () => {
  test("each outcome of a location update", async () => {
    const { hlr, east, west, mobile, provision, subscriber, stp } = await network({
      vlrs: { vlr: { timers: { map: "1s" } } },
    });
    const outcome = async (card, node = east, memory = {}) => {
      const each = Object.assign(mobile(card), memory);
      await each.enters(node.radio, "1a");
      return each.result.outcome;
    };
    expect(await outcome({ imsi: OTHER.imsi })).toBe("not-registered");
    expect(await outcome({ imsi: "262010000000001" })).toBe("roaming-not-allowed");
    expect(await outcome({ k: KEYS.opc })).toBe("illegal-subscriber");
    expect([await subscriber(), await east.visitor()]).toMatchObject([{ state: "unregistered" }, undefined]);
    east.radio.sends("location-update", { ref: "x", cell: "1a", tmsi: "01020304", area: "west-1" });
    await east.radio.awaits("location-result", { ref: "x", outcome: "insufficient-identification" });
    expect(await outcome({}, east, { tmsi: "01020304", area: "elsewhere" })).toBe("updated");

    // Q.1032 7.1.
    await provision({ roaming: "336" });
    expect(await outcome({}, west)).toBe("roaming-not-allowed");
    expect(await east.interrogate()).toMatchObject({ ...absent, detail: "restrictedArea" });
    expect([await subscriber(), await west.visitor()]).toMatchObject([{ state: "forbidden", vlr: null }, undefined]);
    await becomes(east.visitor, undefined);

    stp.cut.add("hlr");
    expect(await outcome({})).toBe("update-failure");
    expect(await east.metric("dialogues_active")).toBe(0);
    expect(JSON.stringify([hlr.logs, east.logs, await subscriber()])).not.toMatch(new RegExp(`${KEYS.k}|${KEYS.opc}`));
  });

  test("a move within the VLR and a periodic update do not trouble the HLR, and renew the TMSI", async () => {
    const { hlr, east, registered } = await network({ vlrs: { vlr: { timers: { periodic: "300ms" } } } }, [
      "hlr",
      "east",
    ]);
    const mobile = await registered();
    const first = mobile.tmsi;
    await eventually(() => expect(mobile.tmsi).not.toBe(first));
    await mobile.enters(east.radio, "2a");
    expect([await east.visitor(), await hlr.received("updateLocation")]).toMatchObject([{ area: "east-2" }, 1]);
  });

  test("a mobile that came back to a VLR that never heard of its leaving is updated at the HLR", async () => {
    const titles = nodeConfiguration("east").titles.map((title) => ({ ...title, operations: "sendIdentification" }));
    const { east, west, registered, subscriber } = await network({ east: { titles } });
    const mobile = await registered();
    await mobile.enters(west.radio, "1a");
    expect([await east.visitor(), await subscriber()]).toMatchObject([{ imsi: IMSI }, { vlr: TITLE.west }]);
    await mobile.enters(east.radio, "1a");
    expect((await subscriber()).vlr).toBe(TITLE.east);
  });

  test("a bad line is named, and an unknown cell or a silent mobile fails", async () => {
    const { east } = await network({ east: { vlr: { timers: { response: "50ms" } } } }, ["hlr", "east"]);
    east.radio.sends("location-update", { ref: "a", cell: "1a", imsi: 1 });
    await east.radio.awaits("rejected", { ref: "a", cause: '"imsi" is missing or wrong' });
    east.radio.sends("location-update", { ref: "b", cell: "constructor", imsi: IMSI });
    await east.radio.awaits("location-result", { outcome: "update-failure" });
    east.radio.sends("location-update", { ref: "c", cell: "1a", imsi: IMSI });
    await east.radio.awaits("authentication-request");
    await east.radio.awaits("location-result", { outcome: "update-failure" });
  });
});

describe.each([false, true])("with held roaming numbers %s", (held) => {
  test("a detached mobile is absent until it attaches", async () => {
    const { east, registered, subscriber } = await network({ held }, ["hlr", "east"]);
    const mobile = await registered();
    if (held) await becomes(subscriber, { roamingNumber: expect.any(String) });
    mobile.switchesOff();
    await becomes(east.interrogate, absent);
    expect((await subscriber()).state).toBe(held ? "unregistered" : "registered");
    await mobile.enters(east.radio, "1b");
    expect([mobile.state, await east.interrogate()]).toMatchObject(["updated", { kind: "roaming" }]);
  });

  test("the pool runs out, and its numbers come back in time", async () => {
    const timers = held ? { purge: "3s" } : { roamingNumber: "2s" };
    const vlrs = { vlr: { roamingNumbers: "33698000100", timers } };
    const { east, registered, provision, subscriber } = await network({ held, vlrs }, ["hlr", "east"]);
    await provision({ msisdn: OTHER.msisdn }, OTHER.imsi);
    await registered();
    expect(await east.interrogate()).toMatchObject({ number: "33698000100" });
    await registered(east, OTHER);
    expect(await east.interrogate(OTHER.msisdn)).toMatchObject({ error: "systemFailure" });
    await becomes(() => east.metric('roaming_numbers{state="free"}'), 1);
    if (held) await becomes(subscriber, { state: "unregistered", roamingNumber: null });
    await registered(east, OTHER);
    expect(await east.interrogate(OTHER.msisdn)).toMatchObject({ number: "33698000100" });
  });
});

test("the equipment register keeps out a listed mobile, and a VLR may insist on keys", async () => {
  const eir = { black: "35209900", white: "35209900176148", grey: "01", others: "unknown" };
  const { east, mobile, provision, registered } = await network({ hlr: { eir }, east: { vlr: { eir: TITLE.hlr } } }, [
    "hlr",
    "east",
  ]);
  const refused = async (card) => {
    const each = mobile(card);
    await each.enters(east.radio, "1a");
    expect([each.result.outcome, each.state]).toEqual(["illegal-subscriber", "not-allowed"]);
  };
  for (const imei of ["35209900000001", "99000000000001", undefined]) await refused({ imei });
  await registered();
  await registered(east, { imei: "010000000000018" });
  expect(east.logs).toContainEqual(expect.objectContaining({ list: "grey" }));

  await provision({ k: "none", opc: "none" });
  await registered(east, { k: KEYS.opc });
  east.configure({ vlr: { authenticate: "always" } });
  await east.api("POST /reload");
  await refused({});
});

test("a mobile controls its forwarding and barring, and the HLR applies them", async () => {
  const { east, registered, provision } = await network({}, ["hlr", "east"]);
  const mobile = await registered();
  const number = "33199001234";
  const steps = [
    ["activate forward-always", {}, { outcome: "ss-ErrorStatus" }, { kind: "roaming" }],
    ["register forward-always", { number: MSISDN }, { outcome: "unexpectedDataValue" }, { kind: "roaming" }],
    ["register forward-always", { number }, { outcome: "done", active: true }, { number, reason: "unconditional" }],
    ["deactivate forward-always", {}, { registered: true, active: false }, { kind: "roaming" }],
    ["interrogate forward-always", {}, { registered: true, active: false, number }, { kind: "roaming" }],
    ["activate forward-always", {}, { active: true, number }, { kind: "forwarded" }],
    ["activate bar-incoming", {}, { active: true }, { error: "callBarred", cause: 21 }],
    ["interrogate bar-incoming", {}, { active: true }, { error: "callBarred" }],
    ["deactivate bar-incoming", {}, { active: false }, { kind: "forwarded" }],
    ["erase forward-always", {}, { registered: false, active: false }, { kind: "roaming" }],
    ["register bar-outgoing", {}, { outcome: "illegalSS-Operation" }, {}],
    ["activate hold", {}, { outcome: "ss-NotAvailable" }, {}],
    ["activate bar-outgoing-international", {}, { active: true }, {}],
    ["register forward-busy", { number: "442079460123" }, { outcome: "callBarred" }, {}],
    ["register forward-unreachable", { number }, { active: true }, { kind: "roaming" }],
  ];
  for (const [words, more, result, routing] of steps)
    expect([await mobile.requests(...words.split(" "), more), await east.interrogate()], words).toMatchObject([
      result,
      routing,
    ]);
  await becomes(east.visitor, { active: [`forward-unreachable ${number}`, "bar-outgoing-international"] });
  await provision({ barringLocked: true });
  expect(await mobile.requests("deactivate", "bar-outgoing-international")).toMatchObject({
    outcome: "ss-SubscriptionViolation",
  });
  mobile.switchesOff();
  await becomes(east.interrogate, { kind: "forwarded", number, reason: "not-reachable" });
});

test("a VLR that does not answer gives a failure, or the forwarding for a mobile out of reach", async () => {
  const { west, registered, provision, stp } = await network({ hlr: { hlrs: { home: { timeout: "1s" } } } });
  await registered();
  stp.cut.add("east");
  expect(await west.interrogate()).toMatchObject({ error: "systemFailure" });
  await provision({ forwardUnreachable: "4711" });
  expect(await west.interrogate()).toMatchObject({ kind: "forwarded", number: "4711" });
});

test("changes reach the VLR, even one that is away for a while", async () => {
  const { hlr, east, west, registered, provision, subscriber } = await network();
  const mobile = await registered();
  await east.kill();
  await provision({ services: "fax, modem", barIncoming: "abroad", category: 11 });
  await east.start();
  await becomes(east.visitor, {
    teleservices: [0x62],
    bearerServices: [0x17],
    category: 11,
    active: ["bar-incoming-abroad"],
  });
  expect(await east.interrogate()).toMatchObject({ error: "teleserviceNotProvisioned", cause: 57 });
  await provision({ services: "telephony" });
  expect(await east.interrogate()).toMatchObject({ kind: "roaming" });
  await mobile.enters(west.radio, "1a");
  expect(await east.interrogate()).toMatchObject({ error: "callBarred" });

  await provision({ roaming: "33" });
  await becomes(west.visitor, undefined);
  expect((await subscriber()).state).toBe("forbidden");
  await mobile.enters(east.radio, "1a");
  await hlr.api(`DELETE /subscribers/${IMSI}`);
  await becomes(east.visitor, undefined);
  expect(await east.interrogate()).toMatchObject({ error: "unknownSubscriber", cause: 1 });
});
