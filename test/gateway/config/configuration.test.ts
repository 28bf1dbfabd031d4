import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { jsonSchema } from "../../../gateway/config/json-schema.js";
import { loadConfiguration } from "../../../gateway/config/load.js";
import { folderWith } from "../../support/files.js";

const BASE = `node: { pointCode: 0-12-4, countryCode: +33 }
links:
  a: { type: m3ua, listen: "127.0.0.1:2905" }
trunks:
  a: { signalling: isup, link: a, pointCode: 200, circuits: "1-15, 17-31" }
routes:
  - { prefix: 0033, trunk: a }
`;

const load = (text, files = {}, environment = {}) =>
  loadConfiguration(folderWith({ "g.yaml": text, ...files })("g.yaml"), environment);
const withTrunk = (line) => BASE.replace("routes:", `  ${line}\nroutes:`);

test("numbers keep their digits however they are typed", () => {
  const typed = ["+33 6 12", "0044", "'+1 (900)'", "007", "336.99.00"];
  const { routes, node } = load(BASE + typed.map((prefix) => `  - { prefix: ${prefix}, barred: true }\n`).join(""));
  expect(routes.map(({ prefix }) => prefix)).toEqual(["0033", "33612", "0044", "1900", "007", "3369900"]);
  expect(node).toEqual({ pointCode: [0, 12, 4], countryCode: "33", standby: false });
});

test.each([
  ["a byte order mark and CRLF", (text) => `\ufeff${text.replaceAll("\n", "\r\n")}`],
  ["UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
  ["other letter case in values", (text) => text.replace("isup", "ISUP").replace("m3ua", "M3UA")],
])("a file with %s reads the same", (_, save) => {
  expect(load(save(BASE)).trunks.get("a").settings).toEqual(load(BASE).trunks.get("a").settings);
});

test("a variable comes from the environment", () => {
  expect(load(`${BASE}http: { token: "a\${TOKEN}" }\n`, {}, { TOKEN: 'b:"#c' }).http.token).toBe('ab:"#c');
});

test.each([
  ["isup", 36, [31, 32]],
  ["tup", 41, []],
])("every numbered timer of %s can be set on a trunk", (system, last, unused) => {
  const numbers = Array.from({ length: last }, (_, index) => index + 1).filter((number) => !unused.includes(number));
  const typed = numbers.map((number) => `T${number}: ${number}s`).join(", ");
  const { trunks } = load(BASE.replace("isup", `${system}, timers: { ${typed} }`));
  const expected = Object.fromEntries(numbers.map((number) => [`T${number}`, 1000 * number]));
  expect(trunks.get("a").settings.timers).toMatchObject(expected);
});

test("a timer outside its Recommendation's range is a warning", () => {
  const { warnings } = load(
    `${BASE.replace('17-31"', '17-31", timers: { T7: 2s }')}timers: { answer: 2s, clearBack: 90s }\n`,
  );
  expect(warnings.map(({ line, cause }) => `${line} ${cause}`)).toEqual([
    "5 trunks.a.timers.T7: 2s is outside the recommended 20s to 30s",
    "8 timers.answer: 2s is outside the recommended 2min to 4min",
  ]);
});

test.each([
  ["", 1, "expected the keys node, trunks and routes"],
  [BASE.replace("  a: { type", "\ta: { type"), 3, "spaces, not tabs"],
  [BASE.replace("links:", "links:\u00a0"), 2, "non-breaking space"],
  [`${BASE}routes: []\n`, 8, "appears twice"],
  [BASE.replace(/routes:[^$]*/, ""), 1, "routes: this is required"],
  [BASE.replace("pointCode: 200", "pointcode: 200"), 5, 'did you mean "pointCode"'],
  [BASE.replace("200", "16384"), 5, "does not fit 14 bits"],
  [BASE.replace("0-12-4", "8-12-4"), 1, "does not fit 14 bits"],
  [BASE.replace("200", "100"), 5, "own point code"],
  [BASE.replace("17-31", "15-31"), 5, "circuit 15 is listed twice"],
  [BASE.replace("17-31", "17-4096"), 5, "from 0 to 4095"],
  [BASE.replace("isup", "r1"), 5, '"r1" is not supported'],
  [BASE.replace("link: a", "link: b"), 5, 'link "b" is not defined'],
  [BASE.replace("127.0.0.1", "0.0.0.0"), 3, 'needs "allow"'],
  [BASE.replace("listen:", "connect: 1, listen:"), 3, 'either "listen" or "connect"'],
  [BASE.replace("trunk: a", "trunk: A"), 7, 'did you mean "a"'],
  [BASE.replace("trunk: a", "trunk: a, barred: true"), 7, "exactly one of"],
  [BASE.replace("0033", "3.3E+10"), 7, "digits"],
  [BASE.replace("0033", "0033, length: 3"), 7, "shorter than the prefix"],
  [`${BASE}  - { prefix: "0033", barred: true }\n`, 8, "an earlier route takes the same calls"],
  [`${BASE}  - { prefix: 6, interrogate: home }\n`, 8, '"home" is not defined'],
  [`${BASE}  - { prefix: 6, trunk: a, service: telex }\n`, 8, "expected one of digital-data, fax"],
  [`${BASE}hlrs: { home: { type: map } }\n`, 1, "needs node.globalTitle"],
  [`${BASE}timers: { answer: 120 }\n`, 8, "a time with its unit"],
  [`${BASE}http: { token: "\${NOWHERE}" }\n`, 8, "NOWHERE is not set"],
  [`${BASE}http: { listen: 2905 }\n`, 3, "already used by http"],
  [`${BASE}ships: fleet.csv\n`, 8, "there is no file"],
  [
    withTrunk("b: { signalling: tup, link: a, pointCode: 200, circuits: 31-40 }"),
    6,
    'circuit 31 already belongs to trunk "a"',
  ],
  [withTrunk("b: { signalling: inmarsat-b, link: a, circuits: 1 }"), 6, "is of type m3ua, not inmarsat-b"],
  [withTrunk("b: { signalling: isup, link: a, pointCode: 7, circuits: 1, wiredTo: a }"), 6, 'must have "wiredTo: b"'],
  [withTrunk("b: { signalling: isup, link: a, pointCode: 7, circuits: 1, continuityCheck: 1 }"), 6, "no speech path"],
])("a fault gives its file, line and cause (%#)", (text, line, cause) => {
  expect(() => load(text)).toThrow(
    expect.objectContaining({
      problems: expect.arrayContaining([
        { file: expect.stringMatching(/g.yaml$/), line, cause: expect.stringContaining(cause) },
      ]),
    }),
  );
});

describe("ships in a CSV file", () => {
  const CSV = "number,ses,terminal,barred,authorized\n323456710,0A1B2C,01,,\n323456720,012345,02,true,false\n";
  const shipsOf = (text) => load(`${BASE}ships: s.csv\n`, { "s.csv": text }).ships;

  test.each([
    ["nothing odd", CSV],
    ["a mark, CRLF and semicolons", `\ufeff${CSV.replaceAll(",", ";").replaceAll("\n", "\r\n")}`],
    ["a comment", `${CSV}# sold in May\n`],
    ["tabs", CSV.replaceAll(",", "\t")],
    ["a title and blank rows", `Fleet "A", 2026\n\n${CSV},,,,\n\n`],
    ["other case and stray spaces", CSV.toUpperCase().replaceAll(",", " , ").replace("0A1B2C", "0a1b2c")],
    ["quotes", CSV.replace(/[^,\n]+/g, '"$&"')],
    [
      "a spreadsheet's numbers",
      CSV.replace("012345,02,true,false", "12345,2,1,0").replace("323456710", "+870 323 456 710"),
    ],
  ])("with %s", (_, text) => {
    expect(shipsOf(text)).toEqual([
      { number: "323456710", ses: "0A1B2C", terminal: "01", barred: false, authorized: true },
      { number: "323456720", ses: "012345", terminal: "02", barred: true, authorized: false },
    ]);
  });

  test.each([
    [CSV.replace("ses", "id"), /s.csv:1: no row names the columns/],
    [CSV.replace("323456720", "3.23E+08"), /s.csv:3: number: "3.23E\+08" is in scientific notation/],
    [CSV.replace("012345", "1.20E+05"), /s.csv:3: ses: "1.20E\+05" is in scientific notation/],
    [CSV.replace("323456720", "#N/A"), /s.csv:3: number: expected/],
    [CSV.replace("323456720", "323456710"), /s.csv:3: number: 323456710 is listed twice/],
    [CSV.replace("false", "false,extra"), /s.csv:3: the row has more cells/],
    [CSV.replace("012345", '"012345'), /s.csv:\d: Quote Not Closed/],
  ])("refuses a fault with its line (%#)", (text, complaint) => {
    expect(() => shipsOf(text)).toThrow(complaint);
  });
});

test("the example is valid without warnings, and the JSON Schema is current (npm run docs)", () => {
  expect(loadConfiguration("config/example.yaml", {}).warnings).toEqual([]);
  expect(JSON.parse(readFileSync("config/crossoffice.schema.json", "utf8"))).toEqual(jsonSchema());
});
