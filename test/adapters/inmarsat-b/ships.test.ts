import { describe, expect, test } from "vitest";
import { CoastStation } from "../../../gateway/lab/coast-station.js";
import { bench, MINUTE, NUMBER, SECOND, SES } from "../../support/bench.js";
import { clears, isCleared, shipDials, waits } from "../../support/steps.js";

const line = (coast, text) => coast.link.write(Buffer.from(text));

function callShip({ a, coast }, fields = {}) {
  a.sends("IAM", { called: NUMBER.ship, ...fields });
  return coast.receives("call-announcement");
}

function answerShip({ a, coast }) {
  coast.sends("carrier-identifier");
  a.receives("ACM");
  coast.sends("connect");
  a.receives("ANM");
}

describe("the link", () => {
  const stranger = ({ join }) => {
    const station = new CoastStation("stranger");
    join("coast", station.link);
    return station;
  };

  test.each([
    '{"type":"hello","version":1,"secret":"guess"}\n',
    '{"type":"hello","version":1}\n',
    '{"type":"hello","version":2,"secret":"s3cret"}\n',
    '{"type":"access-request","call":"1"}\n',
    '{"type":"hello","secret":"s3cret"\n',
  ])("closes on %s, and the station in place keeps its calls", async (text) => {
    const started = await bench();
    callShip(started);
    const station = stranger(started);
    line(station, text);
    expect([station.inbox, station.link.connected]).toEqual([[], false]);
    expect(JSON.stringify(started.logs)).not.toMatch(/s3cret|guess/);
    answerShip(started);
  });

  test("closes a connection that says nothing", async () => {
    const started = await bench();
    const station = stranger(started);
    started.clock.advance(10 * SECOND);
    expect(station.link.connected).toBe(false);
  });

  test("a station that comes back replaces its old connection, whose calls are cleared", async () => {
    const started = await bench();
    callShip(started);
    const station = stranger(started);
    station.sends("hello", { version: 1, secret: "s3cret", unknown: true });
    station.receives("welcome");
    isCleared(started.a, { cause: 16, location: 10 });
    expect(started.coast.link.connected).toBe(false);
    started.expectIdle();
  });

  test("pings a station that asks for it, and drops it when it goes silent", async () => {
    const started = await bench();
    const station = stranger(started);
    station.sends("hello", { version: 1, secret: "s3cret", heartbeat: 5 });
    station.receives("welcome");
    station.sends("ping");
    station.receives("pong");
    started.clock.advance(10 * SECOND);
    station.sends("pong");
    started.clock.advance(14 * SECOND);
    expect([station.inbox.length, station.link.connected]).toEqual([4, true]);
    started.clock.advance(SECOND);
    expect(station.link.connected).toBe(false);
  });

  test("bad lines are counted, and end no call", async () => {
    const started = await bench();
    callShip(started);
    const bad = [
      "nonsense",
      "[]",
      "null",
      '{"type":7}',
      '{"type":"connect"}',
      '{"type":"dance","call":"g1"}',
      "x".repeat(20_000),
    ];
    bad.push(
      '{"type":"access-request","call":"g9","ses":"0A1B2D"}',
      '{"type":"access-request","call":"1","priority":"high"}',
    );
    line(started.coast, `${bad.join("\r\n")}\n\n`);
    for (const part of ["y".repeat(20_000), "y".repeat(20_000), "\n"]) line(started.coast, part);
    expect(await started.metric("malformed_messages_total", { layer: "inmarsat-b" })).toBe(bad.length + 1);
    answerShip(started);
  });

  test("with no station, a call to a ship finds no circuit", async () => {
    const { a, coast } = await bench();
    coast.link.close();
    a.sends("IAM", { called: NUMBER.ship });
    isCleared(a, { cause: 34 });
  });
});

describe("from a ship", () => {
  const request = (coast, fields = {}) => {
    coast.sends("access-request", { ses: SES.ship, priority: "routine", service: "telephone", ...fields });
    return coast.receives("channel-assignment");
  };

  test("no circuit is seized before the carrier, which may follow the address", async () => {
    const { coast, b, expectIdle } = await bench();
    request(coast);
    coast.sends("service-address", { digits: `00${NUMBER.b}` });
    expect(b.inbox).toEqual([]);
    coast.sends("carrier-identifier");
    b.receives("IAM", { continuity: 0, calling: NUMBER.ship });
    coast.sends("channel-release");
    isCleared(b, { cause: 16 });
    expectIdle();
  });

  test("a message that the state has no use for is counted as unexpected", async () => {
    const { coast, metric } = await bench();
    request(coast);
    coast.sends("connect");
    expect(await metric("unexpected_messages_total", { layer: "inmarsat-b", message: "connect" })).toBe(1);
  });

  test("a ship that sends no carrier, or no address, loses its channel", async () => {
    const { coast, clock, expectIdle } = await bench();
    request(coast);
    coast.sends("service-address", { digits: `00${NUMBER.b}` });
    waits(clock, 10 * SECOND, coast);
    coast.receives("call-result", { code: "16C2", location: "local" });
    request(coast);
    coast.sends("carrier-identifier");
    waits(clock, 30 * SECOND, coast);
    coast.receives("call-result", { cause: "invalid-number-format" });
    expectIdle();
  });

  test.each([
    ["39#", undefined],
    ["38", "unassigned-number"],
    ["00#", "invalid-number-format"],
    ["442079460123", "invalid-number-format"],
    ["0044 20", "invalid-number-format"],
    [44, "invalid-number-format"],
  ])("the address %s", async (digits, cause) => {
    const { coast, b } = await bench({ trunks: { ships: { serviceCodes: { 39: "+44 20 7946 0999" } } } });
    request(coast);
    coast.sends("carrier-identifier");
    coast.sends("service-address", { digits });
    if (cause) coast.receives("call-result", { location: "local", cause });
    else b.receives("IAM", { called: "442079460999F" });
  });

  test("a barred ship may call; an unknown or unauthorized one only in distress", async () => {
    const { coast } = await bench();
    request(coast, { ses: SES.barred.toLowerCase() });
    for (const ses of [SES.unauthorized, "FFFFFF"]) {
      coast.sends("access-request", { ses, priority: "urgency", service: "telephone" });
      coast.receives("call-result", { call: coast.call, location: "local", cause: "call-rejected" });
      request(coast, { ses, priority: "distress" });
    }
  });

  test("the clear-back is held, and a re-answer keeps the call (3.7)", async () => {
    const { coast, b, clock, expectIdle } = await bench();
    shipDials(coast, NUMBER.b);
    b.receives("IAM");
    b.sends("CON");
    coast.receives("through-connect");
    coast.receives("connect");
    for (const type of ["SUS", "RES"]) b.sends(type);
    clock.advance(10 * MINUTE);
    b.sends("SUS");
    waits(clock, MINUTE, coast, b);
    coast.receives("channel-release");
    isCleared(b, { cause: 127 });
    expectIdle();
  });

  test("to another ship, with its priority; to itself, busy", async () => {
    const { coast, clock, expectIdle } = await bench();
    const call = shipDials(coast, NUMBER.otherShip, { priority: "safety" });
    const called = coast.receives("call-announcement", {
      ses: SES.other,
      terminal: "02",
      priority: "safety",
      channel: 2,
    });
    coast.sends("carrier-identifier");
    coast.receives("through-connect", { call });
    waits(clock, 2 * MINUTE, coast);
    coast.receives("channel-release", { call });
    coast.receives("channel-release", { call: called.call });
    shipDials(coast, NUMBER.ship);
    coast.receives("call-result", { code: "1F11" });
    expectIdle();
  });
});

describe("to a ship", () => {
  test("the caller hears ringing tone from the carrier until the answer", async () => {
    const started = await bench();
    expect(callShip(started)).toEqual({
      type: "call-announcement",
      call: "g1",
      ses: SES.ship,
      terminal: "01",
      priority: "routine",
      service: "telephone",
      channel: 1,
    });
    answerShip(started);
    expect(started.bearer.commands.filter(({ on }) => on === "a/1")).toEqual([
      { on: "a/1", kind: "tone", tone: "ringing" },
      { on: "a/1", kind: "connect", trunk: "ships", circuit: 1 },
    ]);
  });

  test("an answer proves the channel, and a failure without a good code still ends the call", async () => {
    const started = await bench();
    const { a, coast } = started;
    callShip(started);
    coast.sends("connect");
    a.receives("ACM");
    a.receives("ANM");
    clears(a);
    coast.receives("channel-release");
    callShip(started);
    coast.sends("call-failure", { code: 5 });
    isCleared(a, { cause: 4 });
    started.expectIdle();
  });
});

describe("distress", () => {
  test("takes the channel of the least call, and never that of another distress call", async () => {
    const started = await bench({ trunks: { ships: { circuits: "1-2" } } });
    const { a, b, coast } = started;
    const urgent = shipDials(coast, NUMBER.b, { ses: SES.other, priority: "urgency" });
    b.receives("IAM");
    const routine = callShip(started);
    answerShip(started);
    const distress = (ses) => coast.sends("access-request", { ses, priority: "distress", service: "telephone" });

    distress("000001");
    coast.receives("channel-release", { call: routine.call });
    coast.receives("channel-assignment", { channel: routine.channel });
    isCleared(a, { cause: 8 });
    distress("000002");
    coast.receives("call-result", { call: urgent, code: "1541" });
    coast.receives("channel-assignment");
    isCleared(b, { cause: 8 });
    distress("000003");
    coast.receives("call-result", { cause: "no-channel" });
  });

  test("spares an answered call while an older one of its priority is unanswered", async () => {
    const started = await bench({ trunks: { ships: { circuits: "1-2" } } });
    const { b, coast } = started;
    const call = shipDials(coast, NUMBER.b, { ses: SES.other });
    b.receives("IAM");
    callShip(started);
    answerShip(started);
    coast.sends("access-request", { ses: "000001", priority: "distress" });
    coast.receives("call-result", { call });
    coast.receives("channel-assignment");
    isCleared(b);
  });

  test("from a trunk that grants it, reaches a busy or barred ship", async () => {
    const started = await bench({ trunks: { a: { distress: true } } });
    const { a, b, coast } = started;
    const call = shipDials(coast, NUMBER.b);
    b.receives("IAM");
    a.sends("IAM", { called: NUMBER.ship, category: 11 });
    coast.receives("call-result", { call });
    coast.receives("call-announcement", { priority: "distress" });
    isCleared(b, { cause: 8 });
    expect(callShip(started, { cic: 2, called: "870323456730", category: 11 }).ses).toBe(SES.barred);
  });

  test("passes limits.calls", async () => {
    const { a, b, coast } = await bench({ limits: { calls: 1 } });
    a.sends("IAM", { called: NUMBER.b });
    b.receives("IAM");
    shipDials(coast, NUMBER.b, { priority: "urgency" });
    coast.receives("call-result", { location: "local", cause: "switching-congestion" });
    shipDials(coast, NUMBER.b, { priority: "distress" });
    b.receives("IAM", { category: 11 });
  });
});

test("a bearer that throws as its channel is freed keeps neither the channel nor the call", async () => {
  const started = await bench();
  const { a, coast, gateway, logs, records, expectIdle } = started;
  const trunk = gateway.office.trunks.get("ships");
  const command = ({ kind }) => expect(kind).not.toBe("release");
  trunk.context = { ...trunk.context, bearers: () => ({ command }) };
  callShip(started);
  answerShip(started);
  clears(a);
  coast.receives("channel-release");
  expectIdle();
  expect(records).toMatchObject([{ cause: 16 }]);
  expect(logs.splice(0)).toMatchObject([{ message: "internal fault" }]);
});
