/**
 * SCCP and the A interface alone, on a simulated clock. A test plays the MSC above them, and two BSCs below them in
 * octets that are written out. `town` (point code 187) has the cells harbour and market, and `country` (188) has quarry and forest.
 */
import { expect, onTestFinished } from "vitest";
import { SerialExecutor } from "../../adapters/common/runtime/executor.js";
import { AInterface } from "../../adapters/gsm/a-interface/a-interface.js";
import { bscSettings } from "../../adapters/gsm/a-interface/settings.js";
import { Sccp } from "../../adapters/ss7/sccp/sccp.js";
import { bytes } from "./files.js";
import { SimulatedClock } from "./simulation.js";

export const plain = (hex) => hex.replace(/\s/g, "");
const octet = (value) => value.toString(16).padStart(2, "0");
/** A length octet, and then the octets. */
export const lv = (hex) => octet(plain(hex).length / 2) + plain(hex);
export const bssmap = (hex) => `00${lv(hex)}`;
export const dtap = (hex, dlci = "00") => `01${dlci}${lv(hex)}`;

/** Cell identifiers with the whole global identity, in the network 001-01. */
export const CELL = {
  harbour: "00 00f110 0001 0001",
  market: "00 00f110 0001 0002",
  quarry: "00 00f110 0001 0003",
  forest: "00 00f110 0002 0004",
};
/** CM SERVICE REQUEST with the TMSI 0c0f888c. */
export const SERVICE_REQUEST = "052401035059a605f40c0f888c";
export const IMSI = "001010000000001";
export const KEY = "15584fee9bc43f9f";

/** An SCCP node at point code 185. `reports` has what it has counted, and must be empty when the test ends. */
export function sccpNode() {
  const clock = new SimulatedClock();
  const [reports, alarms, faults, capture] = [[], [], [], []];
  const monitor = {
    log: (level, message) => level === "warn" && reports.push(message),
    malformed: (layer) => reports.push(`${layer} malformed`),
    dropped: (layer, reason) => reports.push(`${layer} ${reason}`),
    unexpected: (layer, input) => reports.push(`${layer} unexpected ${input}`),
    fault: (error) => faults.push(error),
    alarm(name) {
      alarms.push(name);
      return { cancel: () => alarms.splice(alarms.indexOf(name), 1) };
    },
  };
  const executor = new SerialExecutor(monitor, clock);
  const runtime = { clock, monitor, executor, random: () => 0 };
  const sccp = new Sccp(runtime, "");
  const peers = new Map();

  function peerAt(remote) {
    const inbox = [];
    const destination = {
      ...{ networkIndicator: 0, pointCodeBits: 14, local: 185, remote, available: true },
      describe: () => ({}),
      userPart: (_, create) => create(),
      send(_, __, message) {
        if (!destination.available) return;
        inbox.push(message.toString("hex"));
        capture.push({ sent: true, relation: destination, bytes: message });
      },
    };
    const peer = {
      ...{ inbox, destination, routes: 0 },
      sends(hex) {
        capture.push({ sent: false, relation: destination, bytes: bytes(hex) });
        executor.run(() => sccp.received(bytes(hex), 0, destination));
      },
      /** These messages have come, and no others. */
      receives: (...messages) => expect(inbox.splice(0)).toEqual(messages.map(plain)),
      reachable(available) {
        destination.available = available;
        executor.run(() => sccp.availabilityChanged(destination));
      },
    };
    if (!peers.has(remote)) peers.set(remote, peer);
    return peers.get(remote);
  }

  onTestFinished(({ task }) => {
    if (task.result?.state === "fail") return;
    expect({ faults, reports, unread: [...peers.values()].flatMap(({ inbox }) => inbox) }).toEqual({
      faults: [],
      reports: [],
      unread: [],
    });
  });
  const reported = (...expected) => expect(reports.splice(0)).toEqual(expected);
  return { clock, runtime, sccp, peerAt, alarms, capture, faults, reports, reported };
}

function bscAt(peer) {
  const [own, msc] = [`43${octet(peer.destination.remote)}00fe`, "43b900fe"];
  let last = 0;
  const reference = () => `${octet(++last)}00${own.slice(2, 4)}`;
  const unitdata = (called, calling, message) => `09 00 03 07 0b ${lv(called)} ${lv(calling)} ${lv(message)}`;

  /** `ours` is the gateway's reference. */
  const connectionOf = (ours, theirs) => ({
    ...{ ours, theirs },
    says: (message) => peer.sends(`06 ${ours} 00 01 ${lv(message)}`),
    hears: (...messages) => peer.receives(...messages.map((message) => `06 ${theirs} 00 01 ${lv(message)}`)),
    isReleased() {
      peer.receives(`04 ${theirs} ${ours} 00 00`);
      peer.sends(`05 ${ours} ${theirs}`);
    },
    /** Expects Clear Command with this cause, and ends the connection. */
    isCleared(cause = "09") {
      this.hears(bssmap(`20 0401${cause}`));
      this.says(bssmap("21"));
      this.isReleased();
    },
  });

  const bsc = Object.assign(peer, {
    says: (message) => peer.sends(unitdata(msc, own, message)),
    hears: (...messages) => peer.receives(...messages.map((message) => unitdata(own, msc, message))),
    /** Returns its own reference. */
    requests(message) {
      const theirs = reference();
      peer.sends(`01 ${theirs} 02 02 06 ${lv(msc)} 04 ${lv(own)} ${message ? `0f ${lv(message)}` : ""} 00`);
      return theirs;
    },
    connects(message) {
      const theirs = bsc.requests(message);
      const [, ours] = new RegExp(`^02${theirs}(.{6})0200$`).exec(peer.inbox.shift());
      return connectionOf(ours, theirs);
    },
    /** Takes the gateway's connection request. Its `request` is the user data. */
    isAsked() {
      const [, ours, request] = new RegExp(`^01(.{6})020206${lv(own)}04${lv(msc)}(?:0f..(.*))?00$`).exec(
        peer.inbox.shift(),
      );
      const connection = connectionOf(ours, reference());
      return Object.assign(connection, {
        request,
        confirms: (message) =>
          peer.sends(`02 ${ours} ${connection.theirs} 02 ${message ? `01 0f ${lv(message)} 00` : "00"}`),
        refuses: (message) => peer.sends(`03 ${ours} 00 ${message ? `01 0f ${lv(message)} 00` : "00"}`),
      });
    },
  });
  return bsc;
}

const cell = (bsc, lac, ci) => ({ bsc, identity: { mcc: "001", mnc: "01", lac, ci } });
const CELLS = {
  harbour: cell("town", 1, 1),
  market: cell("town", 1, 2),
  quarry: cell("country", 1, 3),
  forest: cell("country", 2, 4),
};

/** With `reset: false`, the gateway's Resets are still in the inboxes. The gateway's RTP ports run from 4102. */
export function aInterface({ reset = true, host = "127.0.0.1" } = {}) {
  const node = sccpNode();
  const { runtime, sccp, clock, peerAt } = node;
  const [town, country] = [bscAt(peerAt(187)), bscAt(peerAt(188))];
  const bss = new AInterface(runtime, sccp, {
    openRoute(_, [pointCode]) {
      const peer = peerAt(pointCode);
      peer.routes++;
      return { destination: peer.destination, close: () => peer.routes-- };
    },
  });
  const configure = (pointCodes = { town: 187, country: 188 }, keys = {}) => {
    const bscs = Object.entries(pointCodes).map(([name, pointCode]) => [
      name,
      bscSettings.parse({ link: name, pointCode, ...keys }),
    ]);
    runtime.executor.run(() =>
      bss.configure({
        trunk: "mobiles",
        bscs: Object.fromEntries(bscs),
        cells: CELLS,
        timers: { T101: 4000, T102: 5000 },
      }),
    );
  };

  const bearers = [];
  const media = { free: 100 };
  bss.media = {
    open(report) {
      if (media.free === 0) return undefined;
      const bearer = {
        ...{ trunk: { name: "mobiles" }, circuit: bearers.length + 1, report, advertised: host },
        local: { host, port: 4102 + 2 * bearers.length },
        agree: (terms) => Object.assign(bearer, { terms }),
        close: () => Object.assign(bearer, { closed: true }),
      };
      bearers.push(bearer);
      return bearer;
    },
  };

  const [mobiles, counts, blocked] = [[], [], new Set()];
  bss.user = {
    connected(connection, message) {
      const news = [];
      mobiles.push({
        connection,
        first: message.toString("hex"),
        news,
        told: (...expected) => expect(news.splice(0)).toEqual(expected),
      });
      return (item) => news.push(item);
    },
    admits: (name) => !blocked.has(name),
    count: (_, outcome) => counts.push(outcome),
  };
  configure();
  for (const bsc of reset ? [town, country] : []) {
    bsc.inbox.length = 0;
    bsc.says(bssmap("31"));
  }

  /** A mobile opens a connection. Returns the MSC's end, with the BSC's as `radio`. */
  function access(bsc = town, where = CELL.harbour) {
    const radio = bsc.connects(bssmap(`57 05${lv(where)} 17${lv(SERVICE_REQUEST)} 7d0180`));
    return { ...mobiles.at(-1), radio };
  }

  /** A mobile with a classmark, an IMSI, A5/3 and a traffic channel whose RTP goes to port 4110. */
  function inCall(bsc = town, where = CELL.harbour) {
    const mobile = access(bsc, where);
    const { connection, radio, news } = mobile;
    connection.classmark(bytes("5059a6"));
    connection.cipher(bytes(KEY), [1, 3]);
    radio.says(bssmap("55 2c04"));
    connection.identify(IMSI);
    connection.assign({ priority: 14, mayQueue: true });
    radio.says(bssmap("02 1500 2198 2c04 4001 7c067f000001100e 7e0180"));
    bsc.inbox.length = 0;
    news.length = 0;
    return { ...mobile, bearer: bearers.at(-1) };
  }

  function expectIdle() {
    expect({
      connections: sccp.connections.size + bss.bscs.reduce((sum, { connections }) => sum + connections.size, 0),
      ports: bearers.filter(({ closed }) => !closed).length,
      calls: Object.keys(CELLS).filter((name) => bss.calls(name).busy !== 0 || bss.calls(name).queued !== 0),
      timers: clock.timers.size - node.alarms.filter((alarm) => alarm === "bsc-reset").length,
    }).toEqual({ connections: 0, ports: 0, calls: [], timers: 0 });
  }

  return {
    ...node,
    bss,
    town,
    country,
    configure,
    bearers,
    media,
    mobiles,
    counts,
    blocked,
    access,
    inCall,
    expectIdle,
  };
}
