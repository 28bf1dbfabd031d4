/** A cell's channels: Q.1002 clause 4, and their blocking (5.3.4). */
import { describe, expect, test } from "vitest";
import { merge, NUMBER, SECOND } from "../../../support/bench.js";
import { calls, dials, talksFrom, talksTo, watch } from "../../../support/mobile-steps.js";
import { mobileBench, network, settle } from "../../../support/mobiles.js";
import { clears, isCleared } from "../../../support/steps.js";

const harbour = (settings, trunk) => ({ trunks: { mobiles: { cells: { harbour: settings }, ...trunk } } });

/** The harbour has one channel, and the first mobile has it. */
async function full(subscriptions = [{}], settings = {}, trunk = {}) {
  const started = await mobileBench(harbour({ channels: "1", ...settings }, trunk), {
    subscriptions: [{}, ...subscriptions],
  });
  await talksTo(started.t, started.first);
  const freeChannel = () => {
    clears(started.t);
    started.first.receives("release");
  };
  return { ...started, freeChannel };
}

async function queues(handset, called) {
  await dials(handset, called);
  handset.receives("queued", { wait: 15 });
}

describe("queuing (4.1)", () => {
  test("emergency calls go first, then handovers, then priority, then the rest in their order", async () => {
    const subscriptions = [{}, {}, { category: 11 }, { cell: "market" }, {}];
    const { a, b, handsets, radio, freeChannel, metric } = await full(subscriptions);
    const [, early, late, priority, mover, emergency] = handsets;
    await talksFrom(mover, b);
    for (const handset of [early, late, priority]) await queues(handset);
    mover.sends("handover-required", { cells: ["harbour"] });
    await queues(emergency, "112");
    expect(await metric("cell_calls", { cell: "harbour", state: "queued" })).toBe(5);
    const given = watch(radio, "assignment", "handover-request");
    freeChannel();
    for (const [index, handset] of [emergency, mover, priority, early, late].entries()) {
      expect([given.length, given.at(-1).ref]).toEqual([index + 1, handset.place.ref]);
      handset.sends("release");
    }
    expect([a.inbox.splice(0).length, b.inbox.splice(0).length]).toEqual([8, 1]);
  });

  test("a queued mobile is busy", async () => {
    const { a, second } = await full();
    await queues(second);
    await calls(a, second);
    isCleared(a, { cause: 17 });
  });

  test("a full queue gives congestion, and only an emergency call takes another's place", async () => {
    const { a, handsets } = await full([{}, { category: 11 }, {}], { queue: 1 });
    const [, waiting, priority, emergency] = handsets;
    await queues(waiting);
    await calls(a, priority);
    priority.receives("release", { cause: 34 });
    isCleared(a, { cause: 34 });
    await queues(emergency, "112");
    waiting.receives("release", { cause: 34 });
  });

  test("too long a wait gives congestion, in both directions", async () => {
    const { a, handsets, pass, freeChannel, expectIdle } = await full([{}, {}]);
    await queues(handsets[1]);
    await calls(a, handsets[2]);
    handsets[2].receives("queued");
    await pass(14.5 * SECOND);
    expect(handsets[1].inbox).toEqual([]);
    await pass(500);
    for (const handset of handsets.slice(1)) handset.receives("release", { cause: 34 });
    isCleared(a, { cause: 34 });
    freeChannel();
    await expectIdle();
  });

  test("a release, or the HLR's cancellation, takes a call out of the queue", async () => {
    const { handsets, gateway, cells, pass } = await full([{}, {}]);
    await queues(handsets[1]);
    await queues(handsets[2]);
    handsets[1].sends("release");
    await gateway.mobility.hlr.store.withdraw(handsets[2].imsi, gateway.runtime.clock.now());
    await pass(SECOND);
    handsets[2].receives("release", { cause: 20 });
    expect(cells.view()[0]).toMatchObject({ queued: 0, busy: 1 });
  });

  test("priority may be for incoming calls only (4.4)", async () => {
    const { a, handsets, freeChannel } = await full([{}, { category: 11 }], {}, { priority: "incoming" });
    await queues(handsets[1]);
    await queues(handsets[2]);
    freeChannel();
    a.receives("IAM", { calling: handsets[1].msisdn });
  });

  test.each(["assignment-failure", "silence"])("an assignment that meets %s frees its channel", async (reply) => {
    const { first, radio, pass, expectIdle } = await mobileBench();
    const sends = radio.sends.bind(radio);
    radio.sends = (type, fields) =>
      type !== "assignment-complete" ? sends(type, fields) : reply !== "silence" && sends(reply, fields);
    await dials(first);
    await pass(5 * SECOND);
    first.receives("release", { cause: 41 });
    await expectIdle();
  });
});

describe("the limit on duration (4.2)", () => {
  test("it applies under load, from the answer, and the mobile is told", async () => {
    const { a, b, first, second, pass, records } = await mobileBench(harbour({ maxDuration: "1min", limitAbove: 75 }));
    await talksTo(a, first);
    await dials(second, `+${NUMBER.b}`);
    second.receives("duration-limit", { seconds: 60 });
    b.receives("IAM");
    await pass(10 * SECOND);
    b.sends("CON");
    second.receives("connect");
    await pass(59.5 * SECOND);
    expect(records).toEqual([]);
    await pass(500);
    second.receives("release");
    isCleared(b, { cause: 31 });
    expect(records).toMatchObject([{ reason: "duration-limit", fromImsi: second.imsi }]);
  });

  test("an emergency call has none", async () => {
    const { a, first, pass } = await mobileBench(harbour({ maxDuration: "10s" }));
    await dials(first, "112");
    a.receives("IAM");
    a.sends("CON");
    first.receives("connect");
    await pass(20 * SECOND);
    expect(first.channel).toBe(1);
  });
});

test("preference (4.5) is broadcast, follows the subscription, and keeps out no emergency call", async () => {
  const { a, b, first, second, radio, cells, gateway, pass } = await mobileBench(
    {},
    { subscriptions: [{ preference: true }] },
  );
  cells.set("harbour", { preference: true });
  expect(radio.information.preference).toEqual(["harbour"]);
  await dials(second);
  second.receives("release", { cause: 21 });
  await calls(a, second);
  second.receives("release");
  isCleared(a, { cause: 21 });
  await talksFrom(first, b);
  first.sends("release");
  isCleared(b);
  await gateway.mobility.hlr.store.provision({ imsi: first.imsi, preference: false }, gateway.runtime.clock.now());
  await pass(SECOND);
  await dials(first);
  first.receives("release", { cause: 21 });
  await dials(second, "112");
  a.receives("IAM");
});

describe("blocking", () => {
  test("a call on a blocked channel moves within its cell, and its speech with it", async () => {
    const { a, first, operator, gateway, bearer } = await mobileBench();
    await talksTo(a, first);
    bearer.commands.length = 0;
    operator("mobiles").block([1]);
    expect(bearer.commands).toEqual([
      { on: "a/1", kind: "connect", trunk: "mobiles", circuit: 2 },
      { on: "mobiles/2", kind: "connect", trunk: "a", circuit: 1 },
      { on: "mobiles/1", kind: "release" },
    ]);
    const [one, two] = gateway.office.trunks.get("mobiles").view();
    expect([one, two]).toMatchObject([
      { status: "unavailable", blockedHere: true },
      { status: "busy", call: 1 },
    ]);
  });

  test("with no other channel the call stays, and moves when there is one", async () => {
    const { a, b, first, second, operator, pass, circuits } = await mobileBench();
    await talksTo(a, first);
    await talksFrom(second, b);
    operator("mobiles").block([1]);
    await pass(6 * SECOND);
    second.sends("release");
    isCleared(b);
    await pass(5 * SECOND);
    expect(circuits("mobiles")).toEqual({ idle: 4, busy: 1, unavailable: 1 });
  });

  test("a blocked cell's calls go to the neighbour that hears them best, and it takes no new ones", async () => {
    const { a, first, second, cells, radio } = await mobileBench();
    await talksTo(a, first);
    radio.levels = { market: -90, airport: -80 };
    cells.set("harbour", { blocked: true });
    expect([first.place.cell, radio.information.blocked]).toEqual(["airport", ["harbour"]]);
    await dials(second);
    second.receives("release", { cause: 34 });
    cells.set("harbour", { blocked: false });
    await dials(second);
    a.receives("IAM");
  });

  test("a reset ends the channel's call", async () => {
    const { a, first, operator, expectIdle } = await mobileBench();
    await talksTo(a, first);
    operator("mobiles").reset([1]);
    first.receives("release", { cause: 41 });
    isCleared(a, { cause: 41 });
    await expectIdle();
  });
});

describe("a reload", () => {
  const reloaded = async (started, changes) => {
    await started.reload(merge(network, changes));
    await settle();
  };

  test("a new channel serves the queue, and one that is taken away keeps its call", async () => {
    const started = await full();
    await queues(started.second);
    await reloaded(started, harbour({ channels: "9" }));
    started.a.receives("IAM");
    expect(started.second.channel).toBe(9);
    started.freeChannel();
    expect(started.cells.view()[0]).toMatchObject({ busy: 1, idle: 0, unavailable: 0 });
  });

  test("a cell that is taken away goes with its last call", async () => {
    const started = await full();
    const names = () => started.cells.view().map(({ cell }) => cell);
    const { harbour: _, ...others } = network.trunks.mobiles.cells;
    const cells = Object.fromEntries(
      Object.entries(others).map(([name, cell]) => [name, { ...cell, neighbours: null }]),
    );
    await reloaded(started, { trunks: { mobiles: { cells: { ...cells, harbour: null } } } });
    expect(names()).toContain("harbour");
    started.freeChannel();
    expect(names()).not.toContain("harbour");
  });

  test("a channel that has a call cannot go to another cell", async () => {
    const started = await full();
    const swapped = { trunks: { mobiles: { cells: { harbour: { channels: "3" }, market: { channels: "1" } } } } };
    await expect(reloaded(started, swapped)).rejects.toThrow("circuit 1 would move while it has a call");
  });
});

describe("a bearer that throws as its channel is freed", () => {
  /** The first mobile is in a call on channel 1, whose bearer cannot be released. */
  async function withBrokenBearer() {
    const command = ({ kind }) => {
      if (kind === "release") throw new Error("the bearer is broken");
    };
    const started = await mobileBench(harbour({ channels: "1" }));
    const trunk = started.gateway.office.trunks.get("mobiles");
    const { context } = trunk;
    trunk.context = { ...context, bearers: () => ({ command }) };
    await talksTo(started.a, started.first);
    trunk.context = context;
    const faults = () => started.logs.splice(0).filter(({ message }) => message === "internal fault").length;
    return { ...started, faults };
  }

  test("does not keep the channel from the next call in the queue", async () => {
    const { a, b, first, second, faults } = await withBrokenBearer();
    await queues(second, `+${NUMBER.b}`);
    clears(a);
    first.receives("release");
    expect([faults(), second.channel]).toEqual([1, 1]);
    b.receives("IAM");
  });

  test("does not hold the channel when the mobile clears", async () => {
    const { a, first, faults, expectIdle } = await withBrokenBearer();
    first.sends("release");
    isCleared(a);
    expect(faults()).toBe(1);
    await expectIdle();
  });

  test("does not end a call that is handed over from it", async () => {
    const { a, first, faults, cells } = await withBrokenBearer();
    first.sends("handover-required", { cells: ["market"] });
    await settle();
    expect([faults(), first.place?.cell, a.inbox]).toEqual([1, "market", []]);
    expect(cells.view().map(({ busy }) => busy)).toEqual([0, 1, 0]);
  });
});
