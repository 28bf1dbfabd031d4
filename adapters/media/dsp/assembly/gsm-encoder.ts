/** GSM 06.10 §4.2: turns the 160 samples of `linear` into `parameters`. */
import { at, linear, setWord, setWords, word, words } from "./buffers";
import { bc, Mc, Nc, PULSES, parameters, subframe, xMc, xmaxc } from "./gsm-frame";
import {
  A,
  addPulses,
  B,
  FRAME,
  interpolate,
  MAX_LAG,
  MIC,
  MIN_LAG,
  magnitudes,
  multR,
  normalised,
  predict,
  rp,
  SUBFRAME,
  saturate,
  stretchEnd,
} from "./gsm-shared";

/** What one frame leaves for the next, in words. `L_z2` takes two. A new encoder's state is all zero. */
const LARpp = 0;
const u = LARpp + 8;
const L_z2 = u + 8;
const z1 = L_z2 + 2;
const mp = z1 + 1;
const history = mp + 1;
export const ENCODER_OCTETS = 2 * (history + MAX_LAG);

/** The frame's own reconstructed residual follows the state, whose last part is the residual before it. */
export const encoderState = memory.data(ENCODER_OCTETS + 2 * FRAME, 16);
const dp = encoderState + ENCODER_OCTETS;

/** The decision levels of the LTP gain, the weighting filter, and the inverses of the pulses' mantissas. */
const DLB = memory.data<i16>([6554, 16384, 26214]);
const H = memory.data<i16>([-134, -374, 0, 2054, 5741, 8192, 5741, 2054, 0, -374, -134]);
const NRFAC = memory.data<i16>([29128, 26215, 23832, 21846, 20165, 18725, 17476, 16384]);

/** Working arrays. `s` and `e` have eight zeros on each side. */
const s = memory.data(2 * (8 + FRAME + 8), 16) + 16;
const e = memory.data(2 * (8 + SUBFRAME + 8), 16) + 16;
const x = memory.data(2 * SUBFRAME, 16);
const P = memory.data(2 * 9);
const K = memory.data(2 * 9);
const backward = memory.data(2 * (1 + FRAME), 16);
const stageCoefficients = memory.data(2 * (FRAME + 8), 16);

/** The shifts that bring a positive 32-bit number's top bit next to the sign. */
function norm(value: i32): i32 {
  return clz(value) - 1;
}

function largest(array: usize, count: i32): i32 {
  let most = i16x8.splat(0);
  for (let k = 0; k < count; k += 8) most = i16x8.max_s(most, magnitudes(words(array, k)));
  most = i16x8.max_s(most, i32x4.shuffle(most, most, 2, 3, 0, 1));
  most = i16x8.max_s(most, i32x4.shuffle(most, most, 1, 0, 3, 2));
  return max<i32>(i16x8.extract_lane_s(most, 0), i16x8.extract_lane_s(most, 1));
}

function sumOfProducts(first: usize, second: usize, count: i32): i32 {
  let sums = i32x4.splat(0);
  for (let k = 0; k < count; k += 8) sums = i32x4.add(sums, i32x4.dot_i16x8_s(words(first, k), words(second, k)));
  sums = i32x4.add(sums, i32x4.shuffle(sums, sums, 2, 3, 0, 1));
  return i32x4.extract_lane(sums, 0) + i32x4.extract_lane(sums, 1);
}

/** §4.2.1 to §4.2.3: downscaling, offset compensation and pre-emphasis. */
function preprocess(): void {
  let lastSample = word(encoderState, z1);
  let compensated = load<i32>(at(encoderState, L_z2));
  let lastRounded = word(encoderState, mp);
  for (let k = 0; k < FRAME; k++) {
    const so = (word(linear, k) >> 3) << 2;
    compensated = ((so - lastSample) << 15) + multR(compensated & 0x7fff, 32735) + (compensated >> 15) * 32735;
    lastSample = so;
    const sof = (compensated + 16384) >> 15;
    setWord(s, k, saturate(sof + multR(lastRounded, -28180)));
    lastRounded = sof;
  }
  setWord(encoderState, z1, lastSample);
  store<i32>(at(encoderState, L_z2), compensated);
  setWord(encoderState, mp, lastRounded);
}

/** §4.2.4, and the start of §4.2.5: leaves the normalised autocorrelation in `P` and `K`. The scaling costs `s` its lowest bits. */
function autocorrelate(): void {
  const scalauto = max(0, 4 - norm(largest(s, FRAME) << 16));
  if (scalauto > 0) {
    const multiplier: i32 = 16384 >> (scalauto - 1);
    const factor = i16x8.splat(multiplier as i16);
    for (let k = 0; k < FRAME; k += 8) setWords(s, k, i16x8.q15mulr_sat_s(words(s, k), factor));
  }
  const shift = norm(2 * sumOfProducts(s, s, FRAME));
  for (let i = 0; i <= 8; i++) {
    const ACF = ((2 * sumOfProducts(s, at(s, -i), FRAME)) << shift) >> 16;
    setWord(P, i, ACF);
    setWord(K, i, ACF);
  }
  for (let k = 0; k < FRAME; k += 8) setWords(s, k, i16x8.shl(words(s, k), scalauto));
}

/** §4.2.6 and §4.2.7: codes the reflection coefficient `r` as the log area ratio LARc[i]. */
function quantiseRatio(i: i32, r: i32): void {
  const size = abs(r);
  const ratio = size < 22118 ? size >> 1 : size < 31130 ? size - 11059 : (size - 26112) << 2;
  const level = (((word(A, i) * (r < 0 ? -ratio : ratio)) >> 15) + word(B, i) + 256) >> 9;
  const least = word(MIC, i);
  store<u8>(parameters + i, min(max(level, least), -1 - least) - least);
}

/** §4.2.5: Schur's recursion. Once it becomes unstable, the remaining coefficients are zero. */
function findRatios(): void {
  let n = 0;
  for (; n < 8; n++) {
    const size = min(abs(word(P, 1)), 0x7fff);
    if (word(P, 0) < size) break;
    const quotient = size === 0 ? 0 : min((size << 15) / word(P, 0), 0x7fff);
    const r = word(P, 1) > 0 ? -quotient : quotient;
    quantiseRatio(n, r);
    setWord(P, 0, saturate(word(P, 0) + multR(word(P, 1), r)));
    for (let m = 1; m < 8 - n; m++) {
      setWord(P, m, saturate(word(P, m + 1) + multR(word(K, m), r)));
      setWord(K, m, saturate(word(K, m) + multR(word(P, m + 1), r)));
    }
  }
  for (; n < 8; n++) quantiseRatio(n, 0);
}

/** §4.2.10: turns `s` into the short-term residual. The lattice has no feedback, so each stage takes the whole frame. */
function shortTermAnalysis(): void {
  memory.copy(at(backward, 1), s, 2 * FRAME);
  for (let i = 0; i < 8; i++) {
    for (let stretch = 0, from = 0; stretch < 4; from = stretchEnd(stretch++)) {
      const coefficient = v128.load16_splat(at(rp(stretch), i));
      for (let k = from; k < stretchEnd(stretch); k += 8) setWords(stageCoefficients, k, coefficient);
    }
    setWord(backward, 0, word(encoderState, u + i));
    setWord(encoderState, u + i, word(backward, FRAME));
    // Each sample's backward value is the next sample's input, so the frame is taken from its end.
    for (let k = FRAME - 8; k >= 0; k -= 8) {
      const coefficient = words(stageCoefficients, k);
      const delayed = words(backward, k);
      const forward = words(s, k);
      setWords(backward, k + 1, i16x8.add_sat_s(delayed, i16x8.q15mulr_sat_s(coefficient, forward)));
      setWords(s, k, i16x8.add_sat_s(forward, i16x8.q15mulr_sat_s(coefficient, delayed)));
    }
  }
}

/** §4.2.11: the lag and the gain with which the residual before `here` best predicts the subframe `d`. */
function findPredictor(coded: usize, d: usize, here: usize): void {
  const dmax = largest(d, SUBFRAME);
  const scal = max(0, 6 - (dmax === 0 ? 0 : norm(dmax << 16)));
  for (let k = 0; k < SUBFRAME; k += 8) setWords(x, k, i16x8.shr_s(words(d, k), scal));
  let best = 0;
  let lag = MIN_LAG;
  for (let lambda = MIN_LAG; lambda <= MAX_LAG; lambda++) {
    const correlation = sumOfProducts(x, at(here, -lambda), SUBFRAME);
    if (correlation <= best) continue;
    best = correlation;
    lag = lambda;
  }
  for (let k = 0; k < SUBFRAME; k += 8) setWords(x, k, i16x8.shr_s(words(here, k - lag), 3));
  store<u8>(coded + Nc, lag);
  store<u8>(coded + bc, codeGain((2 * best) >> (6 - scal), 2 * sumOfProducts(x, x, SUBFRAME)));
}

function codeGain(L_max: i32, L_power: i32): i32 {
  if (L_max <= 0) return 0;
  if (L_max >= L_power) return 3;
  const R = (L_max << norm(L_power)) >> 16;
  const S = (L_power << norm(L_power)) >> 16;
  let gain = 0;
  while (gain < 3 && R > (S * word(DLB, gain)) >> 15) gain++;
  return gain;
}

/** §4.2.13: filters `e` into `x`. */
function weight(): void {
  for (let k = 0; k < SUBFRAME; k += 8) {
    let low = i32x4.splat(4096);
    let high = low;
    for (let i = 0; i < 11; i++) {
      const samples = words(e, k + i - 5);
      const tap = v128.load16_splat(at(H, i));
      low = i32x4.add(low, i32x4.extmul_low_i16x8_s(samples, tap));
      high = i32x4.add(high, i32x4.extmul_high_i16x8_s(samples, tap));
    }
    setWords(x, k, i16x8.narrow_i32x4_s(i32x4.shr_s(low, 13), i32x4.shr_s(high, 13)));
  }
}

/** §4.2.14: of the four ways to take every third sample of `x`, the one with the most energy. */
function bestGrid(): i32 {
  let grid = 0;
  let most = 0;
  for (let m = 0; m < 4; m++) {
    let energy = 0;
    for (let i = 0; i < PULSES; i++) {
      const sample = word(x, m + 3 * i) >> 2;
      energy += sample * sample;
    }
    if (energy <= most) continue;
    most = energy;
    grid = m;
  }
  return grid;
}

/** §4.2.15 */
function quantisePulses(coded: usize, grid: i32): void {
  let xmax = 0;
  for (let i = 0; i < PULSES; i++) xmax = max(xmax, min(abs(word(x, grid + 3 * i)), 0x7fff));
  const exp = 32 - clz(xmax >> 9);
  const code = (xmax >> (exp + 5)) + 8 * exp;
  store<u8>(coded + Mc, grid);
  store<u8>(coded + xmaxc, code);
  const amplitude = normalised(code);
  for (let i = 0; i < PULSES; i++) {
    const scaled = word(x, grid + 3 * i) << (6 - (amplitude >> 3));
    store<u8>(coded + xMc + i, ((scaled * word(NRFAC, amplitude & 7)) >> 27) + 4);
  }
}

export function gsmEncode(): void {
  preprocess();
  autocorrelate();
  findRatios();
  interpolate(at(encoderState, LARpp));
  shortTermAnalysis();
  for (let j = 0; j < 4; j++) {
    const coded = subframe(j);
    const d = at(s, j * SUBFRAME);
    const here = at(dp, j * SUBFRAME);
    findPredictor(coded, d, here);
    predict(coded, load<u8>(coded + Nc), here);
    for (let k = 0; k < SUBFRAME; k += 8) setWords(e, k, i16x8.sub_sat_s(words(d, k), words(here, k)));
    weight();
    quantisePulses(coded, bestGrid());
    addPulses(coded, here);
  }
  memory.copy(at(encoderState, history), at(dp, FRAME - MAX_LAG), 2 * MAX_LAG);
}
