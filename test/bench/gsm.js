/** What a location update and a mobile call cost on the A interface. docs/standards/benchmark.md gives the method. */
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { systemClock } from "../../dist/adapters/common/runtime/clock.js";
import { tcp } from "../../dist/adapters/transport/tcp.js";
import { udp } from "../../dist/adapters/transport/udp.js";
import { Exchange } from "../../dist/gateway/lab/exchange.js";
import { SimulatedBsc } from "../../dist/gateway/lab/gsm/bsc.js";
import { GsmHandset } from "../../dist/gateway/lab/gsm/handset.js";
import { SUBSCRIBER } from "../../dist/gateway/lab/numbers.js";
import { AspLink } from "../../dist/gateway/lab/peer-link.js";
import { CALLS, fileFor, heading, ROUNDS, row } from "./calls.js";
import { MAIN, startGateway } from "./gateway.js";
import { alternate, ratios, spreadCells } from "./rounds.js";

/** The procedures in a round, and how many are in progress at once. Each lane has two handsets and a circuit. */
const [PROCEDURES, LANES] = [Math.ceil(CALLS / 10), 25];
const SETTLING = 500;
const CELLS = { harbour: "001-01-1-1", forest: "001-01-2-2" };
const FIXED_NUMBER = "33199001234";

const m3ua = { type: "m3ua", listen: "127.0.0.1:0" };
const isup = (pointCode, port) => ({
  ...{ signalling: "isup", link: "stp", pointCode, circuits: `1-${4 * LANES}`, resetAtStart: false },
  rtp: { local: `127.0.0.1:${port}`, remote: `127.0.0.1:${port + 500}` },
});
const configuration = {
  node: { pointCode: 100, globalTitle: "33699000001", countryCode: "33" },
  http: { listen: "127.0.0.1:0", token: "a-token-for-the-benchmark" },
  limits: { delay: "30s" },
  media: { address: "127.0.0.1", ports: "26000-26999" },
  links: { bsc: m3ua, stp: m3ua },
  trunks: {
    calling: isup(200, 24_000),
    called: isup(210, 25_000),
    mobiles: {
      ...{ signalling: "mobile", emergency: FIXED_NUMBER, bscs: { town: { link: "bsc", pointCode: 187 } } },
      cells: Object.fromEntries(Object.entries(CELLS).map(([name, identity]) => [name, { bsc: "town", identity }])),
    },
  },
  hlrs: { home: { type: "local" } },
  vlr: { areas: { "001-01-1": "harbour", "001-01-2": "forest" }, roamingNumbers: "33699100000-33699100999" },
  routes: [
    { prefix: "331", length: 11, trunk: "called" },
    { prefix: "3363998", length: 11, interrogate: "home" },
    { prefix: "336991", length: 11, trunk: "mobiles" },
  ],
};

const cards = Array.from({ length: 2 * LANES }, (_, index) => ({
  ...SUBSCRIBER,
  imsi: `00101${String(index).padStart(10, "0")}`,
  msisdn: String(33_639_980_000 + index),
}));

/** It rings and answers each call at once, and tells `waiting` of the answer and the clearing of its own. */
class BusyExchange extends Exchange {
  waiting = new Map();

  deliver({ type, cic, cause }) {
    if (type === "IAM") {
      this.sends("ACM", { cic, charge: 2, status: 1 });
      this.sends("ANM", { cic });
    } else if (type === "REL") {
      if (cause !== 16) throw new Error(`a call was released with cause ${cause}`);
      this.sends("RLC", { cic });
    } else if (type === "ANM" || type === "RLC") this.waiting.get(cic)();
  }

  exchanges(type, fields) {
    return new Promise((resolve) => {
      this.waiting.set(fields.cic, resolve);
      this.sends(type, fields);
    });
  }
}

async function answers(handset) {
  await handset.awaits("setup");
  handset.sends("alerting");
  handset.sends("connect");
}

async function isDisconnected(handset) {
  await handset.awaits("disconnect", { cause: 16 });
  handset.hangsUp();
  await handset.idle();
}

async function calls(handset, number) {
  handset.sends("setup", { called: `+${number}` });
  await handset.awaits("alerting");
  await handset.awaits("connect");
  handset.hangsUp();
  await handset.idle();
}

async function updates(handset, start) {
  start();
  await handset.awaits("location-updating-accept");
  await handset.idle();
}

const TRANSIT = "ISUP transit call";
const procedures = {
  "Periodic location update": ({ first }) => updates(first, () => first.updates("periodic")),
  "Location update in a new area": ({ first, cells }) =>
    updates(first, () => first.enters(first.cell === cells.harbour ? cells.forest : cells.harbour)),
  "Call from a handset to ISUP": ({ first }) => calls(first, FIXED_NUMBER),
  async "Call from ISUP to a handset, through the HLR"({ second, exchange, cic }) {
    await Promise.all([exchange.exchanges("IAM", { cic, called: second.sim.card.msisdn }), answers(second)]);
    await Promise.all([exchange.exchanges("REL", { cic }), isDisconnected(second)]);
  },
  "Call between two handsets": ({ first, second }) =>
    Promise.all([calls(first, second.sim.card.msisdn), answers(second).then(() => isDisconnected(second))]),
  async [TRANSIT]({ exchange, cic }) {
    await exchange.exchanges("IAM", { cic, called: FIXED_NUMBER });
    await exchange.exchanges("REL", { cic });
  },
};

function provision(folder, file) {
  const csv = join(folder, "handsets.csv");
  const lines = cards.map(({ imsi, msisdn, k, opc }) => [imsi, msisdn, k, opc].join());
  writeFileSync(csv, ["imsi,msisdn,k,opc", ...lines].join("\n"));
  execFileSync(process.execPath, [MAIN, "subscribers", "import", csv, "--config", file], { stdio: "pipe" });
}

/** The microseconds of the gateway's CPU, in all its threads, for one procedure. */
async function round(gateway, lanes, procedure) {
  const cpu = () => gateway.metric("process_cpu_seconds_total");
  const before = await cpu();
  let left = PROCEDURES;
  await Promise.all(
    lanes.map(async (lane) => {
      while (left-- > 0) await procedure(lane);
    }),
  );
  // The round pays for its last batch of records.
  await sleep(SETTLING);
  const cost = (((await cpu()) - before) * 1e6) / PROCEDURES;
  const held = (await gateway.metric("calls_active")) + (await gateway.metric("sccp_connections"));
  if (held > 0) throw new Error(`${held} calls or SCCP connections are still held`);
  return cost;
}

export async function timeGsm(folder) {
  const file = fileFor(folder, configuration);
  provision(folder, file);
  const gateway = await startGateway(file);
  const links = { bsc: new AspLink(), stp: new AspLink() };
  const at = (link, pointCode) => ({ link, pointCode, gateway: 100 });
  const bsc = SimulatedBsc.at("town", at(links.bsc, 187), systemClock, CELLS);
  const [exchange] = [200, 210].map((code) => new BusyExchange("exchange", "isup", at(links.stp, code)));
  try {
    await bsc.open(udp, { host: "127.0.0.1", port: 0 }, 4 * LANES);
    for (const [name, link] of Object.entries(links)) await link.connect(tcp, [gateway.endpoints[name]]);
    await sleep(SETTLING);
    const handsets = cards.map((card) => new GsmHandset(card));
    for (const handset of handsets) await handset.registers(bsc.cells.harbour);
    const lanes = Array.from({ length: LANES }, (_, index) => ({
      ...{ first: handsets[2 * index], second: handsets[2 * index + 1] },
      ...{ cells: bsc.cells, exchange, cic: index + 1 },
    }));
    const rounds = Object.entries(procedures).map(([name, each]) => [name, () => round(gateway, lanes, each)]);
    for (const [, warmUp] of rounds) await warmUp();
    const costs = await alternate(Object.fromEntries(rounds), ROUNDS);
    heading("Procedure", "CPU (µs)", "Least to most", "Ratio to a transit call", "Least to most");
    for (const [name, figures] of Object.entries(costs))
      row(
        name,
        ...spreadCells(figures),
        ...(name === TRANSIT ? ["", ""] : spreadCells(ratios(figures, costs[TRANSIT]), 1)),
      );
  } finally {
    bsc.close();
    for (const link of Object.values(links)) link.close();
    await gateway.stop();
  }
}
