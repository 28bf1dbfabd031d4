/** The ABCD codes of a trunk's line signals: which bits count, and whether the configured codes are usable. */
import type { Report } from "../../contracts/system.js";
import type { LineSignal, R2Settings } from "./settings.js";

type LineCodes = R2Settings["lineCodes"];

const AB = 0b1100;

/** Q.421: bits c and d mean nothing, unless the trunk's own codes differ in them. */
export function significantBits(codes: LineCodes): number {
  return new Set(Object.values(codes).map((code) => code & ~AB)).size > 1 ? 0b1111 : AB;
}

/** Sets of signals that can arrive in the same state, and so need different codes. */
const mustDiffer: readonly (readonly LineSignal[])[] = [
  ["idle", "seizure", "blocking"],
  ["idle", "seizure", "acknowledgement"],
  ["idle", "acknowledgement", "answer", "forcedRelease"],
  ["idle", "answer", "clearBack", "forcedRelease"],
  ["seizure", "clearForward"],
];

export function checkLineCodes(codes: LineCodes, report: Report): void {
  for (const signals of mustDiffer) {
    for (const signal of signals) {
      const first = signals.find((other) => codes[other] === codes[signal]);
      if (first !== signal) report.error(["lineCodes"], `${first} and ${signal} have the same bits`);
    }
  }
}
