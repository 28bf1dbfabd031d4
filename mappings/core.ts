/** The schemas of the mappings that belong to no signalling system. */
import { flag, hexDigits, name, oneOf, or } from "./domains.js";
import { failures, releaseDetails, restrictions, setupDetails } from "./events.js";
import type { MappingSchema } from "./table.js";

const { cause, location, origin, retry } = releaseDetails;

export const failuresSchema = {
  name: "failures",
  tables: { causes: { when: { reason: oneOf(...failures) }, gives: { cause, location, origin, retry } } },
} as const satisfies MappingSchema;

/** The errors of sendRoutingInfo by their TS 29.002 names, then the ways of getting no answer. */
export const interrogationErrors = [
  "unknownSubscriber",
  "numberChanged",
  "absentSubscriber",
  "busySubscriber",
  "noSubscriberReply",
  "callBarred",
  "forwardingViolation",
  "cug-Reject",
  "roamingNotAllowed",
  "bearerServiceNotProvisioned",
  "teleserviceNotProvisioned",
  "facilityNotSupported",
  "or-NotAllowed",
  "systemFailure",
  "dataMissing",
  "unexpectedDataValue",
  "timeout",
  "unreachable",
  "aborted",
  "badReply",
] as const;
export type InterrogationError = (typeof interrogationErrors)[number];

export const errorDetails = [
  "none",
  "restrictedArea",
  "busySubscriber",
  "incomingCallsBarredWithinCUG",
  "subscriberNotMemberOfCUG",
  "requestedBasicServiceViolatesCUG-Constraints",
] as const;
export type ErrorDetail = (typeof errorDetails)[number];

export const interrogationSchema = {
  name: "interrogation",
  tables: {
    outcomes: {
      when: { error: oneOf(...interrogationErrors), detail: oneOf(...errorDetails) },
      gives: { cause, location },
    },
  },
} as const satisfies MappingSchema;

export const DEFAULT_SERVICE = "telephony";

export const servicesSchema = {
  name: "services",
  tables: {
    services: {
      when: { service: name, bearer: setupDetails.bearer },
      gives: {
        accept: flag,
        cause,
        location,
        teleservice: or(hexDigits(2), "none"),
        bearerService: or(hexDigits(2), "none"),
      },
    },
    restrictions: { when: { restriction: oneOf(...restrictions), signalling: name }, gives: { accept: flag } },
  },
} as const satisfies MappingSchema;
