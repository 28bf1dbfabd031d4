/** Receives two-of-six signals within the limits of Q.455 and Q.154. */
import { pairOf, signalOf, type TwoOfSix } from "./codes.js";
import { decibels, FilterBank, powerAt } from "./filter-bank.js";

/** The largest difference between the two tones. 7 dB must be accepted, and 20 dB must be rejected. */
const MAX_TWIST = decibels(12);
/** The weaker tone of the pair must exceed every other frequency by this much. */
const THIRD_TONE_MARGIN = decibels(6);
/** A signal lasts while its pair keeps this share of the power that it was recognised with. */
const HOLD_LEVEL = decibels(-8);
/** A block this much quieter than the signal is no short gap, so the signal ends without a second such block. */
const RELEASE_LEVEL = decibels(-15);
const ALL_SIX = 0b11_1111;

export class RegisterDetector extends FilterBank {
  private readonly threshold: number;
  private signal = 0;
  private pair: readonly [number, number] = [0, 0];
  private recognisedPower = 0;
  private missed = false;
  private candidate = 0;
  private candidateShare = 0;

  /** `onChange` gets each signal when it is recognised, and 0 when it ends. */
  constructor(
    private readonly code: TwoOfSix,
    private readonly onChange: (signal: number) => void,
  ) {
    super(code.frequencies, code.blockSize);
    this.threshold = powerAt(code.threshold);
  }

  silence(): void {
    this.restart();
    this.candidate = 0;
    if (this.signal !== 0) this.change(0);
  }

  protected blockEnded(total: number): void {
    if (this.signal === 0) {
      this.recognise(total);
      return;
    }
    const { pair, recognisedPower } = this;
    const held = this.power(pair[0]) + this.power(pair[1]) >= recognisedPower * HOLD_LEVEL;
    if (!held && (this.missed || total < recognisedPower * RELEASE_LEVEL)) this.change(0);
    else this.missed = !held;
  }

  /** Recognises a signal when the same pair is the strongest in two successive blocks. */
  private recognise(total: number): void {
    const { threshold } = this;
    const first = this.strongest(ALL_SIX);
    const second = this.strongest(ALL_SIX & ~(1 << first));
    const strong = this.power(first);
    const weak = this.power(second);
    const signal = strong >= threshold / 4 && strong <= weak * MAX_TWIST ? signalOf(first, second) : 0;
    const share = (strong + weak) / total;
    const persisted = signal !== 0 && signal === this.candidate && share + this.candidateShare >= this.code.minPresence;
    this.candidate = signal;
    this.candidateShare = share;
    if (!persisted || weak < threshold) return;
    const third = this.strongest(ALL_SIX & ~(1 << first) & ~(1 << second));
    if (this.power(third) * THIRD_TONE_MARGIN > weak) return;
    this.pair = pairOf(signal);
    this.recognisedPower = strong + weak;
    this.change(signal);
  }

  private change(signal: number): void {
    this.signal = signal;
    this.candidate = 0;
    this.missed = false;
    this.onChange(signal);
  }
}
