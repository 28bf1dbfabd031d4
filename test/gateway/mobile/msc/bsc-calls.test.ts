/** Call control with handsets behind a BSC (TS 24.008 clause 5). */
import { describe, expect, test } from "vitest";
import { MINUTE, merge, NUMBER, SECOND } from "../../../support/bench.js";
import { gsmBench, gsmNetwork, handsetCalls, handsetsTalk } from "../../../support/gsm.js";
import { watch } from "../../../support/mobile-steps.js";
import { EMERGENCY, newHandset } from "../../../support/mobiles.js";
import { sipChanges } from "../../../support/sip.js";
import { clears, isCleared } from "../../../support/steps.js";

const withFirst = (subscription, changes) => gsmBench(changes, { subscriptions: [subscription] });
const mobiles = (settings) => ({ trunks: { mobiles: settings } });
const CALL_INITIATED = 1;
const TO_A = { called: `+${NUMBER.a}` };

test("two handsets talk, in the order of TS 24.008, and the record has the charging data of both", async () => {
  const { first, second, records, pass, expectIdle } = await gsmBench({}, { subscriptions: [{}, { cell: "forest" }] });
  expect(await handsetsTalk(first, second)).toMatchObject({ calling: `+${first.msisdn}`, bearer: "a0" });
  await pass(4 * SECOND);
  first.hangsUp();
  second.receives("disconnect", { cause: 16 });
  const checks = "< authentication-request > authentication-response < ciphering-mode-command";
  expect(first.transcript.join(" ")).toBe(
    `> cm-service-request ${checks} > setup < call-proceeding < alerting < connect > connect-acknowledge > disconnect < release > release-complete`,
  );
  expect(second.transcript.join(" ")).toBe(
    `> paging-response ${checks} < setup > call-confirmed > alerting > connect < connect-acknowledge < disconnect > release < release-complete`,
  );
  expect(records).toMatchObject([
    { fromImsi: first.imsi, fromCell: "harbour", fromAirtime: 4000, fromCircuit: null, clearedBy: "caller" },
  ]);
  expect(records[0]).toMatchObject({ toImsi: second.imsi, toCell: "forest", toArea: "001-01-2", toAirtime: 4000 });
  await expectIdle();
});

test("one MSC serves both radio sides at once, and hands no call from one to the other", async () => {
  const started = await gsmBench({
    links: { radio: { type: "mobile", listen: "127.0.0.1:7" } },
    ...mobiles({ link: "radio", cells: { airport: { channels: "1-2" } } }),
    vlr: { link: "radio", areas: { own: "airport" } },
  });
  const { first, records, settle } = started;
  const linked = await newHandset(started, 7, { cell: "airport" });
  first.sends("setup", { called: `+${linked.msisdn}` });
  await linked.awaits("setup", { calling: `+${first.msisdn}` });
  linked.sends("connect");
  await first.awaits("connect");
  const refusals = watch(started.radio, "handover-reject");
  linked.sends("handover-required", { cells: ["harbour"] });
  expect(refusals).toMatchObject([{ why: "unknown-cell" }]);
  first.hangsUp();
  await settle();
  linked.inbox.length = 0;
  expect(records).toMatchObject([{ fromCell: "harbour", toCell: "airport", toCircuit: 1, cause: 16 }]);
});

describe("from a handset", () => {
  test("the number is read by its type, or else by its prefix", async () => {
    const { first, a, settle } = await gsmBench();
    // Called party BCD numbers: international, national, and then of unknown type with 00 and with 0.
    for (const number of ["07913391091032f4", "06a191091032f4", "0881003391091032f4", "06811099002143"]) {
      first.requests("call", () => {
        first.call.state = CALL_INITIATED;
        first.sendsHex(`0305 0401a0 5e${number}`);
      });
      await a.awaits("IAM", { called: `${NUMBER.a}F`, calling: first.msisdn });
      first.hangsUp();
      isCleared(a);
      await settle();
    }
  });

  test.each([
    ["barred", { barOutgoing: "all" }, TO_A, "disconnect", 21],
    ["barred abroad", { barOutgoing: "international" }, { called: `+${NUMBER.b}` }, "disconnect", 21],
    ["without a route", {}, { called: "+999123" }, "disconnect", 3],
    ["for data", { services: "telephony digital-data" }, { ...TO_A, bearer: "a1b88121156380" }, "disconnect", 65],
    ["for an unknown bearer", {}, { ...TO_A, bearer: "a7" }, "release-complete", 65],
    ["to a number with a star", {}, { called: "*21#" }, "release-complete", 28],
  ])("a call %s is refused", async (_, subscription, fields, message, cause) => {
    const { first, expectIdle } = await withFirst(subscription);
    first.sends("setup", fields);
    await first.awaits(message, { cause });
    await expectIdle();
  });

  test("a barred call's record has its numbers", async () => {
    const { first, records } = await withFirst({ barOutgoing: "all" });
    first.sends("setup", { called: `+${NUMBER.b}` });
    await first.awaits("disconnect", { cause: 21 });
    expect(records).toMatchObject([{ called: NUMBER.b, calling: first.msisdn, callingInternational: first.msisdn }]);
  });

  test("the called handset is told that the number is withheld, and not the number", async () => {
    const { first, second } = await gsmBench();
    first.sends("setup", { called: `+${second.msisdn}`, restricted: true });
    await second.awaits("setup", { calling: "", presentation: 1 });
  });

  test("the far end's progress makes the handset listen, and its cause reaches the handset", async () => {
    const { first, a, expectIdle } = await gsmBench();
    first.sends("setup", TO_A);
    await a.awaits("IAM");
    a.sends("ACM");
    first.receives("progress", { progress: 8 });
    clears(a, { cause: 17 });
    first.receives("disconnect", { cause: 17 });
    await expectIdle();
  });

  test("a key reaches the far end as an event, once even if the handset repeats its message", async () => {
    const { first, soft, town, datagrams, clock, settle } = await gsmBench();
    first.sends("setup", { called: "+12125550100" });
    await soft.awaits("INVITE");
    soft.sends("200");
    await soft.awaits("ACK");
    await first.awaits("connect");
    for (const _ of [1, 2]) town.connectionOf(first).send(Buffer.from("03352c23", "hex"));
    first.receives("start-dtmf-acknowledge", { key: "#" });
    first.sends("stop-dtmf");
    first.receives("stop-dtmf-acknowledge");
    first.sends("start-dtmf", { key: "x" });
    first.receives("start-dtmf-reject", { cause: 95 });
    clock.advance(SECOND);
    await settle();
    const starts = datagrams.sent.filter(({ to, bytes }) => to === 6080 && bytes[1] === (0x80 | 101));
    expect(starts.map(({ bytes }) => bytes[12])).toEqual([11]);
  });
});

describe("an emergency call", () => {
  const BY_IMEI = "0524 72 03531882 08 4a09512430325701";

  test.each([
    ["emergency-setup", {}],
    ["setup", { called: "112" }],
  ])("by %s goes to the emergency centre, whatever is barred", async (type, fields) => {
    const { first, a } = await withFirst({ barOutgoing: "all" });
    first.sends(type, fields);
    await a.awaits("IAM", { called: `${EMERGENCY.all}F`, category: 11, calling: first.msisdn });
  });

  test.each([
    ["node.emergencyNumbers", { node: { emergencyNumbers: "15" }, routes: [{ prefix: "15", length: 2, trunk: "a" }] }],
    ["an emergency route", { routes: [{ prefix: "15", length: 2, trunk: "a", emergency: true }] }],
  ])("to a number of %s keeps its route, whatever is barred", async (_, changes) => {
    const { first, a } = await withFirst({ barOutgoing: "all" }, changes);
    first.sends("setup", { called: "15" });
    await a.awaits("IAM", { called: "15F", category: 11, calling: first.msisdn });
  });

  test("passes screening and a barred route, and its record has the mark", async () => {
    const routes = [
      { prefix: "33", length: 11, trunk: "a" },
      { prefix: EMERGENCY.all, barred: true },
    ];
    const { first, a, records } = await withFirst({}, { routes, screening: [{ calling: "33" }] });
    first.sends("setup", { called: "112" });
    await a.awaits("IAM", { called: `${EMERGENCY.all}F`, category: 11 });
    a.sends("REL", { cause: 17 });
    await a.awaits("RLC");
    await first.awaits("disconnect");
    expect(records).toMatchObject([{ emergency: true, called: EMERGENCY.all }]);
  });

  test("without a SIM is refused with cause 5", async () => {
    const { first, expectIdle } = await gsmBench();
    first.sendsHex(BY_IMEI);
    await first.awaits("cm-service-reject", { cause: 5 });
    await expectIdle();
  });

  test("without a SIM goes ahead if the trunk allows it, and opens no other number", async () => {
    const { first, second, a } = await gsmBench(mobiles({ emergencyWithoutSubscription: true }));
    for (const handset of [first, second]) {
      handset.holds.add("cm-service-accept");
      handset.sendsHex(BY_IMEI);
      await handset.awaits("cm-service-accept");
    }
    first.call.send("emergency-setup");
    await a.awaits("IAM", { called: `${EMERGENCY.all}F`, calling: undefined });
    second.call.send("setup", TO_A);
    await second.awaits("disconnect", { cause: 21 });
  });

  test("does not wait for a challenge that goes unanswered", async () => {
    const { first, a, pass } = await gsmBench();
    first.holds.add("authentication-request");
    first.sends("emergency-setup");
    await first.awaits("authentication-request");
    await pass(2 * SECOND);
    a.receives("IAM", { category: 11, calling: undefined });
  });
});

describe("to a handset", () => {
  const offered = async ({ a, first }) => {
    a.sends("IAM", { called: first.msisdn });
    await first.awaits("setup");
  };
  const failures = {
    busy: {
      ...{ key: "forwardBusy", cause: 17 },
      async happen({ a, first, second, settle }) {
        await handsetsTalk(second, first);
        a.sends("IAM", { called: first.msisdn });
        await settle();
      },
    },
    "refused by its user": {
      ...{ key: "forwardBusy", cause: 17 },
      async happen(started) {
        await offered(started);
        started.first.hangsUp(17);
      },
    },
    "no reply": {
      ...{ key: "forwardNoReply", cause: 19 },
      async happen(started) {
        const { a, first, pass } = started;
        await offered(started);
        first.sends("alerting");
        await a.awaits("ACM");
        await pass(20 * SECOND);
        first.receives("disconnect", { cause: 102 });
      },
    },
    "silent to the page": {
      ...{ key: "forwardUnreachable", cause: 20 },
      async happen({ a, first, pass }) {
        first.holds.add("paging");
        a.sends("IAM", { called: first.msisdn });
        await pass(10 * SECOND);
      },
    },
    "with the wrong key": {
      ...{ key: "forwardUnreachable", cause: 20 },
      async happen({ a, first, settle }) {
        first.sim.card.k = "11".repeat(16);
        a.sends("IAM", { called: first.msisdn });
        await first.awaits("authentication-reject");
        await settle();
      },
    },
    "silent to SETUP (T303)": {
      ...{ key: "forwardUnreachable", cause: 18 },
      async happen(started) {
        const { first, pass } = started;
        first.holds.add("setup");
        await offered(started);
        await pass(10 * SECOND);
        first.receives("disconnect", { cause: 102 });
      },
    },
    "not alerting (T310)": {
      ...{ key: "forwardUnreachable", cause: 18 },
      async happen(started) {
        const { first, pass } = started;
        await offered(started);
        await pass(7 * SECOND);
        first.receives("disconnect", { cause: 102 });
      },
    },
  };
  const changes = { timers: { answer: "20s" }, ...mobiles({ timers: { T310: "7s" } }) };

  describe.each(Object.entries(failures))("%s", (_, { key, cause, happen }) => {
    test(`gives cause ${cause}`, async () => {
      const started = await gsmBench(changes);
      await happen(started);
      isCleared(started.a, { cause });
    });

    test("is forwarded", async () => {
      const started = await withFirst({ [key]: NUMBER.b, noReplyTime: 10 }, changes);
      await happen(started);
      started.b.receives("IAM", { called: `${NUMBER.b}F`, original: started.first.msisdn });
    });
  });

  test("one that has changed area unseen is found by the second page", async () => {
    const { a, first, cells, pass } = await gsmBench();
    cells.harbour.camped.delete(first);
    cells.forest.camped.add(Object.assign(first, { cell: cells.forest }));
    a.sends("IAM", { called: first.msisdn });
    await pass(5 * SECOND);
    first.receives("setup");
    expect(first.sim.area).toBe("001-01-2");
  });

  test("a page response that no call awaits is cleared", async () => {
    const { first, expectIdle } = await gsmBench();
    first.sendsHex(`0627 00 03531882 05f4${first.sim.tmsi}`);
    await expectIdle();
    expect(first.transcript).toEqual(["> paging-response"]);
  });

  test("a caller who hangs up during the challenge leaves nothing behind", async () => {
    const { a, first, expectIdle } = await gsmBench();
    first.holds.add("authentication-request");
    a.sends("IAM", { called: first.msisdn });
    await first.awaits("authentication-request");
    clears(a);
    await expectIdle();
  });
});

describe("the traffic channel", () => {
  test("a call waits in the BSC's queue beyond the assignment's timer, until the queue's", async () => {
    const { first, second, a, t, pass, expectIdle } = await gsmBench({}, { channels: 1 });
    await handsetCalls(first, a, NUMBER.a);
    second.sends("setup", { called: `+${NUMBER.t}` });
    await pass(15 * SECOND);
    second.receives("disconnect", { cause: 34 });
    second.sends("setup", TO_A);
    await pass(14 * SECOND);
    first.hangsUp();
    isCleared(a);
    await a.awaits("IAM", { calling: second.msisdn });
    clears(a);
    second.receives("disconnect");
    expect(t.inbox).toEqual([]);
    await expectIdle();
  });

  test("a BSC that ends the wait with Clear Request gives cause 34, which is not forwarded", async () => {
    const subscriptions = [{ forwardUnreachable: NUMBER.b }];
    const { first, a, town, settle, expectIdle } = await gsmBench({}, { subscriptions, channels: 0 });
    a.sends("IAM", { called: first.msisdn });
    await first.awaits("setup");
    await settle();
    town.sends("clear-request", { hex: "040121", connection: town.connectionOf(first) });
    isCleared(a, { cause: 34 });
    first.receives("radio-lost");
    await expectIdle();
  });

  test("a handset that falls silent in a failed assignment holds no port, and is not busy", async () => {
    const { first, a, town, gateway, pass, expectIdle } = await gsmBench();
    town.holds.add("assignment-request").add("paging");
    first.holds.add("disconnect").add("release");
    first.sends("setup", TO_A);
    const { connection } = await town.awaits("assignment-request");
    town.sends("assignment-failure", { hex: "040100", connection });
    first.receives("disconnect", { cause: 41 });
    expect(gateway.rtp.calls.usage().busy).toBe(0);
    a.sends("IAM", { called: first.msisdn });
    await town.awaits("paging");
    clears(a);
    // T305, and T308 twice.
    await pass(50 * SECOND);
    for (const type of ["release", "release", "radio-lost"]) first.receives(type);
    await expectIdle();
  });

  test("with queue: 0, a full cell refuses at once", async () => {
    const { first, second, a } = await gsmBench(mobiles({ cells: { harbour: { queue: 0 } } }), { channels: 1 });
    await handsetCalls(first, a, NUMBER.a);
    second.sends("setup", TO_A);
    await second.awaits("disconnect", { cause: 34 });
  });

  test.each([
    [1, {}, "emergency-setup"],
    [7, { category: 11 }, "setup"],
    [14, {}, "setup"],
  ])("priority %i is asked for a subscriber with %j at %s", async (level, subscription, type) => {
    const { first, town } = await withFirst(subscription);
    town.holds.add("assignment-request");
    first.sends(type, TO_A);
    const { hex } = await town.awaits("assignment-request");
    // TS 48.008 §3.2.2.18: the level, and below it the bit that allows queuing.
    expect(hex).toContain(Buffer.of(0x06, 1, (level << 2) | 2).toString("hex"));
  });

  test("an unanswered assignment ends the call", async () => {
    const { first, town, records, pass, expectIdle } = await gsmBench();
    town.holds.add("assignment-request");
    first.sends("setup", TO_A);
    await town.awaits("assignment-request");
    await pass(5 * SECOND);
    first.receives("disconnect", { cause: 41 });
    expect(records).toMatchObject([{ reason: "radio-failure" }]);
    await expectIdle();
  });

  test("a blocked cell keeps its call, and takes no new one", async () => {
    const { first, second, a, gateway } = await gsmBench();
    const { cells } = gateway.office.trunks.get("mobiles");
    await handsetCalls(first, a, NUMBER.a);
    cells.set("harbour", { blocked: true });
    second.sends("setup", TO_A);
    await second.awaits("disconnect", { cause: 34 });
    expect(cells.view()[0]).toMatchObject({ cell: "harbour", busy: 1, blocked: true });
  });

  test("a handover is counted in the record, and call control follows it", async () => {
    const { first, a, town, cells, records, settle, expectIdle } = await gsmBench();
    await handsetCalls(first, a, NUMBER.a);
    town.handsOver(first, cells.quarry);
    await settle();
    clears(a);
    first.receives("disconnect", { cause: 16 });
    expect(records).toMatchObject([{ fromCell: "harbour", handovers: 1 }]);
    await expectIdle();
  });
});

describe("clearing", () => {
  test("T305, and then T308 twice, end the call of a silent handset", async () => {
    const { first, a, town, pass, expectIdle } = await gsmBench();
    await handsetCalls(first, a, NUMBER.a);
    first.holds.add("disconnect").add("release");
    clears(a);
    first.receives("disconnect", { cause: 16 });
    for (const wait of [30, 10]) {
      await pass(wait * SECOND - 500);
      expect(first.inbox).toEqual([]);
      await pass(500);
      first.receives("release", { cause: 16 });
    }
    expect(town.connections.size).toBe(1);
    await pass(10 * SECOND);
    first.receives("radio-lost");
    await expectIdle();
  });

  test("T313 ends a call whose CONNECT is not acknowledged", async () => {
    const { first, a, pass, expectIdle } = await gsmBench();
    first.holds.add("connect");
    await handsetCalls(first, a, NUMBER.a);
    await pass(30 * SECOND);
    first.receives("disconnect", { cause: 102 });
    isCleared(a, { cause: 102 });
    await expectIdle();
  });

  test("crossing DISCONNECTs get a RELEASE, and crossing RELEASEs get nothing", async () => {
    const { first, a, expectIdle } = await gsmBench();
    await handsetCalls(first, a, NUMBER.a);
    first.holds.add("disconnect").add("release").add("release-complete");
    clears(a);
    first.receives("disconnect");
    first.sends("disconnect");
    first.receives("release");
    first.sends("release");
    await expectIdle();
  });

  test.each([
    ["the radio path is lost", "radio-failure", ({ first }) => first.connection.lose()],
    ["the handset is switched off", "radio-failure", ({ first }) => first.sendsHex(`0501 53 05f4${first.sim.tmsi}`)],
    ["the BSC resets", "bsc-failure", ({ town }) => town.resets()],
  ])("when %s, the call is cleared and recorded", async (_, reason, happen) => {
    const started = await gsmBench();
    const { first, a, records, pass, expectIdle } = started;
    await handsetCalls(first, a, NUMBER.a);
    await pass(3 * SECOND);
    happen(started);
    isCleared(a, { cause: 41 });
    first.receives("radio-lost");
    expect(records).toMatchObject([{ reason, fromImsi: first.imsi, fromAirtime: 3000 }]);
    expect(records[0].ended - records[0].answered).toBe(3000);
    // The alarm of a reset stands for a minute.
    started.clock.advance(MINUTE);
    await expectIdle();
  });

  test("the call of a lost BSC is charged only until the loss", async () => {
    const { first, a, links, records, pass, gateway } = await gsmBench();
    await handsetCalls(first, a, NUMBER.a);
    await pass(3 * SECOND);
    links.town.close();
    await pass(4 * SECOND);
    isCleared(a, { cause: 41 });
    expect(records).toMatchObject([{ reason: "bsc-failure", fromAirtime: 3000 }]);
    expect(records[0].ended - records[0].answered).toBe(3000);
    expect(gateway.rtp.calls.usage().busy).toBe(0);
  });
});

test("a reload keeps a call whose cell it removes, and changes the ciphering of the next", async () => {
  const { first, second, a, reload, expectIdle } = await gsmBench({}, { subscriptions: [{ cell: "market" }] });
  await handsetCalls(first, a, NUMBER.a);
  const changes = {
    ...mobiles({ ciphering: "a5/1", cells: { market: null } }),
    vlr: { areas: { "001-01-1": ["harbour", "quarry"] } },
  };
  await reload(sipChanges(merge(gsmNetwork, changes)));
  second.updates("periodic");
  await second.awaits("location-updating-accept");
  expect([second.cipher, a.inbox]).toEqual([1, []]);
  first.hangsUp();
  isCleared(a, { cause: 16 });
  await expectIdle();
});
