/**
 * Measures a block of G.711 at a few frequencies, by its products with their cosines and sines. That is what Goertzel
 * filters compute, but no sample has to wait for the one before, so eight are multiplied at once.
 */
import { at, linear, setWord, setWords, words } from "./buffers";
import { expand } from "./g711";

const MAX_BLOCK = 136;
const MAX_FREQUENCIES = 8;
/** With this amplitude, and samples cut to G.711's 14 bits, a block's sums fit in their 32-bit lanes. */
const WAVE_AMPLITUDE: f64 = 4096;
const SPARE_BITS = 2;

export const SPECTRUM_LENGTH = 1 + 3 * MAX_FREQUENCIES;
/** The last block's power, and then three numbers for each frequency: its power, and its real and imaginary parts. */
export const spectrum = memory.data(8 * SPECTRUM_LENGTH, 16);

/** Each frequency of each bank has a cosine and a sine here, which are zero after the end of the bank's block. */
const ROOM = 64;
const waves = memory.data(ROOM * 2 * 2 * MAX_BLOCK, 16);
let wavesUsed = 0;

function cosineOf(wave: i32): usize {
  return at(waves, wave * 2 * MAX_BLOCK);
}

/** Finds room for a bank's waves, and returns the number of the first. The result is -1 if the bank is too large. */
export function addBank(frequencies: i32, size: i32): i32 {
  if (size > MAX_BLOCK || frequencies > MAX_FREQUENCIES || wavesUsed + frequencies > ROOM) return -1;
  wavesUsed += frequencies;
  return wavesUsed - frequencies;
}

/** `angle` is the frequency in radians a sample. */
export function tune(wave: i32, angle: f64, size: i32): void {
  for (let k = 0; k < size; k++) {
    setWord(cosineOf(wave), k, nearest(WAVE_AMPLITUDE * Math.cos(angle * k)) as i32);
    setWord(cosineOf(wave), MAX_BLOCK + k, nearest(WAVE_AMPLITUDE * Math.sin(angle * k)) as i32);
  }
}

function total(lanes: v128): f64 {
  const pairs = f32x4.add(lanes, f32x4.shuffle(lanes, lanes, 2, 3, 0, 1));
  return (f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1)) as f64;
}

/** Fills `spectrum` from `size` octets of `input`. Powers are mean squares, so a pure tone's equals the block's. */
export function measure(firstWave: i32, frequencies: i32, law: i32, from: i32, size: i32): void {
  expand(law, from, size);
  setWords(linear, size, i16x8.splat(0));
  let energy = i32x4.splat(0);
  for (let k = 0; k < size; k += 8) {
    const samples = i16x8.shr_s(words(linear, k), SPARE_BITS);
    setWords(linear, k, samples);
    energy = i32x4.add(energy, i32x4.dot_i16x8_s(samples, samples));
  }
  const unit = (1 << SPARE_BITS) as f64;
  store<f64>(spectrum, (total(f32x4.convert_i32x4_u(energy)) * unit * unit) / size);

  const scale = unit / (WAVE_AMPLITUDE * size);
  for (let frequency = 0; frequency < frequencies; frequency++) {
    const cosine = cosineOf(firstWave + frequency);
    let inPhase = i32x4.splat(0);
    let quadrature = inPhase;
    for (let k = 0; k < size; k += 8) {
      const samples = words(linear, k);
      inPhase = i32x4.add(inPhase, i32x4.dot_i16x8_s(samples, words(cosine, k)));
      quadrature = i32x4.add(quadrature, i32x4.dot_i16x8_s(samples, words(cosine, MAX_BLOCK + k)));
    }
    const real = scale * total(f32x4.convert_i32x4_s(inPhase));
    const imaginary = -scale * total(f32x4.convert_i32x4_s(quadrature));
    const result = spectrum + 8 * (1 + 3 * frequency);
    store<f64>(result, 2 * (real * real + imaginary * imaginary));
    store<f64>(result, real, 8);
    store<f64>(result, imaginary, 16);
  }
}
