/** Q.1004, with processes that are really killed and backups that are really restored. */
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test, vi } from "vitest";
import { openStore } from "../../adapters/store/migrations.js";
import { becomes, IMSI, network, TITLE } from "../support/network.js";
import { usePostgres } from "../support/postgres.js";
import { eventually } from "../support/processes.js";

// Fifty restarts take minutes on a slow machine.
vi.setConfig({ testTimeout: 900_000 });

const postgres = usePostgres();
const SOON = "300ms";
const FORWARD = { number: "33199001234" };
const isAt = (name) => ({ kind: "roaming", number: expect.stringMatching(`^${TITLE[name].slice(0, 8)}1`) });

async function copy(node, action, path) {
  expect(await node.cli(action, path("backup"))).toMatchObject({ status: 0 });
  if (action === "restore")
    await eventually(() => expect(node.logs.map(({ message }) => message)).toContain("a backup has been restored"));
}

describe.each([
  ["SQLite", false, undefined],
  ["SQLite", true, undefined],
  ["PostgreSQL", false, postgres.database],
  ["PostgreSQL", true, postgres.database],
])("on %s, held numbers %s", (_, held, stores) => {
  async function begin(changes, names) {
    const started = await network({ held, stores, ...changes }, names);
    const settled = () => becomes(started.subscriber, { roamingNumber: held ? expect.any(String) : null });
    return { ...started, settled };
  }
  const two = ["hlr", "east"];

  test("3.1.2 a), case i: a killed VLR serves from its store, and the next update confirms the mobile", async () => {
    const { hlr, east, registered, settled } = await begin({}, two);
    const mobile = await registered();
    await settled();
    const before = await east.visitor();
    await east.restart();
    expect(await east.metric('roaming_numbers{state="used"}')).toBe(Number(held));
    expect([await east.visitor(), await east.interrogate()]).toMatchObject([
      { ...before, confirmed: false },
      isAt("east"),
    ]);
    await mobile.enters(east.radio, "2a");
    expect(await east.visitor()).toMatchObject({
      area: "east-2",
      confirmed: true,
      roamingNumber: before.roamingNumber,
    });
    expect([await hlr.received("updateLocation"), await hlr.received("restoreData")]).toEqual([1, Number(held)]);
  });

  test("case ii: a mobile that came after the VLR's backup is registered again, by a call or by itself", async () => {
    const { east, registered, settled, path, subscriber } = await begin({}, two);
    await copy(east, "backup", path);
    const mobile = await registered();
    await settled();
    await copy(east, "restore", path);
    expect([await east.visitor(), await east.interrogate()]).toMatchObject([undefined, isAt("east")]);
    if (!held) await becomes(east.visitor, { area: null, teleservices: [0x11] });
    await mobile.updates();
    await settled();
    expect(await east.visitor()).toMatchObject({ area: "east-1", roamingNumber: (await subscriber()).roamingNumber });
  });

  test("case iii: the sweep drops a mobile that left after the backup, and keeps one that stayed", async () => {
    const { east, west, registered, settled, path, provision } = await begin({
      east: { vlr: { timers: { confirm: SOON } } },
    });
    const stayer = "001010000000002";
    await provision({ msisdn: "33609980002" }, stayer);
    await registered(east, { imsi: stayer });
    const mobile = await registered();
    await settled();
    await copy(east, "backup", path);
    await mobile.enters(west.radio, "1a");
    await becomes(east.visitor, undefined);
    await copy(east, "restore", path);
    await becomes(east.visitor, undefined);
    await becomes(() => east.visitor(stayer), { confirmed: true });
    await becomes(() => east.metric('roaming_numbers{state="used"}'), Number(held));
    expect(await east.interrogate()).toMatchObject(isAt("west"));
  });

  test("case iv and 4.1: a mobile that left and came back gets its services and number right at its next update", async () => {
    const { east, west, registered, settled, path, subscriber } = await begin();
    const mobile = await registered();
    await settled();
    await copy(east, "backup", path);
    const { tmsi } = mobile;
    await mobile.enters(west.radio, "1a");
    await mobile.requests("register", "forward-busy", FORWARD);
    await becomes(east.visitor, undefined);
    await mobile.enters(east.radio, "2a");
    await settled();
    await copy(east, "restore", path);
    const stale = await east.visitor();
    expect(stale).toMatchObject({ tmsi, area: "east-1", active: [] });
    await mobile.updates();
    expect(await east.visitor()).toMatchObject({ area: "east-2", active: [`forward-busy ${FORWARD.number}`] });
    await becomes(subscriber, { roamingNumber: stale.roamingNumber });
  });

  test("3.2 and Q.1032 7.2: a killed HLR answers from its store, and its reset brings the next update to it", async () => {
    const { hlr, east, registered, settled, subscriber } = await begin({}, two);
    const mobile = await registered();
    await settled();
    await mobile.requests("register", "forward-busy", FORWARD);
    const [before, asked] = [await subscriber(), await east.received("provideRoamingNumber")];
    await hlr.restart();
    expect([await subscriber(), await east.interrogate()]).toMatchObject([
      { ...before, forwardBusy: FORWARD.number, confirmed: false },
      isAt("east"),
    ]);
    expect(await east.received("provideRoamingNumber")).toBe(asked + Number(!held));
    await becomes(east.visitor, { hlrReset: true });
    await mobile.updates();
    expect([await subscriber(), mobile.result.checkServices]).toMatchObject([{ confirmed: true }, undefined]);
  });

  test("3.2 and 4.2: a restored HLR raises an alarm for a mobile that has moved, which is then told to check its services", async () => {
    const hlrs = { home: { confirm: SOON, neighbours: TITLE.west } };
    const { hlr, east, west, registered, settled, subscriber, path, provision } = await begin({ hlr: { hlrs } });
    const stayer = "001010000000002";
    await provision({ msisdn: "33609980002" }, stayer);
    await registered(east, { imsi: stayer });
    const mobile = await registered();
    await settled();
    await copy(hlr, "backup", path);
    await mobile.enters(west.radio, "1a");
    await mobile.requests("register", "forward-busy", FORWARD);
    await becomes(east.visitor, undefined);
    await copy(hlr, "restore", path);
    const alarms = async () => (await hlr.api("GET /alarms")).body.map(({ alarm }) => alarm).join();
    await becomes(alarms, "subscribers-lost");
    expect([await subscriber(), await subscriber(stayer)]).toMatchObject([{ state: "lost" }, { confirmed: true }]);
    await becomes(west.visitor, { hlrReset: true });
    await mobile.updates();
    expect([mobile.result.checkServices, await west.visitor(), await west.interrogate()]).toMatchObject([
      true,
      { active: [] },
      isAt("west"),
    ]);
    await becomes(alarms, "");
  });

  test("a cancellation that is owed outlives the HLR's death", async () => {
    const { hlr, east, west, registered, stp } = await begin();
    const mobile = await registered();
    stp.cut.add("east");
    mobile.tmsi = undefined;
    await mobile.enters(west.radio, "1a");
    await hlr.kill();
    expect(await east.visitor()).toMatchObject({ imsi: IMSI });
    stp.cut.clear();
    await hlr.start();
    await becomes(east.visitor, undefined);
  });
});

test("fifty random kills lose no acknowledged change", async () => {
  const { hlr, east, mobile, provision } = await network({ east: { vlr: { timers: { map: "500ms" } } } }, [
    "hlr",
    "east",
  ]);
  let seed = Number(process.env.SEED ?? 1004);
  const random = () => {
    seed = (seed * 48_271) % 0x7fff_ffff;
    return seed / 0x7fff_ffff;
  };
  const acknowledged = { provisioned: [], updated: [], forwarded: [] };
  let next = 0;
  for (let kill = 0; kill < 50; kill++) {
    let alive = true;
    const work = async () => {
      while (alive) {
        const imsi = `00101${String(++next).padStart(10, "0")}`;
        await provision({ msisdn: String(33609000000 + next) }, imsi);
        acknowledged.provisioned.push(imsi);
        const each = Object.assign(mobile({ imsi }), { timing: { minUpdateInterval: 0, replyTimeout: 2000 } });
        await each.enters(east.radio, "1a");
        if (each.state !== "updated") continue;
        acknowledged.updated.push({ imsi, tmsi: each.tmsi });
        const result = await each.requests("register", "forward-busy", FORWARD);
        if (result?.outcome === "done") acknowledged.forwarded.push(imsi);
      }
    };
    const before = acknowledged.forwarded.length;
    for (const worker of [work(), work()]) worker.catch(() => undefined);
    await eventually(() => expect(acknowledged.forwarded.length).toBeGreaterThan(before + 1));
    await sleep(50 + 200 * random());
    const victim = random() < 0.5 ? hlr : east;
    alive = false;
    await victim.restart();
  }
  const byImsi = async (node, what) =>
    new Map((await node.api(`GET /${what}?limit=10000`)).body.map((each) => [each.imsi, each]));
  const [subscribers, visitors] = [await byImsi(hlr, "subscribers"), await byImsi(east, "visitors")];
  expect(acknowledged.forwarded.length).toBeGreaterThan(50);
  expect(acknowledged.provisioned.filter((imsi) => !subscribers.has(imsi))).toEqual([]);
  expect(
    acknowledged.updated.filter(
      ({ imsi, tmsi }) => subscribers.get(imsi).vlr !== TITLE.east || visitors.get(imsi)?.tmsi !== tmsi,
    ),
  ).toEqual([]);
  expect(acknowledged.forwarded.filter((imsi) => subscribers.get(imsi).forwardBusy !== FORWARD.number)).toEqual([]);
});

test("while PostgreSQL is away nothing is acknowledged, and afterwards the registers go on", async () => {
  const { hlr, east, registered } = await network({ stores: postgres.database }, ["hlr", "east"]);
  const mobile = await registered();
  postgres.stop();
  await mobile.updates();
  const refused = await hlr.api(`PUT /subscribers/${IMSI}`, { barIncoming: "all" });
  expect([mobile.result.outcome, refused.status, await east.interrogate()]).toMatchObject([
    "update-failure",
    503,
    { error: "systemFailure" },
  ]);
  postgres.start();
  await mobile.updates();
  expect([mobile.result.outcome, await east.interrogate()]).toMatchObject(["updated", isAt("east")]);
});

test("an interrogation ends in time even if the database never answers", async () => {
  const store = postgres.database();
  const { hlr } = await network({ stores: () => store, hlr: { hlrs: { home: { timeout: "200ms" } } } }, ["hlr"]);
  const blocker = await openStore(store);
  await blocker.transaction(async (inside) => {
    await inside.run("LOCK TABLE numbers");
    expect(await hlr.interrogate()).toMatchObject({ error: "timeout", cause: 102 });
  });
  await blocker.close();
});
