/** Finds DTMF keys in speech. A key is a pair of tones that fill three blocks of 10 ms, each at its right frequency. */
import { SAMPLE_RATE } from "./alaw.js";
import { COLUMNS, KEYPAD, ROWS } from "./dtmf.js";
import { decibels, powerAt } from "./filter-bank.js";

const BLOCK = 80;
/** A key or a pause of 40 ms always covers three whole blocks, and a break of 10 ms never spoils three. */
const BLOCKS_TO_CHANGE = 3;
const MIN_TONE_POWER = powerAt(-35);
/** The pair's share of a block's power. A tone that is 1.5% off loses up to a fifth of its power in the filter. */
const MIN_SHARE = 0.72;
/** A key that has been recognised lasts while its pair keeps this share. */
const HOLD_SHARE = 0.5;
/** The low tone may be 8 dB above the high one, and the high one 4 dB above the low. The rest is margin for a short block. */
const MAX_LOW_OVER_HIGH = decibels(11.5);
const MAX_HIGH_OVER_LOW = decibels(8);
/** Between the 1.5% that must be accepted and the 3.5% that must be rejected. */
const MAX_FREQUENCY_ERROR = 0.025;
/** A key's pair leaves little else. The harmonics of a voice that fall on a pair leave more. */
const MIN_MEAN_SHARE = 0.8;

const NO_KEY = -1;
const TURN = 2 * Math.PI;
const block = new Float64Array(BLOCK);

/** Four Goertzel filters, and the strongest of them in the last block. */
class ToneGroup {
  index = 0;
  power = 0;
  /** The strongest filter's two delay elements. */
  private last = 0;
  private before = 0;
  private readonly coefficients: Float64Array;

  constructor(readonly angles: readonly number[]) {
    this.coefficients = Float64Array.from(angles, (angle) => 2 * Math.cos(angle));
  }

  /** The loop over the filters is unrolled, so that the four recurrences stay in CPU registers and overlap. */
  filter(): void {
    const { coefficients } = this;
    const c0 = coefficients[0] as number;
    const c1 = coefficients[1] as number;
    const c2 = coefficients[2] as number;
    const c3 = coefficients[3] as number;
    let a0 = 0;
    let b0 = 0;
    let a1 = 0;
    let b1 = 0;
    let a2 = 0;
    let b2 = 0;
    let a3 = 0;
    let b3 = 0;
    for (let at = 0; at < BLOCK; at += 2) {
      const x = block[at] as number;
      const y = block[at + 1] as number;
      b0 = x - b0 + c0 * a0;
      b1 = x - b1 + c1 * a1;
      b2 = x - b2 + c2 * a2;
      b3 = x - b3 + c3 * a3;
      a0 = y - a0 + c0 * b0;
      a1 = y - a1 + c1 * b1;
      a2 = y - a2 + c2 * b2;
      a3 = y - a3 + c3 * b3;
    }
    this.power = -1;
    this.keepIfStrongest(0, a0, b0);
    this.keepIfStrongest(1, a1, b1);
    this.keepIfStrongest(2, a2, b2);
    this.keepIfStrongest(3, a3, b3);
  }

  /** The strongest tone's phase, in radians. */
  get phase(): number {
    const angle = this.angles[this.index] as number;
    return Math.atan2(Math.sin(angle) * this.before, this.last - Math.cos(angle) * this.before);
  }

  /** How far the strongest tone is off its frequency, as a fraction, judged by its phase a block earlier. */
  errorSince(earlierPhase: number): number {
    const expected = (this.angles[this.index] as number) * BLOCK;
    const surplus = this.phase - earlierPhase - expected;
    return (surplus - TURN * Math.round(surplus / TURN)) / expected;
  }

  private keepIfStrongest(index: number, last: number, before: number): void {
    const coefficient = this.coefficients[index] as number;
    const power = (2 * (last * last + before * before - coefficient * last * before)) / (BLOCK * BLOCK);
    if (power <= this.power) return;
    this.index = index;
    this.power = power;
    this.last = last;
    this.before = before;
  }
}

// Every detector shares these, since each finishes with a block before another starts.
const rows = new ToneGroup(ROWS.map((frequency) => (TURN * frequency) / SAMPLE_RATE));
const columns = new ToneGroup(COLUMNS.map((frequency) => (TURN * frequency) / SAMPLE_RATE));

export class DtmfDetector {
  private key = NO_KEY;
  private misses = 0;
  /** The key of the latest blocks, how many of them there are, and their sums. */
  private candidate = NO_KEY;
  private hits = 0;
  private shares = 0;
  private lowError = 0;
  private highError = 0;
  private lowPhase = 0;
  private highPhase = 0;
  /** The samples of an unfinished block. */
  private readonly waiting = new Int16Array(BLOCK);
  private filled = 0;

  /** `onChange` gets each key with its power in dBm0 when it is recognised, and undefined when it ends. */
  constructor(
    private readonly onChange: (key: number | undefined, level: number) => void,
    private readonly wanted: (key: number) => boolean = () => true,
  ) {}

  /** `linear` is the value of each octet. Returns true if the samples hold a key, or what is very likely its start. */
  push(samples: Uint8Array, linear: Float64Array): boolean {
    let suspect = this.key !== NO_KEY;
    let from = 0;
    for (; samples.length - from >= BLOCK - this.filled; this.filled = 0) {
      let energy = 0;
      for (let at = 0; at < BLOCK; at++) {
        const sample = (at < this.filled ? this.waiting[at] : linear[samples[from++] as number]) as number;
        block[at] = sample;
        energy += sample * sample;
      }
      this.blockEnded(energy / BLOCK);
      suspect ||= this.key !== NO_KEY || (this.hits === BLOCKS_TO_CHANGE - 1 && this.convincing);
    }
    while (from < samples.length) this.waiting[this.filled++] = linear[samples[from++] as number] as number;
    return suspect;
  }

  /** Ends any key, because the audio has stopped. */
  silence(): void {
    this.filled = 0;
    this.hits = 0;
    this.end();
  }

  private get convincing(): boolean {
    const error = Math.max(Math.abs(this.lowError), Math.abs(this.highError)) / (this.hits - 1);
    return error <= MAX_FREQUENCY_ERROR && this.shares >= MIN_MEAN_SHARE * this.hits;
  }

  private blockEnded(total: number): void {
    const found = keyInBlock(total, this.key === NO_KEY ? MIN_SHARE : HOLD_SHARE);
    if (this.key !== NO_KEY) {
      this.misses = found === this.key ? 0 : this.misses + 1;
      if (this.misses === BLOCKS_TO_CHANGE) this.end();
    } else if (found === NO_KEY || !this.wanted(found)) this.hits = 0;
    else this.recognise(found, (rows.power + columns.power) / total, total);
  }

  private recognise(found: number, share: number, total: number): void {
    if (found !== this.candidate) this.hits = 0;
    const first = this.hits++ === 0;
    this.candidate = found;
    this.shares = first ? share : this.shares + share;
    this.lowError = first ? 0 : this.lowError + rows.errorSince(this.lowPhase);
    this.highError = first ? 0 : this.highError + columns.errorSince(this.highPhase);
    this.lowPhase = rows.phase;
    this.highPhase = columns.phase;
    if (this.hits < BLOCKS_TO_CHANGE || !this.convincing) return;
    this.key = found;
    this.hits = 0;
    this.misses = 0;
    this.onChange(found, 10 * Math.log10(total / powerAt(0)));
  }

  private end(): void {
    if (this.key === NO_KEY) return;
    this.key = NO_KEY;
    this.onChange(undefined, 0);
  }
}

/** Most blocks of speech are dismissed by their level or by the low group, without the work of the high one. */
function keyInBlock(total: number, minShare: number): number {
  if (total < 2 * MIN_TONE_POWER) return NO_KEY;
  rows.filter();
  const low = rows.power;
  if (low < MIN_TONE_POWER || low * (1 + MAX_HIGH_OVER_LOW) < minShare * total) return NO_KEY;
  columns.filter();
  const high = columns.power;
  const balanced = low <= high * MAX_LOW_OVER_HIGH && high <= low * MAX_HIGH_OVER_LOW;
  if (high < MIN_TONE_POWER || !balanced || low + high < minShare * total) return NO_KEY;
  return KEYPAD[4 * rows.index + columns.index] as number;
}
