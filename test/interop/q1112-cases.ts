/** The model-transcribed cases of Q.1112, and the steps on the ship's side, which are the same for every system. */
import { expect } from "vitest";
import { MINUTE, NUMBER, SECOND, SES } from "../support/bench.js";
import { shipDials } from "../support/steps.js";
import { shared } from "./shared.js";

export const casesFor = (systems) =>
  ["q1112-cases.tsv", "q1112-procedures.tsv"].flatMap((file) =>
    shared(file)
      .trim()
      .split("\n")
      .slice(1)
      .map((line) => line.split("\t"))
      .flatMap(([table, call, system, given, expected]) =>
        systems
          .filter((ours) => system === ours || system === "any")
          .map((ours) => ({ table, call, system: ours, given, expected })),
      ),
  );

export function choose(table, text) {
  const entry = table.find(([pattern]) => pattern.test(text));
  if (!entry) throw new Error(`the test cannot read "${text}"`);
  return { run: entry[1], changes: entry[2], captured: entry[0].exec(text).slice(1) };
}

/** An R2 exchange's steps are promises, and the others' are not. */
export const andThen = (first, second) => Promise.resolve(first).then(second);

export function shipSteps({ x, coast, clock }) {
  const steps = {
    request: (fields) =>
      coast.sends("access-request", { ses: SES.ship, priority: "routine", service: "telephone", ...fields }),
    dial: (request, number = NUMBER[x.name]) => shipDials(coast, number, request),
    held: (duration) => [
      clock.advance(duration - 1),
      expect([x.inbox, coast.inbox]).toEqual([[], []]),
      clock.advance(1),
    ],
    toShip: () => [steps.dial({}, NUMBER.otherShip), coast.receives("call-announcement")],
    shipRings: () => [steps.toShip(), coast.sends("carrier-identifier"), coast.receives("through-connect")],
  };
  return steps;
}

/** `s.iam` places a call from the exchange, whatever its system. */
export const failedCallsToShips = [
  [/^call-failure (\w+)$/, (s, { coast }, code) => andThen(s.announced(), () => coast.sends("call-failure", { code }))],
  [/^gateway congested$/, (s) => s.iam(), { limits: { calls: 0 } }],
  [/^no carrier-identifier$/, (s) => andThen(s.announced(), () => s.held(10 * SECOND))],
  [/^ship barred$/, (s) => s.iam({ called: "870323456730" })],
  [/^ship not authorized$/, (s) => s.iam({ called: "870323456740" })],
  [/^ship number unknown$/, (s) => s.iam({ called: "870399999999" })],
  [/^ship already in a call$/, (s) => andThen(s.request(), () => s.iam())],
  [
    /^no satellite channel$/,
    (s) => andThen(s.request({ ses: SES.other }), () => s.iam()),
    { trunks: { ships: { circuits: "1" } } },
  ],
];

export const refusedCalls = [
  [/^address too short or invalid$/, (s, { x }) => s.dial({}, NUMBER[x.name].slice(0, -1))],
  [/^unallocated number$/, (s) => s.dial({}, "33001234567")],
  [/^no route$/, (s) => s.dial({}, "991234567")],
  [/^barred route$/, (s) => s.dial({}, "19001234567")],
  [/^gateway congested$/, (s) => s.dial(), { limits: { calls: 0 } }],
  [/^ship not authorized$/, (s) => s.request({ ses: SES.unauthorized })],
  [
    /^service not available$/,
    (s) => s.request({ service: "audio-3k1" }),
    { trunks: { ships: { services: "telephone" } } },
  ],
  [
    /^no satellite channel$/,
    (s, { coast }) => [s.request({ ses: SES.other }), coast.receives("channel-assignment"), s.request()],
    { trunks: { ships: { circuits: "1" } } },
  ],
];

export const shipToShip = [
  [/^number of another ship$/, (s) => s.dial({}, NUMBER.otherShip)],
  [/^carrier-identifier from the called ship$/, (s, { coast }) => [s.toShip(), coast.sends("carrier-identifier")]],
  [/^connect$/, (s, { coast }) => [s.shipRings(), coast.sends("connect")]],
  [/^call-failure (\w+)$/, (s, { coast }, code) => [s.toShip(), coast.sends("call-failure", { code })]],
  [/^answer timer expires$/, (s) => [s.shipRings(), s.held(2 * MINUTE)]],
];

export const shipExpectations = [
  [/^nothing$/, ({ x, coast }) => expect([x.inbox, coast.inbox]).toEqual([[], []])],
  [
    /^priority (\w+); service (\S+)$/,
    ({ coast }, priority, service) => coast.receives("call-announcement", { priority, service }),
  ],
  [
    /^call-announcement with the ship's/,
    ({ coast }) => coast.receives("call-announcement", { ses: SES.ship, terminal: "01" }),
  ],
  [
    /^call-result (\S+) (\S+) (\S+)$/,
    ({ coast }, code, location, cause) =>
      expect(coast.receives("call-result", { location, cause }).code).toMatch(code === "*" ? /^[\dA-F]{4}$/ : code),
  ],
  [/^both ships released$/, ({ coast }) => ["s1", "g1"].map((call) => coast.receives("channel-release", { call }))],
  [/^through-connect then connect$/, ({ coast }) => [coast.receives("through-connect"), coast.receives("connect")]],
  [
    /^(call-announcement|through-connect|connect|channel-release)( when .*)?$/,
    ({ coast }, type) => coast.receives(type),
  ],
];
