/** Debian's Kamailio as the proxy and registrar of a running gateway, with libss7 and dnsmasq. */
import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { folderWith } from "../support/files.js";
import { eventually } from "../support/processes.js";
import { runLibss7 } from "./libss7.js";
import { gatewayAt, hosts, isNotified, isReleased, NUMBER, releases, sipTrunk } from "./sip/gateway.js";
import { buildSofia, dnsmasq, kamailio, sipp } from "./sip/programs.js";

const credentials = { username: "account", password: "battery staple" };
/** What Kamailio's TURN makes of NUMBER.sip. */
const TURNED = "33112345678";

async function callIsAnswered(exchange) {
  exchange.sends("IAM", { called: NUMBER.sip, calling: NUMBER.isup });
  await exchange.awaits("ACM", { status: 1 });
  await exchange.awaits("ANM");
}

test.each(["MD5", "SHA-256"])("Kamailio challenges an INVITE and a BYE with %s", async (CHALLENGE) => {
  const at = hosts("proxy", "callee");
  const proxy = await kamailio(at.proxy, { CHALLENGE, GATEWAY: at.gateway, TARGET: at.callee });
  const callee = await sipp(at.callee, "callee.xml");
  const wrong = sipTrunk(`${at.proxy}:5060`, { credentials: { ...credentials, password: "wrong" } });
  const gateway = await gatewayAt(at.gateway, { trunks: { sip: sipTrunk(at.proxy, { credentials }) } });
  await callIsAnswered(gateway.exchange);
  await releases(gateway.exchange);
  await callee.succeeds();
  await proxy.reports("INVITE challenged", `INVITE +${NUMBER.sip} by udp`, "BYE challenged", "BYE by udp");
  await gateway.finished(1);

  await gateway.reload({ trunks: { sip: wrong } });
  gateway.exchange.sends("IAM", { called: NUMBER.sip });
  await gateway.exchange.awaits("REL", { cause: 21 });
  gateway.exchange.sends("RLC");
  expect((await gateway.finished(2))[1]).toMatchObject({ toStatus: 407 });
  await proxy.reports("INVITE challenged", "INVITE challenged");
  expect(proxy.lines).toEqual([]);
});

test("Kamailio forks a call, and the second answer is acknowledged and ended while the first goes on", async () => {
  const at = hosts("proxy", "first", "second");
  const proxy = await kamailio(at.proxy, { TARGET: at.first, SECOND: at.second });
  const [first, second] = await Promise.all([sipp(at.first, "callee.xml"), sipp(at.second, "late-callee.xml")]);
  const gateway = await gatewayAt(at.gateway, { trunks: { sip: sipTrunk(at.proxy) } });
  await callIsAnswered(gateway.exchange);
  await second.succeeds();
  expect((await gateway.api("GET /calls")).body).toMatchObject([{ state: "answered" }]);
  await releases(gateway.exchange);
  await first.succeeds();
  await proxy.reports(`INVITE +${NUMBER.sip} by udp`, "BYE by udp", "BYE by udp");
  expect(await gateway.finished(1)).toMatchObject([{ toStatus: 200, clearedBy: "caller" }]);
});

test("Kamailio takes the gateway's registration, sends it a call, and is told when it is withdrawn", async () => {
  const at = hosts("proxy", "caller");
  const proxy = await kamailio(at.proxy, { REGISTRAR: true });
  const trunk = sipTrunk(at.proxy, { credentials, register: { expires: "10s" }, calledFrom: "to" });
  const gateway = await gatewayAt(at.gateway, { trunks: { sip: trunk } });
  const unchallenged = async (...expected) => {
    const seen = () => proxy.lines.filter((line) => line !== "REGISTER challenged");
    await eventually(() => expect(seen()).toEqual(expect.arrayContaining(expected)));
    proxy.lines.length = 0;
  };
  await proxy.reports("REGISTER challenged", "account refused 10 s");
  await unchallenged("account registered for 12 s");

  const caller = await sipp(at.caller, "caller.xml", { calls: at.proxy, s: `+${NUMBER.isup}` });
  await gateway.exchange.awaits("IAM", { called: `${NUMBER.isup}F` });
  gateway.exchange.sends("CON");
  await releases(gateway.exchange);
  await caller.succeeds();
  await gateway.finished(1);
  await unchallenged("BYE by udp", "account registered for 12 s");
  expect(await gateway.alarms()).toEqual([]);

  await gateway.reload({ trunks: { sip: { register: null } } });
  await unchallenged("account registered for 0 s");
});

/** A call from libss7 goes out by SIP, and Kamailio sends it back to the gateway, and so to libss7. */
async function thereAndBack(libss7, proxy, gateway, transport, isup) {
  const calls = async () => {
    libss7.does(`IAM 8 ${NUMBER.sip} ${NUMBER.isup}`);
    // To still has the number that was dialled (RFC 3398 §7.2.1.1).
    await libss7.reports(
      `IAM 1 called=${TURNED}# calling=${NUMBER.isup} presentation=1 category=10 original=${NUMBER.sip}`,
    );
    await proxy.reports(`INVITE +${NUMBER.sip} by ${transport}`);
    if (isup) await proxy.reports(`IAM called=${NUMBER.sip}F calling=${NUMBER.isup} presentation=1 category=10`);
  };
  for (const [clears, hears] of [
    [8, 1],
    [1, 8],
  ]) {
    await calls();
    libss7.does("ACM 1");
    await libss7.reports("ACM 8 status=0");
    libss7.does("ANM 1");
    await libss7.reports("ANM 8");
    libss7.does(`REL ${clears} 31`);
    await libss7.reports(`RLC ${clears}`, `REL ${hears} cause=31`);
    if (isup) await proxy.reports("ACM charge=0");
    await proxy.reports(`BYE by ${transport}`);
  }

  await calls();
  libss7.does("REL 1 17");
  await libss7.reports("RLC 1", "REL 8 cause=17");

  await calls();
  libss7.does("REL 8 16");
  await libss7.reports("RLC 8", "REL 1 cause=16");
  const records = await gateway.finished(8);
  expect([libss7.events, proxy.lines]).toEqual([[], []]);
  return records;
}

test.each([
  ["SIP", "udp", false],
  ["SIP-I", "udp", true],
  ["SIP-I", "tcp", true],
])("calls go from libss7 through Kamailio and back, by %s over %s", async (_, transport, isup) => {
  const at = hosts("proxy");
  const proxy = await kamailio(at.proxy, { TURN: true, TARGET: `${at.gateway};transport=${transport}` });
  const libss7 = await runLibss7();
  const trunks = { sip: sipTrunk(at.proxy, { transport, isup, trusted: true }) };
  const gateway = await gatewayAt(at.gateway, { trunks }, libss7);
  const [first] = await thereAndBack(libss7, proxy, gateway, transport, isup);
  expect(await gateway.captured(first, "sip && isup", "isup.message_type")).toEqual(
    isup ? ["1", "6", "9", "12", "16"] : [],
  );
});

/** An authority, and a key and a certificate from it for each of `names`. */
function certificates(names) {
  const path = folderWith();
  const make = (file, ...more) => {
    const key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", path(`${file}.key`)];
    const args = ["req", "-x509", "-days", "2", "-subj", `/CN=${file}`, ...key, "-out", path(`${file}.pem`), ...more];
    execFileSync("openssl", args, { stdio: "ignore" });
  };
  make("ca");
  for (const [file, name] of Object.entries(names))
    make(file, "-CA", path("ca.pem"), "-CAkey", path("ca.key"), "-addext", `subjectAltName=${name}`);
  return path;
}

/** A carrier that prefers TLS to UDP. */
const carrierAt = (host) => [
  "naptr-record=carrier.test,20,10,s,SIP+D2U,,_sip._udp.carrier.test",
  "naptr-record=carrier.test,10,10,s,SIPS+D2T,,_sips._tcp.carrier.test",
  "srv-host=_sip._udp.carrier.test,proxy.carrier.test,5060",
  "srv-host=_sips._tcp.carrier.test,proxy.carrier.test,5061",
  `host-record=proxy.carrier.test,${host}`,
];

test("dnsmasq's NAPTR and SRV records lead to Kamailio by TLS, with a certificate from each side", async () => {
  const at = hosts("proxy", "dns");
  const keys = certificates({ proxy: "DNS:carrier.test", gateway: `IP:${at.gateway}` });
  await dnsmasq(at.dns, carrierAt(at.proxy));
  const proxy = await kamailio(at.proxy, { TURN: true, KEYS: keys(), TARGET: `${at.gateway}:5061;transport=tls` });
  const libss7 = await runLibss7();
  const files = { cert: keys("gateway.pem"), key: keys("gateway.key"), ca: keys("ca.pem") };
  const tls = { listen: `${at.gateway}:5061`, ...files, clientCertificates: true };
  const gateway = await gatewayAt(
    at.gateway,
    { links: { sip: { tls, dns: `${at.dns}:5300` } }, trunks: { sip: sipTrunk("carrier.test", { trusted: true }) } },
    libss7,
  );
  await thereAndBack(libss7, proxy, gateway, "tls", false);
});

test("a call fails over to the SRV record of next priority, and pings find the peer that is down", async () => {
  const at = hosts("dead", "proxy", "callee", "dns");
  await dnsmasq(at.dns, [
    "srv-host=_sip._tcp.carrier.test,spare.carrier.test,5060,20",
    "srv-host=_sip._tcp.carrier.test,main.carrier.test,5060,10",
    `host-record=main.carrier.test,${at.dead}`,
    `host-record=spare.carrier.test,${at.proxy}`,
  ]);
  const proxy = await kamailio(at.proxy, { TARGET: at.callee });
  const callee = await sipp(at.callee, "callee.xml");
  const changes = { links: { sip: { dns: `${at.dns}:5300` } }, trunks: { sip: sipTrunk("carrier.test") } };
  const gateway = await gatewayAt(at.gateway, changes);
  await callIsAnswered(gateway.exchange);
  await releases(gateway.exchange);
  await callee.succeeds();
  await proxy.reports(`INVITE +${NUMBER.sip} by tcp`, "BYE by tcp");
  await eventually(async () => expect(await gateway.alarms()).toEqual(["redundancy-lost"]));
  expect(JSON.stringify((await gateway.api("GET /alarms")).body)).toContain(at.dead);

  await gateway.reload({ trunks: { sip: { ping: "1s" } } });
  await proxy.reports("OPTIONS by tcp");
  await kamailio(at.dead, { TARGET: at.callee });
  await eventually(async () => expect(await gateway.alarms()).toEqual([]));
});

test("one Kamailio answers 503 with Retry-After, and the next redirects the call", async () => {
  const at = hosts("busy", "redirecting", "callee");
  const busy = await kamailio(at.busy, { REFUSE: 503, TARGET: at.callee });
  await kamailio(at.redirecting, { REFUSE: 302, TARGET: at.callee });
  const callee = await sipp(at.callee, "callee.xml", { m: 2 });
  const trunks = { sip: sipTrunk([at.busy, at.redirecting], { followRedirects: true }) };
  const gateway = await gatewayAt(at.gateway, { trunks });
  for (let call = 0; call < 2; call++) {
    await callIsAnswered(gateway.exchange);
    await releases(gateway.exchange);
  }
  await callee.succeeds();
  expect(busy.lines).toEqual([`INVITE +${NUMBER.sip} by udp`]);
});

test("a call through a Kamailio that hides its topology and turns TCP into UDP outlives kill -9", async () => {
  const at = hosts("proxy", "callee");
  const proxy = await kamailio(at.proxy, { HIDE: true, TARGET: at.callee });
  const sofia = await buildSofia()(at.callee);
  const gateway = await gatewayAt(at.gateway, { trunks: { sip: sipTrunk(at.proxy, { transport: "tcp" }) } });
  const { exchange } = gateway;
  exchange.sends("IAM", { called: NUMBER.sip });
  await sofia.reports("INVITE expires=1800 sdp");
  sofia.does("respond 200");
  await exchange.awaits("CON");
  await sofia.reports("ACK");
  await gateway.crashes([1], "made");

  sofia.does("hold");
  expect((await sofia.next(1))[0]).toMatch(/^200 INVITE .* recvonly$/);
  await isNotified(exchange, "held");
  await gateway.crashes([1], "made");
  await releases(exchange);
  await sofia.reports("BYE cause=16");
  await proxy.reports(`INVITE +${NUMBER.sip} by tcp`, "BYE by tcp");
});

test("a link without TLS passes over a NAPTR record for it, so that the callee can clear", async () => {
  const at = hosts("proxy", "callee", "dns");
  const keys = certificates({ proxy: "DNS:carrier.test" });
  await dnsmasq(at.dns, carrierAt(at.proxy));
  const proxy = await kamailio(at.proxy, { KEYS: keys(), TARGET: at.callee });
  const sofia = await buildSofia()(at.callee);
  const changes = { links: { sip: { dns: `${at.dns}:5300` } }, trunks: { sip: sipTrunk("carrier.test") } };
  const gateway = await gatewayAt(at.gateway, changes);
  gateway.exchange.sends("IAM", { called: NUMBER.sip });
  await sofia.reports("INVITE expires=1800 sdp");
  sofia.does("respond 200");
  await gateway.exchange.awaits("CON");
  sofia.does("bye");
  await isReleased(gateway.exchange, 31);
  await proxy.reports(`INVITE +${NUMBER.sip} by udp`, "BYE by udp");
  await gateway.finished(1);
});

test("an INVITE that is too large for UDP goes to Kamailio by TCP, and to a Sofia without TCP by UDP", async () => {
  const at = hosts("proxy", "callee");
  const proxy = await kamailio(at.proxy, { TARGET: at.callee });
  const sofia = await buildSofia()(at.callee);
  const domain = `${Array(4).fill("long".repeat(14)).join(".")}.test`;
  const gateway = await gatewayAt(at.gateway, { trunks: { sip: sipTrunk(at.proxy, { domain, trusted: true }) } });
  for (const peer of [at.proxy, at.callee]) {
    await gateway.reload({ trunks: { sip: { peer } } });
    gateway.exchange.sends("IAM", { called: NUMBER.sip, calling: NUMBER.isup });
    await sofia.reports("INVITE expires=1800 sdp");
    sofia.does("respond 180");
    await gateway.exchange.awaits("ACM");
    await sofia.reports("PRACK");
    sofia.does("respond 200");
    await gateway.exchange.awaits("ANM");
    await sofia.reports("ACK");
    sofia.does("bye");
    await isReleased(gateway.exchange, 31);
    await sofia.reports("200 BYE");
  }
  await proxy.reports(`INVITE +${NUMBER.sip} by tcp`, "BYE by udp");
  await gateway.finished(2);
});
