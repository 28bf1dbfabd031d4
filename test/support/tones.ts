/** The bench with a speech path on every trunk, two R2 exchanges (r, s) and two No. 5 ones (n, m). */
import { signalsOf } from "../../adapters/cas/shared/address.js";
import { readRtp, rtp, toneIn } from "./audio.js";
import { bench, merge, NUMBER } from "./bench.js";

export const CARRIAGES = ["events", "inband"];
export const NATIONAL = ["itu-national", "mexico", "brazil", "argentina", "colombia", "venezuela"];

const names = ["a", "b", "t", "u", "ships", "r", "s", "n", "m", "mobiles"];
const portsOf = (name) => ({ local: 10_000 + 1000 * names.indexOf(name), remote: 10_500 + 1000 * names.indexOf(name) });

/** Options are `bench`'s. With `absent: ["r"]` that exchange is left out, for a test to play by raw packets. */
export async function toneBench(tones = "events", changes = {}, options = {}) {
  const own = { r: "r2", s: "r2", n: "no5", m: "no5" };
  const trunks = names
    .filter((name) => name !== "mobiles" || changes.trunks?.mobiles)
    .map((name) => [
      name,
      {
        rtp: { local: `127.0.0.1:${portsOf(name).local}`, remote: `127.0.0.1:${portsOf(name).remote}` },
        ...(own[name] && { signalling: own[name], circuits: "1-3", tones }),
      },
    ]);
  const routes = Object.keys(own).map((trunk) => ({
    prefix: NUMBER[trunk].slice(0, 3),
    length: NUMBER[trunk].length,
    trunk,
  }));
  const kept = routes.filter(({ prefix }) => !changes.routes?.some((route) => route.prefix === prefix));
  const started = await bench(
    { ...merge({ trunks: Object.fromEntries(trunks) }, changes), routes: [...kept, ...(changes.routes ?? [])] },
    options,
  );
  const { datagrams, clock } = started;

  /** The far end of a circuit's stream, on a trunk given by its name or its first ports. */
  const far = (name, circuit = 1) => {
    const [local, remote] = Object.values(name.local ? name : portsOf(name)).map((port) => port + 2 * (circuit - 1));
    const state = { sequence: 100, start: datagrams.sent.length };
    const end = {
      send: (bytes, from = { host: "127.0.0.1", port: remote }) => datagrams.deliver(bytes, from, local),
      packet: (header, payload) =>
        end.send(rtp({ sequence: state.sequence++, timestamp: 8 * clock.now(), ...header }, payload)),
      /** In real time, 20 ms a packet. */
      speaks(samples) {
        for (let at = 0; at < samples.length; at += 160) {
          end.packet({}, samples.subarray(at, at + 160));
          clock.advance(20);
        }
      },
      /** What the gateway has sent since the last look. */
      packets() {
        const sent = datagrams.sent.slice(state.start).filter(({ to }) => to === remote);
        state.start = datagrams.sent.length;
        return sent.map(({ bytes, at }) => ({ ...readRtp(bytes), at }));
      },
      audio: () => Buffer.concat(end.packets().flatMap(({ type, payload }) => (type === 8 ? [payload] : []))),
      tone(duration = 3200) {
        clock.advance(duration);
        return toneIn(end.audio());
      },
    };
    return end;
  };
  return { ...started, far };
}

const codeLength = (number) => (/^(68|67|87)/.test(number) ? 3 : 2);
const withZero = (number) => `${number.slice(0, codeLength(number))}0${number.slice(codeLength(number))}`;

/** An international number as a transit call of each system. */
export const r2Address = (number, first = 12) => [first, ...signalsOf(withZero(number))];
export const no5Address = (number) => `KP2 ${withZero(number)} ST`;

/** The exchange clears its own call. */
export function clearsForward(exchange) {
  exchange.sends("clear-forward");
  exchange.receives(exchange.system === "r2" ? "idle" : "release-guard");
}

export function isClearedForward(exchange) {
  const { cic } = exchange.receives("clear-forward");
  if (exchange.system === "r2") exchange.sends("idle", { cic });
}

/** An ISUP call from `a` that the exchange has the whole address of. */
export async function callsOut({ a }, called, fields = {}) {
  a.sends("IAM", { called: NUMBER[called.name], ...fields });
  if (called.system === "r2")
    return called.collects(called.trunk.settings.variant === "itu" ? undefined : NUMBER[called.name].length);
  called.receives("seizing");
  const address = called.receives("address");
  a.receives("ACM");
  return address;
}

export async function talksOut(started, called, free = "B-6") {
  await callsOut(started, called);
  if (called.system === "r2") {
    called.sends(free);
    started.a.receives("ACM");
  }
  called.sends("answer");
  started.a.receives("ANM");
  if (called.system === "no5") called.receives("acknowledgement");
}

/** A call from the exchange that `a` has the IAM of. */
export async function callsIn({ a }, caller, options) {
  if (caller.system === "no5") await caller.dials(no5Address(NUMBER.a));
  else await caller.dials(caller.trunk.settings.variant === "itu" ? r2Address(NUMBER.a) : [NUMBER.a.slice(2)], options);
  return a.receives("IAM", { called: `${NUMBER.a}F` });
}

export async function ringsIn(started, caller, free = "B-6") {
  await callsIn(started, caller);
  started.a.sends("ACM", { charge: 2, status: 1 });
  if (caller.system === "r2") caller.receives(free);
}

export async function talksIn(started, caller, free = "B-6") {
  await ringsIn(started, caller, free);
  started.a.sends("ANM");
  caller.receives("answer");
}
