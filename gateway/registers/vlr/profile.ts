/** The subscriber's data as the VLR keeps them (Q.1003 A.4). */
import type { Profile } from "../../../adapters/contracts/registers.js";
import type { ArgumentOf } from "../../../adapters/map/operations.js";
import { Status } from "../service-codes.js";

export const EMPTY_PROFILE: Profile = { teleservices: [], bearerServices: [], supplementary: {} };

export function inserted(before: Profile, data: ArgumentOf<"insertSubscriberData">): Profile {
  const supplementary = { ...before.supplementary };
  for (const { forwarding, barring } of data.services ?? []) {
    const { ssCode, features } = forwarding ?? barring ?? {};
    const { status = 0, forwardedToNumber, noReplyTime } = features?.[0] ?? {};
    if (ssCode === undefined) continue;
    if (status & Status.inUse) supplementary[ssCode] = { status, number: forwardedToNumber?.digits, noReplyTime };
    else delete supplementary[ssCode];
  }
  return {
    msisdn: data.msisdn?.digits ?? before.msisdn,
    category: data.category ?? before.category,
    teleservices: [...new Set([...before.teleservices, ...(data.teleservices ?? [])])],
    bearerServices: [...new Set([...before.bearerServices, ...(data.bearerServices ?? [])])],
    supplementary,
  };
}

export function deleted(
  before: Profile,
  { basicServices = [], ssCodes = [] }: ArgumentOf<"deleteSubscriberData">,
): Profile {
  return {
    ...before,
    teleservices: before.teleservices.filter((code) => !basicServices.some(({ teleservice }) => teleservice === code)),
    bearerServices: before.bearerServices.filter(
      (code) => !basicServices.some(({ bearerService }) => bearerService === code),
    ),
    supplementary: Object.fromEntries(
      Object.entries(before.supplementary).filter(([code]) => !ssCodes.includes(Number(code))),
    ),
  };
}
