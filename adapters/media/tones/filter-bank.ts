/** Measures G.711 block by block at a few frequencies. The line, register and DTMF detectors are built on it. */
import { type Law, numberOf } from "../codecs/g711.js";
import { dsp } from "../dsp/module.js";
import { amplitudeAt, SAMPLE_RATE } from "./alaw.js";

/** The first wave of each bank that the module has. Detectors with the same frequencies and block share one. */
const banks = new Map<string, number>();

function bankFor(frequencies: readonly number[], blockSize: number): number {
  const key = `${blockSize} ${frequencies}`;
  const known = banks.get(key);
  if (known !== undefined) return known;
  const { run } = dsp();
  const first = run.addBank(frequencies.length, blockSize);
  if (first < 0) throw new Error(`there is no room for filters of ${frequencies} Hz over ${blockSize} samples`);
  for (const [index, frequency] of frequencies.entries()) run.tune(first + index, angleOf(frequency), blockSize);
  banks.set(key, first);
  return first;
}

/** Powers are mean squares, so a pure tone's equals the total. */
export abstract class FilterBank {
  private readonly dsp = dsp();
  private readonly firstWave: number;
  private readonly frequencyCount: number;
  /** The samples of the unfinished block, how many there are, and their law. */
  private readonly waiting: Uint8Array;
  private filled = 0;
  private law: Law = "pcma";

  constructor(frequencies: readonly number[], blockSize: number) {
    this.firstWave = bankFor(frequencies, blockSize);
    this.frequencyCount = frequencies.length;
    this.waiting = new Uint8Array(blockSize);
  }

  /**
   * Called after each block, with its whole power. Every detector and codec shares the module's memory, so it must
   * not cause other audio to be processed.
   */
  protected abstract blockEnded(total: number): void;

  /** Ends any signal in progress, because the audio has stopped. */
  abstract silence(): void;

  push(samples: Uint8Array, law: Law = "pcma"): void {
    const { run, input, spectrum } = this.dsp;
    const { waiting } = this;
    const size = waiting.length;
    const filled = law === this.law ? this.filled : 0;
    const end = filled + samples.length;
    if (filled > 0) input.set(waiting);
    input.set(samples, filled);
    const rest = end % size;
    for (let at = 0; at < rest; at++) waiting[at] = input[end - rest + at] as number;
    this.filled = rest;
    this.law = law;
    for (let from = 0; from + size <= end; from += size) {
      run.measure(this.firstWave, this.frequencyCount, numberOf(law), from, size);
      this.blockEnded(spectrum[0] as number);
    }
  }

  /** Discards the unfinished block, so that the phase jump after a lost packet spoils no measurement. */
  restart(): void {
    this.filled = 0;
  }

  /** The power at a frequency in the block that has just ended. */
  protected power(index: number): number {
    return this.dsp.spectrum[1 + 3 * index] as number;
  }

  /** The phase at a frequency when that block began, in radians. */
  protected phase(index: number): number {
    const { spectrum } = this.dsp;
    return Math.atan2(spectrum[3 + 3 * index] as number, spectrum[2 + 3 * index] as number);
  }

  /** The index of the strongest frequency among those whose bits are set in `among`. */
  protected strongest(among: number): number {
    let best = -1;
    let most = -1;
    for (let index = 0; index < this.frequencyCount; index++) {
      if (((among >> index) & 1) === 0 || this.power(index) <= most) continue;
      best = index;
      most = this.power(index);
    }
    return best;
  }
}

/** A frequency in radians a sample. */
export const angleOf = (frequency: number): number => (2 * Math.PI * frequency) / SAMPLE_RATE;
export const powerAt = (dBm0: number): number => amplitudeAt(dBm0) ** 2 / 2;
/** The power ratio that a number of decibels stands for. */
export const decibels = (dB: number): number => 10 ** (dB / 10);
