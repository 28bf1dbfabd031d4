/** The network of config/gsm-network.yaml: a running gateway, real BSCs, scripted handsets, an exchange and a softswitch. */
import { readFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { expect, onTestFailed, onTestFinished } from "vitest";
import { parse } from "yaml";
import { Framer } from "../../../adapters/ss7/m3ua/framer.js";
import { tcp } from "../../../adapters/transport/tcp.js";
import { udp } from "../../../adapters/transport/udp.js";
import { Capture } from "../../../gateway/lab/capture.js";
import { Exchange } from "../../../gateway/lab/exchange.js";
import { GsmHandset } from "../../../gateway/lab/gsm/handset.js";
import { AspLink } from "../../../gateway/lab/peer-link.js";
import { SipPeer } from "../../../gateway/lab/sip-peer.js";
import { merge } from "../../support/bench.js";
import { folderWith } from "../../support/files.js";
import { KEYS } from "../../support/mobiles.js";
import { TOKEN } from "../../support/operated.js";
import { eventually } from "../../support/processes.js";
import { runNode } from "../../support/stp.js";
import { FAULTY, read } from "../tshark.js";
import { osmocomBss, osmoStp, SITES } from "./osmocom.js";

export const NUMBER = { isup: "33199001234", sip: "12125550123", emergency: "33199000112" };
export const SOFTSWITCH_RTP = 6080;

const loopback = (port) => ({ host: "127.0.0.1", port });
/** The BSCs connect to port 2905 as their files say. There a relay captures what passes to these ports of the gateway. */
const LINK_PORTS = { town: 2915, country: 2916 };
const STP_PORT = 2917;
const linkTo = (site) => ({ type: "m3ua", listen: `127.0.0.1:${LINK_PORTS[site]}` });

const secondBsc = {
  links: { country: linkTo("country") },
  trunks: {
    mobiles: {
      bscs: { country: { link: "country", pointCode: 188 } },
      cells: { quarry: { bsc: "country", identity: "001-01-1-2" }, forest: { bsc: "country", identity: "001-01-1-3" } },
    },
  },
  vlr: { areas: { "001-01-1": ["harbour", "quarry", "forest"] } },
};

/** Wireshark 4.0 reads M3UA only on SCTP, so each message is written to the capture in an SCTP packet. */
function relay(host, port, capture) {
  const sockets = [];
  const listener = createServer({ noDelay: true }, (bsc) => {
    const gateway = connect({ ...loopback(port), noDelay: true });
    const tap = capture.tap("sctp");
    sockets.push(bsc, gateway);
    for (const [from, to] of [
      [bsc, gateway],
      [gateway, bsc],
    ]) {
      const framer = new Framer();
      from.on("data", (chunk) => framer.push(chunk, (message) => tap(from === bsc, message)));
      from.on("error", () => undefined).on("close", () => to.destroy());
      from.pipe(to);
    }
  }).listen(2905, host);
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    listener.close();
  });
}

/** With `stp`, the one BSC and the gateway are both clients of osmo-stp. `bscEdits` change the BSCs' files. */
export async function gsmNetwork({ sites = ["town"], stp = false, changes = {}, bscEdits = [] } = {}) {
  if (stp)
    await osmoStp([
      { name: "bsc", port: LINK_PORTS.town, context: 1, pointCode: SITES.town.pointCode },
      { name: "msc", port: STP_PORT, context: 2, pointCode: "0.23.1" },
    ]);
  const own = {
    http: { listen: "127.0.0.1:0", token: TOKEN },
    // A busy test machine is not an overload.
    limits: { delay: "30s" },
    links: { bsc: stp ? { listen: null, connect: `127.0.0.1:${STP_PORT}`, routingContext: 2 } : linkTo("town") },
    trunks: { paris: { selection: "ascending", resetAtStart: false } },
  };
  const example = parse(readFileSync("config/gsm-network.yaml", "utf8"));
  const path = folderWith({ "g.yaml": [own, sites.length > 1 ? secondBsc : {}, changes].reduce(merge, example) });
  const capture = new Capture(path("a.pcap"));
  onTestFinished(() => capture.close());
  const exchange = new Exchange("paris", "isup", { link: new AspLink(), pointCode: 200, gateway: 185 });
  const softswitch = new SipPeer("softswitch", {
    ...{ local: loopback(5080), gateway: loopback(5060), rtpPort: SOFTSWITCH_RTP },
  });
  await softswitch.open({ udp, tcp });
  onTestFinished(() => softswitch.close());
  const [gateway, bscs, handsets, air] = [{}, {}, [], new Map()];
  const captured = (filter, ...fields) => read(path("a.pcap"), filter, ...fields);
  onTestFailed(() => {
    for (const { name, transcript } of handsets) console.log(name, transcript.join(" "));
    console.log(gateway.logs.map((line) => JSON.stringify(line)).join("\n"));
  });

  const network = {
    ...{ gateway, exchange, softswitch, bscs, captured, path },
    async startGateway() {
      Object.assign(gateway, await runNode(path("g.yaml")));
      await gateway.join("stp", exchange.placement.link);
    },
    /** Until both ends of each A interface agree that it is up. */
    inService: () =>
      eventually(async () => {
        for (const bsc of Object.values(bscs)) expect(await bsc.isConnected()).toBe(true);
        expect(await gateway.metric("bsc_up")).toBe(sites.length);
      }),
    /** A handset that is still off. With `provision: false`, the HLR does not know it. */
    async subscriber(serial, { provision = true, ...subscription } = {}) {
      const [imsi, msisdn] = [`00101000000000${serial}`, `3363998000${serial}`];
      if (provision)
        expect(await gateway.api(`PUT /subscribers/${imsi}`, { msisdn, ...KEYS, ...subscription })).toMatchObject({
          status: 200,
        });
      const handset = Object.assign(new GsmHandset({ imsi, ...KEYS }), { imsi, msisdn });
      handsets.push(handset);
      return handset;
    },
    async registered(serial, subscription) {
      const handset = await network.subscriber(serial, subscription);
      await handset.registers(bscs.town.cell);
      return handset;
    },
    /** Waits until nothing is held at either end. */
    idle: () =>
      eventually(async () => {
        const held = {
          calls: await gateway.metric("calls_active"),
          connections: await gateway.metric("sccp_connections"),
          ports: await gateway.metric('media_ports{state="busy"}'),
          atBscs: await Promise.all(Object.values(bscs).map((bsc) => bsc.connections())),
          handsets: handsets.filter(({ connection }) => connection).length,
        };
        expect(held).toEqual({ calls: 0, connections: 0, ports: 0, atBscs: sites.map(() => 0), handsets: 0 });
      }),
    /** Checks that all is idle and well formed, and that `count` calls are recorded. Returns the records. */
    async finished(count) {
      await network.idle();
      await eventually(async () => expect(await gateway.records()).toHaveLength(count));
      for (const { name, inbox } of [exchange, softswitch, ...handsets]) expect(inbox, name).toEqual([]);
      expect(captured(FAULTY, "frame.number", "_ws.col.Info", "_ws.expert.message")).toEqual([]);
      // Data that Wireshark cannot place is only a note to it. The second look shows that it has read BSSAP at all.
      expect(captured('bssap && _ws.expert.message contains "xtraneous"', "_ws.col.Info")).toEqual([]);
      expect(captured("gsm_a.bssmap.msgtype == 0x57", "frame.number")).not.toEqual([]);
      return gateway.records();
    },
  };

  await network.startGateway();
  for (const site of sites) relay(SITES[site].host, LINK_PORTS[site], capture);
  await Promise.all(
    sites.map(async (site) => {
      const neighbours = sites.filter((other) => other !== site).map((other) => SITES[other]);
      bscs[site] = await osmocomBss(SITES[site], neighbours, air, bscEdits);
    }),
  );
  await network.inService();
  return network;
}
