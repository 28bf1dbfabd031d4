/** The command line, tested with real processes and sockets. They run dist/, which `npm test` builds first. */
import { once } from "node:events";
import { createServer } from "node:net";
import { describe, expect, onTestFinished, test } from "vitest";
import { Exchange } from "../../../gateway/lab/exchange.js";
import { LabNetwork } from "../../../gateway/lab/network.js";
import { AspLink } from "../../../gateway/lab/peer-link.js";
import { runScenarios } from "../../../gateway/lab/runner.js";
import { scenarios } from "../../../gateway/lab/scenarios.js";
import { createLogger } from "../../../gateway/monitoring/logger.js";
import { folderWith } from "../../support/files.js";
import { crossoffice, eventually, launch, MAIN, runGateway } from "../../support/processes.js";

const configuration = (link = { listen: "127.0.0.1:0" }) => ({
  node: { pointCode: 100 },
  http: { listen: "127.0.0.1:0" },
  timers: { drain: "30s" },
  links: { a: { type: "m3ua", ...link } },
  trunks: { a: { signalling: "isup", link: "a", pointCode: 200, circuits: "1-4" } },
  routes: [{ prefix: "4", length: 4, trunk: "a" }],
});
const fileOf = (written) => folderWith({ "g.yaml": written })("g.yaml");

describe("run", () => {
  test("serves calls and metrics, logs by call, and drains on SIGTERM", async () => {
    const gateway = await runGateway(fileOf(configuration()), "--log-level", "debug");
    const a = new Exchange("a", "isup", { link: new AspLink(), pointCode: 200, gateway: 100 });
    const statuses = () =>
      Promise.all(["/healthz", "/readyz", "/other"].map(async (path) => (await gateway.get(path)).status));
    await gateway.join("a", a.placement.link);
    a.acknowledge(await a.awaits("GRS"));
    a.sends("IAM", { cic: 2, called: "4711" });
    await a.awaits("IAM", { cic: 1 });
    expect([
      await statuses(),
      await gateway.metric("calls_active"),
      await gateway.metric('circuits{trunk="a",state="busy"}'),
    ]).toEqual([[200, 200, 404], 1, 2]);
    const names = (await (await gateway.get("/metrics")).text()).match(/^[a-z]\w+/gm);
    expect(names.filter((name) => !name.startsWith("crossoffice_"))).toEqual([]);

    gateway.child.kill("SIGHUP");
    gateway.child.kill("SIGTERM");
    await eventually(async () => expect(await statuses()).toEqual([200, 503, 404]));
    a.sends("IAM", { cic: 4, called: "4711" });
    a.sends("RLC", await a.awaits("REL", { cic: 4, cause: 41 }));
    a.sends("REL", { cic: 2 });
    await a.awaits("RLC");
    a.sends("RLC", await a.awaits("REL", { cic: 1, cause: 16 }));
    expect(await gateway.ended).toMatchObject({ status: 0, stderr: expect.stringMatching(/^Console: .*\n$/) });
    expect(gateway.logs).toContainEqual(
      expect.objectContaining({ message: "row fired", call: 1, row: "isup/send-category/ordinary", from: "a" }),
    );
  });

  test("is not ready while its only link cannot connect, and fails if an address is taken", async () => {
    const server = createServer().listen(0, "127.0.0.1");
    await once(server, "listening");
    const address = `127.0.0.1:${server.address().port}`;
    const taken = await crossoffice("run", "--config", fileOf(configuration({ listen: address })));
    expect(taken).toMatchObject({ status: 1, stderr: expect.stringMatching(/link "a" cannot start: .*EADDRINUSE/) });
    await once(server.close(), "close");
    const gateway = await runGateway(fileOf(configuration({ connect: address })));
    expect(await (await gateway.get("/readyz")).json()).toEqual({ status: "no link", links: { a: "down" } });
    gateway.child.kill("SIGINT");
    expect((await gateway.ended).status).toBe(0);
  });
});

test.each([
  [["check", "-c", "config/example.yaml"], 0, /is valid: 4 links, 4 trunks/],
  [
    ["route", "+33", "1", "99", "00", "12", "34", "-c", "config/example.yaml"],
    0,
    /Trunk +paris .* as 199001234 \(national\)/,
  ],
  [["route", "612345678", "--nature", "national", "-c", "config/example.yaml"], 0, /HLR home[^$]*point code 400/],
  [["route", "1900123", "-c", "config/example.yaml"], 0, /barred-route: cause 21/],
  [["route", "call me", "-c", "config/example.yaml"], 2, /is not a telephone number/],
  [["check", "-c", "nowhere.yaml"], 2, /nowhere.yaml:1: no such file/],
  [["run", "-c", "config/ships.csv"], 2, /ships.csv:1: expected the keys/],
  [["run"], 2, /required option/],
  [["dance"], 2, /unknown command/],
  [["lab", "--calls", "0"], 2, /whole number/],
  [["lab", "--scenario", "nothing"], 2, /expected one of mobile, /],
  [["lab", "--scenario", "ship-to-ship"], 0, /call-announcement 0A1B2D[^$]*1 answered/],
  [["lab", "--calls", "20"], 0, /20 calls as expected: 18 answered, 2 refused; nothing held\n$/],
])("crossoffice %j exits with %i", async (args, status, output) => {
  const result = await crossoffice(...args);
  expect(result.status).toBe(status);
  expect(status === 0 ? result.stdout : result.stderr).toMatch(output);
});

test("the lab without an end runs until it is stopped", async () => {
  const { child, output, ended } = launch(process.execPath, [MAIN, "lab"]);
  await eventually(() => expect(output.stdout).toContain("calls as expected"));
  child.kill("SIGINT");
  expect((await ended).status).toBe(0);
});

test.each([
  [
    "goes otherwise",
    "expected",
    async ({ paris }) => {
      paris.sends("IAM", { called: "99" });
      await paris.awaits("ANM");
    },
  ],
  [
    "is left up",
    "calls held: 1",
    async ({ paris, london }) => {
      paris.sends("IAM", { called: "442079460123" });
      await london.awaits("IAM");
    },
  ],
])("the lab fails when a call %s", async (_, expectedFailure, run) => {
  const network = await LabNetwork.start(createLogger("error", process.stderr));
  onTestFinished(() => network.stop());
  const lines = [];
  const options = {
    scenarios: [
      ["good", scenarios.transit],
      ["bad", { title: "", run }],
    ],
    calls: 2,
    stop: new AbortController().signal,
  };
  expect(await runScenarios(network, { ...options, print: (line) => lines.push(line) })).toBe(false);
  expect(lines.at(-1)).toMatch(new RegExp(`^Call 2 did not end as expected: .*${expectedFailure}`));
});
