/** The gateway as the core of a GSM network, above Debian 13's osmo-bsc and osmo-mgw, with scripted handsets on Abis. */
import { writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { levelAt } from "../support/audio.js";
import { handsetCalls, handsetIsCalled, handsetsTalk } from "../support/gsm.js";
import { eventually } from "../support/processes.js";
import { gsmNetwork, NUMBER, SOFTSWITCH_RTP } from "./gsm/network.js";
import { earpieceOf, g711Party, gsmFrames, talk } from "./gsm/speech.js";
import { shared } from "./shared.js";
import { isReleased, releases } from "./sip/gateway.js";
import { inOwnNetwork } from "./sip/own-network.js";
import { FAULTY, read } from "./tshark.js";

/** Each kind of message but the resets, with its sender, in the order of first appearance. */
const MESSAGES = [
  "sccp && !(gsm_a.bssmap.msgtype in {0x30, 0x31})",
  ...["m3ua.protocol_data_opc", "sccp.message_type", "gsm_a.bssmap.msgtype"],
  ...["gsm_a.dtap.msg_mm_type", "gsm_a.dtap.msg_cc_type"],
];
/** How many of them a location update has. */
const LOCATION_UPDATE = 15;

/** The far end of the ISUP trunk's first circuit. */
const firstCircuit = () => g711Party(12_000, 10_000);

/** The handset is told that the call has ended. If that comes with a tone, its user hangs up. */
async function isDisconnected(handset, cause = 16) {
  await handset.awaits("disconnect", { cause });
  handset.hangsUp();
  await handset.idle();
}

async function hangsUp(handset) {
  handset.hangsUp();
  await handset.idle();
}

inOwnNetwork("test/interop/gsm-network.test.ts", "a GSM network with osmo-bsc", () => {
  test("two handsets register with authentication and ciphering, and one calls the other", async () => {
    const network = await gsmNetwork();
    const { gateway, captured, path } = network;
    // This one tells its classmark only when asked, like the handsets of osmo-msc's capture.
    const called = Object.assign(await network.subscriber(2, { usim: true }), { earlyClassmark: false });
    await called.registers(network.bscs.town.cell);
    const caller = await network.registered(1);
    for (const handset of [caller, called]) {
      expect(handset.transcript.splice(0)).toEqual([
        ...["> location-updating-request", "< authentication-request", "> authentication-response"],
        ...["< ciphering-mode-command", "< location-updating-accept", "> tmsi-reallocation-complete"],
      ]);
      expect([handset.cipher, handset.sim.area, handset.sim.tmsi?.length]).toEqual([3, "001-01-1", 8]);
    }

    caller.sends("setup", { called: `0${called.msisdn.slice(2)}` });
    await called.awaits("setup", { calling: `+${caller.msisdn}` });
    called.sends("alerting");
    // The progress indicator tells the handset to play what the network sends, so the network must ring.
    await caller.awaits("alerting", { progress: 8 });
    await eventually(() => expect(caller.heard.length).toBeGreaterThan(25));
    expect(levelAt(earpieceOf(caller).audio().subarray(1600, 3200), 425)).toBeGreaterThan(-17);
    called.sends("connect");
    await caller.awaits("connect");
    expect([caller.cipher, called.cipher]).toEqual([3, 3]);
    await talk(earpieceOf(caller), earpieceOf(called));
    // Between two handsets the frames are untouched.
    expect(called.heard.slice(-10)).toEqual(gsmFrames(600).slice(-10));
    await hangsUp(caller);
    await isDisconnected(called);

    const [record] = await network.finished(1);
    expect(record).toMatchObject({ from: "mobiles", to: "mobiles", calling: caller.msisdn, cause: 16 });
    expect(gateway.logs.filter(({ level }) => level !== "info")).toEqual([]);
    expect(captured("gsm_a.bssmap.msgtype == 0x52", "e212.imsi")).toEqual([called.imsi]);
    // osmo-msc's capture tells the same story. It has the same messages, and a location update in the same order.
    writeFileSync(path("osmo-msc.pcap"), shared("vectors/a-interface-ciphered.pcap", null));
    const [ours, theirs] = [captured(...MESSAGES), read(path("osmo-msc.pcap"), ...MESSAGES)];
    expect(ours.slice(0, LOCATION_UPDATE)).toEqual(theirs.slice(0, LOCATION_UPDATE));
    expect(ours.length).toBeGreaterThan(2 * LOCATION_UPDATE);
    expect(ours.toSorted()).toEqual(theirs.toSorted());
    writeFileSync(path("call.pcap"), (await gateway.api(`GET /calls/${record.id}/pcap`)).body);
    expect(read(path("call.pcap"), FAULTY, "_ws.col.Info")).toEqual([]);
    expect(read(path("call.pcap"), "gsm_a.dtap.msg_cc_type == 5", "gsm_a.dtap.cld_party_bcd_num")).toContain(
      "0639980002",
    );
  });

  test("a handset calls ISUP and SIP, and is called from each through the HLR, with a tone both ways", async () => {
    const network = await gsmNetwork();
    const { exchange, softswitch } = network;
    const handset = await network.registered(1);
    const [earpiece, circuit, phone] = [earpieceOf(handset), await firstCircuit(), await g711Party(SOFTSWITCH_RTP)];

    expect(await handsetCalls(handset, exchange, NUMBER.isup)).toMatchObject({ calling: handset.msisdn });
    await talk(earpiece, circuit);
    await hangsUp(handset);
    await isReleased(exchange);

    const setup = await handsetIsCalled(handset, exchange, { cic: 1, calling: NUMBER.isup });
    expect(setup).toMatchObject({ calling: `+${NUMBER.isup}` });
    await talk(earpiece, circuit);
    await releases(exchange);
    await isDisconnected(handset);

    handset.sends("setup", { called: `00${NUMBER.sip}` });
    phone.far = (await softswitch.awaits("INVITE", { called: NUMBER.sip, calling: handset.msisdn })).port;
    softswitch.sends("180");
    await handset.awaits("alerting");
    softswitch.sends("200");
    await softswitch.awaits("ACK");
    await handset.awaits("connect");
    await talk(earpiece, phone);
    handset.sends("start-dtmf", { key: "5" });
    await handset.awaits("start-dtmf-acknowledge", { key: "5" });
    handset.sends("stop-dtmf");
    await handset.awaits("stop-dtmf-acknowledge");
    await eventually(() => expect(phone.heard.filter(({ type, end }) => type === 101 && end)[0]?.code).toBe(5));
    softswitch.sends("BYE");
    await softswitch.awaits("200", { method: "BYE" });
    await isDisconnected(handset);

    softswitch.sends("INVITE", { called: handset.msisdn, calling: NUMBER.sip });
    await handset.awaits("setup", { calling: `+${NUMBER.sip}` });
    handset.sends("alerting");
    await softswitch.awaits("180");
    handset.sends("connect");
    phone.far = (await softswitch.awaits("200", { method: "INVITE" })).port;
    softswitch.sends("ACK");
    await talk(earpiece, phone);
    await hangsUp(handset);
    await softswitch.awaits("BYE");
    softswitch.sends("200");

    // For an emergency call the BSC gives a traffic channel at once, and the assignment only changes its mode.
    handset.sends("emergency-setup");
    await exchange.awaits("IAM", { called: `${NUMBER.emergency}F` });
    exchange.sends("CON");
    await handset.awaits("connect");
    await talk(earpiece, circuit);
    await hangsUp(handset);
    await isReleased(exchange);

    expect((await network.finished(5)).map(({ from, to, cause }) => [from, to, cause])).toEqual([
      ["mobiles", "paris", 16],
      ["paris", "mobiles", 16],
      ["mobiles", "softswitch", 16],
      ["softswitch", "mobiles", 16],
      ["mobiles", "paris", 16],
    ]);
  });

  test.each([
    ["give their causes", {}],
    ["are forwarded", { forwardBusy: "12125550117", forwardNoReply: "12125550119", forwardUnreachable: "12125550120" }],
  ])("busy, no reply and a detached handset %s", async (_, forwarding) => {
    const timers = { page: "1s", ...(forwarding.forwardBusy ? { noReply: "5s" } : { answer: "2s" }) };
    const network = await gsmNetwork({ changes: { trunks: { mobiles: { timers } } } });
    const { exchange, softswitch } = network;
    const [handset, other] = [await network.registered(1, forwarding), await network.registered(2)];
    const dial = () => exchange.sends("IAM", { called: handset.msisdn, calling: NUMBER.isup });
    /** The exchange's call is released with this cause, or goes on to the number that ends in it. */
    async function meets(cause) {
      if (forwarding.forwardBusy) {
        await softswitch.awaits("INVITE", { called: `121255501${cause}` });
        softswitch.sends("200");
        await softswitch.awaits("ACK");
        await eventually(() => expect(exchange.inbox.at(-1)?.type).toMatch(/^(ANM|CON)$/));
        exchange.inbox.length = 0;
        await releases(exchange);
        await softswitch.awaits("BYE");
        softswitch.sends("200");
      } else await isReleased(exchange, cause);
    }

    await handsetsTalk(other, handset);
    dial();
    await meets(17);
    await hangsUp(other);
    await isDisconnected(handset);

    // The user declines the call.
    dial();
    await handset.awaits("setup");
    handset.hangsUp(17);
    await meets(17);
    await handset.idle();

    dial();
    await handset.awaits("setup");
    handset.sends("alerting");
    await exchange.awaits("ACM");
    await meets(19);
    await handset.awaits("disconnect");
    await handset.idle();

    handset.switchesOff();
    await network.idle();
    const pages = () => network.captured("gsm_a.bssmap.msgtype == 0x52", "frame.number").length;
    const pagesBefore = pages();
    dial();
    await meets(20);
    expect(pages()).toBe(pagesBefore);

    // Attached again, and then gone without a word.
    await handset.registers(network.bscs.town.cell);
    handset.switchesOff({ detach: false });
    dial();
    await meets(20);
    expect(pages()).toBe(pagesBefore + 2);
    await network.finished(6);
  });

  test("strangers, a wrong key, and what the network does not offer are refused", async () => {
    const network = await gsmNetwork();
    const { exchange, bscs } = network;
    const stranger = await network.subscriber(9, { provision: false });
    stranger.enters(bscs.town.cell);
    await stranger.awaits("location-updating-reject", { cause: 2 });
    const clone = await network.subscriber(8, { k: "00".repeat(16) });
    clone.enters(bscs.town.cell);
    await clone.awaits("authentication-reject");

    // This one comes from another network, with a TMSI that means nothing here.
    const handset = await network.subscriber(1);
    Object.assign(handset.sim, { tmsi: "12345678", area: "001-02-7" });
    await handset.registers(bscs.town.cell);
    expect(handset.transcript.slice(1, 3)).toEqual(["< identity-request", "> identity-response"]);
    for (const service of ["sms", "ss"]) {
      handset.requests(service);
      await handset.awaits("cm-service-reject", { cause: 32 });
    }
    await handsetCalls(handset, exchange, NUMBER.isup);
    handset.sends("hold");
    await handset.awaits("hold-reject");
    handset.requests("call");
    await handset.awaits("cm-service-reject");
    await talk(earpieceOf(handset), await firstCircuit());
    handset.connection.lose();
    await handset.awaits("radio-lost");
    await isReleased(exchange, 41);
    await network.finished(1);
  });

  test("a handover between two BSCs, one within a BSC, and one that fails all keep the call and its speech", async () => {
    const network = await gsmNetwork({ sites: ["town", "country"] });
    const { exchange, captured } = network;
    const { town, country } = network.bscs;
    const [harbour, quarry, forest] = [town.cell, ...country.cells];
    const handset = await network.registered(1);
    const [earpiece, circuit] = [earpieceOf(handset), await firstCircuit()];
    /** The call is in this cell alone, with its speech and its call control. */
    async function goesOnIn(cell) {
      await eventually(async () =>
        expect([handset.cell.identity, await town.connections(), await country.connections()]).toEqual([
          cell.identity,
          ...(cell === harbour ? [1, 0] : [0, 1]),
        ]),
      );
      await talk(earpiece, circuit);
      handset.sends("status-enquiry");
      await handset.awaits("status", { cause: 30, state: 10 });
    }

    await handsetCalls(handset, exchange, NUMBER.isup);
    await town.handsOver(quarry);
    await goesOnIn(quarry);
    await country.handsOver(forest);
    await goesOnIn(forest);
    await country.handsOver(harbour);
    await goesOnIn(harbour);
    quarry.outOfReach = true;
    await town.handsOver(quarry);
    await eventually(() => expect(captured("gsm_a.bssmap.msgtype == 0x16", "m3ua.protocol_data_opc")).toContain("187"));
    await goesOnIn(harbour);
    await hangsUp(handset);
    await isReleased(exchange);
    expect(await network.finished(1)).toMatchObject([{ cause: 16, handovers: 3 }]);
  });

  test("a call outlasts both ends' inactivity timers, and a full cell gives cause 34", async () => {
    const lastTimeslots = [3, 4, 5, 6, 7].map((number) => `timeslot ${number}\n    phys_chan_config `);
    const network = await gsmNetwork({
      changes: { trunks: { mobiles: { bscs: { town: { timers: { Tias: "500ms", Tiar: "3s" } } } } } },
      bscEdits: [
        [" asp crossoffice 2905", " sccp-timer ias 1\n sccp-timer iar 3\n$&"],
        ...lastTimeslots.map((text) => [`${text}TCH/F`, `${text}SDCCH8`]),
      ],
    });
    const { exchange, softswitch } = network;
    const [handset, other] = [await network.registered(1), await network.registered(2)];
    await handsetCalls(handset, exchange, NUMBER.isup);
    other.sends("setup", { called: `+${NUMBER.sip}` });
    await isDisconnected(other, 34);
    softswitch.sends("INVITE", { called: other.msisdn });
    await other.awaits("setup");
    await softswitch.awaits("503", { cause: 34 });
    await isDisconnected(other, 34);
    await sleep(3500);
    await talk(earpieceOf(handset), await firstCircuit());
    await hangsUp(handset);
    await isReleased(exchange);
    expect((await network.finished(3)).map(({ cause }) => cause)).toEqual([16, 34, 34]);
  });

  test.each([
    ["on a direct link", false],
    ["through osmo-stp", true],
  ])("%s, a restart of the BSC and then of the gateway in mid-call leaves nothing held", async (_, stp) => {
    const network = await gsmNetwork({ stp });
    const { gateway, exchange, bscs } = network;
    const [handset, other] = [await network.registered(1), await network.registered(2)];
    const [earpiece, circuit] = [earpieceOf(handset), await firstCircuit()];

    await handsetCalls(handset, exchange, NUMBER.isup);
    await bscs.town.kill();
    await handset.awaits("radio-lost");
    await isReleased(exchange, 41);
    await eventually(async () => expect(await gateway.alarms()).toContain("bsc-unavailable"));
    await bscs.town.start();
    await network.inService();
    await network.idle();
    await eventually(async () => expect(await gateway.alarms()).not.toContain("bsc-unavailable"));

    await handsetIsCalled(handset, exchange, { cic: 1 });
    await talk(earpiece, circuit);
    // Longer than the 200 ms that a crash may lose.
    await sleep(500);
    await gateway.kill();
    await eventually(() => expect(exchange.placement.link.connected).toBe(false));
    await network.startGateway();
    exchange.acknowledge(await exchange.awaits("RSC", { cic: 1 }));
    await network.inService();
    await handset.awaits("radio-lost");
    await network.idle();

    // Q.1004: neither handset has been switched off, or has registered again.
    await handsetsTalk(handset, other);
    await talk(earpiece, earpieceOf(other));
    await hangsUp(handset);
    await isDisconnected(other);
    const records = await network.finished(3);
    expect(records.map(({ cause }) => cause)).toEqual([41, 41, 16]);
    expect(records.filter(({ answered }) => answered)).toHaveLength(3);
  });
});
