/** Calls whose circuits are on a media gateway, against the simulated trunk gateway. */
import { describe, expect, test } from "vitest";
import { merge, NUMBER, SECOND } from "../../../support/bench.js";
import { callsSip, receivesBye, sendsBye } from "../../../support/sip.js";
import { A, B, bothReleased, CREATED, gatewayBench, isupReleases, scriptedBench, sipCallsIsup } from "./support.js";

const SOFT = { host: "127.0.0.1", port: 6080 };
const PAYLOAD = Buffer.alloc(160, 0x55);

describe("SIP to a circuit", () => {
  test("speech goes straight between the caller and the gateway, for one CRCX and one DLCX", async () => {
    const bench = await gatewayBench({ media: null });
    const { soft, b, mg, commands, records, logs, expectIdle } = bench;
    const answer = sipCallsIsup(bench);

    const [connection] = mg.connections;
    expect(connection).toMatchObject({ endpoint: B(1), mode: "sendrecv", remote: SOFT, cancelsEcho: true });
    expect(answer).toMatchObject({ port: connection.local.port, formats: "8 101", direction: "sendrecv" });
    mg.speaks(B(1), PAYLOAD);
    mg.speaks(B(1), PAYLOAD);
    sendsBye(soft);
    b.receives("REL");
    expect(mg.connections).toEqual([]);
    b.sends("RLC");

    expect(commands()).toEqual([`CRCX ${B(1)}`, `DLCX ${B(1)}`]);
    expect(records).toMatchObject([{ cause: 16, mediaCounts: "[null,[2,0,0,0]]" }]);
    expect(logs).toEqual([]);
    expectIdle();
  });

  test("early media has the address that the answer keeps", async () => {
    const { soft, b, mg, expectIdle } = await gatewayBench();
    soft.sends("INVITE", { called: NUMBER.b });
    b.receives("IAM");
    b.sends("ACM", { extra: { 41: "01" } });
    const { port } = soft.receives("183");
    expect(mg.connections).toMatchObject([{ local: { port }, mode: "sendrecv", remote: SOFT }]);
    b.sends("ANM");
    soft.receives("200", { port });
    soft.sends("ACK");
    isupReleases(b, soft);
    expectIdle();
  });

  test("an INVITE without an offer gets the gateway's codecs, and the ACK's answer goes to the gateway", async () => {
    const { soft, b, mg, expectIdle } = await gatewayBench();
    soft.sends("INVITE", { called: NUMBER.b, sdp: false });
    b.receives("IAM");
    expect(mg.connections).toMatchObject([{ mode: "recvonly", remote: undefined }]);
    b.sends("CON");
    soft.receives("200", { formats: "8 0 100" });
    soft.sends("ACK", { sdp: true, formats: "0" });
    expect(mg.connections).toMatchObject([{ mode: "sendrecv", remote: SOFT, codecs: ["pcmu"] }]);
    isupReleases(b, soft);
    expectIdle();
  });

  test.each([
    [{ direction: "sendonly" }, { mode: "recvonly" }, { direction: "recvonly" }],
    [{ direction: "inactive" }, { mode: "inactive" }, { direction: "inactive" }],
    [{ port: 7000 }, { mode: "sendrecv", remote: { port: 7000 } }, { formats: "8 101" }],
    [{ formats: "0" }, { codecs: ["pcmu"] }, { formats: "0" }],
  ])("a re-INVITE with %o is answered once the gateway has taken it", async (offer, connection, answer) => {
    const bench = await gatewayBench();
    const { soft, b, mg, clock } = bench;
    sipCallsIsup(bench);
    mg.executionTime = 300;
    soft.sends("re-INVITE", offer);
    expect(soft.inbox).toEqual([]);
    clock.advance(300);
    soft.receives("200", answer);
    soft.sends("ACK");
    expect(mg.connections).toMatchObject([connection]);
    if (offer.direction) b.receives("CPG");
  });

  test("a re-INVITE that the gateway refuses gets 488, and the call stays as it was", async () => {
    const bench = await gatewayBench();
    const { soft, b, mg, expectIdle } = bench;
    sipCallsIsup(bench);
    mg.refuses = ({ verb }) => (verb === "MDCX" ? 403 : undefined);
    soft.sends("re-INVITE", { port: 7000, direction: "sendonly" });
    soft.receives("488");
    expect(mg.connections).toMatchObject([{ mode: "sendrecv", remote: SOFT }]);

    mg.refuses = undefined;
    soft.sends("re-INVITE", { port: 7000 });
    soft.receives("200");
    soft.sends("ACK");
    expect(mg.connections).toMatchObject([{ remote: { port: 7000 } }]);
    isupReleases(b, soft);
    expectIdle();
  });

  test("a codec that the gateway lacks gives way to the offer's next, or else to 488", async () => {
    const bench = await gatewayBench();
    const { soft, b, mg, expectIdle } = bench;
    mg.refuses = ({ parameters }) => (/a:PCMU/i.test(parameters.L ?? "") ? 534 : undefined);
    expect(sipCallsIsup(bench, { formats: "0 8" }).formats).toBe("8");
    isupReleases(b, soft);

    soft.sends("INVITE", { called: NUMBER.b, formats: "0" });
    soft.receives("488");
    expectIdle();
  });

  test("an offer without one of the gateway's `codecs` seizes nothing", async () => {
    const { soft, commands, expectIdle } = await gatewayBench({ mediaGateways: { mg: { codecs: "pcma" } } });
    soft.sends("INVITE", { called: NUMBER.b, formats: "0" });
    soft.receives("488");
    expect(commands()).toEqual([]);
    expectIdle();
  });

  test.each([532, 534])("a CRCX that is refused with %i leaves the call to the next trunk", async (code) => {
    const routes = [{ prefix: "44", length: 12, trunk: ["b", "carrier"] }];
    const { soft, carrier, mg } = await gatewayBench({ routes });
    mg.refuses = ({ verb }) => (verb === "CRCX" ? code : undefined);
    soft.sends("INVITE", { called: NUMBER.b });
    carrier.receives("INVITE", { called: NUMBER.b });
  });

  test("an offer without one of the gateway's `codecs` is left to the next trunk", async () => {
    const routes = [{ prefix: "44", length: 12, trunk: ["b", "carrier"] }];
    const { soft, carrier } = await gatewayBench({ routes, mediaGateways: { mg: { codecs: "pcma" } } });
    soft.sends("INVITE", { called: NUMBER.b, formats: "0" });
    carrier.receives("INVITE", { called: NUMBER.b });
  });

  test("a key in an INFO is played to the circuit", async () => {
    const bench = await gatewayBench();
    const { soft, mg } = bench;
    sipCallsIsup(bench);
    soft.sends("INFO", { headers: { "Content-Type": "application/dtmf-relay" }, body: "Signal=#\r\nDuration=100\r\n" });
    soft.receives("200");
    expect(mg.endpoint(B(1)).played.map((signal) => signal.toUpperCase())).toEqual(["D/#"]);
  });
});

describe("a circuit to SIP", () => {
  test("the INVITE offers the gateway's address, and the gateway rings until early media or the answer", async () => {
    const { a, soft, mg, commands, expectIdle } = await gatewayBench({ media: null });
    const signals = () => mg.endpoint(A(1)).signals.map((signal) => signal.toUpperCase());
    a.sends("IAM", { called: NUMBER.soft });
    soft.receives("INVITE", { port: mg.connections[0].local.port, formats: "8 0 100", direction: "sendrecv" });
    soft.sends("180");
    a.receives("ACM");
    expect(signals()).toEqual(["G/RT"]);

    soft.sends("183", { sdp: true });
    a.receives("CPG");
    expect([signals(), mg.connections[0].remote]).toEqual([[], SOFT]);
    soft.sends("180");
    a.inbox.length = 0;
    expect(signals()).toEqual(["G/RT"]);

    commands();
    soft.sends("200", { tag: "fork", port: 7002 });
    soft.receives("ACK");
    a.receives("ANM");
    expect(commands()).toEqual([`MDCX ${A(1)}`]);
    expect([signals(), mg.connections]).toMatchObject([[], [{ mode: "sendrecv", remote: { port: 7002 } }]]);
    isupReleases(a, soft);
    expectIdle();
  });

  test("a caller who gives up while it rings leaves no tone", async () => {
    const { a, soft, expectIdle } = await gatewayBench();
    a.sends("IAM", { called: NUMBER.soft });
    soft.receives("INVITE");
    soft.sends("180");
    a.receives("ACM");
    a.sends("REL");
    a.receives("RLC");
    soft.receives("CANCEL");
    soft.sends("200", { method: "CANCEL" });
    soft.sends("487", { method: "INVITE" });
    soft.receives("ACK");
    expectIdle();
  });

  test("the next trunk is offered the same connection, with all the codecs again", async () => {
    const routes = [{ prefix: "1212", length: 11, trunk: ["soft", "carrier"], rerouteOn: [41] }];
    const { a, soft, carrier, mg, expectIdle } = await gatewayBench({
      routes,
      trunks: { carrier: { codecs: "pcmu" }, soft: { codecs: "pcma" } },
    });
    a.sends("IAM", { called: NUMBER.soft });
    const { port } = soft.receives("INVITE", { formats: "8 100" });
    soft.sends("503");
    soft.receives("ACK");
    carrier.receives("INVITE", { port, formats: "0 100" });
    carrier.sends("200", { formats: "0" });
    carrier.receives("ACK");
    a.receives("CON");
    expect(mg.connections).toMatchObject([{ mode: "sendrecv", remote: { port: 6090 }, codecs: ["pcmu"] }]);
    isupReleases(a, carrier);
    expectIdle();
  });

  test("a trunk without one of the gateway's `codecs` is passed over", async () => {
    const routes = [{ prefix: "1212", length: 11, trunk: ["soft", "carrier"] }];
    const changes = { routes, mediaGateways: { mg: { codecs: "pcmu" } }, trunks: { soft: { codecs: "pcma" } } };
    const { a, carrier, commands } = await gatewayBench(changes);
    a.sends("IAM", { called: NUMBER.soft });
    carrier.receives("INVITE", { formats: "0 100" });
    expect(commands()).toEqual([`CRCX ${A(1)}`]);
  });

  test("a refused CRCX releases the call before any INVITE", async () => {
    const { a, mg, records, expectIdle } = await gatewayBench();
    mg.refuses = ({ verb }) => (verb === "CRCX" ? 403 : undefined);
    a.sends("IAM", { called: NUMBER.soft });
    a.receives("REL", { cause: 47 });
    a.sends("RLC");
    expect(records).toMatchObject([{ reason: "connection-failed" }]);
    expectIdle();
  });

  test("an answer that the gateway refuses ends the call", async () => {
    const { a, soft, mg, expectIdle } = await gatewayBench();
    mg.refuses = ({ verb }) => (verb === "MDCX" ? 403 : undefined);
    callsSip(a, soft);
    bothReleased(a, soft, 47);
    expectIdle();
  });

  test("a call that no route takes costs no command", async () => {
    const { a, commands, expectIdle } = await gatewayBench();
    a.sends("IAM", { called: "33001234567" });
    a.receives("REL", { cause: 1 });
    a.sends("RLC");
    expect(commands()).toEqual([]);
    expectIdle();
  });
});

describe("echo control", () => {
  test.each([
    [{ echo: 0 }, true],
    [{ echo: 1 }, false],
  ])("after an IAM with %o, the caller's echo is cancelled here: %s", async (fields, cancelsEcho) => {
    const { a, b, mg } = await gatewayBench();
    a.sends("IAM", { called: NUMBER.b, ...fields });
    b.receives("IAM", { echo: 1 });
    expect(mg.connections).toMatchObject([{ cancelsEcho }, { cancelsEcho: true }]);
  });

  test("an ACM that reports an echo control device switches ours off", async () => {
    const { a, b, mg } = await gatewayBench();
    a.sends("IAM", { called: NUMBER.b });
    b.receives("IAM");
    // Q.763 §3.5: bit N of the backward call indicators.
    b.sendsHex("06 16 24 00");
    a.receives("ACM", { echoControl: 1 });
    expect(mg.connections).toMatchObject([{ cancelsEcho: true }, { cancelsEcho: false }]);
  });

  test("64 kbit/s unrestricted is CLEARMODE without echo control", async () => {
    const { a, soft, mg } = await gatewayBench();
    a.sends("IAM", { called: NUMBER.soft, medium: 2 });
    soft.receives("INVITE", { formats: "125" });
    expect(mg.connections).toMatchObject([{ cancelsEcho: false, codecs: ["clearmode"] }]);
  });

  test("a fax tone switches it off", async () => {
    const bench = await gatewayBench();
    sipCallsIsup(bench);
    bench.mg.endpoint(B(1)).detects("G/ft");
    expect(bench.mg.connections).toMatchObject([{ cancelsEcho: false, mode: "sendrecv" }]);
  });
});

describe("two circuits", () => {
  const second = {
    mediaGateways: { far: { type: "mgcp", connect: "127.0.0.1:2428", listen: "127.0.0.1:2727" } },
    trunks: { b: { mediaGateway: "far" } },
  };

  test.each([
    ["one gateway", {}],
    ["two gateways", second],
  ])("endpoints of %s hear each other", async (_, changes) => {
    const { a, b, mg, far = mg, clock, records, expectIdle } = await gatewayBench({ media: null, ...changes });
    a.sends("IAM", { called: NUMBER.b });
    b.receives("IAM");
    b.sends("CON");
    a.receives("CON");
    const other = Buffer.alloc(160, 0x2a);
    mg.speaks(A(1), PAYLOAD);
    far.speaks(B(1), other);
    clock.advance(5);
    expect([far.endpoint(B(1)).heard, mg.endpoint(A(1)).heard]).toEqual([PAYLOAD, other]);

    a.sends("REL");
    a.receives("RLC");
    b.receives("REL");
    b.sends("RLC");
    expect(records).toMatchObject([{ mediaCounts: "[[1,1,0,0],[1,1,0,0]]" }]);
    expectIdle();
  });

  test.each([
    ["their `codecs` differ", { mg: { codecs: "pcmu" }, far: { codecs: "pcma" } }, {}],
    ["one lacks CLEARMODE", { far: { codecs: "pcma" } }, { medium: 2 }],
  ])("two gateways leave the call to the next trunk if %s", async (_, mediaGateways, fields) => {
    const routes = [{ prefix: "44", length: 12, trunk: ["b", "a"] }];
    const { a, far } = await gatewayBench(merge(second, { mediaGateways, routes }));
    a.sends("IAM", { cic: 4, called: NUMBER.b, ...fields });
    a.receives("IAM", { cic: 1 });
    expect(far.connections).toEqual([]);
  });

  test("two gateways that turn out to have no codec in common leave the call to the next trunk", async () => {
    const routes = [{ prefix: "44", length: 12, trunk: ["b", "a"] }];
    const { a, far } = await gatewayBench(merge(second, { mediaGateways: { mg: { codecs: "pcmu" } }, routes }));
    far.codecs.splice(0, Infinity, "pcma");
    a.sends("IAM", { cic: 4, called: NUMBER.b });
    a.receives("IAM", { cic: 1 });
    expect(far.connections).toEqual([]);
  });

  test("two gateways hear each other if the first describes only a codec that the second lacks", async () => {
    const trunks = { a: { circuits: "1", mediaGateway: "mg", endpoint: A("{circuit}") } };
    const { a, b, mg, far } = await scriptedBench(merge(second, { trunks }));
    far.codecs.splice(0, Infinity, "pcma");
    a.sends("IAM", { called: NUMBER.b });
    mg.next();
    mg.replies(200, CREATED.replace("8 0 96", "0"));
    expect(mg.next()).toMatch(/^MDCX.*a:PCMA.*M: sendrecv/s);
    mg.replies(200);
    b.receives("IAM");
    expect(far.connections).toMatchObject([{ sends: true, remote: { port: 3456 } }]);
  });

  test("an endpoint reaches a trunk with fixed RTP ports through our own RTP", async () => {
    const rtp = { local: "127.0.0.1:30000", remote: "127.0.0.1:31000" };
    const changes = { trunks: { a: { mediaGateway: null, endpoint: null, rtp } } };
    const { a, b, mg, clock, datagrams, gateway, expectIdle } = await gatewayBench(changes);
    a.sends("IAM", { called: NUMBER.b });
    b.receives("IAM");
    b.sends("CON");
    a.receives("CON");
    const header = Buffer.from("800800010000000000000007", "hex");
    datagrams.deliver(Buffer.concat([header, PAYLOAD]), { host: "127.0.0.1", port: 31_000 }, 30_000);
    mg.speaks(B(1), Buffer.alloc(160, 0x2a));
    clock.advance(50);
    expect(mg.endpoint(B(1)).heard).toEqual(PAYLOAD);
    expect(datagrams.sent.find(({ to }) => to === 31_000).bytes.subarray(12)).toEqual(Buffer.alloc(160, 0x2a));

    a.sends("REL");
    a.receives("RLC");
    b.receives("REL");
    b.sends("RLC");
    expect(gateway.rtp.calls.usage().busy).toBe(0);
    expectIdle();
  });

  test("a call that needs a port of our own RTP is released if none is free", async () => {
    const rtp = { local: "127.0.0.1:30000", remote: "127.0.0.1:31000" };
    const trunks = { a: { mediaGateway: null, endpoint: null, rtp } };
    const { a, b, records, clock } = await gatewayBench({ media: { ports: "20000" }, trunks });
    for (const cic of [1, 2]) {
      a.sends("IAM", { cic, called: NUMBER.b });
      b.receives("IAM");
      b.sends("CON");
      a.receives("CON");
    }
    clock.advance(1);
    for (const exchange of [a, b]) exchange.receives("REL", { cic: 2, cause: 34 });
    expect(records).toMatchObject([{ reason: "no-media-port" }]);
  });

  test("a TUP circuit is served as an ISUP one is", async () => {
    const t = { circuits: "1-4", mediaGateway: "mg", endpoint: "ds/e1-3/{circuit}@mg" };
    const bench = await gatewayBench({ trunks: { t } });
    bench.soft.sends("INVITE", { called: NUMBER.t });
    bench.t.receives("IAM");
    expect(bench.mg.connections).toMatchObject([{ mode: "sendrecv", remote: SOFT }]);
    bench.t.sends("SSB");
    bench.soft.receives("486");
    bench.t.receives("CLF");
    bench.t.sends("RLG");
    bench.expectIdle();
  });
});

describe("the wait for an outgoing circuit's connection", () => {
  test("a refused CRCX tries other circuits, and then the next trunk, without a word to the exchange", async () => {
    const { soft, a, mg, commands, expectIdle } = await gatewayBench({
      routes: [{ prefix: "44", length: 12, trunk: ["b", "a"] }],
    });
    mg.refuses = ({ verb, endpoint }) => (verb === "CRCX" && endpoint.includes("e1-2") ? 403 : undefined);
    soft.sends("INVITE", { called: NUMBER.b });
    a.receives("IAM");
    expect(commands()).toEqual([B(1), B(2), B(1), A(1)].map((name) => `CRCX ${name}`));
    a.sends("CON");
    soft.receives("200", { port: mg.connections[0].local.port });
    soft.sends("ACK");
    isupReleases(a, soft);
    expectIdle();
  });

  test("an IAM on the circuit wins, and its connection follows the deletion of ours", async () => {
    const { soft, carrier, b, mg, clock, commands } = await gatewayBench();
    mg.executionTime = 100;
    soft.sends("INVITE", { called: NUMBER.b });
    b.sends("IAM", { cic: 1, called: NUMBER.carrier });
    clock.advance(200);
    b.receives("IAM", { cic: 2 });
    carrier.receives("INVITE", { port: mg.endpoint(B(1)).connections[0].local.port });
    expect(commands()).toEqual([`CRCX ${B(1)}`, `CRCX ${B(2)}`, `DLCX ${B(1)}`, `CRCX ${B(1)}`]);
    expect(mg.connections).toHaveLength(2);
  });

  test("a dual seizure after our IAM moves the caller to the next circuit's connection", async () => {
    const { soft, carrier, b, mg } = await gatewayBench({ trunks: { b: { circuits: "2-3" } } });
    soft.sends("INVITE", { called: NUMBER.b });
    b.receives("IAM", { cic: 2 });
    b.sends("IAM", { cic: 2, called: NUMBER.carrier });
    carrier.receives("INVITE");
    b.receives("IAM", { cic: 3 });
    b.sends("CON");
    soft.receives("200", { port: mg.endpoint(B(3)).connections[0].local.port });
    expect(mg.connections).toMatchObject([{ remote: undefined }, { remote: SOFT }]);
  });

  test("a CANCEL leaves the exchange alone, and the late connection is deleted", async () => {
    const { soft, mg, clock, records, expectIdle } = await gatewayBench();
    mg.executionTime = 2 * SECOND;
    soft.sends("INVITE", { called: NUMBER.b });
    soft.sends("CANCEL");
    soft.receives("200");
    soft.receives("487");
    clock.advance(700);
    expect(records).toMatchObject([{ mediaCounts: null }]);
    expectIdle();
  });

  test("a circuit that is blocked meanwhile gets no IAM", async () => {
    const { soft, b, mg, clock, operator } = await gatewayBench();
    mg.executionTime = 100;
    soft.sends("INVITE", { called: NUMBER.b });
    operator("b").block([1]);
    b.receives("BLO");
    clock.advance(200);
    b.receives("IAM", { cic: 2 });
  });

  test("digits that come meanwhile follow the IAM", async () => {
    const { a, b, mg, clock } = await gatewayBench({ trunks: { b: { overlap: true } } });
    mg.executionTime = 100;
    a.sends("IAM", { called: NUMBER.b.slice(0, 6) });
    a.sends("SAM", { called: NUMBER.b.slice(6) });
    clock.advance(200);
    b.receives("IAM", { called: NUMBER.b.slice(0, 6) });
    b.receives("SAM", { called: `${NUMBER.b.slice(6)}F` });
  });
});

test("a caller who has early media from one connection is offered the next after the answer", async () => {
  const { soft, a, b, mg, expectIdle } = await gatewayBench({ trunks: { b: { redirects: true } } });
  soft.sends("INVITE", { called: NUMBER.b });
  b.receives("IAM");
  b.sends("ACM", { extra: { 41: "01" } });
  const { port } = soft.receives("183");
  b.sends("REL", { cause: 23, newAddress: NUMBER.a });
  b.receives("RLC");
  a.receives("IAM");
  soft.inbox.length = 0;
  a.sends("CON");
  soft.receives("200", { port });
  soft.sends("ACK");

  const [connection] = mg.connections;
  expect(connection).toMatchObject({ endpoint: A(1), remote: SOFT, mode: "sendrecv" });
  soft.receives("re-INVITE", { port: connection.local.port });
  soft.sends("200");
  soft.receives("ACK");
  a.sends("REL");
  a.receives("RLC");
  receivesBye(soft);
  expectIdle();
});

test("the continuity check tone is kept from the caller, and an incoming check is looped", async () => {
  const { a, b, mg, clock, commands } = await gatewayBench({ trunks: { b: { continuityCheck: 1 } } });
  a.sends("IAM", { called: NUMBER.b });
  b.receives("IAM", { continuity: 1 });
  expect(mg.connections[1].mode).toBe("inactive");
  expect(commands().filter((command) => command.includes(B(1)))).toEqual([`CRCX ${B(1)}`, `MDCX ${B(1)}`]);
  clock.advance(500);
  b.receives("COT", { passed: true });
  expect(mg.connections[1].mode).toBe("sendrecv");

  a.sends("IAM", { cic: 2, called: NUMBER.b, continuity: 1 });
  expect(mg.endpoint(A(2)).looped).toBe(true);
  a.sends("COT");
  b.receives("IAM", { cic: 2 });
  expect(mg.endpoint(A(2)).looped).toBe(false);
});
