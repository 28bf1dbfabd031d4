/** What the location registers keep (Q.1003 Annex A). Every change is on disk when its promise resolves. */
import type { Instant } from "./runtime.js";

export const basicServices = ["telephony", "fax", "modem", "digital-data"] as const;
export type BasicService = (typeof basicServices)[number];

/** Q.1031 3 a: each data service may have a number of its own. */
export const numberColumns = {
  msisdn: "telephony",
  faxNumber: "fax",
  modemNumber: "modem",
  dataNumber: "digital-data",
} as const satisfies Record<string, BasicService>;
export type NumberColumn = keyof typeof numberColumns;

export const forwardings = ["forwardAlways", "forwardBusy", "forwardNoReply", "forwardUnreachable"] as const;
export type Forwarding = (typeof forwardings)[number];

/** What an operator provisions. A list is words with spaces between, and null is none. */
export interface Subscription extends Readonly<Record<NumberColumn | Forwarding, string | null>> {
  readonly imsi: string;
  readonly msisdn: string;
  readonly services: string | null;
  readonly category: number;
  readonly preference: boolean;
  /** The prefixes of the VLRs where it may register. Null is anywhere. */
  readonly roaming: string | null;
  /** The forwardings that have a number but are not active. */
  readonly forwardingOff: string | null;
  readonly noReplyTime: number | null;
  readonly barIncoming: "all" | "abroad" | null;
  readonly barOutgoing: "all" | "international" | null;
  /** The mobile may not change its barring. */
  readonly barringLocked: boolean;
  readonly k: string | null;
  readonly opc: string | null;
}

export const defaultSubscription = {
  ...{ faxNumber: null, modemNumber: null, dataNumber: null, services: "telephony", category: 10, preference: false },
  ...{ roaming: null, forwardAlways: null, forwardBusy: null, forwardNoReply: null, forwardUnreachable: null },
  ...{ forwardingOff: null, noReplyTime: null, barIncoming: null, barOutgoing: null, barringLocked: false },
  ...{ k: null, opc: null },
} as const satisfies Omit<Subscription, "imsi" | "msisdn">;

export interface Location {
  /** Q.1003 5.5 i), states 1 to 3. `lost` is state 1 after Q.1004 3.2 has failed to find the mobile. */
  readonly state: "unregistered" | "registered" | "forbidden" | "lost";
  readonly vlr: string | null;
  readonly msc: string | null;
  readonly roamingNumber: string | null;
  /** The location is in doubt if this is before the register's last restart. */
  readonly confirmed: Instant;
  /** It comes from a backup, so its mobile is yet to be told to check its services (Q.1004 4.2.2). */
  readonly restored: boolean;
}

export type Subscriber = Subscription & Location;

/** A message that the HLR owes a VLR. It is kept until it has been delivered. */
export interface VlrNotification {
  /** Empty for a reset. */
  readonly imsi: string;
  readonly vlr: string;
  readonly kind: "moved" | "withdrawn" | "changed" | "reset";
  readonly made: Instant;
}

export interface SubscriberProfile {
  readonly msisdn?: string | undefined;
  readonly category?: number | undefined;
  readonly preference?: boolean | undefined;
  readonly teleservices: readonly number[];
  readonly bearerServices: readonly number[];
  /** By SS-Code: those that are registered or active. */
  readonly supplementary: Readonly<
    Record<number, { status: number; number?: string | undefined; noReplyTime?: number | undefined }>
  >;
}

export interface Visitor {
  readonly vlr: string;
  readonly imsi: string;
  readonly tmsi: string | null;
  /** Null until the mobile has been heard. */
  readonly area: string | null;
  readonly hlr: string;
  /** A held one. */
  readonly roamingNumber: string | null;
  readonly detached: boolean;
  readonly heard: Instant;
  readonly confirmed: Instant;
  readonly restored: boolean;
  /** Its HLR has been reset since its last update there. */
  readonly hlrReset: boolean;
  readonly profile: SubscriberProfile;
}

export type VisitorKey = "imsi" | "tmsi" | "roamingNumber";

/** A number belongs to another subscriber, or a new subscriber has none. */
export type ProvisioningError = string;

/** A page starts after the IMSI given, in the order of IMSIs. */
export interface RegisterStore {
  subscriber(imsi: string): Promise<Subscriber | undefined>;
  subscriberAt(number: string): Promise<Subscriber | undefined>;
  searchSubscribers(prefix: string, state: Location["state"] | undefined, limit: number): Promise<Subscriber[]>;
  unconfirmedSubscribers(since: Instant, after: string): Promise<Subscriber[]>;
  /** Adds or changes one, and owes its VLR the change. */
  provision(changes: Partial<Subscription> & { imsi: string }, now: Instant): Promise<ProvisioningError | undefined>;
  withdraw(imsi: string, now: Instant): Promise<boolean>;
  /** A VLR that it leaves is owed `owed`. With `onlyAt`, nothing changes unless it is still there. */
  setLocation(
    imsi: string,
    changes: Partial<Location>,
    options: { notifyOldVlr?: Pick<VlrNotification, "kind" | "made">; onlyIfAtVlr?: string },
  ): Promise<void>;
  queueResets(neighbours: readonly string[], now: Instant): Promise<void>;
  /** A page, in the order of VLR and IMSI. */
  pendingNotifications(after: Pick<VlrNotification, "vlr" | "imsi">): Promise<VlrNotification[]>;
  deleteNotification(notification: VlrNotification): Promise<void>;

  visitor(vlr: string, key: VisitorKey, value: string): Promise<Visitor | undefined>;
  searchVisitors(vlr: string, prefix: string, limit: number): Promise<Visitor[]>;
  /** Those unconfirmed since, or not heard since. */
  staleVisitors(vlr: string, unconfirmedSince: Instant, silentSince: Instant, after: string): Promise<Visitor[]>;
  heldRoamingNumbers(vlr: string): Promise<string[]>;
  /** Only an update at the HLR lifts `hlrReset`, which may have been set since `visitor` was read. */
  keepVisitor(visitor: Visitor, updatedAtHlr?: boolean): Promise<void>;
  deleteVisitor(vlr: string, imsi: string): Promise<void>;
  markHlrReset(vlr: string, hlr: string): Promise<void>;

  /** How many backups have been restored into this store. */
  restorations(): Promise<number>;
}
