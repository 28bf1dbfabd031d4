/** Checks whether an MS may make or receive a call. */

import type { ActiveForwarding, ForwardingCondition, VlrRecord } from "../../../adapters/contracts/msc.js";
import { QueueRank, type Service } from "../../../adapters/contracts/ran.js";
import type { BasicService } from "../../../adapters/contracts/registers.js";
import type { Failure } from "../../../mappings/events.js";
import type { MobileLeg } from "./leg.js";

/** A call of each service needs a subscription to one of these basic services. */
const basicServicesFor: Readonly<Record<Service, readonly BasicService[]>> = {
  telephony: ["telephony"],
  "voiceband-data": ["fax", "modem"],
  "digital-data": ["digital-data"],
};

/** The subscribed basic services that a call may be of. The link does not tell fax from a modem. */
export const basicServicesOf = ({ services }: VlrRecord, service: Service): BasicService[] =>
  basicServicesFor[service].filter((basic) => services.includes(basic));

export const isSubscribedTo = (record: VlrRecord, service: Service): boolean =>
  basicServicesOf(record, service).length > 0;

export function forwardingOf(
  { vlrRecord, service }: MobileLeg,
  condition: ForwardingCondition,
): ActiveForwarding | undefined {
  return (
    vlrRecord && basicServicesOf(vlrRecord, service).flatMap((basic) => vlrRecord.forwarding(basic, condition) ?? [])[0]
  );
}

/**
 * Returns why the call is refused: for its service (Q.1031 4 b) or, once the cell is known, for preference (Q.1002
 * 4.5).
 */
export function refusalOf({ trunk, vlrRecord, service, firstCell, rank }: MobileLeg): Failure | undefined {
  const offered =
    trunk.context.settings.services.includes(service) && (firstCell?.radio.services.includes(service) ?? true);
  if (!offered) return "bearer-not-supported";
  if (!vlrRecord || !isSubscribedTo(vlrRecord, service)) return "not-subscribed";
  return firstCell?.preference && !vlrRecord.preference && rank !== QueueRank.emergency ? "preference-only" : undefined;
}
