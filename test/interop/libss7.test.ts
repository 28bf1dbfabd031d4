/** Debian's libss7 as the ISUP exchange of a running gateway. The test carries its signalling to and from M3UA. */
import { expect, test } from "vitest";
import { CoastStation } from "../../gateway/lab/coast-station.js";
import { Exchange } from "../../gateway/lab/exchange.js";
import { Hlr } from "../../gateway/lab/hlr.js";
import { AspLink } from "../../gateway/lab/peer-link.js";
import { merge, NUMBER, SES, standard } from "../support/bench.js";
import { folderWith } from "../support/files.js";
import { apiOf, TOKEN } from "../support/operated.js";
import { eventually, runGateway } from "../support/processes.js";
import { runLibss7 } from "./libss7.js";

const anyPort = { listen: "127.0.0.1:0" };
const configuration = merge(standard, {
  http: { ...anyPort, token: TOKEN },
  links: { a: anyPort, b: null, t: anyPort, u: null, stp: anyPort, coast: anyPort },
  trunks: { a: { circuits: "1-8,10", blocked: "4,7-8", selection: "ascending" }, b: null, u: null },
  routes: [
    ...standard.routes.filter(({ trunk }) => trunk !== "b" && trunk !== "u"),
    { prefix: "33699", length: 11, trunk: "a" },
  ],
});

async function start() {
  const gateway = await runGateway(folderWith({ "g.yaml": configuration })("g.yaml"));
  const libss7 = await runLibss7();
  const t = new Exchange("t", "tup", { link: new AspLink(), pointCode: 220, gateway: 100 });
  const hlr = new Hlr("hlr", { link: new AspLink(), pointCode: 400, gateway: 100 });
  const coast = new CoastStation("coast");
  for (const [name, peer] of Object.entries({
    stp: hlr.placement.link,
    t: t.placement.link,
    coast: coast.link,
    a: libss7.link,
  }))
    await gateway.join(name, peer);
  coast.sends("hello", { version: 1, secret: "s3cret" });
  await coast.awaits("welcome");
  await t.awaits("GRS");
  t.acknowledge(await t.awaits("GRS"));
  await libss7.reports("GRS 1 8 00000000", "RSC 10", "BLO 4", "CGB 7 8 11");

  const idleCircuits = (count) =>
    eventually(async () => expect(await gateway.metric('circuits{trunk="a",state="idle"}')).toBe(count));
  const settled = async () => {
    await idleCircuits(6);
    await eventually(async () => expect(await gateway.metric("calls_active")).toBe(0));
    expect([
      libss7.events,
      t.inbox,
      coast.inbox,
      gateway.logs.filter(({ level }) => level === "warn" || level === "error"),
    ]).toEqual([[], [], [], []]);
  };
  await settled();
  const api = apiOf(gateway.logs.find(({ http }) => http).http);
  return { api, libss7, t, hlr, coast, idleCircuits, settled };
}

test("calls to and from TUP", async () => {
  const { libss7, t, settled } = await start();
  libss7.does(`IAM 2 ${NUMBER.t} ${NUMBER.a}`);
  await t.awaits("IAI", { called: `${NUMBER.t}F`, calling: NUMBER.a, restricted: true, category: 10 });
  t.sends("ACM", { charge: 1, free: true });
  t.sends("ANC");
  await libss7.reports("ACM 2 status=1", "ANM 2");
  libss7.does("REL 2 16");
  await t.awaits("CLF");
  t.sends("RLG");
  await libss7.reports("RLC 2");

  t.sends("IAI", { cic: 2, called: NUMBER.a, calling: NUMBER.t, restricted: true, category: 11 });
  await libss7.reports(`IAM 1 called=${NUMBER.a}# calling=${NUMBER.t} presentation=1 category=11 original=`);
  libss7.does("REL 1 17");
  await t.awaits("SSB");
  t.sends("CLF");
  await t.awaits("RLG");
  await libss7.reports("RLC 1");
  await settled();
});

test("calls to and from a ship", async () => {
  const { libss7, coast, settled } = await start();
  libss7.does(`IAM 2 ${NUMBER.ship} ${NUMBER.a}`);
  await coast.awaits("call-announcement", { ses: SES.ship });
  for (const type of ["carrier-identifier", "connect", "channel-release"]) coast.sends(type);
  await libss7.reports("ACM 2 status=1", "ANM 2", "REL 2 cause=16");

  coast.sends("access-request", { ses: SES.ship, priority: "routine", service: "telephone" });
  await coast.awaits("channel-assignment");
  coast.sends("carrier-identifier");
  coast.sends("service-address", { digits: `00${NUMBER.a}#` });
  await libss7.reports(`IAM 1 called=${NUMBER.a}# calling=${NUMBER.ship} presentation=0 category=10 original=`);
  for (const command of ["ACM 1", "ANM 1", "REL 1 16"]) libss7.does(command);
  for (const type of ["through-connect", "connect", "channel-release"]) await coast.awaits(type);
  await libss7.reports("RLC 1");
  await settled();
});

test("a call to a mobile, with libss7 as its MSC too", async () => {
  const { libss7, hlr, settled } = await start();
  libss7.does(`IAM 2 ${NUMBER.mobile} ${NUMBER.a}`);
  await hlr.awaits("sendRoutingInfo", { msisdn: NUMBER.mobile });
  hlr.sends("result", { roamingNumber: NUMBER.roaming });
  await libss7.reports(
    `IAM 1 called=${NUMBER.roaming}# calling=${NUMBER.a} presentation=1 category=10 original=${NUMBER.mobile}`,
  );
  for (const command of ["ACM 1", "ANM 1"]) libss7.does(command);
  await libss7.reports("ACM 2 status=0", "ANM 2");
  libss7.does("REL 2 16");
  await libss7.reports("RLC 2", "REL 1 cause=16");
  await settled();
});

test("blocking and reset", async () => {
  const { libss7, idleCircuits, settled } = await start();
  for (const [command, reply, idle] of [
    ["BLO 1", "BLA 1", 5],
    ["UBL 1", "UBA 1", 6],
    ["CGB 1 3", "CGBA 1 3 111", 3],
    ["CGU 1 2", "CGUA 1 2 11", 5],
    ["RSC 3", "RLC 3", 6],
    ["BLO 5", "BLA 5", 5],
    ["GRS 1 8", "GRA 1 8 00010011", 6],
  ]) {
    libss7.does(command);
    await libss7.reports(reply);
    await idleCircuits(idle);
  }
  await settled();
});

test("blocking, reset and query from the API", async () => {
  const { api, libss7, settled } = await start();
  for (const [procedure, circuits, ...received] of [
    ["block", "1", "BLO 1"],
    ["unblock", "1", "UBL 1"],
    ["block", "1-3", "CGB 1 3 111"],
    ["unblock", "1-3", "CGU 1 3 111"],
    ["reset", "5", "RSC 5"],
    ["reset", "1-3", "GRS 1 3 000"],
  ]) {
    const { body } = await api(`POST /trunks/a/${procedure}`, { circuits });
    expect(new Set(body.map(({ result }) => result))).toEqual(new Set(["done"]));
    await libss7.reports(...received);
  }
  // The exchange wrongly holds that we block the second circuit, so the gateway unblocks it.
  expect((await api("POST /trunks/a/query", { circuits: "1-2" })).body).toMatchObject([
    { pending: false, detail: "the far end reports it idle" },
    { pending: false, detail: "the far end reports it idle, blocked by the gateway" },
  ]);
  await libss7.reports("CQM 1 2", "UBL 2");
  await settled();
});
