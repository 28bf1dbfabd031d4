/** What a SIP call with direct media costs, beside Kamailio. docs/standards/benchmark.md gives the method. */
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { fileFor, heading, ROUNDS, row } from "./calls.js";
import { startGateway } from "./gateway.js";
import { boundSocket, HOST, PREFIX, startSipLoad } from "./sip-load.js";

const PACE = Number(process.env.BENCH_SIP_PACE ?? 500);
const [FEW, MANY] = [100, 20_000];
const FILLING_PACE = 2000;
/** In seconds. The warm-up outlasts a transaction's 32 s, so that each round ends as many transactions as it begins. */
const [WARM_UP, ROUND] = [35, 10];
const MICROSECONDS_A_TICK = 10_000;
const LIVE_MEMORY = new URL("sip-live-memory.js", import.meta.url);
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
/** Microseconds, user and system, in all the threads of these processes. */
const cpuOf = (pids) => pids.map(statOf).reduce((sum, stat) => sum + (stat[11] + stat[12]) * MICROSECONDS_A_TICK, 0);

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
  const { pid, metric, stop } = await startGateway(file, wrapper ?? ["env", `NODE_OPTIONS=--import=${LIVE_MEMORY}`]);
  async function live() {
    const report = `${file}.${pid}`;
    process.kill(pid, "SIGURG");
    for (let tries = 0; tries < 300 && !existsSync(report); tries++) await sleep(100);
    return Number(readFileSync(report, "utf8"));
  }
  return {
    name: "Crossoffice",
    port,
    pids: () => [pid],
    held: () => metric("calls_active"),
    records: () => metric('records_total{outcome="written"}'),
    resident: () => metric("process_resident_memory_bytes"),
    live,
    stop,
  };
}

/** Both ends and the exchange itself must agree on what has become of every call. */
async function check({ exchange, load, held }) {
  await load.completed();
  await sleep(1000);
  const [up, records = load.counts.ended] = [await exchange.held(), await exchange.records?.()];
  if (up !== held) throw new Error(`${exchange.name} holds ${up} calls, not ${held}`);
  if (records !== load.counts.ended) throw new Error(`${records} of ${load.counts.ended} calls have a record`);
}

/** All the exchanges carry their calls at the same time, so that a change in the host's speed touches them alike. */
async function carry(subjects) {
  const place = (seconds) => Promise.all(subjects.map(({ load }) => load.place(seconds * PACE, PACE)));
  await place(WARM_UP);
  const pids = subjects.map(({ exchange }) => exchange.pids());
  const start = performance.now();
  for (let round = 0; round < ROUNDS; round++) {
    const before = pids.map(cpuOf);
    await place(ROUND);
    for (const [n, { rounds, exchange, residents }] of subjects.entries()) {
      rounds.push((cpuOf(pids[n]) - before[n]) / (ROUND * PACE));
      residents.push(await exchange.resident?.());
    }
  }
  const pace = (ROUNDS * ROUND * PACE * 1000) / (performance.now() - start);
  await Promise.all(subjects.map(check));
  if (pace < 0.95 * PACE) console.log(`The host kept up only ${pace.toFixed(0)} of ${PACE} calls a second.\n`);
}

/** A full garbage collection falls in few of the rounds, and a median would leave it out. */
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;

function costRow({ exchange, held, rounds, load }, baseline) {
  const range = `${Math.min(...rounds).toFixed(0)} to ${Math.max(...rounds).toFixed(0)}`;
  const ratio = baseline ? (mean(rounds) / mean(baseline.rounds)).toFixed(2) : "";
  const compared = baseline ? `${baseline.exchange.name} at ${baseline.held}` : "";
  const { answered, repeats } = load.counts;
  row(exchange.name, held, answered, repeats, mean(rounds).toFixed(0), range, ratio, compared);
}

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
    return { exchange, load, held, rounds: [], residents: [] };
  }
  try {
    const kamailio = await subject(startKamailio, FEW);
    const few = await subject(startCrossoffice, FEW);
    const many = await subject(startCrossoffice, MANY);
    await many.load.place(MANY, FILLING_PACE);
    await check(many);
    await carry([kamailio, few, many]);

    heading("Exchange", "Held", "Calls", "Repeats", "CPU a call (µs)", "Least to most", "Ratio", "Compared with");
    costRow(kamailio);
    costRow(few, kamailio);
    costRow(many, few);
    console.log();
    heading("Memory for a held call", "KB");
    const each = (withMany, withFew) => ((withMany - withFew) / (MANY - FEW) / 1000).toFixed(1);
    row("resident, during the rounds", each(mean(many.residents), mean(few.residents)));
    row(
      "in use, after a full garbage collection",
      each(...(await Promise.all([many.exchange.live(), few.exchange.live()]))),
    );
  } finally {
    for (const end of endings.reverse()) await end();
  }
}
