import fc from "fast-check";
import { expect, test } from "vitest";
import { indexPrefixes, matchPrefix } from "../../../adapters/common/collections/prefix-index.js";

const digits = (maxLength, among) => fc.string({ unit: fc.constantFrom(...among), maxLength });
const entry = fc.record({ prefix: digits(4, "019"), rank: fc.nat(2), acceptable: fc.boolean() });

test("the prefix index finds what a search of every entry finds", () => {
  const property = fc.property(
    fc.array(entry, { maxLength: 40, size: "max" }),
    digits(5, "0019B*"),
    (entries, number) => {
      const index = indexPrefixes(
        entries.map(({ prefix }) => prefix),
        (position) => entries[position].rank,
      );
      const acceptable = entries.filter((each) => each.acceptable);
      const [best] = acceptable
        .filter(({ prefix }) => number.startsWith(prefix))
        .sort((a, b) => b.prefix.length - a.prefix.length || b.rank - a.rank);
      expect(matchPrefix(index, number, (position) => entries[position].acceptable)).toEqual({
        entry: best && entries.indexOf(best),
        undecided: acceptable.some(({ prefix }) => prefix !== number && prefix.startsWith(number)),
      });
    },
  );
  fc.assert(property, { numRuns: 2000 });
});
