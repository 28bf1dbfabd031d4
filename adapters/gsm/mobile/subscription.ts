/** Checks whether an MS may make or receive a call. */
import type { Failure } from "../../../mappings/events.js";
import type { VlrRecord } from "../../contracts/msc.js";
import type { BasicService } from "../../contracts/registers.js";
import { QueueRank } from "./cell.js";
import type { MobileLeg } from "./leg.js";
import type { Service } from "./mapping.js";

/** A call of each service needs a subscription to one of these basic services. */
const basicServicesFor: Readonly<Record<Service, readonly BasicService[]>> = {
  telephony: ["telephony"],
  "voiceband-data": ["fax", "modem"],
  "digital-data": ["digital-data"],
};

export const isSubscribedTo = ({ services }: VlrRecord, service: Service): boolean =>
  basicServicesFor[service].some((basic) => services.includes(basic));

/**
 * Returns why the call is refused: for its service (Q.1031 4 b) or, once the cell is known, for preference (Q.1002
 * 4.5).
 */
export function refusalOf({ trunk, vlrRecord, service, firstCell, rank }: MobileLeg): Failure | undefined {
  if (!trunk.context.settings.services.includes(service)) return "bearer-not-supported";
  if (!vlrRecord || !isSubscribedTo(vlrRecord, service)) return "not-subscribed";
  return firstCell?.preference && !vlrRecord.preference && rank !== QueueRank.emergency ? "preference-only" : undefined;
}
