/** The frequencies and levels of R2 and No. 5 signals, and what a receiver must make of them. */
import type { RegisterCode } from "../../contracts/bearer.js";

export interface TwoOfSix {
  readonly frequencies: readonly number[];
  /** Of each tone as it is sent, in dBm0. */
  readonly level: number;
  /** Samples in a block of the receiver: the next frequency is then two bins away, at a null. */
  readonly block: number;
  /** In dBm0, a little below the weakest tone that must be accepted. */
  readonly threshold: number;
  /** How many blocks' worth of the last two must be the pair's. It sets the shortest burst that counts. */
  readonly presence: number;
}

/** Q.454 and Q.455. */
const r2 = { level: -8, block: 133, threshold: -39, presence: 1.2 };

export const registerCodes: Readonly<Record<RegisterCode, TwoOfSix>> = {
  "r2-forward": { ...r2, frequencies: [1380, 1500, 1620, 1740, 1860, 1980] },
  "r2-backward": { ...r2, frequencies: [1140, 1020, 900, 780, 660, 540] },
  // Q.153 and Q.154.
  no5: { level: -7, block: 80, threshold: -20, presence: 1.45, frequencies: [700, 900, 1100, 1300, 1500, 1700] },
};

/** Q.441 Table 5: the signal's number is the lower frequency's index plus the higher one's weight. */
const WEIGHTS = [0, 1, 2, 4, 7, 11];

export function signalOf(first: number, second: number): number {
  return Math.min(first, second) + (WEIGHTS[Math.max(first, second)] as number);
}

export function pairOf(signal: number): readonly [number, number] {
  const higher = WEIGHTS.findLastIndex((weight) => weight <= signal);
  return [signal - (WEIGHTS[higher] as number), higher];
}

/** Q.141, Q.143 and Q.144. */
export const lineTones = { frequencies: [2400, 2600], level: -9, threshold: -22 } as const;

/** Q.724 §7.5.1. */
export const checkTone = { frequencies: [2000], level: -12, threshold: -20 } as const;
