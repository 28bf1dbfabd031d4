/** A command reports success only for what has happened. */
import { expect, test } from "vitest";
import { NUMBER, SES } from "../../support/bench.js";
import { operated } from "../../support/operated.js";
import { eventually } from "../../support/processes.js";

const resultsOf = ({ body }) => body.map(({ circuit, pending, result }) => `${circuit} ${result} ${pending}`);

test("a blocking, an unblocking and a reset are pending until the far end answers", async () => {
  const { api, ctl, b } = await operated();
  for (const [procedure, request, answer] of [
    ["block", "BLO", "BLA"],
    ["unblock", "UBL", "UBA"],
    ["reset", "RSC", "RLC"],
  ]) {
    const silent = await api(`POST /trunks/b/${procedure}`, { circuits: 1 });
    expect(silent).toMatchObject({
      status: 200,
      body: [{ pending: true, detail: expect.stringMatching(/has not answered/) }],
    });
    await b.awaits(request, { cic: 1 });
    const asked = api(`POST /trunks/b/${procedure}`, { circuits: 3 });
    b.sends(answer, await b.awaits(request, { cic: 3 }));
    expect(resultsOf(await asked)).toEqual(["3 done false"]);
  }
  expect(await ctl("block", "b", "5-6")).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^6 .* pending +the far end has not answered the blocking$/m),
  });
  await eventually(async () =>
    expect((await api("GET /audit?limit=2")).body.map(({ outcome }) => outcome)).toEqual(["pending", "done"]),
  );
});

test("without circuits, a blocking takes the whole trunk and a reset is refused", async () => {
  const { api, ctl, b } = await operated();
  const blocked = ctl("block", "b");
  b.sends("CGBA", await b.awaits("CGB", { cic: 1, marked: [1, 2, 3, 4, 5, 6, 7, 8] }));
  expect((await blocked).stdout).toMatch(/^8 .* done$/m);
  expect(resultsOf(await api("POST /trunks/ships/block"))).toHaveLength(4);
  expect((await api("POST /trunks/b/reset")).status).toBe(400);
});

test("a blocking of a circuit that the far end lacks fails", async () => {
  const { ctl, b } = await operated();
  const blocked = ctl("block", "b", "2");
  b.sends("UCIC", await b.awaits("BLO", { cic: 2 }));
  expect(await blocked).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/failed +the far end has no such circuit/),
  });
});

test("a query or a check that cannot be made is refused, and one that is unanswered is pending", async () => {
  const { api, b, connects } = await operated({ trunks: { b: { selection: "ascending", bearer: "none" } } });
  await connects();
  expect(await api("POST /trunks/b/check-continuity", { circuits: "1-2" })).toEqual({
    status: 409,
    body: { error: 'no check was made, because these circuits of trunk "b" are not idle: 1' },
  });
  expect(b.inbox).toEqual([]);
  expect(resultsOf(await api("POST /trunks/b/query", { circuits: 2 }))).toEqual(["2 pending true"]);
  await api("POST /links/b/down");
  await eventually(async () => expect((await api("GET /trunks")).body[1].reachable).toBe(false));
  for (const procedure of ["query", "check-continuity"])
    expect((await api(`POST /trunks/b/${procedure}`, { circuits: 2 })).status).toBe(409);
  expect((await api("POST /trunks/b/block", { circuits: 2 })).body).toMatchObject([
    { pending: true, detail: "the blocking waits until the far end can be reached" },
  ]);
});

test("a continuity check says whether the tone returned", async () => {
  const { api } = await operated({
    trunks: { a: { bearer: "simulated" }, b: { bearer: "none", timers: { T24: "100ms" } } },
  });
  const check = async (trunk) => (await api(`POST /trunks/${trunk}/check-continuity`, { circuits: 1 })).body;
  expect(await check("a")).toMatchObject([{ result: "done" }]);
  expect(await check("b")).toMatchObject([
    { result: "failed", pending: false, detail: expect.stringMatching(/did not return/) },
  ]);
});

test("an operator's release cites its own row", async () => {
  const { api, a, b, connects } = await operated();
  await connects();
  await api("POST /calls/1/release");
  for (const exchange of [a, b]) exchange.sends("RLC", await exchange.awaits("REL", { cause: 31 }));
  const { ladder } = (await api("GET /calls/1")).body;
  const rows = ladder.rungs.filter(({ kind }) => kind === "row").map(({ summary }) => summary);
  expect(rows.filter((row) => row.startsWith("failures"))).toEqual([expect.stringMatching(/operator$/)]);
});

test("a link says how many calls it would end, and a ship's call that it ends is not recorded as cleared normally", async () => {
  const { api, a, b, coast, connects } = await operated({
    routes: [
      { prefix: "44", length: 12, trunk: "b" },
      { prefix: "870", length: 12, trunk: "ships" },
    ],
  });
  const atStake = async (link) => (await api(`GET /links/${link}/calls`)).body;
  await connects();
  a.sends("IAM", { cic: 3, called: NUMBER.b });
  await b.awaits("IAM");
  a.sends("IAM", { cic: 5, called: NUMBER.ship });
  await coast.awaits("call-announcement", { ses: SES.ship });
  for (const type of ["carrier-identifier", "connect"]) coast.sends(type);
  for (const type of ["ACM", "ANM"]) await a.awaits(type);

  expect(await atStake("b")).toEqual({ calls: 1, answered: 0 });
  expect(await atStake("stp")).toEqual({ calls: 0, answered: 0 });
  expect(await atStake("coast")).toEqual({ calls: 1, answered: 1 });
  expect((await api("POST /links/coast/down")).body).toMatchObject({ state: "taken down", callsEnded: 1 });
  await a.awaits("REL", { cic: 5, cause: 16 });
  await eventually(async () =>
    expect((await api("GET /records")).body).toMatchObject([
      { to: "ships", clearedBy: "gateway", reason: "link-lost" },
    ]),
  );
});

test("resume is refused during a shutdown", async () => {
  const { api, child, connects } = await operated({ timers: { drain: "1min" } });
  await connects();
  child.kill("SIGTERM");
  await eventually(async () => expect((await api("GET /status")).body.status).toBe("draining"));
  expect(await api("POST /resume")).toEqual({ status: 409, body: { error: "the gateway is shutting down" } });
  child.kill("SIGTERM");
});

test("ctl traffic prints a row for each minute, the totals and the causes", async () => {
  const { ctl, findsBusy, connects } = await operated();
  await findsBusy();
  await connects();
  const lines = (await ctl("traffic")).stdout.trimEnd().split("\n");
  expect(lines).toHaveLength(15);
  expect(lines.slice(10).map((line) => line.split(/ {2,}/))).toEqual([
    ["0 to 1", "2", "1", "1"],
    ["total", "2", "1", "1"],
    [""],
    ["cause", "name", "calls"],
    ["17", "user busy", "1"],
  ]);
});
