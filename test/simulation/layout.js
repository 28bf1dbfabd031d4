/** The simulated gateway's configuration, and what is dialled. */
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { loadConfiguration } from "../../dist/gateway/config/load.js";

const some = (count, make) => Array.from({ length: count }, (_, index) => make(index));

export const PORT = { stp: 1, coast: 2, radio: 3 };
/** Another program listens here. */
export const TAKEN_PORT = 4;
export const SIP_PORT = 5060;
/** The first two are the peers of the trunk `soft`, and the third is that of the SIP-I trunk `carrier`. */
export const SOFTSWITCHES = [{ port: 5080 }, { port: 5081 }, { port: 5090, isup: true }];
/** The numbers whose route lets media go direct, and those whose route does not. */
export const SIP_NUMBERS = { direct: ["12125550123", "49302312512"], relayed: ["13125550123", "48221234567"] };
export const EXCHANGES = {
  a: { signalling: "isup", pointCode: 200, circuits: 256, number: "33199001234" },
  b: { signalling: "isup", pointCode: 210, circuits: 256, number: "44207946012" },
  t: { signalling: "tup", pointCode: 220, circuits: 256, number: "30210000012" },
  u: { signalling: "tup", pointCode: 230, circuits: 24, number: "86100000012" },
  g: { signalling: "isup", pointCode: 240, circuits: 64, number: "39060000012", mediaGateway: "mg", checks: true },
  h: { signalling: "tup", pointCode: 250, circuits: 16, number: "34910000012", mediaGateway: "mh" },
};
export const AGENT_PORT = 2727;
export const MEDIA_GATEWAY_PORTS = { mg: 2427, mh: 2428 };
export const endpointName = (trunk, circuit) => `ds/e1-1/${circuit}@${EXCHANGES[trunk].mediaGateway}`;
/** A call that leaves on one of these comes back on its twin, and goes on to `b`. */
export const TWINS = { r: "s", s: "r", n: "m", m: "n" };
export const SHIPS = some(20, (index) => ({ number: `3234567${10 + index}`, ses: `A${index}`, terminal: "01" }));
export const CARDS = some(30, (index) => ({
  imsi: `0010100000000${10 + index}`,
  msisdn: `336110000${10 + index}`,
  forwardBusy: index % 3 ? null : EXCHANGES.t.number,
}));
export const CELLS = ["harbour", "market", "airport"];
export const FIXED = Object.values(EXCHANGES).flatMap(({ number, mediaGateway }) => (mediaGateway ? [] : number));
export const ON_GATEWAYS = [EXCHANGES.g.number, EXCHANGES.g.number, EXCHANGES.h.number];

/** Each as often as it is listed. */
export const DIALLED = [
  ...some(16, () => FIXED.map((number) => [number])).flat(),
  ...some(20, () => ["33639981234"]),
  ...some(5, () => SHIPS.map(({ number }) => `870${number}`)),
  ...some(3, () => CARDS.map(({ msisdn }) => msisdn)),
  ...some(8, () => Object.values(SIP_NUMBERS).flat()),
  ...some(2, () => ON_GATEWAYS),
  ...[["5110000123"], ["68500123"], ["99900000000"], ["442"]],
];

const listening = (type, name) => ({ type, listen: `127.0.0.1:${PORT[name]}` });
const tones = (signalling, index) => ({
  signalling,
  circuits: "1-8",
  rtp: { local: `127.0.0.1:${10_000 + 100 * index}`, remote: "127.0.0.1:20000" },
});

const whole = {
  circuits: Object.fromEntries(Object.entries(EXCHANGES).map(([name, { circuits }]) => [name, [0, circuits - 1]])),
  blocked: {},
  routeOfA: "a",
  answer: 120_000,
  sip: { port: SIP_PORT, peers: [5080, 5081], direct: true, ports: [22_000, 22_999] },
};
const edition = (changes) => ({
  ...whole,
  ...changes,
  circuits: { ...whole.circuits, ...changes.circuits },
  sip: { ...whole.sip, ...changes.sip },
});

/** The files that are reloaded. A range is its first and last circuit, and a trunk without circuits is left out. */
export const EDITIONS = [
  {},
  { routeOfA: "b", answer: 1000, sip: { peers: [5081], T2: "2s" } },
  { circuits: { b: [0, 127], t: [64, 255], g: [16, 63] }, blocked: { a: [0, 39] }, sip: { ports: [22_900, 23_019] } },
  { circuits: { u: undefined, h: undefined }, blocked: { b: [100, 163], t: [7, 7], g: [0, 19] }, answer: 1000 },
  {
    circuits: { a: [32, 255], u: [0, 11] },
    blocked: { b: [120, 120], t: [0, 99], u: [0, 3] },
    routeOfA: "t",
    sip: { direct: false },
  },
].map(edition);

/** The file of the calm at the end. It has no pings, so that every transaction can end. */
export const LAST_EDITION = edition({ sip: { ping: "0" } });

/** Files that a running gateway must refuse for `cause`. Each has other changes too, none of which may take effect. */
export const REFUSED = [
  { cause: /limits.traceMegabytes/, traceMegabytes: 2 },
  { cause: /trunks.b: /, pointCodes: { b: 211 }, needsCallOn: "b" },
  { cause: /links.sip/, sip: { port: SIP_PORT + 1 }, needsCallOn: "soft" },
  { cause: /EADDRINUSE/, links: { spare: { type: "m3ua", listen: `127.0.0.1:${TAKEN_PORT}` } } },
].map((reason) => edition({ ...reason, routeOfA: "u", circuits: { t: [0, 9] }, blocked: { a: [0, 255] } }));

const sipTrunk = (ports, keys) => ({
  ...{ signalling: "sip", link: "sip", peer: ports.map((port) => `127.0.0.1:${port}`) },
  ...{ sessionExpires: "90s", trusted: true, ...keys },
});

const fileOf = ({ sip, circuits, blocked, routeOfA, answer, traceMegabytes = 1, pointCodes, links }) => ({
  node: { pointCode: 100, globalTitle: "33600000001", countryCode: "33" },
  media: { address: "127.0.0.1", ports: sip.ports.join("-") },
  mediaGateways: Object.fromEntries(
    Object.entries(MEDIA_GATEWAY_PORTS).map(([name, port]) => [
      name,
      { type: "mgcp", connect: `127.0.0.1:${port}`, listen: `127.0.0.1:${AGENT_PORT}` },
    ]),
  ),
  links: {
    sip: { type: "sip", listen: `127.0.0.1:${sip.port}`, timers: { T2: sip.T2 } },
    stp: { ...listening("m3ua", "stp"), heartbeat: "0" },
    coast: listening("inmarsat-b", "coast"),
    radio: listening("mobile", "radio"),
    ...links,
  },
  // Each file has a folder of its own, and must name the same store. The simulation never opens it.
  store: join(tmpdir(), "unused.db"),
  limits: { traceMegabytes },
  timers: { answer: `${answer}ms` },
  trunks: {
    ...Object.fromEntries(
      Object.entries(EXCHANGES).map(([name, { signalling, pointCode, mediaGateway, checks }]) => [
        name,
        circuits[name] && {
          ...{ signalling, link: "stp", pointCode: pointCodes?.[name] ?? pointCode },
          ...{ circuits: circuits[name].join("-"), blocked: blocked[name]?.join("-") },
          ...(mediaGateway && { mediaGateway, endpoint: endpointName(name, "{circuit}") }),
          ...(checks && { continuityCheck: 4 }),
        },
      ]),
    ),
    ...Object.fromEntries(Object.keys(TWINS).map((name, index) => [name, tones(index < 2 ? "r2" : "no5", index)])),
    soft: sipTrunk(sip.peers, { ping: sip.ping ?? "5s", selection: "rotate", reliableProvisionals: true }),
    carrier: sipTrunk([5090], { ping: "0", isup: true }),
    ships: { signalling: "inmarsat-b", link: "coast", circuits: "1-12" },
    mobiles: {
      ...{ signalling: "mobile", link: "radio", emergency: EXCHANGES.a.number, offAir: true },
      cells: Object.fromEntries(
        CELLS.map((cell, index) => [cell, { channels: `${4 * index}-${4 * index + 3}`, queue: 2, neighbours: CELLS }]),
      ),
    },
  },
  titles: [{ prefix: "33639", link: "stp", pointCode: 400 }],
  hlrs: { home: { type: "map" }, own: { type: "local" } },
  vlr: { link: "radio", areas: { town: CELLS }, roamingNumbers: "33698000100-33698000199", authenticate: "never" },
  ships: SHIPS,
  routes: [
    ...Object.entries(SIP_NUMBERS).flatMap(([kind, numbers]) =>
      numbers.map((number, index) => ({
        ...{ prefix: number.slice(0, 4), length: 11, trunk: index === 0 ? ["soft", "b"] : "carrier" },
        media: kind === "direct" && sip.direct ? "direct" : "relay",
      })),
    ),
    ...Object.entries(EXCHANGES).map(([name, { number }]) => ({
      prefix: number.slice(0, 3),
      length: 11,
      trunk: { a: routeOfA, u: circuits.u ? ["u", "t"] : "t", h: circuits.h ? ["h", "g"] : "g" }[name] ?? name,
    })),
    ...[
      { prefix: "33639", length: 11, interrogate: "home" },
      { prefix: "33611", length: 11, interrogate: "own" },
    ],
    ...[
      { prefix: "33698", length: 11, trunk: "mobiles" },
      { prefix: "870", length: 12, trunk: "ships" },
    ],
    ...[
      { prefix: "51", length: 10, trunk: "r" },
      { prefix: "51", length: 10, from: "s", trunk: "b" },
    ],
    ...[
      { prefix: "685", length: 8, trunk: "n" },
      { prefix: "685", length: 8, from: "m", trunk: "b" },
    ],
  ],
});

const loaded = new Map();

export function configurationOf(edition) {
  if (!loaded.has(edition)) loaded.set(edition, load(fileOf(edition)));
  return loaded.get(edition);
}

function load(written) {
  const folder = mkdtempSync(join(tmpdir(), "crossoffice-"));
  try {
    writeFileSync(join(folder, "gateway.yaml"), JSON.stringify(written));
    return loadConfiguration(join(folder, "gateway.yaml"));
  } finally {
    rmSync(folder, { recursive: true });
  }
}
