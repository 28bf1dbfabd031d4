/** What becomes of connections when the process is killed, when a standby takes over, and when the file is reloaded. */
import { describe, expect, test, vi } from "vitest";
import { decodeSavedCalls, encodeCheckpoint } from "../../../../adapters/store/checkpoints.js";
import { NUMBER, SECOND } from "../../../support/bench.js";
import { callsSip, receivesBye, sendsBye } from "../../../support/sip.js";
import { A, B, gatewayBench, isupReleases, sipCallsIsup } from "./support.js";

/** The process dies without a word, and the next starts a second later. The gateway and the softswitch keep what they have. */
async function restarted(before, changes = {}, damage = (text) => text) {
  const saved = [...before.gateway.switchboard.calls.values()].map((call) => encodeCheckpoint(call.checkpoint()));
  const left = decodeSavedCalls({ seen: before.clock.now(), states: damage(JSON.stringify(saved)) });
  before.gateway.stop();
  const trunks = Object.fromEntries(
    ["a", "b"].map((name) => [name, { resetAtStart: false, ...changes.trunks?.[name] }]),
  );
  const absent = ["soft", "mg"];
  const after = await gatewayBench(
    { ...changes, trunks },
    { start: false, connect: false, absent, now: before.clock.now() + SECOND },
  );
  const { soft, mg, commands } = before;
  commands();
  await soft.open(after.network);
  await mg.open(after.network.udp);
  await after.gateway.start(left);
  for (const link of ["a", "b"]) after.join(link);
  // Calls in doubt are queried, and the circuits of the others are reset.
  for (const exchange of [after.a, after.b]) exchange.inbox.length = 0;
  return { ...after, soft, mg, commands };
}

describe("after a crash", () => {
  test("answered calls keep their connections untouched, and can still change and end them", async () => {
    const before = await gatewayBench({ media: null });
    before.a.cic = 3;
    callsSip(before.a, before.soft);
    const fromCircuit = before.soft.call;
    before.a.sends("IAM", { cic: 2, called: NUMBER.b });
    before.b.receives("IAM");
    before.b.sends("CON");
    before.a.receives("CON");
    const { port } = sipCallsIsup(before);
    const { soft, a, b, mg, commands, records, clock } = await restarted(before, { media: null });
    clock.advance(60 * SECOND);
    for (const exchange of [a, b]) exchange.inbox.length = 0;
    expect([commands(), mg.connections.length, soft.inbox, records]).toEqual([[], 4, [], []]);

    soft.sends("re-INVITE", { port: 7000 });
    soft.receives("200", { port });
    soft.sends("ACK");
    expect(mg.endpoint(B(2)).connections).toMatchObject([{ remote: { port: 7000 } }]);
    sendsBye(soft);
    b.receives("REL", { cic: 2 });
    sendsBye(soft, { call: fromCircuit });
    a.receives("REL", { cic: 3 });
    b.sends("REL", { cic: 1 });
    b.receives("RLC");
    a.receives("REL", { cic: 2 });
    expect(mg.held).toEqual([]);
    expect(records.map(({ mediaCounts }) => mediaCounts)).toEqual([
      "[null,[0,0,0,0]]",
      "[[0,0,0,0],null]",
      "[[0,0,0,0],[0,0,0,0]]",
    ]);
  });

  test("a call through our own RTP gets its port back", async () => {
    const rtp = { local: "127.0.0.1:30000", remote: "127.0.0.1:31000" };
    const changes = { trunks: { a: { mediaGateway: null, endpoint: null, rtp } } };
    const before = await gatewayBench(changes);
    before.a.sends("IAM", { called: NUMBER.b });
    before.b.receives("IAM");
    before.b.sends("CON");
    before.a.receives("CON");
    const { commands, gateway } = await restarted(before, changes);
    expect([commands(), gateway.rtp.calls.usage().busy]).toEqual([[], 1]);
  });

  test.each(["rfc3435", "osmo-mgw"])(
    "with the profile %s, what unanswered calls have left is deleted",
    async (profile) => {
      const changes = { mediaGateways: { mg: { profile } } };
      const before = await gatewayBench(changes);
      sipCallsIsup(before);
      before.a.sends("IAM", { called: NUMBER.soft });
      before.soft.receives("INVITE");
      before.soft.sends("180");
      before.a.receives("ACM");
      before.a.sends("CCR", { cic: 4 });
      const { soft, mg, commands } = await restarted(before, changes);
      soft.receives("CANCEL");
      expect(mg.held).toEqual([expect.stringContaining(B(1))]);
      expect(commands().filter((command) => command.includes(B(1)))).toEqual([]);
    },
  );

  test("a call whose record was waiting for its counts keeps its cause and its end", async () => {
    const before = await gatewayBench();
    sipCallsIsup(before);
    before.clock.advance(2 * SECOND);
    before.mg.silent = true;
    const changed = vi.spyOn(before.gateway.switchboard.journal, "changed");
    before.b.sends("REL", { cause: 16 });
    expect(changed).toHaveBeenCalled();
    before.b.receives("RLC");
    receivesBye(before.soft);
    before.clock.advance(500);
    before.mg.silent = false;
    const { records, mg } = await restarted(before);
    expect(records).toMatchObject([{ cause: 16, clearedBy: "called", ended: records[0].answered + 2 * SECOND }]);
    expect(mg.held).toEqual([]);
  });

  test.each([
    ["its response arrives", "127.0.0.1:2727", 5 * SECOND],
    ["its response goes to the old node", "127.0.0.2:2727", 30 * SECOND],
  ])("a CRCX that was still executing has its connection deleted if %s", async (_, listen, wait) => {
    const changes = (address) => ({ mediaGateways: { mg: { listen: address } }, trunks: { a: { circuits: "1-30" } } });
    const before = await gatewayBench(changes("127.0.0.1:2727"));
    before.mg.executionTime = 100;
    before.soft.sends("INVITE", { called: NUMBER.b });
    const { soft, b, mg, clock } = await restarted(before, changes(listen));
    b.sends("RLC", { cic: 1 });
    before.clock.advance(100);
    expect(mg.connections).toHaveLength(1);
    clock.advance(wait);
    soft.inbox.length = 0;
    expect(mg.connections).toEqual([]);
    // The new process cannot know of that CRCX, and may send its endpoint an RQNT meanwhile.
    expect(mg.violations.splice(0).filter((violation) => !violation.includes("still executing"))).toEqual([]);
  });

  test("a call whose connection has gone meanwhile is cleared", async () => {
    const before = await gatewayBench();
    sipCallsIsup(before);
    before.mg.endpoint(B(1)).connections.length = 0;
    const { soft, records } = await restarted(before);
    receivesBye(soft, { cause: 41 });
    expect(records).toMatchObject([{ reason: "connection-lost" }]);
  });

  test.each([
    [
      "its circuit has another endpoint",
      { trunks: { a: { endpoint: B("{circuit}") }, b: { endpoint: A("{circuit}") } } },
    ],
    ["its checkpoint is damaged", {}, (text) => text.replace('"applied"', '"other"')],
  ])("a call is not resumed if %s, and its connection is deleted", async (_, changes, damage = undefined) => {
    const before = await gatewayBench();
    sipCallsIsup(before);
    const { soft, mg, records } = await restarted(before, changes, damage);
    receivesBye(soft);
    expect([records, mg.held]).toMatchObject([[{ reason: "restart" }], []]);
  });

  test("a node at another address has the gateway report to it, and changes no connection", async () => {
    const before = await gatewayBench();
    sipCallsIsup(before);
    const { mg, commands } = await restarted(before, { mediaGateways: { mg: { listen: "127.0.0.2:2727" } } });
    expect(new Set(commands().map((command) => command.slice(0, 4)))).toEqual(new Set(["RQNT"]));
    expect(mg.agent).toEqual({ host: "127.0.0.2", port: 2727 });
  });
});

test("a standby binds nothing and sends nothing, even when it reloads, and leaves alone what it has ceased to list", async () => {
  const { gateway, network, clock, wire, reload } = await gatewayBench({}, { start: false, connect: false });
  await reload({ trunks: { b: { circuits: "1-2" } } });
  clock.advance(60 * SECOND);
  expect([network.udp.sockets.has("127.0.0.1:2727"), wire]).toEqual([false, []]);
  await gateway.start();
  expect(wire.filter((text) => text.startsWith("AUEP")).map((text) => text.split(" ")[2])).toEqual([
    A(1),
    A(2),
    A(3),
    A(4),
    B(1),
    B(2),
  ]);
});

test("a record that waits for its counts is written when the gateway stops", async () => {
  const bench = await gatewayBench();
  sipCallsIsup(bench);
  bench.mg.silent = true;
  isupReleases(bench.b, bench.soft);
  expect(bench.records).toEqual([]);
  bench.gateway.stop();
  expect(bench.records).toMatchObject([{ cause: 16 }]);
});

describe("a reload", () => {
  const gateway = (keys) => ({ mediaGateways: { mg: keys } });
  const without = { mediaGateway: null, endpoint: null };

  test.each([
    [gateway({ connect: "127.0.0.1:2428" }), 'mediaGateways.mg: its "connect" would change while it has calls'],
    [gateway({ listen: "127.0.0.1:2728" }), '"listen" would change'],
    [gateway({ profile: "osmo-mgw" }), '"profile" would change'],
    [{ mediaGateways: null, trunks: { a: without, b: without } }, "it would be removed"],
    [{ trunks: { b: { endpoint: "ds/e1-3/{circuit}@mg" } } }, "trunks.b: its system, far end or media would change"],
    [
      { trunks: { a: { endpoint: B("{circuit}") }, b: { circuits: "5-8" } } },
      'ds/e1-2/1@mg would pass to circuit 1 of trunk "a"',
    ],
  ])("is refused if it would cost a call its connection (%#)", async (changes, cause) => {
    const bench = await gatewayBench();
    sipCallsIsup(bench);
    bench.commands();
    await expect(bench.reload(changes)).rejects.toThrow(cause);
    expect(bench.commands()).toEqual([]);
    isupReleases(bench.b, bench.soft);
    bench.expectIdle();
  });

  test("does not pass an endpoint on while its old circuit awaits RLC", async () => {
    const bench = await gatewayBench();
    const { soft, b, reload } = bench;
    const moved = { trunks: { a: { circuits: "1-2", endpoint: B("{circuit}") }, b: { circuits: "3-4" } } };
    sipCallsIsup(bench);
    sendsBye(soft);
    b.receives("REL");
    await expect(reload(moved)).rejects.toThrow('ds/e1-2/1@mg would pass to circuit 1 of trunk "a"');
    b.sends("RLC");
    await reload(moved);
    bench.a.receives("GRS");
  });

  test("changes codecs in place, and lets a removed circuit finish its call", async () => {
    const bench = await gatewayBench();
    const { soft, b, reload, expectIdle } = bench;
    sipCallsIsup(bench);
    await reload({ ...gateway({ codecs: "pcmu" }), trunks: { b: { circuits: "2-4" } } });
    isupReleases(b, soft);
    expect(bench.gateway.mediaGateways.all.get("mg").endpoints.has(B(1))).toBe(false);
    expect(sipCallsIsup(bench, { formats: "8 0" }).formats).toBe("0");
    isupReleases(b, soft);
    expectIdle();
  });

  test("moves the call agent's address, or keeps the old one if the new is taken", async () => {
    const bench = await gatewayBench();
    const { network, reload, mg } = bench;
    const taken = network.udp.open({ host: "127.0.0.2", port: 2727 }, () => undefined);
    await expect(reload(gateway({ listen: "127.0.0.2:2727" }))).rejects.toThrow(
      'media gateway "mg" cannot listen on 127.0.0.2:2727',
    );
    sipCallsIsup(bench);
    isupReleases(bench.b, bench.soft);

    taken.close();
    await reload(gateway({ listen: "127.0.0.2:2727" }));
    expect([network.udp.sockets.has("127.0.0.1:2727"), mg.agent.host]).toEqual([false, "127.0.0.2"]);
  });

  test("removes a gateway with its socket and its alarm, and adds one", async () => {
    const bench = await gatewayBench();
    const { a, b, mg, clock, network, reload, alarms } = bench;
    mg.silent = true;
    clock.advance(20 * SECOND);
    await reload({ mediaGateways: null, trunks: { a: without, b: without } });
    expect([alarms(), network.udp.sockets.has("127.0.0.1:2727")]).toEqual([[], false]);

    mg.silent = false;
    for (const exchange of [a, b]) exchange.inbox.length = 0;
    await reload();
    for (const exchange of [a, b]) exchange.acknowledge(exchange.receives("GRS"));
    sipCallsIsup(bench);
    expect(mg.connections).toHaveLength(1);
  });
});
