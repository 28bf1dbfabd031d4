/** What `check` says of a dial plan. */
import { expect, test } from "vitest";
import { loadConfiguration } from "../../../gateway/config/load.js";
import { merge } from "../../support/bench.js";
import { folderWith } from "../../support/files.js";

const trunk = (pointCode) => ({ signalling: "isup", link: "stp", pointCode, circuits: "1-30" });
const base = {
  node: { pointCode: 100, countryCode: "44" },
  links: { stp: { type: "m3ua", connect: "127.0.0.1:2905" } },
  trunks: { a: trunk(200), b: { ...trunk(210), direction: "outgoing" } },
  routes: [{ prefix: "33", trunk: "b" }],
};
const load = (changes, files) =>
  loadConfiguration(folderWith({ ...files, "gateway.yaml": merge(base, changes) })("gateway.yaml"));
const route = (keys) => ({ routes: [{ prefix: "33", trunk: "b", ...keys }] });
const rules = (...list) => ({ translations: { list } });
const barring = (keys) => ({
  routes: [
    { prefix: "882", barred: true },
    { prefix: "", trunk: "b", ...keys },
  ],
});
const periods = (...list) => ({ routes: list.map((hours) => ({ prefix: "33", trunk: "b", hours })) });

test.each([
  [route({ weights: [1, 2] }), /weights: expected one weight for each trunk/],
  [route({ weights: 0 }), /at least one weight/],
  [route({ translate: "none" }), /translate: "none" is not defined/],
  [route({ hours: "8-18" }), /hours.*such as 08:00-18:00/],
  [route({ days: "weekdays" }), /days.*such as sat or mon-fri/],
  [route({ trunk: undefined, barred: true, emergency: true }), /emergency: a route that refuses/],
  [periods("22:00-06:00", "05:00-08:00"), /takes the same calls/],
  [{ node: { timezone: "London" } }, /timezone: expected a time zone/],
  [{ trunks: { a: { incoming: { translate: "dialed" } } }, translations: { dialled: [] } }, /"dialed" is not defined/],
  [{ trunks: { a: { translate: "toString" } } }, /"toString" is not defined/],
  [rules({ default: "4420" }), /needs "number: calling"/],
  [rules({ presentation: "restricted" }), /a called number has no presentation/],
  [rules({ replace: "1", strip: 1 }), /replace: /],
  [{ screening: [{ cause: 21 }] }, /needs "called" or "calling"/],
  [{ screening: [{ called: "882", except: "c" }] }, /except: "c" is not defined/],
  [{ screening: [{ file: "none.csv" }] }, /there is no file/],
])("%j is an error", (changes, message) => {
  expect(() => load(changes)).toThrow(message);
});

test.each([
  ["called\n882\n8.8216E+11\n", /list.csv:3: called/],
  ["called,cause\n882,\n,21\n", /list.csv:3: a rule needs/],
  ["called\n-\n", /list.csv:2: the number has no digits/],
  ["882\n881\n", /list.csv:1: no row names/],
])("the screening list %j is an error that names its line", (list, message) => {
  expect(() => load({ screening: [{ file: "list.csv" }] }, { "list.csv": list })).toThrow(message);
});

test.each([
  [barring(), /barring can be bypassed.* 011882 /],
  [{ screening: [{ called: "449" }], ...route({ prefix: "0" }) }, /barring can be bypassed/],
  [{ screening: [{ called: "00882" }] }, /can never match/],
  [rules({ prefix: "0", strip: 1 }, { prefix: "00", strip: 2 }), /never match, because rule 1/],
  [route({ from: "a", trunk: "a" }), /lead back to it/],
  [route({ emergency: true }), /without "length"/],
  [{ node: { emergencyNumbers: "999" } }, /999 may find no route from trunk "a"/],
])("%j gets a warning", (changes, message) => {
  expect(load(changes).warnings.map(({ cause }) => cause)).toEqual([expect.stringMatching(message)]);
});

test.each([
  barring({ nature: "international" }),
  { ...barring(), trunks: { a: { incoming: { refuseUnknown: true } } } },
  periods("22:00-06:00", "06:00-22:00"),
])("%j gets none", (changes) => {
  expect(load(changes).warnings).toEqual([]);
});

test("nor does the transit carrier's example", () => {
  expect(loadConfiguration("config/transit.yaml", {}).warnings).toEqual([]);
});
