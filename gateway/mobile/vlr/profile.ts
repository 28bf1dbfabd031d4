/** The subscriber data as the VLR keeps them (Q.1003 A.4), and their changes by insert and delete subscriber data. */
import type { VlrRecord } from "../../../adapters/contracts/msc.js";
import {
  type SubscriberProfile,
  basicServices as services,
  type Visitor,
} from "../../../adapters/contracts/registers.js";
import type { ArgumentOf } from "../../../adapters/ss7/map/operations.js";
import { basicServiceCodes, EmlppPriority, SsStatus, supplementaryServices } from "../service-codes.js";

const ORDINARY_CATEGORY = 10;

export const EMPTY_PROFILE: SubscriberProfile = { teleservices: [], bearerServices: [], supplementary: {} };

export function withInsertedData(
  before: SubscriberProfile,
  data: ArgumentOf<"insertSubscriberData">,
): SubscriberProfile {
  const supplementary = { ...before.supplementary };
  for (const { forwarding, barring } of data.services ?? []) {
    const { ssCode, features } = forwarding ?? barring ?? {};
    const { status = 0, forwardedToNumber, noReplyTime } = features?.[0] ?? {};
    if (ssCode === undefined) continue;
    if (status & SsStatus.inUse) supplementary[ssCode] = { status, number: forwardedToNumber?.digits, noReplyTime };
    else delete supplementary[ssCode];
  }
  const level = data.services?.find(({ precedence }) => precedence)?.precedence?.maximum;
  return {
    preference: level === undefined ? before.preference : level !== EmlppPriority.lowest,
    msisdn: data.msisdn?.digits ?? before.msisdn,
    category: data.category ?? before.category,
    teleservices: [...new Set([...before.teleservices, ...(data.teleservices ?? [])])],
    bearerServices: [...new Set([...before.bearerServices, ...(data.bearerServices ?? [])])],
    supplementary,
  };
}

export function withDeletedData(
  before: SubscriberProfile,
  { basicServices = [], ssCodes = [] }: ArgumentOf<"deleteSubscriberData">,
): SubscriberProfile {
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

/** A basic service code whose low bits are 0 stands for its whole group (TS 29.002 §17.7.9 and §17.7.10). */
function covers(codes: readonly number[], code: number | undefined, groupMask: number): boolean {
  return code !== undefined && codes.some((held) => held === code || held === (code & groupMask) || held === 0);
}

export function vlrRecordOf({ imsi, tmsi, area, detached, profile }: Visitor, areaInDoubt: boolean): VlrRecord {
  const { msisdn, category = ORDINARY_CATEGORY, preference = false, teleservices, bearerServices } = profile;
  const active = (name: string): SubscriberProfile["supplementary"][number] | undefined => {
    const entry = profile.supplementary[supplementaryServices.find((service) => service.name === name)?.code ?? -1];
    return entry && entry.status & SsStatus.active ? entry : undefined;
  };
  const noReply = active("forward-no-reply");
  return {
    imsi,
    tmsi,
    detached,
    msisdn,
    category,
    preference,
    area: areaInDoubt ? null : area,
    services: services.filter((service) => {
      const { teleservice, bearerService } = basicServiceCodes[service];
      return covers(teleservices, teleservice, 0xf0) || covers(bearerServices, bearerService, 0xf8);
    }),
    barOutgoing: active("bar-outgoing") ? "all" : active("bar-outgoing-international") ? "international" : undefined,
    forwarding: {
      busy: active("forward-busy")?.number,
      "no-reply": noReply?.number,
      "not-reachable": active("forward-unreachable")?.number,
    },
    noReplyTime: noReply?.noReplyTime && noReply.noReplyTime * 1000,
  };
}
