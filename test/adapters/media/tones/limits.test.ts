/** The sending and receiving limits of Q.454, Q.455, Q.143, Q.144, Q.153 and Q.154, at their corners. */
import { describe, expect, test } from "vitest";
import { toAlaw } from "../../../../adapters/media/tones/alaw.js";
import { lineTones, registerCodes } from "../../../../adapters/media/tones/codes.js";
import { LineDetector } from "../../../../adapters/media/tones/line-detector.js";
import { RegisterDetector } from "../../../../adapters/media/tones/register-detector.js";
import { playLineTone, playProgressTone, playSignal } from "../../../../adapters/media/tones/sounds.js";
import { alaw, decoded, levelAt, linear, runsIn, silence, sound } from "../../../support/audio.js";

const frequencies = {
  "r2-forward": [1380, 1500, 1620, 1740, 1860, 1980],
  "r2-backward": [1140, 1020, 900, 780, 660, 540],
  no5: [700, 900, 1100, 1300, 1500, 1700],
};
const pairs = "01 02 12 03 13 23 04 14 24 34 05 15 25 35 45"
  .split(" ")
  .map((pair, index) => [index + 1, +pair[0], +pair[1]]);
/** Milliseconds of silence before a tone, so that it falls at every place in a block. */
const starts = [0, 2.125, 4.25, 6.375, 8.5, 10.625, 12.75, 14.875];

function samplesOf(playback, duration) {
  const samples = new Uint8Array(8 * duration);
  playback.fill(samples);
  return samples;
}

/** Each change, with its time in milliseconds. */
function listen(create, ...parts) {
  const samples = Buffer.concat([...parts, silence(100)]);
  const changes = [];
  let at = 0;
  const detector = create((signal) => changes.push({ signal, at: at / 8 }));
  while (at < samples.length) {
    at += 8;
    detector.push(samples.subarray(at - 8, at));
  }
  return changes;
}
const signalsIn = (...given) => listen(...given).map(({ signal }) => signal);

test("every A-law value encodes to its own octet", () => {
  expect(decoded.map(toAlaw)).toEqual([...decoded.keys()]);
  expect([0, -1, 40_000, -40_000].map(toAlaw)).toEqual([0xd5, 0x55, 0xaa, 0x2a]);
});

describe.each(Object.keys(frequencies))("%s", (code) => {
  const hz = frequencies[code];
  const r2 = code !== "no5";
  const receiver = (heard) => new RegisterDetector(registerCodes[code], heard);
  const [weakest, strongest, error] = r2 ? [-35, -5, 10] : [-14, 0, 15];

  test.each(pairs)("signal %i is sent at its frequencies and level, and joins up", (signal, ...pair) => {
    const samples = samplesOf(playSignal(code, signal), 1000);
    for (const [index, frequency] of hz.entries()) {
      // Over a second, a tone that was 1 Hz off would not show at all.
      if (pair.includes(index)) expect(levelAt(samples, frequency)).toBeCloseTo(r2 ? -8 : -7, 0);
      else expect(levelAt(samples, frequency)).toBeLessThan(-40);
    }
  });

  test.each(pairs)("signal %i is accepted at every corner", (signal, low, high) => {
    const twist = !r2 ? 4 : high - low === 1 ? 5 : 7;
    const levels = [
      [weakest, weakest],
      [strongest, strongest],
      [weakest, weakest + twist],
      [weakest + twist, weakest],
      [strongest, strongest - twist],
    ];
    const errors = [
      [-error, -error],
      [-error, error],
      [error, -error],
      [error, error],
    ];
    for (const [start, level, off] of starts.flatMap((at) =>
      levels.flatMap((both) => errors.map((each) => [at, both, each])),
    )) {
      const tones = [
        [hz[low] + off[0], level[0]],
        [hz[high] + off[1], level[1]],
      ];
      const length = r2 ? 60 : 30;
      const [on, gone, ...more] = listen(receiver, silence(start), sound(tones, length, start));
      expect([on?.signal, gone?.signal, more], `${tones} at ${start}`).toEqual([signal, 0, []]);
      expect(on.at - start + gone.at - start - length, "operate plus release time").toBeLessThanOrEqual(80);
    }
  });

  test.each(pairs)("signal %i: a burst, twist or faint pair is rejected, and a gap bridged", (signal, low, high) => {
    const pair = (first, second, duration, phase) =>
      sound(
        [
          [hz[low], first],
          [hz[high], second],
        ],
        duration,
        phase,
      );
    for (const start of starts) {
      const heard = (...parts) => signalsIn(receiver, silence(start), ...parts);
      expect(heard(pair(strongest, strongest, r2 ? 7 : 10, start))).toEqual([]);
      expect([heard(pair(-5, -25, 200, start)), heard(pair(-25, -5, 200, start))]).toEqual([[], []]);
      expect(heard(pair(weakest - 8, weakest - 8, 200, start))).toEqual([]);
      expect(heard(pair(-10, -10, 70), silence(r2 ? 7 : 4), pair(-10, -10, 70, start))).toEqual([signal, 0]);
    }
  });

  test("one tone, three tones and noise are no signal", () => {
    let seed = 1;
    const noise = Array.from({ length: 8000 * 60 }, () => {
      seed = (seed * 48_271) % 2_147_483_647;
      return (seed % 16_000) - 8000;
    });
    const sounds = [
      ...hz.map((one) => sound([[one, -5]], 300)),
      sound(
        hz.slice(0, 3).map((each) => [each, -10]),
        300,
      ),
      alaw(noise),
    ];
    expect(sounds.flatMap((samples) => signalsIn(receiver, samples))).toEqual([]);
  });
});

describe("No. 5 line tones", () => {
  const receiver = (recognition) => (heard) => new LineDetector(lineTones, () => recognition, heard);
  const tonesOf = (tone, level, off = 0, twist = 0) =>
    [
      [2400 + off, level],
      [2600 - off, level - twist],
    ].filter((_, bit) => tone & (1 << bit));

  test.each([1, 2, 3])("tone %i is sent at -9 dBm0", (tone) => {
    const samples = samplesOf(playLineTone(tone), 1000);
    expect([2400, 2600].map((hz) => Math.max(-40, Math.round(levelAt(samples, hz))))).toEqual([
      tone & 1 ? -9 : -40,
      tone & 2 ? -9 : -40,
    ]);
  });

  test.each([
    [40, 30, 50],
    [125, 100, 150],
  ])("with %i ms of recognition, %i ms is too short and %i enough", (time, short, enough) => {
    for (const start of starts) {
      for (const [tone, level, off, twist] of [1, 2, 3].flatMap((each) => [
        [each, -16, 15],
        [each, -2, -15],
        [each, -11, -15, 5],
      ])) {
        const heard = (length) =>
          signalsIn(receiver(time), silence(start), sound(tonesOf(tone, level, off, twist), length, start));
        expect([heard(short), heard(enough)], `${[tone, level, off, start]}`).toEqual([[], [tone, 0]]);
      }
    }
  });

  test("a gap of 15 ms is bridged", () => {
    const tone = (phase) => sound(tonesOf(1, -9), 200, phase);
    for (const start of starts)
      expect(signalsIn(receiver(125), silence(start), tone(0), silence(15), tone(start))).toEqual([1, 0]);
  });

  test("a voice with a strong harmonic at a line frequency is no signal, nor is a tone 100 Hz away or a faint one", () => {
    const vowel = Array.from({ length: 16 }, (_, n) => [200 * (n + 1), n === 11 ? -12 : -24]);
    const sounds = [vowel, [[2300, -9]], [[2500, -9]], [[2700, -9]], [[2400, -26]]].map((tones) =>
      alaw(linear(tones, 1000, 1)),
    );
    expect(sounds.flatMap((samples) => signalsIn(receiver(40), samples))).toEqual([]);
  });
});

test.each([
  ["ringing", 6000, "425 1000,0 4000,425 1000"],
  ["busy", 1440, "425 480,0 480,425 480"],
  ["congestion", 720, "425 240,0 240,425 240"],
  ["special-information", 2320, "950 330,1400 330,1800 330,0 1000,950 330"],
])("the %s tone has Q.35's cadence and level", (tone, duration, cadence) => {
  const samples = samplesOf(playProgressTone(tone), duration);
  expect(
    runsIn(samples, [425, 950, 1400, 1800])
      .map((run) => run.join(" "))
      .join(),
  ).toBe(cadence);
  expect(levelAt(samples.subarray(0, 1600), Number.parseInt(cadence, 10))).toBeCloseTo(-10, 0);
});
