/** Route decks: reading them, their faults, their dates, the search, and what a reload counts. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { numberPlanOf } from "../../../gateway/call/office-data.js";
import { readDate } from "../../../gateway/config/effective-dates.js";
import { loadConfiguration } from "../../../gateway/config/load.js";
import { RouteTableBuilder } from "../../../gateway/config/route-table-builder.js";
import { loadInThread } from "../../../gateway/config/thread.js";
import { digestOf } from "../../../gateway/node/file-digest.js";
import { changesBetween } from "../../../gateway/node/route-changes.js";
import { hasLonger, longestMatch, NO_ENTRY } from "../../../gateway/routing/route-table.js";
import { merge, standard } from "../../support/bench.js";
import { folderWith } from "../../support/files.js";

const fileOf = (deck, changes = {}) =>
  folderWith({ "deck.csv": deck, "g.yaml": merge(standard, { routes: "deck.csv", ...changes }) })("g.yaml");
const load = (deck, changes) => loadConfiguration(fileOf(deck, changes));
const linesOf = (problems) => problems.map(({ file, line, cause }) => `${file.split("/").at(-1)}:${line}: ${cause}`);

function faultsOf(deck, changes) {
  try {
    return load(deck, changes) && [];
  } catch ({ problems }) {
    return linesOf(problems);
  }
}

function routeOf(configuration, digits, { at = "2027-01-01T00:00Z", from = "a" } = {}) {
  const number = { digits, nature: "international", plan: 1 };
  return numberPlanOf(configuration).analyse({ number, complete: true, from, roaming: false, at: Date.parse(at) })
    .route;
}

describe("a deck", () => {
  test.each([
    [
      "plain",
      'prefix,trunk,length,destination,barred\n44,"b,t",11-12,UK,\n4420,b,12,"Lóndon, inner",\n449,,,Premium,true\n',
    ],
    [
      "from a spreadsheet",
      "\ufeffRates for March;;;;\r\n\r\nPrefix;Trunk;Length;Destination name;Barred\r\n+44;b t;11 - 12;UK;0\r\n;;;;\r\n'44 20; b ;12;Lóndon, inner;FALSE\r\n449;;;Premium;1",
    ],
    [
      "in UTF-16",
      Buffer.from(
        "\ufeffdestination\tprefix\ttrunk\tlength\tbarred\nPremium\t449\t\t\tyes\nUK\t44\tb|t\t11,12\nLóndon, inner\t4420\tb\t12\n",
        "utf16le",
      ),
    ],
  ])("%s gives its routes", (_, deck) => {
    const configuration = load(deck);
    expect(["441", "44201", "4491", "45"].map((digits) => routeOf(configuration, digits))).toMatchObject([
      { prefix: "44", trunk: ["b", "t"], length: [11, 12], destination: "UK", barred: false },
      { prefix: "4420", trunk: ["b"], length: [12], destination: "Lóndon, inner", barred: false },
      { prefix: "449", destination: "Premium", barred: true },
      undefined,
    ]);
    expect(configuration.warnings).toEqual([]);
  });

  test("takes the keys beside its name for its empty cells, and stands among the file's own routes", () => {
    const routes = [
      { file: "deck.csv", trunk: "b", tariff: "standard" },
      { prefix: "44", from: "t", trunk: "u" },
      { prefix: "", trunk: "t" },
    ];
    const configuration = load("prefix,tariff,barred\n44\n447,mobile\n449,,true", { routes });
    expect(routeOf(configuration, "441")).toMatchObject({ trunk: ["b"], tariff: "standard", destination: undefined });
    expect(routeOf(configuration, "441", { from: "t" }).trunk).toEqual(["u"]);
    expect(routeOf(configuration, "4471", { from: "t" })).toMatchObject({ trunk: ["b"], tariff: "mobile" });
    expect(routeOf(configuration, "4491")).toMatchObject({ barred: true });
    expect(routeOf(configuration, "45").trunk).toEqual(["t"]);
    expect(routeOf(load("Prefix\n44\n", { routes }), "441").trunk).toEqual(["b"]);
  });

  test.each([
    ["prefix,trunk\n44,b\n4.42079E+11,b", /^deck.csv:3: prefix: "4.42079E\+11" is in scientific notation/],
    ["prefix;trunk\n4,42E+11;b", /^deck.csv:2: prefix: .*scientific notation/],
    ["prefix,trunk\n4E+11,b", /^deck.csv:2: prefix: .*scientific notation/],
    ["prefix,trunk\n44.0,b", /^deck.csv:2: prefix: expected 1 to 32 digits/],
    ["prefix,trunk\n,b", /^deck.csv:2: prefix: the cell is empty/],
    ["Title\n\nprefix,trunk\n44,b\n33,a\n+44,t", /^deck.csv:6: prefix: line 4 takes the same calls to 44$/],
    ["prefix,trunk,tariff\n44,b,x\n44,b,y", /^deck.csv:3: prefix: line 2 takes/],
    ["prefix,trunk,effective\n44,b,2027-01-31\n44,t,31/01/2027", /^deck.csv:3: prefix: line 2 takes/],
    ["prefix,trunk\n44,B\n45,B", /^deck.csv:2: trunk: "B" is not defined; did you mean "b"/],
    ["prefix,trunk\n44,", /^deck.csv:2: a route needs exactly one of/],
    ["prefix,trunk\n44,b,t", /^deck.csv:2: the row has more cells/],
    ["prefix,trunk,length\n44,b,3\n4420,b,3", /^deck.csv:3: length: this is shorter than the prefix/],
    ["prefix,trunk,effective\n44,b,01/02/2027", /^deck.csv:2: effectiveFrom: .*day or its month first.*dateOrder/],
    ["prefix,trunk,effective\n44,b,2027-02-31", /^deck.csv:2: effectiveFrom: expected a date/],
    [
      "prefix,trunk,effectiveFrom,effectiveUntil\n44,b,2027-02-01,2027-01-01",
      /^deck.csv:2: effectiveUntil: this is not after/,
    ],
    ["prefix,trunk,portability\n44,b,x", /^deck.csv:2: portability: "x" is not defined/],
    ["code,trunk\n44,b", /^deck.csv:1: no row names the column prefix/],
    ['prefix,trunk\n44,"b', /^deck.csv:2: Quote Not Closed/],
  ])("%j is an error", (deck, fault) => {
    expect(faultsOf(deck)).toEqual([expect.stringMatching(fault)]);
  });

  test("may not conflict with the file's own routes", () => {
    const routes = [{ file: "deck.csv" }, { prefix: "44", trunk: "t" }];
    expect(faultsOf("prefix,trunk\n44,b", { routes })).toEqual([
      "deck.csv:2: prefix: a route in the configuration file takes the same calls to 44",
    ]);
  });

  test.each([
    ["prefix,trunk\n44,b\n44,b", /^deck.csv:3: prefix: this row repeats line 2/],
    ["prefix,trunk\n44,b\n0033,b\n0049,b", /^deck.csv:3: prefix: no international number starts with 0/],
    ["prefix,trunk,rate\n44,b,0.01", /^deck.csv:1: the column "rate" is not used/],
    [Buffer.from("prefix,trunk,destination\n225,b,Côte", "latin1"), /^deck.csv:2: the file is not in UTF-8/],
    ["prefix,trunk\n", /^deck.csv:1: the deck has no routes/],
  ])("%j gets a warning", (deck, warning) => {
    expect(linesOf(load(deck).warnings)).toEqual([expect.stringMatching(warning)]);
  });

  test("keeps control characters out of the records", () => {
    expect(routeOf(load('prefix,trunk,destination\n44,b,"United\nKingdom\0"'), "441").destination).toBe(
      "United Kingdom",
    );
  });

  test("is the same when another thread has loaded it", async () => {
    const file = fileOf("prefix,trunk,destination\n44,b,UK\n30,t,Greece");
    expect(await loadInThread(file)).toStrictEqual(loadConfiguration(file));
  });
});

describe("effective dates", () => {
  const deck = `prefix,trunk,effectiveFrom,effectiveUntil
    44,u,2027-07-01,2027-08-01
    44,b,,
    44,t,2027-02-01,
    447,a,2027-03-01T12:00+02:00,`;

  test.each([
    ["2027-01-31T22:59:59Z", "b"],
    ["2027-01-31T23:00:00Z", "t"],
    ["2027-06-30T21:59:59Z", "t"],
    ["2027-06-30T22:00:00Z", "u"],
    ["2027-07-31T22:00:00Z", "t"],
  ])("in Paris at %s the latest row in force gives trunk %s", (at, trunk) => {
    expect(routeOf(load(deck, { node: { timezone: "Europe/Paris" } }), "441", { at }).trunk).toEqual([trunk]);
  });

  test("a longer prefix leaves its calls to a shorter one until its date", () => {
    const prefixAt = (at) => routeOf(load(deck), "4471", { at }).prefix;
    expect(["2027-03-01T09:59:59Z", "2027-03-01T10:00:00Z"].map(prefixAt)).toEqual(["44", "447"]);
  });

  test.each([
    ["2027/2/1", undefined, "2027-02-01T00:00:00"],
    ["20270201", undefined, "2027-02-01T00:00:00"],
    ["01.02.2027 18:30", undefined, "2027-02-01T18:30:00"],
    ["1-Feb-27", undefined, "2027-02-01T00:00:00"],
    ["February 1, 2027", undefined, "2027-02-01T00:00:00"],
    ["2/13/2027 12:05:00 AM", undefined, "2027-02-13T00:05:00"],
    ["01/02/2027", "day-first", "2027-02-01T00:00:00"],
    ["01/02/27", "month-first", "2027-01-02T00:00:00"],
    ["2027-02-01 06:00 -0330", undefined, "2027-02-01T06:00:00-03:30"],
    ["13/02/2027", "month-first", undefined],
    ["13/02/27", undefined, undefined],
    ["2027-02-01 24:00", undefined, undefined],
    ["46419", undefined, undefined],
  ])("%s, %s, is %s", (typed, order, date) => {
    expect(readDate(typed, order).date).toBe(date);
  });
});

test("the search agrees with a scan of every route", () => {
  const signals = (maxLength) => fc.string({ unit: fc.constantFrom("0", "9", "D"), maxLength });
  const stem = fc.constantFrom("", "999999999999");
  const rows = fc.uniqueArray(fc.tuple(signals(4), fc.nat(2)), { selector: String, maxLength: 60, size: "max" });
  fc.assert(
    fc.property(stem, rows, signals(5), fc.subarray([0, 1, 2]), (first, written, last, accepted) => {
      const builder = new RouteTableBuilder();
      for (const trunk of ["a", "b", "c"]) builder.addShape({ route: { from: [trunk] } });
      const routes = written.map(([prefix, shape]) => ({ prefix: first + prefix, shape }));
      for (const [index, { prefix, shape }] of routes.entries()) builder.add(prefix, shape, `row ${index}`);
      const [table, digits, passes] = [builder.build(), first + last, (shape) => accepted.includes(shape)];

      const usable = routes.filter(({ shape }) => passes(shape));
      const [best] = usable
        .filter(({ prefix }) => digits.startsWith(prefix))
        .sort((a, b) => b.prefix.length - a.prefix.length);
      const entry = longestMatch(table, digits, passes);
      expect(entry === NO_ENTRY ? undefined : routes[table.destinationOf[entry] - 1]).toBe(best);
      expect(hasLonger(table, digits, passes)).toBe(
        usable.some(({ prefix }) => prefix !== digits && prefix.startsWith(digits)),
      );
    }),
    { numRuns: 1000 },
  );
});

describe("between two decks", () => {
  const HEADER = "prefix,trunk,from,destination,tariff,effective\n";
  const ROWS = "30,t,,Greece\n44,b,,UK,eu\n44,t,u\n86,u";

  test.each([
    ["the same rows in another order", "86,u\n44,t,u\n44,b,,UK,eu\n30,t,,Greece", [0, 0, 0]],
    ["a trunk, a destination and a tariff", "30,t,,Hellas\n44,b,,UK,world\n44,t,u\n86,b", [0, 3, 0]],
    ["another caller, and other prefixes", "1,a\n44,b,,UK,eu\n44,t,a\n86,u\n9,a", [3, 0, 2]],
    ["a row for a later date", `${ROWS}\n44,t,,UK,eu,2030-01-01`, [1, 0, 0]],
  ])("a reload counts %s", async (_, rows, [added, changed, removed]) => {
    expect(await changesBetween(load(HEADER + ROWS), load(HEADER + rows))).toEqual({ added, changed, removed });
  });

  test("a route that moves from the file into a deck has not changed", async () => {
    const listed = load("", { routes: [{ prefix: "44", trunk: "b", length: 12, tariff: "eu" }] });
    const changes = await changesBetween(listed, load("tariff,length,prefix,trunk\neu,12,44,b"));
    expect(changes).toEqual({ added: 0, changed: 0, removed: 0 });
  });

  test("a pair's digest follows the rows and the screening, and not the folder", async () => {
    const digest = (rows, changes) => digestOf(load(HEADER + rows, changes));
    expect(await digest(ROWS)).toBe(await digest(ROWS));
    const screened = (called) => digest(ROWS, { screening: [{ called }] });
    const all = [
      digest(ROWS),
      digest(ROWS.replace("86", "87")),
      digest(ROWS.replace("eu", "uk")),
      screened("881"),
      screened("882"),
    ];
    expect(new Set(await Promise.all(all)).size).toBe(all.length);
  });
});
