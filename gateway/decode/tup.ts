/** Describes a TUP message as named fields. */
import { decodeTup, type TupNumber } from "../../adapters/ss7/tup/codec.js";
import { AcmIndicators, IamIndicators, natureOf, readNumber } from "../../adapters/ss7/tup/fields.js";
import type { Decoded } from "./decoded.js";
import { addressFields } from "./isup.js";

function numberFields(name: string, number: TupNumber | undefined): Record<string, unknown> {
  const decoded = readNumber(number);
  return decoded
    ? { [name]: decoded.digits, [`${name}Nature`]: decoded.nature, [`${name}Restricted`]: decoded.restricted }
    : {};
}

function indicatorsOf(type: string, indicators: number): Record<string, unknown> {
  const has = (mask: number): boolean => (indicators & mask) !== 0;
  if (type === "ACM") {
    const charge = ["no indication", "charge", "no charge", "payphone"][indicators & AcmIndicators.type];
    return { charge, free: has(AcmIndicators.free) };
  }
  if (type !== "IAM" && type !== "IAI") return {};
  return {
    calledNature: natureOf(indicators),
    satellite: has(IamIndicators.satellite),
    check: (indicators & IamIndicators.check) >> IamIndicators.checkShift,
    echoSuppressor: has(IamIndicators.echoSuppressor),
    redirected: has(IamIndicators.redirected),
    digitalPath: has(IamIndicators.digitalPath),
  };
}

export function describeTup(bytes: Buffer, sls: number, pointCodeBits: 14 | 24): Decoded {
  const { type, signals, calling, original, group, body, facility, closedUserGroup, ...rest } = decodeTup(
    bytes,
    sls,
    pointCodeBits,
  );
  const called = signals === undefined ? {} : addressFields("called", signals);
  return {
    layer: "tup",
    type,
    summary: [type, called.called].filter(Boolean).join(" "),
    ...rest,
    ...called,
    ...indicatorsOf(type, rest.indicators ?? 0),
    ...numberFields("calling", calling),
    ...numberFields("original", original),
    ...group,
    facility: facility?.toString("hex"),
    closedUserGroup: closedUserGroup?.toString("hex"),
    body: body?.toString("hex") || undefined,
  };
}
