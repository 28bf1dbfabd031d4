/** Q.1112 Tables 25 to 27 give ISUP's backward signals as events with charge or without. */
import { expect, test } from "vitest";
import { bench, NUMBER } from "../support/bench.js";
import { isCleared, shipDials } from "../support/steps.js";
import { shared } from "./shared.js";

const charges = { "BITE 5": true, "BITE 6": false, "BITE 22": true, "BITE 23": false };

const cases = shared("q1112-cases.tsv")
  .split("\n")
  .map((line) => line.trim().split("\t"))
  .filter(([table]) => ["25", "26", "27"].includes(table))
  .map(([table, , , given, , note]) => [table, given, charges[note.match(/BITE \d+/g).at(-1)]])
  .filter(([, , charge]) => charge !== undefined);

test("each table has cases", () => expect(new Set(cases.map(([table]) => table)).size).toBe(3));

test.each(cases)("Table %s: %s is recorded with charge %s", async (_, given, charge) => {
  const { coast, b, records } = await bench();
  const [type, ...settings] = given.split(" ");
  const fields = Object.fromEntries(
    settings.map((each) => each.split("=")).map(([key, value]) => [key, Number(value)]),
  );
  shipDials(coast, NUMBER.b);
  b.receives("IAM");
  if (type === "ANM") b.sends("ACM");
  b.sends(type, fields);
  if (type === "ACM") b.sends("ANM");
  coast.receives("through-connect");
  coast.receives("connect");
  coast.sends("channel-release");
  isCleared(b);
  expect(records).toMatchObject([{ charge }]);
});
