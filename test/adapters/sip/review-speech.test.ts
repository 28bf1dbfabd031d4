/** DTMF by INFO on relayed calls, and the bandwidth in each profile's SDP. */
import { expect, test } from "vitest";
import { runsIn } from "../../support/audio.js";
import { callsIsup, callsPeer, sendsBye, sipChanges } from "../../support/sip.js";
import { toneBench } from "../../support/tones.js";
import { benchWith, dialsSoft } from "./interworking/steps.js";

function presses(peer, body, status = "200", type = "application/dtmf-relay") {
  peer.sends("INFO", { headers: { "Content-Type": type }, body });
  peer.receives(status, { method: "INFO" });
}

/** Each event that has ended, as its code and its length in ms. */
function keysIn(packets) {
  const ends = packets.filter(({ type, payload }) => type === 101 && payload[1] & 0x80);
  return [
    ...new Map(ends.map(({ timestamp, payload }) => [timestamp, [payload[0], payload.readUInt16BE(2) / 8]])).values(),
  ];
}

async function talking(changes = {}) {
  const world = await toneBench("events", sipChanges(changes));
  const { port } = callsIsup(world.soft, world.a);
  const [{ called }] = world.gateway.switchboard.calls.values();
  return { ...world, caller: world.far({ local: port, remote: 6080 }), callee: world.far("a", called.circuit) };
}

test("keys by INFO reach a circuit as events, one after another", async () => {
  const { soft, callee, clock } = await talking();
  for (const body of [
    "Signal=5\r\nDuration=160\r\n",
    "Signal= #\nDuration= 10",
    "signal=10",
    "Signal=d\r\nDuration=99999",
  ])
    presses(soft, body);
  presses(soft, "5\r\n", "200", "application/dtmf");
  clock.advance(7000);
  expect(keysIn(callee.packets())).toEqual([
    [5, 160],
    [11, 100],
    [10, 250],
    [15, 5000],
    [5, 250],
  ]);
});

test("a key by INFO is a tone on a circuit that takes no events", async () => {
  const { soft, callee, clock } = await talking({ trunks: { a: { rtp: { dtmf: "inband" } } } });
  presses(soft, "Signal=5\r\nDuration=160\r\n");
  clock.advance(500);
  expect(runsIn(callee.audio(), [770, 1336], 20).filter(([present]) => present !== "0")).toEqual([["770+1336", 160]]);
});

test("a key by INFO reaches another softswitch as an event", async () => {
  const { soft, carrier, far, clock } = await toneBench("events", sipChanges());
  const callee = far({ local: callsPeer(soft, carrier).invite.port, remote: 6090 });
  presses(soft, "Signal=*\r\nDuration=120\r\n");
  clock.advance(500);
  expect(keysIn(callee.packets())).toEqual([[10, 120]]);
});

test("a key that comes both as an event and by INFO is heard once", async () => {
  const { soft, caller, callee, clock, metric } = await talking();
  caller.packet({ type: 101, marker: true }, Buffer.of(5, 0x8a, 3, 32));
  clock.advance(20);
  presses(soft, "Signal=5\r\nDuration=100\r\n");
  clock.advance(2000);
  expect(keysIn(callee.packets())).toEqual([[5, 100]]);
  expect(await metric("dropped_messages_total", { layer: "rtp", reason: "key-sent-twice" })).toBe(1);
});

test("keys that are waiting end with their call", async () => {
  const { soft, a, callee, clock } = await talking();
  for (const key of "123") presses(soft, `Signal=${key}`);
  clock.advance(100);
  sendsBye(soft);
  a.receives("REL");
  clock.advance(2000);
  expect(keysIn(callee.packets())).toEqual([[1, 100]]);
});

test.each(["Signal=16", "Signal=!", "Signal=55", "Duration=100"])("an INFO with %s gets 415", async (body) => {
  const { soft, callee, clock } = await talking();
  presses(soft, body, "415");
  clock.advance(500);
  expect(keysIn(callee.packets())).toEqual([]);
});

test.each([
  ["rfc3398", undefined],
  ["q1912.5-2004", "AS:64"],
  ["ts29.163", "AS:80"],
])("in %s the stream's bandwidth is %s", async (profile, bandwidth) => {
  const { sdp } = dialsSoft(await benchWith({ profile }));
  expect(/^m=.*\r\nb=(.*)/m.exec(sdp)?.[1]).toBe(bandwidth);
});
