/** SCCP's connections and BSSMAP against damaged messages in any order. Nothing may throw, and nothing may stay held. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { Decoder } from "../../gateway/decode/decoder.js";
import { aInterface, bssmap, CELL, dtap, KEY, lv, SERVICE_REQUEST } from "../support/a-interface.js";
import { MINUTE, SECOND } from "../support/bench.js";
import { bytes } from "../support/files.js";
import { damaged, runs } from "./damage.js";

const ADDRESS = "7c067f000001100e";
const bodies = [
  `57 05${lv(CELL.harbour)} 17${lv(SERVICE_REQUEST)} 7d0180`,
  `54 12035059a6 13${lv("60".repeat(32))}`,
  ...[
    "55 2002 0632 2c04",
    "59 040140",
    "56",
    `02 1500 2198 2c04 4001 ${ADDRESS} 7e0180`,
    "03 040121",
    "25 1803 040125",
  ],
  `17 04010c 05${lv(CELL.market)} 2c04`,
  `11 04010c 1b 1a09 01 00010003 00010002 3118 4001 3a${lv("01".repeat(100))}`,
  "11 04010c 1a05 02 0001 0004",
  `70 04010c 05${lv(CELL.market)} ${ADDRESS} 7d0180`,
  `12 17${lv("06".repeat(200))} 61${lv("01".repeat(36))} ${ADDRESS}`,
  `12 1703062b00 7c12${"01".repeat(18)}`,
  ...[
    "1b",
    "14 2c04",
    "16 04010a",
    "22 040101",
    "21",
    "26 040154 1f03010052",
    "30 040120",
    "31",
    "3d 040120 800401000000",
  ],
].map(bytes);
const whole = [...bodies.map((body) => bssmap(body.toString("hex"))), dtap(SERVICE_REQUEST)].map(bytes);
const hex = (arbitrary) => arbitrary.map((octets) => octets.toString("hex", 0, 253));
const message = fc.oneof(
  { weight: 6, arbitrary: hex(fc.constantFrom(...whole)) },
  { weight: 3, arbitrary: hex(damaged(bodies)).map(bssmap) },
  { weight: 1, arbitrary: hex(damaged(whole)) },
);
const sccp = [
  "01 0900bb 02 02 06 04 43b900fe 0f0100 00",
  "02 020000 0100bc 02 00",
  "03 020000 00 00",
  "04 010000 0100bb 00 00",
  "06 010000 01 01 02 0003",
  "0f 010000 03",
  "10 010000 0100bb 02 0000 00",
].map(bytes);

const step = fc.oneof(
  { weight: 12, arbitrary: fc.tuple(fc.constant("says"), message, fc.nat(3)) },
  { weight: 1, arbitrary: fc.tuple(fc.constantFrom("unitdata", "requests"), message) },
  { weight: 1, arbitrary: fc.tuple(fc.constant("sccp"), hex(damaged(sccp))) },
  { weight: 2, arbitrary: fc.tuple(fc.constantFrom("send", "send", "assign", "cipher", "wait", "wait", "outage")) },
);

test("a BSC's messages, damaged and in any order, cause no fault and leave nothing held", () => {
  const counted = new Set();
  fc.assert(
    fc.property(fc.boolean(), fc.array(step, { minLength: 10, maxLength: 40 }), (talking, steps) => {
      const { town, country, clock, access, inCall, mobiles, faults, reports, counts, capture, expectIdle } =
        aInterface();
      const { connection, radio } = talking ? inCall() : access();
      const ends = [radio];
      connection.classmark(bytes("5059a6"));
      const actions = {
        says: (data, which) => ends.at(-1 - (which % Math.min(2, ends.length))).says(data),
        unitdata: (data) => town.says(data),
        requests: (data) => town.requests(data),
        sccp: (data) => town.sends(data),
        send: () => connection.send(bytes("8301")),
        assign: () => connection.assign({ priority: 1, mayQueue: true }),
        cipher: () => connection.cipher(bytes(KEY), [0, 3]),
        wait: () => clock.advance(3 * SECOND),
        outage: () => country.reachable(!country.destination.available),
      };
      for (const [action, ...values] of steps) {
        actions[action](...values);
        for (const bsc of [town, country]) {
          while (bsc.inbox.length > 0) {
            if (!bsc.inbox[0].startsWith("01")) bsc.inbox.shift();
            else ends[ends.push(bsc.isAsked()) - 1].confirms();
          }
        }
      }
      for (const mobile of mobiles) mobile.connection.clear();
      if (!country.destination.available) country.reachable(true);
      for (const bsc of [town, country]) bsc.says(bssmap("31"));
      clock.advance(3 * MINUTE);
      for (const bsc of [town, country]) bsc.inbox.length = 0;
      for (const each of [...reports.splice(0), ...counts]) counted.add(each);
      expect(faults).toEqual([]);
      expectIdle();
      const decoder = new Decoder(14);
      for (const { bytes } of capture) expect(decoder.decode("sccp", bytes).summary).toBeTypeOf("string");
    }),
    runs(400),
  );
  expect([...counted]).toEqual(expect.arrayContaining(["done", "failed", "bssap malformed", "sccp malformed"]));
});
