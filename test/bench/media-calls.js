/**
 * The kinds of call that the benchmark's `media` part holds. Each starts a process on core 0, and gives `pid`, `stop`,
 * `held`, the talkers' last arguments, and `grow`. That answers more calls, and returns the two ports of every stream,
 * or undefined if a call was not answered.
 */
import { spawn } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { systemClock } from "../../dist/adapters/common/runtime/clock.js";
import { GsmEncoder } from "../../dist/adapters/media/codecs/gsm.js";
import { udp } from "../../dist/adapters/transport/udp.js";
import { loadConfiguration } from "../../dist/gateway/config/load.js";
import { No5Exchange } from "../../dist/gateway/lab/no5-exchange.js";
import { startGateway } from "./gateway.js";

export const BATCH = 20;
export const MOST_CALLS = 1200;
const CORE_0 = ["taskset", "-c", "0"];
/** The ports lie below those that Linux hands out. A range that has been given to a process is not tried again. */
const Ports = { first: 10_000, end: 32_768 };
let nextPort = Ports.first;

/** Lets the next process have the ports of those that have stopped. */
export function reusePorts() {
  nextPort = Ports.first;
}

const isFree = (port) =>
  new Promise((done) => {
    const socket = createSocket("udp4");
    socket.on("error", () => socket.close(() => done(false)));
    socket.bind(port, "127.0.0.1", () => socket.close(() => done(true)));
  });

/** The first ports of so many runs of `length` even ports, none of which is in use. */
async function freeRanges(length, count) {
  const firsts = [];
  for (let run = 0; firsts.length < count; nextPort += 2) {
    if (nextPort >= Ports.end) throw new Error(`too few UDP ports are free from ${Ports.first} to ${Ports.end}`);
    run = (await isFree(nextPort)) ? run + 1 : 0;
    if (run < length) continue;
    firsts.push(nextPort - 2 * (length - 1));
    run = 0;
  }
  return firsts;
}

const streamsOf = (ours, theirs) => Array.from({ length: BATCH }, (_, n) => [ours + 2 * n, theirs + 2 * n]);
const batchesFrom = (from, to) => Array.from({ length: (to - from) / BATCH }, (_, n) => from / BATCH + n);
let gateways = 0;

/** In a store that they shared, each gateway would resume the calls of the one before. */
async function gatewayWith(folder, keys, main) {
  const name = `media-${++gateways}`;
  const file = join(folder, `${name}.yaml`);
  const common = { node: {}, store: `${name}.db`, http: { listen: "0", token: "unused" }, timers: { drain: "0" } };
  writeFileSync(file, JSON.stringify({ ...common, ...keys }));
  const gateway = await startGateway(file, CORE_0, main);
  return { ...gateway, file, held: () => gateway.metric("calls_active") };
}

/** Sets up a batch of calls with real tones, and gives their ports back for the talkers. */
async function answerNo5(trunks, batch, delay) {
  await sleep(delay);
  const [caller, called] = [`from${batch}`, `to${batch}`].map((name) => new No5Exchange(name, trunks.get(name)));
  for (const exchange of [caller, called]) await exchange.open(systemClock, udp);
  let answered = 0;
  const digits = `KP2 685 0 ${10 + batch} ST`;
  const replies = { "proceed-to-send": ["address", { digits }], address: ["answer", {}] };
  for (const exchange of [caller, called]) {
    exchange.observer = (_, sent, { type, cic }) => {
      if (!sent && replies[type]) exchange.sends(replies[type][0], { ...replies[type][1], cic });
      if (!sent && type === "answer") answered++;
    };
  }
  for (let cic = 1; cic <= BATCH; cic++) await sleep(10, caller.sends("seizing", { cic }));
  for (let waited = 0; answered < BATCH && waited < 8000; waited += 50) await sleep(50);
  // The last answer signal is still to be acknowledged.
  await sleep(600);
  for (const exchange of [caller, called]) exchange.close();
  return answered === BATCH;
}

/** In-band No. 5 calls. Each batch has a pair of trunks, so that the exchanges need not carry the earlier calls. */
export async function no5Calls(folder, main) {
  const keys = { trunks: {}, routes: [] };
  const streams = [];
  for (const batch of batchesFrom(0, MOST_CALLS)) {
    for (const name of [`from${batch}`, `to${batch}`]) {
      const [local, remote] = await freeRanges(BATCH, 2);
      keys.trunks[name] = { signalling: "no5", tones: "inband", circuits: `1-${BATCH}`, rtp: { local, remote } };
      streams.push(...streamsOf(local, remote));
    }
    keys.routes.push({ prefix: `685${10 + batch}`, trunk: `to${batch}` });
  }
  const gateway = await gatewayWith(folder, keys, main);
  const { trunks } = loadConfiguration(gateway.file);
  return {
    ...gateway,
    talk: ["held"],
    async grow(from, to) {
      const answers = batchesFrom(from, to).map((batch, n) => answerNo5(trunks, batch, 10 * BATCH * n));
      return (await Promise.all(answers)).every(Boolean) ? streams.slice(0, 2 * to) : undefined;
    },
  };
}

/** SIP calls in A-law. The caller has no DTMF events and the callee has, so the caller's audio is searched for keys. */
export async function sipCalls(folder) {
  const [ours, theirs] = await freeRanges(2 * MOST_CALLS, 2);
  const [caller, callee, probe] = [createSocket("udp4"), createSocket("udp4"), createSocket("udp4")];
  for (const socket of [caller, callee, probe]) await once(socket.bind(0, "127.0.0.1").unref(), "listening");
  const at = (socket) => `127.0.0.1:${socket.address().port}`;
  const [gateway, gatewayPort] = [at(probe), probe.address().port];
  probe.close();
  const trunk = (socket) => ({ signalling: "sip", link: "sip", peer: at(socket), ping: "0" });
  const send = (socket, lines, port, formats) => {
    const media = `m=audio ${port} RTP/AVP ${formats}\r\n${formats === "8" ? "" : "a=rtpmap:101 telephone-event/8000\r\n"}`;
    const body = port ? `v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\n${media}` : "";
    const rest = [`Contact: <sip:${at(socket)}>`, "Content-Type: application/sdp", `Content-Length: ${body.length}`];
    socket.send([...lines, ...rest, "", body].join("\r\n"), gatewayPort, "127.0.0.1");
  };
  async function receive(socket, start) {
    for (const signal = AbortSignal.timeout(5000); ; ) {
      const text = String((await once(socket, "message", { signal }))[0]);
      const header = (name) => new RegExp(`^${name}:.*`, "im").exec(text)[0];
      if (text.startsWith(start)) return { header, port: Number(/^m=audio (\d+)/m.exec(text)[1]) };
    }
  }
  async function call(n) {
    const [near, far, uri] = [theirs + 4 * n, theirs + 4 * n + 2, `sip:+6851234@${gateway};user=phone`];
    const request = (method, to) => [
      `${method} ${uri} SIP/2.0`,
      `Via: SIP/2.0/UDP ${at(caller)};branch=z9hG4bK${method}${n}`,
      `From: <sip:+4420794600@127.0.0.1;user=phone>;tag=${n}`,
      to,
      `Call-ID: call-${n}`,
      `CSeq: 1 ${method}`,
      "Max-Forwards: 70",
    ];
    send(caller, request("INVITE", `To: <${uri}>`), near, "8");
    const invite = await receive(callee, "INVITE");
    const copied = ["Via", "From", "Call-ID", "CSeq"].map(invite.header);
    send(callee, ["SIP/2.0 200 OK", ...copied, `${invite.header("To")};tag=${n}`], far, "8 101");
    const answer = await receive(caller, "SIP/2.0 200");
    send(caller, request("ACK", answer.header("To")));
    return [
      [answer.port, near],
      [invite.port, far],
    ];
  }
  const gatewayProcess = await gatewayWith(folder, {
    media: { address: "127.0.0.1", ports: `${ours}-${ours + 4 * MOST_CALLS - 1}` },
    links: { sip: { type: "sip", listen: gateway } },
    trunks: { from: trunk(caller), to: trunk(callee) },
    routes: [{ prefix: "685", trunk: "to" }],
  });
  const streams = [];
  return {
    ...gatewayProcess,
    talk: ["direct"],
    async grow(from, to) {
      for (let n = from; n < to; n++) streams.push(...(await sleep(2, await call(n))));
      return streams;
    },
  };
}

/** Calls between GSM full rate and A-law, in the media thread of a process that has no signalling. */
export async function gsmCalls(folder) {
  const [local, remote] = await freeRanges(2 * MOST_CALLS, 2);
  const [command, ...args] = [
    ...CORE_0,
    process.execPath,
    fileURLToPath(new URL("media-transcoder.js", import.meta.url)),
  ];
  const child = spawn(command, [...args, local, MOST_CALLS].map(String), {
    stdio: ["ignore", "inherit", "inherit", "ipc"],
  });
  const ended = once(child, "exit");
  const encoder = new GsmEncoder();
  const noise = () => Int16Array.from({ length: 160 }, () => 8000 * (Math.random() - 0.5));
  const frames = join(folder, "frames.gsm");
  writeFileSync(frames, Buffer.concat(Array.from({ length: 50 }, () => Buffer.from(encoder.encodeLinear(noise())))));
  const reply = () => once(child, "message", { signal: AbortSignal.timeout(20_000) }).then(([message]) => message);
  await reply();
  const streams = [];
  return {
    pid: child.pid,
    stop: () => child.kill("SIGKILL") && ended,
    held: () => streams.length / 2,
    talk: ["gsm", frames],
    async grow(from, to) {
      for (let n = from; n < to; n++) {
        const far = [remote + 4 * n, remote + 4 * n + 2];
        child.send(far);
        streams.push(...(await reply()).map((port, side) => [port, far[side]]));
      }
      return streams;
    },
  };
}
