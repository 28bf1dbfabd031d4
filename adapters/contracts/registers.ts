/** The data of the HLR and the VLR (Q.1003 Annex A), and their store. Most property names are column names. */
import type { Instant } from "./runtime.js";

export const basicServices = ["telephony", "fax", "modem", "digital-data"] as const;
export type BasicService = (typeof basicServices)[number];

/** The basic service of each number column. Each data service may have a number of its own (Q.1031 3 a). */
export const numberColumns = {
  msisdn: "telephony",
  faxNumber: "fax",
  modemNumber: "modem",
  dataNumber: "digital-data",
} as const satisfies Record<string, BasicService>;
export type NumberColumn = keyof typeof numberColumns;

export const forwardings = ["forwardAlways", "forwardBusy", "forwardNoReply", "forwardUnreachable"] as const;
export type Forwarding = (typeof forwardings)[number];

export const outgoingBarrings = ["all", "international", "international-except-home"] as const;

/** The forwarding and barring of one basic service. */
export interface ServiceSettings extends Readonly<Record<Forwarding, string | null>> {
  /** The forwardings that have a forwarded-to number but are deactivated. */
  readonly forwardingOff: string | null;
  readonly noReplyTime: number | null;
  readonly barIncoming: "all" | "abroad" | null;
  readonly barOutgoing: (typeof outgoingBarrings)[number] | null;
}

/** The data that an operator provisions. A list is a string of words separated by spaces; null means none. */
export interface Subscription extends ServiceSettings, Readonly<Record<NumberColumn, string | null>> {
  readonly imsi: string;
  readonly services: string | null;
  readonly category: number;
  readonly preference: boolean;
  /** The global title prefixes of the VLRs at which the subscriber may register. Null allows every VLR. */
  readonly roaming: string | null;
  /** The subscriber may not change the barring from the mobile. */
  readonly barringLocked: boolean;
  readonly k: string | null;
  readonly opc: string | null;
  /** The card is a USIM, so a VLR of MAP version 3 gets quintuplets. */
  readonly usim: boolean;
  /** Where a data service differs from the `ServiceSettings` above, as words such as `fax.forwardBusy=33199001234`. */
  readonly exceptions: string | null;
}

export const defaultSubscription = {
  msisdn: null,
  faxNumber: null,
  modemNumber: null,
  dataNumber: null,
  services: "telephony",
  category: 10,
  preference: false,
  roaming: null,
  forwardAlways: null,
  forwardBusy: null,
  forwardNoReply: null,
  forwardUnreachable: null,
  forwardingOff: null,
  noReplyTime: null,
  barIncoming: null,
  barOutgoing: null,
  barringLocked: false,
  k: null,
  opc: null,
  usim: false,
  exceptions: null,
} as const satisfies Omit<Subscription, "imsi">;

/** Drops the exceptions to these settings. An operator who gives a setting gives it for every basic service. */
export function exceptionsWithout(exceptions: string | null, settings: readonly string[]): string | null {
  const kept = exceptions?.split(" ").filter((word) => !settings.includes(word.split(/[.=]/)[1] as string));
  return kept?.join(" ") || null;
}

/** Where the HLR believes a subscriber to be. */
export interface Location {
  /** States 1 to 3 of Q.1003 5.5 i). `lost` is state 1, after the search of Q.1004 3.2 has not found the mobile. */
  readonly state: "unregistered" | "registered" | "forbidden" | "lost";
  readonly vlr: string | null;
  readonly msc: string | null;
  /** The VLR's own reference to the mobile, in hex, which goes with each request to that VLR. */
  readonly lmsi: string | null;
  readonly roamingNumber: string | null;
  /** When the location was last confirmed. The location is in doubt if that was before the HLR's last restart. */
  readonly confirmed: Instant;
  /** The row comes from a backup, and the mobile has yet to be told to check its services (Q.1004 4.2.2). */
  readonly restored: boolean;
}

export interface AuthenticationState {
  /** SEQ of the last quintuplet that was issued (TS 33.102 Annex C.1.1). */
  readonly sequence: number;
}

export type Subscriber = Subscription & Location & AuthenticationState;

/** A message that the HLR must send to a VLR. It stays in the table `notices` until it has been delivered. */
export interface VlrNotification {
  /** The IMSI is empty in a reset, which concerns every subscriber. */
  readonly imsi: string;
  readonly vlr: string;
  readonly kind: "moved" | "withdrawn" | "changed" | "reset";
  readonly made: Instant;
  /** The LMSI that the mobile had at a VLR which it has left. */
  readonly lmsi?: string | null;
}

/** The state of a supplementary service for one basic service group. */
export interface ServiceState {
  /** SS-Status. */
  readonly status: number;
  /** The forwarded-to number, in international form. */
  readonly number?: string | undefined;
  readonly noReplyTime?: number | undefined;
  /** The forwarding mobile's number may not be presented. */
  readonly withheld?: true | undefined;
  /** The subscription option of CLIP or CLIR. */
  readonly option?: number | undefined;
}

/** The subscriber data that a VLR has received from the HLR. It is stored as JSON. */
export interface SubscriberProfile {
  readonly msisdn?: string | undefined;
  readonly category?: number | undefined;
  readonly preference?: boolean | undefined;
  readonly teleservices: readonly number[];
  readonly bearerServices: readonly number[];
  /** The supplementary services by SS-Code: the state for telephony, and in `groups` each state that differs from it. */
  readonly supplementary: Readonly<
    Record<number, ServiceState & { readonly groups?: Partial<Record<BasicService, ServiceState>> | undefined }>
  >;
  /** The bits of ODB-GeneralData and of ODB-HPLMN-Data that are set. */
  readonly operatorBarring?: { readonly general: readonly number[]; readonly home: readonly number[] } | undefined;
  /** The HLR has forbidden this VLR's area, for a feature that it lacks or for its radio access. */
  readonly roamingRestricted?: true | undefined;
  readonly accessRestricted?: true | undefined;
}

/** A VLR's stored record of a mobile. */
export interface Visitor {
  readonly vlr: string;
  readonly imsi: string;
  readonly tmsi: string | null;
  /** The location area. Null until the VLR has had radio contact with the mobile. */
  readonly area: string | null;
  readonly hlr: string;
  /** The roaming number (MSRN) that the mobile holds for its whole stay. Numbers allocated per call are not stored. */
  readonly roamingNumber: string | null;
  readonly detached: boolean;
  /** When the VLR last had radio contact with the mobile. */
  readonly heard: Instant;
  readonly confirmed: Instant;
  readonly restored: boolean;
  /** The mobile's HLR has sent a reset since the mobile's last location update at that HLR. */
  readonly hlrReset: boolean;
  readonly profile: SubscriberProfile;
}

export type VisitorKey = "imsi" | "tmsi" | "roamingNumber";

/** Why a subscriber cannot be provisioned: for example, one of its numbers belongs to another subscriber. */
export type ProvisioningError = string;

/**
 * The store of the HLR and the VLR. Every change is on disk when its promise resolves. A method with an `after`
 * parameter returns one page of rows, in IMSI order, starting after that IMSI.
 */
export interface RegisterStore {
  subscriber(imsi: string): Promise<Subscriber | undefined>;
  /** Finds a subscriber by any of its numbers. */
  subscriberAt(number: string): Promise<Subscriber | undefined>;
  searchSubscribers(prefix: string, state: Location["state"] | undefined, limit: number): Promise<Subscriber[]>;
  unconfirmedSubscribers(since: Instant, after: string): Promise<Subscriber[]>;
  /** Adds or changes a subscriber, and queues a notification of the change for its VLR. */
  provision(changes: Partial<Subscription> & { imsi: string }, now: Instant): Promise<ProvisioningError | undefined>;
  withdraw(imsi: string, now: Instant): Promise<boolean>;
  /**
   * Changes a subscriber's location. If the subscriber leaves a VLR, `notifyOldVlr` is queued for that VLR. With
   * `onlyIfAtVlr`, nothing changes unless the subscriber is still registered there.
   */
  setLocation(
    imsi: string,
    changes: Partial<Location & AuthenticationState>,
    options: { notifyOldVlr?: Pick<VlrNotification, "kind" | "made">; onlyIfAtVlr?: string },
  ): Promise<void>;
  /** Queues a reset for each of `neighbours`, and for each VLR at which a subscriber is registered. */
  queueResets(neighbours: readonly string[], now: Instant): Promise<void>;
  /** Returns one page of notifications, in order of VLR and then IMSI. */
  pendingNotifications(after: Pick<VlrNotification, "vlr" | "imsi">): Promise<VlrNotification[]>;
  deleteNotification(notification: VlrNotification): Promise<void>;

  visitor(vlr: string, key: VisitorKey, value: string): Promise<Visitor | undefined>;
  searchVisitors(vlr: string, prefix: string, limit: number): Promise<Visitor[]>;
  /** Returns visitors that are unconfirmed or silent since these times, or detached but holding a roaming number. */
  staleVisitors(vlr: string, unconfirmedSince: Instant, silentSince: Instant, after: string): Promise<Visitor[]>;
  heldRoamingNumbers(vlr: string): Promise<string[]>;
  /** Saves a visitor. Only `updatedAtHlr` clears `hlrReset`, since a reset may have come after `visitor` was read. */
  keepVisitor(visitor: Visitor, updatedAtHlr?: boolean): Promise<void>;
  deleteVisitor(vlr: string, imsi: string): Promise<void>;
  markHlrReset(vlr: string, hlr: string): Promise<void>;

  /** Counts the backups that have been restored into this store. */
  restorations(): Promise<number>;
}
