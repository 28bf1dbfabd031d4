/** YAML anchors, aliases and merge keys. */
import { expect, test } from "vitest";
import { loadConfiguration } from "../../../gateway/config/load.js";
import { folderWith } from "../../support/files.js";

const START = `node: { pointCode: 100 }
links:
  a: { type: m3ua, listen: "127.0.0.1:2905" }
trunks:
  first: &usual { signalling: isup, link: a, pointCode: 200, circuits: "1-30", timers: &timers { T7: 25s } }
`;
const load = (text) => loadConfiguration(folderWith({ "g.yaml": START + text })("g.yaml"), {});
const lines = (count, line) => Array.from({ length: count }, (_, index) => `${line(index)}\n`).join("");

test("300 trunks merge one anchor, and 2,000 routes another", () => {
  const { trunks, routes } = load(
    `${lines(300, (n) => `  t${n}: { <<: *usual, pointCode: ${1000 + n}, timers: *timers }`)}routes:
  - { <<: &route { length: 11, trunk: [t1, t2] }, prefix: 1 }
${lines(2000, (n) => `  - { <<: *route, prefix: 2${n} }`)}`,
  );
  expect(trunks.size).toBe(301);
  expect(trunks.get("t299").settings).toMatchObject({ link: ["a"], pointCode: [1299], timers: { T7: 25_000 } });
  expect(routes.at(-1)).toMatchObject({ prefix: "21999", length: [11], trunk: ["t1", "t2"] });
});

test.each([
  ["lists", (n) => `l${n + 1}: &l${n + 1} [${Array(10).fill(`*l${n}`)}]`],
  ["merges", (n) => `l${n + 1}: &l${n + 1} { <<: [${Array(10).fill(`*l${n}`)}] }`],
])("%s that grow tenfold on each line are refused at the line that passes the limit", (_, line) => {
  expect(() => load(`l0: &l0 { a: b }\n${lines(12, line)}`)).toThrow(
    "g.yaml:12: with *l5, the file's aliases stand for more than 1,000,000 values, which is the limit",
  );
});

test.each([
  ["routes: *plan", "g.yaml:6: no anchor &plan comes before this alias"],
  ["routes: &plan [*plan]", "g.yaml:6: the alias *plan is inside its own anchor"],
  [
    "  second: { <<: *usual, pointCode: 201, timers: *usual }\nroutes: []",
    "g.yaml:5: trunks.second.timers.link: unknown key",
  ],
])("%s is refused with its line", (text, message) => {
  expect(() => load(text)).toThrow(message);
});
