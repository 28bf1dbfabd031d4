/** The model-transcribed cases of Q.1112 for R2 and No. 5, with tones as events and in-band. */
import { expect, test } from "vitest";
import { MINUTE, NUMBER, SECOND, SES } from "../support/bench.js";
import { CARRIAGES, no5Address, r2Address, toneBench } from "../support/tones.js";
import {
  andThen,
  casesFor,
  choose,
  failedCallsToShips,
  refusedCalls,
  shipExpectations,
  shipSteps,
  shipToShip,
} from "./q1112-cases.js";

const SYSTEMS = ["r2", "no5"];
const cases = casesFor(SYSTEMS).flatMap((row) => CARRIAGES.map((tones) => ({ ...row, tones })));
const SHIP = NUMBER.ship.slice(3);

function stepsOf(world) {
  const { x, coast, clock } = world;
  const r2 = x.system === "r2";
  const signals = (type) => [x.sends(type), r2 || x.receives("acknowledgement")];
  const steps = {
    ...shipSteps(world),
    signals,
    /** Tones take up to a second to be recognised, so the silence is checked until two before the end. */
    held(duration) {
      clock.advance(duration - 2 * SECOND);
      expect([x.inbox, coast.inbox]).toEqual([[], []]);
      clock.advance(2 * SECOND);
    },
    async iam({ called = NUMBER.ship, address = r2 ? r2Address(called) : no5Address(called), category } = {}) {
      await x.dials(address, { category });
      clock.until(() => coast.inbox.some(({ type }) => type === "call-announcement") || x.inbox.length > 0);
    },
    announced: () => andThen(steps.iam(), () => coast.receives("call-announcement")),
    ringing: () => andThen(steps.announced(), () => [coast.sends("carrier-identifier"), r2 && x.receives("B-6")]),
    answered: () => andThen(steps.ringing(), () => [coast.sends("connect"), x.receives("answer")]),
    firstSignal: (request) => [steps.dial(request), x.receives("seizure"), x.sends("acknowledgement"), x.upcoming()],
    /** Leaves what was sent in `world.sent`. */
    async seized(request) {
      steps.dial(request);
      world.sent = r2 ? await x.collects() : x.receives("seizing") && x.receives("address");
    },
    complete: () => andThen(steps.seized(), () => [r2 && x.sends("B-6"), coast.receives("through-connect")]),
    talking: () => andThen(steps.complete(), () => [signals("answer"), coast.receives("connect")]),
    clearBack: () => andThen(steps.talking(), () => signals("clear-back")),
  };
  return steps;
}

const abroad = { trunks: { r: { countryCode: "33" }, n: { countryCode: "33" } } };
const afloat = { node: { countryCode: "870" } };

const givens = {
  "shore-to-ship": [
    [/^II-(\d+)$/, (s, _, category) => s.iam({ category })],
    [/^language digit 2 then II-7$/, (s) => s.iam({ address: [12, `8702${SHIP}`], category: 7 })],
    [/^I-(\d+) then the country code$/, (s, _, first) => s.iam({ address: r2Address(NUMBER.ship, Number(first)) })],
    [/^(?:discriminating digit 0|KP2)$/, (s) => s.iam()],
    [/^language digit 2$/, (s) => s.iam({ address: `KP2 870 2 ${SHIP} ST` })],
    [/^KP1$/, (s) => s.iam({ address: `KP1 0 ${SHIP} ST` }), afloat],
    [/^carrier-identifier$/, (s, { coast }) => andThen(s.announced(), () => coast.sends("carrier-identifier"))],
    [/^connect$/, (s, { coast }) => andThen(s.ringing(), () => coast.sends("connect"))],
    [/^awaiting connect$/, (s) => s.ringing()],
    [/^channel-release after answer$/, (s, { coast }) => andThen(s.answered(), () => coast.sends("channel-release"))],
    [/^coast link lost after answer$/, (s, { coast }) => andThen(s.answered(), () => coast.link.close())],
    [/^clear-forward$/, (s, { x }) => andThen(s.answered(), () => x.sends("clear-forward"))],
    [
      /^forward transfer$/,
      async (s, { x, clock, circuits }) => {
        await s.answered();
        x.sends("forward-transfer");
        clock.advance(850);
        x.sends("silence");
        clock.advance(SECOND);
        expect(circuits("ships").busy).toBe(1);
      },
    ],
    [
      /^number incomplete$/,
      (s, { x }) => [x.sends(x.system === "r2" ? "seizure" : "seizing"), x.receives(x.upcoming().type), s.partly()],
    ],
    [
      /^all digits but no group II signal$/,
      (_, { x }) => {
        x.sends("seizure");
        for (const signal of r2Address(NUMBER.ship)) [x.receives(x.upcoming().type), x.sends(`I-${signal}`)];
        x.receives("A-3");
      },
    ],
    ...failedCallsToShips,
  ],
  "ship-to-shore": [
    [/^priority (\w+)$/, (s, _, priority) => s.seized({ priority })],
    [/^service audio-3k1$/, (s) => s.seized({ service: "audio-3k1" })],
    [
      /^number in the trunk's country$/,
      (s) => s.seized(),
      { trunks: { r: { countryCode: "51" }, n: { countryCode: "685" } } },
    ],
    [/^number in another country$/, (s) => s.seized(), abroad],
    [/^number in another country, echo control not needed$/, (s) => s.seized({ service: "audio-3k1" }), abroad],
    [
      /^A-14 on a terminal call$/,
      (s, { x }) => [s.firstSignal(), x.receives("I-10"), x.sends("A-14")],
      { trunks: { r: { countryCode: "51" } } },
    ],
    [/^(A-\d+)$/, (s, { x }, signal) => [s.firstSignal(), x.receives("I-14"), x.sends(signal)]],
    [/^(B-\d+)$/, (s, { x }, signal) => andThen(s.seized(), () => x.sends(signal))],
    [/^ST sent$/, (s) => s.seized()],
    [/^busy-flash$/, (s, { x }) => andThen(s.complete(), () => x.sends("busy-flash"))],
    [/^answer$/, (s) => andThen(s.complete(), () => s.signals("answer"))],
    [/^channel-release$/, (s, { coast }) => andThen(s.talking(), () => coast.sends("channel-release"))],
    [/^clear-back$/, (s) => andThen(s.clearBack(), () => s.held(MINUTE))],
    [/^clear-back then answer$/, (s) => andThen(s.clearBack(), () => [s.signals("answer"), s.held(3 * MINUTE)])],
    [
      /^answer timer expires$/,
      (s, { coast }) => andThen(s.complete(), () => [s.held(2 * MINUTE), coast.receives("channel-release")]),
    ],
    [
      /^clear-back timer expires$/,
      (s, { coast }) => andThen(s.clearBack(), () => [s.held(MINUTE), coast.receives("channel-release")]),
    ],
    [
      /^service-address without carrier-identifier$/,
      (s, { x, coast, clock }) => {
        s.request();
        coast.receives("channel-assignment");
        coast.sends("service-address", { digits: `00${NUMBER[x.name]}` });
        clock.advance(SECOND);
      },
    ],
    [
      /^no free circuit$/,
      (s) => andThen(s.complete(), () => s.dial({ ses: SES.other })),
      { trunks: { r: { circuits: "1" }, n: { circuits: "1" } } },
    ],
    ...refusedCalls,
  ],
  "ship-to-ship": shipToShip,
};

function toneOn({ far, x, clock }) {
  clock.advance(500);
  return far(x.name).tone(6000);
}

/** Of the alternatives in a case, the first is what we send, except where the note says that it is the same tone. */
const expectations = [
  [/^no call-announcement$/, ({ coast, clock }) => [clock.advance(5 * SECOND), expect(coast.inbox).toEqual([])]],
  [/^(no line signal; )?tone ringing$/, (world) => expect([toneOn(world), world.x.inbox]).toEqual(["ringing", []])],
  [/^tone SIT/, (world) => expect([toneOn(world), world.x.inbox]).toEqual(["special-information", []])],
  [/^A-4\|B-4$/, ({ x }) => x.receives("B-4")],
  [/^(B-\d+|I-14|answer|clear-back|clear-forward|busy-flash)(?:\|.*)?$/, ({ x }, type) => x.receives(type)],
  [/^II-(\d+)$/, ({ sent }, category) => expect(sent.category).toBe(Number(category))],
  [/^no country code$/, ({ sent }) => expect(sent.signals).toEqual([...r2Address(NUMBER.r).slice(3), 15])],
  [
    /^I-(\d+) then the country code$/,
    ({ sent }, first) => expect(sent.signals).toEqual([...r2Address(NUMBER.r, Number(first)), 15]),
  ],
  [/^(?:discriminating digit 0|KP2)$/, ({ sent }) => expect(sent.digits).toBe("KP2 685000123 ST")],
  [/^KP1$/, ({ sent }) => expect(sent.digits).toBe("KP1 000123 ST")],
  ...shipExpectations,
];

test("both files have been read", () => {
  expect(
    SYSTEMS.map((ours) => cases.filter(({ system, tones }) => system === ours && tones === "inband").length),
  ).toEqual([75, 50]);
});

test.each(cases)(
  "$table $call $system $tones: $given gives $expected",
  async ({ call, system, given, expected, tones }) => {
    const [scene, outcome] = [choose(givens[call], given), choose(expectations, expected)];
    const started = await toneBench(tones, scene.changes);
    const world = { ...started, x: system === "r2" ? started.r : started.n };
    const { x, clock } = world;
    const steps = stepsOf(world);
    steps.partly = () => {
      if (system === "no5") x.sends("address", { digits: no5Address(NUMBER.ship).replace("0 ST", "") });
      else for (const signal of r2Address(NUMBER.ship).slice(0, -1)) [x.sends(`I-${signal}`), x.receives("A-1")];
      clock.advance(5 * SECOND);
    };
    await scene.run(steps, world, ...scene.captured);
    outcome.run(world, ...outcome.captured);
    // A case speaks of one side only.
    for (const party of [world.x, world.coast]) party.inbox.length = 0;
  },
);
