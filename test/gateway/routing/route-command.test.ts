/** `route`, `ctl route` and `test-call`. */
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { TestCall } from "../../../gateway/call/test-call.js";
import { loadConfiguration } from "../../../gateway/config/load.js";
import { perform } from "../../../gateway/console/command.js";
import { commands } from "../../../gateway/console/commands.js";
import { decide } from "../../../gateway/routing/decide.js";
import { explainRoute } from "../../../gateway/routing/explain.js";
import { e164 } from "../../../mappings/events.js";
import { bench, NUMBER, SECOND } from "../../support/bench.js";
import { folderWith } from "../../support/files.js";
import { crossoffice } from "../../support/processes.js";
import { isCleared } from "../../support/steps.js";

test("the guide shows what route prints", () => {
  const guide = readFileSync("docs/guides/dial-plan.md", "utf8");
  const [file, printed] = ["yaml", "text"].map((kind) => guide.split(`\`\`\`${kind}\n`)[1].split("\n```")[0]);
  const configuration = loadConfiguration(folderWith({ "plan.yaml": file })("plan.yaml"));
  const called = { digits: "0033199001234", nature: "unknown", plan: 1 };
  expect(explainRoute(configuration, { called, from: "customer", at: 0 }).join("\n")).toBe(printed);
});

test("route --file takes a spreadsheet's export, and refuses a number that the spreadsheet has rounded", async () => {
  const at = folderWith({
    "numbers.csv": '\ufeffCalled;Calling\r\n+44 20 7946 0001;+33142685300\r\n"999";\r\n\r\n+882161234567;\r\n',
    "rounded.csv": "999\n4.42079E+11\n",
  });
  const route = (name, ...flags) =>
    crossoffice("route", "--config", "config/transit.yaml", "--file", at(name), ...flags);
  const linesOf = ({ stdout }) => stdout.trim().split("\n");
  expect(linesOf(await route("numbers.csv"))).toEqual([
    "442079460001     retail as 442079460001 (international); Our own numbers",
    "999              national as 999 (international); emergency",
    "882161234567     refused, screened: cause 21",
  ]);
  expect(linesOf(await route("numbers.csv", "--json")).map((line) => JSON.parse(line))).toMatchObject([
    { calling: { digits: "33142685300" }, outcome: "routed", attempts: [{ trunk: "retail" }] },
    { calling: null, emergency: true, attempts: [{ trunk: "national" }] },
    { outcome: "refused", reason: "screened", cause: 21, attempts: [] },
  ]);
  expect(await route("rounded.csv")).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringContaining("rounded.csv:2: expected a called number"),
  });
});

test("route shows an R2 trunk that cannot send a signal as skipped", () => {
  const rtp = { local: "127.0.0.1:42000", remote: "127.0.0.1:43000" };
  const file = {
    node: {},
    trunks: { r: { signalling: "r2", circuits: "1", rtp } },
    routes: [{ prefix: "", trunk: "r" }],
  };
  const configuration = loadConfiguration(folderWith({ "plan.yaml": file })("plan.yaml"));
  const explain = (digits) => explainRoute(configuration, { called: e164(digits), at: 0 }).slice(2);
  expect(explain("D123")).toEqual([
    "Skipped      r: its signalling cannot send A, D or E",
    expect.stringMatching(/^Refused +invalid-number: cause 28/),
  ]);
  expect(explain("B123")).toEqual([expect.stringMatching(/^Trunk +r /)]);
});

test("a ported number is explained once its look-up is known", () => {
  const configuration = loadConfiguration("config/transit.yaml", {});
  const facts = { called: e164("447700900123"), from: "paris", at: 0 };
  expect(decide(configuration, facts).outcome).toBe("lookup");
  expect(decide(configuration, { ...facts, routingNumber: "D101" }).attempts).toMatchObject([
    { trunk: "national", called: { digits: "D101447700900123" }, tariff: "national-2027" },
  ]);
});

test("ctl route says which trunks are blocked, down or full", async () => {
  const { a, gateway, links } = await bench({
    routes: [{ prefix: "44", trunk: ["a", "b", "t", "u"] }],
    trunks: { a: { circuits: "1", blocked: "1" }, t: { limits: { calls: 0 } } },
  });
  a.receives("BLO");
  links.b.close();
  const lines = await perform("route", commands.get("route"), { number: NUMBER.b }, { gateway }, { role: "reader" });
  const states = lines.slice(2).map((line) => /^(\w+) +(\w+)/.exec(line).slice(1).join(" "));
  expect(states).toEqual(["Trunk a", "Blocked a", "Trunk b", "Down b", "Trunk t", "Full t", "Trunk u"]);
});

test.each([
  [{ from: "t" }, "a"],
  [{ trunk: "b" }, "b"],
  [{}, undefined],
])("a test call with %j leaves on %s", async (options, trunk) => {
  const started = await bench({
    screening: [{ called: "44", except: "t" }],
    routes: [{ prefix: "44", from: "t", trunk: "a" }],
  });
  const { gateway, clock, records } = started;
  const request = { number: NUMBER.b, wait: SECOND, hold: 0, ...options };
  gateway.runtime.executor.run(() => new TestCall(gateway.switchboard, request, () => undefined));
  clock.advance(SECOND);
  if (trunk) {
    started[trunk].receives("IAM", { called: `${NUMBER.b}F` });
    isCleared(started[trunk]);
  }
  expect(records).toMatchObject([{ from: "(test)", to: trunk ?? null, reason: trunk ? "none" : "screened" }]);
});
