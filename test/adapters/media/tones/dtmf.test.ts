/** The DTMF receiver at the limits that exchanges commonly keep, for every key and at every offset within a block. */
import { expect, test } from "vitest";
import { DtmfDetector } from "../../../../adapters/media/tones/dtmf-detector.js";
import { alaw, linear, silence } from "../../../support/audio.js";

const [ROWS, COLUMNS] = [
  [697, 770, 852, 941],
  [1209, 1336, 1477, 1633],
];
/** Each key's frequencies, in the order of RFC 4733's event codes. */
const KEYS = [..."0123456789*#ABCD"]
  .map((key) => "123A456B789C*0#D".indexOf(key))
  .map((place) => [ROWS[place >> 2], COLUMNS[place % 4]]);

function keysIn(samples, packet = 160) {
  const heard = [];
  const detector = new DtmfDetector((key) => key === undefined || heard.push(key));
  for (let at = 0; at < samples.length; at += packet) detector.push(samples.subarray(at, at + packet));
  return heard;
}

/** The keys, as "code at offset", that are not heard `times` times. `cadence` is tone, pause, tone and so on, in ms. */
function wrong(times, { low = -10, high = -10, lowOff = 0, highOff = 0, cadence = [40], noise = 0 }) {
  let seed = 1;
  const hiss = () => {
    seed = (seed * 48_271) % 2_147_483_647;
    return noise * Math.sqrt(3) * (seed / 2 ** 30 - 1);
  };
  return KEYS.flatMap(([row, column], code) =>
    [0, 1.25, 3, 5, 6.5, 8.75].flatMap((offset) => {
      const tones = [
        [row * (1 + lowOff / 100), low],
        [column * (1 + highOff / 100), high],
      ];
      const parts = cadence.flatMap((length, index) => linear(index % 2 ? [] : tones, length, offset + index));
      const heard = keysIn(Buffer.concat([silence(offset), alaw(parts.map((sample) => sample + hiss())), silence(60)]));
      return String(heard) === String(Array(times).fill(code)) ? [] : [`${code} at ${offset}`];
    }),
  );
}

test.each([
  { low: -3, high: -3 },
  { low: -30, high: -30 },
  { lowOff: 1.5, highOff: 1.5 },
  { lowOff: -1.5, highOff: -1.5 },
  { lowOff: 1.5, highOff: -1.5 },
  { high: -18 },
  { low: -14 },
  // The pair's root mean square is 7,218, and this noise is 15 dB below it.
  { noise: 1284 },
  // With noise 9 dB below it, a key must be longer.
  { noise: 2560, cadence: [120] },
  { cadence: [50, 10, 50] },
  { cadence: [1000] },
])("one key is heard with %o", (conditions) => {
  expect(wrong(1, conditions)).toEqual([]);
});

test("two keys are heard with 40 ms of pause", () => {
  expect(wrong(2, { cadence: [40, 40, 40] })).toEqual([]);
});

test.each([
  { cadence: [23] },
  { lowOff: 3.5, cadence: [100] },
  { lowOff: -3.5, cadence: [100] },
  { highOff: 3.5, cadence: [100] },
  { highOff: -3.5, cadence: [100] },
  { low: -40, high: -40 },
  { high: -30, cadence: [100] },
  { low: -30, cadence: [100] },
])("no key is heard with %o", (conditions) => {
  expect(wrong(0, conditions)).toEqual([]);
});

test("a syllable with two strong harmonics on a key's tones, and a seventh of its power in others, is no key", () => {
  const harmonics = [
    [470, -18],
    [940, -10],
    [1175, -10],
    [1410, -18],
  ].map(([hz, level]) => [hz * 1.012, level]);
  expect(keysIn(alaw(linear(harmonics, 70)))).toEqual([]);
  expect(keysIn(alaw(linear(harmonics.slice(1, 3), 70)))).toEqual([10]);
});

test.each([1, 53, 240])("packets of %i samples make no difference", (packet) => {
  const tonesOf = (pair) => pair.map((hz) => [hz, -10]);
  const all = Buffer.concat(KEYS.flatMap((pair) => [alaw(linear(tonesOf(pair), 43)), silence(44)]));
  expect(keysIn(all, packet)).toEqual([...KEYS.keys()]);
});
