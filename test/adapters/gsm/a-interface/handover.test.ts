/** Handover within a BSC and between two. */
import { describe, expect, test } from "vitest";
import { aInterface, bssmap, CELL, dtap, KEY, lv } from "../../../support/a-interface.js";
import { SECOND } from "../../../support/bench.js";
import { bytes } from "../../../support/files.js";

/** Cells by LAC and CI, best first. */
const required = (cells = "0001 0003", more = "") => bssmap(`11 04010c 1a${lv(`01 ${cells}`)} 3118 4001 ${more}`);
const COMMAND = "062b 3f67 0a6367 05 00";
const NEW_ADDRESS = "7c06 7f000002 1388";
const ACKNOWLEDGE = bssmap(`12 17${lv(COMMAND)} 2198 2c04 4001 ${NEW_ADDRESS} 7e0180`);
const [DETECT, COMPLETE] = [bssmap("1b"), bssmap("14 2c04")];
const [OLD, NEW] = [4110, 5000];
const REFUSED = "handover refused";
const reject = (cause) => bssmap(`1a 0401${cause}`);

function preparing(cells) {
  const started = aInterface();
  const mobile = started.inCall();
  mobile.radio.says(required(cells));
  return { ...started, ...mobile, target: started.country.isAsked(), port: () => mobile.bearer.terms.remote.port };
}

/** The mobile has been commanded to move, and a DISCONNECT waits for it. */
function moving() {
  const started = preparing();
  started.target.confirms(ACKNOWLEDGE);
  started.radio.hears(bssmap(`13 17${lv(COMMAND)} 05${lv(CELL.quarry)}`));
  started.connection.send(bytes("8325"));
  return started;
}

test("a BSC's own handover only moves the call to its new cell", () => {
  const { inCall, bss, counts } = aInterface();
  const { connection, radio, told } = inCall();
  radio.says(bssmap(`17 04010c 05${lv(CELL.market)} 2198 2c04 4001`));
  told({ kind: "moved" });
  expect([connection.cell, bss.calls("harbour").busy, bss.calls("market").busy, counts]).toEqual([
    "market",
    0,
    1,
    ["done"],
  ]);
});

describe("a handover within a BSC that changes its RTP address", () => {
  const internal = (cell = CELL.market, codec = "80") => bssmap(`70 04010c 05${lv(cell)} ${NEW_ADDRESS} 7d01${codec}`);

  test.each([
    ["moves the speech", COMPLETE, "market", NEW, "done"],
    ["may fail", bssmap("16 04010a"), "harbour", OLD, "failed"],
  ])("%s, on the same connection", (_, end, cell, port, outcome) => {
    const { inCall, counts } = aInterface();
    const { connection, radio, bearer } = inCall();
    radio.says(internal());
    connection.send(bytes("8301"));
    radio.hears(bssmap("72 7e0180 7c067f0000011006"));
    radio.says(DETECT);
    radio.says(end);
    radio.hears(dtap("8301"));
    expect([connection.cell, bearer.terms.remote.port, counts]).toEqual([cell, port, [outcome]]);
  });

  test.each([
    ["for another BSC's cell", internal(CELL.quarry), "27", "bssap unknown-cell"],
    ["for a cell without full rate", internal(CELL.market, "82"), "35", "bssap other-codec"],
  ])("is rejected %s", (_, message, cause, report) => {
    const { inCall, reported } = aInterface();
    const { radio } = inCall();
    radio.says(message);
    radio.hears(bssmap(`71 0401${cause}`));
    reported(report);
  });
});

describe("a handover between BSCs", () => {
  test("tells the target all that the mobile has, and passes on what the two BSCs say to each other", () => {
    const { inCall, country } = aInterface();
    const { radio } = inCall();
    radio.says(bssmap("54 12035059a7 13026014"));
    radio.says(required("0001 0003", "3a03 010100"));
    const target = country.isAsked();
    expect(target.request).toBe(
      bssmap(`10 0b03010801 0a090a${KEY} 12035059a7 05${lv(CELL.harbour)} 060138 05${lv(CELL.quarry)} 04010c 13026014
        3118 4001 2c04 3a03010100 08080910100000000010 7c067f0000011006 7d0180 7f01000000`),
    );
    target.confirms();
    target.says(bssmap(`12 17${lv(COMMAND)} 6102abcd ${NEW_ADDRESS}`));
    radio.hears(bssmap(`13 17${lv(COMMAND)} 05${lv(CELL.quarry)} 6102abcd`));
  });

  test("keeps the port, switches the speech at the detection, and holds layer 3 until the end", () => {
    const { connection, radio, target, told, port, bss, bearers, counts, expectIdle } = moving();
    radio.says(required());
    expect(port()).toBe(OLD);
    target.says(DETECT);
    expect([port(), connection.cell]).toEqual([NEW, "harbour"]);
    target.hears();
    target.says(COMPLETE);
    target.hears(dtap("8325"));
    radio.isCleared("0b");
    target.says(dtap("032d"));
    told({ kind: "moved" }, { kind: "layer3", message: bytes("032d"), sapi: 0 });
    expect([connection.cell, bss.calls("quarry").busy, bearers.length, counts]).toEqual(["quarry", 1, 1, ["done"]]);
    connection.clear();
    target.isCleared();
    expectIdle();
  });

  test("needs no detection, and can be followed by another", () => {
    const { town, radio, target, port, connection } = moving();
    target.says(COMPLETE);
    target.hears(dtap("8325"));
    radio.isCleared("0b");
    expect(port()).toBe(NEW);
    target.says(required("0001 0002"));
    const back = town.isAsked();
    expect(back.request).toContain(`05${lv(CELL.quarry)}06013805${lv(CELL.market)}`);
    back.confirms(bssmap(`12 17${lv(COMMAND)} 7c067f0000011010`));
    target.hears(bssmap(`13 17${lv(COMMAND)} 05${lv(CELL.market)}`));
    back.says(COMPLETE);
    target.isCleared("0b");
    expect([connection.cell, port()]).toEqual(["market", 4112]);
  });

  test("lets layer 3 pass while the target prepares, but not overtake a change of ciphering", () => {
    const { connection, radio, target } = preparing();
    connection.send(bytes("8301"));
    connection.cipher(bytes(KEY), [1]);
    connection.send(bytes("8307"));
    radio.hears(dtap("8301"));
    target.refuses(bssmap("16 040121"));
    radio.hears(reject("21"), bssmap(`53 0a0902${KEY}`), dtap("8307"));
  });

  test("of a mobile on a signalling channel asks for no speech", () => {
    const { access, country, bearers } = aInterface();
    const { connection, radio, told } = access();
    connection.classmark(bytes("5059a6"));
    radio.says(bssmap("11 04010c 1a03 02 0003"));
    const target = country.isAsked();
    expect(target.request).toBe(
      bssmap(`10 0b03030100 0a0101 12035059a6 05${lv(CELL.harbour)} 05${lv(CELL.quarry)} 04010c`),
    );
    target.confirms(bssmap(`12 17${lv(COMMAND)}`));
    radio.hears(bssmap(`13 17${lv(COMMAND)} 05${lv(CELL.quarry)}`));
    target.says(bssmap("14"));
    radio.isCleared("0b");
    told({ kind: "moved" });
    expect(bearers).toEqual([]);
  });

  test("completes an assignment for which the serving cell has no channel (directed retry)", () => {
    const { access, town, country, bearers } = aInterface();
    const { connection, radio, told } = access();
    connection.classmark(bytes("5059a6"));
    connection.assign({ priority: 14, mayQueue: false });
    radio.says(bssmap("11 04010d 1a03 02 0003"));
    const target = country.isAsked();
    target.confirms(bssmap(`12 17${lv(COMMAND)} ${NEW_ADDRESS}`));
    radio.says(bssmap("03 04010d"));
    town.inbox.length = 0;
    target.says(bssmap("14"));
    radio.isCleared("0b");
    told({ kind: "moved" }, { kind: "assigned" });
    expect(bearers[0].terms.remote.port).toBe(NEW);
  });
});

const requiredFor = (list) => bssmap(`11 04010c 1a${lv(list)}`);

test.each([
  ["05 0002", "forest"],
  ["04 00f110 0002", "forest"],
  ["05 0001", "quarry"],
])("the location area %s stands for the one cell that other BSCs have in it", (list, cell) => {
  const { inCall, country } = aInterface();
  inCall().radio.says(requiredFor(list));
  expect(country.isAsked().request).toContain(`05${lv(CELL[cell])}`);
});

describe("Handover Required is rejected", () => {
  test("for a location area with several cells", () => {
    const { inCall, country, reported } = aInterface();
    const { radio } = inCall(country, CELL.forest);
    radio.says(requiredFor("05 0001"));
    radio.hears(reject("27"));
    reported("bssap unknown-cell");
  });

  test.each([
    ["for a UMTS cell", ({ radio }) => radio.says(requiredFor("0a 0009 0001")), "27", [REFUSED]],
    ["for a cell that is not ours", ({ radio }) => radio.says(required("0009 0009")), "27", ["bssap unknown-cell"]],
    ["for a blocked cell", ({ radio, blocked }) => [blocked.add("quarry"), radio.says(required())], "21", []],
    [
      "for a BSC out of service",
      ({ radio, country }) => [country.reachable(false), radio.says(required())],
      "21",
      ["BSC out of service"],
    ],
  ])("%s", (_, happen, cause, reports) => {
    const started = aInterface();
    const mobile = started.inCall();
    happen({ ...started, ...mobile });
    mobile.radio.hears(reject(cause));
    mobile.told();
    started.reported(...reports);
    expect(started.counts).toEqual(["failed"]);
  });

  test("while ciphering is being started", () => {
    const { connection, radio } = aInterface().inCall();
    connection.cipher(bytes(KEY), [1]);
    radio.says(required());
    radio.hears(bssmap(`53 0a0902${KEY}`), reject("60"));
  });
});

describe("a target that gives no channel", () => {
  const unusable = ["bssap unusable-handover-channel", REFUSED];
  test.each([
    ["fails with cause 0, as osmo-bsc does", ({ target }) => target.refuses(bssmap("16 040100")), "00", [REFUSED]],
    ["refuses with a Handover Failure", ({ target }) => target.refuses(bssmap("16 040128")), "28", []],
    [
      "confirms, and then fails",
      ({ target }) => [target.confirms(), target.says(bssmap("16 040121")), target.isCleared()],
      "21",
      [],
    ],
    [
      "answers after T101",
      ({ target, clock }) => [clock.advance(4 * SECOND), target.confirms(ACKNOWLEDGE), target.isCleared()],
      "21",
      [REFUSED],
    ],
    [
      "gives no RTP address",
      ({ target }) => [target.confirms(bssmap(`12 17${lv(COMMAND)}`)), target.isCleared()],
      "51",
      ["bssap unusable-rtp-address", ...unusable],
    ],
    [
      "would turn ciphering off",
      ({ target }) => [target.confirms(bssmap(`12 17${lv(COMMAND)} 2c01 ${NEW_ADDRESS}`)), target.isCleared()],
      "51",
      unusable,
    ],
    [
      "resets",
      ({ country }) => [country.says(bssmap("30 040120")), country.hears(bssmap("31"))],
      "21",
      ["BSC's connections ended", REFUSED],
    ],
  ])("%s: the call stays", (_, happen, cause, reports) => {
    const started = preparing();
    const { connection, radio, told, port, counts, reported, expectIdle } = started;
    happen(started);
    radio.hears(reject(cause));
    told();
    reported(...reports);
    expect([port(), counts]).toEqual([OLD, ["failed"]]);
    connection.clear();
    radio.isCleared();
    expectIdle();
  });

  test("is followed by the next cell, with a T101 of its own", () => {
    const { country, radio, target, clock } = preparing("0001 0003 0002 0004");
    clock.advance(3 * SECOND);
    target.refuses(bssmap("16 040121"));
    const second = country.isAsked();
    clock.advance(3 * SECOND);
    second.confirms(ACKNOWLEDGE);
    radio.hears(bssmap(`13 17${lv(COMMAND)} 05${lv(CELL.forest)}`));
  });

  test("and never answers leaves nothing held", () => {
    const { connection, radio, clock, reported, expectIdle } = preparing();
    connection.clear();
    radio.isCleared();
    clock.advance(60 * SECOND);
    reported("Clear Command unanswered");
    expectIdle();
  });
});

describe("a mobile that has been commanded to move", () => {
  test.each([
    ["comes back", ({ radio }) => radio.says(bssmap("16 04010a 1500")), "0a"],
    ["is not heard of within T102", ({ clock }) => clock.advance(5 * SECOND), "0a"],
    [
      "comes back after the target has given up",
      ({ radio, target }) => [target.says(bssmap("22 040100")), radio.hears(), radio.says(bssmap("16 04010a"))],
      "00",
    ],
    [
      "is not heard of after the target has failed",
      ({ clock, target, radio }) => [target.says(bssmap("16 040100")), radio.hears(), clock.advance(5 * SECOND)],
      "01",
    ],
  ])("%s: it has its old channel, its speech and its messages", (_, happen, cause) => {
    const started = moving();
    const { connection, radio, target, told, port, counts } = started;
    target.says(DETECT);
    happen(started);
    target.isCleared(cause);
    radio.hears(dtap("8325"));
    told();
    expect([connection.cell, port(), counts]).toEqual(["harbour", OLD, ["failed"]]);
  });

  test("may arrive after its old BSC has given it up", () => {
    const { radio, target, told, port } = moving();
    radio.says(bssmap("22 040101"));
    radio.isCleared("01");
    target.says(COMPLETE);
    target.hears(dtap("8325"));
    told({ kind: "moved" });
    expect(port()).toBe(NEW);
  });

  const lose = (end) => [end.says(bssmap("22 040101")), end.isCleared("01")];
  test.each([
    [
      "the old channel, and then T102",
      ({ radio, target, clock }) => [lose(radio), clock.advance(5 * SECOND), target.isCleared("20")],
    ],
    ["the old channel, and then the new", ({ radio, target }) => [lose(radio), lose(target)]],
    ["the new channel, and then the old", ({ radio, target }) => [lose(target), lose(radio)]],
  ])("is lost with %s", (_, happen) => {
    const started = moving();
    happen(started);
    started.told({ kind: "released", why: "radio-lost" });
    expect(started.counts).toEqual(["failed"]);
    started.expectIdle();
  });

  test("is cleared at both BSCs if its call ends", () => {
    const { connection, town, radio, target, expectIdle } = moving();
    connection.clear();
    expect(town.inbox.shift()).toMatch(/8325$/);
    radio.isCleared();
    target.isCleared();
    expectIdle();
  });

  test("cannot be declared arrived by its old BSC", () => {
    const { connection, radio, reported } = moving();
    radio.says(COMPLETE);
    reported("bssap unexpected handover-complete");
    expect(connection.cell).toBe("harbour");
  });
});

test("a mobile that is lost while the target prepares is cleared there too", () => {
  const { radio, target, told, expectIdle } = preparing();
  target.confirms();
  radio.says(bssmap("22 040101"));
  radio.isCleared("01");
  target.isCleared("20");
  told({ kind: "released", why: "radio-lost" });
  expectIdle();
});
