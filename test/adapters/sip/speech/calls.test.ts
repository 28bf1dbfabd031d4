/** What each party hears in whole calls between a softswitch and an exchange. */
import { expect, test } from "vitest";
import { decodeSavedCalls, encodeCheckpoint } from "../../../../adapters/store/checkpoints.js";
import { runsIn, silence, sound } from "../../../support/audio.js";
import { NUMBER } from "../../../support/bench.js";
import { callsIsup, sipChanges } from "../../../support/sip.js";
import { toneBench } from "../../../support/tones.js";

const voice = sound([[1000, -10]], 200);
const started = (tones = "events", changes = {}, options = {}) => toneBench(tones, sipChanges(changes), options);
/** `soft`'s end of the stream with this port of the gateway. */
const softAt = (far, port) => far({ local: port, remote: 6080 });

async function ringing() {
  const bench = await started();
  const { a, soft, far } = bench;
  a.sends("IAM", { called: NUMBER.soft });
  const { port } = soft.receives("INVITE");
  return { ...bench, caller: far("a"), callee: softAt(far, port) };
}

test("after a 183 whose SDP brings no RTP, a 180 rings until RTP arrives", async () => {
  const { a, soft, caller, callee } = await ringing();
  soft.sends("183", { sdp: true });
  a.receives("ACM");
  soft.sends("180");
  a.receives("CPG");
  expect(caller.tone()).toBe("ringing");
  callee.speaks(voice);
  expect(caller.audio().includes(voice.subarray(320))).toBe(true);
});

test("ringing tone follows early media that ends just before the 180", async () => {
  const { a, soft, caller, callee } = await ringing();
  soft.sends("183", { sdp: true });
  a.receives("ACM");
  callee.speaks(voice);
  soft.sends("180");
  a.receives("CPG");
  expect(caller.audio()).toEqual(voice);
  expect(caller.tone(5000)).toBe("ringing");
});

test("a key crosses between a softswitch's events and the tones of an R2 circuit", async () => {
  const { soft, r, far, clock, gateway } = await started("inband");
  soft.sends("INVITE", { called: NUMBER.r });
  await r.collects();
  r.sends("B-6");
  soft.receives("180");
  r.sends("answer");
  const caller = softAt(far, soft.receives("200").port);
  soft.sends("ACK");
  const callee = far("r", [...gateway.switchboard.calls.values()][0].called.circuit);
  caller.packet({ type: 101, marker: true }, Buffer.of(5, 0x8a, 3, 32));
  clock.advance(300);
  const runs = runsIn(callee.audio(), [770, 1336], 20).filter(([present]) => present !== "0");
  expect(runs).toEqual([["770+1336", 100]]);
  r.close();
  const nine = [852, 1477].map((hz) => [hz, -10]);
  callee.speaks(Buffer.concat([sound(nine, 100), silence(100)]));
  expect(caller.packets().filter(({ type, marker }) => type === 101 && marker)).toMatchObject([{ code: 9 }]);
});

test("speech resumes both ways on the same port after a crash", async () => {
  const before = await started();
  const { port } = callsIsup(before.soft, before.a);
  const [{ called }] = before.gateway.switchboard.calls.values();
  const { circuit } = called;
  const saved = [...before.gateway.switchboard.calls.values()].map((call) => encodeCheckpoint(call.checkpoint()));
  before.gateway.stop();
  const after = await started("events", { trunks: { a: { resetAtStart: false } } }, { start: false, connect: false });
  await after.gateway.start(decodeSavedCalls({ seen: before.clock.now(), states: JSON.stringify(saved) }));
  const ends = [softAt(after.far, port), after.far("a", circuit)];
  for (const end of ends) end.speaks(voice);
  expect(ends.map((end) => end.audio().length)).toEqual([voice.length, voice.length]);
});
