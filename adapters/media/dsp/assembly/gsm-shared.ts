/**
 * What GSM 06.10's encoder and decoder share. The standard's text was not at hand, so its names and clause numbers are
 * from memory. test/interop/libgsm.test.ts checks the results against libgsm, bit for bit.
 */
import { at, setWord, setWords, word, words } from "./buffers";
import { bc, Mc, PULSES, parameters, xMc, xmaxc } from "./gsm-frame";

export const FRAME = 160;
export const SUBFRAME = 40;
export const MIN_LAG = 40;
export const MAX_LAG = 120;

/** The quantiser of the log area ratios, with a lane for each. */
export const A = memory.data<i16>([20480, 20480, 20480, 20480, 13964, 15360, 8534, 9036]);
export const B = memory.data<i16>([0, 0, 2048, -2560, 94, -1792, -341, -1144]);
export const MIC = memory.data<i16>([-32, -32, -16, -16, -8, -8, -4, -4]);
const INVA = memory.data<i16>([13107, 13107, 13107, 13107, 19223, 17476, 31454, 29708]);
/** The gains of the long-term predictor, and the mantissas of the pulses' amplitude. */
const QLB = memory.data<i16>([3277, 11469, 21299, 32767]);
const FAC = memory.data<i16>([18431, 20479, 22527, 24575, 26623, 28671, 30719, 32767]);

export function saturate(value: i32): i32 {
  if ((value as i16 as i32) === value) return value;
  return (value >> 31) ^ 0x7fff;
}

/** The rounded product of two fractions. No caller has -1 for both. */
export function multR(a: i32, b: i32): i32 {
  return (a * b + 16384) >> 15;
}

/** The absolute values, with 32767 for -32768. */
export function magnitudes(values: v128): v128 {
  return i16x8.max_s(values, i16x8.sub_sat_s(i16x8.splat(0), values));
}

/** A frame has four stretches, each with its own reflection coefficients. */
const coefficients = memory.data(4 * 16, 16);
const STRETCH_ENDS = memory.data<u8>([13, 27, 40, 160]);

export function stretchEnd(stretch: i32): i32 {
  return load<u8>(STRETCH_ENDS + stretch);
}

/** The eight reflection coefficients that `interpolate` has found for a stretch of the frame. */
export function rp(stretch: i32): usize {
  return at(coefficients, 8 * stretch);
}

function reflection(LARp: v128): v128 {
  const size = magnitudes(LARp);
  const middle = i16x8.add(size, i16x8.splat(11059));
  const high = i16x8.add_sat_s(i16x8.shr_s(size, 2), i16x8.splat(26112));
  const upper = v128.bitselect(middle, high, i16x8.lt_s(size, i16x8.splat(20070)));
  const result = v128.bitselect(i16x8.shl(size, 1), upper, i16x8.lt_s(size, i16x8.splat(11059)));
  return v128.bitselect(i16x8.neg(result), result, i16x8.shr_s(LARp, 15));
}

/** §4.2.8 and §4.2.9: decodes LARc, and moves to it in four steps from the last frame's values, which are at `LARpp`. */
export function interpolate(LARpp: usize): void {
  const scaled = i16x8.shl(i16x8.add(v128.load8x8_u(parameters), words(MIC, 0)), 10);
  const half = i16x8.q15mulr_sat_s(words(INVA, 0), i16x8.sub_sat_s(scaled, i16x8.shl(words(B, 0), 1)));
  const current = i16x8.add_sat_s(half, half);
  const previous = words(LARpp, 0);
  const quarters = i16x8.add(i16x8.shr_s(previous, 2), i16x8.shr_s(current, 2));
  setWords(rp(0), 0, reflection(i16x8.add_sat_s(quarters, i16x8.shr_s(previous, 1))));
  setWords(rp(1), 0, reflection(i16x8.add_sat_s(i16x8.shr_s(previous, 1), i16x8.shr_s(current, 1))));
  setWords(rp(2), 0, reflection(i16x8.add_sat_s(quarters, i16x8.shr_s(current, 1))));
  setWords(rp(3), 0, reflection(current));
  setWords(LARpp, 0, current);
}

/** §4.2.12: predicts a subframe at `dp` from the residual `lag` samples before it. */
export function predict(coded: usize, lag: i32, dp: usize): void {
  const gain = v128.load16_splat(at(QLB, load<u8>(coded + bc)));
  for (let k = 0; k < SUBFRAME; k += 8) setWords(dp, k, i16x8.q15mulr_sat_s(gain, words(dp, k - lag)));
}

/** §4.2.15: a coded amplitude as 8 times its exponent, plus its mantissa. */
export function normalised(amplitude: i32): i32 {
  if (amplitude > 7) return amplitude - 8;
  const shift = clz(amplitude) - 28;
  return ((amplitude + 1) << shift) - 1 - 8 * (shift + 1);
}

/** §4.2.16 to §4.2.18: adds a subframe's decoded pulses to its prediction at `dp`. */
export function addPulses(coded: usize, dp: usize): void {
  const amplitude = normalised(load<u8>(coded + xmaxc));
  const factor = word(FAC, amplitude & 7);
  const shift = 6 - (amplitude >> 3);
  const grid: i32 = load<u8>(coded + Mc);
  for (let i = 0; i < PULSES; i++) {
    const level = (2 * (load<u8>(coded + xMc + i) as i32) - 7) << 12;
    const pulse = (multR(factor, level) + ((1 << shift) >> 1)) >> shift;
    setWord(dp, grid + 3 * i, saturate(word(dp, grid + 3 * i) + pulse));
  }
}
