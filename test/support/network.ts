/** An HLR and two VLRs, each a process with its own store, around an STP that the test can watch and cut. */
import { writeFileSync } from "node:fs";
import { expect, onTestFinished } from "vitest";
import { systemClock } from "../../adapters/common/runtime/clock.js";
import { BaseStations } from "../../gateway/lab/base-stations.js";
import { Capture } from "../../gateway/lab/capture.js";
import { Exchange } from "../../gateway/lab/exchange.js";
import { Handset } from "../../gateway/lab/handset.js";
import { Mobile } from "../../gateway/lab/mobile.js";
import { AspLink } from "../../gateway/lab/peer-link.js";
import { merge } from "./bench.js";
import { folderWith } from "./files.js";
import { KEYS } from "./mobiles.js";
import { apiOf, TOKEN } from "./operated.js";
import { crossoffice, eventually, runGateway } from "./processes.js";

export { KEYS };
/** `first` and `second` are exchanges without a register, and `other` is the test itself. */
export const TITLE = {
  ...{ hlr: "33609000001", east: "33698000001", west: "44770000001", other: "49170000001" },
  ...{ first: "33110000001", second: "33120000001" },
};
export const POINT_CODE = { hlr: 101, east: 102, west: 103, other: 104, first: 105, second: 106 };
export const [IMSI, MSISDN] = ["001010123456789", "33609981234"];
const [SCCP, TUP, ISUP] = [3, 4, 5];

export function nodeConfiguration(name) {
  const titles = Object.keys(TITLE)
    .filter((each) => each !== name)
    .map((each) => ({ prefix: TITLE[each].slice(0, 5), link: "stp", pointCode: POINT_CODE[each] }));
  const common = {
    node: { pointCode: POINT_CODE[name], globalTitle: TITLE[name], countryCode: "33" },
    ...{ http: { listen: "127.0.0.1:0", token: TOKEN }, log: { level: "debug" }, store: `${name}.db` },
    ...{ links: { stp: { type: "m3ua", listen: "127.0.0.1:0" } }, titles, trunks: {}, routes: [] },
  };
  if (name === "hlr") return { ...common, hlrs: { home: { type: "local" } } };
  if (name === "first" || name === "second") return { ...common, hlrs: { home: { type: "map" } } };
  const neighbour = name === "east" ? "west" : "east";
  const pool = TITLE[name].slice(0, 8);
  return merge(common, {
    links: { radio: { type: "mobile", listen: "127.0.0.1:0" } },
    hlrs: { home: { type: "map" } },
    vlr: {
      link: "radio",
      areas: { [`${name}-1`]: ["1a", "1b"], [`${name}-2`]: "2a" },
      roamingNumbers: `${pool}100-${pool}199`,
      networks: [{ imsi: "00101", title: "33609" }],
      neighbours: [{ title: TITLE[neighbour], areas: [`${neighbour}-1`, `${neighbour}-2`] }],
    },
  });
}

/** `changes` go to the nodes by name, and `vlrs` to both VLRs. `stores` makes a node's store, and `caller` is at `callsAt`. */
export async function network(
  { hlr, vlrs = {}, held = false, stores, callsAt, ...changes } = {},
  names = ["hlr", "east", "west"],
) {
  const path = folderWith();
  const capture = new Capture(path("stp.pcap"));
  const nodes = {};
  const stp = { cut: new Set(), toOther: [], passed: [] };
  const exchanges = new Map();
  /** Circuit signalling for a node that is not up yet. */
  const early = [];
  const pass = (from, to, message) => {
    stp.passed.push({ from, to, message });
    if (to === "other" && message.si === SCCP) stp.toOther.push(message.data);
    else if (to === "other") exchanges.get(`${from}/${message.si}`)?.(message);
    else if (message.si !== SCCP && !nodes[to]?.up) early.push([to, message]);
    else if (!stp.cut.has(from) && !stp.cut.has(to)) nodes[to]?.link.transfer(message);
  };

  /** The test's own exchange at the far end of a node's trunk. It acknowledges resets by itself. */
  const exchangeAt = (name, system = "isup") => {
    const link = {
      serve: (_, indicator, user) => exchanges.set(`${name}/${indicator}`, user),
      transfer: (message) => pass("other", name, message),
    };
    const exchange = new Exchange(`caller of ${name}`, system, {
      link,
      pointCode: POINT_CODE.other,
      gateway: POINT_CODE[name],
    });
    exchange.observer = (_, sent, { type }) => !sent && type === "GRS" && exchange.acknowledge(exchange.inbox.pop());
    return exchange;
  };
  const caller = callsAt && exchangeAt(callsAt);

  const create = async (name) => {
    const ofVlr = nodeConfiguration(name).vlr ? [{ vlr: { held } }, vlrs] : [];
    const own = name === "hlr" ? [{ hlrs: { home: { held } } }, hlr] : [...ofVlr, changes[name]];
    let configuration = [...own, stores && { store: stores() }].reduce(
      (sum, part) => merge(sum, part ?? {}),
      nodeConfiguration(name),
    );
    const file = path(`${name}.yaml`);
    const node = {
      ...{ file, link: new AspLink(), radio: new BaseStations(name) },
      configure(more) {
        configuration = merge(configuration, more);
        writeFileSync(file, JSON.stringify(configuration));
      },
      cli: (...words) => crossoffice(...words, "--config", file),
      async start() {
        const gateway = await runGateway(file);
        const url = gateway.logs.find(({ http }) => http).http;
        Object.assign(node, gateway, { url, api: apiOf(url) });
        await gateway.join("stp", node.link);
        await eventually(async () => expect(await gateway.metric('link_up{link="stp"}')).toBe(1));
        node.up = true;
        for (const [to, message] of early.splice(0)) pass("", to, message);
        if (!configuration.vlr) return;
        node.radio.information = undefined;
        await gateway.join("radio", node.radio.link);
        node.radio.sends("hello", { version: 1 });
        await eventually(() => expect(node.radio.information).toBeDefined());
      },
      async kill() {
        node.up = false;
        node.child.kill("SIGKILL");
        await node.ended;
        await eventually(() => expect(node.link.connected || node.radio.link.connected).toBe(false));
        expect(node.logs.filter(({ message }) => message === "internal fault")).toEqual([]);
      },
      restart: () => node.kill().then(node.start),
      /** How many of an operation it has received since it started. */
      received: (operation) =>
        node.metric(`map_operations_total{operation="${operation}",direction="received"`).catch(() => 0),
      visitor: async (imsi = IMSI) => (await node.api(`GET /visitors?prefix=${imsi}`)).body[0],
      interrogate: async (number = MSISDN) => (await node.api(`POST /hlrs/home/interrogate?number=${number}`)).body,
    };
    const tap = capture.tap("sctp");
    node.link.tap = (sent, bytes) => sent || tap(sent, bytes);
    for (const [to, pointCode] of Object.entries(POINT_CODE))
      for (const indicator of [SCCP, TUP, ISUP])
        node.link.serve(pointCode, indicator, (message) => pass(name, to, message));
    nodes[name] = node;
    node.configure({});
    await node.start();
  };
  await Promise.all(names.map(create));
  onTestFinished(() => {
    for (const node of Object.values(nodes)) node.link.tap = undefined;
    capture.close();
    expect(
      Object.values(nodes).flatMap(({ logs }) => logs.filter(({ message }) => message === "internal fault")),
    ).toEqual([]);
  });

  const provision = async (fields = {}, imsi = IMSI) => {
    const { status, body } = await nodes.hlr.api(`PUT /subscribers/${imsi}`, fields);
    expect(status, body.error).toBe(200);
  };
  if (nodes.hlr) await provision({ msisdn: MSISDN, ...KEYS });
  const mobile = (card = {}) => {
    const made = new Mobile({ imsi: IMSI, imei: "35209900176148", ...KEYS, ...card }, systemClock, {
      minUpdateInterval: 0,
      replyTimeout: 10_000,
    });
    onTestFinished(() => made.periodic?.cancel());
    return made;
  };
  return {
    ...{ ...nodes, path, stp, provision, mobile, caller },
    /** The same, with a handset for calls. */
    async handset(node = nodes.east, card = {}, cell = "1a") {
      const made = new Handset(mobile(card));
      await made.enters(node.radio, cell);
      return made;
    },
    /** Until every circuit is idle, and no node holds a call or a dialogue. */
    idle: () =>
      eventually(async () => {
        for (const node of Object.values(nodes)) {
          const trunks = (await node.api("GET /trunks")).body.map(({ busy, unavailable }) => busy + unavailable);
          const held = [await node.metric("calls_active"), await node.metric("dialogues_active"), ...trunks];
          expect(held.filter(Boolean)).toEqual([]);
        }
      }),
    subscriber: async (imsi = IMSI) => (await nodes.hlr.api(`GET /subscribers/${imsi}`)).body,
    /** A mobile that has registered at a node. */
    async registered(node = nodes.east, card = {}) {
      const made = mobile(card);
      await made.enters(node.radio, "1a");
      expect(made.result).toMatchObject({ outcome: "updated" });
      return made;
    },
  };
}

export const becomes = (read, expected) =>
  eventually(async () =>
    expected && typeof expected === "object"
      ? expect(await read()).toMatchObject(expected)
      : expect(await read()).toBe(expected),
  );

/** A node's trunks to these others, by ISUP unless a name is given with its system. */
export const trunksTo = (...names) =>
  Object.fromEntries(
    names.map((entry) => {
      const [name, signalling = "isup"] = entry.split(" ");
      return [name, { signalling, link: "stp", pointCode: POINT_CODE[name], circuits: "1-2" }];
    }),
  );

export const toPoolOf = (name, trunk = name) => ({ prefix: TITLE[name].slice(0, 8), length: 11, trunk });

/** A VLR's node as a switching centre too. */
export const asCentre = (name, neighbours, routes = []) => ({
  trunks: {
    ...trunksTo(...neighbours),
    mobiles: {
      ...{ signalling: "mobile", link: "radio", emergency: "112" },
      cells: { "1a": { channels: "1-2" }, "1b": { channels: "3-4" }, "2a": { channels: "5-6" } },
    },
  },
  routes: [toPoolOf(name, "mobiles"), ...routes],
});
