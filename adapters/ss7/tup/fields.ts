/** The indicators and numbers inside TUP messages (Q.723 §3). */
import {
  type Address,
  type CallingIdentity,
  type ClosedUserGroup,
  E164,
  type Nature,
  type PartyNumber,
} from "../../../mappings/events.js";
import { splitAtSt } from "../../common/codec/digits.js";
import type { TupNumber } from "./codec.js";

/** §3.3.1, the message indicators of IAM and IAI. */
export const IamIndicators = {
  nature: 0x003,
  satellite: 0x00c,
  oneSatellite: 0x004,
  check: 0x030,
  checkShift: 4,
  echoSuppressor: 0x040,
  incomingInternational: 0x080,
  redirected: 0x100,
  digitalPath: 0x200,
  no7AllTheWay: 0x400,
} as const;

/** §3.6.1, the message indicators of ACM. */
export const AcmIndicators = {
  type: 0x03,
  free: 0x04,
  echoSuppressor: 0x08,
  forwarded: 0x10,
  no7AllTheWay: 0x20,
} as const;

/** §3.5.1, the request type indicators of GRQ. */
export const RequestType = { category: 0x01, calling: 0x02, original: 0x04 } as const;

export const MAX_ADDRESS_SIGNALS = 16;
const MAX_NUMBER_SIGNALS = 15;
const RESTRICTED = 0x04;
const INCOMPLETE = 0x08;
/** §3.3.2, the closed user group call indicator. Codes 0 and 1 are an ordinary call and a successful check. */
const GroupCall = { mask: 3, outgoingAccess: 2, noOutgoingAccess: 3 } as const;

const natures: readonly Nature[] = ["subscriber", "unknown", "national", "international"];

export function natureOf(indicators: number): Nature {
  return natures[indicators & IamIndicators.nature] as Nature;
}

/** TUP cannot say "unknown": such a number leaves as a subscriber's, to be analysed as dialled. */
export function natureCode(nature: Nature): number {
  return nature === "international" ? 3 : nature === "national" ? 2 : 0;
}

export function readNumber(number: TupNumber | undefined): CallingIdentity | undefined {
  const digits = splitAtSt(number?.signals ?? "").digits;
  if (!number || digits === "") return undefined;
  return {
    digits,
    nature: natureOf(number.flags),
    plan: E164,
    restricted: (number.flags & RESTRICTED) !== 0,
    incomplete: (number.flags & INCOMPLETE) !== 0,
  };
}

/** An original called address has no presentation indicator: its other bits are spare. */
export function readOriginal(number: TupNumber | undefined): PartyNumber | undefined {
  const read = readNumber(number);
  return read && { digits: read.digits, nature: read.nature, plan: read.plan, restricted: false };
}

/** The interlock code's four octets cross in the order in which they came. */
export function readClosedUserGroup(field: Buffer | undefined): ClosedUserGroup | undefined {
  const kind = (field?.[0] ?? 0) & GroupCall.mask;
  if (!field || kind < GroupCall.outgoingAccess) return undefined;
  return { interlock: field.toString("hex", 1).toUpperCase(), outgoingAccess: kind === GroupCall.outgoingAccess };
}

/** A group whose interlock code is missing gets code 0, so that its restriction still holds. */
export function writeClosedUserGroup(group: ClosedUserGroup | undefined): Buffer | undefined {
  if (!group) return undefined;
  const kind = group.outgoingAccess ? GroupCall.outgoingAccess : GroupCall.noOutgoingAccess;
  return Buffer.of(kind, ...Buffer.from(group.interlock ?? "00000000", "hex"));
}

/** A number too long for its field is left out, since a part of it would be another number. */
export function writeNumber(number: (Address & Partial<CallingIdentity>) | undefined): TupNumber | undefined {
  if (!number || number.digits.length > MAX_NUMBER_SIGNALS) return undefined;
  return {
    flags: natureCode(number.nature) | (number.restricted ? RESTRICTED : 0) | (number.incomplete ? INCOMPLETE : 0),
    signals: number.digits,
  };
}
