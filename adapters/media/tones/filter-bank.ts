/** The Goertzel filters on which the line and register signal detectors are built. */
import { amplitudeAt, LINEAR, SAMPLE_RATE } from "./alaw.js";

const FILTERS = 6;

/** Up to six Goertzel filters over blocks of A-law. Powers are mean squares, so a pure tone's equals the total. */
export abstract class FilterBank {
  /** The power at each frequency in the block that has just ended. */
  protected readonly powers = new Float64Array(FILTERS);
  private readonly coefficients = new Float64Array(FILTERS);
  /** Each filter's two delay elements, followed by the block's energy so far. */
  private readonly state = new Float64Array(2 * FILTERS + 1);
  /** How many samples the current block has. */
  private filled = 0;

  constructor(
    frequencies: readonly number[],
    private readonly blockSize: number,
  ) {
    this.coefficients.set(frequencies.map((frequency) => 2 * Math.cos((2 * Math.PI * frequency) / SAMPLE_RATE)));
  }

  /** Called after each block, with `powers` set. `total` is the power of the whole block. */
  protected abstract blockEnded(total: number): void;

  /** Ends any signal in progress, because the audio has stopped. */
  abstract silence(): void;

  push(samples: Uint8Array): void {
    for (let from = 0; from < samples.length; ) {
      const to = Math.min(samples.length, from + this.blockSize - this.filled);
      this.filter(samples, from, to);
      this.filled += to - from;
      from = to;
      if (this.filled === this.blockSize) this.finishBlock();
    }
  }

  /** Discards the unfinished block, so that the phase jump after a lost packet spoils no measurement. */
  restart(): void {
    this.filled = 0;
    this.state.fill(0);
  }

  private finishBlock(): void {
    const { state, coefficients, powers, blockSize } = this;
    const scale = 2 / (blockSize * blockSize);
    for (let filter = 0; filter < FILTERS; filter++) {
      const last = state[2 * filter] as number;
      const before = state[2 * filter + 1] as number;
      powers[filter] = scale * (last * last + before * before - (coefficients[filter] as number) * last * before);
    }
    const total = (state[2 * FILTERS] as number) / blockSize;
    this.restart();
    this.blockEnded(total);
  }

  /** The loop over the filters is unrolled, so that the six recurrences stay in CPU registers and overlap. */
  private filter(samples: Uint8Array, from: number, to: number): void {
    const { state, coefficients } = this;
    const c0 = coefficients[0] as number;
    const c1 = coefficients[1] as number;
    const c2 = coefficients[2] as number;
    const c3 = coefficients[3] as number;
    const c4 = coefficients[4] as number;
    const c5 = coefficients[5] as number;
    let a0 = state[0] as number;
    let b0 = state[1] as number;
    let a1 = state[2] as number;
    let b1 = state[3] as number;
    let a2 = state[4] as number;
    let b2 = state[5] as number;
    let a3 = state[6] as number;
    let b3 = state[7] as number;
    let a4 = state[8] as number;
    let b4 = state[9] as number;
    let a5 = state[10] as number;
    let b5 = state[11] as number;
    let energy = state[12] as number;
    for (let at = from; at < to; at++) {
      const x = LINEAR[samples[at] as number] as number;
      const next0 = x - b0 + c0 * a0;
      const next1 = x - b1 + c1 * a1;
      const next2 = x - b2 + c2 * a2;
      const next3 = x - b3 + c3 * a3;
      const next4 = x - b4 + c4 * a4;
      const next5 = x - b5 + c5 * a5;
      energy += x * x;
      b0 = a0;
      b1 = a1;
      b2 = a2;
      b3 = a3;
      b4 = a4;
      b5 = a5;
      a0 = next0;
      a1 = next1;
      a2 = next2;
      a3 = next3;
      a4 = next4;
      a5 = next5;
    }
    state[0] = a0;
    state[1] = b0;
    state[2] = a1;
    state[3] = b1;
    state[4] = a2;
    state[5] = b2;
    state[6] = a3;
    state[7] = b3;
    state[8] = a4;
    state[9] = b4;
    state[10] = a5;
    state[11] = b5;
    state[12] = energy;
  }
}

export const powerAt = (dBm0: number): number => amplitudeAt(dBm0) ** 2 / 2;
/** The power ratio that a number of decibels stands for. */
export const decibels = (dB: number): number => 10 ** (dB / 10);
