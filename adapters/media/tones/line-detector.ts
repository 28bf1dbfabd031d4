/** Receives one or two plain tones among speech: No. 5's line signals (Q.144), and the continuity check tone. */
import type { Milliseconds } from "../../contracts/runtime.js";
import type { Law } from "../codecs/g711.js";
import { SAMPLES_PER_MS } from "./alaw.js";
import { decibels, FilterBank, powerAt } from "./filter-bank.js";

const BLOCK_MS: Milliseconds = 10;
/** The guard against speech: the tones must have this share of a block's power. */
const MIN_TONE_SHARE = 0.8;
/** Q.144 allows 5 dB between the tones of a compound signal. */
const MAX_TWIST = decibels(10);
/** A gap of 15 ms must be bridged, and can spoil three blocks. */
const BLOCKS_TO_END = 4;

export class LineDetector extends FilterBank {
  private readonly threshold: number;
  private readonly singleFrequency: boolean;
  private tone = 0;
  private missedBlocks = 0;
  private candidate = 0;
  private candidateDuration: Milliseconds = 0;
  private suspected = false;

  /**
   * A tone is a bit mask, with the first frequency as its lowest bit. `onChange` gets a tone once it has lasted its
   * recognition time, and 0 when it ends.
   */
  constructor(
    { frequencies, threshold }: { readonly frequencies: readonly number[]; readonly threshold: number },
    private readonly recognitionTime: (tone: number) => Milliseconds,
    private readonly onChange: (tone: number) => void,
  ) {
    super(frequencies, BLOCK_MS * SAMPLES_PER_MS);
    this.threshold = powerAt(threshold);
    this.singleFrequency = frequencies.length === 1;
  }

  /** Processes the samples, and returns whether any of them may be part of a signal. */
  pushAndCheck(samples: Uint8Array, law: Law = "pcma"): boolean {
    this.suspected = this.candidate !== 0 || this.tone !== 0;
    this.push(samples, law);
    return this.suspected;
  }

  silence(): void {
    this.restart();
    this.candidate = 0;
    if (this.tone !== 0) this.change(0);
  }

  protected blockEnded(total: number): void {
    const tone = this.toneIn(total);
    this.suspected ||= tone !== 0;
    this.candidateDuration = tone === this.candidate ? this.candidateDuration + BLOCK_MS : BLOCK_MS;
    this.candidate = tone;
    if (this.tone !== 0) {
      this.missedBlocks = tone === this.tone ? 0 : this.missedBlocks + 1;
      if (this.missedBlocks === BLOCKS_TO_END) this.change(0);
    }
    // On average a tone starts half a block before the first block that it fills.
    if (this.tone === 0 && tone !== 0 && this.candidateDuration + BLOCK_MS / 2 >= this.recognitionTime(tone))
      this.change(tone);
  }

  private toneIn(total: number): number {
    const first = this.power(0);
    const second = this.singleFrequency ? 0 : this.power(1);
    const floor = Math.max(this.threshold, Math.max(first, second) / MAX_TWIST);
    return first + second < total * MIN_TONE_SHARE ? 0 : (first >= floor ? 1 : 0) | (second >= floor ? 2 : 0);
  }

  private change(tone: number): void {
    this.tone = tone;
    this.missedBlocks = 0;
    this.onChange(tone);
  }
}
