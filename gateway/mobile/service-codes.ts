/** TS 29.002's codes for basic services (§17.7.9, §17.7.10) and supplementary services (§17.7.5). */
import type { BasicService, Forwarding } from "../../adapters/contracts/registers.js";

export const basicServiceCodes: Readonly<Record<BasicService, { teleservice?: number; bearerService?: number }>> = {
  telephony: { teleservice: 0x11 },
  fax: { teleservice: 0x62 },
  modem: { bearerService: 0x17 },
  "digital-data": { bearerService: 0x1f },
};

export type SupplementaryService = { readonly name: string; readonly code: number } & (
  | { readonly forwarding: Forwarding; readonly reason: number }
  | { readonly barring: "barIncoming" | "barOutgoing"; readonly value: "all" | "abroad" | "international" }
);

/** Each service has its SS-Code. A forwarding's `reason` is bits 4 and 3 of ForwardingOptions. */
export const supplementaryServices: readonly SupplementaryService[] = [
  { name: "forward-always", code: 0x21, forwarding: "forwardAlways", reason: 3 },
  { name: "forward-busy", code: 0x29, forwarding: "forwardBusy", reason: 1 },
  { name: "forward-no-reply", code: 0x2a, forwarding: "forwardNoReply", reason: 2 },
  { name: "forward-unreachable", code: 0x2b, forwarding: "forwardUnreachable", reason: 0 },
  { name: "bar-outgoing", code: 0x92, barring: "barOutgoing", value: "all" },
  { name: "bar-outgoing-international", code: 0x93, barring: "barOutgoing", value: "international" },
  { name: "bar-incoming", code: 0x9a, barring: "barIncoming", value: "all" },
  { name: "bar-incoming-abroad", code: 0x9b, barring: "barIncoming", value: "abroad" },
];

/** The bits of SS-Status. `inUse` is the mask for registered or active. */
export const SsStatus = { provisioned: 4, registered: 2, active: 1, inUse: 3 } as const;

/** The values of MAP's AbsentSubscriberReason and NotReachableReason. */
export const AbsentSubscriberReason = { detached: 0, restrictedArea: 1 } as const;
export const NotReachableReason = { purged: 0, detached: 1, notRegistered: 3 } as const;

/** MAP has no parameter for preference (Q.1002 4.5), so any eMLPP priority above the lowest stands for it. */
export const EmlppPriority = { lowest: 4, preferred: 3 } as const;
