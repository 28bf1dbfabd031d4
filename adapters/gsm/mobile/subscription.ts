/** Whether a mobile may have a call, in either direction. */
import type { Failure } from "../../../mappings/events.js";
import type { VlrRecord } from "../../contracts/msc.js";
import type { BasicService } from "../../contracts/registers.js";
import { Rank } from "./cell.js";
import type { MobileLeg } from "./leg.js";
import type { Service } from "./mapping.js";

/** The subscription needs one of them. */
const needed: Readonly<Record<Service, readonly BasicService[]>> = {
  telephony: ["telephony"],
  "voiceband-data": ["fax", "modem"],
  "digital-data": ["digital-data"],
};

export const subscribes = ({ services }: VlrRecord, service: Service): boolean =>
  needed[service].some((basic) => services.includes(basic));

/** Q.1031 4 b, and once the mobile's cell is known Q.1002 4.5. */
export function obstacleTo({ trunk, mobile, service, firstCell, rank }: MobileLeg): Failure | undefined {
  if (!trunk.context.settings.services.includes(service)) return "bearer-not-supported";
  if (!mobile || !subscribes(mobile, service)) return "not-subscribed";
  return firstCell?.preference && !mobile.preference && rank !== Rank.emergency ? "preference-only" : undefined;
}
