/** Mobility management with handsets behind a BSC (TS 24.008 clause 4). */
import { createCipheriv } from "node:crypto";
import { describe, expect, test } from "vitest";
import { milenage } from "../../../../gateway/mobile/milenage.js";
import { NUMBER, SECOND } from "../../../support/bench.js";
import { bytes } from "../../../support/files.js";
import { gsmBench, handsetCalls, handsetIsCalled } from "../../../support/gsm.js";
import { KEYS, memoryRegisters } from "../../../support/mobiles.js";
import { clears, isCleared } from "../../../support/steps.js";

const off = (changes, subscription = {}) => gsmBench(changes, { register: false, subscriptions: [subscription] });
const mobiles = (settings) => ({ trunks: { mobiles: settings } });
const visitor = ({ mobility: { vlr } }, { imsi }) => vlr.store.visitor(vlr.title, "imsi", imsi);
const heard = ({ transcript }) => transcript.splice(0).flatMap((line) => (line[0] === "<" ? line.slice(2) : []));
const WRONG_KEY = "11".repeat(16);

describe("location updating", () => {
  test.each([false, true])("authenticates, ciphers and gives a TMSI (USIM: %s)", async (usim) => {
    const { first, cells, gateway, metric, expectIdle } = await off({}, { usim });
    await first.registers(cells.forest);
    expect(heard(first)).toEqual(["authentication-request", "ciphering-mode-command", "location-updating-accept"]);
    expect([first.cipher, first.sim.area]).toEqual([3, "001-01-2"]);
    expect(await visitor(gateway, first)).toMatchObject({ tmsi: first.sim.tmsi, area: "001-01-2" });
    expect(await metric("location_updates_total", { outcome: "updated" })).toBe(1);
    await expectIdle();
  });

  test("knows the TMSI whatever the VLR calls its area, and changes the TMSI and the key's number", async () => {
    const areas = { "001-01-1": null, "001-01-2": null, town: ["harbour", "market", "quarry"], wood: "forest" };
    const { first, cells, gateway } = await gsmBench({ vlr: { areas } });
    const { tmsi, keySequence } = first.sim;
    first.enters(cells.forest);
    await first.awaits("location-updating-accept", { area: "001-01-2" });
    expect(heard(first)).not.toContain("identity-request");
    expect([first.sim.tmsi === tmsi, first.sim.keySequence]).toEqual([false, keySequence + 1]);
    expect(await visitor(gateway, first)).toMatchObject({ area: "wood" });
  });

  test.each([
    ["an unknown TMSI", () => ({ tmsi: "0badf00d" })],
    ["the TMSI of another network", ({ first }) => ({ tmsi: first.sim.tmsi, area: "262-01-7" })],
    ["another subscriber's TMSI", ({ second }) => ({ tmsi: second.sim.tmsi })],
  ])("asks a handset with %s for its IMSI", async (_, stored) => {
    const started = await gsmBench({}, { subscriptions: [{ k: WRONG_KEY }] });
    const { first, second, gateway } = started;
    Object.assign(first.sim, stored(started));
    first.updates("attach");
    await first.awaits("location-updating-accept");
    expect(heard(first)).toContain("identity-request");
    for (const handset of [first, second]) expect((await visitor(gateway, handset)).tmsi).toBe(handset.sim.tmsi);
  });

  test.each([
    ["an unknown IMSI", {}, {}, { imsi: "001019999999999" }, 2],
    ["an unknown IMSI of another network", {}, {}, { imsi: "262019999999999" }, 11],
    ["no right to roam", {}, { roaming: "44" }, {}, 11],
    ["no keys where all need them", { vlr: { authenticate: "always" } }, { k: null, opc: null }, {}, 3],
    ["a stolen handset", { eir: { black: "490154" } }, {}, {}, 6],
  ])("refuses %s", async (_, changes, subscription, card, cause) => {
    const { first, cells, gateway, expectIdle } = await off(changes, subscription);
    Object.assign(first.sim.card, card);
    first.enters(cells.harbour);
    await first.awaits("location-updating-reject", { cause });
    expect(await visitor(gateway, first)).toBeUndefined();
    await expectIdle();
  });

  test("a handset whose roaming the HLR has restricted gets cause 13, and 4 for a call", async () => {
    const { first, gateway } = await gsmBench();
    const record = await visitor(gateway, first);
    await gateway.mobility.vlr.store.keepVisitor({
      ...record,
      profile: { ...record.profile, roamingRestricted: true },
    });
    first.updates("periodic");
    await first.awaits("location-updating-reject", { cause: 13 });
    first.sends("setup", { called: `+${NUMBER.a}` });
    await first.awaits("cm-service-reject", { cause: 4 });
    await first.next();
  });

  test("asks for the IMEI only if there is an equipment register", async () => {
    const { first, cells } = await off({ eir: { black: "35" } });
    await first.registers(cells.harbour);
    expect(heard(first)).toContain("identity-request");
  });

  test("gives cause 17, after which a handset tries again, when the store is silent", async () => {
    const { first, cells, gateway, pass, town } = await off();
    gateway.mobility.vlr.store.visitor = () => new Promise(() => undefined);
    first.enters(cells.harbour);
    await pass(20 * SECOND);
    first.receives("location-updating-reject", { cause: 17 });
    expect(town.connections.size).toBe(0);
  });

  test("keeps the connection for a follow-on call, which is not ciphered a second time", async () => {
    const { first, a, settle } = await gsmBench();
    first.sendsHex(`0508 08 00f1100001 53 05f4${first.sim.tmsi}`);
    await first.awaits("location-updating-accept");
    first.sendsHex(`0524 01 03531882 05f4${first.sim.tmsi}`);
    first.holds.add("cm-service-accept");
    await first.awaits("cm-service-accept");
    first.call.send("setup", { called: `+${NUMBER.a}` });
    await settle();
    a.receives("IAM", { calling: first.msisdn });
    expect(heard(first).filter((name) => name === "ciphering-mode-command")).toHaveLength(1);
  });

  test("an IMSI detach gets no reply, and a call to the handset is refused without paging", async () => {
    const { first, a, town, settle, expectIdle } = await gsmBench();
    town.holds.add("paging");
    first.switchesOff();
    await settle();
    a.sends("IAM", { called: first.msisdn });
    await settle();
    isCleared(a, { cause: 20 });
    expect(heard(first)).toEqual([]);
    await expectIdle();
  });
});

describe("authentication", () => {
  test.each([false, true])("a wrong key gets AUTHENTICATION REJECT (USIM: %s)", async (usim) => {
    const { first, cells, gateway, expectIdle } = await off({}, { usim });
    first.sim.card.k = WRONG_KEY;
    first.enters(cells.harbour);
    await first.awaits("authentication-reject");
    expect(await visitor(gateway, first)).toBeUndefined();
    await expectIdle();
  });

  /** TS 33.102 §6.3.3 and TS 35.206 §4.1: the card's sequence number under AK, and then MAC-S. */
  function auts(rand, sqn) {
    const [k, opc] = [bytes(KEYS.k), bytes(KEYS.opc)];
    const xor = (a, b) => Buffer.from(a.map((octet, at) => octet ^ b[at]));
    const aes = (block) => createCipheriv("aes-128-ecb", k, null).update(block);
    const masked = xor(bytes(`${sqn}0000${sqn}0000`), opc);
    const rotated = Buffer.concat([masked.subarray(8), masked.subarray(0, 8)]);
    const macS = xor(aes(xor(aes(xor(rand, opc)), rotated)), opc).subarray(8);
    return Buffer.concat([xor(bytes(sqn), milenage(k, opc, rand).akOfResynchronisation), macS]).toString("hex");
  }

  test("a USIM that is ahead of the HLR is resynchronised once", async () => {
    const { first, cells, gateway } = await off({}, { usim: true });
    first.holds.add("authentication-request");
    first.enters(cells.harbour);
    for (const attempt of [1, 2]) {
      const { rand } = await first.awaits("authentication-request");
      if (attempt === 2) expect((await gateway.mobility.hlr.store.subscriber(first.imsi)).sequence).toBe(0x801);
      first.sendsHex(`051c 15 220e ${auts(bytes(rand), "000000010000")}`);
    }
    await first.awaits("authentication-reject");
  });

  test("a SETUP that comes before the response is refused, and reaches nobody", async () => {
    const { first, settle } = await gsmBench();
    first.holds.add("authentication-request");
    first.requests("call");
    await first.awaits("authentication-request");
    first.call.send("setup", { called: `+${NUMBER.a}` });
    await settle();
    first.receives("release-complete", { cause: 101 });
  });

  test.each([
    ["a call to it", ({ first, a }) => handsetIsCalled(first, a)],
    ["its next call", ({ first, a }) => handsetCalls(first, a, NUMBER.a)],
  ])("a handset that has left a challenge unseen by its BSC does not hold up %s", async (_, call) => {
    const started = await gsmBench();
    const { first, town } = started;
    first.holds.add("authentication-request");
    first.updates("periodic");
    await first.awaits("authentication-request");
    town.connectionOf(first).station = undefined;
    first.released();
    first.receives("radio-lost");
    first.holds.clear();
    await call(started);
  });

  test("an abandoned challenge does not hold up the handset's next request", async () => {
    const { first, settle, expectIdle } = await gsmBench();
    first.holds.add("authentication-request");
    first.requests("call");
    await first.awaits("authentication-request");
    first.hangsUp();
    await settle();
    first.holds.clear();
    first.updates("periodic");
    await first.awaits("location-updating-accept");
    await expectIdle();
  });
});

describe("ciphering", () => {
  test.each([
    ["the BSC has only A5/0", undefined, [0], {}, 0],
    ["the trunk has only A5/1", "a5/1", [3, 1, 0], {}, 1],
    ["the trunk has only A5/0", "a5/0", [3, 1, 0], {}, undefined],
    ["the BSC refuses every algorithm", undefined, [], {}, undefined],
    ["the subscriber has no key", undefined, [3], { k: null, opc: null }, undefined],
  ])("a call goes ahead when %s", async (_, ciphering, algorithms, subscription, cipher) => {
    const changes = ciphering ? mobiles({ ciphering }) : {};
    const { first, a, town } = await gsmBench(changes, { subscriptions: [subscription] });
    town.algorithms = algorithms;
    await handsetCalls(first, a, NUMBER.a);
    expect([first.cipher, heard(first).includes("cm-service-accept")]).toEqual([cipher, cipher === undefined]);
  });

  test("without a5/0, a handset that cannot be ciphered may make only an emergency call", async () => {
    const { first, a, town } = await gsmBench(mobiles({ ciphering: ["a5/3", "a5/1"] }));
    town.algorithms = [0];
    first.sends("setup", { called: `+${NUMBER.a}` });
    await first.awaits("cm-service-reject", { cause: 17 });
    first.requests("emergency", () => first.call.send("setup", { called: `+${NUMBER.a}` }));
    await first.awaits("disconnect", { cause: 21 });
    first.sends("emergency-setup");
    await a.awaits("IAM", { calling: first.msisdn });
  });

  test("A5/3 is offered only once the classmark has shown it", async () => {
    const { first, town, cells, pass } = await off();
    first.earlyClassmark = false;
    await first.registers(cells.harbour);
    expect(first.cipher).toBe(3);
    town.holds.add("classmark-request");
    first.updates("periodic");
    await town.awaits("classmark-request");
    await pass(3 * SECOND);
    first.receives("location-updating-accept");
    expect(first.cipher).toBe(1);
  });
});

describe("a silent handset's connection is cleared at the timer", () => {
  const update = (bits) => (first) => first.sendsHex(`0508 0${bits} 00f1100001 53 05f4${first.sim.tmsi}`);
  test.each([
    ["T3260", 12, "authentication-request", update(0)],
    ["T3270", 12, "identity-request", (first) => first.sendsHex("0508 00 00f1100001 53 05f40badf00d")],
    ["cipher", 10, "cipher-mode-command", update(0)],
    ["T3250", 12, "location-updating-accept", update(0)],
    ["T3255", 5, "", update(8)],
    ["setup", 15, "", (first) => first.sendsHex(`0524 01 03531882 05f4${first.sim.tmsi}`)],
  ])("%s, %i s", async (_, duration, held, begin) => {
    const { first, town, pass, expectIdle } = await gsmBench();
    for (const party of [first, town]) party.holds.add(held);
    begin(first);
    await pass(duration * SECOND - 500);
    expect(town.connections.size).toBe(1);
    await pass(500);
    for (const party of [first, town]) party.inbox.length = 0;
    await expectIdle();
  });
});

describe("after a restart of the gateway (Q.1004)", () => {
  /** A new gateway on `registers`, whose first handset has stayed on, with what its SIM holds. */
  async function restarted(keepsVisitors) {
    const registers = await memoryRegisters();
    const before = await gsmBench({}, { registers });
    await before.gateway.stop();
    const { vlr } = before.gateway.mobility;
    if (!keepsVisitors) await registers.deleteVisitor(vlr.title, before.first.imsi);
    const after = await gsmBench({}, { registers, register: false });
    Object.assign(after.first.sim, before.first.sim);
    after.first.cell = after.cells.harbour;
    after.cells.harbour.camped.add(after.first);
    return after;
  }

  test.each([true, false])("a handset calls (the VLR has its record: %s)", async (kept) => {
    const { first, a, gateway } = await restarted(kept);
    expect(await handsetCalls(first, a, NUMBER.a)).toMatchObject({ calling: first.msisdn });
    const messages = heard(first);
    expect(["identity-request", "tmsi-reallocation-command"].map((name) => messages.includes(name))).toEqual([
      !kept,
      !kept,
    ]);
    expect((await visitor(gateway, first)).tmsi).toBe(first.sim.tmsi);
  });

  test.each([true, false])("a handset is called (the VLR has its record: %s)", async (kept) => {
    const { first, a, gateway } = await restarted(kept);
    await handsetIsCalled(first, a);
    clears(a);
    first.receives("disconnect");
    expect((await visitor(gateway, first)).tmsi).toBe(first.sim.tmsi);
  });
});
