/** An STP that gateways connect to, with an application server for each point code, and four exchanges behind it. */
import { expect, onTestFinished } from "vitest";
import { systemClock } from "../../adapters/common/runtime/clock.js";
import { SerialExecutor } from "../../adapters/common/runtime/executor.js";
import { M3uaLink } from "../../adapters/ss7/m3ua/link.js";
import { m3uaSettings } from "../../adapters/ss7/m3ua/settings.js";
import { tcp } from "../../adapters/transport/tcp.js";
import { Exchange } from "../../gateway/lab/exchange.js";
import { merge, NUMBER } from "./bench.js";
import { folderWith } from "./files.js";
import { apiOf, TOKEN } from "./operated.js";
import { eventually, runGateway } from "./processes.js";
import { words } from "./steps.js";

const neighbours = { a: ["isup", 200], b: ["isup", 210], t: ["tup", 220], u: ["tup", 230] };

export async function stpFor(pointCode = 100) {
  const nothing = () => undefined;
  const monitor = {
    log: nothing,
    dropped: nothing,
    malformed: nothing,
    unexpected: nothing,
    fault: (error) => expect.fail(error),
  };
  const users = new Map();
  const port = {
    served: new Map(),
    changed: nothing,
    received: (message) => users.get(`${message.dpc}/${message.si}`)?.(message),
  };
  const server = new M3uaLink({
    ...{ name: "stp", settings: m3uaSettings.parse({ type: "m3ua", listen: "127.0.0.1:0" }), transport: tcp },
    ...{
      runtime: { clock: systemClock, monitor, executor: new SerialExecutor(monitor, systemClock) },
      router: { attach: () => port },
    },
  });
  await server.start();
  onTestFinished(() => server.stop());
  const link = {
    serve: (own, indicator, user) => users.set(`${own}/${indicator}`, user),
    transfer: (message) => server.transfer(message),
  };
  /** By exchange, the circuits that it has been told to reset. It acknowledges by itself. */
  const resets = {};
  const exchanges = Object.entries(neighbours).map(([name, [system, own]]) => {
    const exchange = new Exchange(name, system, { link, pointCode: own, gateway: pointCode });
    const deliver = exchange.deliver.bind(exchange);
    resets[name] = new Set();
    exchange.deliver = (signal) => {
      if (signal.type !== "GRS" && signal.type !== "RSC") return deliver(signal);
      for (let offset = 0; offset <= (signal.range ?? 0); offset++) resets[name].add(signal.cic + offset);
      exchange.acknowledge(signal);
    };
    return [name, exchange];
  });
  const configuration = {
    node: { pointCode },
    http: { listen: "127.0.0.1:0", token: TOKEN },
    links: { stp: { type: "m3ua", connect: `127.0.0.1:${server.listening[0].port}`, trafficMode: "override" } },
    trunks: Object.fromEntries(
      Object.entries(neighbours).map(([name, [signalling, own]]) => [
        name,
        { signalling, link: "stp", pointCode: own, circuits: "1-6" },
      ]),
    ),
    routes: Object.keys(neighbours).map((trunk) => ({ prefix: NUMBER[trunk], length: NUMBER[trunk].length, trunk })),
  };
  return {
    ...{ ...Object.fromEntries(exchanges), server },
    /** Those since the last look. */
    resets(name) {
      const circuits = [...resets[name]].sort();
      resets[name].clear();
      return circuits;
    },
    configuration,
    fileFor: (changes = {}) => folderWith({ "g.yaml": merge(configuration, changes) })("g.yaml"),
  };
}

export async function runNode(file) {
  const gateway = await runGateway(file);
  const api = apiOf(gateway.logs.find(({ http }) => http).http);
  const status = async () => (await (await gateway.get("/readyz")).json()).status;
  onTestFinished(() => expect(gateway.logs.filter(({ message }) => message === "internal fault")).toEqual([]));
  return {
    ...{ ...gateway, api, status },
    /** Until its link is up and its resets are acknowledged. */
    inService: () =>
      eventually(async () => {
        const trunks = (await api("GET /trunks")).body;
        expect([await status(), trunks.filter(({ unavailable, reachable }) => unavailable || !reachable)]).toEqual([
          "ready",
          [],
        ]);
      }),
    kill: () => gateway.child.kill("SIGKILL") && gateway.ended,
    records: async () => (await api("GET /records")).body.toSorted((x, y) => x.started.localeCompare(y.started)),
    /** The subject of the alarm with this name, if it stands. */
    alarm: async (name) => (await api("GET /alarms")).body.find(({ alarm }) => alarm === name)?.subject,
    alarms: async () => (await api("GET /alarms")).body.map(({ alarm }) => alarm).sort(),
  };
}

/** Gives the circuit that the call left on. */
export async function rings(caller, called, cic) {
  caller.sends("IAM", { cic, called: NUMBER[called.name] });
  const seized = await called.awaits("IAM");
  called.sends("ACM");
  await caller.awaits("ACM", { cic });
  return seized.cic;
}

export async function talks(caller, called, cic) {
  const seized = await rings(caller, called, cic);
  called.sends(words[called.system].answer);
  await caller.awaits(words[caller.system].answer, { cic });
  return seized;
}

/** The exchange reports these circuits as busy with a call that it made or received, and the others as idle (Q.763 §3.14). */
export async function answersQuery(exchange, busy, direction) {
  const { cic, range } = await exchange.awaits("CQM");
  const states = Array.from({ length: range + 1 }, (_, offset) =>
    busy.includes(cic + offset) ? { made: "08", received: "04" }[direction] : "0c",
  );
  exchange.sends("CQR", { cic, range, extra: { 38: states.join("") } });
}
