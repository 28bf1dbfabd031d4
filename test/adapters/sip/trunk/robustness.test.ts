/** Neighbours that send anything in any order, over a network that loses and repeats, leave nothing behind. */
import { expect, test } from "vitest";
import { MismatchError } from "../../../../gateway/lab/peer.js";
import { MINUTE, NUMBER } from "../../../support/bench.js";
import { sipBench } from "../../../support/sip.js";

const SEED = Number(process.env.SEED ?? 1);
const RUNS = Number(process.env.RUNS ?? 6);

function randomFrom(seed) {
  let state = seed;
  return (list) => {
    state = (state * 48_271) % 0x7fff_ffff;
    return list[state % list.length];
  };
}

const offers = [
  {},
  {},
  {},
  { sdp: false },
  { sdp: true, port: 7000 },
  { direction: "sendonly" },
  { formats: "18" },
  { sdp: "x" },
];
const reliable = (RSeq) => ({ sdp: true, headers: { Require: "100rel", RSeq } });
const fromSip = [
  ...["200", "200", "200", "200", "ACK", "ACK", "ACK", "re-INVITE", "UPDATE"].map((type) => [type, offers]),
  ...["100", "180", "183", "486", "491", "503", "481", "CANCEL", "BYE", "PRACK", "INFO"].map((type) => [type, [{}]]),
  ["180", [reliable(1), reliable(2), { tag: "fork", sdp: true }]],
  ["200", [{ tag: "fork" }]],
  [
    "302",
    [
      { headers: { Contact: `<sip:+${NUMBER.carrier}@127.0.0.1:5082>` } },
      { headers: { Contact: `<tel:+${NUMBER.a}>` } },
    ],
  ],
];
const fromIsup = ["ACM", "ANM", "ANM", "CON", "CPG", "SUS", "RES", "REL", "RLC"];

test.each(Array.from({ length: RUNS }, (_, run) => SEED + run))("seed %i", async (seed) => {
  const pick = randomFrom(7919 * seed);
  const { soft, soft2, carrier, a, clock, network, records, gateway, metric, expectIdle } = await sipBench({
    media: { ports: "20000-20005" },
    trunks: { soft: { peer: ["127.0.0.1:5080", "127.0.0.1:5082"], followRedirects: true }, a: { circuits: "1-2" } },
    routes: [{ prefix: "49", length: 12, trunk: ["carrier", "soft", "a"], media: "direct" }],
  });
  const peers = [soft, soft2, carrier];
  network.udp.fate = (deliver) => {
    for (let copies = pick([0, 2, ...Array(18).fill(1)]); copies > 0; copies--) deliver();
  };
  const numbers = [NUMBER.soft, NUMBER.carrier, NUMBER.carrier, NUMBER.a];
  const signalsBySip = () => {
    const [type, fields] = pick(fromSip);
    pick(peers).sends(type, pick(fields));
  };
  const steps = [
    ...Array(24).fill(signalsBySip),
    () => pick(peers).sends("INVITE", { called: pick(numbers), ...pick(offers) }),
    () => a.sends(pick([...fromIsup, "IAM"]), { cic: pick([1, 2]), called: pick(numbers) }),
    () => a.sends(pick(fromIsup), { cic: pick([1, 2]) }),
    () => clock.advance(pick([100, 100, 600, 5000, 40_000])),
  ];
  for (let step = 0; step < 3000; step++) {
    try {
      pick(steps)();
    } catch (error) {
      // The peer had no request to answer.
      if (!(error instanceof MismatchError)) throw error;
    }
    if (step % 20 === 0) await null;
  }

  // The softswitches now answer nothing, so the gateway's own timers must end whatever is left.
  a.observer = (_, sent, { type, cic }) => !sent && ["REL", "RSC"].includes(type) && a.sends("RLC", { cic });
  clock.advance(60 * MINUTE);
  for (const cic of [1, 2]) a.sends("RSC", { cic });
  for (const party of [...peers, a]) party.inbox.length = 0;
  expectIdle();
  expect(await metric("media_ports", { state: "busy" })).toBe(0);
  expect(records.map(({ call }) => call).sort((x, y) => x - y)).toEqual(records.map((_, index) => index + 1));
  expect([records.some(({ answered }) => answered), gateway.links.at(-1).endpoint.counts.sessions]).toEqual([true, 0]);
});
