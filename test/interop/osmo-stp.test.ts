/** M3UA over TCP against osmo-stp 2.1, with the gateway as ASP and as SGP. tshark reads what the gateway sends. */
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { Framer } from "../../adapters/ss7/m3ua/framer.js";
import { tcp } from "../../adapters/transport/tcp.js";
import { PcapWriter } from "../../gateway/capture/writer.js";
import { Exchange } from "../../gateway/lab/exchange.js";
import { AspLink } from "../../gateway/lab/peer-link.js";
import * as raw from "../adapters/ss7/m3ua/raw-peer.js";
import { NUMBER } from "../support/bench.js";
import { folderWith } from "../support/files.js";
import { eventually, launch, runGateway } from "../support/processes.js";
import { rings, talks } from "../support/stp.js";
import { FAULTY, read } from "./tshark.js";

const HOST = "127.0.0.1";
const POINT_CODES = { a: 200, b: 210 };

/** The script fetches the program the first time. */
const program = execFileSync(".ci/trixie", ["osmo-stp"], { encoding: "utf8" }).trim();

async function listen(server) {
  await once(server.listen(0, HOST), "listening");
  onTestFinished(() => void server.close());
  return server.address().port;
}

async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer());
  const ports = await Promise.all(servers.map(listen));
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return ports;
}

/** `servers` are osmo-stp's application servers. It listens for an ASP at `listen`, or is itself one towards `connect`. */
async function startStp(servers) {
  const [vty] = await freePorts(1);
  const lines = ["log stderr", " logging level set-all notice", "line vty", ` bind ${HOST} ${vty}`];
  lines.push("cs7 instance 0", " point-code format 14", " point-code 1");
  for (const { name, pointCode, context, asps } of servers) {
    for (const [index, { listen, connect }] of asps.entries()) {
      lines.push(
        ` asp ${name}${index} ${connect ?? 0} ${listen ?? 0} m3ua tcp`,
        `  remote-ip ${HOST}`,
        `  local-ip ${HOST}`,
      );
      lines.push(`  role ${listen ? "sg" : "asp"}`, `  transport-role ${listen ? "server" : "client"}`);
    }
    lines.push(` as ${name} m3ua`, ...asps.map((_, index) => `  asp ${name}${index}`));
    lines.push("  traffic-mode override", `  routing-key ${context} ${asps[0].listen ? pointCode : 1}`);
  }
  lines.push(
    " route-table system",
    ...servers.map(({ name, pointCode }) => `  update route ${pointCode} 16383 linkset ${name}`),
  );
  for (const { listen } of servers.flatMap(({ asps }) => asps))
    if (listen) lines.push(` listen m3ua ${listen} tcp`, `  local-ip ${HOST}`);
  const { output } = launch(program, ["-c", folderWith({ "stp.cfg": `${lines.join("\n")}\n` })("stp.cfg")]);
  onTestFinished(({ task }) => void (task.result?.state === "fail" && console.log(output.stderr)));
}

/** An exchange that is an active ASP at `port`. */
async function exchangeAt(name, port) {
  const link = new AspLink();
  const heard = [];
  link.onManagement = ({ type }) => heard.push(type);
  onTestFinished(() => link.close());
  await eventually(() => link.connect(tcp, [{ host: HOST, port }]));
  await eventually(() => expect(heard).toContain("ASPAC_ACK"));
  return new Exchange(name, "isup", { link, pointCode: POINT_CODES[name], gateway: 100 });
}

function capture() {
  const packets = [];
  const writer = new PcapWriter((bytes) => packets.push(bytes));
  return {
    tap: () => writer.tap("sctp"),
    /** What tshark reads in the messages from the gateway, none of which it finds fault with. */
    sent(filter, ...fields) {
      const file = folderWith({})("m3ua.pcap");
      writeFileSync(file, Buffer.concat(packets));
      expect(read(file, FAULTY, "frame.number")).toEqual([]);
      return read(file, `ip.src == ${HOST} && ${filter}`, ...fields);
    },
    errors() {
      const file = folderWith({})("m3ua.pcap");
      writeFileSync(file, Buffer.concat(packets));
      return read(file, "m3ua.error_code", "ip.src", "m3ua.error_code");
    },
  };
}

/**
 * A relay to `port` that captures what passes. osmo-stp always activates its ASPs, so to make one a standby the relay
 * holds back its ASP Active until `release`.
 */
async function relayTo(port, tap, { gatewayConnects = false, holding = false } = {}) {
  const relay = { held: undefined, sockets: [] };
  const server = createServer((near) => {
    const far = connect(port, HOST);
    relay.sockets.push(near, far);
    for (const [from, to, fromPeer] of [
      [near, far, !gatewayConnects],
      [far, near, gatewayConnects],
    ]) {
      const framer = new Framer();
      const pass = (message) => [tap(fromPeer, message), to.write(message)];
      from.on("error", () => undefined).on("close", () => to.destroy());
      from.on("data", (chunk) =>
        framer.push(chunk, (message) => {
          if (holding && message.readUInt16BE(2) === 0x0401) relay.held = () => pass(message);
          else pass(message);
        }),
      );
    }
  });
  const cut = () => {
    server.close();
    for (const socket of relay.sockets) socket.destroy();
  };
  onTestFinished(cut);
  const release = () => {
    holding = false;
    relay.held();
  };
  return Object.assign(relay, { port: await listen(server), cut, release });
}

function gatewayWith(links, linkOf) {
  const names = Object.keys(POINT_CODES);
  const trunk = (name) => ({
    signalling: "isup",
    link: linkOf[name],
    pointCode: POINT_CODES[name],
    circuits: "1-4",
    resetAtStart: false,
  });
  const configuration = {
    node: { pointCode: 100 },
    http: { listen: `${HOST}:0` },
    links,
    trunks: Object.fromEntries(names.map((name) => [name, trunk(name)])),
    routes: names.map((name) => ({ prefix: NUMBER[name], length: NUMBER[name].length, trunk: name })),
  };
  return runGateway(folderWith({ "g.yaml": configuration })("g.yaml"));
}

const linkIs = (gateway, up) => eventually(async () => expect(await gateway.metric('link_up{link="stp"')).toBe(up));

async function clears(a, b, cic, seized) {
  a.sends("REL", { cic });
  await b.awaits("REL", { cic: seized });
  b.sends("RLC", { cic: seized });
  await a.awaits("RLC", { cic });
}

test("as an ASP, the gateway carries calls, stands by for another, and takes over when that one dies", async () => {
  const [first, second, portA, portB] = await freePorts(4);
  await startStp([
    { name: "gateway", pointCode: 100, context: 100, asps: [{ listen: first }, { listen: second }] },
    { name: "a", pointCode: 200, context: 0, asps: [{ listen: portA }] },
    { name: "b", pointCode: 210, context: 0, asps: [{ listen: portB }] },
  ]);
  const [a, b] = [await exchangeAt("a", portA), await exchangeAt("b", portB)];
  const wire = capture();
  const start = async (port) => {
    const relay = await relayTo(port, wire.tap(), { gatewayConnects: true });
    const stp = { type: "m3ua", connect: `${HOST}:${relay.port}`, routingContext: 100, trafficMode: "override" };
    const gateway = await gatewayWith({ stp }, { a: "stp", b: "stp" });
    await linkIs(gateway, 1);
    return gateway;
  };
  const one = await start(first);
  await clears(a, b, 1, await talks(a, b, 1));

  const other = await start(second);
  await linkIs(one, 0);
  await clears(a, b, 2, await talks(a, b, 2));

  other.child.kill("SIGKILL");
  await linkIs(one, 1);
  await clears(a, b, 3, await talks(a, b, 3));

  b.placement.link.close();
  await eventually(async () => expect(await one.metric("destination_available")).toBe(1));
  await exchangeAt("b", portB);
  await eventually(async () => expect(await one.metric("destination_available")).toBe(2));

  expect(
    wire.sent("m3ua.message_class == 4", "m3ua.message_type", "m3ua.traffic_mode_type", "m3ua.routing_context"),
  ).toEqual(["1 1 100"]);
  expect(wire.sent("isup", "m3ua.routing_context", "m3ua.protocol_data_dpc")).toEqual(["100 210", "100 200"]);
  expect(wire.errors()).toEqual([]);
});

test("as an SGP, the gateway keeps a ringing call while osmo-stp's standby ASP takes over", async () => {
  const listening = { type: "m3ua", listen: `${HOST}:0` };
  const gateway = await gatewayWith(
    { stp: { ...listening, routingContext: 7, timers: { recovery: "1min" } }, direct: listening },
    { a: "stp", b: "direct" },
  );
  const wire = capture();
  const { port } = gateway.endpointOf("stp");
  const active = await relayTo(port, wire.tap());
  const standby = await relayTo(port, wire.tap(), { holding: true });
  const [portA] = await freePorts(1);
  await startStp([
    { name: "gateway", pointCode: 100, context: 7, asps: [{ connect: active.port }, { connect: standby.port }] },
    { name: "a", pointCode: 200, context: 0, asps: [{ listen: portA }] },
  ]);
  await linkIs(gateway, 1);
  await eventually(() => expect(standby.held).toBeDefined());
  const [a, b] = [await exchangeAt("a", portA), await exchangeAt("b", gateway.endpointOf("direct").port)];
  const seized = await rings(a, b, 1);

  active.cut();
  await linkIs(gateway, 0);
  b.sends("ANM", { cic: seized });
  // The gateway has dealt with the answer once it has replied to a later message on the same link.
  b.sends("RSC", { cic: seized === 4 ? 3 : 4 });
  await b.awaits("RLC");
  expect(a.inbox).toEqual([]);
  standby.release();
  await a.awaits("ANM", { cic: 1 });
  await clears(a, b, 1, seized);

  expect(wire.sent("m3ua.status_info", "m3ua.status_type", "m3ua.status_info", "m3ua.routing_context")).toEqual([
    "1 2 7",
    "1 3 7",
    "1 4 7",
  ]);
  expect(wire.errors()).toEqual([]);
});

test("tshark reads the management messages that osmo-stp does not provoke", async () => {
  const { affected, appearance, aspActive, aspId, aspInactive, aspUp, contexts, daud, rsc } = raw;
  const { dial } = await raw.listening({ routingContext: [1, 2], networkAppearance: 3 });
  const [first, second] = [dial(), dial()];
  first.sends(aspUp(aspId(5)), aspActive(contexts(1, 2, 9)), daud(affected(100, 101)), rsc(appearance(4)));
  first.sends(rsc().replace("05000001", "04000001"));
  second.sends(aspUp(aspId(6)), aspActive(contexts(2)), aspInactive(contexts(2)));
  const wire = capture();
  const tap = wire.tap();
  for (const message of [...first.heard, ...second.heard]) tap(false, message);
  const fields = (filter, ...names) => wire.sent(filter, ...names.map((name) => `m3ua.${name}`));
  expect(fields("m3ua.error_code", "error_code", "routing_context", "network_appearance")).toEqual(["25 9", "21 4"]);
  expect(fields("m3ua.status_type == 2", "status_info", "asp_identifier", "routing_context")).toEqual(["2 6 2"]);
  expect(fields("m3ua.message_class == 4", "message_type", "routing_context")).toEqual(["3 1,2", "3 2", "4 2"]);
  expect(
    fields(
      "m3ua.message_class == 2",
      "message_type",
      "network_appearance",
      "routing_context",
      "affected_point_code_pc",
      "unavailability_cause",
      "user_identity",
    ),
  ).toEqual(["2 3 1,2 100", "1 3 1,2 101", "5 3 1 100 1 4"]);
});
