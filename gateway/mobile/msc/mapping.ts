/** The tables and columns of mappings/mobile.yaml. */
import { services } from "../../../adapters/contracts/ran.js";
import { flag, integer, oneOf, or, orCarried } from "../../../mappings/domains.js";
import { progressDetails, releaseDetails, setupDetails } from "../../../mappings/events.js";
import type { MappingSchema } from "../../../mappings/table.js";

const service = oneOf(...services);
const { category, priority, bearer, traffic } = setupDetails;
const { cause, location, reason } = releaseDetails;
const { stage, status, charge, tone } = progressDetails;

export const mobileSchema = {
  name: "mobile",
  tables: {
    "receive-category": { when: { category: integer(0, 255), emergency: flag }, gives: { category, priority } },
    "receive-service": { when: { service }, gives: { bearer, traffic } },
    "send-service": { when: { bearer, dataNumber: flag }, gives: { service: or(service, "refuse") } },
    "receive-progress": { when: { message: oneOf("alerting", "connect") }, gives: { status, charge, tone } },
    "send-progress": {
      when: { stage, status, isdn: flag },
      gives: { message: oneOf("alerting", "progress"), channel: oneOf("now", "at-answer") },
    },
    "receive-release": { when: { cause }, gives: { cause: orCarried(cause), location } },
    "send-release": { when: { cause, reason }, gives: { cause: orCarried(cause) } },
    forwarding: { when: { cause, reason }, gives: { condition: oneOf("none", "busy", "no-reply", "not-reachable") } },
  },
} as const satisfies MappingSchema;
