/** Gateways that share PostgreSQL behind an STP: each with its own point code, or as an active and a standby. */
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { ipTransports } from "../../adapters/transport/ip.js";
import { tcp } from "../../adapters/transport/tcp.js";
import { AspLink } from "../../gateway/lab/peer-link.js";
import { SipPeer } from "../../gateway/lab/sip-peer.js";
import { clears, isCleared } from "../../gateway/lab/steps.js";
import { NUMBER } from "../support/bench.js";
import { usePostgres } from "../support/postgres.js";
import { eventually, freePorts } from "../support/processes.js";
import { answersQuery, rings, runNode, stpFor, talks } from "../support/stp.js";

const postgres = usePostgres();
const SAVED = 1000;
/** Longer than a silent session lasts, and than the standby holds back after an outage. */
const LONG_ENOUGH = 6000;

async function pair(changes = {}) {
  const stp = await stpFor();
  const file = stp.fileFor({ store: postgres.database(), node: { standby: true }, ...changes });
  const active = await runNode(file);
  await active.inService();
  const standby = await runNode(file);
  const roles = () => Promise.all([active, standby].map((node) => node.status()));
  expect([await roles(), (await standby.get("/readyz")).status, await standby.metric("standby")]).toEqual([
    ["ready", "standby"],
    503,
    1,
  ]);
  const circuit = await talks(stp.a, stp.b, 1);
  await sleep(SAVED);
  stp.resets("a");
  return { ...stp, active, standby, roles, circuit };
}

async function carriesOn({ a, b, standby, circuit, resets }) {
  await answersQuery(a, [1], "made");
  await answersQuery(b, [circuit], "received");
  await standby.inService();
  expect(resets("a")).not.toContain(1);
  await clears(b, { cic: circuit });
  a.sends("RLC", await a.awaits("REL", { cic: 1 }));
  await eventually(async () => expect(await standby.records()).toMatchObject([{ clearedBy: "called", charge: true }]));
}

test("when the active is killed, the standby carries on its calls", async () => {
  const started = await pair();
  await started.active.kill();
  await carriesOn(started);
});

test("when the active is stopped for an upgrade, the same", async () => {
  const started = await pair({ timers: { drain: "0" } });
  started.active.child.kill("SIGTERM");
  await carriesOn(started);
});

test("a SIP call goes on with a standby that has the same addresses", async () => {
  const [listen, own, first] = await freePorts(3);
  const at = (port) => ({ host: "127.0.0.1", port });
  const soft = new SipPeer("soft", { local: at(own), gateway: at(listen) });
  await soft.open(ipTransports);
  onTestFinished(() => soft.close());
  const { t, active, standby } = await pair({
    media: { address: "127.0.0.1", ports: `${first}-${first + 20}` },
    links: { sip: { type: "sip", listen } },
    trunks: { soft: { signalling: "sip", link: "sip", peer: `127.0.0.1:${own}` } },
  });
  soft.sends("INVITE", { called: NUMBER.t });
  await t.awaits("IAM");
  t.sends("ACM", { charge: 1, free: true });
  await soft.awaits("180");
  t.sends("ANC");
  await soft.awaits("200");
  soft.sends("ACK");
  await sleep(SAVED);
  await active.kill();
  await standby.inService();
  soft.sends("BYE");
  await soft.awaits("200");
  t.sends("RLG", await t.awaits("CLF"));
  await eventually(async () =>
    expect(await standby.records()).toMatchObject([{ fromCallId: soft.call, clearedBy: "caller", charge: true }]),
  );
});

test("when the active freezes, the standby takes over, and the other steps down on waking and can take over again", async () => {
  const started = await pair();
  const { active, standby, roles, a, b } = started;
  active.child.kill("SIGSTOP");
  await a.arrival();
  active.child.kill("SIGCONT");
  await eventually(async () => expect(await roles()).toEqual(["standby", "ready"]));
  expect(await active.metric("calls_active")).toBe(0);
  await carriesOn(started);
  await standby.kill();
  await active.inService();
  await talks(a, b, 2);
});

test("a node steps down when it finds the lock held by another, though M3UA has told it nothing", async () => {
  const [store, stps] = [postgres.database(), [await stpFor(), await stpFor()]];
  const [one, other] = stps.map((stp) => stp.fileFor({ store, node: { standby: true } }));
  const active = await runNode(one);
  await active.inService();
  const standby = await runNode(other);
  active.child.kill("SIGSTOP");
  await standby.inService();
  active.child.kill("SIGCONT");
  await eventually(() =>
    expect(active.logs).toContainEqual(expect.objectContaining({ why: "another node holds the lock" })),
  );
  await eventually(async () => expect([await active.status(), stps[0].server.up]).toEqual(["standby", false]));
});

test("a node steps down when M3UA reports an alternate ASP active, and does not take the traffic back", async () => {
  const stp = await stpFor();
  const node = await runNode(stp.fileFor({ store: postgres.database(), node: { standby: true } }));
  await node.inService();
  const rival = new AspLink();
  onTestFinished(() => rival.close());
  await rival.connect(tcp, stp.server.listening);
  await eventually(async () => expect(await node.status()).toBe("standby"));
  await sleep(LONG_ENOUGH);
  expect(await node.status()).toBe("standby");
});

test.each([
  ["stopped", () => postgres.stop(), () => postgres.start()],
  ["frozen", () => postgres.signal("SIGSTOP"), () => postgres.signal("SIGCONT")],
])("with the database %s, neither changes role, calls go on, and their records follow", async (_, leave, comeBack) => {
  const { a, b, active, standby, roles } = await pair();
  leave();
  try {
    await clears(a, { cic: 1 });
    await isCleared(b);
    await talks(a, b, 2);
    await sleep(LONG_ENOUGH);
    expect([await roles(), await active.alarms(), await standby.alarms()]).toEqual([
      ["ready", "standby"],
      expect.arrayContaining(["lock-unavailable"]),
      expect.arrayContaining(["lock-unavailable"]),
    ]);
  } finally {
    comeBack();
  }
  await sleep(LONG_ENOUGH);
  expect([await roles(), await active.alarms(), await standby.records()]).toMatchObject([
    ["ready", "standby"],
    [],
    [{ cause: 16 }],
  ]);
  // The call that was answered during the outage has been saved since.
  await active.kill();
  await standby.inService();
  expect((await standby.api("GET /calls")).body).toMatchObject([{ fromCircuit: 2, state: "answered" }]);
});

test("an operator's block and link-down outlast a takeover", async () => {
  const { active, standby, a, b } = await pair({ links: { spare: { type: "m3ua", listen: "127.0.0.1:0" } } });
  await active.api("POST /trunks/a/block", { circuits: "5" });
  a.sends("BLA", await a.awaits("BLO", { cic: 5 }));
  await active.api("POST /links/spare/down");
  await active.kill();
  await b.awaits("CQM");
  const circuits = (await standby.api("GET /trunks/a/circuits")).body;
  expect(circuits.filter(({ blockedHere }) => blockedHere)).toMatchObject([{ circuit: 5 }]);
  await eventually(() => expect(a.inbox).toContainEqual(expect.objectContaining({ type: "BLO", cic: 5 })));
  await eventually(async () => expect(await standby.status()).toBe("ready"));
  expect((await standby.api("GET /links")).body[1]).toMatchObject({ name: "spare", listening: "" });
  expect((await standby.api("POST /links/spare/up")).body.listening).toMatch(/^127/);
});

test("a node that wakes from a freeze records the calls that only it knew, without charging for the freeze", async () => {
  const { active, standby, a, b, roles } = await pair();
  postgres.signal("SIGSTOP");
  try {
    await talks(a, b, 2);
    await talks(a, b, 3);
    active.child.kill("SIGSTOP");
  } finally {
    postgres.signal("SIGCONT");
  }
  const frozen = Date.now();
  await eventually(async () => expect(await standby.status()).toBe("ready"));
  active.child.kill("SIGCONT");
  await eventually(async () => expect(await roles()).toEqual(["standby", "ready"]));
  await eventually(async () => {
    const records = await standby.records();
    expect(records).toMatchObject([2, 3].map((fromCircuit) => ({ fromCircuit, reason: "restart", charge: true })));
    for (const { ended } of records) expect(Date.parse(ended)).toBeLessThan(frozen + 1000);
  });
});

test("gateways with their own point codes share a store, and each recovers only its own calls", async () => {
  const store = postgres.database();
  const stps = [await stpFor(100), await stpFor(101)];
  const files = stps.map((stp) => stp.fileFor({ store }));
  const nodes = await Promise.all(files.map(runNode));
  for (const [index, { a, b }] of stps.entries()) {
    await nodes[index].inService();
    await talks(a, b, 1);
    await rings(a, b, 2);
  }
  await sleep(SAVED);
  await nodes[0].kill();
  const again = await runNode(files[0]);
  await eventually(async () => expect(await nodes[1].records()).toMatchObject([{ reason: "restart" }]));
  expect([await again.metric("calls_active"), await nodes[1].metric("calls_active")]).toEqual([1, 2]);
});

test("a gateway that starts while the database is away resets its circuits, and records the old calls later", async () => {
  const stp = await stpFor();
  const file = stp.fileFor({ store: postgres.database() });
  const first = await runNode(file);
  await first.inService();
  await talks(stp.a, stp.b, 1);
  await sleep(SAVED);
  await first.kill();
  stp.resets("a");
  postgres.stop();
  const node = await runNode(file).finally(() => postgres.start());
  await node.inService();
  expect(stp.resets("a")).toContain(1);
  await eventually(async () => expect(await node.records()).toMatchObject([{ reason: "restart", charge: true }]));
});
