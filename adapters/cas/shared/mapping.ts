/** The tables that mappings/r2.yaml and mappings/no5.yaml both have. */
import { flag, integer, oneOf } from "../../../mappings/domains.js";
import { releaseDetails, setupDetails } from "../../../mappings/events.js";
import type { Mapping, MappingSchema } from "../../../mappings/table.js";
import { progressTones } from "../../contracts/bearer.js";

/** A register signal's number. Signal 10 is the digit 0. */
export const signalNumber = integer(1, 15);
export const tone = oneOf("none", ...progressTones);

const { category, bearer } = setupDetails;
const { cause, location, reason, origin, retry } = releaseDetails;
export const releaseConditions = { cause, location, reason, origin };
export const releaseResults = { cause, location, reason, retry };

export const casTables = {
  "receive-language": { when: { signal: signalNumber }, gives: { category } },
  "send-language": { when: { category }, gives: { signal: signalNumber } },
  "send-bearer": { when: { bearer }, gives: { accept: flag } },
  "send-suspend": { when: { by: oneOf("network", "user") }, gives: { clearBack: flag } },
} as const satisfies MappingSchema["tables"];

export type CasMapping = Mapping<{ name: string; tables: typeof casTables }>;
