/** The procedures on one connection. The BSC's octets are osmo-bsc's, and ours are osmo-msc's where it sends the same. */
import { describe, expect, test } from "vitest";
import { aInterface, bssmap, CELL, dtap, IMSI, KEY, lv, SERVICE_REQUEST } from "../../../support/a-interface.js";
import { SECOND } from "../../../support/bench.js";
import { bytes } from "../../../support/files.js";

const first = (cell) => bssmap(`57 05${lv(cell)} 17${lv(SERVICE_REQUEST)}`);
const ASSIGNMENT = { priority: 14, mayQueue: true };
const COMPLETE = bssmap("02 1500 2198 2c04 4001 7c067f000001100e 7e0180");

describe("Complete Layer 3 Information", () => {
  test.each([CELL.market, "01 0001 0002", "02 0002"])("names its cell as %s", (cell) => {
    const { town, mobiles } = aInterface();
    town.connects(first(cell));
    expect(mobiles.map(({ connection, first }) => [connection.cell, first])).toEqual([["market", SERVICE_REQUEST]]);
  });

  test("may follow an empty connection request, within `opening`", () => {
    const { town, mobiles, clock, reported } = aInterface();
    const [prompt, silent] = [town.connects(), town.connects()];
    clock.advance(5 * SECOND - 1);
    prompt.says(first(CELL.harbour));
    clock.advance(1);
    silent.isReleased();
    reported("bssap no-first-message");
    expect(mobiles).toHaveLength(1);
  });

  test.each([
    ["that is not configured", "00 00f110 0001 0009", "001-01-1-9"],
    ["of another network", "00 02f810 0001 0001", "208-01-1-1"],
    ["of another BSC", CELL.quarry, "001-01-1-3"],
    ["that is not named", "03", undefined],
  ])("from a cell %s is cleared", (_, cell, shown) => {
    const { town, bss, mobiles, alarms, configure, reported, expectIdle } = aInterface();
    town.connects(first(cell)).isCleared("27");
    reported("bssap unknown-cell");
    expect([mobiles, bss.bscs[0].unknownCell, alarms]).toEqual([[], shown, ["cell-unknown"]]);
    configure();
    expect(alarms).toEqual([]);
    expectIdle();
  });

  test("without the mobile's message gets Confusion, and its connection is released", () => {
    const { town, clock, reported, expectIdle } = aInterface();
    const radio = town.connects(bssmap("57 0503020001"));
    radio.hears(bssmap("26 040152 1f08 0000 570503020001"));
    clock.advance(5 * SECOND);
    radio.isReleased();
    reported("bssap malformed", "bssap no-first-message");
    expectIdle();
  });
});

test("layer 3 passes both ways with its SAPI, even at its longest", () => {
  const { town, access } = aInterface();
  const { connection, radio, told } = access();
  radio.says(dtap("059b", "80"));
  radio.says(dtap("0901", "83"));
  radio.says(bssmap("25 1803 040125"));
  told(
    { kind: "layer3", message: bytes("059b"), sapi: 0 },
    { kind: "layer3", message: bytes("0901"), sapi: 3 },
    { kind: "sapi-rejected" },
  );
  connection.send(bytes("8910"), 3);
  radio.hears(dtap("8910", "03"));
  connection.send(Buffer.alloc(255, 3));
  town.receives(`06 ${radio.theirs} 01 01 ff 0100ff ${"03".repeat(252)}`, `06 ${radio.theirs} 00 01 03 030303`);
});

test("classmark and common identity", () => {
  const { connection, radio, told } = aInterface().access();
  connection.requestClassmark();
  connection.identify(IMSI);
  radio.hears("000158", "000b2f08080910100000000010");
  radio.says("000a5412035059a613026014");
  told({ kind: "classmark", classmark2: bytes("5059a6"), classmark3: bytes("6014") });
});

describe("ciphering", () => {
  test("gives the chosen algorithm, and the mobile's reply with its IMEISV", () => {
    const { connection, radio, told } = aInterface().access();
    connection.cipher(bytes(KEY), [1, 3], true);
    radio.hears(`000e53 0a090a${KEY} 2301`);
    radio.says(bssmap("55 200d0632170933000000000000 00f0 2c04"));
    told({ kind: "ciphered", algorithm: 3, message: bytes("063217093300000000000000f0") });
  });

  test.each([
    ["is rejected", "59 040140"],
    ["is left off, though that was not permitted", "55 2c01"],
  ])("that %s is refused", (_, reply) => {
    const { access, reported } = aInterface();
    const { connection, radio, told } = access();
    connection.cipher(bytes(KEY), [3]);
    radio.hears(bssmap(`53 0a0908${KEY}`));
    radio.says(bssmap(reply));
    radio.says(bssmap("55 2c04"));
    told({ kind: "cipher-refused" });
    reported("ciphering refused", "bssap unexpected cipher-mode-complete");
  });

  test("leaves the key out of the trace, which has the messages from before the call", () => {
    const { connection, radio } = aInterface().access();
    const traced = [];
    connection.cipher(bytes(KEY), [3]);
    radio.hears(bssmap(`53 0a0908${KEY}`));
    connection.trace({ traced: ({ name }, _, sent, message) => traced.push([name, sent, message.toString("hex")]) });
    radio.says(bssmap("55 2c04"));
    expect(traced).toEqual([
      ["mobiles · town", false, expect.stringContaining(SERVICE_REQUEST)],
      ["mobiles · town", true, expect.stringMatching(/^02/)],
      ["mobiles · town", true, expect.stringMatching(/530a09080{16}$/)],
      ["mobiles · town", false, expect.stringMatching(/552c04$/)],
    ]);
  });
});

describe("assignment", () => {
  function requested(options) {
    const started = aInterface(options);
    const mobile = started.access();
    mobile.connection.assign(ASSIGNMENT);
    return { ...started, ...mobile, request: started.town.inbox.shift() };
  }

  test("offers full rate at our port, may be queued, and sends speech where the BSC says", () => {
    const { connection, radio, told, request, bss, bearers } = requested();
    expect(request.slice(14)).toBe(bssmap("01 0b03010801 06013a 7c067f0000011006 7d0180 7f01000000"));
    radio.says(bssmap("56"));
    expect([connection.path, { ...bss.calls("harbour") }]).toEqual([undefined, { busy: 0, queued: 1 }]);
    radio.says(COMPLETE);
    told({ kind: "queued" }, { kind: "assigned" });
    expect([connection.path.bearer, bss.calls("harbour")]).toEqual([bearers[0], { busy: 1, queued: 0 }]);
    expect(bearers[0].terms).toMatchObject({
      remote: { host: "127.0.0.1", port: 4110 },
      format: { encoding: "gsm", payloadType: 3 },
    });
  });

  test("works over IPv6", () => {
    const { radio, request, bearers } = requested({ host: "2001:db8::1" });
    expect(request).toContain("7c1220010db80000000000000000000000011006");
    radio.says(bssmap("02 7c12 20010db8 0000 0000 0000 0000 00a0 0002 100e"));
    expect(bearers[0].terms.remote).toEqual({ host: "2001:db8::a0:2", port: 4110 });
  });

  test("may end in another cell of the BSC", () => {
    const { connection, radio, bss } = requested();
    radio.says(bssmap(`02 05${lv(CELL.market)} 7c067f000001100e`));
    expect([connection.cell, bss.calls("market").busy, bss.calls("harbour").busy]).toEqual(["market", 1, 0]);
  });

  test.each([
    ["no radio resource", "03 040121", "no-channel", []],
    ["no such codec", "03 040135 7d0182", "no-codec", ["assignment failed"]],
    ["equipment failure", "03 040120", "failed", ["assignment failed"]],
    ["success with EFR", "02 4011 7c067f000001100e 7e0182", "no-codec", ["bssap other-codec"]],
    ["success on a circuit", "02 010005", "failed", ["bssap unusable-rtp-address"]],
    ["success with port 0", "02 7c067f0000010000", "failed", ["bssap unusable-rtp-address"]],
    [
      "success in the other address family",
      `02 7c12${"00".repeat(15)}01100e`,
      "failed",
      ["bssap unusable-rtp-address"],
    ],
  ])("that ends in %s frees the port", (_, reply, why, reports) => {
    const { connection, radio, told, reported, bearers, expectIdle } = requested();
    radio.says(bssmap("56"));
    radio.says(bssmap(reply));
    told({ kind: "queued" }, { kind: "assignment-failed", why });
    reported(...reports);
    expect(bearers[0].closed).toBe(true);
    connection.clear();
    radio.isCleared();
    expectIdle();
  });

  test("fails without asking the BSC if no port is free", () => {
    const { media, access } = aInterface();
    const { connection, told } = access();
    media.free = 0;
    connection.assign(ASSIGNMENT);
    told({ kind: "assignment-failed", why: "no-port" });
  });

  test("is not undone by a reply that nobody asked for", () => {
    const { inCall, reported } = aInterface();
    const { radio, told, bearer } = inCall();
    radio.says(bssmap("03 040121"));
    radio.says(bssmap("02 7c060a000001100e"));
    told();
    reported("bssap unexpected assignment-failure", "bssap unexpected assignment-complete");
    expect([bearer.closed, bearer.terms.remote.host]).toEqual([undefined, "127.0.0.1"]);
  });
});

describe("clearing", () => {
  test("by the MSC frees the port at once, follows its last message, and brings no more news", () => {
    const { inCall, town, expectIdle } = aInterface();
    const { connection, radio, told, bearer } = inCall();
    connection.send(bytes("832a"));
    connection.clear();
    connection.clear();
    connection.send(bytes("8301"));
    expect([bearer.closed, town.inbox.shift()]).toEqual([true, expect.stringMatching(/832a$/)]);
    radio.says(dtap("0325"));
    radio.says(bssmap("22 040101"));
    radio.isCleared();
    told();
    expectIdle();
  });

  test.each([
    ["the BSC's Clear Request", ({ radio }) => radio.says(bssmap("22 040101")), "radio-lost", "01"],
    ["a failure of the port", ({ bearer }) => bearer.report({ kind: "failed", why: "timeout" }), "media-failed", "20"],
  ])("follows %s", (_, happen, why, cause) => {
    const { inCall, expectIdle } = aInterface();
    const mobile = inCall();
    happen(mobile);
    mobile.told({ kind: "released", why });
    mobile.connection.clear();
    mobile.radio.isCleared(cause);
    expectIdle();
  });

  test("is not needed when the BSC releases the SCCP connection", () => {
    const { town, inCall, expectIdle } = aInterface();
    const { radio, told } = inCall();
    town.sends(`04 ${radio.ours} ${radio.theirs} 00 00`);
    town.receives(`05 ${radio.theirs} ${radio.ours}`);
    told({ kind: "released", why: "radio-lost" });
    expectIdle();
  });

  test("follows a fault in the MSC", () => {
    const { bss, town, faults, expectIdle } = aInterface();
    bss.user.connected = () => JSON.parse("a fault");
    town.connects(first(CELL.harbour)).isReleased();
    expect(faults.splice(0)).toHaveLength(1);
    expectIdle();
  });
});

test("an unknown message gets Confusion, an unknown element is passed over, and the call goes on", () => {
  const { inCall, reported } = aInterface();
  const { radio, told } = inCall();
  radio.says(bssmap("7b 99"));
  radio.hears(bssmap("26 040154 1f04 0100 7b99"));
  radio.says(bssmap("54 e502ffff f0 12035059a6"));
  radio.says(bssmap("14"));
  told({ kind: "classmark", classmark2: bytes("5059a6") });
  reported("bssap unsupported-message", "bssap unexpected handover-complete");
});
