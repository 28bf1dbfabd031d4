/** What MGCP adds to the cost of a call from SIP to ISUP. docs/standards/benchmark.md gives the method. */
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { systemClock } from "../../dist/adapters/common/runtime/clock.js";
import { signallingUdp } from "../../dist/adapters/transport/udp.js";
import { writeIsup } from "../../dist/gateway/lab/isup-signals.js";
import { TrunkGateway } from "../../dist/gateway/lab/trunk-gateway/gateway.js";
import { fileFor, heading, row } from "./calls.js";
import { exchangesAt, GATEWAY, template } from "./exchanges.js";
import { startGateway } from "./gateway.js";
import { alternate, ratios, spreadCells } from "./rounds.js";
import { boundSocket, HOST, PREFIX, startSipLoad } from "./sip-load.js";

const PACE = Number(process.env.BENCH_SIP_PACE ?? 500);
const [HELD, CIRCUITS, TURNS] = [100, 480, 7];
/** In seconds. The warm-up lets the compiler finish. */
const [WARM_UP, ROUND] = [20, Number(process.env.BENCH_MGCP_ROUND ?? 8)];
/** In milliseconds. A round pays for its last batch of records. */
const SETTLING = 500;
const EXCHANGE = 200;
const Type = { IAM: 0x01, REL: 0x0c };
const [ACM, ANM, RLC] = [["ACM", { charge: 2, status: 1 }], ["ANM"], ["RLC"]].map(([type, fields]) =>
  template(writeIsup(type, { cic: 0, ...fields })),
);

async function freePort() {
  const socket = await boundSocket();
  const { port } = socket.address();
  await once(socket.close(), "close");
  return port;
}

async function startTrunkGateway() {
  const endpoints = Array.from({ length: CIRCUITS }, (_, index) => `ds/e1-1/${index + 1}@mg`);
  const local = { host: HOST, port: 0 };
  const trunkGateway = new TrunkGateway({ local, endpoints, clock: systemClock, rtp: { host: HOST, port: 40_000 } });
  await trunkGateway.open(signallingUdp);
  return trunkGateway;
}

/** Without `trunkGateway`, the call has no speech: the file has no `media`, so not even the SIP leg takes a port. `endings` gets what must be closed. */
async function warmSubject(folder, endings, trunkGateway) {
  const load = await startSipLoad(HELD, { direct: false });
  endings.push(load.close);
  const port = await freePort();
  const mg = trunkGateway && {
    type: "mgcp",
    connect: `${HOST}:${trunkGateway.local.port}`,
    listen: `${HOST}:${await freePort()}`,
  };
  const file = fileFor(folder, {
    node: { pointCode: GATEWAY, countryCode: "33" },
    http: { listen: `${HOST}:0`, token: "unused" },
    links: { sip: { type: "sip", listen: `${HOST}:${port}` }, stp: { type: "m3ua", listen: `${HOST}:0` } },
    mediaGateways: mg && { mg },
    trunks: {
      from: { signalling: "sip", link: "sip", peer: load.callerAt, rtpTimeout: "0" },
      to: {
        ...{ signalling: "isup", link: "stp", pointCode: EXCHANGE, circuits: `1-${CIRCUITS}`, resetAtStart: false },
        ...(mg && { mediaGateway: "mg", endpoint: "ds/e1-1/{circuit}@mg" }),
      },
    },
    routes: [{ prefix: PREFIX, length: 11, trunk: "to" }],
  });
  const { endpoints, metric, stop } = await startGateway(file);
  endings.push(stop);
  const exchange = await exchangesAt(endpoints.stp, (_, cic, type) => {
    if (type === Type.IAM) for (const reply of [ACM, ANM]) exchange.send(reply, EXCHANGE, cic);
    if (type === Type.REL) exchange.send(RLC, EXCHANGE, cic);
    if (type === Type.IAM || type === Type.REL) load.counts[type === Type.IAM ? "acknowledged" : "released"]++;
  });
  endings.push(exchange.close);
  load.aimAt(port);
  await sleep(4 * SETTLING);

  async function round(seconds = ROUND) {
    const before = await metric("process_cpu_seconds_total");
    await load.place(seconds * PACE, PACE);
    await load.completed();
    await sleep(SETTLING);
    const cost = (((await metric("process_cpu_seconds_total")) - before) * 1e6) / (seconds * PACE);
    const held = [await metric("calls_active"), trunkGateway?.connections.filter(({ sends }) => sends).length ?? HELD];
    if (held.some((count) => count !== HELD)) throw new Error(`${held.join(" calls and ")} connections, not ${HELD}`);
    if (trunkGateway?.violations.length > 0) throw new Error(trunkGateway.violations[0]);
    return cost;
  }
  await round(WARM_UP);
  return { round, counts: load.counts };
}

export async function timeMgcpCalls(folder) {
  const trunkGateway = await startTrunkGateway();
  const endings = [() => trunkGateway.close()];
  let messages = 0;
  trunkGateway.observer = () => messages++;
  try {
    const plain = await warmSubject(folder, endings);
    const controlled = await warmSubject(folder, endings, trunkGateway);
    const costs = await alternate({ plain: plain.round, controlled: controlled.round }, TURNS);
    heading("Speech", "MGCP messages a call", "CPU a call (µs)", "Least to most", "Ratio", "Least to most");
    row("none", 0, ...spreadCells(costs.plain), "", "");
    const ratio = spreadCells(ratios(costs.controlled, costs.plain), 2);
    row(
      "on a media gateway",
      (messages / controlled.counts.offered).toFixed(1),
      ...spreadCells(costs.controlled),
      ...ratio,
    );
  } finally {
    for (const end of endings.reverse()) await end();
  }
}
