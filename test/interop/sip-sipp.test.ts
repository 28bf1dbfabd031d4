/** Debian's SIPp on either side of a running gateway. */
import { expect, test } from "vitest";
import { AspLink } from "../../gateway/lab/peer-link.js";
import { eventually, freePorts } from "../support/processes.js";
import { gatewayAt, hosts, isReleased, NUMBER, releases, sipTrunk } from "./sip/gateway.js";
import { sipp } from "./sip/programs.js";

const CALLS = 500;

/** Joins the trunks with point codes 200 and 300 to each other. */
function loopedLink() {
  const link = new AspLink();
  for (const own of [200, 300])
    link.serve(own, 5, (message) => link.transfer({ ...message, opc: 500 - own, dpc: message.opc }));
  return link;
}

test.each([
  ["UDP, through ISUP", "udp", { trunk: "isup" }],
  ["TCP, with direct media", "tcp", { trunk: "sip", media: "direct" }],
])(`SIPp's own caller and callee complete ${CALLS} calls by %s`, async (_, transport, route) => {
  const at = hosts("caller", "callee");
  const isup = (pointCode, ports) => ({
    ...{ signalling: "isup", link: "stp", pointCode, circuits: `1-${CALLS}`, resetAtStart: false },
    rtp: { local: `${at.gateway}:${ports}`, remote: `${at.callee}:${ports}` },
  });
  const gateway = await gatewayAt(
    at.gateway,
    {
      trunks: {
        ...{ caller: sipTrunk(at.caller, { transport }), sip: sipTrunk(at.callee, { transport }) },
        ...{ isup: isup(200, 10_000), back: isup(300, 12_000) },
      },
      routes: [
        { prefix: "339", length: 11, from: "caller", ...route },
        { prefix: "339", length: 11, from: "back", trunk: "sip" },
      ],
    },
    { link: loopedLink() },
  );
  const options = { m: CALLS, t: transport === "tcp" ? "t1" : "u1" };
  const callee = await sipp(at.callee, "uas", options);
  const caller = await sipp(at.caller, "uac", {
    ...options,
    calls: at.gateway,
    s: `+${NUMBER.sip}`,
    r: 150,
    l: 40,
    d: 100,
  });
  await caller.succeeds();
  await callee.succeeds();
  const records = await gateway.finished(route.trunk === "isup" ? 2 * CALLS : CALLS);
  expect(
    records.filter(({ answered, cause, clearedBy }) => !answered || cause !== 16 || clearedBy !== "caller"),
  ).toEqual([]);
  await eventually(async () => expect((await gateway.api("GET /trunks")).body.filter(({ busy }) => busy)).toEqual([]));
});

test("an INVITE without an offer gets one in the 200", async () => {
  const at = hosts("caller");
  const gateway = await gatewayAt(at.gateway, { trunks: { sip: sipTrunk(at.caller) } });
  const { exchange } = gateway;
  const caller = await sipp(at.caller, "caller.xml", { calls: at.gateway, s: `+${NUMBER.isup}` });
  await exchange.awaits("IAM", { called: `${NUMBER.isup}F`, calling: NUMBER.sip });
  exchange.sends("ACM", { status: 1 });
  exchange.sends("ANM");
  await releases(exchange);
  await caller.succeeds();
  const [record] = await gateway.finished(1);
  expect(await gateway.captured(record, "sdp", "sip.CSeq.method", "sip.Status-Code")).toEqual(["INVITE 200", "ACK"]);
});

test("the ISUP bodies of a SIP-I caller reach the exchange", async () => {
  const at = hosts("caller");
  const gateway = await gatewayAt(at.gateway, { trunks: { sip: sipTrunk(at.caller, { isup: true, trusted: true }) } });
  const { exchange } = gateway;
  const caller = await sipp(at.caller, "sip-i-caller.xml", { calls: at.gateway, s: `+${NUMBER.isup}` });
  await exchange.awaits("IAM", { calling: "33987654321", restricted: true, category: 15, medium: 3, "0xf5": "beef" });
  exchange.sends("ACM", { status: 1 });
  exchange.sends("ANM");
  await isReleased(exchange, 31);
  await caller.succeeds();
  const [record] = await gateway.finished(1);
  const bodies = await gateway.captured(record, "sip.Status-Code && isup", "sip.Status-Code", "isup.message_type");
  expect(bodies).toEqual(["180 6", "200 9", "200 16"]);
});

test("SIPp's own caller reaches the exchange by IPv6", async () => {
  const [own, theirs, control, media] = await freePorts(4);
  const gateway = await gatewayAt(hosts().gateway, {
    media: { address: "::1" },
    links: { sip: { listen: `[::1]:${own}` } },
    trunks: { sip: sipTrunk(`[::1]:${theirs}`) },
  });
  const ports = { p: theirs, cp: control, mp: media, ci: "127.0.0.1" };
  const caller = await sipp("::1", "uac", { ...ports, calls: `[::1]:${own}`, s: `+${NUMBER.isup}` });
  await gateway.exchange.awaits("IAM");
  gateway.exchange.sends("CON");
  await isReleased(gateway.exchange);
  await caller.succeeds();
  await gateway.finished(1);
});
