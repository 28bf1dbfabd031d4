/** A pair whose path to PostgreSQL stalls or is cut, whose database is read-only, or whose nodes differ. */
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { Exchange } from "../../gateway/lab/exchange.js";
import { AspLink } from "../../gateway/lab/peer-link.js";
import { clears, isCleared } from "../../gateway/lab/steps.js";
import { merge } from "../support/bench.js";
import { pathTo } from "../support/database-path.js";
import { usePostgres } from "../support/postgres.js";
import { eventually } from "../support/processes.js";
import { answersQuery, rings, runNode, stpFor, talks } from "../support/stp.js";

const postgres = usePostgres();
const SAVED = 1000;

async function sessionOn(store) {
  const client = new pg.Client(store).on("error", () => undefined);
  await client.connect();
  onTestFinished(() => client.end());
  return async (sql, values) => (await client.query(sql, values)).rows;
}

const raises = (node, name, fields = {}) =>
  eventually(async () => expect(await node.alarm(name)).toMatchObject(fields));
const clearsAlarm = (node, name) => eventually(async () => expect(await node.alarm(name)).toBeUndefined());
const becomes = (node, status) => eventually(async () => expect(await node.status()).toBe(status));

/** Only the active node's path to the database can be cut. */
async function pair(changes = {}) {
  const [stp, store] = [await stpFor(), postgres.database()];
  const path = await pathTo(postgres, store);
  const written = merge({ node: { standby: true } }, changes);
  const files = [path.store, store].map((each) => stp.fileFor({ ...written, store: each }));
  const active = await runNode(files[0]);
  await becomes(active, "ready");
  const standby = await runNode(files[1]);
  const rewrite = (more) =>
    writeFileSync(
      files[1],
      JSON.stringify([written, { store }, more].reduce((sum, part) => merge(sum, part), stp.configuration)),
    );
  return { ...stp, path, store, files, active, standby, rewrite, sql: await sessionOn(store) };
}

const listening = {
  links: { stp: { connect: null, trafficMode: null, listen: "127.0.0.1:0" } },
  trunks: { t: null, u: null },
};
async function listeningPair() {
  const { routes } = (await stpFor()).configuration;
  return pair({ ...listening, routes: routes.slice(0, 2) });
}

/** Two exchanges that connect to a node, and acknowledge its resets. `b` ignores circuit queries. */
async function exchangesAt(node) {
  const link = new AspLink();
  const [a, b] = Object.entries({ a: 200, b: 210 }).map(([name, pointCode]) => {
    const exchange = new Exchange(name, "isup", { link, pointCode, gateway: 100 });
    const deliver = exchange.deliver.bind(exchange);
    exchange.deliver = (signal) => {
      if (signal.type === "GRS" || signal.type === "RSC") exchange.acknowledge(signal);
      else if (signal.type !== "CQM" || name === "a") deliver(signal);
    };
    return exchange;
  });
  await eventually(() => node.endpointOf("stp"));
  await node.join("stp", link);
  await node.inService();
  return { a, b };
}

test("records go on after the active is cut off just before a COMMIT", async () => {
  const { a, b, path, active, standby } = await pair();
  await active.inService();
  const circuit = await talks(a, b, 1);
  await sleep(SAVED);
  await path.cutBeforeCommitOf("INSERT INTO nodes");
  await answersQuery(a, [1], "made");
  await answersQuery(b, [circuit], "received");
  await standby.inService();
  await talks(a, b, 2);
  await clears(a, { cic: 2 });
  await isCleared(b);
  await eventually(async () => expect(await standby.records()).toMatchObject([{ fromCircuit: 2, cause: 16 }]));
});

test("a stall of 2.5 s is no failover", async () => {
  const { a, b, path, active, standby } = await pair();
  await active.inService();
  path.cut();
  await Promise.all([sleep(2500).then(path.heal), talks(a, b, 1)]);
  await clearsAlarm(active, "lock-unavailable");
  await clears(a, { cic: 1 });
  await eventually(async () => expect(await standby.records()).toHaveLength(1));
  await sleep(SAVED);
  expect(standby.logs.map(({ message }) => message)).not.toContain("taking over");
  expect(active.logs.map(({ message }) => message)).not.toContain("stepping down");
});

test("cut off with listening links, the active carries on; on healing each call is kept or released, with one true record", async () => {
  const { path, active, standby, sql } = await listeningPair();
  const { a, b } = await exchangesAt(active);
  const out = { 1: await talks(a, b, 1), 2: await talks(a, b, 2), 3: await rings(a, b, 3), 4: await rings(a, b, 4) };
  await sleep(SAVED);
  path.cut();
  out[5] = await talks(a, b, 5);
  await becomes(standby, "ready");
  await eventually(async () => expect(await standby.records()).toMatchObject([{ charge: false }, { charge: false }]));
  expect(await active.status()).toBe("ready");
  expect((await active.alarm("lock-unavailable")).cause).toMatch(/cannot tell/);
  for (const cic of [3, 4]) {
    b.sends("ANM", { cic: out[cic] });
    await a.awaits("ANM", { cic });
  }
  for (const cic of [2, 3]) {
    await clears(a, { cic });
    b.sends("RLC", await b.awaits("REL", { cic: out[cic] }));
  }
  out[6] = await talks(a, b, 6);

  path.heal();
  await becomes(active, "standby");
  const released = ({ inbox }) => inbox.map(({ type, cic, cause }) => [type, cic, cause]).sort();
  await eventually(() => {
    expect(released(a)).toEqual([4, 5, 6].map((cic) => ["REL", cic, 41]));
    expect(released(b)).toEqual([4, 5, 6].map((cic) => ["REL", out[cic], 41]).sort());
  });
  // The exchanges turn to the other node, which learns from them that the second call is over.
  const next = await exchangesAt(standby);
  await answersQuery(next.a, [1], "made");
  next.b.sends("RLC", await next.b.awaits("REL", { cic: out[2] }));
  await clears(next.a, { cic: 1 });
  next.b.sends("RLC", await next.b.awaits("REL", { cic: out[1] }));
  await eventually(async () => {
    expect((await standby.records()).map(({ fromCircuit, reason, charge }) => [fromCircuit, reason, charge])).toEqual([
      ...[1, 2, 3].map((cic) => [cic, "none", true]),
      ...[4, 5, 6].map((cic) => [cic, "restart", true]),
    ]);
    expect(await sql("SELECT * FROM checkpoints")).toEqual([]);
  });
  await standby.kill();
  await becomes(active, "ready");
  expect([await active.metric("calls_active"), (await active.records()).length]).toEqual([0, 6]);
});

test("if the other node takes over and fails during the cut, its calls are recorded and do not come back", async () => {
  const { path, active, standby, sql } = await listeningPair();
  const own = await exchangesAt(active);
  path.cut();
  await talks(own.a, own.b, 1);
  await becomes(standby, "ready");
  const { a, b } = await exchangesAt(standby);
  await talks(a, b, 2);
  await sleep(SAVED);
  await standby.kill();
  path.heal();
  await eventually(async () => {
    expect(await active.records()).toMatchObject([{ fromCircuit: 2, reason: "restart", charge: true }]);
    expect(await sql("SELECT call FROM checkpoints")).toHaveLength(1);
  });
  expect((await active.api("GET /calls")).body).toMatchObject([{ fromCircuit: 1, state: "answered" }]);
});

test("after the database was read-only, an active writes again, and after its restart one node takes over", async () => {
  const { a, b, active, standby, store, files, sql } = await pair();
  await active.inService();
  const name = /\/(\w+)\?/.exec(store)[1];
  const setReadOnly = async (value) => {
    await sql(`ALTER DATABASE ${name} SET default_transaction_read_only = ${value}`);
    if (value)
      await sql(
        "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = $1 AND pid <> pg_backend_pid() AND application_name NOT LIKE 'crossoffice %'",
        [name],
      );
  };
  const call = async () => {
    await talks(a, b, 1);
    await clears(a, { cic: 1 });
    await isCleared(b);
  };
  await setReadOnly(true);
  await call();
  await raises(active, "store-unavailable");
  await sleep(1500);
  await setReadOnly(false);
  await eventually(async () => expect(await standby.records()).toHaveLength(1));

  await setReadOnly(true);
  await active.kill();
  const nodes = [standby, await runNode(files[0])];
  await eventually(() => expect(standby.logs.map(({ message }) => message)).toContain("taking over"));
  await sleep(SAVED);
  await setReadOnly(false);
  const roles = () => Promise.all(nodes.map((node) => node.status()));
  await eventually(async () => expect((await roles()).sort()).toEqual(["ready", "standby"]));
  await nodes[(await roles()).indexOf("ready")].inService();
  await call();
  await eventually(async () => expect(await standby.records()).toHaveLength(2));
  for (const node of nodes) await clearsAlarm(node, "no-active");
});

test("a standby that finds no active and cannot take over says why, until it can", async () => {
  const [stp, occupant] = [await stpFor(), createServer()];
  await once(occupant.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void occupant.close());
  const links = { spare: { type: "m3ua", listen: `127.0.0.1:${occupant.address().port}` } };
  const node = await runNode(stp.fileFor({ store: postgres.database(), node: { standby: true }, links }));
  await raises(node, "no-active", { cause: expect.stringContaining('link "spare" cannot start') });
  occupant.close();
  await becomes(node, "ready");
  await clearsAlarm(node, "no-active");
});

test("both nodes say when their files differ, across reloads, and the active when it has no standby", async () => {
  const { active, standby, rewrite, sql, store } = await pair();
  await clearsAlarm(active, "no-standby");
  rewrite({ trunks: { a: { circuits: "1-4" } } });
  expect((await standby.api("POST /reload")).status).toBe(200);
  for (const node of [active, standby]) await raises(node, "files-differ", { cause: "the files differ in trunks" });
  rewrite({ limits: { calls: 100 } });
  await standby.api("POST /reload");
  for (const node of [active, standby]) await clearsAlarm(node, "files-differ");

  standby.child.kill("SIGSTOP");
  await raises(active, "no-standby");
  standby.child.kill("SIGCONT");
  await clearsAlarm(active, "no-standby");
  // The standby of another pair is no help.
  await sql("SELECT pg_advisory_lock(1129250818, hashtext('101'))");
  await runNode((await stpFor(101)).fileFor({ store, node: { standby: true } }));
  await standby.kill();
  await raises(active, "no-standby");
});

test("a node of a release that posts no notice is a partner, as the active and as the standby", async () => {
  const [stp, store] = [await stpFor(), postgres.database()];
  const older = await sessionOn(store);
  await older("SELECT set_config('application_name', $1, false)", [`crossoffice ${randomUUID()}`]);
  const key = "1129250818, hashtext('100')";
  await older(`SELECT pg_advisory_lock(${key})`);
  const node = await runNode(stp.fileFor({ store, node: { standby: true } }));
  await sleep(SAVED);
  expect([await node.status(), await node.alarms()]).toEqual(["standby", []]);
  await older(`SELECT pg_advisory_unlock(${key})`);
  await node.inService();
  await sleep(SAVED);
  expect(await older(`SELECT pg_try_advisory_lock(${key}) AS taken`)).toEqual([{ taken: false }]);
  await eventually(async () => expect(await node.alarms()).toEqual([]));
});
