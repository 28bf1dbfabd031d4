/** SCCP class 2. The octets follow Q.713's layouts, as osmo-bsc and osmo-msc send them. */
import { describe, expect, test } from "vitest";
import { MAX_CONNECTIONS_OF_A_PEER } from "../../../../adapters/ss7/sccp/connections.js";
import { lv, sccpNode } from "../../../support/a-interface.js";
import { MINUTE, SECOND } from "../../../support/bench.js";
import { bytes } from "../../../support/files.js";

/** The gateway's first reference, and the peer's. */
const [OURS, THEIRS] = ["010000", "0a0b0c"];
const request = (protocolClass = "02", subsystem = "fe") =>
  `01 ${THEIRS} ${protocolClass} 02 06 04 43b900${subsystem} 0f 02 abcd 00`;
const CC = `02 ${THEIRS} ${OURS} 02 00`;
const IT = `10 ${THEIRS} ${OURS} 02 0000 00`;
const RLSD = (cause) => `04 ${THEIRS} ${OURS} ${cause} 00`;
const RLC = `05 ${OURS} ${THEIRS}`;

function node({ refusal } = {}) {
  const started = sccpNode();
  const { sccp, runtime, peerAt, clock } = started;
  const [peer, events] = [peerAt(187), []];
  const listener = {
    timers: { Tconn: MINUTE, Tias: 5 * MINUTE, Tiar: 11 * MINUTE, Trel: 10 * SECOND, Tint: MINUTE },
    received: (data) => events.push(data.toString("hex")),
    disconnected: (why) => events.push(why),
    traced: () => undefined,
  };
  let connection: unknown;
  sccp.bind(254, {
    requested(offered) {
      connection = offered;
      return refusal ?? listener;
    },
  });
  return {
    ...started,
    peer,
    listener,
    user: (act) => runtime.executor.run(() => act(connection)),
    told: (...expected) => expect(events.splice(0)).toEqual(expected),
    connect(data = "abcd") {
      connection = sccp.connections.connect(peer.destination, 254, bytes(data), listener);
    },
    expectIdle: () => expect([sccp.connections.size, clock.timers.size]).toEqual([0, 0]),
  };
}

function connected() {
  const started = node();
  started.peer.sends(request());
  started.peer.receives(CC);
  started.told("abcd");
  return started;
}

describe("a peer's request", () => {
  test("for class 3 is confirmed as class 2", () => {
    const { peer } = node();
    peer.sends(request("03"));
    peer.receives(CC);
  });

  test.each([
    ["another subsystem", request("02", "8e"), "13", ["sccp other-subsystem"]],
    ["a connectionless class", request("01"), "06", ["sccp other-class"]],
    ["a user that declines", request(), "0a", []],
  ])("for %s is refused", (_, message, cause, reports) => {
    const { peer, reported, expectIdle } = node({ refusal: 10 });
    peer.sends(message);
    peer.receives(`03 ${THEIRS} ${cause} 00`);
    reported(...reports);
    expectIdle();
  });

  test("is refused at the limit of that peer, and another peer's is not", () => {
    const { peer, peerAt, sccp, reported } = node();
    sccp.connections.counts.set(peer.destination, MAX_CONNECTIONS_OF_A_PEER);
    peer.sends(request());
    peer.receives(`03 ${THEIRS} 01 00`);
    reported("sccp too-many-connections");
    peerAt(188).sends(request());
    peerAt(188).receives(CC);
  });

  test("gets a reference that is not in use, when the references wrap round", () => {
    const { peer, sccp } = connected();
    sccp.connections.lastReference = 0xfffffe;
    peer.sends(request());
    peer.receives(`02 ${THEIRS} 020000 02 00`);
  });
});

describe("our request", () => {
  const CR = `01 ${OURS} 02 02 06 04 43bb00fe 04 04 43b900fe`;
  const confirmation = `02 ${OURS} ${THEIRS} 02 00`;

  test("carries its data, and takes the data of the confirmation", () => {
    const { peer, connect, told } = node();
    connect();
    peer.receives(`${CR} 0f 02 abcd 00`);
    peer.sends(`02 ${OURS} ${THEIRS} 02 01 0f 01 77 00`);
    told("77");
  });

  test("keeps more than 128 octets, and what follows them, until it is confirmed", () => {
    const { peer, connect, user } = node();
    connect("11".repeat(129));
    user((connection) => connection.send(bytes("22")));
    peer.receives(`${CR} 00`);
    peer.sends(confirmation);
    peer.receives(`06 ${THEIRS} 00 01 ${lv("11".repeat(129))}`, `06 ${THEIRS} 00 01 01 22`);
  });

  test.each([
    ["a refusal, whose data is delivered", `03 ${OURS} 00 01 0f 01 77 00`, ["77", "refused"], []],
    ["a release", `04 ${OURS} ${THEIRS} 00 00`, ["released"], [`05 ${THEIRS} ${OURS}`]],
    ["an error", `0f ${OURS} 04`, ["error"], []],
  ])("ends at %s", (_, message, events, replies) => {
    const { peer, connect, told, expectIdle } = node();
    connect();
    peer.inbox.length = 0;
    peer.sends(message);
    peer.receives(...replies);
    told(...events);
    expectIdle();
  });

  test("is given up after T(conn est), and a late confirmation gets an error", () => {
    const { peer, connect, told, clock, reported, expectIdle } = node();
    connect();
    peer.inbox.length = 0;
    clock.advance(MINUTE - 1);
    told();
    clock.advance(1);
    told("unanswered");
    peer.sends(confirmation);
    peer.receives(`0f ${THEIRS} 00`);
    reported("sccp unknown-connection");
    expectIdle();
  });

  test("that the user has withdrawn is released once it is confirmed", () => {
    const { peer, connect, told, user, expectIdle } = node();
    connect();
    peer.inbox.length = 0;
    user((connection) => connection.release());
    peer.receives();
    peer.sends(confirmation);
    peer.receives(RLSD("00"));
    peer.sends(RLC);
    told();
    expectIdle();
  });

  test("that is confirmed in a higher class is released", () => {
    const { peer, connect, told } = node();
    connect();
    peer.inbox.length = 0;
    peer.sends(`02 ${OURS} ${THEIRS} 03 00`);
    peer.receives(RLSD("05"));
    told("error");
  });
});

describe("data", () => {
  test.each([
    [255, [[0, 255]]],
    [
      256,
      [
        [1, 255],
        [0, 1],
      ],
    ],
    [
      510,
      [
        [1, 255],
        [0, 255],
      ],
    ],
  ])("of %i octets is segmented and reassembled", (length, segments) => {
    const { peer, user, told } = connected();
    const messages = (to) => segments.map(([more, size]) => `06 ${to} 0${more} 01 ${lv("5a".repeat(size))}`);
    user((connection) => connection.send(Buffer.alloc(length, 0x5a)));
    peer.receives(...messages(THEIRS));
    for (const message of [...messages(OURS), `06 ${OURS} 00 01 01 77`]) peer.sends(message);
    told("5a".repeat(length), "77");
  });

  test("whose segments never end releases the connection", () => {
    const { peer, told, reported } = connected();
    for (let count = 0; count < 17; count++) peer.sends(`06 ${OURS} 01 01 ${lv("5a".repeat(255))}`);
    peer.receives(RLSD("04"));
    told("error");
    reported("sccp too-long");
  });

  test("of class 3, and a message that is cut short, are counted and change nothing", () => {
    const { peer, told, reported } = connected();
    peer.sends(`07 ${OURS} 0000 01 01 77`);
    peer.sends(`06 ${OURS} 00 01 05 77`);
    peer.sends(`06 ${OURS} 00 01 01 77`);
    told("77");
    reported("sccp unexpected DT2", "sccp malformed");
  });
});

describe("release", () => {
  test("by the peer is completed, and its data is delivered", () => {
    const { peer, told, expectIdle } = connected();
    peer.sends(`04 ${OURS} ${THEIRS} 00 01 0f 01 77 00`);
    peer.receives(`05 ${THEIRS} ${OURS}`);
    told("77", "released");
    expectIdle();
  });

  test("by both ends at once frees the connection, and the user hears of nothing that crossed", () => {
    const { peer, user, told, expectIdle } = connected();
    user((connection) => connection.release());
    peer.sends(`06 ${OURS} 00 01 01 77`);
    peer.sends(`04 ${OURS} ${THEIRS} 00 00`);
    peer.receives(RLSD("00"), `05 ${THEIRS} ${OURS}`);
    peer.sends(RLC);
    told();
    expectIdle();
  });

  test("is repeated at T(rel) for T(int), and then given up", () => {
    const { peer, user, clock, reported, expectIdle } = connected();
    user((connection) => connection.release());
    clock.advance(69 * SECOND);
    peer.receives(...Array(7).fill(RLSD("00")));
    reported();
    clock.advance(SECOND);
    peer.inbox.length = 0;
    reported("SCCP release unanswered");
    expectIdle();
  });
});

describe("inactivity", () => {
  test("a test goes T(ias) after our last message, and the peer's keeps the connection for ever", () => {
    const { peer, user, clock, told } = connected();
    clock.advance(4 * MINUTE);
    user((connection) => connection.send(bytes("77")));
    peer.inbox.length = 0;
    for (let round = 0; round < 6; round++) {
      clock.advance(5 * MINUTE - 1);
      peer.receives();
      clock.advance(1);
      peer.receives(IT);
      peer.sends(`10 ${OURS} ${THEIRS} 02 0000 00`);
    }
    told();
  });

  test("a peer that is silent for T(iar) is released", () => {
    const { peer, clock, told } = connected();
    clock.advance(MINUTE);
    peer.sends(`06 ${OURS} 00 01 01 77`);
    clock.advance(11 * MINUTE);
    peer.receives(IT, IT, RLSD("0d"));
    told("77", "inactive");
  });

  test.each([
    ["a test with another source reference", `10 ${OURS} 999999 02 0000 00`, [RLSD("05")]],
    ["a test of another class", `10 ${OURS} ${THEIRS} 03 0000 00`, [RLSD("05")]],
    ["an error about the class", `0f ${OURS} 03`, [RLSD("05")]],
    ["an error about the reference", `0f ${OURS} 00`, []],
  ])("%s ends the connection", (_, message, replies) => {
    const { peer, told } = connected();
    peer.sends(message);
    peer.receives(...replies);
    told("error");
  });
});

describe("a message for a connection that we do not have", () => {
  test.each([
    ["RLSD", `04 777777 ${THEIRS} 00 00`, [`05 ${THEIRS} 777777`], []],
    ["RLC", `05 777777 ${THEIRS}`, [], []],
    ["IT", `10 777777 ${THEIRS} 02 0000 00`, [`0f ${THEIRS} 00`], ["sccp unknown-connection"]],
    ["DT1", "06 777777 00 01 01 77", [], ["sccp unknown-connection"]],
    ["ERR", "0f 777777 00", [], ["sccp unknown-connection"]],
  ])("%s", (_, message, replies, reports) => {
    const { peer, reported, expectIdle } = node();
    peer.sends(message);
    peer.receives(...replies);
    reported(...reports);
    expectIdle();
  });

  test("does not touch the connection of another point code or source that has the reference", () => {
    const { peer, peerAt, told, reported, sccp } = connected();
    peerAt(188).sends(`06 ${OURS} 00 01 01 77`);
    peerAt(188).sends(`04 ${OURS} ${THEIRS} 00 00`);
    peerAt(188).receives(`05 ${THEIRS} ${OURS}`);
    peer.sends(`04 ${OURS} 999999 00 00`);
    peer.receives(`05 999999 ${OURS}`);
    told();
    reported("sccp unknown-connection");
    expect(sccp.connections.size).toBe(1);
  });
});

test("a fault in the user costs that connection alone", () => {
  const { peer, listener, told, faults, expectIdle } = connected();
  listener.received = () => JSON.parse("a fault");
  peer.sends(`06 ${OURS} 00 01 01 77`);
  peer.receives(RLSD("10"));
  told("error");
  expect(faults.splice(0)).toHaveLength(1);
  expectIdle();
});
