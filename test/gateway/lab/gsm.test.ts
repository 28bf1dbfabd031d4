/** The lab's GSM scenarios, and `lab --config` for a file with BSCs. */
import { readFileSync } from "node:fs";
import { PassThrough } from "node:stream";
import { expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { perform } from "../../../gateway/console/command.js";
import { commands } from "../../../gateway/console/commands.js";
import { gsmScenarios } from "../../../gateway/lab/gsm/scenarios.js";
import { LabNetwork } from "../../../gateway/lab/network.js";
import { Rehearsal } from "../../../gateway/lab/rehearsal/rehearsal.js";
import { runRoutes } from "../../../gateway/lab/rehearsal/runner.js";
import { runScenarios } from "../../../gateway/lab/runner.js";
import { createLogger } from "../../../gateway/monitoring/logger.js";
import { merge } from "../../support/bench.js";
import { folderWith } from "../../support/files.js";

const example = parse(readFileSync("config/gsm-network.yaml", "utf8"));
const stop = new AbortController().signal;

/** A logger, and the warnings and errors that it has written. */
function watchedLogger() {
  const stream = new PassThrough();
  const lines = [];
  stream.on("data", (line) => lines.push(String(line)));
  return { logger: createLogger("warn", stream), lines };
}

const ctlOf = (service) => (name, given) =>
  perform(name, commands.get(name), given, service, { role: "operator", address: "test" });

async function rehearse(changes) {
  const file = folderWith({ "g.yaml": merge(example, changes) })("g.yaml");
  const rehearsal = await Rehearsal.start(file, watchedLogger().logger);
  onTestFinished(() => rehearsal.stop());
  return rehearsal;
}

test("the GSM scenarios run twice over without a warning, and go on after an operator has reset a BSC", async () => {
  const { logger, lines: warnings } = watchedLogger();
  const network = await LabNetwork.start(logger);
  onTestFinished(() => network.stop());
  const scenarios = Object.entries(gsmScenarios);
  const printed = [];
  const run = (calls) => runScenarios(network, { scenarios, calls, stop, print: (line) => printed.push(line) });
  warnings.length = 0;
  expect(await run(2 * scenarios.length), printed.join("\n")).toBe(true);
  expect(warnings).toEqual([]);
  expect(printed.join("\n")).toMatch(/-- handover-request -+>\| country \(BSC\)/);
  await ctlOf(network.service)("reset-bsc", { bsc: "town" });
  expect(await run(1), printed.join("\n")).toBe(true);
});

test.each([
  [
    "two BSCs behind an STP that the gateway connects to, with 24-bit point codes",
    {
      links: { bsc: { listen: null, connect: "192.0.2.1:2905", routingContext: 2, pointCodeBits: 24 } },
      trunks: {
        mobiles: {
          bscs: { country: { link: "bsc", pointCode: "1-2-3" } },
          cells: { quarry: { bsc: "country", identity: "310-260-7-2" } },
        },
      },
      vlr: { areas: { "310-260-7": "quarry" } },
    },
  ],
  [
    "speech over IPv6",
    { media: { address: "2001:db8::1" }, trunks: { softswitch: null }, routes: example.routes.slice(0, 3) },
  ],
  [
    "only A5/1, and an equipment register",
    { trunks: { mobiles: { ciphering: "a5/1" } }, eir: { white: "35", others: "black" } },
  ],
  [
    "visitors whose HLR is on the BSC's own link",
    {
      hlrs: { home: { type: "map" } },
      titles: [{ prefix: "336", link: "bsc", pointCode: 400 }],
      vlr: { networks: [{ imsi: "20801", title: "33609" }] },
    },
  ],
])("lab --config calls over every route of a file with %s", async (_, changes) => {
  const rehearsal = await rehearse(changes);
  const lines = [];
  const passed = await runRoutes(rehearsal, { calls: 9, stop, print: (line) => lines.push(line) });
  const text = [...rehearsal.notes, ...lines].join("\n");
  expect(passed, text).toBe(true);
  expect(text).toMatch(/mobiles dials .* answered/);
  expect(text).toMatch(/went to mobiles, answered/);
  expect(text).not.toMatch(/Not played|has no mobiles|not reset/);
});

test("a handset of a rehearsal can be busy, ring or stay silent, and can dial 112", async () => {
  const ctl = ctlOf((await rehearse({})).service);
  const place = (from, number, more) => ctl("place-call", { from, number, ...more });
  const number = "33639980001";
  expect(await place("paris", number, { farEnd: "busy" })).toMatchObject({ answered: false, cause: 17 });
  for (const more of [{ farEnd: "ring" }, { farEnd: "silent", wait: "200ms" }])
    expect(await place("paris", number, more)).toMatchObject({ state: "ended", answered: false, clearedBy: "caller" });
  expect(await place("mobiles", "33199001234", { farEnd: "busy" })).toMatchObject({ state: "ended", cause: 17 });
  expect(await place("mobiles", "112", { nature: "unknown" })).toMatchObject({
    answered: true,
    offers: [{ trunk: "paris", called: "33199000112" }],
  });
  expect(await place("softswitch", number)).toMatchObject({ answered: true, state: "ended", cause: 16 });
});
