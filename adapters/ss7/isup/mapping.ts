/** The tables of mappings/isup.yaml, and their columns. */
import { flag, integer, name, oneOf, orCarried } from "../../../mappings/domains.js";
import {
  calledPartyDetails,
  direction,
  forwardingReasons,
  progressDetails,
  releaseDetails,
  setupDetails,
} from "../../../mappings/events.js";
import type { Mapping, MappingSchema } from "../../../mappings/table.js";
import { carrierFor } from "../../common/codec/carried.js";
import type { IsupMessage } from "./codec.js";

const octet = integer(0, 255);
const twoBits = integer(0, 3);
const event = integer(0, 127);
const interworking = flag;
const forwardedOn = oneOf(...forwardingReasons);
const { category, priority, traffic, bearer } = setupDetails;
const { cause, location, reason, origin, retry } = releaseDetails;
const carriedCause = { cause: orCarried(cause), location: orCarried(location) };

export const isupSchema = {
  name: "isup",
  tables: {
    "receive-category": { when: { category: octet }, gives: { category, traffic } },
    "send-category": { when: { category, priority }, gives: { category: orCarried(octet) } },
    "receive-medium": { when: { medium: octet }, gives: { bearer } },
    "send-medium": { when: { bearer, traffic }, gives: { medium: orCarried(octet) } },
    "receive-called-party": {
      when: { charge: twoBits, status: twoBits, category: twoBits },
      gives: calledPartyDetails,
    },
    "send-charge": { when: { interworking, ...calledPartyDetails }, gives: { charge: orCarried(twoBits) } },
    "send-called-party": {
      when: { interworking, ...calledPartyDetails },
      gives: { status: orCarried(twoBits), category: orCarried(twoBits), interworking: orCarried(integer(0, 1)) },
    },
    "receive-event": { when: { event }, gives: { stage: progressDetails.stage, forwardedOn } },
    "send-event": {
      when: { interworking, stage: progressDetails.stage, status: progressDetails.status, forwardedOn },
      gives: { event: orCarried(event) },
    },
    "receive-answer": { when: { charge: twoBits }, gives: { charge: calledPartyDetails.charge } },
    "send-answer": { when: { interworking, ...calledPartyDetails }, gives: { indicators: orCarried(flag) } },
    "receive-release": { when: { cause, location, newAddress: flag }, gives: { ...carriedCause, reason, retry } },
    "send-release": {
      when: { direction, interworking, caller: name, cause, location, reason, origin },
      gives: carriedCause,
    },
  },
} as const satisfies MappingSchema;

export type IsupMapping = Mapping<typeof isupSchema>;

export const { carry, carriedBy } = carrierFor<IsupMessage>(isupSchema.name);
