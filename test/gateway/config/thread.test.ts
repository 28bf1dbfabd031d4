/** A configuration that is read in a thread of its own. */
import { expect, test } from "vitest";
import wavefile from "wavefile";
import { shipRegisters } from "../../../adapters/common/collections/ship-register.js";
import { equipmentIndexes } from "../../../gateway/config/equipment-lists.js";
import { loadConfiguration } from "../../../gateway/config/load.js";
import { pack, unpack } from "../../../gateway/config/pieces.js";
import { loadInThread } from "../../../gateway/config/thread.js";
import { InputError } from "../../../mappings/problems.js";
import { merge, standard } from "../../support/bench.js";
import { folderWith } from "../../support/files.js";

const many = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const routes = (count, trunk = "b") => many(count, (index) => ({ prefix: `49${index}`, length: "10-12", trunk }));
const fileOf = (changes, files) => folderWith({ ...files, "g.yaml": merge(standard, changes) })("g.yaml");

function largeFile() {
  const wav = new wavefile.WaveFile();
  wav.fromScratch(1, 8000, "16", new Int16Array(800).fill(1000));
  const rows = { other: { when: { cause: 3 }, gives: { cause: 1 } } };
  const rtp = { local: "127.0.0.1:10000", remote: "127.0.0.1:11000" };
  return fileOf(
    {
      routes: [...standard.routes, ...routes(1200, "ships").map((route) => ({ ...route, from: "a" }))],
      ships: "ships.csv",
      eir: { black: many(1100, (index) => `3500${index}`), grey: "36" },
      trunks: { u: { rtp, announcements: { 1: "a.wav" } }, b: { mappings: "rows.yaml" } },
    },
    {
      "a.wav": Buffer.from(wav.toBuffer()),
      "rows.yaml": { mapping: "isup", tables: { "send-release": { rows } } },
      "ships.csv": ["number,ses,terminal", ...many(1100, (index) => `${300_000_000 + index},A${index},01`)].join("\n"),
    },
  );
}

test.each([
  ["long lists, an announcement and an override", largeFile],
  ["the lab", () => "config/lab.yaml"],
  ["the registers", () => "config/registers.yaml"],
])("%s: the result equals that of a synchronous load", async (_, file) => {
  const [path, environment] = [file(), { CROSSOFFICE_TOKEN: "0123456789abcdef" }];
  const [loaded, expected] = [await loadInThread(path, environment), loadConfiguration(path, environment)];
  expect(loaded).toStrictEqual(expected);
  expect(shipRegisters.of(loaded.ships)).toEqual(shipRegisters.of(expected.ships));
  if (expected.eir) expect(equipmentIndexes.of(loaded.eir)).toEqual(equipmentIndexes.of(expected.eir));
  for (const [name, { system }] of expected.trunks) expect(loaded.trunks.get(name).system).toBe(system);
  for (const [name, { type }] of expected.links) expect(loaded.links.get(name).type).toBe(type);
});

test("a long list is unpacked in small pieces with a pause before each, and trunks still share their mapping", async () => {
  const packed = pack(loadConfiguration(fileOf({ routes: routes(3000) })));
  let pauses = 0;
  const { trunks } = await unpack(packed, async () => pauses++);
  expect(pauses).toBe(packed.pieces.length);
  expect(Math.max(...[packed.outline, ...packed.pieces].map(({ length }) => length))).toBeLessThan(64 * 1024);
  expect(trunks.get("a").mapping).toBe(trunks.get("b").mapping);
});

test("errors keep their file, line and cause", async () => {
  // biome-ignore lint/suspicious/noTemplateCurlyInString: the file names an environment variable
  const path = fileOf({ http: { token: "${UNSET}" }, log: { level: "loud" } });
  const error = await loadInThread(path, {}).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.problems).toMatchObject([{ file: path, cause: "the environment variable UNSET is not set" }]);
  expect(() => loadConfiguration(path, {})).toThrow(error);
});

test("of a fault in every route, a hundred are listed and the rest are counted", async () => {
  const { problems } = await loadInThread(fileOf({ routes: routes(250, "gone") })).catch((error) => error);
  expect(problems).toHaveLength(101);
  expect(problems.at(-1).cause).toBe('150 more from here on; "crossoffice check" lists them all');
});

test("a thread that runs out of memory is an error, and costs the process nothing", async () => {
  const loading = loadInThread(fileOf({ routes: routes(30_000) }), {}, { maxOldGenerationSizeMb: 48 });
  await expect(loading).rejects.toThrow(/g.yaml could not be read: the thread that reads it ran out of memory/);
});
