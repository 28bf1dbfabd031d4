/** `records`, `report` and `route --replay` as an operator types them. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { commonColumns, valuesOfRecord } from "../../../adapters/store/record-columns.js";
import { csvCell, csvLine } from "../../../gateway/cli/csv.js";
import { recordFilter, resolveFilter } from "../../../gateway/records/filter.js";
import { TimeZone } from "../../../gateway/records/time-zone.js";
import { folderWith } from "../../support/files.js";
import { carrier, commandsFor, GREECE, storedCalls, UK } from "./day.js";
import { DAY, opened, record, write } from "./stored.js";

function period(given) {
  const { since, until } = resolveFilter(z.object(recordFilter).parse(given), (name) => {
    throw new Error(name);
  });
  return [since, until].map((time) => time && new Date(time).toISOString());
}

describe("dates", () => {
  test.each([
    { until: "2026-02-31" },
    { since: "2026-04-31T10:00+02:00" },
    { since: "2026-02-29" },
    { since: "2026-12-01T25:00" },
    { month: "2026-13" },
    { since: "2026-12-02", until: "2026-12-01" },
    { since: "1h", until: "2d" },
    { month: "2026-12", since: "2026-12-03" },
    { timezone: "Europe/Atlantis" },
  ])("%j is refused", (given) => expect(() => period(given)).toThrow());

  test.each([
    [{ month: "2026-12" }, "2026-12-01T00:00", "2027-01-01T00:00"],
    [{ month: "2026-10", timezone: "Europe/Paris" }, "2026-09-30T22:00", "2026-10-31T23:00"],
    [
      { since: "2028-02-29", until: "2028-03-01T00:00Z", timezone: "Asia/Kathmandu" },
      "2028-02-28T18:15",
      "2028-03-01T00:00",
    ],
    // The first of these times is skipped, and the second occurs twice.
    [
      { since: "2026-03-29T02:30", until: "2026-10-25T02:30", timezone: "Europe/Paris" },
      "2026-03-29T01:30",
      "2026-10-25T00:30",
    ],
  ])("%j runs from %s to %s", (given, ...ends) => expect(period(given)).toEqual(ends.map((end) => `${end}:00.000Z`)));

  test("a time is shown as Intl shows it, and reads back as the same instant", () => {
    for (const name of ["UTC", "America/St_Johns", "Australia/Lord_Howe", "Europe/London"]) {
      const zone = new TimeZone(name);
      const local = new Intl.DateTimeFormat("sv", { timeZone: name, dateStyle: "short", timeStyle: "medium" });
      fc.assert(
        fc.property(fc.integer({ min: 1.7e12, max: 1.9e12 }), (time) => {
          expect([Date.parse(zone.show(time)), zone.show(time).slice(0, 19)]).toEqual([
            time,
            local.format(time).replace(" ", "T"),
          ]);
        }),
      );
    }
  });
});

test("a cell is quoted as the CSV library quotes it", () => {
  const unit = fc.constantFrom(..."a1_ .:/+@()-=,;\"'\n\r\té");
  fc.assert(
    fc.property(fc.string({ unit, maxLength: 4 }), (text) => `${csvCell(text)},x` === csvLine([text, "x"])),
    { numRuns: 3000 },
  );
});

test("the filters select, and a mistake exits 2", async () => {
  const store = folderWith()("store.db");
  await write(await opened(store), [
    record(1, Date.now() - 40 * DAY, { from: "removed", called: "4420", tariff: 'say "é"' }),
    record(2, Date.now() - 20 * DAY, {
      from: "b",
      to: "t",
      calling: "2079460001",
      callingInternational: "442079460001",
    }),
    record(3, Date.now() - DAY, { from: "t", to: "b", called: "3344" }),
  ]);
  const { run, rows } = commandsFor(store);
  const selected = {
    "--since 30d": [2, 3],
    "--trunk removed --trunk u --trunk b": [1, 2, 3],
    "--from b": [2],
    "--to b": [3],
    "--number +442079460001": [2],
    "--prefix 44": [1],
  };
  for (const [words, calls] of Object.entries(selected))
    expect(
      (await rows(`records ${words}`)).map(({ call }) => call),
      words,
    ).toEqual(calls);
  expect(await rows("records --from removed --fields tariff,call")).toEqual([{ tariff: 'say "é"', call: 1 }]);
  const mistakes = {
    "records --until 2026-02-31": "a day that exists",
    "records --since 2026-12-02 --until 2026-12-01": "is not after the start",
    "records --trunk B": 'did you mean "b"',
    "records --from 2026-12-01": "use --since",
    "records --fields id,durration": 'there is no "durration"',
    "report --since 1d --since 2d": "given twice",
    "report --increment 60": "such as 60/60",
    "route --since 1d 44": "needs --replay",
  };
  for (const [words, text] of Object.entries(mistakes))
    expect(await run(words), words).toMatchObject({ status: 2, stdout: "", stderr: expect.stringContaining(text) });
}, 120_000);

test("an older record exports with the new columns empty, and counts as one attempt", async () => {
  const store = folderWith()("store.db");
  const old = record(1, 90_000, { answered: 30_000, to: "b", toCircuit: 4, cause: 16, charge: true });
  await (await opened(store)).insert("records", commonColumns, [valuesOfRecord(old).slice(0, commonColumns.length)]);
  const { run, rows } = commandsFor(store);
  const [header, line] = (await run("records --format csv")).stdout.split("\n").map((text) => text.split(","));
  expect([line.length, line.slice(header.indexOf("sequence")).join("")]).toEqual([header.length, ""]);
  expect(await rows("records --attempts")).toMatchObject([{ to: "b", toCircuit: 4, duration: 60, started: null }]);
  expect(await run("report --to b --format csv")).toMatchObject({
    stdout: expect.stringContaining("b,outgoing,1,0,1,1.00,60,100.0,60.0,100.0,,,16=1"),
    stderr: expect.stringContaining("from before attempts were kept"),
  });
});

const calls = [
  { called: UK, end: 60_000 },
  { called: UK, overflow: 100, end: 30_000 },
  { called: GREECE, end: "busy" },
  { called: "19005550100", end: "barred" },
];

test("the filters apply to each attempt", async () => {
  const { rows } = await storedCalls(calls);
  const attempts = async (words) => (await rows(`records --attempts --fields to,cause ${words}`)).map(Object.values);
  expect(await attempts("--to b")).toEqual([
    ["b", 16],
    ["b", 34],
  ]);
  expect(await attempts("--tariff t-silver --outcome unanswered")).toEqual([["t", 17]]);
  expect(await attempts("--cause 34 --cause 17")).toEqual([
    ["b", 34],
    ["t", 17],
  ]);
});

test("a replay finds no change in the same file, and each change in another", async () => {
  const { store, run } = await storedCalls(calls);
  expect((await run("route --replay")).stdout).toBe("4 calls: 4 unchanged, 0 changed, 0 not judged.\n");
  async function replay(routes, trunks = {}) {
    const kept = carrier.routes.filter(({ prefix }) => !routes.some((route) => route.prefix === prefix));
    const changed = { routes: [...kept, ...routes], trunks: { ...carrier.trunks, ...trunks } };
    const [{ changes, unjudged }] = await commandsFor(store, changed).rows("route --replay --json");
    return [
      ...changes.map((row) => `${row.destination} ${row.change} ${row.calls}: ${row.before} > ${row.after}`),
      ...unjudged.map(({ calls, why }) => `${calls}: ${why}`),
    ];
  }
  expect(
    await replay([
      { prefix: "44", length: 12, trunk: ["b", "u"], tariff: "uk" },
      { prefix: "30", barred: true },
      { prefix: "1900", trunk: "u" },
    ]),
  ).toEqual([
    "1900 admitted 1: barred-route, cause 21 > u",
    "30 refused 1: t > barred-route, cause 21",
    "44 elsewhere 1: t > u",
  ]);
  expect(
    await replay([{ prefix: "30", interrogate: "home" }], { b: { countryCode: "44" }, t: { tariff: "new" } }),
  ).toEqual([
    "44 sent-differently 1: b: called 442079460123 international > b: called 2079460123 national",
    "44 other-tariff 1: t: t-silver > t: new",
    "1: the route asks an HLR",
  ]);
  expect(await replay([{ ...carrier.routes[0], weights: [1, 3] }])).toEqual(["44 shared 1: b > b 25%, t 75%"]);
}, 120_000);
