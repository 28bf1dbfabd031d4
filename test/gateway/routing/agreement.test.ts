/** `crossoffice route` and a real call agree, for random dial plans and numbers. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { wallTime } from "../../../adapters/common/runtime/wall-time.js";
import { decide } from "../../../gateway/routing/decide.js";
import { InputError } from "../../../mappings/problems.js";
import { bench } from "../../support/bench.js";
import { clears, isCleared } from "../../support/steps.js";

const natureCodes = { unknown: 2, national: 3, international: 4 };
const CALLS_FOR_A_PLAN = 40;

/** Few digits, so that numbers often match prefixes. */
const digits = (minLength, maxLength) => fc.string({ unit: fc.constantFrom("0", "5", "7"), minLength, maxLength });
const nature = fc.constantFrom(...Object.keys(natureCodes));
const rarely = (value) => fc.oneof({ weight: 3, arbitrary: fc.constant(undefined) }, { weight: 1, arbitrary: value });
const keys = (required, optional) =>
  fc.record({
    ...required,
    ...Object.fromEntries(Object.entries(optional).map(([key, value]) => [key, rarely(value)])),
  });
const translation = fc.constantFrom("one", "two");
const rules = fc.array(
  keys(
    { number: fc.constantFrom("called", "calling"), prefix: digits(0, 2) },
    { nature, strip: fc.nat(2), prepend: digits(1, 2), setNature: nature, length: fc.constant("3-4") },
  ),
  { maxLength: 3 },
);
const trunk = keys(
  { signalling: fc.constant("isup"), incoming: keys({}, { translate: translation, refuseUnknown: fc.constant(true) }) },
  {
    countryCode: fc.constantFrom("5", "7"),
    strip: fc.nat(3),
    translate: translation,
    direction: fc.constant("incoming"),
  },
);
const conditions = { from: fc.constant("a"), calling: digits(1, 2), category: fc.constant("payphone"), nature };
const route = fc.oneof(
  { weight: 1, arbitrary: keys({ prefix: digits(1, 3), barred: fc.constant(true) }, conditions) },
  {
    weight: 4,
    arbitrary: keys(
      { prefix: digits(0, 2), trunk: fc.shuffledSubarray(["a", "b", "t"], { minLength: 1 }) },
      {
        ...conditions,
        translate: translation,
        emergency: fc.constant(true),
        excludeIncoming: fc.constant(true),
        length: fc.constant("3-5"),
      },
    ),
  },
);
const plan = fc.record({
  node: keys({ countryCode: fc.constant("5") }, { emergencyNumbers: digits(2, 3) }),
  trunks: fc.record({ a: trunk, b: trunk, t: trunk }),
  translations: fc.record({ one: rules, two: rules }),
  screening: fc.array(
    fc.oneof(
      keys({ called: digits(2, 3) }, { allow: fc.constant(true), from: fc.constant("a") }),
      keys({ calling: digits(2, 3) }, { cause: fc.constant(31) }),
    ),
    { maxLength: 3 },
  ),
  routes: fc.uniqueArray(route, { minLength: 4, maxLength: 8, selector: ({ prefix }) => prefix }),
});
const address = fc.record({ digits: digits(2, 6), nature, plan: fc.constant(1), restricted: fc.constant(false) });
const call = fc.record({
  from: fc.constantFrom("a", "b"),
  called: address,
  calling: fc.option(address, { nil: undefined }),
  category: fc.constantFrom("ordinary", "payphone"),
});

/** Makes the call, and has every trunk answer with congestion. */
function attemptsOfCall(started, { from, called, calling, category }) {
  started[from].sends("IAM", {
    ...{ cic: 15, called: `${called.digits}F`, nature: natureCodes[called.nature] },
    ...{
      calling: calling?.digits,
      callingNature: natureCodes[calling?.nature],
      category: category === "payphone" ? 15 : 10,
    },
  });
  const attempts = [];
  for (;;) {
    const trunk = ["a", "b", "t"].find((name) => started[name].inbox[0]?.type === "IAM");
    if (!trunk) break;
    const iam = started[trunk].receives("IAM");
    attempts.push([trunk, iam.called, iam.nature, iam.calling, iam.callingNature, iam.category === 11]);
    clears(started[trunk], { cic: iam.cic, cause: 34 });
  }
  isCleared(started[from]);
  return attempts;
}

test("route says what a call does", async () => {
  const outcomes = new Set();
  const property = fc.asyncProperty(
    plan,
    fc.array(call, { minLength: CALLS_FOR_A_PLAN, maxLength: CALLS_FOR_A_PLAN }),
    async (changes, calls) => {
      const started = await bench(JSON.parse(JSON.stringify(changes))).catch((error) => {
        if (!(error instanceof InputError)) throw error;
      });
      fc.pre(started !== undefined);
      for (const facts of calls) {
        const { attempts, refusal, emergency, number } = decide(started.gateway.configuration, {
          ...facts,
          at: wallTime(started.clock),
        });
        const usable = attempts.filter(({ skipped }) => !skipped);
        expect(attemptsOfCall(started, facts)).toEqual(
          usable.map(({ trunk, called, calling }) => [
            ...[trunk, `${called.digits}F`, natureCodes[called.nature]],
            ...[calling?.digits, natureCodes[calling?.nature], emergency],
          ]),
        );
        const { cause = 34, reason = "none" } = refusal ?? {};
        expect(started.records.at(-1)).toMatchObject({ called: number.digits, cause, reason });
        outcomes.add(refusal?.reason ?? (emergency ? "emergency" : "routed"));
      }
    },
  );
  const { SEED = 1, TIMES = 1 } = process.env;
  await fc.assert(property, { numRuns: 30 * Number(TIMES), seed: Number(SEED), endOnFailure: true });
  expect([...outcomes]).toEqual(
    expect.arrayContaining(["routed", "emergency", "screened", "barred-route", "no-route"]),
  );
}, 120_000);
