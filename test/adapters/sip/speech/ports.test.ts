/** The ports of `media`: taking them, giving them back, reloads and restarts. */
import { expect, test } from "vitest";
import { mediaSettings } from "../../../../adapters/common/settings/rtp.js";
import { events, rig, sdp, settled, versionOf } from "./rig.js";

const frame = Buffer.alloc(160, 1);

test("a port that another program holds is skipped, and used once it is free", async () => {
  const { leg, bearers, sockets, clock, logs } = await rig({ media: { ports: "20000-20005" }, taken: [20_002] });
  const [a, b] = [leg(), leg()];
  expect([a.port, b.port, leg()]).toEqual([20_000, 20_004, undefined]);
  clock.advance(1000);
  expect(leg()).toBeUndefined();
  await settled();
  expect(bearers.calls.usage()).toEqual({ busy: 2, idle: 0, unavailable: 1 });
  expect(logs).toEqual(["an RTP port cannot be bound, and is skipped"]);
  sockets.delete(20_002);
  clock.advance(1000);
  await settled();
  a.speech.close();
  a.speech.close();
  expect([leg().port, leg().port, leg()]).toEqual([20_002, 20_000, undefined]);
});

test("every port of the range is used in turn, and few are bound without a call", async () => {
  const { leg, sockets, bearers, clock } = await rig();
  const ports = [];
  for (let call = 0; call < 600; call++) {
    const { speech, port } = leg();
    speech.answer(sdp("audio 6000 RTP/AVP 8"));
    ports.push(port);
    speech.close();
    if (call % 10 === 0) await settled();
  }
  await settled();
  clock.advance(20);
  expect(new Set(ports.slice(0, 500)).size).toBe(500);
  expect([sockets.size, clock.timers.size]).toEqual([1 + 64, 0]);
  expect(bearers.calls.usage()).toEqual({ busy: 0, idle: 500, unavailable: 0 });
  bearers.stop();
  expect(sockets.size).toBe(0);
});

test("in a burst that outruns the binding, a call whose port turns out to be taken is told", async () => {
  const { leg, bearers } = await rig({ taken: [20_130] });
  const legs = Array.from({ length: 500 }, () => leg());
  expect(leg()).toBeUndefined();
  await settled();
  const failed = legs.filter(({ reports }) => reports.length > 0);
  expect(failed.map(({ port, reports }) => [port, reports])).toEqual([[20_130, [{ kind: "failed", why: "port" }]]]);
  for (const { speech } of legs) speech.close();
  expect(bearers.calls.usage()).toEqual({ busy: 0, idle: 499, unavailable: 1 });
});

test("the next call on a port hears nothing of the last", async () => {
  const { call, leg, tdm } = await rig({ media: { ports: "20000-20001" } });
  const old = call(sdp("audio 6000 RTP/AVP 8"));
  old.speech.close();
  const next = leg();
  next.speech.answer(sdp("audio 7000 RTP/AVP 8"));
  const peer = next.far(7000);
  old.path.bearer.command({ kind: "tone", tone: "busy" });
  tdm.path.bearer.command({ kind: "connect", trunk: "sip", circuit: old.path.circuit });
  tdm.far.speaks(frame);
  peer.speaks(frame);
  expect([next.port, peer.packets(), tdm.far.packets(), old.reports]).toEqual([20_000, [], [], []]);
});

test("a reload moves new calls to the new range, and the others keep their ports", async () => {
  const { call, leg, tdm, reload, sockets, bearers } = await rig({ media: { ports: "20000-20009" } });
  const { peer, speech } = call(sdp("audio 6000 RTP/AVP 8"));
  await expect(reload({ address: "198.51.100.1" })).rejects.toThrow("media.address cannot be used");
  bearers.cancelReservations();
  await reload({ ports: "20008-20011", advertise: "203.0.113.7" });
  expect(leg().speech.offer()).toMatch(/c=IN IP4 203\.0\.113\.7.*m=audio 20008 /s);
  expect(speech.offer()).toMatch(/c=IN IP4 192\.0\.2\.10.*m=audio 20000 /s);
  peer.speaks(frame);
  expect(tdm.far.audio()).toEqual(frame);
  const circuits = { trunk: "new", local: { host: "192.0.2.10", port: 20_000 }, circuits: [1] };
  await expect(bearers.reserve(circuits)).rejects.toThrow("a call is using port 20000");
  bearers.cancelReservations();
  speech.close();
  expect([...sockets.keys()].sort()).toEqual([20_008, 20_010, 4000]);
  expect(bearers.calls.usage()).toEqual({ busy: 1, idle: 1, unavailable: 0 });
});

test.each(["20000-20999", "19000-20999", "30000-30009"])(
  "after a restart with ports %s, speech resumes",
  async (ports) => {
    const before = await rig({ trunk: { rtpTimeout: "10s" } });
    const { speech, answer } = before.call(sdp("audio 6000 RTP/AVP 0 96", events(96), "ptime:40"));
    speech.answered();
    const { restore, connect, tdm, clock, bearers } = await rig({ media: { ports } });
    const idle = bearers.calls.usage().idle;
    const sip = restore(speech.save());
    expect(restore(speech.save())).toBeUndefined();
    await settled();
    connect(sip, tdm);
    const peer = sip.far();
    tdm.far.speaks(Buffer.alloc(320));
    expect(peer.packets()).toMatchObject([{ from: 20_000, type: 0, payload: { length: 320 } }]);
    peer.presses(4, 96);
    expect(tdm.far.packets().at(-1).payload[0]).toBe(4);
    expect(versionOf(sip.speech.offer())).toBeGreaterThan(versionOf(answer) + 1);
    clock.advance(12_000);
    expect(sip.reports).toEqual([{ kind: "failed", why: "timeout" }]);
    sip.speech.close();
    expect(bearers.calls.usage()).toEqual({ busy: 0, idle, unavailable: 0 });
  },
);

test("a call whose port another program has taken during a restart is told", async () => {
  const { speech } = (await rig()).call(sdp("audio 6000 RTP/AVP 8"));
  const { reports } = (await rig({ taken: [20_000] })).restore(speech.save());
  await settled();
  expect(reports).toEqual([{ kind: "failed", why: "port" }]);
});

test.each(["20001", "30000-20000", "80-2000", "20000-70000", "many"])("the range %s is refused", (ports) => {
  expect(mediaSettings.safeParse({ address: "192.0.2.10", ports }).error.message).toContain("a range of ports");
});
