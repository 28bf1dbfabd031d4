import { expect, test } from "vitest";
import { bench, NUMBER } from "../support/bench.js";
import { isCleared } from "../support/steps.js";

const override = (table, rows, mapping = "isup") =>
  `mapping: ${mapping}\ntables:\n  ${table}:\n    rows:\n${rows.map((row) => `      ${row}\n`).join("")}`;
const withRows = (text) => bench({ trunks: { a: { mappings: "rows.yaml" } } }, { files: { "rows.yaml": text } });

test("editing a row changes the wire, on that trunk only", async () => {
  const { a, b } = await withRows(
    override("send-release", ["ours: { when: { cause: 21 }, gives: { cause: 31, location: 7 } }"]),
  );
  for (const exchange of [a, b]) exchange.sends("IAM", { called: "19001" });
  isCleared(a, { hex: "0c020002879f" });
  isCleared(b, { hex: "0c0200028395" });
});

test("a row replaces the shipped one of its name, and beats a carried value", async () => {
  const { a, b } = await withRows(
    override("send-category", ["ordinary: { when: { category: ordinary }, gives: { category: 15 } }"]),
  );
  b.sends("IAM", { called: NUMBER.a });
  a.receives("IAM", { category: 15 });
});

test("a file at the top level overrides the gateway's own causes", async () => {
  const files = {
    "causes.yaml": override("causes", ["no-route: { when: { reason: no-route }, gives: { cause: 2 } }"], "failures"),
  };
  const { a } = await bench({ mappings: "causes.yaml" }, { files });
  a.sends("IAM", { called: "99" });
  isCleared(a, { cause: 2 });
});

test.each([
  [
    override("send-release", ["x: { when: { reason: bored }, gives: { cause: 1 } }"]),
    /rows.yaml:5: .*expected one of none, .*"bored"/,
  ],
  [override("send-release", ["x: { when: { cause: 1 }, gives: { cause: 128 } }"]), /rows.yaml:5: .*from 0 to 127/],
  [override("send-release", ["x: { when: { Cause: 1 }, gives: {} }"]), /rows.yaml:5: .*did you mean "cause"/],
  [
    override("send-release", ["x: { when: { cause: 1 }, gives: {} }", "y: { when: { location: 2 }, gives: {} }"]),
    /rows.yaml:6: .*ambiguous: row "x"/,
  ],
  [override("send-releases", []), /rows.yaml:3: .*unknown name/],
  [override("causes", [], "failures"), /rows.yaml:1: .*is for "failures"/],
])("a bad row is refused with its line (%#)", async (text, complaint) => {
  await expect(withRows(text)).rejects.toThrow(complaint);
});
