/** What a SIP call with direct media costs, beside Kamailio. docs/standards/benchmark.md gives the method. */
import { fork, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { fileFor, heading, row } from "./calls.js";
import { startGateway } from "./gateway.js";
import { alternate, ratios, spreadCells } from "./rounds.js";
import { boundSocket, HOST, PREFIX, startSipLoad } from "./sip-load.js";

const PACE = Number(process.env.BENCH_SIP_PACE ?? 500);
const [FEW, MANY] = [100, 20_000];
const FILLING_PACE = 2500;
/** A turn gives each of the four exchanges a round, and so takes 5 s. */
const ROUND = 1.25 * PACE;
/** The warm-up outlasts a transaction's 32 s, so that each turn ends as many transactions as it begins. */
const [WARM_UP_TURNS, TURNS] = [7, 9];
/** Debian puts Kamailio where only root looks for programs. */
const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` };

/** The fields of /proc/PID/stat from the third on. A process that has just ended has none. */
function statOf(pid) {
  try {
    return readFileSync(`/proc/${pid}/stat`, "latin1").split(") ").at(-1).split(" ").map(Number);
  } catch {
    return [];
  }
}

const childrenOf = (pid) => readdirSync("/proc").filter((name) => /^\d/.test(name) && statOf(name)[1] === pid);
const threadsOf = (pid) => readdirSync(`/proc/${pid}/task`).map((thread) => `/proc/${pid}/task/${thread}`);
/** Microseconds, user and system, in all the threads of these processes. */
const cpuOf = (pids) =>
  pids
    .flatMap(threadsOf)
    .reduce((sum, thread) => sum + Number.parseFloat(readFileSync(`${thread}/schedstat`)) / 1000, 0);

async function freePort() {
  const socket = await boundSocket();
  const { port } = socket.address();
  await once(socket.close(), "close");
  return port;
}

export async function startKamailio(folder, { calleeAt }) {
  const [port, asker] = [await freePort(), await boundSocket()];
  const file = fileURLToPath(new URL("sip-kamailio.cfg", import.meta.url));
  const defined = ["-A", `LISTEN=udp:${HOST}:${port}`, "-A", `CALLEE="sip:${calleeAt}"`];
  const args = ["-f", file, "-DD", "-E", "-x", "tlsf", "-m", "256", "-Y", folder, "-w", folder, ...defined];
  const child = spawn("kamailio", args, { env, stdio: ["ignore", "ignore", "inherit"] });
  const ended = once(child, "exit");
  const stop = () => [asker.close(), child.kill()] && ended;
  async function held() {
    const me = `${HOST}:${asker.address().port}`;
    const question =
      `OPTIONS sip:${HOST}:${port} SIP/2.0\r\nVia: SIP/2.0/UDP ${me};branch=z9hG4bK1\r\nMax-Forwards: 1\r\n` +
      `From: <sip:${me}>;tag=1\r\nTo: <sip:${HOST}>\r\nCall-ID: 1\r\nCSeq: 1 OPTIONS\r\nContent-Length: 0\r\n\r\n`;
    for (let tries = 0; tries < 30 && child.exitCode === null; tries++) {
      asker.send(question, port, HOST);
      const [reply] = await once(asker, "message", { signal: AbortSignal.timeout(500) }).catch(() => []);
      if (reply) return Number.parseInt(String(reply).slice("SIP/2.0 200 ".length), 10);
    }
    await stop();
    throw new Error("Kamailio does not answer");
  }
  await held();
  return { name: "Kamailio", port, pids: () => [child.pid, ...childrenOf(child.pid)], held, stop };
}

async function startRelay(_, { callerAt, calleeAt }) {
  const child = fork(new URL("sip-relay.js", import.meta.url), [callerAt, calleeAt]);
  const ended = once(child, "exit");
  const [port] = await once(child, "message");
  return { name: "a bare relay in Node", port, pids: () => [child.pid], stop: () => child.kill() && ended };
}

export async function startCrossoffice(folder, { callerAt, calleeAt }, wrapper) {
  const port = await freePort();
  const file = fileFor(folder, {
    node: { countryCode: "33" },
    http: { listen: `${HOST}:0`, token: "unused" },
    media: { address: HOST, ports: "20000-20099" },
    links: { sip: { type: "sip", listen: `${HOST}:${port}` } },
    trunks: {
      from: { signalling: "sip", link: "sip", peer: callerAt },
      to: { signalling: "sip", link: "sip", peer: calleeAt },
    },
    routes: [{ prefix: PREFIX, length: 11, trunk: "to", media: "direct" }],
  });
  const { pid, metric, allocatedBy, memoryInUse, stop } = await startGateway(file, wrapper);
  return {
    name: "Crossoffice",
    port,
    pids: () => [pid],
    held: () => metric("calls_active"),
    records: () => metric('records_total{outcome="written"}'),
    resident: () => metric("process_resident_memory_bytes"),
    allocatedBy,
    memoryInUse,
    stop,
  };
}

/** Both ends and the exchange itself must agree on what has become of every call. */
async function check({ exchange, load, held }) {
  await load.completed();
  await sleep(1000);
  const [up = held, records = load.counts.ended] = [await exchange.held?.(), await exchange.records?.()];
  if (up !== held) throw new Error(`${exchange.name} holds ${up} calls, not ${held}`);
  if (records !== load.counts.ended) throw new Error(`${records} of ${load.counts.ended} calls have a record`);
}

/** A round is charged with all the CPU time since the exchange's last, since a call's timers run on after the round. */
function roundsOf({ exchange, load, residents }) {
  const pids = exchange.pids();
  let charged = cpuOf(pids);
  return async () => {
    await load.place(ROUND, PACE);
    await load.completed();
    const before = charged;
    charged = cpuOf(pids);
    residents.push(await exchange.resident?.());
    return (charged - before) / ROUND;
  };
}

/** A full garbage collection falls in few of the rounds, and a median would leave it out. */
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;

export async function timeSipCalls(folder) {
  if (spawnSync("kamailio", ["-v"], { env }).error)
    throw new Error('the part "sip" needs Kamailio, which is not installed; on Debian, install the package kamailio');
  const endings = [];
  async function subject(start, held) {
    const load = await startSipLoad(held);
    endings.push(load.close);
    const exchange = await start(folder, load);
    endings.push(exchange.stop);
    load.aimAt(exchange.port);
    return { exchange, load, held, residents: [] };
  }
  try {
    const subjects = {
      kamailio: await subject(startKamailio, FEW),
      relay: await subject(startRelay, FEW),
      few: await subject(startCrossoffice, FEW),
      many: await subject(startCrossoffice, MANY),
    };
    const { few, many } = subjects;
    const all = Object.values(subjects);
    // These calls also give V8 time to compile.
    for (const { load } of [few, many]) await load.place(MANY, FILLING_PACE);
    const contenders = Object.fromEntries(Object.entries(subjects).map(([name, one]) => [name, roundsOf(one)]));
    await alternate(contenders, WARM_UP_TURNS);
    const costs = await alternate(contenders, TURNS);
    const allocated = await few.exchange.allocatedBy(() => few.load.place(2 * ROUND, PACE));
    await Promise.all(all.map(check));

    heading("Exchange", "Held", "Calls", "Repeats", "CPU a call (µs)", "Ratio", "Least to most", "Compared with");
    for (const [name, baseline] of [["kamailio"], ["relay", "kamailio"], ["few", "kamailio"], ["many", "few"]]) {
      const [{ exchange, held, load }, other] = [subjects[name], subjects[baseline]];
      const compared = other
        ? [...spreadCells(ratios(costs[name], costs[baseline]), 2), `${other.exchange.name} at ${other.held}`]
        : ["", "", ""];
      row(exchange.name, held, load.counts.answered, load.counts.repeats, mean(costs[name]).toFixed(0), ...compared);
    }
    console.log();
    heading("Memory for a call", "KB");
    row("allocated, with 100 held", (allocated / (2 * ROUND) / 1000).toFixed(1));
    const each = (withMany, withFew) => ((withMany - withFew) / (MANY - FEW) / 1000).toFixed(1);
    row(
      "held: resident, during the rounds",
      each(...[many, few].map(({ residents }) => mean(residents.slice(-TURNS)))),
    );
    row(
      "held: in use, after a full garbage collection",
      each(...(await Promise.all([many, few].map(({ exchange }) => exchange.memoryInUse())))),
    );
  } finally {
    for (const end of endings.reverse()) await end();
  }
}
