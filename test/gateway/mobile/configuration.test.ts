import { expect, test } from "vitest";
import { loadConfiguration } from "../../../gateway/config/load.js";
import { merge } from "../../support/bench.js";
import { folderWith } from "../../support/files.js";
import { asCentre, nodeConfiguration } from "../../support/network.js";
import { crossoffice } from "../../support/processes.js";

const fileOf = (changes) => folderWith({ "g.yaml": merge(nodeConfiguration("east"), changes) })("g.yaml");

test.each([
  [{ hlrs: { home: { type: "locl" } } }, /hlrs.home.type: .*local/],
  [{ hlrs: { home: { type: "local", version: 2 } } }, /hlrs.home.version: unknown key/],
  [{ hlrs: { a: { type: "local" }, b: { type: "local" } } }, /hlrs.b.type: a gateway has one local HLR/],
  [{ hlrs: { home: { type: "local", held: true } } }, /vlr.held: .*so the VLR must too/],
  [{ hlrs: { home: { type: "osmo-hlr", mscs: { one: "gone" } } } }, /mscs.one: "gone" is not defined/],
  [{ node: { globalTitle: null } }, /the VLR needs node.globalTitle/],
  [{ vlr: { link: "stp" } }, /vlr.link: .*mobile/],
  [{ vlr: { roamingNumbers: "33698000199-33698000100" } }, /roamingNumbers: expected up to/],
  [{ vlr: { areas: { other: "1a" } } }, /vlr.areas: "1a" is listed twice/],
  [{ vlr: { networks: [] } }, /"networks" must say/],
  [{ vlr: { networks: [{ imsi: "262", title: "8617" }] } }, /no entry of "titles"/],
  [
    { titles: [{ prefix: "33", link: "stp", pointCode: 1, operations: "update" }] },
    /operations.*expected one of updateLocation/,
  ],
])("%j is refused", (changes, message) => {
  expect(() => loadConfiguration(fileOf(changes))).toThrow(message);
});

const cell = (name, settings) => ({ cells: { [name]: settings } });
const msc = { title: "44770000001", cells: { far: "234-15-1-1" } };

test.each([
  [cell("1b", { channels: "2-3" }), /cells.1b.channels: channel 2 already belongs to cell "1a"/],
  [cell("9z", { channels: "9" }), /cells.9z: no area of the VLR has this cell/],
  [cell("1a", { neighbours: "1c" }), /neighbours: "1c" is not defined/],
  [cell("1a", { identity: "208-1-1-1" }), /identity: expected MCC-MNC-LAC-CI/],
  [cell("1a", { identity: "208-01-1-70000" }), /identity: expected MCC-MNC-LAC-CI/],
  [cell("1a", { link: "stp" }), /cells.1a.link: expected one of the trunk's links: radio/],
  [{ mscs: [msc] }, /cells.1a: other centres know a cell by its "identity"/],
  [{ mscs: [{ ...msc, cells: { "1a": "234-15-1-1" } }] }, /the name "1a" already belongs to/],
  [{ circuits: "1-30" }, /circuits: unknown key/],
])("a trunk of mobiles with %j is refused", (mobiles, message) => {
  expect(() => loadConfiguration(fileOf(merge(asCentre("east", []), { trunks: { mobiles } })))).toThrow(message);
});

test.each([
  [{ vlr: null }, /a trunk of mobiles needs a "vlr"/],
  [{ node: { countryCode: null } }, /needs node.countryCode/],
])("a trunk of mobiles beside %j is refused", (changes, message) => {
  expect(() => loadConfiguration(fileOf({ ...asCentre("east", []), ...changes }))).toThrow(message);
});

test.each([
  ["001010123456789", /00101 becomes 33609.*\nTitle +336090123456789: point code 101/],
  ["001019123456789", /001019 becomes 4917099.*\nTitle +491709912345678: point code 104/],
  ["310260123456789", /Title +44770123456789: point code 103/],
  ["262010000000001", /may not roam here/],
])("E.214: the title of IMSI %s", async (imsi, expected) => {
  const networks = [
    { imsi: "00101", title: "33609" },
    { imsi: "001019", title: "4917099" },
    { imsi: "310260", title: "44770" },
  ];
  expect((await crossoffice("route", "--imsi", imsi, "--config", fileOf({ vlr: { networks } }))).stdout).toMatch(
    expected,
  );
});

test("route knows a listed network's IMSI without being told, and the shipped example is sound", async () => {
  const { stdout } = await crossoffice("route", "001020123456789", "--config", "config/registers.yaml");
  expect(stdout).toMatch(/Title +447700012345678: point code 400/);
  expect(loadConfiguration("config/registers.yaml").warnings).toEqual([]);
});
