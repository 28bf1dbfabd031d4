/** The timing of the alarms about the pair and the node's name, and what the files of a pair are compared by. */
import { setImmediate as settled } from "node:timers/promises";
import { expect, test } from "vitest";
import { loadConfiguration } from "../../../gateway/config/load.js";
import { differences, digestOf } from "../../../gateway/node/file-digest.js";
import { ServerClaim } from "../../../gateway/node/name-claim.js";
import { PairWatch } from "../../../gateway/node/pair-watch.js";
import { merge } from "../../support/bench.js";
import { folderWith } from "../../support/files.js";
import { SimulatedClock } from "../../support/simulation.js";

const written = {
  node: { pointCode: 100 },
  links: { stp: { type: "m3ua", listen: "127.0.0.1:2905" } },
  trunks: {
    a: { signalling: "isup", link: "stp", pointCode: 200, circuits: "1-6" },
    b: { signalling: "isup", link: "stp", pointCode: 300, circuits: "1-6" },
  },
  routes: [{ prefix: "33", length: 11, trunk: "a" }],
};
const load = (changes = {}) => loadConfiguration(folderWith({ "g.yaml": merge(written, changes) })("g.yaml"));

function monitorOf() {
  const standing = new Set();
  const alarm = (name) => standing.add(name) && { cancel: () => standing.delete(name) };
  return { standing, alarm, log: () => undefined };
}

test.each([
  [{ links: { stp: { listen: "127.0.0.2:2906", aspIdentifier: 2 } }, store: "other.db", log: { level: "warn" } }, []],
  [{ trunks: { a: { circuits: "4-6,1-3" } }, http: { listen: "127.0.0.2:80", token: "its-own" } }, []],
  [{ node: { pointCode: 101 } }, ["node"]],
  [{ links: { stp: { networkIndicator: 2 } } }, ["links"]],
  [{ links: { spare: { type: "m3ua", listen: "127.0.0.1:2906" } } }, ["links"]],
  [{ trunks: { a: { circuits: "1-5" } } }, ["trunks"]],
  [{ trunks: { a: { signalling: "tup" } } }, ["trunks"]],
  [{ trunks: { a: { pointCode: 201 } }, routes: [{ prefix: "33", length: 11, trunk: "b" }] }, ["trunks", "routes"]],
])("a file with %j differs in %j", async (changes, keys) => {
  expect(differences(await digestOf(load()), await digestOf(load(changes)))).toEqual(keys);
});

test("the digest of 30,000 routes gives way to other events, and covers the last route", async () => {
  const small = load();
  const routes = Array.from({ length: 30_000 }, (_, index) => ({ ...small.routes[0], prefix: String(index) }));
  let turned = false;
  setImmediate(() => {
    turned = true;
  });
  const digest = await digestOf({ ...small, routes });
  expect(turned).toBe(true);
  expect(differences(digest, await digestOf({ ...small, routes: routes.slice(0, -1) }))).toEqual(["routes"]);
});

function watched(partners) {
  const [clock, monitor, lock] = [new SimulatedClock(), monitorOf(), { partners }];
  const node = { gateway: { monitor, configuration: load() } };
  const watch = new PairWatch(node, lock, clock);
  const after = (time, state, active) => {
    watch.review(state, active);
    for (let passed = 0; passed < time; passed += 250) {
      clock.advance(250);
      watch.review(state, active);
    }
    return [...node.gateway.monitor.standing];
  };
  return { lock, node, after };
}

test("a standby that reconnects raises no alarm, and one that has gone does within a second", () => {
  const { lock, after } = watched([]);
  expect(after(250, "ours", true)).toEqual([]);
  lock.partners = [{ holder: false, notice: "S" }];
  expect(after(250, "ours", true)).toEqual([]);
  lock.partners = [];
  expect(after(750, "ours", true)).toEqual(["no-standby"]);
});

test("a holder that never starts is no active node, and the alarm outlasts a step-down", () => {
  const { lock, node, after } = watched([{ holder: true, notice: "S" }]);
  expect(after(9000, "unknown", false)).toEqual(["lock-unavailable"]);
  expect(after(4250, "theirs", false)).toEqual([]);
  expect(after(250, "theirs", false)).toEqual(["no-active"]);
  node.gateway = { ...node.gateway, monitor: monitorOf() };
  expect(after(0, "theirs", false)).toEqual(["no-active"]);
  lock.partners = [{ holder: true, notice: "A" }];
  expect(after(0, "theirs", false)).toEqual([]);
});

test("a node that starts without the database says so in time, and lets an earlier holder claim the name first", async () => {
  const [clock, monitor] = [new SimulatedClock(), monitorOf()];
  const lock = {
    failure: "connection refused",
    poll: async (take) => (lock.failure ? "unknown" : take ? "ours" : "free"),
    release: () => undefined,
  };
  const claim = new ServerClaim(lock, { store: "postgres:///s", name: "100" }, monitor, clock);
  await claim.start();
  let held = false;
  claim.whenHeld(() => {
    held = true;
  });
  const after = async (time) => {
    for (let passed = 0; passed < time; passed += 250) await settled(clock.advance(250));
    return [held, ...monitor.standing];
  };
  expect(await after(29_000)).toEqual([false]);
  expect(await after(1500)).toEqual([false, "name-unclaimed"]);
  lock.failure = undefined;
  expect(await after(3500)).toEqual([false]);
  expect(await after(1000)).toEqual([true]);
});
