import { amplitudeAt, LINEAR, SAMPLE_RATE } from "./alaw.js";

const FILTERS = 6;

/** Up to six Goertzel filters over blocks of A-law. Powers are mean squares, so a pure tone's equals the total. */
export abstract class FilterBank {
  /** At each frequency, in the block that has just ended. */
  protected readonly powers = new Float64Array(FILTERS);
  private readonly coefficients = new Float64Array(FILTERS);
  /** Two delays for each filter, then the energy so far. */
  private readonly memory = new Float64Array(2 * FILTERS + 1);
  private filled = 0;

  constructor(
    frequencies: readonly number[],
    private readonly block: number,
  ) {
    this.coefficients.set(frequencies.map((frequency) => 2 * Math.cos((2 * Math.PI * frequency) / SAMPLE_RATE)));
  }

  /** Judges a block, whose power at all frequencies together is `total`. */
  protected abstract blockEnded(total: number): void;

  /** The audio has stopped. */
  abstract silence(): void;

  push(samples: Uint8Array): void {
    for (let from = 0; from < samples.length; ) {
      const to = Math.min(samples.length, from + this.block - this.filled);
      this.run(samples, from, to);
      this.filled += to - from;
      from = to;
      if (this.filled === this.block) this.finishBlock();
    }
  }

  /** Drops the block in hand, so that the phase jump of a lost packet spoils none. */
  restart(): void {
    this.filled = 0;
    this.memory.fill(0);
  }

  private finishBlock(): void {
    const { memory, coefficients, powers, block } = this;
    const scale = 2 / (block * block);
    for (let filter = 0; filter < FILTERS; filter++) {
      const last = memory[2 * filter] as number;
      const before = memory[2 * filter + 1] as number;
      powers[filter] = scale * (last * last + before * before - (coefficients[filter] as number) * last * before);
    }
    const total = (memory[2 * FILTERS] as number) / block;
    this.restart();
    this.blockEnded(total);
  }

  /** Written out, so that the six recurrences stay in registers and overlap in the processor. */
  private run(samples: Uint8Array, from: number, to: number): void {
    const { memory, coefficients } = this;
    const c0 = coefficients[0] as number;
    const c1 = coefficients[1] as number;
    const c2 = coefficients[2] as number;
    const c3 = coefficients[3] as number;
    const c4 = coefficients[4] as number;
    const c5 = coefficients[5] as number;
    let a0 = memory[0] as number;
    let b0 = memory[1] as number;
    let a1 = memory[2] as number;
    let b1 = memory[3] as number;
    let a2 = memory[4] as number;
    let b2 = memory[5] as number;
    let a3 = memory[6] as number;
    let b3 = memory[7] as number;
    let a4 = memory[8] as number;
    let b4 = memory[9] as number;
    let a5 = memory[10] as number;
    let b5 = memory[11] as number;
    let energy = memory[12] as number;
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
    memory[0] = a0;
    memory[1] = b0;
    memory[2] = a1;
    memory[3] = b1;
    memory[4] = a2;
    memory[5] = b2;
    memory[6] = a3;
    memory[7] = b3;
    memory[8] = a4;
    memory[9] = b4;
    memory[10] = a5;
    memory[11] = b5;
    memory[12] = energy;
  }
}

export const powerAt = (dBm0: number): number => amplitudeAt(dBm0) ** 2 / 2;
export const decibels = (ratio: number): number => 10 ** (ratio / 10);
