/**
 * The SIP bench as a small GSM network: its own HLR and VLR, two simulated BSCs, and handsets in the first cell.
 * `town` has the cells harbour and market. `country` has quarry, in the same location area, and forest, in another.
 */
import { expect } from "vitest";
import { SimulatedBsc } from "../../gateway/lab/gsm/bsc.js";
import { cellsOf } from "../../gateway/lab/gsm/configured.js";
import { GsmHandset } from "../../gateway/lab/gsm/handset.js";
import { merge } from "./bench.js";
import { EMERGENCY, KEYS, memoryRegisters, settle } from "./mobiles.js";
import { sipBench, sipChanges } from "./sip.js";
import { toneBench } from "./tones.js";

const m3ua = (port) => ({ type: "m3ua", listen: `127.0.0.1:${port}`, heartbeat: "0", timers: { recovery: "0" } });

export const gsmNetwork = {
  links: { town: m3ua(8), country: m3ua(9) },
  trunks: {
    mobiles: {
      ...{ signalling: "mobile", emergency: EMERGENCY.all },
      bscs: { town: { link: "town", pointCode: 187 }, country: { link: "country", pointCode: 188 } },
      cells: {
        harbour: { bsc: "town", identity: "001-01-1-1" },
        market: { bsc: "town", identity: "001-01-1-2" },
        quarry: { bsc: "country", identity: "001-01-1-3" },
        forest: { bsc: "country", identity: "001-01-2-4" },
      },
    },
  },
  hlrs: { own: { type: "local" } },
  vlr: {
    areas: { "001-01-1": ["harbour", "market", "quarry"], "001-01-2": "forest" },
    roamingNumbers: "33698000100-33698000119",
    timers: { periodic: "0", purge: "0" },
  },
  routes: [
    { prefix: "33611", length: 11, interrogate: "own" },
    { prefix: "33698", length: 11, trunk: "mobiles" },
  ],
};

/** Each BSC of the configuration, on its own link, with its RTP ports from 30000, 30100 and so on. */
async function bscsOf({ gateway, links, clock, datagrams, parties }, channels) {
  const { settings } = gateway.configuration.trunks.get("mobiles");
  const all = {};
  for (const [index, [name, { link, pointCode }]] of Object.entries(settings.bscs).entries()) {
    const point = { link: links[link[0]], pointCode: pointCode[0], gateway: 100 };
    all[name] = SimulatedBsc.at(name, point, clock.background, cellsOf(settings, name));
    await all[name].open(datagrams, { host: "127.0.0.1", port: 30_000 + 100 * index }, channels);
    parties.push(all[name]);
  }
  return all;
}

/**
 * `subscriptions` go on top of those of the two usual handsets, and may add more. With `register: false` the handsets
 * are provisioned and still off, and with `resetBscs: false` the BSCs have said nothing yet. `channels` is the number of
 * each BSC's traffic channels. With `tones: "events"`, the circuits have speech paths and `far`, as in `toneBench`.
 *
 * The registers answer in a later turn, so a step that involves them is followed by `await settle()` or `awaits`.
 */
export async function gsmBench(changes = {}, options = {}) {
  const { subscriptions = [], register = true, resetBscs = true, channels = 4, tones, ...others } = options;
  const all = { ...merge(gsmNetwork, changes), routes: [...gsmNetwork.routes, ...(changes.routes ?? [])] };
  const more = { registers: await memoryRegisters(), ...others };
  const started = await (tones
    ? toneBench(tones, merge(sipChanges(all), { trunks: { mobiles: { rtp: null } } }), more)
    : sipBench(all, more));
  const { gateway, clock, parties, logs } = started;
  const bscs = await bscsOf(started, channels);
  const cells = Object.assign({}, ...Object.values(bscs).map((bsc) => bsc.cells));
  if (resetBscs) for (const bsc of Object.values(bscs)) bsc.resets();

  /** Provisions a subscriber, and gives it a handset that is still off. */
  async function newHandset(index, subscription = {}) {
    const card = { imsi: `00101000000000${index}`, msisdn: `3361100000${index}`, ...KEYS, ...subscription };
    await gateway.mobility.hlr.store.provision(card, clock.now());
    const handset = new GsmHandset({ ...card, k: card.k ?? KEYS.k, opc: card.opc ?? KEYS.opc });
    parties.push(handset);
    return Object.assign(handset, { imsi: card.imsi, msisdn: card.msisdn });
  }

  const handsets = [];
  for (const [index, { cell = "harbour", ...subscription }] of Object.assign([{}, {}], subscriptions).entries()) {
    const handset = await newHandset(index, subscription);
    if (register) await handset.registers(cells[cell]);
    handset.transcript.length = 0;
    handsets.push(handset);
  }
  await settle();
  logs.length = 0;

  /** Lets the clock run, and the registers with it. */
  async function pass(duration) {
    for (let left = duration; left > 0; left -= 500) {
      await settle();
      clock.advance(Math.min(left, 500));
    }
    await settle();
  }

  /** Nothing is held: no call, timer or RTP port here, and no SCCP connection at either end. */
  async function expectIdle() {
    await settle();
    expect({
      atBscs: Object.values(bscs).reduce((sum, { connections }) => sum + connections.size, 0),
      connections: await started.metric("sccp_connections"),
      ports: gateway.rtp.calls.usage().busy,
    }).toEqual({ atBscs: 0, connections: 0, ports: 0 });
    started.expectIdle();
  }

  const [first, second] = handsets;
  return { ...started, ...bscs, bscs, cells, handsets, first, second, newHandset, settle, pass, expectIdle };
}

/** A handset calls an ISUP exchange of the bench, which rings and answers. */
export async function handsetCalls(handset, exchange, number) {
  handset.sends("setup", { called: `+${number}` });
  await settle();
  const iam = await exchange.awaits("IAM");
  exchange.sends("ACM", { charge: 2, status: 1 });
  await handset.awaits("alerting");
  exchange.sends("ANM");
  await handset.awaits("connect");
  return iam;
}

/** An ISUP exchange of the bench calls a handset, which rings and answers. */
export async function handsetIsCalled(handset, exchange, fields = {}) {
  exchange.sends("IAM", { called: handset.msisdn, ...fields });
  const setup = await handset.awaits("setup");
  await settle();
  handset.sends("alerting");
  await exchange.awaits("ACM");
  handset.sends("connect");
  await exchange.awaits("ANM");
  return setup;
}

/** One handset calls another, which rings and answers. */
export async function handsetsTalk(caller, called) {
  caller.sends("setup", { called: `+${called.msisdn}` });
  const setup = await called.awaits("setup");
  called.sends("alerting");
  await caller.awaits("alerting");
  called.sends("connect");
  await caller.awaits("connect");
  return setup;
}
