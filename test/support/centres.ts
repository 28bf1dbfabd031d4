/**
 * Three switching centres on one simulated clock. A is the bench, and reaches B by ISUP and C by TUP. Every message
 * between them, or to and from their base stations, passes a gate where a test can hold it or lose it.
 */
import { expect, onTestFinished } from "vitest";
import { loadConfiguration } from "../../gateway/config/load.js";
import { Decoder } from "../../gateway/decode/decoder.js";
import { BaseStations, reservedChannels } from "../../gateway/lab/base-stations.js";
import { AspLink } from "../../gateway/lab/peer-link.js";
import { Gateway } from "../../gateway/node/gateway.js";
import { expectNothingHeld, journalInto, merge } from "./bench.js";
import { folderWith } from "./files.js";
import { memoryRegisters, mobileBench, settle } from "./mobiles.js";
import { MemoryNetwork } from "./simulation.js";

const LAYERS = { sccp: 3, tup: 4, isup: 5 };
export const CENTRES = {
  A: { title: "33600000001", cells: { harbour: "001-01-1-1", market: "001-01-1-2", airport: "001-01-2-3" } },
  B: { title: "33700000002", cells: { quarry: "001-01-3-1", ridge: "001-01-3-2" }, pointCode: 310, signalling: "isup" },
  C: { title: "33700000003", cells: { forest: "310-410-65534-65535" }, pointCode: 320, signalling: "tup" },
};
const poolOf = (name) => `3370000${CENTRES[name].pointCode}`;
const mscsFor = (own) =>
  Object.entries(CENTRES).flatMap(([name, { title, cells }]) => (name === own ? [] : [{ title, cells }]));
const cellsOf = (name, more) =>
  Object.fromEntries(
    Object.entries(CENTRES[name].cells).map(([cell, identity], index) => [cell, { identity, ...more?.(index) }]),
  );

function configurationOf(name) {
  const { title, cells, pointCode, signalling } = CENTRES[name];
  return {
    node: { pointCode, globalTitle: title, countryCode: "33" },
    links: {
      stp: { type: "m3ua", listen: "127.0.0.1:1", heartbeat: "0" },
      radio: { type: "mobile", listen: "127.0.0.1:2" },
    },
    trunks: {
      A: { signalling, link: "stp", pointCode: 100, circuits: "1-2" },
      mobiles: {
        ...{ signalling: "mobile", link: "radio", emergency: "112", mscs: mscsFor(name) },
        cells: cellsOf(name, (index) => ({ channels: `${index + 1}` })),
      },
    },
    titles: [{ prefix: "33", link: "stp", pointCode: 100 }],
    vlr: {
      ...{ link: "radio", areas: { [name]: Object.keys(cells) }, networks: [{ imsi: "00101", title: "336" }] },
      roamingNumbers: `${poolOf(name)}0-${poolOf(name)}1`,
    },
    routes: [{ prefix: poolOf(name), length: 11, trunk: "mobiles" }],
  };
}

const loaded = new Map();

async function otherCentre(name, changes, clock) {
  const written = merge(configurationOf(name), changes ?? {});
  const key = JSON.stringify(written);
  if (!loaded.has(key)) loaded.set(key, loadConfiguration(folderWith({ "gateway.yaml": written })("gateway.yaml")));
  const [network, logs, records, speech] = [new MemoryNetwork(), [], [], []];
  const gateway = new Gateway(loaded.get(key), {
    ...{ clock: clock.scoped(), transports: { tcp: network }, random: () => 0, registers: await memoryRegisters() },
    logger: {
      isDebugEnabled: () => false,
      isLevelEnabled: (level) => level !== "debug",
      log: (line) => logs.push(line),
    },
    journal: journalInto(records),
    bearers: (trunk, circuit) => ({ command: (command) => speech.push({ on: `${trunk}/${circuit}`, ...command }) }),
  });
  await gateway.start();
  onTestFinished(() => expect(logs.filter(({ message }) => message === "internal fault")).toEqual([]));
  return { gateway, network, records, speech, link: new AspLink(), radio: new BaseStations(name) };
}

/** `changes` are by centre. */
export async function centres(changes = {}, options = {}) {
  const others = ["B", "C"];
  const circuitsTo = (name) => ({
    signalling: CENTRES[name].signalling,
    link: "stp",
    pointCode: CENTRES[name].pointCode,
    circuits: "1-2",
  });
  const own = {
    trunks: { B: circuitsTo("B"), C: circuitsTo("C"), mobiles: { cells: cellsOf("A"), mscs: mscsFor("A") } },
    titles: others.map((name) => ({ prefix: CENTRES[name].title, link: "stp", pointCode: CENTRES[name].pointCode })),
    routes: others.map((name) => ({ prefix: poolOf(name), length: 11, trunk: name })),
  };
  const started = await mobileBench(merge(own, changes.A ?? {}), options);
  const { clock, links, first } = started;
  // No register has a part in a handover.
  const pass = (duration) => settle(clock.advance(duration));
  const all = { A: { gateway: started.gateway, radio: started.radio, records: started.records } };
  const gate = { waiting: [], passed: [], transfers: [], holding: false, loses: () => false, draining: false };
  const step = () => {
    const { label, deliver } = gate.waiting.shift();
    if (!gate.loses(label, gate.passed.push(label) - 1)) deliver();
  };
  const flush = () => {
    gate.draining = true;
    while (gate.waiting.length > 0) step();
    gate.draining = false;
  };
  const offer = (label, deliver) => {
    gate.waiting.push({ label, deliver });
    if (!gate.holding && !gate.draining) flush();
  };

  for (const name of others) {
    const centre = await otherCentre(name, changes[name], clock);
    all[name] = centre;
    for (const [layer, indicator] of Object.entries(LAYERS)) {
      const relay = (way, to) => (message) => {
        gate.transfers.push(message);
        offer(`${way} ${new Decoder(14).decode(layer, message.data, message.sls).summary}`, () => to.transfer(message));
      };
      links.stp.serve(CENTRES[name].pointCode, indicator, relay(`A>${name}`, centre.link));
      centre.link.serve(100, indicator, relay(`${name}>A`, links.stp));
    }
    for (const { name: link, listening } of centre.gateway.links)
      await (link === "stp" ? centre.link : centre.radio.link).connect(centre.network, listening);
    centre.radio.sends("hello", { version: 1 });
  }
  for (const [name, { radio }] of Object.entries(all)) {
    const { link } = radio;
    const [write, hear] = [link.write.bind(link), link.onMessage];
    link.write = (bytes) => offer(`bs>${name} ${JSON.parse(bytes).type}`, () => write(bytes));
    link.onMessage = (message) => offer(`${name}>bs ${message.type}`, () => hear(message));
  }
  gate.passed.length = 0;
  onTestFinished(() => reservedChannels.clear());

  const gateways = Object.values(all).map(({ gateway }) => gateway);
  const cells = () => gateways.flatMap(({ switchboard }) => switchboard.office.trunks.get("mobiles").cells.view());
  return {
    ...{ ...started, ...all, gate, step, flush, pass, passed: gate.passed },
    async moves(...names) {
      first.sends("handover-required", { cells: names });
      await settle();
    },
    /** A cell for each channel that is held, and a trunk for each circuit between the centres. */
    held: () => [
      ...cells().flatMap(({ cell, busy }) => Array(busy).fill(cell)),
      ...others.flatMap((name) => Array(started.circuits(name).busy).fill(name)),
    ],
    async expectIdle(patience = 0) {
      await pass(patience + (options.tones ? 1500 : 0));
      expectNothingHeld(clock, ...gateways);
      expect(gateways.map(({ mobility }) => mobility.vlr.numbers.used)).toEqual([0, 0, 0]);
    },
  };
}
