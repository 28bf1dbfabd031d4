/** The model-transcribed cases of Q.1112, for ISUP and TUP, over real bytes. */
import { expect, test } from "vitest";
import { bench, MINUTE, NUMBER, SECOND, SES } from "../support/bench.js";
import { words } from "../support/steps.js";
import {
  casesFor,
  choose,
  failedCallsToShips,
  refusedCalls,
  shipExpectations,
  shipSteps,
  shipToShip,
} from "./q1112-cases.js";

const SYSTEMS = ["isup", "tup"];

const cases = casesFor(SYSTEMS);

const pairsIn = (text) =>
  Object.fromEntries([...text.matchAll(/(\w+)=(\d+)/g)].map(([, key, value]) => [key, Number(value)]));

function tupAcm(text) {
  const [, kind, free] = /^ACM (\S+)( free)?$/.exec(text);
  return { charge: ["", "charge", "no-charge", "coinbox"].indexOf(kind), free: free !== undefined };
}

/** The steps of a call. `x` is the exchange. Each step takes in what the gateway sends on the way. */
function stepsOf({ x, coast, clock }) {
  const forget = () => {
    for (const party of [x, coast])
      expect(party.inbox.splice(0)).not.toContainEqual(expect.objectContaining({ type: "call-result" }));
  };
  const steps = {
    ...shipSteps({ x, coast, clock }),
    iam: (fields) => x.sends("IAM", { called: NUMBER.ship, ...fields }),
    announced: () => [steps.iam(), coast.receives("call-announcement")],
    ringing: () => [steps.announced(), coast.sends("carrier-identifier"), x.receives("ACM")],
    answered: () => [steps.ringing(), coast.sends("connect"), x.receives(words[x.system].answer)],
    seized: () => [steps.dial(), expect(x.inbox[0].type).toMatch(/^IA[MI]$/), forget()],
    complete: () => [steps.seized(), x.sends("ACM"), coast.receives("through-connect")],
    talking: () => [steps.complete(), x.sends(words[x.system].answer), coast.receives("connect")],
    clearBack: () => [steps.talking(), x.sends(x.system === "isup" ? "SUS" : "CBK")],
  };
  return steps;
}

/** For each kind of call: what is given, how to bring it about, and any change to the configuration. */
const givens = {
  "shore-to-ship": [
    [/^category (\d+)$/, (s, _, category) => s.iam({ category })],
    [/^carrier-identifier$/, (s, { coast }) => [s.announced(), coast.sends("carrier-identifier")]],
    [/^connect$/, (s, { coast }) => [s.ringing(), coast.sends("connect")]],
    [/^awaiting connect$/, (s) => s.ringing()],
    [/^channel-release after answer$/, (s, { coast }) => [s.answered(), coast.sends("channel-release")]],
    [/^channel-release before answer$/, (s, { coast }) => [s.ringing(), coast.sends("channel-release")]],
    ...failedCallsToShips,
    [/^(REL|CLF)( 16)?$/, (s, { x }, type) => [s.answered(), x.sends(type)]],
    [
      /^CCF$/,
      (s, { x, circuits }) => [s.iam({ continuity: 1 }), x.sends("CCF"), expect(circuits("ships").busy).toBe(0)],
    ],
    [/^IAM continuity=1 without COT$/, (s) => [s.iam({ continuity: 1 }), s.iam({ cic: 2, continuity: 2 })]],
    [/^IAM continuity=1 then COT$/, (s, { x }) => [s.iam({ continuity: 1 }), s.held(SECOND), x.sends("COT")]],
    [
      /^IAM continuity=1 then SAM then COT$/,
      (s, { x }) => [
        s.iam({ continuity: 1, called: "8703" }),
        x.sends("SAM", { called: "23456710" }),
        s.held(SECOND),
        x.sends("COT"),
      ],
    ],
    [/^number incomplete$/, (s) => s.iam({ called: NUMBER.ship.slice(0, -1) })],
    [/^coast link lost after answer$/, (s, { coast }) => [s.answered(), coast.link.close()]],
    [/^national number$/, (s) => s.iam({ called: "323456710", nature: 2 }), { node: { countryCode: "870" } }],
    [/^FOT$/, (s, { x, circuits }) => [s.answered(), x.sends("FOT"), expect(circuits("ships").busy).toBe(1)]],
  ],
  "ship-to-shore": [
    [/^priority (\w+)$/, (s, _, priority) => s.dial({ priority })],
    [/^(?:service audio-3k1|echo control not needed)$/, (s) => s.dial({ service: "audio-3k1" })],
    [/^(?:carrier-identifier|echo control needed|continuity check not needed)$/, (s) => s.dial()],
    [/^continuity check needed$/, (s) => s.dial(), { trunks: { b: { continuityCheck: 1, bearer: "simulated" } } }],
    [
      /^number in the trunk's country$/,
      (s, { x }) => [s.dial(), expect(x.inbox[0].called).toBe(`${NUMBER[x.name].slice(2)}F`)],
      { trunks: { b: { countryCode: "44" }, t: { countryCode: "30" } } },
    ],
    [
      /^number in another country$/,
      (s) => s.dial(),
      { trunks: { b: { countryCode: "33" }, t: { countryCode: "33" } } },
    ],
    [/^channel-release$/, (s, { coast }) => [s.talking(), coast.sends("channel-release")]],
    [/^answer timer expires$/, (s, { coast }) => [s.complete(), s.held(2 * MINUTE), coast.receives("channel-release")]],
    [
      /^clear-back timer expires$/,
      (s, { coast }) => [s.clearBack(), s.held(MINUTE), coast.receives("channel-release")],
    ],
    [/^CBK$/, (s) => [s.clearBack(), s.held(MINUTE)]],
    [/^(?:CBK|network SUS) then (RAN|RES)$/, (s, { x }, type) => [s.clearBack(), x.sends(type), s.held(10 * MINUTE)]],
    [/^REL (\d+)$/, (s, { x }, cause) => [s.seized(), x.sends("REL", { cause })]],
    [/^(ACM|CON) (charge=.*)$/, (s, { x }, type, fields) => [s.seized(), x.sends(type, pairsIn(fields))]],
    [/^(ACM .*)$/, (s, { x }, text) => [s.seized(), x.sends("ACM", tupAcm(text))]],
    [/^(AN[MCN])(.*)$/, (s, { x }, type, fields) => [s.complete(), x.sends(type, pairsIn(fields))]],
    [/^([A-Z]{3})$/, (s, { x }, type) => [s.seized(), x.sends(type)]],
    [
      /^service-address without carrier-identifier$/,
      (s, { x, coast }) => [
        s.request(),
        coast.receives("channel-assignment"),
        coast.sends("service-address", { digits: `00${NUMBER[x.name]}` }),
      ],
    ],
    [
      /^no free circuit$/,
      (s) => [s.seized(), s.dial({ ses: SES.other })],
      { trunks: { b: { circuits: "1" }, t: { circuits: "1" } } },
    ],
    ...refusedCalls,
  ],
  "ship-to-ship": shipToShip,
};

const expectations = [
  ...shipExpectations,
  [
    /^tone ringing$/,
    ({ bearer, x }) => expect(bearer.commands.at(-1)).toEqual({ on: `${x.name}/1`, kind: "tone", tone: "ringing" }),
  ],
  [/^ANM without backward call indicators$/, ({ x }) => x.receives("ANM", { hex: "0900" })],
  [
    /^REL (\d+)(?: location (\d+))?$/,
    ({ x }, cause, location) =>
      x.receives("REL", { cause: Number(cause), ...(location && { location: Number(location) }) }),
  ],
  // A ship's number makes TUP's initial address message an IAI.
  [
    /^IAM (.*?)( then COT)?$/,
    ({ x }, fields, cot) => [x.receives(x.system === "tup" ? "IAI" : "IAM", pairsIn(fields)), cot && x.receives("COT")],
  ],
  [/^ACM (charge=.*)$/, ({ x }, fields) => x.receives("ACM", pairsIn(fields))],
  [/^(ACM .*)$/, ({ x }, text) => x.receives("ACM", tupAcm(text))],
  [/^([A-Z]{3})(?:\|[A-Z]{3})?$/, ({ x }, type) => x.receives(type)],
];

test("both files have been read", () => {
  expect(SYSTEMS.map((ours) => cases.filter(({ system }) => system === ours).length)).toEqual([102, 78]);
});

test.each(cases)("$table $call $system: $given gives $expected", async ({ call, system, given, expected }) => {
  const [scene, outcome] = [choose(givens[call], given), choose(expectations, expected)];
  const started = await bench(scene.changes);
  const world = { ...started, x: system === "tup" ? started.t : call === "shore-to-ship" ? started.a : started.b };
  await scene.run(stepsOf(world), world, ...scene.captured);
  outcome.run(world, ...outcome.captured);
  // A case speaks of one side only.
  for (const party of [world.x, world.coast]) party.inbox.length = 0;
});
