/** A CPG that comes before the ACM, from an exchange whose trunk has `acceptEarlyCpg`. */
import { type IsupMessage, typeCode } from "./codec.js";
import { draftFrom } from "./draft.js";
import { backwardIndicators, Code } from "./parameters.js";

/** The event indicator (Q.763 §3.21). */
const Event = { alerting: 1, inBand: 3 } as const;
const SUBSCRIBER_FREE = 1;

/**
 * The ACM that the CPG implies. While digits may still follow, only alerting or in-band information shows that the
 * exchange has the whole number.
 */
export function impliedAcm(cpg: IsupMessage, numberComplete: boolean): IsupMessage | undefined {
  const event = cpg.octet(Code.eventInformation) & 0x7f;
  if (!numberComplete && event !== Event.alerting && event !== Event.inBand) return undefined;
  const status = event === Event.alerting ? SUBSCRIBER_FREE : undefined;
  const draft = draftFrom();
  draft.putWord(Code.backwardIndicators, backwardIndicators.write({ status }, cpg.word(Code.backwardIndicators)));
  return draft.toMessage({ cic: cpg.cic, code: typeCode("ACM"), type: "ACM" });
}
