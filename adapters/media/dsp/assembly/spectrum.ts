/**
 * Measures a block of G.711 at a few frequencies, by its products with their cosines and sines. That is what Goertzel
 * filters compute, but no sample has to wait for the one before, so eight are multiplied at once.
 */
import { at, linear, setWord, setWords, words } from "./buffers";
import { expand } from "./g711";

export const MAX_BLOCK = 136;
const MAX_FREQUENCIES = 8;
/** With this amplitude, and samples cut to G.711's 14 bits, a block's sums fit in their 32-bit lanes. */
const WAVE_AMPLITUDE: f64 = 2048;
const SPARE_BITS = 2;

export const SPECTRUM_LENGTH = 1 + 3 * MAX_FREQUENCIES;
/** The last block's power, and then three numbers for each frequency: its power, and its real and imaginary parts. */
export const spectrum = memory.data(8 * SPECTRUM_LENGTH, 16);

/**
 * The banks' cosines and sines, which are zero after the end of a block. Frequencies are measured in pairs, so each
 * pair has its four waves side by side, eight samples at a time.
 */
const PAIR_WORDS = 4 * MAX_BLOCK;
const ROOM = 32;
const waves = memory.data(2 * ROOM * PAIR_WORDS, 16);
let pairsUsed = 0;

/** Finds room for a bank's waves, and returns the bank's number. The result is -1 if it is too large. */
export function addBank(frequencies: i32, size: i32): i32 {
  const pairs = (frequencies + 1) >> 1;
  if (size > MAX_BLOCK || frequencies > MAX_FREQUENCIES || pairsUsed + pairs > ROOM) return -1;
  pairsUsed += pairs;
  return pairsUsed - pairs;
}

/** Sets one of a bank's frequencies to `angle`, in radians a sample. */
export function tune(bank: i32, frequency: i32, angle: f64, size: i32): void {
  const cosine = at(waves, (bank + (frequency >> 1)) * PAIR_WORDS + 16 * (frequency & 1));
  for (let k = 0; k < size; k++) {
    const place = 4 * (k & ~7) + (k & 7);
    setWord(cosine, place, nearest(WAVE_AMPLITUDE * Math.cos(angle * k)) as i32);
    setWord(cosine, place + 8, nearest(WAVE_AMPLITUDE * Math.sin(angle * k)) as i32);
  }
}

/** The sums of the lanes of `real` and of `imaginary`. */
function complexSum(real: v128, imaginary: v128): v128 {
  const halves = i32x4.add(i32x4.shuffle(real, imaginary, 0, 4, 1, 5), i32x4.shuffle(real, imaginary, 2, 6, 3, 7));
  return f64x2.add(
    f64x2.convert_low_i32x4_s(halves),
    f64x2.convert_low_i32x4_s(i32x4.shuffle(halves, halves, 2, 3, 2, 3)),
  );
}

function report(frequency: i32, sum: v128, scale: v128): void {
  const parts = f64x2.mul(sum, scale);
  const squares = f64x2.mul(parts, parts);
  const result = spectrum + 8 * (1 + 3 * frequency);
  store<f64>(result, 2 * (f64x2.extract_lane(squares, 0) + f64x2.extract_lane(squares, 1)));
  v128.store(result, parts, 8);
}

/**
 * Fills `spectrum` from `size` octets of `input`, and leaves their 14-bit values in `linear`. Powers are mean squares,
 * so a pure tone's equals the block's.
 */
export function measure(bank: i32, frequencies: i32, law: i32, from: i32, size: i32): void {
  expand(law, from, size);
  setWords(linear, size, i16x8.splat(0));
  let squares = f32x4.splat(0);
  for (let k = 0; k < size; k += 8) {
    const samples = i16x8.shr_s(words(linear, k), SPARE_BITS);
    setWords(linear, k, samples);
    squares = f32x4.add(squares, f32x4.convert_i32x4_s(i32x4.dot_i16x8_s(samples, samples)));
  }
  squares = f32x4.add(squares, f32x4.shuffle(squares, squares, 2, 3, 0, 1));
  const unit = (1 << SPARE_BITS) as f64;
  store<f64>(spectrum, ((f32x4.extract_lane(squares, 0) + f32x4.extract_lane(squares, 1)) * unit * unit) / size);

  const scale = f64x2.splat(unit / (WAVE_AMPLITUDE * size));
  for (let frequency = 0; frequency < frequencies; frequency += 2) {
    let cosine0 = i32x4.splat(0);
    let sine0 = cosine0;
    let cosine1 = cosine0;
    let sine1 = cosine0;
    for (let k = 0, wave = at(waves, (bank + (frequency >> 1)) * PAIR_WORDS); k < size; k += 8, wave += 64) {
      const samples = words(linear, k);
      cosine0 = i32x4.add(cosine0, i32x4.dot_i16x8_s(samples, v128.load(wave, 0)));
      sine0 = i32x4.sub(sine0, i32x4.dot_i16x8_s(samples, v128.load(wave, 16)));
      cosine1 = i32x4.add(cosine1, i32x4.dot_i16x8_s(samples, v128.load(wave, 32)));
      sine1 = i32x4.sub(sine1, i32x4.dot_i16x8_s(samples, v128.load(wave, 48)));
    }
    report(frequency, complexSum(cosine0, sine0), scale);
    report(frequency + 1, complexSum(cosine1, sine1), scale);
  }
}
