/** The tone detector against spandsp's, and how many No. 5 and SIP calls the media thread carries. docs/standards/benchmark.md. */
import { execFileSync } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { systemClock } from "../../dist/adapters/common/runtime/clock.js";
import { registerCodes } from "../../dist/adapters/media/tones/codes.js";
import { RegisterDetector } from "../../dist/adapters/media/tones/register-detector.js";
import { udp } from "../../dist/adapters/transport/udp.js";
import { loadConfiguration } from "../../dist/gateway/config/load.js";
import { No5Exchange } from "../../dist/gateway/lab/no5-exchange.js";
import { heading, median, row } from "./calls.js";
import { startGateway } from "./gateway.js";

const here = (name) => fileURLToPath(new URL(name, import.meta.url));
const [ROUNDS, REPEATS] = [5, 2000];
const SECONDS = 20;

export function compareDetectors(folder) {
  const program = join(folder, "spandsp");
  execFileSync("cc", ["-O2", "-o", program, here("../interop/spandsp-tones.c"), "-lspandsp"]);
  heading("Signals", "spandsp (ns a sample)", "Ours", "Ratio");
  for (const [code, signals] of [
    ["r2-forward", "1234567890BCDEF"],
    ["no5", "1234567890CA*B#"],
  ]) {
    const audio = execFileSync(program, ["send", code, signals]);
    const frames = Array.from({ length: Math.floor(audio.length / 160) }, (_, n) =>
      audio.subarray(160 * n, 160 * n + 160),
    );
    const perSample = (seconds, found) => {
      if (found !== 15 * REPEATS) throw new Error(`${found} signals were found, not ${15 * REPEATS}`);
      return (seconds * 1e9) / (160 * frames.length * REPEATS);
    };
    const rounds = Array.from({ length: ROUNDS }, () => {
      const theirs = String(execFileSync(program, ["time", code, String(REPEATS)], { input: audio }))
        .split(" ")
        .map(Number);
      let found = 0;
      const detector = new RegisterDetector(registerCodes[code], (signal) => signal && found++);
      const before = process.cpuUsage();
      for (let repeat = 0; repeat < REPEATS; repeat++) for (const frame of frames) detector.push(frame);
      const { user, system } = process.cpuUsage(before);
      return [perSample(...theirs), perSample((user + system) / 1e6, found)];
    });
    const [theirs, ours] = [0, 1].map((place) => median(rounds.map((round) => round[place])));
    row(code, theirs.toFixed(1), ours.toFixed(1), (ours / theirs).toFixed(2));
  }
}

/** Four runs of even ports, none of which is in use. */
async function freeRanges(calls) {
  for (;;) {
    const first = 10_000 + 2 * Math.floor(Math.random() * 7000);
    const sockets = Array.from({ length: 4 * calls }, () => createSocket("udp4"));
    const bound = await Promise.all(
      sockets.map(
        (socket, n) =>
          new Promise((done) =>
            socket.on("error", () => done(false)).bind(first + 2 * n, "127.0.0.1", () => done(true)),
          ),
      ),
    );
    await Promise.all(sockets.map((socket) => new Promise((closed) => socket.close(closed))));
    if (bound.every(Boolean)) return [0, 1, 2, 3].map((n) => first + 2 * calls * n);
  }
}

/** Sets up each call with real tones, and leaves it answered. */
async function answerCalls(file, calls) {
  const [caller, called] = [...loadConfiguration(file).trunks].map(([name, trunk]) => new No5Exchange(name, trunk));
  for (const exchange of [caller, called]) await exchange.open(systemClock, udp);
  let answered = 0;
  const replies = { "proceed-to-send": ["address", { digits: "KP2 685 0 1 ST" }], address: ["answer", {}] };
  for (const exchange of [caller, called]) {
    exchange.observer = (_, sent, { type, cic }) => {
      if (!sent && replies[type]) exchange.sends(replies[type][0], { ...replies[type][1], cic });
      if (!sent && type === "answer") answered++;
    };
  }
  for (let cic = 1; cic <= calls; cic++) await sleep(40, caller.sends("seizing", { cic }));
  await sleep(4000);
  for (const exchange of [caller, called]) exchange.close();
  if (answered !== calls) throw new Error(`${answered} of ${calls} calls were answered`);
  await sleep(100);
}

/** Each of these gives a configuration, and sets up its calls. `answer` returns the two ports of each stream. */
function no5Calls(calls, ports) {
  const trunk = (local, remote) => ({
    signalling: "no5",
    tones: "inband",
    circuits: `1-${calls}`,
    rtp: { local, remote },
  });
  const streams = (local, remote) => Array.from({ length: calls }, (_, n) => [local + 2 * n, remote + 2 * n]);
  return {
    heldFrames: 1,
    keys: { trunks: { from: trunk(ports[0], ports[1]), to: trunk(ports[2], ports[3]) } },
    async answer(file) {
      await answerCalls(file, calls);
      return [...streams(ports[0], ports[1]), ...streams(ports[2], ports[3])];
    },
  };
}

/** The caller has no DTMF events and the callee has, so the caller's audio is searched for keys, as a circuit's is. */
async function sipCalls(calls, ports) {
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
    const [near, far, uri] = [ports[2] + 2 * n, ports[3] + 2 * n, `sip:+6851234@${gateway};user=phone`];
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
  return {
    heldFrames: 0,
    keys: {
      media: { address: "127.0.0.1", ports: `${ports[0]}-${ports[2] - 1}` },
      links: { sip: { type: "sip", listen: gateway } },
      trunks: { from: trunk(caller), to: trunk(callee) },
    },
    async answer() {
      const streams = [];
      for (let n = 0; n < calls; n++) streams.push(...(await sleep(10, await call(n))));
      for (const socket of [caller, callee]) socket.close();
      return streams;
    },
  };
}

/** Prints a row, and returns whether 99% of the frames were under 10 ms late. */
async function carries(folder, program, name, kind, calls) {
  const { keys, heldFrames, answer } = await kind(calls, await freeRanges(calls));
  const file = join(folder, "media.yaml");
  const routes = [{ prefix: "685", trunk: "to" }];
  // In a store that the steps shared, each gateway would resume the SIP calls of the one before.
  const store = `${kind.name}-${calls}.db`;
  writeFileSync(
    file,
    JSON.stringify({
      node: {},
      store,
      http: { listen: "0", token: "unused" },
      timers: { drain: "0" },
      ...keys,
      routes,
    }),
  );
  const { metric, stop } = await startGateway(file, ["taskset", "-c", "0"]);
  try {
    const input = (await answer(file)).flat().join("\n");
    const before = await metric("process_cpu_seconds_total");
    const output = execFileSync("taskset", ["-c", "1", program, calls, SECONDS, heldFrames].map(String), { input });
    const cores = ((await metric("process_cpu_seconds_total")) - before) / (SECONDS + 1);
    const [share, percentile] = String(output).split(" ").map(Number);
    if ((await metric("calls_active")) !== calls) throw new Error("a call was lost");
    row(name, calls, `${(100 * share).toFixed(2)}%`, percentile.toFixed(1), cores.toFixed(2));
    return share >= 0.99;
  } finally {
    await stop();
  }
}

/** The most calls that are carried. It climbs from the step `first`, or descends if that step fails. */
async function mostCalls(steps, first, tryCalls) {
  let step = first;
  while (step < steps.length && (await tryCalls(steps[step]))) step++;
  if (step === first) while (step > 0 && !(await tryCalls(steps[step - 1]))) step--;
  return steps[step - 1] ?? 0;
}

export async function carryCalls(folder) {
  const program = join(folder, "talkers");
  execFileSync("cc", ["-O2", "-o", program, here("talkers.c"), "-lm"]);
  heading("Between", "Calls", "Frames under 10 ms late", "99th percentile (ms)", "Gateway CPU (cores)");
  const steps = (process.env.BENCH_MEDIA ?? "120,180,240,300,360").split(",").map(Number);
  const no5 = await mostCalls(steps, 0, (calls) => carries(folder, program, "No. 5 trunks", no5Calls, calls));
  const first = Math.max(0, steps.indexOf(no5));
  const sip = await mostCalls(steps, first, (calls) => carries(folder, program, "SIP trunks", sipCalls, calls));
  console.log();
  heading("Between", "Most calls on one core");
  row("No. 5 trunks", no5 || `under ${steps[0]}`);
  row("SIP trunks", sip || `under ${steps[0]}`);
}
