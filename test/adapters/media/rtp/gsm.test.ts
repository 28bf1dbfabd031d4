/** A mobile's bearer: GSM full rate to and from G.711, and untouched to another mobile. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { GsmDecoder, GsmEncoder } from "../../../../adapters/media/codecs/gsm.js";
import { decoded, levelAt, runsIn, sound, toneIn } from "../../../support/audio.js";
import { events, rig, sdp } from "../../sip/speech/rig.js";

const BSS = "192.0.2.70";
const KEY_5 = [770, 1336];

const piecesOf = (all, size) =>
  Array.from({ length: all.length / size }, (_, n) => all.subarray(n * size, n * size + size));
function coded(samples) {
  const encoder = new GsmEncoder();
  return piecesOf(samples, 160).map((frame) => Buffer.from(encoder.encode(frame)));
}
function heard(frames) {
  const decoder = new GsmDecoder();
  return Buffer.concat(frames.map((frame) => Buffer.from(decoder.decode(frame))));
}
const payloadsOf = (packets) => packets.map(({ payload }) => payload);
const stepsOf = (packets) => packets.slice(1).map(({ timestamp }, n) => (timestamp - packets[n].timestamp) | 0);
const rms = (samples) => Math.sqrt(samples.reduce((sum, octet) => sum + decoded[octet] ** 2, 0) / samples.length);
const tone = (duration, hz = 1000) => sound([[hz, -10]], duration);

/** RFC 3551 §4.5.8.1 and GSM 06.12 §5.2: a flat spectrum, an amplitude in each subframe, and `wrong` ones in the code word. */
function sid(amplitude, wrong = 0) {
  const ratios = "100000 100000 10100 01011 1000 0100 011 010";
  const subframe = (ones) =>
    `${"0".repeat(11)}${amplitude.toString(2).padStart(6, "0")}${"100".repeat(ones).padEnd(39, "0")}`;
  const bits = `1101${ratios}${subframe(wrong)}${subframe(0).repeat(3)}`.replaceAll(" ", "");
  return Buffer.from(bits.match(/.{8}/g).map((octet) => Number.parseInt(octet, 2)));
}

async function withMobiles(options) {
  const started = await rig(options);
  const { context, farEnd, clock } = started;
  function mobile(port) {
    const bearer = context.media.open(() => undefined);
    const moveTo = (to, ssrc) => {
      const format = { encoding: "gsm", payloadType: 3, packetTime: 20 };
      const remote = { host: BSS, port: to };
      bearer.agree({ remote, source: "sdp", format, accepts: { 3: "gsm" }, sends: true, receives: true, timeout: 0 });
      const end = farEnd(bearer.local.port, to, BSS, ssrc);
      /** Sends a frame every 20 ms. `undefined` is a frame that is not sent. */
      const sends = (frames, header = () => ({})) => {
        for (const [n, frame] of frames.entries()) {
          if (frame) end.packet({ type: 3, ...header(n) }, frame);
          clock.advance(20);
        }
      };
      return { ...end, sends, frames: () => payloadsOf(end.packets()) };
    };
    return { path: { trunk: bearer.trunk, circuit: bearer.circuit, bearer }, bearer, moveTo, bss: moveTo(port) };
  }
  return { ...started, mobile };
}

async function toCircuit(options) {
  const started = await withMobiles(options);
  const handset = started.mobile(7000);
  started.connect(handset, started.tdm);
  return { ...started, ...handset, circuit: started.tdm.far };
}

async function toSip(...offer) {
  const started = await withMobiles();
  const [handset, sip] = [started.mobile(7000), started.leg()];
  sip.speech.answer(sdp(...offer));
  started.connect(handset, sip);
  return { ...started, ...handset, sip, peer: sip.far() };
}

async function betweenMobiles() {
  const started = await withMobiles();
  const [a, b] = [started.mobile(7000), started.mobile(7002)];
  started.connect(a, b);
  return { ...started, a, b };
}

describe("speech", () => {
  test("is transcoded both ways between a mobile and a circuit", async () => {
    const { bss, circuit, drops } = await toCircuit();
    const frames = coded(tone(400));
    bss.sends(frames);
    const up = circuit.packets();
    expect(Buffer.concat(payloadsOf(up))).toEqual(heard(frames));
    expect(levelAt(heard(frames), 1000)).toBeCloseTo(-10, 0);
    circuit.speaks(tone(400, 600));
    const down = bss.packets();
    expect(payloadsOf(down)).toEqual(coded(tone(400, 600)));
    expect([up, down].map((packets) => [...new Set(packets.map(({ type }) => type))])).toEqual([[8], [3]]);
    expect([new Set([...stepsOf(up), ...stepsOf(down)]), drops]).toEqual([new Set([160]), {}]);
  });

  test.each([10, 30, 40])("crosses to and from µ-law in packets of %i ms", async (ptime) => {
    const { bss, peer } = await toSip("audio 6000 RTP/AVP 0", `ptime:${ptime}`);
    bss.sends(coded(tone(600)));
    const packets = peer.packets();
    expect(new Set(packets.map(({ type, payload }) => `${type} ${payload.length}`))).toEqual(
      new Set([`0 ${8 * ptime}`]),
    );
    peer.speaks(Buffer.concat(payloadsOf(packets)), 0, 8 * ptime);
    const back = bss.frames();
    expect(back.map(({ length }) => length)).toEqual(Array(30).fill(33));
    expect(levelAt(heard(back), 1000)).toBeGreaterThan(-12);
  });

  test("passes untouched between two mobiles, with its silence descriptors and its gaps", async () => {
    const { a, b } = await betweenMobiles();
    const frames = [...coded(tone(100)), sid(8), ...Array(23), sid(9), undefined, ...coded(tone(40))];
    a.bss.sends(frames);
    const packets = b.bss.packets();
    expect(payloadsOf(packets)).toEqual(frames.filter(Boolean));
    expect(stepsOf(packets).map((step) => step / 160)).toEqual([1, 1, 1, 1, 1, 24, 2, 1]);
  });

  test("may have several frames in a packet", async () => {
    const { bss, circuit } = await toCircuit();
    const frames = coded(tone(120));
    bss.sends([Buffer.concat(frames.slice(0, 3)), undefined, undefined, Buffer.concat(frames.slice(3))]);
    expect(circuit.audio()).toEqual(heard(frames));
  });

  test("reaches a mobile at whole frames, whenever a talkspurt starts", async () => {
    const { bss, circuit, clock } = await toCircuit();
    for (const pause of [7, 33, 1001]) {
      circuit.speaks(tone(60));
      clock.advance(pause);
    }
    circuit.speaks(tone(20));
    expect(stepsOf(bss.packets()).map((step) => step / 160)).toEqual([1, 1, 1, 1, 1, 3, 1, 1, 51]);
  });
});

describe("a mobile hears", () => {
  test("ringing tone, and then speech again", async () => {
    const { bss, bearer, clock, circuit, connect, path, tdm } = await toCircuit();
    bearer.command({ kind: "tone", tone: "ringing" });
    clock.advance(2000);
    expect(toneIn(heard(bss.frames()))).toBe("ringing");
    connect({ path }, tdm);
    circuit.speaks(tone(400));
    expect(levelAt(heard(bss.frames()), 1000)).toBeGreaterThan(-13);
  });

  test("an announcement", async () => {
    const { bss, bearer, clock } = await toCircuit({ announcements: new Map([["barred", tone(400, 700)]]) });
    bearer.command({ kind: "announce", name: "barred" });
    clock.advance(500);
    expect(bss.frames().slice(0, 20)).toEqual(coded(tone(400, 700)));
  });

  test("a SIP peer's event as a tone", async () => {
    const { bss, peer, clock } = await toSip("audio 6000 RTP/AVP 8 96", events(96));
    peer.presses(5, 96, 200);
    clock.advance(200);
    const packets = bss.packets();
    expect(packets.every(({ type }) => type === 3)).toBe(true);
    expect(runsIn(heard(payloadsOf(packets)), KEY_5, 40)).toContainEqual(["770+1336", expect.closeTo(180, -2)]);
  });

  test("another mobile's key as a tone, between untouched frames", async () => {
    const { a, b } = await betweenMobiles();
    const speech = coded(tone(800));
    a.bearer.command({ kind: "key", code: 5, duration: 200 });
    a.bss.sends(speech);
    const packets = b.bss.packets();
    expect(runsIn(heard(payloadsOf(packets)), KEY_5, 40).map(([present]) => present)).toContain("770+1336");
    expect(payloadsOf(packets).slice(-20)).toEqual(speech.slice(-20));
    expect(Math.min(...stepsOf(packets))).toBe(160);
  });
});

describe("a mobile's key", () => {
  test("reaches SIP as an event, and its echo in the speech makes no second one", async () => {
    const { bss, bearer, peer } = await toSip("audio 6000 RTP/AVP 8 96", events(96));
    bearer.command({ kind: "key", code: 5, duration: 100 });
    bss.sends([
      ...Array(10),
      ...coded(
        sound(
          KEY_5.map((hz) => [hz, -10]),
          400,
        ),
      ),
    ]);
    const starts = peer.packets().filter(({ type, marker }) => type === 96 && marker);
    expect(starts.map(({ payload }) => payload[0])).toEqual([5]);
  });

  test("reaches an in-band circuit as a tone", async () => {
    const { bearer, circuit, clock } = await toCircuit({ circuit: { inband: true } });
    bearer.command({ kind: "key", code: 5, duration: 100 });
    clock.advance(300);
    expect(runsIn(circuit.audio(), KEY_5, 20)).toContainEqual(["770+1336", 100]);
  });
});

describe("frames that are missing", () => {
  test.each([
    ["lost", undefined],
    ["sent empty", Buffer.alloc(0)],
    ["sent as zeros", Buffer.of(0xd0, ...Array(32).fill(0))],
  ])("are covered when up to three are %s", async (_, missing) => {
    const { bss, circuit, drops } = await toCircuit();
    bss.sends(coded(tone(600)).map((frame, n) => ([10, 20, 21, 22].includes(n) ? missing : frame)));
    const packets = circuit.packets();
    expect([stepsOf(packets), drops]).toEqual([Array(29).fill(160), {}]);
    const levels = payloadsOf(packets.slice(2)).map((frame) => rms(frame) / rms(tone(20)));
    expect(Math.min(...levels)).toBeGreaterThan(0.3);
    expect(Math.max(...levels)).toBeLessThan(1.5);
  });

  test("leave a gap when there are more, and no echo of the speech before it", async () => {
    const { bss, circuit } = await toCircuit();
    const after = coded(sound([], 100));
    bss.sends([...coded(tone(200)), ...Array(4), ...after]);
    const packets = circuit.packets();
    expect(stepsOf(packets)[9]).toBe(5 * 160);
    expect(Buffer.concat(payloadsOf(packets.slice(10)))).toEqual(heard(after));
  });

  test("and a frame that comes late or twice is dropped", async () => {
    const { bss, circuit } = await toCircuit();
    const order = [0, 1, 1, 3, 2, 4];
    const frames = coded(tone(100));
    bss.sends(
      order.map((n) => frames[n]),
      (n) => ({ sequence: order[n], timestamp: 160 * order[n] }),
    );
    expect(stepsOf(circuit.packets())).toEqual([160, 160, 160, 160]);
  });
});

describe("a silence descriptor", () => {
  const pause = (descriptor) => [descriptor, ...Array(23)];

  test("becomes steady noise at its level, until the speech goes on", async () => {
    const { bss, circuit } = await toCircuit();
    bss.sends([...coded(sound([], 100)), ...pause(sid(2)), ...pause(sid(11)), ...coded(tone(200))]);
    const packets = circuit.packets();
    expect(packets.length).toBeGreaterThanOrEqual(5 + 47 + 10);
    expect(Math.min(...stepsOf(packets))).toBe(160);
    const [quiet, louder, speech] = [10, 35, -8].map((n) => Buffer.concat(payloadsOf(packets.slice(n).slice(0, 8))));
    // The pulses' amplitude is in proportion to the code plus one.
    expect(rms(louder) / rms(quiet)).toBeCloseTo(4, -0.4);
    expect(rms(louder)).toBeLessThan(1000);
    // Decoded as speech, a descriptor's equal pulses would make a whistle of a third of the sampling rate.
    expect(levelAt(louder, 2600)).toBeLessThan(-45);
    expect(levelAt(speech, 1000)).toBeGreaterThan(-12);
  });

  test("that is damaged keeps the noise as it was", async () => {
    const { bss, circuit } = await toCircuit();
    bss.sends([...pause(sid(2, 1)), ...pause(sid(63, 2)), ...pause(sid(63, 13))]);
    const frames = payloadsOf(circuit.packets());
    expect(frames.length).toBeGreaterThanOrEqual(71);
    expect(Math.max(...frames.map(rms))).toBeLessThan(300);
    expect(rms(frames.at(-1))).toBeGreaterThan(30);
  });

  test("makes noise for only a second, and none after the call", async () => {
    const { bss, bearer, circuit, clock } = await toCircuit();
    const noisy = () => payloadsOf(circuit.packets()).filter((frame) => rms(frame) > 30).length;
    bss.sends([sid(11)]);
    clock.advance(5000);
    expect(noisy()).toBe(50);
    bss.sends([sid(11)]);
    noisy();
    bearer.close();
    clock.advance(1000);
    expect(noisy()).toBe(0);
  });
});

test.each([
  ["a half-rate frame", Buffer.alloc(14, 0xd1)],
  ["an enhanced full-rate frame", Buffer.alloc(31, 0xc1)],
  ["a second frame without the signature", Buffer.concat([sid(1), Buffer.alloc(33, 1)])],
  ["more than 200 ms", Buffer.concat(Array(11).fill(sid(1)))],
])("%s is dropped and counted", async (_, payload) => {
  const { a, b, drops } = await betweenMobiles();
  a.bss.sends([payload]);
  expect([b.bss.packets(), drops]).toEqual([[], { "bad-frame": 1 }]);
});

test.each([
  ["another source", 99, 5000, 123_456],
  ["the same source, with numbers a little behind", 7000, 90, -800],
])("after a handover to %s, no frame is lost either way", async (_, ssrc, sequence, timestamp) => {
  const { bss, moveTo, circuit, clock } = await toCircuit();
  const frames = coded(tone(400));
  bss.sends(frames.slice(0, 10));
  const next = moveTo(7100, ssrc);
  const start = 8 * clock.now() + timestamp;
  next.sends(frames.slice(10), (n) => ({ sequence: sequence + n, timestamp: start + 160 * n }));
  const packets = circuit.packets();
  expect(stepsOf(packets)).toEqual(Array(19).fill(160));
  expect(Buffer.concat(payloadsOf(packets.slice(10)))).toEqual(heard(frames.slice(10)));
  circuit.speaks(tone(100));
  expect([bss.frames(), next.frames()]).toEqual([[], coded(tone(100))]);
});

test("speech from a base station that is not yet, or no longer, the call's is ignored, and reported if it lasts", async () => {
  const { bss, bearer, moveTo, farEnd, circuit, drops } = await toCircuit();
  const target = farEnd(bearer.local.port, 7100, BSS);
  const stray = (end, frames) => end.speaks(Buffer.concat(coded(tone(20 * frames))), 3, 33);
  stray(target, 80);
  moveTo(7100);
  stray(bss, 100);
  expect([circuit.packets(), drops]).toEqual([[], {}]);
  stray(bss, 1);
  expect(drops).toEqual({ "foreign-address": 1 });
});

test("osmo-mgw's keep-alive is ignored from any address, and so is speech before any terms", async () => {
  const { bss, bearer, context, farEnd, circuit, drops } = await toCircuit();
  const early = farEnd(context.media.open(() => undefined).local.port, 7200, BSS);
  for (const end of [bss, circuit, early, farEnd(bearer.local.port, 7100, BSS)]) end.send(Buffer.of(0x23));
  early.packet({ type: 3 }, sid(1));
  expect(drops).toEqual({});
  bss.send(Buffer.of(0x24));
  early.packet({ type: 8 }, tone(20));
  expect(drops).toEqual({ "not-rtp": 1, "foreign-address": 1 });
});

test("frames of any content, with any numbers, become whole packets of A-law", async () => {
  const { bss, circuit, drops } = await toCircuit();
  const frame = fc
    .uint8Array({ minLength: 33, maxLength: 33 })
    .map((octets) => Buffer.of(0xd0 | (octets[0] & 15), ...octets.slice(1)));
  const header = fc.record({ ssrc: fc.nat(1), timestamp: fc.integer({ min: -2000, max: 2000 }), marker: fc.boolean() });
  const packets = fc.sample(
    fc.tuple(
      fc.oneof(
        frame,
        fc.nat(63).map((amplitude) => sid(amplitude)),
      ),
      header,
    ),
    { numRuns: 1000, seed: 1 },
  );
  bss.sends(
    packets.map(([payload]) => payload),
    (n) => packets[n][1],
  );
  expect([new Set(payloadsOf(circuit.packets()).map(({ length }) => length)), drops]).toEqual([new Set([160]), {}]);
});
