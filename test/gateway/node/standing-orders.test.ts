import { expect, test } from "vitest";
import { openStore } from "../../../adapters/store/migrations.js";
import { readOrders, saveOrders } from "../../../adapters/store/orders.js";
import { StandingOrders } from "../../../gateway/node/standing-orders.js";
import { bench, SECOND } from "../../support/bench.js";
import { folderWith } from "../../support/files.js";
import { mobileBench, settle } from "../../support/mobiles.js";
import { operated } from "../../support/operated.js";

async function memoryStore() {
  const database = await openStore(":memory:");
  const reached = () => (store.away ? Promise.reject(new Error("the store is away")) : Promise.resolve(database));
  const store = {
    away: false,
    read: async () => readOrders(await reached(), "100"),
    save: async (orders) => saveOrders(await reached(), "100", orders),
  };
  return store;
}

/** A gateway that has been given the store's orders, as at a start. */
async function restarted(store, changes = {}, start = (written) => bench(written, { connect: false })) {
  const started = await start(changes);
  const orders = new StandingOrders(started, store, started.clock.background);
  await orders.restore();
  const blocked = (trunk) =>
    started.gateway.office.trunks
      .get(trunk)
      .view()
      .flatMap(({ circuit, blockedHere }) => (blockedHere ? circuit : []));
  return { ...started, orders, blocked };
}

test("blocks and unblocks outlast a restart, also of circuits that the file blocks", async () => {
  const [store, file] = [await memoryStore(), { trunks: { b: { blocked: "1-2" } } }];
  const { orders } = await restarted(store, file);
  await orders.give("circuit-blocked", "b", true, [5, 6, 7]);
  await orders.give("circuit-blocked", "b", false, [2, 6]);
  await orders.give("circuit-blocked", "ships", true, [3]);
  const { blocked } = await restarted(store, file);
  expect([blocked("b"), blocked("ships")]).toEqual([[1, 5, 7], [3]]);
  expect(await store.read()).toHaveLength(4);
});

test("a cell's blocking and preference outlast a restart", async () => {
  const store = await memoryStore();
  const { orders } = await restarted(store, {}, mobileBench);
  await orders.give("cell-blocked", "market", true);
  await orders.give("cell-preference", "airport", true);
  const { cells } = await restarted(store, {}, mobileBench);
  expect(cells.view()).toMatchObject([
    { blocked: false, preference: false },
    { blocked: true, preference: false },
    { blocked: false, preference: true },
  ]);
});

test("an order that a reload has overruled does not come back at the next restart", async () => {
  const store = await memoryStore();
  const { orders, reload } = await restarted(store, { trunks: { a: { blocked: "1" } } });
  for (const trunk of ["a", "b", "t"]) await orders.give("circuit-blocked", trunk, true, [1]);
  const next = { trunks: { b: { pointCode: 211 } } };
  await reload(next);
  await orders.review();
  const { blocked } = await restarted(store, next);
  expect(["a", "b", "t"].map(blocked)).toEqual([[], [], [1]]);
});

test("an order for a circuit that the file has lost is dropped, and the log says so", async () => {
  const store = await memoryStore();
  await (await restarted(store)).orders.give("circuit-blocked", "b", true, [1, 30]);
  const { blocked, logs } = await restarted(store, { trunks: { b: { circuits: "1-15" } } });
  expect(blocked("b")).toEqual([1]);
  expect(logs).toContainEqual(expect.objectContaining({ message: expect.stringMatching(/dropped/), count: 1 }));
  expect(await store.read()).toHaveLength(1);
});

test("while the store is away orders are obeyed, with an alarm, and they are merged when it is back", async () => {
  const store = await memoryStore();
  await (await restarted(store)).orders.give("circuit-blocked", "b", true, [1, 2]);
  store.away = true;
  const { orders, blocked, alarms, clock } = await restarted(store);
  await orders.give("circuit-blocked", "b", false, [2]);
  await orders.give("circuit-blocked", "b", true, [3]);
  expect([blocked("b"), alarms()]).toEqual([[3], ["orders-unsaved"]]);
  store.away = false;
  clock.advance(SECOND);
  await settle();
  expect([blocked("b"), alarms()]).toEqual([[1, 3], []]);
  expect((await restarted(store)).blocked("b")).toEqual([1, 3]);
});

test("a real process that is killed comes back with its blocks and its link down, but is no longer draining", async () => {
  const store = folderWith()("store.db");
  const first = await operated({ store });
  for (const request of ["POST /trunks/b/block?circuits=3-4", "POST /links/stp/down", "POST /drain"])
    expect((await first.api(request)).status).toBe(200);
  first.child.kill("SIGKILL");
  await first.ended;
  const { api } = await operated({ store }, { join: false });
  expect((await api("GET /trunks/b/circuits")).body.filter(({ blockedHere }) => blockedHere)).toMatchObject([
    { circuit: 3 },
    { circuit: 4 },
  ]);
  expect((await api("GET /links")).body).toContainEqual(
    expect.objectContaining({ name: "stp", state: "taken down", listening: "" }),
  );
  expect((await api("GET /status")).body.status).toBe("ready");
});
