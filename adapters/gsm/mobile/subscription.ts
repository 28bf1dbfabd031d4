/** Whether a mobile may have a call, in either direction. */
import type { Failure } from "../../../mappings/events.js";
import type { VlrRecord } from "../../contracts/msc.js";
import type { BasicService } from "../../contracts/registers.js";
import { QueueRank } from "./cell.js";
import type { MobileLeg } from "./leg.js";
import type { Service } from "./mapping.js";

/** The subscription needs one of them. */
const basicServicesFor: Readonly<Record<Service, readonly BasicService[]>> = {
  telephony: ["telephony"],
  "voiceband-data": ["fax", "modem"],
  "digital-data": ["digital-data"],
};

export const isSubscribedTo = ({ services }: VlrRecord, service: Service): boolean =>
  basicServicesFor[service].some((basic) => services.includes(basic));

/** Q.1031 4 b, and once the mobile's cell is known Q.1002 4.5. */
export function refusalOf({ trunk, vlrRecord, service, firstCell, rank }: MobileLeg): Failure | undefined {
  if (!trunk.context.settings.services.includes(service)) return "bearer-not-supported";
  if (!vlrRecord || !isSubscribedTo(vlrRecord, service)) return "not-subscribed";
  return firstCell?.preference && !vlrRecord.preference && rank !== QueueRank.emergency ? "preference-only" : undefined;
}
