/** What `check` says of a mobile trunk with BSCs. */
import { expect, test } from "vitest";
import { loadConfiguration } from "../../../../gateway/config/load.js";
import { merge } from "../../../support/bench.js";
import { folderWith } from "../../../support/files.js";

const ROAMING = { prefix: "336991", length: 11, trunk: "mobiles" };
const minimal = {
  node: { pointCode: 185, globalTitle: "33699000001", countryCode: "33" },
  media: { address: "127.0.0.1", ports: "20000-20099" },
  links: { bsc: { type: "m3ua", listen: "127.0.0.1:2905" }, sip: { type: "sip", listen: "127.0.0.1:5060" } },
  trunks: {
    softswitch: { signalling: "sip", link: "sip", peer: "127.0.0.1:5080" },
    mobiles: {
      ...{ signalling: "mobile", emergency: "112" },
      bscs: { town: { link: "bsc", pointCode: 187 } },
      cells: { harbour: { bsc: "town", identity: "001-01-1-1" } },
    },
  },
  hlrs: { home: { type: "local" } },
  vlr: { areas: { town: "harbour" }, roamingNumbers: "33699100000-33699100999" },
  routes: [ROAMING, { prefix: "112", length: 3, trunk: "softswitch" }],
};

const load = (changes) => loadConfiguration(folderWith({ "g.yaml": merge(minimal, changes) })("g.yaml"));
const mobiles = (settings) => ({ trunks: { mobiles: settings } });
const harbour = (settings) => mobiles({ cells: { harbour: settings } });
const withMarket = (market, more) => ({
  ...mobiles({ cells: { market }, ...more }),
  vlr: { areas: { other: "market" } },
});

test("a file with only BSCs needs no link of the trunk's or the VLR's", () => {
  expect(load({}).warnings).toEqual([]);
});

test.each([
  [harbour({ bsc: "twon" }), /cells.harbour.bsc: "twon" is not one of the trunk's "bscs".*town/],
  [harbour({ bsc: null }), /cells.harbour: a cell needs a "bsc", or else "channels"/],
  [harbour({ identity: null }), /cells.harbour: a BSC knows a cell by its "identity"/],
  [harbour({ identity: "001-01-65534-1" }), /identity: the location area code 65534 is reserved/],
  [harbour({ channels: "1-7" }), /channels: a cell with a "bsc" has none/],
  [harbour({ link: "bsc" }), /cells.harbour.link: a cell with a "bsc" is reached by that BSC's link/],
  [harbour({ limitAbove: 50 }), /limitAbove: the MSC does not know/],
  [mobiles({ link: "bsc" }), /link "bsc" is of type m3ua, not mobile/],
  [mobiles({ ciphering: "a5/2" }), /ciphering.*a5\/3/],
  [
    { ...mobiles({ ciphering: "a5/1" }), vlr: { authenticate: "never" } },
    /ciphering: its keys come from authentication/,
  ],
  [withMarket({ bsc: "town", identity: "001-01-1-1" }), /001-01-1-1 already belongs to cell "harbour"/],
  [withMarket({ channels: "1" }), /cells.market: a cell without a "bsc" needs the trunk's "link"/],
  [withMarket({ channels: "1", neighbours: "harbour" }), /"harbour" has a "bsc", so calls cannot be handed over/],
])("%j is refused", (changes, message) => {
  expect(() => load(changes)).toThrow(message);
});

test.each([
  [{ media: null }, /no "media", so mobiles can register but their calls fail/],
  [mobiles({ bscs: { country: { link: "bsc", pointCode: 188 } } }), /no cell has it as its "bsc"/],
  [{ routes: [ROAMING] }, /the dial plan refuses 112, so emergency calls fail/],
  [harbour({ emergency: "33199000112" }), /the dial plan refuses 33199000112/],
  [{ vlr: { roamingNumbers: "33699200000-33699200999" } }, /33699200000 has no route, so calls to mobiles fail/],
  [harbour({ neighbours: "harbour" }), /the BSC chooses the target/],
  [withMarket({ bsc: "town", identity: "001-01-1-2" }), /location area 001-01-1 has cells in both "town" and "other"/],
])("%j gets a warning", (changes, message) => {
  expect(JSON.stringify(load(changes).warnings).replaceAll('\\"', '"')).toMatch(message);
});
