import { execFileSync } from "node:child_process";
import { open } from "node:fs/promises";
import { expect, onTestFinished, test } from "vitest";
import { configurationFor, kinds, startLoad } from "../../bench/load.js";
import { bench, NUMBER, SES } from "../../support/bench.js";
import { operated } from "../../support/operated.js";
import { crossoffice, eventually } from "../../support/processes.js";
import { connects, hangsUp, isCleared, isRefused } from "../../support/steps.js";

test("new calls follow new routes, and an old call goes on", async () => {
  const { a, b, t, u, reload, expectIdle } = await bench();
  connects(a, b);
  await reload({ routes: [{ prefix: "44", barred: true }] });
  t.sends("IAM", { called: NUMBER.b });
  isRefused(t, 21, "ACB");
  connects(t, u);
  hangsUp(t, u);
  hangsUp(a, b);
  expectIdle();
});

test("a new table row applies to the next call", async () => {
  const { a, reload } = await bench();
  const rows = { other: { when: { cause: 3 }, gives: { cause: 1 } } };
  const files = { "rows.yaml": { mapping: "isup", tables: { "send-release": { rows } } } };
  a.sends("IAM", { called: "999" });
  isCleared(a, { cause: 3 });
  await reload({ trunks: { a: { mappings: "rows.yaml" } } }, files);
  a.sends("IAM", { called: "999" });
  isCleared(a, { cause: 1 });
});

test("a ship is barred without a restart", async () => {
  const { a, reload, records } = await bench();
  await reload({ ships: [{ number: "323456710", ses: SES.ship, terminal: "01", barred: true }] });
  a.sends("IAM", { called: NUMBER.ship });
  isCleared(a);
  expect(records).toMatchObject([{ answered: null, reason: expect.stringMatching(/barred/) }]);
});

test("added circuits are reset, and a removed one keeps its call to the end", async () => {
  const { a, b, reload, circuits, expectIdle } = await bench();
  connects(a, b, { cic: 30 });
  await reload({ trunks: { a: { circuits: "1-29,31-32" } } });
  a.acknowledge(a.receives("GRS", { cic: 31, range: 1 }));
  expect(circuits("a")).toEqual({ idle: 31, busy: 1, unavailable: 0 });
  hangsUp(a, b);
  await reload({ trunks: { a: { circuits: "1-29,31-32" } } });
  expect(circuits("a")).toEqual({ idle: 31, busy: 0, unavailable: 0 });
  expectIdle();
});

test("a removed trunk keeps its calls, and takes no new one", async () => {
  const { t, u, a, reload, records } = await bench();
  connects(t, u);
  await reload({ trunks: { u: null }, routes: [{ prefix: "86", unallocated: true }] });
  a.sends("IAM", { called: NUMBER.u });
  isCleared(a, { cause: 1 });
  hangsUp(t, u);
  expect(records.map(({ cause }) => cause)).toEqual([1, 16]);
});

test.each([
  [{ node: { pointCode: 101 } }, /node.pointCode: this changes only at a restart/],
  [{ links: { a: { networkIndicator: 2 } } }, /links.a: .* while it has calls/],
  [{ trunks: { b: { signalling: "tup" } } }, /trunks.b: .* while it has calls/],
])("%j is refused whole", async (changes, message) => {
  const { a, b, reload } = await bench();
  connects(a, b);
  await expect(reload({ ...changes, routes: [{ prefix: "44", barred: true }] })).rejects.toThrow(message);
  hangsUp(a, b);
  connects(a, b);
});

test("a bad file changes nothing and says why, by command and by SIGHUP", async () => {
  const { api, rewrite, child, logs, connects, metric } = await operated();
  rewrite({ routes: [{ prefix: "44", trunk: "gone" }] });
  expect(await api("POST /reload")).toEqual({
    status: 422,
    body: { error: expect.stringMatching(/g.yaml:\d+: .*gone/) },
  });
  child.kill("SIGHUP");
  await eventually(async () => expect(await metric('reloads_total{outcome="refused"}')).toBe(2));
  expect(logs).toContainEqual(expect.objectContaining({ level: "error", cause: expect.stringContaining("gone") }));
  await connects();
});

test("calls are served while the file is being read", async () => {
  const { api, rewrite, path, connects, metric } = await operated();
  // The reader of a named pipe waits for as long as the test keeps it open.
  execFileSync("mkfifo", [path("ships.csv")]);
  rewrite({ ships: "ships.csv", routes: [{ prefix: "44", barred: true }] });
  const reloading = api("POST /reload");
  const pipe = await open(path("ships.csv"), "w");
  onTestFinished(() => pipe.close());
  await connects();
  expect(await metric("calls_active")).toBe(1);
  await pipe.write("number,ses,terminal\n");
  await pipe.close();
  expect(await reloading).toMatchObject({ status: 200 });
  expect((await api(`GET /route/${NUMBER.b}`)).body.join()).toContain("barred-route");
});

test("reloads under load lose no call, and the records equal the attempts", async () => {
  const { trunks, routes } = configurationFor();
  const changes = (round) => ({
    trunks: { a: null, b: null, a0: trunks.a0, b0: { ...trunks.b0, circuits: round % 2 ? "0-4095" : "0-3000" } },
    ...{ routes, log: { level: "info" }, timers: { drain: `${round + 1}s` } },
  });
  const gateway = await operated(changes(1), { join: false });
  const endpoints = Object.fromEntries(["a", "b", "stp"].map((name) => [name, gateway.endpointOf(name)]));
  const load = await startLoad({ kindOf: () => kinds.interrogated, held: 200 }, endpoints);
  onTestFinished(load.close);
  let attempts = 0;
  for (let round = 0; round < 8; round++, attempts += 1000) {
    const placed = load.place(1000);
    gateway.rewrite(changes(round));
    if (round % 2) gateway.child.kill("SIGHUP");
    else await gateway.api("POST /reload");
    await placed;
    await eventually(async () => expect(await gateway.metric('reloads_total{outcome="applied"}')).toBe(round + 1));
  }
  await eventually(async () => expect(await gateway.metric("calls_active")).toBe(200));
  gateway.child.kill("SIGTERM");
  await eventually(async () => expect(await gateway.metric("draining")).toBe(1));
  gateway.child.kill("SIGTERM");
  await gateway.ended;
  const { stdout } = await crossoffice("records", "--config", gateway.path("g.yaml"), "--format", "json");
  const records = stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(new Set(records.map(({ id }) => id)).size).toBe(attempts);
  expect(records.filter(({ answered }) => answered).length).toBe(attempts);
  expect(records.filter(({ clearedBy }) => clearedBy !== "caller").map(({ reason }) => reason)).toEqual(
    Array(200).fill("shutdown"),
  );
}, 90_000);
