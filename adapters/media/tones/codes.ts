/** The frequencies, sending levels and receiver limits of R2 and No. 5 signals. */
import type { RegisterCode } from "../../contracts/bearer.js";

export interface TwoOfSix {
  readonly frequencies: readonly number[];
  /** The sending level of each tone, in dBm0. */
  readonly level: number;
  /** The receiver's block, in samples. At this size the neighbouring frequency is two bins away, at a null. */
  readonly blockSize: number;
  /** The receiver's threshold in dBm0, a little below the weakest tone that must be accepted. */
  readonly threshold: number;
  /**
   * The pair's shares of the power in two successive blocks must add up to this, out of a possible 2. It sets the
   * shortest burst that is recognised.
   */
  readonly minPresence: number;
}

/** R2's sending and receiving limits: Q.454 and Q.455. */
const r2 = { level: -8, blockSize: 133, threshold: -39, minPresence: 1.2 };

export const registerCodes: Readonly<Record<RegisterCode, TwoOfSix>> = {
  "r2-forward": { ...r2, frequencies: [1380, 1500, 1620, 1740, 1860, 1980] },
  "r2-backward": { ...r2, frequencies: [1140, 1020, 900, 780, 660, 540] },
  // No. 5's sending and receiving limits: Q.153 and Q.154.
  no5: { level: -7, blockSize: 80, threshold: -20, minPresence: 1.45, frequencies: [700, 900, 1100, 1300, 1500, 1700] },
};

/** Q.441 Table 5: the signal's number is the lower frequency's index plus the higher one's weight. */
const WEIGHTS = [0, 1, 2, 4, 7, 11];

/** The signal that two frequencies make, given by their indices. */
export function signalOf(first: number, second: number): number {
  return Math.min(first, second) + (WEIGHTS[Math.max(first, second)] as number);
}

/** The indices of a signal's two frequencies. */
export function pairOf(signal: number): readonly [number, number] {
  const higher = WEIGHTS.findLastIndex((weight) => weight <= signal);
  return [signal - (WEIGHTS[higher] as number), higher];
}

/** No. 5's line signals, f1 and f2: Q.141, Q.143 and Q.144. */
export const lineTones = { frequencies: [2400, 2600], level: -9, threshold: -22 } as const;

/** The continuity check tone: Q.724 §7.5.1. */
export const checkTone = { frequencies: [2000], level: -12, threshold: -20 } as const;
