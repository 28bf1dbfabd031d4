/**
 * Debian's osmo-mgw as the media gateway. It has no E1 here, so the test plays the time slot: it adds a second connection
 * to the call's endpoint, and osmo-mgw relays RTP between the two.
 */
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { systemClock } from "../../adapters/common/runtime/clock.js";
import { ipTransports } from "../../adapters/transport/ip.js";
import { SipPeer } from "../../gateway/lab/sip-peer.js";
import { levelAt, rtp } from "../support/audio.js";
import { folderWith } from "../support/files.js";
import { eventually } from "../support/processes.js";
import { gatewayAt, hosts, isReleased, NUMBER, releases, sipTrunk } from "./sip/gateway.js";
import { inOwnNetwork } from "./sip/own-network.js";
import { server } from "./sip/programs.js";

const [MGCP_PORT, VTY_PORT] = [2427, 4243];

async function udpSocket(host) {
  const socket = createSocket("udp4").bind(0, host);
  await once(socket, "listening");
  onTestFinished(() => void socket.close());
  return socket;
}

/** A party that numbers its packets, and lists the numbers of those that it hears. */
async function talker(host) {
  const socket = await udpSocket(host);
  const party = { port: socket.address().port, said: 0, heard: [], audio: [] };
  socket.on("message", (bytes) => {
    if (bytes.length !== 172) return;
    party.heard.push(bytes.readUInt32BE(12));
    party.audio.push(bytes.subarray(12));
  });
  party.says = (to) => {
    const payload = Buffer.alloc(160, 0xd5);
    payload.writeUInt32BE(party.said);
    socket.send(rtp({ sequence: party.said, timestamp: 160 * party.said++ }, payload), to.port, to.address);
  };
  return party;
}

async function osmoMgw(host) {
  const path = folderWith({
    "mgw.cfg": [
      ...["line vty", ` bind ${host}`, "ctrl", ` bind ${host}`, "mgcp", ` bind ip ${host}`, ` rtp bind-ip ${host}`],
      ...[" rtp port-range 4002 4101", " no rtp ip-probing", " number endpoints 12", ""],
    ].join("\n"),
  });
  const program = await server(`${host}:${MGCP_PORT}`, "osmo-mgw", ["-c", path("mgw.cfg")]);
  const asker = await udpSocket(host);
  let transaction = 0;
  const mgw = {
    ...program,
    /** The connections that its own console lists. */
    async connections() {
      const vty = connect(VTY_PORT, host);
      let text = "";
      vty.on("data", (bytes) => {
        text += bytes;
        if (/endpoints:.*> $/s.test(text)) vty.destroy();
      });
      vty.write("show mgcp\r\n");
      await once(vty, "close");
      const endpoints = text.split(/ endpoint (?=rtpbridge)/).slice(1);
      expect(endpoints, text).toHaveLength(12);
      return endpoints.flatMap((lines) =>
        [...lines.matchAll(/CONN: \((\w+)\/rtp, id:0x(\w+), ip:(\S+), rtp:(\d+)/g)].map(([, call, id, , port]) => ({
          ...{ endpoint: lines.split(":")[0], call, id, remotePort: Number(port) },
        })),
      );
    },
    isEmpty: () => eventually(async () => expect(await mgw.connections()).toEqual([])),
    async ask(verb, endpoint, ...lines) {
      asker.send([`${verb} ${++transaction} ${endpoint} MGCP 1.0`, ...lines, ""].join("\r\n"), MGCP_PORT, host);
      const response = String((await once(asker, "message"))[0]);
      expect(response).toMatch(/^2\d\d /);
      return response;
    },
    /** Joins a party to the call on an endpoint, as its time slot. The default is the only call's endpoint. */
    async timeSlot(name) {
      const { endpoint, call } = (await mgw.connections()).find((each) => each.endpoint === (name ?? each.endpoint));
      const party = await talker(host);
      const sdp = [
        "v=0",
        `o=- 1 1 IN IP4 ${host}`,
        "s=-",
        `c=IN IP4 ${host}`,
        "t=0 0",
        `m=audio ${party.port} RTP/AVP 8`,
      ];
      const made = await mgw.ask("CRCX", endpoint, `C: ${call}`, "L: p:20, a:PCMA", "M: sendrecv", "", ...sdp);
      return Object.assign(party, {
        to: { address: host, port: Number(/^m=audio (\d+)/m.exec(made)[1]) },
        leaves: () => mgw.ask("DLCX", endpoint, `C: ${call}`, `I: ${/^I: (\w+)/m.exec(made)[1]}`),
      });
    },
  };
  return mgw;
}

/** Circuits 9 to 12 are osmo-mgw's endpoints 9, a, b and c. */
async function network(timers = {}) {
  const at = hosts("mgw", "soft");
  const mgw = await osmoMgw(at.mgw);
  const phone = await talker(at.soft);
  const [local, own] = [at.soft, at.gateway].map((host) => ({ host, port: 5060 }));
  const soft = new SipPeer("soft", { local, gateway: own, rtpPort: phone.port, clock: systemClock });
  await soft.open(ipTransports);
  onTestFinished(() => soft.close());
  const gateway = await gatewayAt(at.gateway, {
    mediaGateways: {
      mg: {
        type: "mgcp",
        connect: `${at.mgw}:${MGCP_PORT}`,
        listen: `${at.gateway}:2727`,
        profile: "osmo-mgw",
        timers,
      },
    },
    trunks: {
      sip: sipTrunk(`${at.soft}:5060`, { ping: "0" }),
      isup: {
        circuits: "9-12",
        selection: "descending",
        rtp: null,
        mediaGateway: "mg",
        endpoint: "rtpbridge/{circuit:x}@mgw",
      },
    },
  });
  const inService = () =>
    eventually(async () =>
      expect((await gateway.api("GET /media-gateways")).body).toMatchObject([{ state: "up", inService: 4 }]),
    );
  await inService();
  return { at, mgw, phone, soft, gateway, exchange: gateway.exchange, inService };
}

async function rings({ soft, exchange }) {
  soft.sends("INVITE", { called: NUMBER.isup });
  await exchange.awaits("IAM");
  exchange.sends("ACM", { charge: 2, status: 1 });
  await soft.awaits("180");
}

/** Returns the 200. */
async function talks(parties) {
  await rings(parties);
  parties.exchange.sends("ANM");
  const answer = await parties.soft.awaits("200");
  parties.soft.sends("ACK");
  return answer;
}

async function sendsBye({ soft, exchange }) {
  soft.sends("BYE");
  await soft.awaits("200", { method: "BYE" });
  await isReleased(exchange);
}

/** Both talk at the pace of speech while `meanwhile` runs. Each must hear all that the other has said, in order. */
async function converse(phone, to, slot, meanwhile = () => sleep(300)) {
  const first = [phone.said, slot.said];
  for (const party of [phone, slot]) party.heard.length = 0;
  const pace = setInterval(() => [phone.says(to), slot.says(slot.to)], 20);
  await meanwhile().finally(() => clearInterval(pace));
  const said = [phone, slot].map(({ said }, n) =>
    Array.from({ length: said - first[n] }, (_, index) => first[n] + index),
  );
  expect(said[0].length).toBeGreaterThan(3);
  await eventually(() => expect([slot.heard, phone.heard]).toEqual(said), 2000);
}

/** It binds an Osmux port, whatever its file says. */
inOwnNetwork(
  "test/interop/mgcp-osmo-mgw.test.ts",
  "osmo-mgw carries the speech, and is left with no connection",
  () => {
    test("a SIP call to ISUP has its speech through it, across a crash and a move, and its counts in the record", async () => {
      const parties = await network();
      const { at, mgw, phone, soft, gateway, exchange } = parties;
      const answer = await talks(parties);
      expect(answer.address).toBe(at.mgw);
      const [connection] = await mgw.connections();
      expect(connection).toMatchObject({ endpoint: "rtpbridge/c@mgw", remotePort: phone.port });
      const slot = await mgw.timeSlot();
      await converse(phone, answer, slot);

      await converse(phone, answer, slot, async () => {
        await gateway.crashes([exchange.cic], "received");
        await parties.inService();
        await sleep(500);
      });
      expect(await mgw.connections()).toContainEqual(connection);

      const other = await talker(at.soft);
      soft.sends("re-INVITE", { port: other.port });
      const moved = await soft.awaits("200");
      soft.sends("ACK");
      await converse(other, moved, slot);

      await slot.leaves();
      await sendsBye(parties);
      await mgw.isEmpty();
      const [record] = await gateway.finished(1, expect.anything());
      expect(record).toMatchObject({ toPacketsSent: slot.said, toPacketsReceived: phone.said + other.said });
      expect(await gateway.captured(record, "mgcp.req", "mgcp.req.verb")).toEqual(
        expect.arrayContaining(["MDCX", "DLCX"]),
      );
    });

    test("an ISUP call to SIP has ringing tone, early media and speech through it", async () => {
      const { at, mgw, phone, soft, gateway, exchange } = await network();
      exchange.sends("IAM", { cic: 10, called: NUMBER.sip });
      const offer = await soft.awaits("INVITE", { address: at.mgw });
      const slot = await mgw.timeSlot();
      soft.sends("180");
      await exchange.awaits("ACM");
      await eventually(() => expect(slot.audio.length).toBeGreaterThan(25));
      expect(levelAt(Buffer.concat(slot.audio.slice(0, 25)), 425)).toBeGreaterThan(-15);
      soft.sends("183", { sdp: true });
      await eventually(() => [phone.says(offer), expect(slot.heard.at(-1)).toBeLessThan(phone.said)]);
      exchange.inbox.splice(0);
      soft.sends("200");
      await soft.awaits("ACK");
      await exchange.awaits("ANM");
      await eventually(() => [slot.says(slot.to), expect(phone.heard).not.toEqual([])]);
      await sleep(100);
      await converse(phone, offer, slot);
      await slot.leaves();
      await releases(exchange);
      await soft.awaits("BYE");
      soft.sends("200");
      await mgw.isEmpty();
      const [record] = await gateway.finished(1);
      expect(await gateway.captured(record, "mgcp.rsp", "mgcp.rsp.rspcode")).toEqual(["200", "250"]);
    });

    test("two of its endpoints are joined, for 64 kbit/s unrestricted too", async () => {
      const { mgw, gateway, exchange } = await network();
      for (const medium of [0, 2]) {
        exchange.sends("IAM", { cic: 9, called: NUMBER.isup, medium });
        await exchange.awaits("IAM", { cic: 12 });
        exchange.sends("CON");
        await exchange.awaits("CON", { cic: 9 });
        const ports = async () => (await mgw.connections()).map(({ remotePort }) => remotePort > 0);
        await eventually(async () => expect(await ports()).toEqual([true, true]));
        if (medium === 0) {
          const [near, far] = [await mgw.timeSlot("rtpbridge/9@mgw"), await mgw.timeSlot("rtpbridge/c@mgw")];
          await converse(near, near.to, far);
          for (const slot of [near, far]) await slot.leaves();
        }
        await releases(exchange, { cic: 9 });
        await isReleased(exchange);
        await mgw.isEmpty();
      }
      await gateway.finished(2);
    });

    test("no connection is left after any kind of failed call", async () => {
      const parties = await network();
      const { mgw, soft, gateway, exchange } = parties;
      const isOffered = async () => {
        exchange.sends("IAM", { cic: 9, called: NUMBER.sip });
        await soft.awaits("INVITE");
        expect(await mgw.connections()).toHaveLength(1);
      };
      const isRinging = async () => {
        await rings(parties);
        expect(await mgw.connections()).toHaveLength(1);
      };
      const failures = {
        async "the subscriber is busy"() {
          soft.sends("INVITE", { called: NUMBER.isup });
          await exchange.awaits("IAM");
          await releases(exchange, { cause: 17 });
          await soft.awaits("486");
        },
        async "the SIP caller gives up"() {
          await isRinging();
          soft.sends("CANCEL");
          await soft.awaits("200", { method: "CANCEL" });
          await soft.awaits("487");
          exchange.sends("RLC", await exchange.awaits("REL"));
        },
        async "nobody answers"() {
          await gateway.reload({ timers: { answer: "1s" } });
          await isRinging();
          await isReleased(exchange, 19);
          await soft.awaits("480");
          await gateway.reload({});
        },
        async "the circuit is reset"() {
          await isRinging();
          exchange.sends("RSC");
          await exchange.awaits("RLC");
          expect(Number((await soft.next()).type)).toBeGreaterThan(400);
        },
        async "the caller has no codec of the media gateway's"() {
          soft.sends("INVITE", { called: NUMBER.isup, formats: "18" });
          await soft.awaits("488");
        },
        async "the softswitch refuses"() {
          await isOffered();
          soft.sends("404");
          await soft.awaits("ACK");
          await isReleased(exchange, 1);
        },
        async "the ISUP caller gives up"() {
          await isOffered();
          soft.sends("180");
          await exchange.awaits("ACM");
          await releases(exchange);
          await soft.awaits("CANCEL");
          soft.sends("200", { method: "CANCEL" });
          soft.sends("487", { method: "INVITE" });
          await soft.awaits("ACK");
        },
        async "the number has no route"() {
          exchange.sends("IAM", { cic: 9, called: "99123456789F" });
          exchange.sends("RLC", await exchange.awaits("REL"));
        },
      };
      for (const [kind, fail] of Object.entries(failures)) {
        await fail();
        await eventually(async () => expect(await mgw.connections(), kind).toEqual([]));
      }
      await gateway.finished(Object.keys(failures).length, expect.anything());
    });

    test("no connection is left after a crash during set-up", async () => {
      const parties = await network();
      const { mgw, soft, gateway, exchange } = parties;
      await rings(parties);
      exchange.sends("IAM", { cic: 9, called: NUMBER.sip });
      await soft.awaits("INVITE");
      await gateway.kill();
      expect(await mgw.connections()).toHaveLength(2);
      await eventually(() => expect(exchange.placement.link.connected).toBe(false));
      await gateway.start();
      await mgw.isEmpty();
    });

    test("a call takes another circuit if another program's connection has its endpoint", async () => {
      const parties = await network();
      await parties.mgw.ask("CRCX", "rtpbridge/c@mgw", "C: 1", "L: p:20, a:PCMA", "M: recvonly");
      await talks(parties);
      expect(parties.exchange.cic).toBe(11);
      await sendsBye(parties);
      await parties.mgw.isEmpty();
    });

    test("if it restarts unannounced, the first DLCX that fails has the other calls cleared", async () => {
      const parties = await network({ audit: "1s" });
      for (let calls = 0; calls < 2; calls++) await talks(parties);
      await parties.mgw.stop();
      await osmoMgw(parties.at.mgw);
      await sendsBye(parties);
      await isReleased(parties.exchange, 41);
      await parties.soft.awaits("BYE", { cause: 41 });
    });

    test("the circuits are blocked while it is dead, and come back with it", async () => {
      const parties = await network({ giveUp: "1s", audit: "1s" });
      const { at, gateway, exchange } = parties;
      await parties.mgw.stop();
      exchange.sends("CGBA", await exchange.awaits("CGB", { marked: [9, 10, 11, 12] }));
      expect(await gateway.alarms()).toContain("media-gateway-unreachable");
      const mgw = await osmoMgw(at.mgw);
      exchange.sends("CGUA", await exchange.awaits("CGU", { marked: [9, 10, 11, 12] }));
      await eventually(async () =>
        expect((await gateway.api("GET /trunks")).body).toContainEqual(expect.objectContaining({ idle: 4 })),
      );
      await talks(parties);
      await sendsBye(parties);
      await mgw.isEmpty();
      expect(await gateway.alarms()).toEqual([]);
    });
  },
);
