/** The bench as a small mobile network: its own HLR and VLR, three cells, and mobiles in the first. */
import { onTestFinished } from "vitest";
import { restorations } from "../../adapters/store/backup.js";
import { openStore } from "../../adapters/store/migrations.js";
import * as subscribers from "../../adapters/store/subscribers.js";
import * as visitors from "../../adapters/store/visitors.js";
import { Handset } from "../../gateway/lab/handset.js";
import { Mobile } from "../../gateway/lab/mobile.js";
import { bench, makePatient, merge, NUMBER } from "./bench.js";
import { toneBench } from "./tones.js";

/** TS 35.208, test set 1. */
export const KEYS = { k: "465b5ce8b199b49faa5f0a2ee238a6bc", opc: "cd63cb71954a9f4e48a5994e37a02baf" };
export const HELD = { vlr: { held: true }, hlrs: { own: { held: true } } };
export const EMERGENCY = { all: "33199000112", airport: "33199001112" };

/** The store below is in memory, so all that the registers do is done before the next turn of the event loop. */
export const settle = () => new Promise(setImmediate);

export async function memoryRegisters() {
  const database = await openStore(":memory:");
  onTestFinished(() => settle().then(() => database.close()));
  const services = Object.entries({ ...subscribers, ...visitors, restorations });
  return Object.fromEntries(services.map(([name, serve]) => [name, (...values) => serve(database, ...values)]));
}

export const network = {
  links: { radio: { type: "mobile", listen: "127.0.0.1:7" } },
  trunks: {
    mobiles: {
      ...{ signalling: "mobile", link: "radio", emergency: EMERGENCY.all },
      cells: {
        harbour: { channels: "1-2", neighbours: ["market", "airport"] },
        market: { channels: "3-4" },
        airport: { channels: "5-6", emergency: EMERGENCY.airport },
      },
    },
  },
  hlrs: { own: { type: "local" } },
  vlr: {
    link: "radio",
    areas: { town: ["harbour", "market"], country: "airport" },
    roamingNumbers: "33698000100-33698000119",
    timers: { periodic: "0", purge: "0" },
  },
  routes: [
    { prefix: "33611", length: 11, interrogate: "own" },
    { prefix: "33698", length: 11, trunk: "mobiles" },
  ],
};

export async function newHandset({ gateway, clock, radio }, index, { cell = "harbour", ...subscription } = {}) {
  const card = { imsi: `00101000000000${index}`, msisdn: `3361100000${index}`, ...KEYS, ...subscription };
  const handset = new Handset(new Mobile(card, clock, { minUpdateInterval: 0, replyTimeout: 10_000 }));
  await gateway.mobility.hlr.store.provision(card, clock.now());
  await handset.enters(radio, cell);
  clock.advance(0);
  await settle();
  const { roamingNumber } = await gateway.mobility.hlr.store.subscriber(card.imsi);
  return Object.assign(handset, { imsi: card.imsi, msisdn: card.msisdn, roamingNumber });
}

/** With `tones`, every trunk has a speech path, and the second mobile has the number that the simulated HLR is asked about. */
export async function mobileBench(changes = {}, { tones, subscriptions = [], ...options } = {}) {
  const all = { ...merge(network, changes), routes: [...network.routes, ...(changes.routes ?? [])] };
  const more = { ...options, registers: await memoryRegisters() };
  const started = await (tones ? toneBench(tones, all, more) : bench(all, more));
  const handsets = [];
  const wanted = Object.assign([{}, tones ? { msisdn: NUMBER.mobile } : {}], subscriptions);
  for (const [index, subscription] of wanted.entries()) handsets.push(await newHandset(started, index, subscription));
  for (const handset of handsets) {
    started.parties.push(handset);
    if (tones) makePatient(handset, started.clock);
    handset.upcoming ??= () => handset.inbox[0];
  }
  /** Lets the clock run, and the registers with it. */
  const pass = async (duration) => {
    for (let left = duration; left > 0; left -= 500) {
      await settle();
      started.clock.advance(Math.min(left, 500));
    }
    await settle();
  };
  const expectIdle = async () => {
    if (tones) started.clock.advance(1500);
    await settle();
    started.expectIdle(0);
  };
  const cells = started.gateway.office.trunks.get("mobiles").cells;
  return { ...started, handsets, first: handsets[0], second: handsets[1], pass, expectIdle, cells };
}
