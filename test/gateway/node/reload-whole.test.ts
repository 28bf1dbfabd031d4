/** A reload is applied whole, or refused with nothing changed. */

import { describe, expect, test } from "vitest";
import wavefile from "wavefile";
import { commands } from "../../../gateway/console/commands.js";
import { Exchange } from "../../../gateway/lab/exchange.js";
import { bench, NUMBER, SECOND } from "../../support/bench.js";
import { clears, completes, connects, dials, hangsUp, isCleared } from "../../support/steps.js";

const withoutB = {
  trunks: { b: null },
  routes: [
    { prefix: "44", unallocated: true },
    { prefix: "33699", unallocated: true },
  ],
};
const rtpAt = (port) => ({ local: `127.0.0.1:${port}`, remote: `127.0.0.1:${port + 500}` });
const pointCodesOf = ({ router }) => [...router.destinations].map(({ remote }) => remote);

describe("signalling routes", () => {
  test("a trunk that moves to another link uses only that link", async () => {
    const { a, b, links, reload, metric } = await bench();
    const moved = new Exchange("b", "isup", { ...b.placement, link: links.stp });
    await reload({ trunks: { b: { link: "stp" } } });
    moved.acknowledge(moved.receives("GRS"));
    for (let call = 0; call < 4; call++) {
      dials(a, moved);
      completes(a, moved);
    }
    b.sends("RSC", { cic: 1 });
    expect(await metric("dropped_messages_total", { reason: "unserved-point-code" })).toBe(1);
  });

  test("a removed trunk's destination leaves the metrics with its last call", async () => {
    const { a, b, gateway, clock, reload, metric } = await bench();
    connects(a, b);
    await reload(withoutB);
    expect(await metric("destination_available", { point_code: "210" })).toBe(1);
    hangsUp(a, b);
    clock.advance(SECOND);
    expect(pointCodesOf(gateway)).not.toContain(210);
  });

  test("a removed title's destination leaves the metrics", async () => {
    const { gateway, reload } = await bench();
    await reload({ titles: [{ prefix: "336", link: "stp", pointCode: 400 }] });
    expect(pointCodesOf(gateway).sort()).toEqual([200, 210, 220, 230, 400]);
  });

  test("the same point code written in another form is no change", async () => {
    const { a, b, reload } = await bench();
    connects(a, b);
    await reload({ trunks: { b: { pointCode: "0-26-2" } } });
    hangsUp(a, b);
  });
});

describe("a circuit that awaits RLC", () => {
  /** A refusal in an overload holds a circuit without a call. */
  async function awaitingRlc() {
    const started = await bench({}, { load: { overloaded: false, admits: () => false } });
    started.b.sends("IAM", { called: NUMBER.a, cic: 7 });
    started.b.receives("REL");
    return started;
  }

  test.each([{ pointCode: 211 }, { signalling: "tup" }])("holds back the change %j, and says so", async (change) => {
    const { b, gateway, reload } = await awaitingRlc();
    await expect(reload({ trunks: { b: change } })).rejects.toThrow(/trunks.b: .* while circuit 7 is being released/);
    b.sends("RLC");
    await reload({ trunks: { b: change } });
    const { system, destination } = gateway.office.trunks.get("b");
    expect({ signalling: system, pointCode: destination.remote }).toMatchObject(change);
  });

  test("cannot go to another trunk", async () => {
    const { reload } = await awaitingRlc();
    const c = { signalling: "isup", link: "b", pointCode: "0-26-2", circuits: "7" };
    await expect(reload({ trunks: { b: { circuits: "1-6" }, c } })).rejects.toThrow(/trunk "c" would take over/);
  });
});

describe("RTP ports", () => {
  const withCircuits = (circuits, port = 10_000) => ({ trunks: { b: { circuits, rtp: rtpAt(port) } } });
  const boundOf = ({ sockets }) => [...sockets.keys()].sort();

  test("a circuit whose port is taken is refused, and the trunk keeps its ports", async () => {
    const { datagrams, reload, circuits } = await bench(withCircuits("1-2"));
    await datagrams.bind({ port: 10_006 }, () => undefined);
    await expect(reload(withCircuits("1-4"))).rejects.toThrow(/trunk "b" cannot use its RTP ports: .*10006/);
    expect(boundOf(datagrams)).toEqual([10_000, 10_002, 10_006]);
    expect(circuits("b")).toEqual({ idle: 2, busy: 0, unavailable: 0 });
  });

  test("a range that shifts keeps the ports that it still has, and frees the others", async () => {
    const { b, datagrams, reload } = await bench(withCircuits("1-2"));
    await reload(withCircuits("1-2", 10_002));
    b.receives("GRS");
    expect(boundOf(datagrams)).toEqual([10_002, 10_004]);
  });

  test("a link that cannot listen gives back the ports that the same reload had bound", async () => {
    const { datagrams, network, reload } = await bench();
    network.listen = () => Promise.reject(new Error("EADDRINUSE"));
    const links = { extra: { type: "m3ua", listen: "127.0.0.1:7" } };
    await expect(reload({ ...withCircuits("1-2"), links })).rejects.toThrow('link "extra" cannot start');
    expect(boundOf(datagrams)).toEqual([]);
  });

  test("a standby binds none, since the active node may hold them", async () => {
    const { datagrams, reload } = await bench({}, { start: false, connect: false });
    await datagrams.bind({ port: 10_000 }, () => undefined);
    await reload(withCircuits("1-2"));
    expect(boundOf(datagrams)).toEqual([10_000]);
  });

  test("a standby takes over with the announcements of its last reload", async () => {
    const lasting = (samples) => {
      const wav = new wavefile.WaveFile();
      wav.fromScratch(1, 8000, "16", new Int16Array(samples));
      return { "a.wav": Buffer.from(wav.toBuffer()) };
    };
    const changes = { trunks: { b: { rtp: rtpAt(10_000), announcements: { 1: "a.wav" } } } };
    const { gateway, reload } = await bench(changes, { files: lasting(800), start: false, connect: false });
    await reload(changes, lasting(1600));
    await gateway.start();
    expect(gateway.rtp.plans.map(({ announcements }) => announcements.get("1").length)).toEqual([1600]);
  });
});

test("a trunk that is removed with a call up, and then restored, has its blocked circuits", async () => {
  const blocked = { trunks: { b: { circuits: "1-3", blocked: "3" } } };
  const { a, b, reload, circuits } = await bench(blocked);
  b.sends("BLA", { cic: b.receives("BLO").cic });
  connects(b, a, { cic: 1 });
  await reload(withoutB);
  await reload(blocked);
  b.acknowledge(b.receives("GRS", { cic: 2 }));
  b.sends("BLA", { cic: b.receives("BLO", { cic: 3 }).cic });
  expect(circuits("b")).toEqual({ idle: 1, busy: 1, unavailable: 1 });
});

describe("what a signalling relation takes from its first trunk", () => {
  test("reportUnequipped follows a trunk that is replaced", async () => {
    const { b, reload } = await bench();
    await reload({ trunks: { b: { reportUnequipped: true, bearer: "simulated" } } });
    b.acknowledge(b.receives("GRS"));
    b.sends("RSC", { cic: 99 });
    b.receives("UCIC", { cic: 99 });
  });

  test("T30 has its new value", async () => {
    const { a, b, clock, reload, records } = await bench();
    await reload({ trunks: { b: { timers: { T30: "10s" } } } });
    clears(b, { cause: 42, extra: { 39: "02" } });
    // Three steps of T30 end the restriction: after 15 s with the old value, and after 30 s with the new.
    clock.advance(29 * SECOND);
    a.sends("IAM", { called: NUMBER.b });
    isCleared(a);
    expect(records.at(-1).reason).toBe("far-end-congested");
  });
});

test("a wired trunk stops mirroring a block when its twin gets another far end", async () => {
  const wired = (pointCode) => ({ trunks: { a: { wiredTo: "b" }, b: { wiredTo: "a", pointCode } } });
  const { a, b, reload, circuits } = await bench(wired(210));
  b.sends("BLO", { cic: 5 });
  b.receives("BLA");
  a.sends("BLA", { cic: a.receives("BLO").cic });
  await reload(wired(211));
  for (const signal of a.inbox.splice(0)) a.acknowledge(signal);
  expect(circuits("a")).toEqual({ idle: 30, busy: 0, unavailable: 0 });
});

test("an interrogation of osmo-hlr outlasts a change of its timeout", async () => {
  const hlrs = (timeout) => ({ hlrs: { home: { type: "osmo-hlr", timeout, mscs: { town: "b" } } } });
  const { a, b, network, reload } = await bench(hlrs("5s"));
  const hlr = { open: 0 };
  await network.listen([{ port: 4259 }], (connection) => {
    Object.assign(hlr, { connection, open: hlr.open + 1 });
    return { received: () => undefined, closed: () => hlr.open-- };
  });
  a.sends("IAM", { called: NUMBER.mobile });
  await reload(hlrs("9s"));
  const reply = Buffer.from("GET_REPLY 1 subscriber.info \nvlr_number\ttown\n");
  hlr.connection.send(Buffer.of(0, reply.length + 1, 0xee, 0, ...reply));
  b.receives("IAM", { called: `${NUMBER.mobile}F` });
  expect(hlr.open).toBe(0);
  clears(a);
  isCleared(b);
});

describe("a gateway that stops", () => {
  test("during a reload takes up nothing, and leaves no port open", async () => {
    const { gateway, network, datagrams, reload } = await bench({}, { connect: false });
    const listen = network.listen.bind(network);
    network.listen = (...request) => {
      gateway.stop();
      return listen(...request);
    };
    const changes = { trunks: { b: { rtp: rtpAt(10_000) } }, links: { c: { type: "m3ua", listen: "127.0.0.1:7" } } };
    await expect(reload(changes)).rejects.toThrow("the gateway has stopped");
    expect([...network.listeners.keys(), ...datagrams.sockets.keys()]).toEqual([]);
  });

  test("answers a console command that was waiting for one of its timers", async () => {
    const { gateway, hlr } = await bench();
    const asked = commands.get("interrogate").run({ hlr: "home", number: NUMBER.mobile }, { gateway });
    hlr.receives("sendRoutingInfo");
    gateway.stop();
    await expect(asked).rejects.toMatchObject({ status: 503 });
  });

  test("has no timer left, whatever it was doing, and starts none", async () => {
    const { a, b, t, u, hlr, gateway, clock } = await bench();
    connects(a, b);
    dials(t, u);
    a.sends("IAM", { called: NUMBER.mobile, cic: 9 });
    hlr.receives("sendRoutingInfo");
    const drained = gateway.drain();
    gateway.stop();
    u.receives("CLF");
    gateway.switchboard.releaseAll("restart");
    expect(clock.timers.size).toBe(0);
    await drained;
  });
});

test("a fault in the commit is not reported as success", async () => {
  const { gateway, logs, reload } = await bench();
  gateway.office.trunks.get("b").configure = () => expect.fail("a planted fault");
  await expect(reload({})).rejects.toThrow("half applied");
  expect(logs.splice(0)).toMatchObject([{ message: "internal fault" }]);
});
