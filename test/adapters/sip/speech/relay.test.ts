/** What crosses between a SIP leg's bearer and a circuit or another SIP leg. */
import { describe, expect, test } from "vitest";
import { decoded, event, levelAt, runsIn, silence, sound, toneIn } from "../../../support/audio.js";
import { events, PEER, rig, sdp, sdpAt } from "./rig.js";

const PCMA = sdp("audio 6000 RTP/AVP 8");
const octets = (length) => Buffer.from(Array.from({ length }, (_, index) => (index * 7) % 256));
/** G.711 Table 2a: the decoder's values, on the scale of `decoded`. */
const mulaw = Array.from({ length: 256 }, (_, octet) => {
  const [segment, step] = [(~octet >> 4) & 7, ~octet & 15];
  return (octet & 0x80 ? 4 : -4) * ((2 * step + 33) * 2 ** segment - 33);
});
const steps = (packets, field) =>
  new Set(packets.slice(1).map((packet, n) => (packet[field] - packets[n][field]) & 0xffff));

describe("audio", () => {
  test.each([10, 20, 30, 40])("packets of %i ms become the circuit's 20 ms, and back", async (time) => {
    const { call, tdm } = await rig();
    const { peer } = call(sdp("audio 6000 RTP/AVP 8", `ptime:${time}`));
    const speech = octets(1920);
    peer.speaks(speech, 8, 8 * time);
    tdm.far.speaks(speech);
    for (const [packets, size] of [
      [tdm.far.packets(), 160],
      [peer.packets(), 8 * time],
    ]) {
      expect(Buffer.concat(packets.map(({ payload }) => payload))).toEqual(speech);
      expect(new Set(packets.map(({ payload }) => payload.length))).toEqual(new Set([size]));
      expect([steps(packets, "timestamp"), steps(packets, "sequence")]).toEqual([new Set([size]), new Set([1])]);
      expect(packets.map(({ marker }) => marker).lastIndexOf(true)).toBe(0);
    }
  });

  test("a lost packet leaves silence in its place, and the rest keeps its time", async () => {
    const { call, tdm, clock } = await rig();
    const { peer } = call(PCMA);
    peer.speaks(Buffer.alloc(80, 1), 8, 80);
    clock.advance(10);
    peer.speaks(Buffer.alloc(160, 2), 8, 80);
    expect(tdm.far.audio()).toEqual(Buffer.concat([Buffer.alloc(80, 1), silence(10), Buffer.alloc(160, 2)]));
  });

  test("each octet of one law becomes a value next to it in the other", async () => {
    const { call, tdm } = await rig();
    const { peer } = call(sdp("audio 6000 RTP/AVP 0"));
    const all = Buffer.from(Array.from({ length: 320 }, (_, index) => index % 256));
    const between = (values, a, b) => values.filter((value) => value > Math.min(a, b) && value < Math.max(a, b));
    peer.speaks(all, 0);
    tdm.far.speaks(all);
    const [toCircuit, packets] = [tdm.far.audio(), peer.packets()];
    const toPeer = Buffer.concat(packets.map(({ payload }) => payload));
    expect([packets.map(({ type }) => type), toCircuit.length]).toEqual([[0, 0], 320]);
    expect([...all].flatMap((octet, at) => between(decoded, mulaw[octet], decoded[toCircuit[at]]))).toEqual([]);
    expect([...all].flatMap((octet, at) => between(mulaw, decoded[octet], mulaw[toPeer[at]]))).toEqual([]);
  });

  test("µ-law between two SIP legs is not converted", async () => {
    const { leg, connect } = await rig();
    const [a, b] = [leg(), leg()];
    a.speech.answer(sdp("audio 6000 RTP/AVP 0"));
    b.speech.answer(sdp("audio 7000 RTP/AVP 0", "ptime:40"));
    connect(a, b);
    const listener = b.far(7000);
    a.far().speaks(octets(640), 0);
    expect(listener.audio()).toEqual(octets(640));
  });

  test("CLEARMODE passes untouched, even if it looks like a key, and has no marker", async () => {
    const { call, tdm } = await rig();
    const offer = sdp("audio 6000 RTP/AVP 99 101", "rtpmap:99 CLEARMODE/8000", events(101));
    const { peer, path } = call(offer, undefined, "unrestricted-64k");
    path.bearer.command({ kind: "tone", tone: "ringing" });
    const data = Buffer.concat([octets(320), key(770, 1336, 100)]);
    peer.speaks(data, 99);
    tdm.far.speaks(data);
    const packets = peer.packets();
    expect(tdm.far.audio()).toEqual(data);
    expect(Buffer.concat(packets.map(({ payload }) => payload))).toEqual(data);
    expect(new Set(packets.map(({ type, marker }) => `${type} ${marker}`))).toEqual(new Set(["99 false"]));
  });

  test("tones and announcements are played in the peer's law and packet time", async () => {
    const { leg, clock } = await rig({ announcements: new Map([["1", sound([[1000, -10]], 120)]]) });
    const { speech, path, far } = leg();
    const peer = far();
    speech.answer(PCMA);
    path.bearer.command({ kind: "tone", tone: "ringing" });
    clock.advance(3000);
    expect(toneIn(peer.audio())).toBe("ringing");
    speech.answer(sdp("audio 6000 RTP/AVP 0", "ptime:30"));
    path.bearer.command({ kind: "announce", name: "1" });
    clock.advance(125);
    const packets = peer.packets();
    expect(packets.map(({ type, payload }) => `${type} ${payload.length}`)).toEqual(Array(4).fill("0 240"));
    const peak = Math.max(...[...packets[1].payload].map((octet) => mulaw[octet]));
    expect(20 * Math.log10(peak / 32_768) + 3.14).toBeCloseTo(-10, 0);
  });
});

function key(low, high, length) {
  const tones = [low, high].map((hz) => [hz, -10]);
  return sound(tones, length);
}
const ends = (packets, type) => packets.filter((packet) => packet.type === type && packet.payload[1] >= 0x80);
const DTMF = [697, 770, 852, 941, 1209, 1336, 1477, 1633];

describe("DTMF", () => {
  test("we send on their number, and listen on ours", async () => {
    const { leg, tdm, connect } = await rig();
    const sip = leg();
    sip.speech.offer();
    sip.speech.accept(sdp("audio 6000 RTP/AVP 8 96", events(96)));
    connect(sip, tdm);
    const peer = sip.far();
    tdm.far.presses(5, 101);
    expect(ends(peer.packets(), 96).map(({ payload }) => payload)).toEqual(Array(3).fill(event(5, 800, true)));
    peer.presses(11, 101);
    expect(ends(tdm.far.packets(), 101).map(({ payload }) => payload[0])).toEqual([11, 11, 11]);
  });

  test.each([0, 3, 7, 12, 18])("a tone that starts %i ms into a packet becomes one event", async (offset) => {
    const { call, tdm, clock } = await rig();
    const { peer } = call(sdp("audio 6000 RTP/AVP 8 96", events(96)));
    tdm.far.speaks(Buffer.concat([silence(40 + offset), key(852, 1477, 120), silence(100 - offset)]));
    clock.advance(100);
    const packets = peer.packets();
    const keys = packets.filter(({ type }) => type === 96);
    const { payload } = keys.at(-1);
    expect(new Set(keys.map(({ timestamp }) => timestamp)).size).toBe(1);
    expect([keys[0].marker, ends(keys, 96).length, payload[0], payload[1] & 0x3f]).toEqual([true, 3, 9, 7]);
    expect(Math.abs(payload.readUInt16BE(2) / 8 - 120)).toBeLessThanOrEqual(20);
    const audio = packets.flatMap(({ type, payload }) => (type === 8 ? [...payload] : []));
    expect(audio.filter((octet) => Math.abs(decoded[octet]) > 8).length / 8).toBeLessThan(20);
  });

  test("a key ends when its audio stops, or its leg is released", async () => {
    const { call, tdm, clock } = await rig();
    const { peer } = call(sdp("audio 6000 RTP/AVP 8 96", events(96)));
    tdm.far.speaks(key(697, 1209, 100));
    clock.advance(300);
    expect(ends(peer.packets(), 96)).toHaveLength(3);
    tdm.far.speaks(key(697, 1209, 100));
    tdm.path.bearer.command({ kind: "release" });
    clock.advance(20);
    expect(ends(peer.packets(), 96)).toHaveLength(3);
  });

  test.each([{ inband: true }, { dtmf: "inband" }])("events become tones on a circuit with %o", async (circuit) => {
    const { call, tdm, clock } = await rig({ circuit });
    const { peer } = call(sdp("audio 6000 RTP/AVP 8 96", events(96)));
    for (const code of [1, 1, 0, 15]) peer.presses(code, 96);
    clock.advance(500);
    const runs = runsIn(tdm.far.audio(), DTMF, 20).filter(([present]) => present !== "0");
    expect(runs.map(([present]) => present)).toEqual(["697+1209", "697+1209", "941+1336", "941+1633"]);
    for (const [, length] of runs) expect([100, 120]).toContain(length);
  });

  test("keys that come all at once are played in turn, and one whose end is lost stops", async () => {
    const { call, tdm, clock, drops } = await rig();
    const { peer } = call(PCMA);
    const press = (n, end) => tdm.far.packet({ type: 101, timestamp: 1000 * n }, event(n % 10, 160, end));
    for (const n of [1, 2, 3]) press(n, n < 3);
    clock.advance(1000);
    expect(runsIn(peer.audio(), DTMF, 20).slice(0, 5)).toEqual([
      ["697+1209", 60],
      ["0", 40],
      ["697+1336", 60],
      ["0", 40],
      ["697+1477", 160],
    ]);
    for (let n = 10; n < 75; n++) press(n, true);
    expect(drops).toEqual({ "too-many-keys": 1 });
  });

  test("keys that are waiting do not reach the circuit's next call", async () => {
    const { call, tdm, clock } = await rig({ circuit: { inband: true } });
    const { peer, speech } = call(sdp("audio 6000 RTP/AVP 8 96", events(96)));
    for (const n of [1, 2, 3]) peer.packet({ type: 96, timestamp: 1000 * n }, event(n, 800, true));
    clock.advance(30);
    expect(runsIn(tdm.far.audio(), DTMF, 20)).toEqual([["697+1209", 40]]);
    speech.close();
    tdm.path.bearer.command({ kind: "release" });
    clock.advance(400);
    expect(runsIn(tdm.far.audio(), DTMF, 20)).toEqual([["0", 400]]);
  });

  test("a key that the peer has not listed goes as a tone, and tones stay tones if events are not agreed", async () => {
    const { call, tdm } = await rig();
    const { peer, speech } = call(sdp("audio 6000 RTP/AVP 8 96", events(96), "fmtp:96 0-11"));
    tdm.far.speaks(key(941, 1633, 100));
    expect(peer.audio()).toEqual(key(941, 1633, 100));
    speech.answer(PCMA);
    tdm.far.speaks(key(697, 1209, 100));
    expect(peer.audio()).toEqual(key(697, 1209, 100));
    speech.answer(sdp("audio 6000 RTP/AVP 8 96", events(96), "fmtp:96 0-11"));
    tdm.far.presses(15, 101);
    expect(levelAt(peer.audio().subarray(0, 480), 1633)).toBeCloseTo(-13, 0);
  });
});

describe("whose packets count", () => {
  const frame = octets(160);

  test("strangers and rubbish are dropped and counted; RTCP, comfort noise and keep-alives are not", async () => {
    const { call, tdm, drops, clock } = await rig();
    const { peer, far } = call(PCMA);
    far(6002).speaks(frame);
    far(6000, "192.0.2.66").speaks(frame);
    peer.send(Buffer.from("hello"));
    peer.packet({ type: 18 }, frame);
    peer.send(Buffer.of(0x80, 201, 0, 1, 0, 0, 0, 7));
    peer.send(Buffer.alloc(0));
    peer.packet({ type: 13 }, Buffer.of(60));
    clock.advance(1000);
    expect([tdm.far.packets(), drops]).toEqual([[], { "foreign-address": 2, "not-rtp": 1, "payload-type": 1 }]);
  });

  test("early media may come before any answer, from the signalling peer alone", async () => {
    const { leg, tdm, connect, clock } = await rig();
    const sip = leg();
    sip.speech.offer();
    tdm.path.bearer.command({ kind: "tone", tone: "ringing" });
    sip.far(6000, "192.0.2.66").speaks(frame);
    expect([sip.reports, sip.speech.flowing]).toEqual([[], false]);
    const peer = sip.far();
    peer.speaks(octets(480));
    expect([sip.reports, sip.speech.flowing]).toEqual([[{ kind: "flowing" }], true]);
    connect(sip, tdm);
    tdm.far.packets();
    peer.speaks(frame);
    expect(tdm.far.audio()).toEqual(frame);
    clock.advance(3000);
    expect([sip.reports.length, sip.speech.flowing]).toEqual([2, false]);
  });

  test("the last fork's answer decides", async () => {
    const { leg, tdm, connect } = await rig();
    const sip = leg();
    const [first, second] = [sip.far(), sip.far(7000)];
    sip.speech.offer();
    sip.speech.accept(PCMA);
    sip.speech.accept(sdp("audio 7000 RTP/AVP 0"));
    connect(sip, tdm);
    tdm.far.speaks(frame);
    first.speaks(frame);
    expect([first.packets(), second.packets().map(({ type }) => type), tdm.far.packets()]).toEqual([[], [0], []]);
  });

  test("latching follows the signalling peer's first port, and no other source", async () => {
    const { call, tdm, drops, clock } = await rig();
    const { far } = call(sdpAt("10.0.0.5", "audio 6000 RTP/AVP 8"), { rtpSource: "latch" });
    const [stranger, natted, neighbour] = [far(7000, "192.0.2.66"), far(7002), far(7004)];
    stranger.speaks(frame);
    neighbour.send(Buffer.from("not RTP"));
    natted.speaks(frame);
    neighbour.speaks(frame);
    tdm.far.speaks(frame);
    clock.advance(1000);
    expect([tdm.far.audio(), natted.audio(), stranger.packets(), neighbour.packets()]).toEqual([frame, frame, [], []]);
    expect(drops).toEqual({ "foreign-address": 3 });
    const rebound = far(7006, PEER, 7002);
    rebound.speaks(frame);
    tdm.far.speaks(frame);
    expect(rebound.audio()).toEqual(frame);
  });

  test("any-port accepts another port, and still sends to the negotiated one", async () => {
    const { call, tdm } = await rig();
    const { far, peer } = call(PCMA, { rtpSource: "any-port" });
    far(7000).speaks(frame);
    tdm.far.speaks(frame);
    expect([tdm.far.audio(), peer.audio()]).toEqual([frame, frame]);
  });

  test("an IPv6 address matches however the SDP spells it", async () => {
    const { call, tdm } = await rig({ media: { address: "2001:DB8:0::10" } });
    const { far, answer } = call(sdpAt("2001:0DB8:0:0:0:0:0:50", "audio 6000 RTP/AVP 8"));
    far(6000, "2001:db8::50").speaks(frame);
    expect([linesOfAddress(answer), tdm.far.audio()]).toEqual(["c=IN IP6 2001:db8::10", frame]);
  });

  test("a packet does not circle for ever between two of our own ports", async () => {
    const { leg, connect, clock, drops } = await rig();
    const [a, b] = [leg(), leg()];
    a.speech.answer(sdpAt("192.0.2.10", `audio ${b.port} RTP/AVP 8`));
    b.speech.answer(sdpAt("192.0.2.10", `audio ${a.port} RTP/AVP 8`));
    connect(a, b);
    a.far(b.port, "192.0.2.10").speaks(frame);
    clock.advance(100);
    expect(drops).toEqual({ flood: 1 });
  });
});

const linesOfAddress = (text) => /^c=.*/m.exec(text)[0];

describe("hold and the timeout", () => {
  const timeout = { kind: "failed", why: "timeout" };

  test("a peer that holds is sent nothing and may play music; the other end gets silence if it does not", async () => {
    const { call, tdm, clock } = await rig();
    const { peer, speech } = call(PCMA);
    speech.answer(sdp("audio 6000 RTP/AVP 8", "sendonly"));
    peer.speaks(octets(320));
    tdm.far.speaks(octets(160));
    expect([peer.packets(), tdm.far.audio().subarray(-320)]).toEqual([[], octets(320)]);
    speech.answer(sdp("audio 6000 RTP/AVP 8", "inactive"));
    clock.advance(1000);
    tdm.far.packets();
    peer.speaks(octets(800));
    expect(tdm.far.audio()).toEqual(silence(100));
    speech.answer(PCMA);
    tdm.far.speaks(octets(160));
    expect(peer.audio()).toEqual(octets(160));
  });

  test("only an answered call that is not on hold times out, and only once", async () => {
    const { call, clock } = await rig({ trunk: { rtpTimeout: "10s" } });
    const { speech, reports, peer, far } = call(PCMA);
    clock.advance(60_000);
    speech.answered();
    clock.advance(9000);
    peer.send(Buffer.of(0x80, 201, 0, 1, 0, 0, 0, 7));
    clock.advance(9000);
    speech.answer(sdp("audio 6000 RTP/AVP 8", "inactive"));
    clock.advance(60_000);
    speech.answer(PCMA);
    clock.advance(9900);
    far(6002).speaks(octets(160));
    expect(reports).toEqual([]);
    clock.advance(1100);
    expect(reports).toEqual([timeout]);
    clock.advance(60_000);
    expect(reports).toEqual([timeout]);
  });
});
