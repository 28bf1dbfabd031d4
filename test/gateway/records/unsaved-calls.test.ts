import fc from "fast-check";
import { expect, test } from "vitest";
import { UnsavedCalls } from "../../../gateway/records/unsaved-calls.js";

test("each call that has changed and not ended is taken once", () => {
  const steps = fc.array(fc.tuple(fc.constantFrom("add", "add", "delete", "take"), fc.nat(7)), { size: "large" });
  fc.assert(
    fc.property(steps, (steps) => {
      const calls = Array.from({ length: 8 }, (_, id) => ({ id }));
      const [unsaved, model] = [new UnsavedCalls(), new Set()];
      for (const [step, n] of steps) {
        if (step === "take") {
          const wanted = Math.min(n, model.size);
          expect(unsaved.take(n).map((call) => model.delete(call))).toEqual(Array(wanted).fill(true));
        } else for (const set of [unsaved, model]) set[step](calls[n]);
        expect(unsaved.size).toBe(model.size);
      }
    }),
  );
});
