/** Measures G.711 block by block at a few frequencies. The line, register and DTMF detectors are built on it. */
import { type Law, numberOf } from "../codecs/g711.js";
import { dsp } from "../dsp/module.js";
import { amplitudeAt, SAMPLE_RATE } from "./alaw.js";

/** The number of each bank that the module has. Detectors with the same frequencies and block share one. */
const banks = new Map<string, number>();

function bankFor(frequencies: readonly number[], blockSize: number): number {
  const key = `${blockSize} ${frequencies}`;
  const known = banks.get(key);
  if (known !== undefined) return known;
  const { run } = dsp();
  const bank = run.addBank(frequencies.length, blockSize);
  if (bank < 0) throw new Error(`there is no room for filters of ${frequencies} Hz over ${blockSize} samples`);
  for (const [index, frequency] of frequencies.entries()) run.tune(bank, index, angleOf(frequency), blockSize);
  banks.set(key, bank);
  return bank;
}

/** Powers are mean squares, so a pure tone's equals the total. */
export abstract class FilterBank {
  private readonly dsp = dsp();
  private readonly bank: number;
  private readonly frequencyCount: number;
  /** The samples of the unfinished block, how many there are, and their law. */
  private readonly waiting = new Uint8Array(this.dsp.inputBlock.length);
  private filled = 0;
  private law: Law = "pcma";

  constructor(
    frequencies: readonly number[],
    private readonly blockSize: number,
  ) {
    this.bank = bankFor(frequencies, blockSize);
    this.frequencyCount = frequencies.length;
  }

  /**
   * Called after each block, with its whole power. Every detector and codec shares the module's memory, so it must
   * not cause other audio to be processed.
   */
  protected abstract blockEnded(total: number): void;

  /** Ends any signal in progress, because the audio has stopped. */
  abstract silence(): void;

  push(samples: Uint8Array, law: Law = "pcma"): void {
    const { run, input, inputBlock, spectrum } = this.dsp;
    const { waiting, blockSize } = this;
    const filled = law === this.law ? this.filled : 0;
    const end = filled + samples.length;
    if (filled > 0) input.set(waiting);
    input.set(samples, filled);
    let from = 0;
    for (; from + blockSize <= end; from += blockSize) {
      run.measure(this.bank, this.frequencyCount, numberOf(law), from, blockSize);
      this.blockEnded(spectrum[0] as number);
    }
    this.filled = end - from;
    this.law = law;
    if (from === end) return;
    run.discardInput(from, this.filled);
    waiting.set(inputBlock);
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

  /** That block's samples, on a 14-bit scale. */
  protected samples(): Int16Array {
    return this.dsp.linear.subarray(0, this.blockSize);
  }

  /** The index of the strongest frequency among those whose bits are set in `among`. */
  protected strongest(among: number): number {
    let best = -1;
    let most = -1;
    for (let index = 0; among >> index !== 0; index++) {
      const power = this.power(index);
      if (((among >> index) & 1) === 0 || power <= most) continue;
      best = index;
      most = power;
    }
    return best;
  }
}

/** A frequency in radians a sample. */
export const angleOf = (frequency: number): number => (2 * Math.PI * frequency) / SAMPLE_RATE;
export const powerAt = (dBm0: number): number => amplitudeAt(dBm0) ** 2 / 2;
/** The power ratio that a number of decibels stands for. */
export const decibels = (dB: number): number => 10 ** (dB / 10);
