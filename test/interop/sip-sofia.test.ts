/** Debian's Sofia-SIP as the user agent at the far end of a running gateway. */
import { expect, test } from "vitest";
import { gatewayAt, hosts, isNotified, isReleased, NUMBER, releases, sipTrunk } from "./sip/gateway.js";
import { buildSofia, sipp } from "./sip/programs.js";

async function start(agent = {}, keys = {}, sofiaAt = buildSofia()) {
  const at = hosts("sofia");
  const sofia = await sofiaAt(at.sofia, agent);
  const transport = agent.transport ?? "udp";
  const gateway = await gatewayAt(at.gateway, {
    trunks: { sip: sipTrunk(at.sofia, { transport, ping: "0", ...keys }) },
  });
  return {
    sofia,
    gateway,
    exchange: gateway.exchange,
    uri: `<sip:+${NUMBER.isup}@${at.gateway};transport=${transport}>`,
  };
}

test.each(["udp", "tcp"])(
  "Sofia calls over %s, with a challenge, PRACK, UPDATE, hold and a refused REFER",
  async (transport) => {
    const challenge = { username: "sofia", password: "secret" };
    const { sofia, gateway, exchange, uri } = await start({ transport }, { challenge });
    sofia.does(`call-reliably ${uri}`);
    await sofia.reports("401 INVITE");
    sofia.does('credentials Digest:"crossoffice":sofia:secret');
    await exchange.awaits("IAM", { called: `${NUMBER.isup}F` });
    exchange.sends("ACM");
    exchange.sends("CPG", { event: 3 });
    exchange.sends("CPG", { event: 1 });
    await sofia.reports("183 INVITE reliable", "200 PRACK", "183 INVITE reliable sdp", "200 PRACK");
    await sofia.reports("180 INVITE reliable", "200 PRACK");
    sofia.does("update");
    await sofia.reports("200 UPDATE sdp");
    exchange.sends("ANM");
    await sofia.reports("200 INVITE expires=90/uac");
    sofia.does("hold");
    await sofia.reports("200 INVITE expires=90/uac sdp recvonly");
    await isNotified(exchange, "held");
    sofia.does("resume");
    await isNotified(exchange, "retrieved");
    await sofia.reports("200 INVITE expires=90/uac sdp");
    sofia.does(`refer ${uri}`);
    await sofia.reports("405 REFER");
    sofia.does("bye");
    await isReleased(exchange, 31);
    await sofia.reports("200 BYE");
    await gateway.finished(1, [{ method: "REFER", status: 405 }]);
  },
);

test("Sofia demands a longer session, sends reliable responses, and is held", async () => {
  const { sofia, gateway, exchange } = await start({ least: 120 }, { sessionExpires: "90s" });
  exchange.sends("IAM", { called: NUMBER.sip });
  await sofia.reports("INVITE expires=120 sdp");
  sofia.does("respond 183");
  await sofia.reports("PRACK");
  await exchange.awaits("ACM", { status: 0 });
  sofia.does("update");
  await sofia.reports("200 UPDATE sdp");
  sofia.does("respond 180");
  await sofia.reports("PRACK");
  await exchange.awaits("CPG", { event: 1 });
  sofia.does("respond 200");
  await exchange.awaits("ANM");
  await sofia.reports("ACK");
  exchange.sends("SUS", { by: "user" });
  await sofia.reports("INVITE expires=120/uac sdp sendonly", "ACK");
  exchange.sends("RES", { by: "user" });
  await sofia.reports("INVITE expires=120/uac sdp", "ACK");
  await releases(exchange);
  await sofia.reports("BYE cause=16");
  const [record] = await gateway.finished(1);
  expect(await gateway.captured(record, "sip.Status-Code == 422", "sip.Min-SE")).toEqual(["120"]);
});

test("either side abandons a call, and Sofia refuses one", async () => {
  const { sofia, gateway, exchange, uri } = await start();
  sofia.does(`call ${uri}`);
  await exchange.awaits("IAM");
  exchange.sends("ACM", { status: 1 });
  await sofia.reports("180 INVITE");
  sofia.does("cancel");
  await isReleased(exchange);
  await sofia.reports("200 CANCEL", "487 INVITE");

  exchange.sends("IAM", { called: NUMBER.sip });
  await sofia.reports("INVITE expires=1800 sdp");
  await releases(exchange, { cause: 31 });
  await sofia.reports("CANCEL cause=31");

  exchange.sends("IAM", { called: NUMBER.sip });
  await sofia.reports("INVITE expires=1800 sdp");
  sofia.does("respond 486");
  await isReleased(exchange, 17);
  await gateway.finished(3);
});

test("Sofia refuses a SIP-I INVITE, which is sent again without ISUP", async () => {
  const { sofia, gateway, exchange } = await start({}, { isup: true, trusted: true });
  exchange.sends("IAM", { called: NUMBER.sip });
  await sofia.reports("INVITE expires=1800 sdp");
  sofia.does("respond 200");
  await exchange.awaits("CON");
  await releases(exchange);
  await sofia.reports("ACK", "BYE cause=16");
  const [record] = await gateway.finished(1, [{ reason: "body-refused" }]);
  expect(await gateway.captured(record, "sip.Status-Code >= 200", "sip.Status-Code")).toEqual(["415", "200"]);
});

test.each(["direct", "relay"])(
  "one Sofia calls another reliably, and each holds the call, with %s media",
  async (media) => {
    const at = hosts("caller", "callee");
    const sofiaAt = buildSofia();
    const [caller, callee] = [await sofiaAt(at.caller), await sofiaAt(at.callee)];
    const gateway = await gatewayAt(at.gateway, {
      trunks: { caller: sipTrunk(at.caller), sip: sipTrunk(at.callee) },
      routes: [{ prefix: "339", length: 11, trunk: "sip", media }],
    });
    caller.does(`call-reliably <sip:+${NUMBER.sip}@${at.gateway}>`);
    await callee.reports("INVITE expires=1800 sdp");
    callee.does("respond 183");
    await callee.reports("PRACK");
    await caller.reports("183 INVITE reliable sdp", "200 PRACK");
    callee.does("respond 200");
    await callee.reports("ACK");
    await caller.reports("200 INVITE expires=90/uac");
    for (const [holder, held] of [
      [caller, callee],
      [callee, caller],
    ])
      for (const [command, offer, answer] of [
        ["hold", "sdp sendonly", "sdp recvonly"],
        ["resume", "sdp", "sdp"],
      ]) {
        holder.does(command);
        expect((await holder.next(1))[0]).toMatch(new RegExp(`^200 INVITE \\S+ ${answer}$`));
        expect((await held.next(2)).join()).toMatch(new RegExp(`^INVITE \\S+ ${offer},ACK$`));
      }
    callee.does("bye");
    await callee.reports("200 BYE");
    await caller.reports("BYE cause=31");
    await gateway.finished(1);
  },
);

test("with direct media, Sofia makes the offer that SIPp's INVITE lacks", async () => {
  const at = hosts("caller", "callee");
  const sofia = await buildSofia()(at.callee);
  const gateway = await gatewayAt(at.gateway, {
    trunks: { caller: sipTrunk(at.caller), sip: sipTrunk(at.callee) },
    routes: [{ prefix: "339", length: 11, trunk: "sip", media: "direct" }],
  });
  const caller = await sipp(at.caller, "caller.xml", { calls: at.gateway, s: `+${NUMBER.sip}` });
  await sofia.reports("INVITE expires=1800");
  sofia.does("respond 200");
  await sofia.reports("ACK sdp");
  sofia.does("bye");
  await caller.succeeds();
  const [record] = await gateway.finished(1);
  const addresses = await gateway.captured(record, "sdp", "sip.CSeq.method", "sdp.connection_info.address");
  expect(addresses).toEqual([`INVITE ${at.callee}`, `ACK ${at.caller}`]);
});

// The shortest session lasts 90 s and is refreshed after about half of that, so these calls wait together.
test("Sofia refreshes a session by UPDATE and by re-INVITE, and the gateway does as callee and as caller", async () => {
  const sofiaAt = buildSofia();
  const cases = [
    ["caller", { refresher: "local", refreshBy: "update" }, "200 UPDATE expires=90/uac sdp"],
    ["caller", { refresher: "remote", least: 0 }, "UPDATE expires=90/uac"],
    ["caller", { refresher: "local", refreshBy: "invite" }, "200 INVITE expires=90/uac sdp"],
    ["callee", { refresher: "remote" }, "UPDATE expires=90/uac"],
  ];
  const calls = cases.map(async ([role, agent, refresh]) => {
    const { sofia, gateway, exchange, uri } = await start(agent, { sessionExpires: "90s" }, sofiaAt);
    if (role === "caller") {
      sofia.does(`call ${uri}`);
      await exchange.awaits("IAM");
      exchange.sends("CON");
      await sofia.reports(`200 INVITE expires=90/${agent.refresher === "local" ? "uac" : "uas"} sdp`);
    } else {
      exchange.sends("IAM", { called: NUMBER.sip });
      await sofia.reports("INVITE expires=90 sdp");
      sofia.does("respond 200");
      await exchange.awaits("CON");
      await sofia.reports("ACK");
    }
    expect(await sofia.next(1, 90_000), `${role}, ${agent.refresher}`).toEqual([refresh]);
    await releases(exchange);
    await sofia.reports("BYE cause=16");
    expect(await gateway.finished(1)).toMatchObject([{ clearedBy: role === "caller" ? "called" : "caller" }]);
  });
  await Promise.all(calls);
});
