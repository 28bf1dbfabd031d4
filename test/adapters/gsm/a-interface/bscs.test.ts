/** A BSC's reset, loss and reload, and its connectionless messages. */
import { describe, expect, test } from "vitest";
import { aInterface, bssmap, CELL, dtap, IMSI } from "../../../support/a-interface.js";
import { MINUTE, SECOND } from "../../../support/bench.js";
import { bytes } from "../../../support/files.js";

const [RESET, RESET_ACK] = [bssmap("30 040120"), bssmap("31")];
const OUT = "BSC out of service";
const ENDED = "BSC's connections ended";
/** An SCMG message about subsystem 254, from point code 187. */
const management = (type, pointCode) => `09 00 03 05 07 02 4201 02 4201 05 ${type} fe ${pointCode}00 00`;

describe("reset", () => {
  test("ours is repeated at T16, and no mobile is served or paged before it is acknowledged", () => {
    const { town, country, clock, bss, reported, access, alarms } = aInterface({ reset: false });
    country.hears(RESET);
    country.says(RESET_ACK);
    clock.advance(10 * SECOND);
    town.hears(RESET, RESET, RESET);
    town.receives();
    const reference = town.requests();
    town.receives(`03 ${reference} 0a 00`);
    reported("bssap bsc-out-of-service");
    expect([bss.obstacleOf("harbour"), bss.page({ imsi: IMSI, tmsi: null }, ["harbour"])]).toEqual(["unreset", false]);
    town.says(RESET_ACK);
    clock.advance(MINUTE);
    expect([bss.obstacleOf("harbour"), access().connection.cell, alarms]).toEqual([undefined, "harbour", []]);
  });

  test("the two ends' may cross, in either order, without an alarm", () => {
    const { town, country, bss, alarms, expectIdle } = aInterface({ reset: false });
    town.says(RESET);
    town.says(RESET_ACK);
    country.says(RESET_ACK);
    country.says(RESET);
    for (const bsc of [town, country]) bsc.hears(RESET, RESET_ACK);
    expect([bss.obstacleOf("harbour"), bss.obstacleOf("quarry"), alarms]).toEqual([undefined, undefined, []]);
    expectIdle();
  });

  test("a BSC's ends its connections in every state and no other BSC's, and raises an alarm for a minute", () => {
    const { town, country, inCall, access, alarms, clock, reported, expectIdle } = aInterface();
    const [talking, elsewhere, clearing, releasing] = [inCall(), inCall(country, CELL.quarry), access(), access()];
    town.connects();
    clearing.connection.clear();
    releasing.connection.clear();
    releasing.radio.says(bssmap("21"));
    town.inbox.length = 0;
    town.says(RESET);
    town.hears(RESET_ACK);
    talking.told({ kind: "released", why: "bsc-reset" });
    elsewhere.told();
    reported(ENDED);
    expect([talking.connection.path, alarms]).toEqual([undefined, ["bsc-reset"]]);
    elsewhere.connection.clear();
    elsewhere.radio.isCleared();
    expectIdle();
    clock.advance(MINUTE);
    expect(alarms).toEqual([]);
  });

  test("an operator's ends the calls at once, and raises no alarm", () => {
    const { town, bss, inCall, alarms, reported, expectIdle } = aInterface();
    const { told } = inCall();
    bss.bscs[0].post("order", undefined);
    town.hears(bssmap("30 040107"));
    told({ kind: "released", why: "bsc-reset" });
    town.says(RESET_ACK);
    reported(ENDED, OUT);
    expect(alarms).toEqual([]);
    expectIdle();
  });

  test("of IP resources ends the calls that it names, and is acknowledged whole", () => {
    const { town, inCall } = aInterface();
    const [named, other] = [inCall(), inCall()];
    town.says(bssmap("3d 040120 8008 01000000 63000000"));
    expect(town.inbox.pop()).toMatch(/3e80080100000063000000$/);
    named.radio.isReleased();
    named.told({ kind: "released", why: "bsc-reset" });
    other.told();
    expect([named.bearer.closed, other.bearer.closed]).toEqual([true, undefined]);
    town.says(bssmap("3d 040120 8000"));
    expect(town.inbox.pop()).toMatch(/3e8000$/);
    other.radio.isReleased();
  });
});

describe("a BSC out of reach", () => {
  test("loses its calls after `outage`, as of when it went, and is reset when it is back", () => {
    const { town, inCall, clock, bss, alarms, reported, expectIdle } = aInterface();
    const { told } = inCall();
    const since = clock.now();
    town.reachable(false);
    expect(bss.obstacleOf("market")).toBe("unreachable");
    clock.advance(2 * SECOND - 1);
    told();
    clock.advance(1);
    told({ kind: "released", why: "bsc-lost", since });
    expectIdle();
    town.reachable(true);
    town.hears(RESET);
    town.says(RESET_ACK);
    reported(OUT, ENDED);
    expect([bss.obstacleOf("market"), alarms]).toEqual([undefined, ["bsc-reset"]]);
  });

  test("for less than that keeps the calls that pass an inactivity test", () => {
    const { town, inCall, clock, reported } = aInterface();
    const [kept, forgotten] = [inCall(), inCall()];
    town.reachable(false);
    clock.advance(SECOND);
    town.reachable(true);
    town.receives(...[kept, forgotten].map(({ radio }) => `10 ${radio.theirs} ${radio.ours} 02 0000 00`));
    town.sends(`0f ${forgotten.radio.ours} 00`);
    clock.advance(MINUTE);
    kept.told();
    forgotten.told({ kind: "released", why: "bsc-lost" });
    reported(OUT);
  });

  test("that is heard to reset loses its calls at once", () => {
    const { town, inCall, reported, expectIdle } = aInterface();
    const { news } = inCall();
    town.reachable(false);
    town.says(RESET);
    expect(news).toMatchObject([{ kind: "released", why: "bsc-reset" }]);
    reported(OUT, ENDED);
    expectIdle();
  });

  test("while it is being reset is not sent more", () => {
    const { town, country, clock, expectIdle } = aInterface({ reset: false });
    for (const bsc of [town, country]) {
      bsc.hears(RESET);
      bsc.reachable(false);
    }
    clock.advance(MINUTE);
    expectIdle();
  });

  test("by a prohibited subsystem is tested until it is allowed, and then reset", () => {
    const { town, inCall, clock, bss, reported } = aInterface();
    const { news } = inCall();
    town.sends(management("02", "bb"));
    clock.advance(10 * SECOND);
    expect([bss.obstacleOf("harbour"), news, town.inbox.splice(0)]).toEqual([
      "user-part-unavailable",
      [expect.objectContaining({ why: "bsc-lost" })],
      [expect.stringMatching(/0503febb0000$/)],
    ]);
    town.sends(management("01", "bb"));
    town.hears(RESET);
    reported("subsystem prohibited", OUT, ENDED);
  });

  test("whose own Reset arrives while its subsystem is thought prohibited is served", () => {
    const { town, clock, bss, reported } = aInterface();
    town.sends(management("02", "bb"));
    clock.advance(6 * SECOND);
    town.says(RESET);
    expect([town.inbox.splice(0).at(-1), bss.obstacleOf("harbour")]).toEqual([
      expect.stringMatching(/000131$/),
      undefined,
    ]);
    reported("subsystem prohibited", OUT);
  });
});

test("a test of subsystem 254 is answered only while the node has BSCs", () => {
  const { town, configure } = aInterface();
  town.sends(management("03", "b9"));
  expect(town.inbox.splice(0)).toEqual([expect.stringMatching(/0501feb90000$/)]);
  configure({});
  town.sends(management("03", "b9"));
  town.receives();
});

test("a point code that is no BSC's is refused", () => {
  const { country, configure, reported } = aInterface();
  configure({ town: 187 });
  country.says(RESET);
  const reference = country.requests();
  country.receives(`03 ${reference} 00 00`);
  reported("bssap unknown-bsc", "bssap unknown-bsc");
});

test("paging goes once to each BSC, for the location areas of the cells, and always has the IMSI", () => {
  const { town, country, bss } = aInterface();
  expect(bss.page({ imsi: "001010000000002", tmsi: "57d42150" }, ["harbour", "market", "elsewhere"])).toBe(true);
  town.hears(bssmap("52 08080910100000000020 090457d42150 1a03 05 0001"));
  bss.page({ imsi: "20801123456789", tmsi: null }, ["quarry", "forest"]);
  country.hears(bssmap("52 080821801021436587f9 1a05 05 0001 0002"));
});

describe("a connectionless message that cannot be acted on", () => {
  test.each([
    ["of a circuit", bssmap("40 010001 040107"), "bssap unsupported-message", "26 040154 1f09 0100 40010001040107"],
    ["without its essential element", bssmap("3d 040120"), "bssap malformed", "26 040152 1f06 0000 3d040120"],
    ["longer than its octets", "00 09 30", "bssap malformed", "26 040151 1f03 0000 30"],
    ["a Confusion", bssmap("26 040154 1f03 0100 52"), "bssap confusion"],
    ["a damaged Confusion", "00 09 26", "bssap malformed"],
    ["an Overload", bssmap("32 040124"), "bssap overload"],
    ["DTAP", dtap("0524"), "bssap unexpected dtap"],
  ])("%s", (_, message, report, confusion) => {
    const { town, reported } = aInterface();
    town.says(message);
    town.hears(...(confusion ? [bssmap(confusion)] : []));
    reported(report);
  });
});

describe("a reload", () => {
  test("that changes a BSC's settings keeps its calls, and sends no Reset", () => {
    const { town, configure, inCall, clock, reported } = aInterface();
    const { connection, radio, told } = inCall();
    configure(undefined, { timers: { clear: "1s" } });
    told();
    connection.clear();
    radio.hears(bssmap("20 040109"));
    clock.advance(SECOND);
    radio.isReleased();
    reported("Clear Command unanswered");
    expect(town.routes).toBe(1);
  });

  test("that removes a BSC lets its calls end, and takes no new one", () => {
    const { town, bss, configure, inCall, reported, expectIdle } = aInterface();
    const { connection, radio } = inCall();
    configure({ country: 188 });
    const reference = town.requests();
    town.receives(`03 ${reference} 0a 00`);
    reported("bssap bsc-out-of-service");
    connection.send(bytes("832d"));
    radio.hears(dtap("832d"));
    expect(town.routes).toBe(1);
    connection.clear();
    radio.isCleared();
    expect([town.routes, bss.bscs.map(({ name }) => name)]).toEqual([0, ["country"]]);
    expectIdle();
  });
});
