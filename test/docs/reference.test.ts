/** Checks that the generated reference pages are current and complete. `npm run docs` rewrites them. */
import { readdirSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { describe, expect, test } from "vitest";
import wavefile from "wavefile";
import { parse } from "yaml";
import { recordColumns } from "../../adapters/store/record-columns.js";
import { program } from "../../gateway/cli/program.js";
import { completeSchema, jsonSchema } from "../../gateway/config/json-schema.js";
import { loadConfiguration } from "../../gateway/config/load.js";
import { commands } from "../../gateway/console/commands.js";
import { alarmCatalogue } from "../../gateway/monitoring/alarm-catalogue.js";
import { shownColumns } from "../../gateway/records/format.js";
import { failures } from "../../mappings/events.js";
import { merge } from "../support/bench.js";
import { folderWith } from "../support/files.js";
import { alertRules } from "./reference/alert-rules.js";
import { callRecordsPage, recordFields } from "./reference/call-records.js";
import { commandsPage, restApiPage } from "./reference/commands.js";
import { configurationPage } from "./reference/configuration.js";
import { alarmsPage, metricsPage } from "./reference/monitoring.js";
import { reasonGroups, releaseReasonsPage } from "./reference/release-reasons.js";
import { keysOf } from "./reference/schema-keys.js";
import { diagramOf, stateDiagramsPage } from "./reference/state-diagrams.js";

test.each(
  Object.entries({
    "docs/reference/configuration.md": configurationPage,
    "docs/reference/commands.md": commandsPage,
    "docs/reference/rest-api.md": restApiPage,
    "docs/reference/metrics.md": metricsPage,
    "docs/reference/alarms.md": alarmsPage,
    "docs/reference/call-records.md": callRecordsPage,
    "docs/reference/release-reasons.md": releaseReasonsPage,
    "docs/reference/state-diagrams.md": stateDiagramsPage,
    "config/alerts.yaml": alertRules,
    "config/crossoffice.schema.json": () => `${JSON.stringify(jsonSchema(), null, 1)}\n`,
  }),
)("%s is current (npm run docs)", async (file, generate) => {
  await expect(await generate()).toMatchFileSnapshot(resolve(file));
});

const yamlBlocksOf = (page) => [...page.matchAll(/```yaml\n(.*?)```/gs)].map(([, text]) => text);

describe("the configuration", () => {
  const keys = keysOf(completeSchema().shape);

  test("describes every key", () => {
    expect(keys.length).toBeGreaterThan(400);
    expect(keys.filter(({ description }) => !description).map(({ path }) => path)).toEqual([]);
  });

  test("page has a row for every key that takes a value", () => {
    const rows = configurationPage().split("\n");
    const hasRow = ({ path, description, timer }) =>
      rows.some((row) => row.includes(`${path.split(".").at(-1)}\` |`) && row.includes(timer?.expiry ?? description));
    expect(keys.filter((key) => key.format && !hasRow(key)).map(({ path }) => path)).toEqual([]);
  });

  test("examples pass check: the whole file alone, and the fragments together", () => {
    const [whole, ...fragments] = yamlBlocksOf(configurationPage());
    const wav = new wavefile.WaveFile();
    wav.fromScratch(1, 8000, "16", new Int16Array(800));
    const path = folderWith({
      "whole.yaml": whole,
      "fragments.yaml": fragments.map((text) => parse(text, { schema: "failsafe" })).reduce(merge),
      "unallocated.wav": Buffer.from(wav.toBuffer()),
      "barred.wav": Buffer.from(wav.toBuffer()),
    });
    expect(loadConfiguration(path("whole.yaml"), {}).warnings).toEqual([]);
    const { trunks, warnings } = loadConfiguration(path("fragments.yaml"), {
      CROSSOFFICE_TOKEN: "t",
      COAST_SECRET: "s",
    });
    expect(new Set([...trunks.values()].map(({ system }) => system.name)).size).toBe(7);
    // Only some of the example trunks have RTP.
    expect(warnings.filter(({ cause }) => !cause.includes("no speech path"))).toEqual([]);
  });
});

test("every command, argument and option has a description", () => {
  const partsOf = (command) => [
    [command.name(), command.description()],
    ...[...command.options, ...command.registeredArguments].map((part) => [
      `${command.name()} ${part.name()}`,
      part.description,
    ]),
    ...command.commands.flatMap(partsOf),
  ];
  const consoleArguments = [...commands].flatMap(([name, { input }]) =>
    Object.entries(input).map(([key, { description }]) => [`${name} ${key}`, description]),
  );
  expect([...partsOf(program), ...consoleArguments].filter(([, description]) => !description)).toEqual([]);
});

test("every console command is on both of its pages", () => {
  const [ctl, rest] = [commandsPage(), restApiPage()];
  const missing = [...commands].filter(
    ([name, { method, path }]) => !ctl.includes(`### ctl ${name}\n`) || !rest.includes(`### ${method} /api${path}\n`),
  );
  expect(missing.map(([name]) => name)).toEqual([]);
});

test("the alarm catalogue has exactly the alarms that the source raises", () => {
  const raising = /\b(?:alarm|raise\w*|new \w*Request)\(\s*"([^"]+)"/g;
  const raised = ["adapters", "gateway"]
    .flatMap((top) => readdirSync(top, { recursive: true }).map((file) => `${top}/${file}`))
    .filter((file) => file.endsWith(".ts"))
    .flatMap((file) => [...readFileSync(file, "utf8").matchAll(raising)].map(([, name]) => name));
  expect([...new Set(raised)].sort()).toEqual(Object.keys(alarmCatalogue).sort());
});

test("every field of a call record is described", () => {
  expect(Object.keys(recordFields).sort()).toEqual(shownColumns.toSorted());
  expect(recordColumns.filter((name) => !recordFields[name])).toEqual(["run", "attemptRows", "mediaCounts"]);
});

test("every release reason is described once", () => {
  expect(Object.values(reasonGroups).flatMap(Object.keys).sort()).toEqual(failures.toSorted());
});

test("the example that overrides a release cause does so", () => {
  const [override] = yamlBlocksOf(releaseReasonsPage());
  const path = folderWith({
    "causes.yaml": override,
    "g.yaml": { node: {}, trunks: {}, routes: [], mappings: "causes.yaml" },
  });
  expect(loadConfiguration(path("g.yaml")).mappings.failures.causes.match({ reason: "no-route" }).gives.cause).toBe(1);
});

test("a state diagram puts into words the successor that most states share", () => {
  const chain = ["a", "b", "c", "d", "e", "f"];
  const diagram = diagramOf({
    idle: { initial: true, to: ["a"] },
    ...Object.fromEntries(chain.map((name, index) => [name, { to: [chain[index + 1] ?? "done", "idle"] }])),
    done: { to: [] },
  });
  expect(diagram.match(/\S+ --> \S+/g)).toEqual([
    "[*] --> idle",
    "idle --> a",
    "a --> b",
    "b --> c",
    "c --> d",
    "d --> e",
    "e --> f",
    "f --> done",
    "done --> [*]",
    "manyStates --> idle",
  ]);
  expect(diagram).toContain("`idle` can follow every state except `done`.");
});
