/**
 * A gateway on a simulated clock and network, with two ISUP exchanges (a, b), two TUP ones (t, u), two HLRs and a
 * coast station. They exchange real bytes. A test fails if a party is left with a message that it did not expect.
 */
import { expect, onTestFinished } from "vitest";
import { endpointOf } from "../../adapters/common/settings/endpoint-names.js";
import { MediaEngine } from "../../adapters/media/rtp/engine.js";
import { loadConfiguration } from "../../gateway/config/load.js";
import { BaseStations } from "../../gateway/lab/base-stations.js";
import { CoastStation } from "../../gateway/lab/coast-station.js";
import { Exchange } from "../../gateway/lab/exchange.js";
import { Hlr } from "../../gateway/lab/hlr.js";
import { No5Exchange } from "../../gateway/lab/no5-exchange.js";
import { AspLink } from "../../gateway/lab/peer-link.js";
import { R2Exchange } from "../../gateway/lab/r2-exchange.js";
import { SipPeer } from "../../gateway/lab/sip-peer.js";
import { TrunkGateway } from "../../gateway/lab/trunk-gateway/gateway.js";
import { createMetrics } from "../../gateway/monitoring/metrics.js";
import { Gateway } from "../../gateway/node/gateway.js";
import { folderWith } from "./files.js";
import { MemoryDatagrams, MemoryNetwork, SimulatedClock } from "./simulation.js";

export const NUMBER = {
  a: "33199001234",
  b: "442079460123",
  t: "302100000123",
  u: "861000000123",
  r: "5110000123",
  s: "5410000123",
  n: "68500123",
  m: "6790000123",
  soft: "12125550123",
  carrier: "493012345678",
  mobile: "33612345678",
  roaming: "33699000123",
  ship: "870323456710",
  otherShip: "870323456720",
};
export const SES = { ship: "0A1B2C", other: "0A1B2D", barred: "0A1B2E", unauthorized: "0A1B2F" };
export const [SECOND, MINUTE] = [1000, 60_000];

const m3ua = (port) => ({ type: "m3ua", listen: `127.0.0.1:${port}`, heartbeat: "0", timers: { recovery: "0" } });
const trunk = (signalling, link, pointCode) => ({ signalling, link, pointCode, circuits: "1-30" });

export const standard = {
  node: { pointCode: 100, globalTitle: "33600000001", countryCode: "33" },
  links: {
    a: m3ua(1),
    b: m3ua(2),
    t: m3ua(3),
    u: m3ua(4),
    stp: m3ua(5),
    coast: { type: "inmarsat-b", listen: "127.0.0.1:6", secret: "s3cret" },
  },
  trunks: {
    a: trunk("isup", "a", 200),
    b: trunk("isup", "b", 210),
    t: trunk("tup", "t", 220),
    u: trunk("tup", "u", 230),
    ships: { signalling: "inmarsat-b", link: "coast", circuits: "1-4" },
  },
  titles: [
    { prefix: "336", link: "stp", pointCode: 400 },
    { prefix: "336", link: "stp", pointCode: 401 },
  ],
  hlrs: { home: { type: "map" } },
  ships: [
    { number: "323456710", ses: SES.ship, terminal: "01" },
    { number: "323456720", ses: SES.other, terminal: "02" },
    { number: "323456730", ses: SES.barred, terminal: "01", barred: true },
    { number: "323456740", ses: SES.unauthorized, terminal: "01", authorized: false },
  ],
  routes: [
    { prefix: "331", length: 11, trunk: "a" },
    { prefix: "44", length: 12, trunk: "b" },
    { prefix: "30", length: 12, trunk: "t" },
    { prefix: "86", length: 12, trunk: "u" },
    { prefix: "336", length: 11, interrogate: "home" },
    { prefix: "33699", length: 11, trunk: "b" },
    { prefix: "8703", length: 12, trunk: "ships" },
    { prefix: "1900", barred: true },
    { prefix: "3300", unallocated: true },
  ],
};

const isObject = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

/** Null removes a key. */
export function merge(base, changes) {
  if (!isObject(base) || !isObject(changes)) return changes ?? undefined;
  return {
    ...base,
    ...Object.fromEntries(Object.entries(changes).map(([key, value]) => [key, merge(base[key], value)])),
  };
}

/** Every configuration that this test file has loaded, so that each is read once and its rows' hits add up. */
export const configurations = new Map();

function configurationOf({ routes = [], ...changes }, files) {
  const kept = standard.routes.filter(({ prefix }) => !routes.some((route) => route.prefix === prefix && !route.from));
  const written = { ...merge(standard, changes), routes: [...kept, ...routes] };
  const key = JSON.stringify([written, files]);
  if (!configurations.has(key))
    configurations.set(key, loadConfiguration(folderWith({ ...files, "gateway.yaml": written })("gateway.yaml")));
  return configurations.get(key);
}

/** Tones take time, so a party that waits for a signal lets the clock run. */
export function makePatient(party, clock) {
  const receives = party.receives.bind(party);
  party.upcoming = (patience) => {
    clock.until(() => party.inbox.length > 0, patience);
    return party.inbox[0];
  };
  party.arrival = () => party.upcoming(6000);
  party.receives = (...expected) => {
    party.upcoming();
    return receives(...expected);
  };
}

/** A softswitch at each address that a SIP trunk names. The first has the trunk's name, and the second that name and 2. */
async function sipPeersOf({ trunks, links }, network, absent) {
  const peers = {};
  for (const [trunk, { settings }] of trunks) {
    const { peer = [], transport, link } = settings;
    for (const [index, local] of peer.entries()) {
      const name = index === 0 ? trunk : `${trunk}${index + 1}`;
      if (absent.includes(name) || !/^[\d.]+$|:/.test(local.host)) continue;
      const { listen, tls } = links.get(link[0]).settings;
      const [gateway] = transport === "tls" ? tls.listen : listen;
      peers[name] = new SipPeer(name, { local, gateway, transport, rtpPort: local.port + 1000 });
      await peers[name].open(transport === "tls" ? { tcp: network.tls({}) } : network);
    }
  }
  return peers;
}

/** A trunk gateway for each media gateway, under its name. The RTP ports of the first start at 4000, and of the next at 4200. */
async function trunkGatewaysOf({ mediaGateways, trunks }, network, clock, datagrams, absent) {
  const simulated = {};
  for (const [index, [name, { connect, listen }]] of Object.entries(mediaGateways).entries()) {
    if (absent.includes(name)) continue;
    const endpoints = [...trunks.values()]
      .filter(({ settings }) => settings.mediaGateway === name)
      .flatMap(({ settings }) => settings.circuits.map((circuit) => endpointOf(settings.endpoint, circuit)));
    const rtp = { host: connect.host, port: 4000 + 200 * index };
    simulated[name] = new TrunkGateway({ local: connect, agent: listen, endpoints, clock: clock.background, rtp });
    await simulated[name].open(network.udp, datagrams);
  }
  return simulated;
}

export function journalInto(records) {
  const nothing = () => undefined;
  return {
    ...{ changed: nothing, recovered: nothing },
    ...{ ended: (_, record) => records.push(record), record: (record) => records.push(record) },
  };
}

/** The rounds of the registers and of each media gateway's audits never end, and each open SIP connection has a timer. */
export function expectNothingHeld(clock, ...gateways) {
  const sum = (list, count) => list.reduce((total, item) => total + count(item), 0);
  const trunks = gateways.flatMap(({ switchboard }) => [...switchboard.office.trunks.values()]);
  const registers = gateways.flatMap(({ mobility }) => [mobility.hlr ?? [], mobility.vlr ?? []].flat());
  const held = {
    calls: sum(gateways, ({ switchboard }) => switchboard.calls.size),
    circuits: sum(trunks, (trunk) => trunk.circuits().busy + (trunk.sessions?.calls ?? 0)),
    mobiles: sum(trunks, (trunk) =>
      trunk.cells ? trunk.legs.size + trunk.awaitingCircuit.size + trunk.engaged.size : 0,
    ),
    queued: sum(
      trunks.flatMap(({ cells }) => cells?.view() ?? []),
      ({ queued }) => queued,
    ),
    connections: sum(
      gateways.flatMap(({ mobility }) => mobility.accesses),
      ({ connections }) => connections.size,
    ),
    dialogues: sum(gateways, ({ sccp }) => sccp.dialogues),
    timers:
      [...clock.timers].filter(({ background }) => !background).length -
      sum(registers, ({ timers }) => timers.size) -
      sum(gateways, ({ mediaGateways, active }) => (active ? mediaGateways.all.size : 0)) -
      sum(
        gateways.flatMap(({ links }) => links),
        ({ endpoint }) => endpoint?.counts.connections ?? 0,
      ),
  };
  expect(held).toEqual({ calls: 0, circuits: 0, mobiles: 0, queued: 0, connections: 0, dialogues: 0, timers: 0 });
}

/**
 * `changes` go on top of `standard`. With `start: false` the gateway waits, as a standby does; with `connect: false` no
 * neighbour is connected; with `reset: false` none answers its reset. `now` sets the clock.
 */
export async function bench(
  changes = {},
  { files, connect = true, reset = true, start = true, absent = [], registers, load, left, now } = {},
) {
  const configuration = configurationOf(changes, files);
  const clock = new SimulatedClock();
  clock.time = now ?? clock.time;
  const network = new MemoryNetwork();
  const logs = [];
  const logger = {
    isDebugEnabled: () => false,
    isLevelEnabled: (level) => level !== "debug",
    log: (line) => logs.push(line),
  };
  const bearer = { commands: [], reports: new Map() };
  const bearers = (trunk, circuit, report) => {
    bearer.reports.set(`${trunk}/${circuit}`, report);
    return { command: (command) => bearer.commands.push({ on: `${trunk}/${circuit}`, ...command }) };
  };
  const records = [];
  const journal = journalInto(records);
  const datagrams = new MemoryDatagrams(clock.background);
  const media = (notify) => new MediaEngine(clock.background, datagrams, Math.random, notify);
  const exchanges = {};
  for (const [name, trunk] of configuration.trunks) {
    if (!trunk.system.line || absent.includes(name)) continue;
    exchanges[name] = new (trunk.system.name === "r2" ? R2Exchange : No5Exchange)(name, trunk);
    await exchanges[name].open(clock.background, datagrams);
  }
  const softswitches = await sipPeersOf(configuration, network, absent);
  const trunkGateways = await trunkGatewaysOf(configuration, network, clock, datagrams, absent);
  const gateway = new Gateway(configuration, {
    clock: clock.scoped(),
    transports: network,
    logger,
    random: () => 0,
    bearers,
    journal,
    media,
    registers,
    load,
  });
  if (start) await gateway.start(left);

  const links = Object.fromEntries([...configuration.links.keys()].map((name) => [name, new AspLink()]));
  const coast = new CoastStation("coast");
  const place = (link, pointCode) => {
    const { pointCodeBits, networkIndicator } = configuration.links.get(link).settings;
    return { link: links[link], pointCode, gateway: 100, pointCodeBits, networkIndicator };
  };
  for (const [name, { system, settings }] of configuration.trunks) {
    if (settings.pointCode)
      exchanges[name] = new Exchange(name, system.name, place(settings.link[0], settings.pointCode[0]));
  }
  const hlr = new Hlr("hlr", place("stp", 400));
  const otherHlr = new Hlr("other hlr", place("stp", 401));
  const radio = new BaseStations("radio");
  links.coast = coast.link;
  if (links.radio) links.radio = radio.link;
  const join = (name, link = links[name]) =>
    void link.connect(network, gateway.links.find((own) => own.name === name).listening);

  if (connect) {
    for (const { name, listening, endpoint } of gateway.links) if (listening.length > 0 && !endpoint) join(name);
    coast.sends("hello", { version: 1, secret: "s3cret" });
    coast.receives("welcome", { version: 1 });
    if (links.radio) radio.sends("hello", { version: 1 });
    for (const exchange of reset ? Object.values(exchanges) : []) {
      const resets = new Map(exchange.inbox.splice(0).map((signal) => [signal.cic, signal]));
      for (const signal of resets.values()) exchange.acknowledge(signal);
    }
  }
  const parties = [...Object.values(exchanges), ...Object.values(softswitches), hlr, otherHlr, coast, radio];
  const hasMedia = gateway.rtp.plans.some(({ circuits }) => circuits?.length > 0);
  if (hasMedia) {
    for (const party of parties) makePatient(party, clock);
    clock.advance(100);
  }
  logs.length = 0;

  onTestFinished(({ task }) => {
    if (task.result?.state === "fail") return;
    expect(parties.flatMap(({ name, inbox }) => inbox.map((signal) => `${name}: ${JSON.stringify(signal)}`))).toEqual(
      [],
    );
    expect(logs.filter(({ message }) => message === "internal fault")).toEqual([]);
    expect(Object.values(trunkGateways).flatMap(({ violations }) => violations)).toEqual([]);
  });

  const trunks = gateway.office.trunks;
  const metrics = createMetrics(gateway);
  return {
    ...exchanges,
    ...softswitches,
    ...trunkGateways,
    ...{
      gateway,
      clock,
      network,
      datagrams,
      links,
      join,
      coast,
      radio,
      parties,
      hlr,
      otherHlr,
      logs,
      bearer,
      records,
    },
    reload: (next, nextFiles) => gateway.reload({ ...configurationOf(next, nextFiles), store: configuration.store }),
    operator: (name) => trunks.get(name).maintenance,
    circuits: (name) => trunks.get(name).circuits(),
    alarms: () => [...gateway.monitor.alarms].flatMap(([name, count]) => Array(count).fill(name)),
    returnTone: (trunk, circuit) => bearer.reports.get(`${trunk}/${circuit}`)({ kind: "check-passed" }),
    async metric(name, labels = {}) {
      const { values } = await metrics.getSingleMetric(`crossoffice_${name}`).get();
      const matching = values.filter((sample) =>
        Object.entries(labels).every(([key, value]) => sample.labels[key] === value),
      );
      return matching.reduce((sum, { value }) => sum + value, 0);
    },
    /** Nothing is held: no call, circuit, dialogue, timer or sound. */
    expectIdle(lastSounds = 1500) {
      if (hasMedia) {
        if (lastSounds > 0) clock.advance(lastSounds);
        const own = gateway.rtp.plans.flatMap(({ local, circuits = [] }) => circuits.map((_, n) => local.port + 2 * n));
        const late = datagrams.sent.filter(
          ({ at, bytes, from }) => at > clock.now() - 200 && bytes[1] === 8 && own.includes(from),
        );
        expect(late.map(({ from }) => from)).toEqual([]);
      }
      // SIP's transactions stay for 32 s, to absorb repeats.
      if (Object.keys(softswitches).length > 0) clock.advance(33 * SECOND);
      expectNothingHeld(clock, gateway);
      expect(Object.values(trunkGateways).flatMap(({ held }) => held)).toEqual([]);
    },
  };
}
