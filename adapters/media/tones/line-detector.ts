/** Receives one or two plain tones among speech: No. 5's line signals (Q.144), and the continuity check tone. */
import type { Milliseconds } from "../../contracts/runtime.js";
import { SAMPLES_PER_MS } from "./alaw.js";
import { decibels, FilterBank, powerAt } from "./filter-bank.js";

const BLOCK: Milliseconds = 10;
/** The guard against speech: this share of the power must be the tones'. */
const PURITY = 0.8;
/** Q.144 allows 5 dB between the tones of a compound signal. */
const TWIST = decibels(10);
/** A gap of 15 ms must be bridged, and can spoil three blocks. */
const BLOCKS_TO_END = 4;

export class LineDetector extends FilterBank {
  private readonly threshold: number;
  private readonly single: boolean;
  private tone = 0;
  private missed = 0;
  private candidate = 0;
  private lasted: Milliseconds = 0;
  private sounded = false;

  /** Tones are bits, the first frequency lowest. `heard` gets each once it has lasted its `recognition`, and 0 after. */
  constructor(
    { frequencies, threshold }: { readonly frequencies: readonly number[]; readonly threshold: number },
    private readonly recognition: (tone: number) => Milliseconds,
    private readonly heard: (tone: number) => void,
  ) {
    super(frequencies, BLOCK * SAMPLES_PER_MS);
    this.threshold = powerAt(threshold);
    this.single = frequencies.length === 1;
  }

  /** Takes the samples, and says whether any of them may be part of a signal. */
  suspects(samples: Uint8Array): boolean {
    this.sounded = this.candidate !== 0 || this.tone !== 0;
    this.push(samples);
    return this.sounded;
  }

  silence(): void {
    this.restart();
    this.candidate = 0;
    if (this.tone !== 0) this.change(0);
  }

  protected blockEnded(total: number): void {
    const tone = this.toneIn(total);
    this.sounded ||= tone !== 0;
    this.lasted = tone === this.candidate ? this.lasted + BLOCK : BLOCK;
    this.candidate = tone;
    if (this.tone !== 0) {
      this.missed = tone === this.tone ? 0 : this.missed + 1;
      if (this.missed === BLOCKS_TO_END) this.change(0);
    }
    // A tone starts half a block before its first whole one, on average.
    if (this.tone === 0 && tone !== 0 && this.lasted + BLOCK / 2 >= this.recognition(tone)) this.change(tone);
  }

  private toneIn(total: number): number {
    const first = this.powers[0] as number;
    const second = this.single ? 0 : (this.powers[1] as number);
    const floor = Math.max(this.threshold, Math.max(first, second) / TWIST);
    return first + second < total * PURITY ? 0 : (first >= floor ? 1 : 0) | (second >= floor ? 2 : 0);
  }

  private change(tone: number): void {
    this.tone = tone;
    this.missed = 0;
    this.heard(tone);
  }
}
