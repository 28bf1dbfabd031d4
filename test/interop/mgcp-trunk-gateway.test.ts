/**
 * The call agent against the lab's trunk gateway, which is written from RFC 3435 and RFC 3660. No test may leave a
 * connection or send a command that the RFCs forbid, and tshark must read every message of them all.
 */
import { writeFileSync } from "node:fs";
import { describe, expect, onTestFinished, test } from "vitest";
import { PcapWriter } from "../../gateway/capture/writer.js";
import { showRecord } from "../../gateway/records/format.js";
import { MINUTE, NUMBER, SECOND } from "../support/bench.js";
import { folderWith } from "../support/files.js";
import { receivesBye, sendsBye, sipBench } from "../support/sip.js";
import { FAULTY, read } from "./tshark.js";

const AGENT_PORT = 2727;
const CIRCUITS = [1, 2, 3, 4];
const SOFT_RTP = 6080;
const capture = { chunks: [], transactions: [] };
const pcap = new PcapWriter((bytes) => capture.chunks.push(bytes));

const mediaGateway = (port) => ({ type: "mgcp", connect: `127.0.0.1:${port}`, listen: `127.0.0.1:${AGENT_PORT}` });
const on = (mediaGateway, span, keys) => ({
  ...{ circuits: "1-4", selection: "ascending", ...keys },
  ...{ mediaGateway, endpoint: `ds/e1-${span}/{circuit}@${mediaGateway}` },
});

/** ISUP trunk `a` and TUP trunk `t` are the two E1s of `mg`, and ISUP trunk `b` is that of `far`. */
async function network(keys = {}, changes = {}) {
  const started = await sipBench({
    mediaGateways: { mg: mediaGateway(2427), far: mediaGateway(2428) },
    trunks: { a: on("mg", 1, keys.a), t: on("mg", 2, keys.t), b: on("far", 1, keys.b) },
    ...changes,
  });
  const { mg, far, network } = started;
  const tap = pcap.tap("udp", AGENT_PORT);
  const mgcp = [];
  const lost = { test: () => false };
  network.udp.fate = (deliver, bytes, from, to) => {
    if (from.port !== AGENT_PORT && to.port !== AGENT_PORT) return deliver();
    tap(to.port === AGENT_PORT, bytes);
    mgcp.push(String(bytes));
    capture.transactions.push([...String(bytes).matchAll(/(?:^|\n\.\r\n)\w+ (\d+)/g)].map(([, id]) => id).join());
    if (!lost.test(String(bytes))) deliver();
  };
  onTestFinished(({ task }) => {
    if (task.result?.state === "fail") return console.log(mgcp.join("\n"));
    expect([mg, far].flatMap(({ violations, held }) => [...violations, ...held])).toEqual([]);
  });
  return { ...started, mgcp, lost, slot: (circuit = 1) => mg.endpoint(`ds/e1-1/${circuit}@mg`) };
}

/** The softswitch calls the exchange `a`, which answers. Returns the 200. */
function talks({ soft, a }, fields = {}) {
  soft.sends("INVITE", { called: NUMBER.a, ...fields });
  a.receives("IAM");
  a.sends("CON");
  const answer = soft.receives("200");
  soft.sends("ACK");
  return answer;
}

function isReleased(exchange, fields = {}) {
  exchange.sends("RLC", { cic: exchange.receives("REL", fields).cic });
}

function ends({ soft, a }) {
  sendsBye(soft);
  isReleased(a, { cause: 16 });
}

function releases(exchange) {
  exchange.sends("REL");
  exchange.receives("RLC");
}

function isCancelled(soft) {
  soft.receives("CANCEL");
  soft.sends("200", { method: "CANCEL" });
  soft.sends("487", { method: "INVITE" });
  soft.receives("ACK");
}

/** Acknowledges all the blocking or unblocking that an exchange has been sent, and returns the circuits. */
function acknowledges(exchange, kind) {
  const replies = {
    blocking: { BLO: "BLA", CGB: "CGBA", MGB: "MBA" },
    unblocking: { UBL: "UBA", CGU: "CGUA", MGU: "MUA" },
  }[kind];
  const circuits = new Set();
  for (const signal of exchange.inbox.filter(({ type }) => type in replies)) {
    const { type, cic, range, marked, hardware } = signal;
    exchange.inbox.splice(exchange.inbox.indexOf(signal), 1);
    if (!circuits.has(cic)) exchange.sends(replies[type], range ? { cic, range, marked, hardware } : { cic });
    for (const circuit of marked ?? [cic]) circuits.add(circuit);
  }
  return [...circuits].sort();
}

const sendsTo = (from, to) =>
  expect(from.connections).toMatchObject([{ mode: "sendrecv", remote: to.connections[0].local }]);

describe("speech", () => {
  test("goes straight between the media gateway and the SIP caller, and its counts are recorded", async () => {
    const parties = await network();
    const answer = talks(parties);
    const [connection] = parties.mg.connections;
    expect(connection).toMatchObject({ mode: "sendrecv", remote: { port: SOFT_RTP }, local: { port: answer.port } });
    Object.assign(connection.counts, { PS: 1245, PR: 780, PL: 10, JI: 27 });
    ends(parties);
    expect(parties.records).toHaveLength(1);
    expect(showRecord(parties.records[0])).toMatchObject({
      toPacketsSent: 1245,
      toPacketsReceived: 780,
      toPacketsLost: 10,
      toJitter: 27,
    });
    parties.expectIdle();
  });

  test("of an ISUP caller gets early media, and follows the answer to its address", async () => {
    const { a, soft, slot } = await network();
    a.sends("IAM", { called: NUMBER.soft });
    const { port } = soft.receives("INVITE");
    expect(port).toBe(slot().connections[0].local.port);
    soft.sends("183", { sdp: true });
    a.receives("ACM");
    expect(slot()).toMatchObject({ signals: [], connections: [{ receives: true, remote: { port: SOFT_RTP } }] });
    soft.sends("200", { port: 7000 });
    soft.receives("ACK");
    a.receives("ANM");
    expect(slot().connections).toMatchObject([{ mode: "sendrecv", remote: { port: 7000 } }]);
    releases(a);
    receivesBye(soft);
  });

  test("is held and retrieved, and follows a change of codec and address", async () => {
    const parties = await network();
    const { soft, a, slot } = parties;
    talks(parties);
    const offers = (fields) => {
      soft.sends("re-INVITE", fields);
      const answer = soft.receives("200");
      soft.sends("ACK");
      return answer;
    };
    expect(offers({ direction: "sendonly" }).direction).toBe("recvonly");
    a.receives("CPG");
    expect(slot().connections).toMatchObject([{ sends: false, receives: true }]);
    expect(offers({ port: 7000, formats: "0" })).toMatchObject({ formats: "0", direction: "sendrecv" });
    a.receives("CPG");
    expect(slot().connections).toMatchObject([{ mode: "sendrecv", codecs: ["pcmu"], remote: { port: 7000 } }]);
    ends(parties);
  });

  test("of an unrestricted call is CLEARMODE on the media gateway's own payload type, without echo control", async () => {
    const { a, soft, slot } = await network();
    a.sends("IAM", { called: NUMBER.soft, medium: 2 });
    expect(soft.receives("INVITE").sdp).toContain("a=rtpmap:125 CLEARMODE/8000");
    expect(slot().connections).toMatchObject([{ codecs: ["clearmode"], cancelsEcho: false }]);
    soft.sends("486");
    soft.receives("ACK");
    isReleased(a);
  });

  test.each([
    ["one media gateway", "t", "mg", "ds/e1-2/1@mg"],
    ["two media gateways", "b", "far", "ds/e1-1/1@far"],
  ])("joins two endpoints of %s", async (_, trunk, gateway, endpoint) => {
    const parties = await network();
    const { a, slot, [trunk]: called } = parties;
    a.sends("IAM", { called: NUMBER[trunk] });
    called.receives("IAM");
    called.sends("ACM");
    a.receives("ACM");
    expect(slot().connections[0].receives && parties[gateway].endpoint(endpoint).connections[0].sends).toBe(true);
    called.sends(trunk === "t" ? "ANC" : "ANM");
    a.receives("ANM");
    sendsTo(slot(), parties[gateway].endpoint(endpoint));
    sendsTo(parties[gateway].endpoint(endpoint), slot());
    releases(a);
    called.receives(trunk === "t" ? "CLF" : "REL");
    called.sends(trunk === "t" ? "RLG" : "RLC");
    parties.expectIdle();
  });
});

describe("tones and events", () => {
  test("ringing tone plays from a 180 until the answer", async () => {
    const { a, soft, slot, clock } = await network();
    a.sends("IAM", { called: NUMBER.soft });
    soft.receives("INVITE");
    soft.sends("180");
    a.receives("ACM");
    slot().detects("D/1");
    clock.advance(MINUTE);
    expect(slot().signals).toEqual(["G/rt"]);
    soft.sends("200");
    soft.receives("ACK");
    a.receives("ANM");
    expect(slot().signals).toEqual([]);
    releases(a);
    receivesBye(soft);
  });

  test("ringing tone ends with a call that is given up", async () => {
    const { a, soft, slot } = await network();
    a.sends("IAM", { called: NUMBER.soft });
    soft.receives("INVITE");
    soft.sends("180");
    a.receives("ACM");
    expect(slot().signals).toEqual(["G/rt"]);
    releases(a);
    isCancelled(soft);
  });

  test.each([
    [17, "486", "T/bz"],
    [34, "503", "G/cg"],
    [1, "404", "T/sit"],
  ])("a refusal with cause %i, from %s, plays %s before the release", async (cause, status, signal) => {
    const announcements = { 17: "busy", 34: "congestion", 1: "special-information" };
    const { a, soft, slot, clock } = await network({ a: { announcements } });
    a.sends("IAM", { called: NUMBER.soft });
    soft.receives("INVITE");
    soft.sends(status, { cause });
    soft.receives("ACK");
    a.receives("ACM");
    expect([slot().signals, a.inbox]).toEqual([[signal], []]);
    clock.advance(11 * SECOND);
    isReleased(a, { cause });
  });

  test("DTMF keys are left to RTP events, if the media gateway has them", async () => {
    const parties = await network();
    talks(parties);
    expect(parties.slot().connections[0].codecs).toEqual(["pcma", "telephone-event"]);
    parties.slot().detects("D/5");
    expect(parties.soft.inbox).toEqual([]);
    ends(parties);
  });

  test("a media gateway without RTP events notifies each key, which goes on as INFO", async () => {
    const parties = await network();
    const { mg, soft, slot, clock } = parties;
    mg.codecs.splice(mg.codecs.indexOf("telephone-event"), 1);
    talks(parties);
    for (const key of "5#5") slot().detects(`D/${key}`);
    clock.advance(SECOND);
    for (const key of "5#5") {
      expect(soft.receives("INFO").text).toContain(`Signal=${key}`);
      soft.sends("200", { method: "INFO" });
    }
    ends(parties);
  });

  test("keys that come as INFO are all played, in order", async () => {
    const parties = await network();
    const { soft, slot, clock } = parties;
    talks(parties);
    for (const key of "122*") {
      soft.sends("INFO", { headers: { "Content-Type": "application/dtmf-relay" }, body: `Signal=${key}\r\n` });
      soft.receives("200");
    }
    clock.advance(SECOND);
    expect(slot().played).toEqual(["D/1", "D/2", "D/2", "D/*"]);
    ends(parties);
  });

  test.each(["G/ft", "G/mt"])("the event %s turns echo control off", async (event) => {
    const parties = await network();
    const { slot } = parties;
    talks(parties);
    expect([slot().connections[0].cancelsEcho, slot().detects(event)]).toEqual([true, true]);
    expect(slot().connections).toMatchObject([{ mode: "sendrecv", cancelsEcho: false }]);
    ends(parties);
  });

  test.each([0, 1])("an IAM whose echo control indicator is %i sets the option e", async (echo) => {
    const { a, b, slot } = await network();
    a.sends("IAM", { called: NUMBER.b, echo });
    b.receives("IAM", { echo: 1 });
    expect(slot().connections[0].terms.options.e).toBe(echo ? "off" : "on");
    releases(a);
    isReleased(b);
  });
});

describe("continuity", () => {
  test("an outgoing check sends the tone, and COT follows its NTFY", async () => {
    const parties = await network({ a: { continuityCheck: 1 } });
    const { soft, a, slot, clock } = parties;
    soft.sends("INVITE", { called: NUMBER.a });
    a.receives("IAM", { continuity: 1 });
    expect([slot().signals, a.inbox]).toEqual([["T/co1"], []]);
    clock.advance(100);
    a.receives("COT", { passed: true });
    a.sends("CON");
    soft.receives("200");
    soft.sends("ACK");
    expect(slot()).toMatchObject({ signals: [], connections: [{ mode: "sendrecv" }] });
    ends(parties);
  });

  test("a failed check moves the call to another circuit, and a recheck brings the circuit back", async () => {
    const parties = await network({ a: { continuityCheck: 1 } });
    const { soft, a, slot, clock } = parties;
    slot(1).farEndLoops = false;
    soft.sends("INVITE", { called: NUMBER.a });
    a.receives("IAM", { cic: 1 });
    clock.advance(2100);
    a.receives("COT", { cic: 1, passed: false });
    a.receives("IAM", { cic: 2 });
    a.receives("COT", { cic: 2, passed: true });
    a.sends("CON");
    expect(soft.receives("200").port).toBe(slot(2).connections[0].local.port);
    soft.sends("ACK");
    ends(parties);
    slot(1).farEndLoops = true;
    clock.until(() => a.inbox.length > 0, 20 * SECOND);
    a.receives("CCR", { cic: 1 });
    clock.advance(100);
    isReleased(a, { cic: 1 });
  });

  test("an incoming check is looped until COT", async () => {
    const { a, soft, slot } = await network();
    a.sends("IAM", { called: NUMBER.soft, continuity: 1 });
    expect([slot().looped, soft.inbox]).toEqual([true, []]);
    a.sends("COT");
    soft.receives("INVITE");
    expect(slot().looped).toBe(false);
    soft.sends("486");
    soft.receives("ACK");
    isReleased(a);
  });

  test.each(["REL", "RSC"])("the loop of a CCR ends with %s", async (type) => {
    const { a, slot } = await network();
    a.sends("CCR");
    expect(slot().looped).toBe(true);
    a.inbox.splice(0);
    a.sends(type);
    a.receives("RLC");
  });
});

test("a loop is opened again later, if the media gateway was too busy to do it", async () => {
  const { mg, a, slot, clock } = await network();
  a.sends("CCR");
  a.inbox.splice(0);
  mg.refuses = () => 409;
  releases(a);
  mg.refuses = undefined;
  clock.advance(6 * SECOND);
  expect(slot().looped).toBe(false);
});

describe("RSIP", () => {
  test("forced clears the calls of one E1 and blocks its circuits, until restart", async () => {
    const parties = await network();
    const { mg, soft, a, t, alarms } = parties;
    talks(parties);
    mg.restarts("forced", "ds/e1-1/*@mg");
    expect(acknowledges(a, "blocking")).toEqual(CIRCUITS);
    isReleased(a, { cause: 41 });
    receivesBye(soft, { cause: 41 });
    expect([t.inbox, alarms()]).toEqual([[], expect.arrayContaining(["endpoint-out-of-service"])]);
    parties.clock.advance(MINUTE);
    soft.sends("INVITE", { called: NUMBER.a });
    soft.receives("503");
    mg.restarts("restart", "ds/e1-1/*@mg");
    expect([acknowledges(a, "unblocking"), alarms()]).toEqual([CIRCUITS, []]);
    talks(parties);
    ends(parties);
  });

  test("graceful blocks a circuit but keeps its call, and cancel-graceful unblocks it", async () => {
    const parties = await network();
    const { mg, a, slot } = parties;
    talks(parties);
    mg.restarts("graceful", "DS/E1-1/1@MG");
    expect(acknowledges(a, "blocking")).toEqual([1]);
    parties.clock.advance(2 * MINUTE);
    expect(slot().connections).toHaveLength(1);
    mg.restarts("cancel-graceful", "ds/e1-1/1@mg");
    expect(acknowledges(a, "unblocking")).toEqual([1]);
    ends(parties);
  });

  test("restart with a delay keeps the circuits blocked for that long", async () => {
    const { mg, a, clock } = await network();
    mg.restarts("restart", "ds/e1-1/2@mg", 60);
    expect(acknowledges(a, "blocking")).toEqual([2]);
    clock.advance(59 * SECOND);
    expect(a.inbox).toEqual([]);
    clock.advance(2 * SECOND);
    expect(acknowledges(a, "unblocking")).toEqual([2]);
  });

  test("an endpoint whose restart is never announced comes back by an audit", async () => {
    const { mg, a, slot, clock } = await network();
    mg.restarts("forced", "ds/e1-1/3@mg");
    expect(acknowledges(a, "blocking")).toEqual([3]);
    slot(3).service = "restart";
    clock.advance(36 * SECOND);
    expect(acknowledges(a, "unblocking")).toEqual([3]);
  });

  test("restart clears the calls that it has lost, and its repeat clears no later one", async () => {
    const parties = await network();
    const { mg, soft, a, lost, clock } = parties;
    talks(parties);
    lost.test = (text) => /^200 1 /.test(text);
    mg.reboot();
    isReleased(a, { cause: 41 });
    receivesBye(soft, { cause: 41 });
    talks(parties);
    clock.advance(SECOND);
    lost.test = () => false;
    clock.advance(10 * SECOND);
    expect([mg.unanswered, mg.connections.length]).toEqual([0, 1]);
    ends(parties);
  });

  test("a restart that rides in front of a CRCX's response leaves no connection behind", async () => {
    const parties = await network();
    const { mg, lost, soft, a } = parties;
    lost.test = (text) => text.startsWith("RSIP") && !text.includes("\n.\r\n");
    mg.reboot();
    const { port } = talks(parties);
    expect(mg.connections).toMatchObject([{ local: { port }, mode: "sendrecv" }]);
    ends({ soft, a });
  });

  test("disconnected keeps the calls whose connections are still there, and clears the others", async () => {
    const parties = await network();
    const { mg, soft, a, slot, lost, clock } = parties;
    talks(parties);
    const first = soft.call;
    talks(parties);
    lost.test = (text) => /^DLCX \d{1,2} /.test(text);
    mg.deletes(slot(2).connections[0]);
    mg.restarts("disconnected");
    isReleased(a, { cic: 2, cause: 41 });
    receivesBye(soft);
    lost.test = () => false;
    clock.advance(MINUTE);
    sendsBye(soft, { call: first });
    isReleased(a, { cic: 1 });
  });
});

describe("failures", () => {
  test("a silent media gateway has its circuits blocked, and afterwards loses what was cleared meanwhile", async () => {
    const parties = await network();
    const { mg, a, t, clock, alarms } = parties;
    talks(parties);
    mg.silent = true;
    clock.advance(26 * SECOND);
    expect([acknowledges(a, "blocking"), acknowledges(t, "blocking")]).toEqual([CIRCUITS, CIRCUITS]);
    expect(alarms()).toContain("media-gateway-unreachable");
    ends(parties);
    clock.advance(MINUTE);
    expect([parties.records.length, mg.connections.length]).toEqual([1, 1]);
    mg.silent = false;
    clock.advance(10 * SECOND);
    expect([acknowledges(a, "unblocking"), acknowledges(t, "unblocking"), alarms()]).toEqual([CIRCUITS, CIRCUITS, []]);
  });

  test("a refused CRCX tries another circuit, and then the next trunk", async () => {
    const parties = await network({}, { routes: [{ prefix: "331", length: 11, trunk: ["a", "b"] }] });
    const { mg, soft, a, b } = parties;
    mg.refuses = ({ verb, endpoint }) => (verb === "CRCX" && endpoint === "ds/e1-1/1@mg" ? 403 : undefined);
    talks(parties);
    expect(a.cic).toBe(2);
    ends(parties);
    mg.refuses = ({ verb }) => (verb === "CRCX" ? 403 : undefined);
    talks({ soft, a: b });
    ends({ soft, a: b });
    parties.expectIdle();
  });

  test("a DLCX from the media gateway clears the call", async () => {
    const parties = await network();
    const { mg, soft, a } = parties;
    talks(parties);
    mg.deletes(mg.connections[0], "902 Loss of lower layer connectivity");
    isReleased(a, { cause: 41 });
    receivesBye(soft, { cause: 41 });
    expect([mg.unanswered, parties.records]).toMatchObject([0, [{ reason: "connection-lost" }]]);
    parties.expectIdle();
  });

  test("a slow CRCX is waited for after its 100, and its final response is confirmed", async () => {
    const parties = await network();
    const { mg, soft, a, clock, mgcp } = parties;
    mg.executionTime = 8 * SECOND;
    soft.sends("INVITE", { called: NUMBER.a });
    clock.advance(7900);
    expect([a.inbox, mgcp.filter((text) => text.startsWith("CRCX")).length]).toEqual([[], 2]);
    mg.executionTime = 0;
    clock.advance(100);
    a.receives("IAM");
    expect(mgcp.filter((text) => /^000 /m.test(text))).toHaveLength(1);
    a.sends("CON");
    soft.receives("200");
    soft.sends("ACK");
    ends(parties);
  });

  test.each([
    ["is slow", ({ mg }) => Object.assign(mg, { executionTime: SECOND })],
    ["has its response lost", ({ lost }) => Object.assign(lost, { test: (text) => /^200 .*\nI: /s.test(text) })],
    ["is lost", ({ lost }) => Object.assign(lost, { test: (text) => text.startsWith("CRCX") })],
  ])("a call that is given up while its CRCX %s leaves no connection", async (_, hinder) => {
    const parties = await network();
    const { soft, lost, clock } = parties;
    hinder(parties);
    soft.sends("INVITE", { called: NUMBER.a });
    soft.sends("CANCEL");
    soft.receives("200", { method: "CANCEL" });
    soft.receives("487");
    lost.test = () => false;
    clock.advance(2 * SECOND);
    parties.expectIdle();
  });

  test("a malformed or unexpected command gets its error code, and disturbs no call", async () => {
    const parties = await network();
    const { mg, mgcp } = parties;
    talks(parties);
    mgcp.length = 0;
    mg.sendsText(
      "CRCX 901 ds/e1-1/1@mg MGCP 1.0\r\nC: 1\r\nM: recvonly\r\n",
      "RSIP 902 ds/e1-1/1@mg MGCP 2.0\r\nRM: forced\r\n",
      "RSIP 903 ds/e1-9/1@elsewhere MGCP 1.0\r\nRM: forced\r\n",
      "RSIP 904 ds/e1-1/1@mg MGCP 1.0\r\nRM: sideways\r\n",
      "DLCX 905 ds/e1-1/1@mg MGCP 1.0\r\nC: 1\r\nI: 1\r\nE: 900\r\n",
    );
    expect(mgcp.join("").match(/^\d{3} 90\d/gm)).toEqual(["504 901", "528 902", "500 903", "536 904", "515 905"]);
    ends(parties);
  });
});

test("tshark reads every message of those tests", () => {
  const file = folderWith()("mgcp.pcap");
  writeFileSync(file, Buffer.concat(capture.chunks));
  expect(read(file, `${FAULTY} || mgcp.param.invalid || !mgcp`, "frame.number", "_ws.col.Info")).toEqual([]);
  expect(read(file, "mgcp", "frame.number", "mgcp.transid")).toEqual(
    capture.transactions.map((ids, n) => `${n + 1} ${ids}`),
  );
  const values = (field) => read(file, field, field).join();
  for (const verb of ["CRCX", "MDCX", "DLCX", "RQNT", "NTFY", "AUEP", "RSIP"])
    expect(values("mgcp.req.verb")).toContain(verb);
  for (const signal of ["G/rt", "T/co1", "T/lb"]) expect(values("mgcp.param.signalreq")).toContain(signal);
});
