/** TS 29.002's codes for basic services (§17.7.9, §17.7.10) and supplementary services (§17.7.5). */
import {
  type BasicService,
  basicServices,
  type Forwarding,
  type ServiceSettings,
} from "../../adapters/contracts/registers.js";

export interface BasicServiceCode {
  readonly teleservice?: number | undefined;
  readonly bearerService?: number | undefined;
}

/** Each of our basic services stands for one elementary basic service group. */
export const basicServiceGroups: Readonly<Record<BasicService, BasicServiceCode>> = {
  telephony: { teleservice: 0x10 },
  fax: { teleservice: 0x60 },
  modem: { bearerService: 0x10 },
  "digital-data": { bearerService: 0x18 },
};

/** The code of the service itself. Version 2 lacks the general bearer services, so it gets those of 9,600 bit/s. */
export function basicServiceCode(service: BasicService, version = 3): BasicServiceCode {
  if (service === "telephony") return { teleservice: 0x11 };
  if (service === "fax") return { teleservice: 0x62 };
  return { bearerService: (service === "modem" ? 0x16 : 0x1e) + Number(version >= 3) };
}

/** The codes that cover each basic service: its own, its group's, and those of the compound groups (TS 22.030). */
const coveringCodes: Readonly<
  Record<BasicService, { teleservices?: readonly number[]; bearerGroups?: readonly number[] }>
> = {
  telephony: { teleservices: [0x11, 0x10, 0x80, 0x00] },
  fax: { teleservices: [0x61, 0x62, 0x60, 0x70, 0x80, 0x00] },
  // Alternate speech and data, and speech followed by data, count as their data.
  modem: { bearerGroups: [0x10, 0x30, 0x40, 0x50, 0x60, 0x00] },
  "digital-data": { bearerGroups: [0x18, 0x38, 0x48, 0x58, 0x68, 0x00] },
};
/** Bits 3 to 1 of a bearer service's code are its rate. */
const BEARER_GROUP = 0xf8;

/** The basic services that a code of a service or a group covers. §8.8.1.4: without a code, all of them. */
export function servicesCoveredBy({ teleservice, bearerService }: BasicServiceCode): readonly BasicService[] {
  return basicServices.filter((service) => {
    const { teleservices, bearerGroups } = coveringCodes[service];
    if (teleservice !== undefined) return teleservices?.includes(teleservice);
    return bearerService === undefined || bearerGroups?.includes(bearerService & BEARER_GROUP);
  });
}

export const SsCode = {
  clip: 0x11,
  clir: 0x12,
  colr: 0x14,
  cfu: 0x21,
  cfb: 0x29,
  cfnry: 0x2a,
  cfnrc: 0x2b,
  multicall: 0x45,
  cug: 0x61,
  baoc: 0x92,
  boic: 0x93,
  boicExHc: 0x94,
  baic: 0x9a,
  bicRoam: 0x9b,
  emlpp: 0xa1,
} as const;

export type ForwardingService = {
  readonly name: string;
  readonly code: number;
  readonly forwarding: Forwarding;
  readonly reason: number;
};
export type BarringService = {
  readonly name: string;
  readonly code: number;
  readonly barring: "barIncoming" | "barOutgoing";
  readonly value: NonNullable<ServiceSettings["barIncoming" | "barOutgoing"]>;
};
export type SupplementaryService = ForwardingService | BarringService;

/** The services that a mobile controls. A forwarding's `reason` is bits 4 and 3 of ForwardingOptions. */
export const supplementaryServices: readonly SupplementaryService[] = [
  { name: "forward-always", code: SsCode.cfu, forwarding: "forwardAlways", reason: 3 },
  { name: "forward-busy", code: SsCode.cfb, forwarding: "forwardBusy", reason: 1 },
  { name: "forward-no-reply", code: SsCode.cfnry, forwarding: "forwardNoReply", reason: 2 },
  { name: "forward-unreachable", code: SsCode.cfnrc, forwarding: "forwardUnreachable", reason: 0 },
  { name: "bar-outgoing", code: SsCode.baoc, barring: "barOutgoing", value: "all" },
  { name: "bar-outgoing-international", code: SsCode.boic, barring: "barOutgoing", value: "international" },
  {
    name: "bar-outgoing-international-except-home",
    code: SsCode.boicExHc,
    barring: "barOutgoing",
    value: "international-except-home",
  },
  { name: "bar-incoming", code: SsCode.baic, barring: "barIncoming", value: "all" },
  { name: "bar-incoming-abroad", code: SsCode.bicRoam, barring: "barIncoming", value: "abroad" },
];

/** The group codes, each with the range of the codes that it stands for. */
export const ssGroups = [
  { name: "forward-all", code: 0x20, last: 0x2f },
  { name: "forward-conditional", code: 0x28, last: 0x2f },
  { name: "bar-all", code: 0x90, last: 0x9f },
  { name: "bar-all-outgoing", code: 0x91, last: 0x98 },
  { name: "bar-all-incoming", code: 0x99, last: 0x9f },
  { name: "line-identification", code: 0x10, last: 0x17 },
  { name: "all", code: 0x00, last: 0xff },
] as const;

/** Whether `given`, the code of a service or of a group, stands for the service `code`. */
export const ssCovers = (given: number, code: number): boolean =>
  code >= given && code <= (ssGroups.find((group) => group.code === given)?.last ?? given);

/** The bits of SS-Status. `inUse` is the mask for registered or active. */
export const SsStatus = { quiescent: 8, provisioned: 4, registered: 2, active: 1, inUse: 3 } as const;

/** TS 23.011: an active service does not operate while it is quiescent. */
export const isOperative = (status: number): boolean =>
  (status & (SsStatus.active | SsStatus.quiescent)) === SsStatus.active;

/** Bit 7 of ForwardingOptions: the forwarding mobile's number may be presented. Version 2 lacks it. */
export const REDIRECTING_PRESENTATION = 0x40;
/** The range of the no reply condition timer, in seconds. */
export const NoReplyTime = { shortest: 5, longest: 30 } as const;
export const withinNoReplyRange = (time: number): number =>
  Math.min(NoReplyTime.longest, Math.max(NoReplyTime.shortest, Math.round(time)));

/** The values of MAP's AbsentSubscriberReason and NotReachableReason. */
export const AbsentSubscriberReason = { detached: 0, restrictedArea: 1 } as const;
export const NotReachableReason = { purged: 0, detached: 1, restrictedArea: 2, notRegistered: 3 } as const;

/** MAP has no parameter for preference (Q.1002 4.5), so any eMLPP priority above the lowest stands for it. */
export const EmlppPriority = { lowest: 4, preferred: 3 } as const;
