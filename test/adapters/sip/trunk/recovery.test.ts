/** SIP calls across a restart, a reload and an operator's orders. */
import { describe, expect, test } from "vitest";
import { decodeSavedCalls, encodeCheckpoint } from "../../../../adapters/store/checkpoints.js";
import { commands } from "../../../../gateway/console/commands.js";
import { StandingOrders } from "../../../../gateway/node/standing-orders.js";
import { NUMBER } from "../../../support/bench.js";
import { callsIsup, callsPeer, callsSip, receivesBye, sendsBye, sipBench, sipChanges } from "../../../support/sip.js";
import { clears, isCleared } from "../../../support/steps.js";

describe("after a restart", () => {
  const trunks = { a: { resetAtStart: false }, t: { resetAtStart: false } };

  /** The checkpoints pass through their stored form, and the softswitches keep their dialogs. */
  async function restarted(before, changes = {}, damage = (text) => text, skew = 0) {
    const saved = [...before.gateway.switchboard.calls.values()].map((call) => encodeCheckpoint(call.checkpoint()));
    const left = decodeSavedCalls({ seen: before.clock.now(), states: damage(JSON.stringify(saved)) });
    before.gateway.stop();
    const after = await sipBench({ trunks, ...changes }, { start: false, connect: false, absent: ["soft", "carrier"] });
    const { soft, carrier } = before;
    for (const peer of [soft, carrier]) await peer.open(after.network);
    after.clock.step(skew);
    await after.gateway.start(left);
    return { ...after, soft, carrier };
  }

  test("a call from SIP to ISUP goes on with the same port, and its record is whole", async () => {
    const before = await sipBench();
    const { port } = callsIsup(before.soft, before.a);
    const { soft, a, join, records } = await restarted(before);
    join("a");
    a.receives("CQM");
    soft.sends("re-INVITE", { port: 7000 });
    soft.receives("200", { port });
    soft.sends("ACK");
    sendsBye(soft);
    isCleared(a, { cause: 16 });
    expect(records).toMatchObject([{ call: 1, fromCallId: soft.call, fromStatus: 200, cause: 16, charge: true }]);
  });

  test("a call from TUP to SIP is cleared by a BYE in the same dialog", async () => {
    const before = await sipBench();
    before.t.sends("IAM", { called: NUMBER.soft });
    const invite = before.soft.receives("INVITE");
    before.soft.sends("200");
    before.soft.receives("ACK");
    before.t.receives("ACM");
    before.t.receives("ANC");
    const { soft, t, join, records } = await restarted(before);
    join("t");
    clears(t);
    const { headers } = soft.receives("BYE", { call: invite.call });
    expect(headers).toMatchObject({ from: invite.headers.from, to: `${invite.headers.to};tag=soft` });
    expect(Number.parseInt(headers.cseq, 10)).toBeGreaterThan(Number.parseInt(invite.headers.cseq, 10));
    expect(records).toMatchObject([{ toCallId: invite.call, toStatus: 200 }]);
  });

  test("a direct call still passes its re-INVITEs", async () => {
    const routes = [{ prefix: "49", length: 12, trunk: "carrier", media: "direct" }];
    const before = await sipBench({ routes });
    callsPeer(before.soft, before.carrier);
    const { soft, carrier } = await restarted(before);
    soft.sends("re-INVITE", { port: 7000 });
    carrier.receives("re-INVITE", { port: 7000 });
    carrier.sends("200", { port: 7002 });
    carrier.receives("ACK");
    soft.receives("200", { port: 7002 });
    soft.sends("ACK");
    sendsBye(carrier);
    receivesBye(soft);
  });

  const timer = (refresher) => ({ headers: { Supported: "timer", "Session-Expires": `90;refresher=${refresher}` } });

  test.each([
    ["ahead, a session that the peer refreshes is not given up unasked", "uac", 3_600_000],
    ["behind, the gateway's own refresh is not late", "uas", -3_600_000],
  ])("with a wall clock that is %s", async (_, refresher, skew) => {
    const before = await sipBench();
    callsIsup(before.soft, before.a, timer(refresher));
    const { soft, clock, records } = await restarted(before, {}, undefined, skew);
    clock.advance(2000);
    soft.receives("re-INVITE");
    soft.sends("200", timer(refresher === "uac" ? "uas" : "uac"));
    soft.receives("ACK");
    clock.advance(40_000);
    expect([soft.inbox, records]).toEqual([[], []]);
  });

  test("a 200 that was lost is sent again, and its ACK may bring the answer", async () => {
    const before = await sipBench();
    before.soft.sends("INVITE", { called: NUMBER.a, sdp: false });
    before.a.receives("IAM");
    before.network.udp.fate = () => undefined;
    before.a.sends("CON");
    const { soft, clock, records, gateway } = await restarted(before);
    clock.advance(500);
    soft.receives("200", { method: "INVITE" });
    soft.sends("ACK", { sdp: true, port: 7000 });
    clock.advance(40_000);
    expect([soft.inbox, soft.counts.repeats, records]).toEqual([[], 0, []]);
    const { dialog } = gateway.switchboard.calls.get(1).caller.save().data;
    expect([dialog.unacknowledged, dialog.remoteSdp]).toEqual([undefined, expect.stringContaining("m=audio 7000")]);
  });

  test("a call whose other leg cannot be resumed gets a BYE", async () => {
    const before = await sipBench();
    callsIsup(before.soft, before.a);
    const { soft, records } = await restarted(before, { trunks: { a: { circuits: "31-40" } } });
    receivesBye(soft, { cause: 41 });
    expect(records).toMatchObject([{ reason: "restart", fromCallId: soft.call }]);
  });

  test("a call whose ports are gone is cleared on both legs", async () => {
    const before = await sipBench();
    callsPeer(before.soft, before.carrier);
    const { soft, carrier, records } = await restarted(before, { media: null });
    for (const peer of [soft, carrier]) receivesBye(peer);
    expect(records).toMatchObject([{ reason: "restart" }]);
  });

  test("a leg of a later version is not resumed", async () => {
    const before = await sipBench();
    callsIsup(before.soft, before.a);
    const { records, gateway } = await restarted(before, {}, (text) => text.replace('[{"version":1', '[{"version":2'));
    expect([gateway.switchboard.calls.size, records]).toMatchObject([0, [{ reason: "restart" }]]);
  });
});

test("at shutdown an answered call stays up, and one that rings is refused", async () => {
  const { gateway, soft, carrier, a, b, clock } = await sipBench({ timers: { drain: "0" } });
  callsIsup(soft, a);
  carrier.sends("INVITE", { called: NUMBER.b });
  b.receives("IAM");
  const drained = gateway.drain(async () => true);
  clock.advance(0);
  await new Promise((resolve) => setImmediate(resolve));
  carrier.receives("503");
  carrier.sends("OPTIONS");
  carrier.receives("503", { method: "OPTIONS" });
  isCleared(b);
  await drained;
  expect([...gateway.switchboard.calls.values()].map(({ id }) => id)).toEqual([1]);
});

describe("a reload", () => {
  test("changes a trunk's peer under its call", async () => {
    const { a, soft, carrier, reload } = await sipBench();
    callsSip(a, soft);
    await reload(sipChanges({ trunks: { soft: { peer: "127.0.0.1:5090" }, carrier: { peer: "127.0.0.1:5092" } } }));
    callsSip(a, carrier, { cic: 2, called: NUMBER.soft });
    clears(a, { cic: 1 });
    receivesBye(soft);
  });

  test("removes a trunk, which takes no new call and goes with its last", async () => {
    const { a, soft, reload, gateway, clock, expectIdle } = await sipBench({ trunks: { soft: { ping: "30s" } } });
    callsIsup(soft, a);
    const { call } = soft;
    await reload(
      sipChanges({
        trunks: { soft: null, carrier: { peer: "127.0.0.2" } },
        routes: [{ prefix: "1212", barred: true }],
      }),
    );
    soft.sends("INVITE", { called: NUMBER.a });
    soft.receives("403");
    sendsBye(soft, { call });
    isCleared(a);
    clock.advance(1000);
    expect(gateway.office.trunks.has("soft")).toBe(false);
    expectIdle();
  });

  test("changes a link's other keys under its call", async () => {
    const { a, soft, reload } = await sipBench();
    callsSip(a, soft);
    const { call } = soft;
    await reload(sipChanges({ links: { sip: { advertise: "127.0.0.1:5070", limits: { connections: 5 } } } }));
    expect(callsSip(a, soft, { cic: 2 }).headers.contact).toContain("127.0.0.1:5070");
    sendsBye(soft, { call });
    isCleared(a, { cic: 1 });
  });

  test("moves a link only when it has no call", async () => {
    const { a, soft, reload, gateway } = await sipBench();
    const moved = sipChanges({ links: { sip: { listen: ["127.0.0.1:5062", "127.0.0.1:5060"] } } });
    callsSip(a, soft);
    await expect(reload(moved)).rejects.toThrow(/links.sip: it would restart under trunk "soft" while it has calls/);
    clears(a);
    receivesBye(soft);
    await reload(moved);
    expect(callsSip(a, soft).headers.via).toContain("127.0.0.1:5062");
    expect(gateway.links.at(-1).messages.sent).toBe(5);
  });

  test("that cannot bind a new address leaves the link as it was", async () => {
    const { a, soft, reload, network } = await sipBench();
    network.udp.open({ host: "127.0.0.1", port: 5070 }, () => undefined);
    const taken = sipChanges({ links: { sip: { listen: ["127.0.0.1:5060", "127.0.0.1:5070"] } } });
    await expect(reload(taken)).rejects.toThrow(/link "sip" cannot start/);
    callsIsup(soft, a);
  });
});

describe("an operator", () => {
  async function operated() {
    const started = await sipBench();
    const stored = [];
    const store = { read: async () => stored, save: async (orders) => void stored.push(...orders) };
    const context = { gateway: started.gateway, orders: new StandingOrders(started, store, started.clock) };
    return { ...started, stored, run: (name, input) => commands.get(name).run(input, context) };
  }

  test("blocks a trunk both ways, by an order that is stored; its call goes on", async () => {
    const { a, soft, run, stored } = await operated();
    callsSip(a, soft);
    await run("block", { trunk: "soft", circuits: "all" });
    expect(stored).toEqual([{ kind: "trunk-blocked", target: "soft", circuit: 0, value: true }]);
    expect(await run("trunks", {})).toContainEqual(expect.objectContaining({ name: "soft", busy: 1, blocked: true }));
    for (const method of ["INVITE", "OPTIONS"]) {
      soft.sends(method, { called: NUMBER.a });
      soft.receives("503");
    }
    a.sends("IAM", { cic: 2, called: NUMBER.soft });
    isCleared(a, { cause: 34 });
    await run("unblock", { trunk: "soft", circuits: "all" });
    callsSip(a, soft, { cic: 2 });
    await expect(run("block", { trunk: "soft", circuits: [1] })).rejects.toThrow('trunk "soft" has no circuit 1');
  });

  test("resets a trunk, which ends its calls", async () => {
    const { a, soft, run, expectIdle } = await operated();
    callsSip(a, soft);
    await run("reset", { trunk: "soft", circuits: "all" });
    receivesBye(soft);
    isCleared(a);
    expectIdle();
  });

  test("takes the link down, which ends its calls, and brings it back", async () => {
    const { a, soft, gateway, records, expectIdle } = await operated();
    const link = gateway.links.at(-1);
    callsSip(a, soft);
    await gateway.linkManager.enable(link, false);
    soft.receives("BYE");
    isCleared(a);
    expect(records).toMatchObject([{ reason: "link-lost" }]);
    expectIdle();
    await gateway.linkManager.enable(link, true);
    callsSip(a, soft);
  });
});
