/** The tables of mappings/tup.yaml, and their columns. */
import { flag, integer, oneOf, or, orCarried } from "../../../mappings/domains.js";
import { calledPartyDetails, direction, releaseDetails, setupDetails } from "../../../mappings/events.js";
import type { Mapping, MappingSchema } from "../../../mappings/table.js";
import { carrierFor } from "../../common/codec/carried.js";
import type { TupMessage } from "./codec.js";

/** The unsuccessful backward signals of Q.723 §3.7, and the Chinese busy signals (SLB, STB). */
export const failureSignals = [
  "SEC",
  "CGC",
  "NNC",
  "ADI",
  "CFL",
  "SSB",
  "UNN",
  "LOS",
  "SST",
  "ACB",
  "DPN",
  "MPR",
  "SLB",
  "STB",
] as const;

const categoryCode = integer(0, 63);
const addressCompleteType = integer(0, 3);
const answer = oneOf("ANC", "ANN", "ANU");
const releaseSignal = oneOf(...failureSignals, "EUM", "CLF", "CBK");
const { category, priority, traffic, bearer } = setupDetails;
const { cause, location, reason, origin, retry } = releaseDetails;

export const tupSchema = {
  name: "tup",
  tables: {
    "receive-category": { when: { category: categoryCode }, gives: { category, traffic } },
    "send-category": { when: { category, priority, interworking: flag }, gives: { category: orCarried(categoryCode) } },
    "receive-path": { when: { digital: flag }, gives: { bearer } },
    "send-path": { when: { bearer }, gives: { digital: flag } },
    "send-continuity": { when: { proved: flag }, gives: { previousCircuit: flag } },
    "receive-address-complete": { when: { type: addressCompleteType, free: flag }, gives: calledPartyDetails },
    "send-address-complete": { when: calledPartyDetails, gives: { type: addressCompleteType, free: flag } },
    "receive-answer": { when: { signal: answer }, gives: { charge: calledPartyDetails.charge } },
    "send-answer": { when: calledPartyDetails, gives: { signal: answer } },
    "send-suspend": { when: { direction, by: oneOf("network", "user") }, gives: { clearBack: flag } },
    "receive-release": { when: { signal: releaseSignal }, gives: { cause, location, reason, retry } },
    "send-release": {
      when: { cause, location, reason, origin, received: or(releaseSignal, "none") },
      gives: { signal: oneOf(...failureSignals) },
    },
  },
} as const satisfies MappingSchema;

export type TupMapping = Mapping<typeof tupSchema>;

export const { carry, carriedBy } = carrierFor<TupMessage>(tupSchema.name);
