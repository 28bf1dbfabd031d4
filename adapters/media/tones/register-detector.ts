/** Receives two-of-six signals within the limits of Q.455 and Q.154. */
import { pairOf, signalOf, type TwoOfSix } from "./codes.js";
import { decibels, FilterBank, powerAt } from "./filter-bank.js";

/** Between the 7 dB that must be accepted and the 20 dB that must not. */
const TWIST = decibels(12);
/** Of the weaker tone over any third. */
const MARGIN = decibels(6);
/** A signal lasts while its pair keeps this share of the power that it was recognised with. */
const HOLD = decibels(-8);
/** A block this much quieter is no short gap, so the signal ends without waiting for a second. */
const GONE = decibels(-15);

export class RegisterDetector extends FilterBank {
  private readonly threshold: number;
  private signal = 0;
  private pair: readonly [number, number] = [0, 0];
  private strength = 0;
  private missed = false;
  private candidate = 0;
  private candidateShare = 0;

  /** `heard` gets each signal as it is recognised, and 0 as it ends. */
  constructor(
    private readonly code: TwoOfSix,
    private readonly heard: (signal: number) => void,
  ) {
    super(code.frequencies, code.block);
    this.threshold = powerAt(code.threshold);
  }

  silence(): void {
    this.restart();
    this.candidate = 0;
    if (this.signal !== 0) this.change(0);
  }

  protected blockEnded(total: number): void {
    if (this.signal === 0) {
      this.seek(total);
      return;
    }
    const { powers, pair, strength } = this;
    const held = (powers[pair[0]] as number) + (powers[pair[1]] as number) >= strength * HOLD;
    if (!held && (this.missed || total < strength * GONE)) this.change(0);
    else this.missed = !held;
  }

  private seek(total: number): void {
    const { powers, threshold } = this;
    const first = this.strongest(-1, -1);
    const second = this.strongest(first, -1);
    const strong = powers[first] as number;
    const weak = powers[second] as number;
    const signal = strong >= threshold / 4 && strong <= weak * TWIST ? signalOf(first, second) : 0;
    const share = (strong + weak) / total;
    const lasted = signal !== 0 && signal === this.candidate && share + this.candidateShare >= this.code.presence;
    this.candidate = signal;
    this.candidateShare = share;
    if (!lasted || weak < threshold) return;
    if ((powers[this.strongest(first, second)] as number) * MARGIN > weak) return;
    this.pair = pairOf(signal);
    this.strength = strong + weak;
    this.change(signal);
  }

  private strongest(without: number, norThis: number): number {
    const { powers } = this;
    let best = -1;
    for (let index = 0; index < powers.length; index++) {
      if (index === without || index === norThis) continue;
      if (best < 0 || (powers[index] as number) > (powers[best] as number)) best = index;
    }
    return best;
  }

  private change(signal: number): void {
    this.signal = signal;
    this.candidate = 0;
    this.missed = false;
    this.heard(signal);
  }
}
