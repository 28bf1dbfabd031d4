/** Handover (Q.1005), among three real gateways. */
import { describe, expect, test, vi } from "vitest";
import { levelAt, sound } from "../../../support/audio.js";
import { NUMBER, SECOND } from "../../../support/bench.js";
import { CENTRES, centres } from "../../../support/centres.js";
import { dials, ringsAt, talksFrom, talksTo } from "../../../support/mobile-steps.js";
import { clears, isCleared } from "../../../support/steps.js";

// Some tests start three gateways for each message of a handover.
vi.setConfig({ testTimeout: 180_000 });

/** The cells that the mobile goes through first, and the one that it then moves to. */
const kinds = {
  "within A": [[], "market"],
  "basic, by ISUP": [[], "quarry"],
  "basic, by TUP": [[], "forest"],
  "within B": [["quarry"], "ridge"],
  "back to A": [["quarry"], "market"],
  "on to B'": [["quarry"], "forest"],
  "from TUP on to ISUP": [["forest"], "quarry"],
};
const heldAt = (cell) => [cell, ...["B", "C"].filter((name) => cell in CENTRES[name].cells)];
const brief = (labels) => labels.map((label) => label.replace(/ \d{5,}F?| cause.*/g, ""));

async function talking(before = [], changes = undefined, options = undefined) {
  const started = await centres(changes, options);
  await talksTo(started.a, started.first);
  for (const cell of before) await started.moves(cell);
  started.passed.length = 0;
  return started;
}

function completesReleases(exchange) {
  exchange.observer = (_, sent, { type }) => !sent && type === "REL" && exchange.sends("RLC");
}

test("basic handover is Figure 4", async () => {
  const { moves, passed } = await talking();
  await moves("quarry");
  expect(brief(passed)).toEqual([
    "bs>A handover-required",
    "A>B begin: prepareHandover (handover-request)",
    "B>bs handover-request",
    "bs>B handover-ack",
    "B>A continue: result (handover-request-acknowledge)",
    "A>B IAM",
    "B>A ACM",
    "A>bs handover-command",
    "bs>A handover-confirm",
    "bs>B handover-complete",
    "A>bs channel-release",
    "B>A continue: sendEndSignal (handover-complete)",
    "B>A ANM",
  ]);
});

describe.each(Object.entries(kinds))("%s", (_, [before, cell]) => {
  const origin = before.at(-1) ?? "harbour";

  async function messages() {
    const { moves, passed } = await talking(before);
    await moves(cell);
    return [...passed];
  }

  test("the call follows the mobile, and the far party hears of nothing", async () => {
    const { a, first, moves, held, records, expectIdle, metric } = await talking(before);
    await moves(cell);
    expect([first.place.cell, held(), a.inbox]).toEqual([cell, heldAt(cell), []]);
    clears(a, { cause: 31 });
    first.receives("release", { cause: 31 });
    await expectIdle();
    expect(records).toMatchObject([{ handovers: before.length + 1, toCell: "harbour", clearedBy: "caller" }]);
    expect(await metric("radio_procedures_total", { outcome: "failed" })).toBe(0);
  });

  test("each message is lost in turn: the call is whole or cleared, and then nothing is held", async () => {
    const fatal = [];
    for (const [index, label] of (await messages()).entries()) {
      const { a, first, gate, moves, held, pass, expectIdle, records, radio } = await talking(before);
      completesReleases(a);
      gate.loses = (__, place) => place === index;
      await moves(cell);
      await pass(60 * SECOND);
      if (a.inbox.length > 0) {
        fatal.push(brief([label])[0].replace(/^\S+ (continue: )?| \(.*/g, ""));
        a.receives("REL", { cause: 41 });
      } else {
        expect([origin, cell], label).toContain(first.place.cell);
        expect(held(), label).toEqual(heldAt(first.place.cell));
        first.inbox.length = 0;
        clears(a);
      }
      expect(
        first.inbox
          .splice(0)
          .map(({ type }) => type)
          .join(),
        label,
      ).toMatch(/^(channel-)?release$/);
      await expectIdle(30 * SECOND);
      expect(records, label).toHaveLength(1);
      // A base station that never heard of a channel is still told to release it.
      expect(radio.inbox.splice(0).filter(({ type }) => type !== "channel-release")).toEqual([]);
    }
    // T102 and T103: only when the mobile has left, and nobody hears that it has arrived.
    expect(fatal.filter((name) => name !== "sendEndSignal")).toEqual(["handover-complete"]);
  });

  const endings = {
    "the far party": ({ a }) => a.sends("REL"),
    "the mobile": ({ first }) => first.sends("release"),
    "a radio failure": ({ first }) => first.sends("radio-failure"),
    "the operator at A": ({ A }) => A.gateway.switchboard.releaseAll("operator"),
    "the operators at the other centres": ({ a, B, C }) => {
      for (const { gateway } of [B, C]) gateway.switchboard.releaseAll("operator");
      return () => a.inbox.length === 0 && a.sends("REL");
    },
    "the loss of the base stations": ({ A, B, C }) => [A, B, C].map(({ radio }) => radio.link.close()),
  };

  test.each(Object.entries(endings))("%s clears after each message in turn, and nothing is held", async (__, end) => {
    const all = await messages();
    for (let count = 0; count <= all.length; count++) {
      const started = await talking(before);
      const { a, first, gate, moves, step, flush, pass, expectIdle, records, parties } = started;
      completesReleases(a);
      gate.holding = true;
      await moves(cell);
      for (let sent = 0; sent < count; sent++) step();
      const later = end(started);
      gate.holding = false;
      flush();
      await pass(30 * SECOND);
      if (typeof later === "function") later();
      expect(a.inbox.map(({ type }) => type).join(), all[count - 1]).toMatch(/^(REL|RLC)$/);
      await expectIdle(30 * SECOND);
      expect(records).toHaveLength(1);
      // A mobile that can still hear is not left on a channel.
      if (started.A.radio.link.connected) expect(first.place, all[count - 1]).toBeUndefined();
      for (const { inbox } of parties) inbox.length = 0;
    }
  });

  test("a mobile that finds nothing on the new channel keeps the old one", async () => {
    const { a, first, moves, held, expectIdle } = await talking(before);
    first.handOver = ({ radio, ref }) => radio.sends("handover-failure", { ref });
    await moves(cell);
    expect(held()).toEqual(heldAt(origin));
    first.sends("release");
    isCleared(a, { cause: 16 });
    await expectIdle();
  });

  test("with no channel there it keeps the old one, and is told", async () => {
    const started = await talking(before);
    const centre = Object.keys(CENTRES).find((name) => cell in CENTRES[name].cells);
    started[centre].gateway.office.trunks.get("mobiles").cells.set(cell, { blocked: true });
    await started.moves(cell);
    started.first.receives("handover-reject", { why: "no-channel" });
    expect(started.held()).toEqual(heldAt(origin));
  });
});

describe("measurement (clause 3)", () => {
  const neighbours = {
    A: { trunks: { mobiles: { cells: { harbour: { neighbours: ["market", "airport", "quarry"] } } } } },
  };

  test("the best cell is tried first, and then the next", async () => {
    const { first, moves, A, B } = await talking([], neighbours);
    A.radio.levels = { market: -95, airport: -85, quarry: -60 };
    B.gateway.office.trunks.get("mobiles").cells.set("quarry", { blocked: true });
    await moves();
    expect(first.place.cell).toBe("airport");
  });

  test("a result after T100 is not taken", async () => {
    const { first, moves, gate, pass, passed, A } = await talking([], neighbours);
    A.radio.levels = { market: -95, airport: -85 };
    gate.loses = (label) =>
      label.endsWith("measurement-result") && passed.filter((each) => each === label).length === 2;
    await moves();
    expect(first.place.cell).toBe("harbour");
    await pass(SECOND);
    expect(first.place.cell).toBe("market");
  });

  test("if no cell hears the mobile, it stays", async () => {
    const { first, moves } = await talking([], neighbours);
    await moves();
    first.receives("handover-reject");
  });
});

describe("refusals leave the call where it is", () => {
  const [A, B] = [CENTRES.A, CENTRES.B].map(({ title, cells }) => ({ title, cells }));

  test.each([
    ["B does not list A", { B: { trunks: { mobiles: { mscs: [] } } } }, [], "quarry", "systemFailure"],
    [
      "A is screened out",
      { B: { titles: [{ prefix: "33", link: "stp", pointCode: 100, operations: [] }] } },
      [],
      "quarry",
      "abort",
    ],
    [
      "B has no such cell",
      { B: { trunks: { mobiles: { cells: { quarry: { identity: "001-01-9-9" } } } } } },
      [],
      "quarry",
      "(handover-failure)",
    ],
    ["A does not know B'", { A: { trunks: { mobiles: { mscs: [B] } } } }, ["quarry"], "forest", "unknownMSC"],
    [
      "B has no route for its number",
      { B: { routes: [], trunks: { mobiles: { mscs: [A] } } } },
      [],
      "quarry",
      "A>B abort",
    ],
  ])("%s", async (_, changes, before, cell, sign) => {
    const { first, moves, held, passed } = await talking(before, changes);
    await moves(cell);
    first.receives("handover-reject");
    expect(passed.join()).toContain(sign);
    expect(held()).toEqual(heldAt(before.at(-1) ?? "harbour"));
  });

  test("B has no handover number", async () => {
    const started = await talking();
    while (started.B.gateway.mobility.vlr.numbers.allocate());
    await started.moves("quarry");
    started.first.receives("handover-reject");
    expect(started.passed).toContain("B>A end: noHandoverNumberAvailable");
  });

  test("no circuit to B is free, and the handover is cancelled", async () => {
    const { first, moves, operator, held, passed } = await talking();
    operator("B").block([1, 2]);
    await moves("quarry");
    first.receives("handover-reject");
    expect([held(), passed.includes("A>B abort")]).toEqual([["harbour"], true]);
  });
});

test("a handover waits in B's queue until T201", async () => {
  const { b, first, second, moves, pass, held } = await talking();
  await talksFrom(second, b);
  second.sends("handover-required", { cells: ["quarry"] });
  await moves("quarry");
  await pass(4 * SECOND);
  first.receives("handover-reject", { why: "no-channel" });
  await moves("quarry");
  await pass(2 * SECOND);
  second.sends("release");
  isCleared(b);
  expect(held()).toEqual(["quarry", "B"]);
});

test("clause 9: B does not register the mobile", async () => {
  const { a, first, B, gateway, expectIdle } = await talking(["quarry"]);
  clears(a);
  first.receives("release");
  await expectIdle();
  expect(await B.gateway.mobility.vlr.store.searchVisitors(CENTRES.B.title, "", 1)).toEqual([]);
  expect(await gateway.mobility.hlr.store.subscriber(first.imsi)).toMatchObject({ vlr: CENTRES.A.title });
  expect(B.records).toMatchObject([{ from: "A", to: "mobiles", toImsi: first.imsi, toCell: "quarry" }]);
});

describe("call control stays with A", () => {
  test("a called mobile answers from B", async () => {
    const { a, first, moves, passed } = await centres();
    await ringsAt(a, first);
    await moves("quarry");
    expect(a.inbox).toEqual([]);
    first.sends("connect");
    a.receives("ANM");
    expect(passed).toContain("B>bs connect-ack");
  });

  test("an answer that comes while the mobile changes channel reaches it on the new one", async () => {
    const { b, first, moves, gate, step, flush, passed } = await centres();
    await dials(first, `+${NUMBER.b}`);
    b.receives("IAM");
    gate.holding = true;
    await moves("quarry");
    while (!passed.includes("B>A ACM")) step();
    b.sends("CON");
    flush();
    first.receives("connect");
    expect(passed.at(-1)).toBe("B>bs connect");
  });

  test.each([
    ["u", true],
    ["t", false],
  ])("5.2: a clear-back from %s ends the call at once: %s", async (name, abroad) => {
    const routes = [
      { prefix: "337000031", length: 11, trunk: "B" },
      { prefix: "339", length: 11, trunk: "t" },
    ];
    const started = await centres({ A: { routes, timers: { clearBack: "1min" } } });
    const { first, moves, pass, records, expectIdle } = started;
    await dials(first, abroad ? `+${NUMBER.u}` : "0900000000");
    started[name].receives("IAI");
    for (const signal of ["ACM", "ANC"]) started[name].sends(signal);
    await moves("quarry");
    first.inbox.length = 0;
    started[name].sends("CBK");
    expect(first.inbox.length).toBe(Number(abroad));
    if (!abroad) await pass(60 * SECOND);
    first.receives("release");
    isCleared(started[name]);
    await expectIdle();
    expect(records).toMatchObject([{ clearedBy: "called" }]);
  });

  test("6.2: B does not release the circuit before the end signal, unless A stays silent", async () => {
    const { a, first, gate, pass, passed, expectIdle } = await talking(["quarry"]);
    gate.loses = (label) => label.includes("(release)");
    first.sends("release");
    await pass(9.5 * SECOND);
    expect(passed.join()).not.toContain("REL");
    await pass(500);
    isCleared(a, { cause: 41 });
    await expectIdle();
  });
});

test("the speech follows the mobile, in both directions", async () => {
  const rtp = { local: "127.0.0.1:30000", remote: "127.0.0.1:30500" };
  const { moves, far, clock, B, gateway } = await talking([], { A: { trunks: { B: { rtp } } } }, { tones: "events" });
  const TONE = sound([[700, -10]], 200);
  const hears = (speaker, ear) => {
    clock.advance(100);
    ear.audio();
    speaker.speaks(TONE);
    clock.advance(100);
    const heard = ear.audio();
    return heard.length > 0 && levelAt(heard, 700) > -13;
  };
  const [caller, old, middle, last] = [far("a"), ...[1, 3, 5].map((channel) => far("mobiles", channel))];
  const talk = (end) => [hears(caller, end), hears(end, caller)];
  await moves("market");
  expect([talk(middle), talk(old)]).toEqual([
    [true, true],
    [false, false],
  ]);
  await moves("quarry");
  const { circuit } = gateway.office.trunks
    .get("B")
    .view()
    .find(({ call }) => call);
  const toB = far({ local: 30_000, remote: 30_500 }, circuit);
  expect([talk(toB), talk(middle)]).toEqual([
    [true, true],
    [false, false],
  ]);
  await moves("ridge");
  expect(B.speech.findLast(({ on }) => on === `A/${circuit}`)).toMatchObject({
    kind: "connect",
    trunk: "mobiles",
    circuit: 2,
  });
  await moves("airport");
  expect([talk(last), talk(toB)]).toEqual([
    [true, true],
    [false, false],
  ]);
});
