/** The neutral vocabulary. Each adapter turns its own signals into these events and back. */
import { flag, integer, oneOf, type Values } from "./domains.js";

export const natures = ["international", "national", "subscriber", "unknown", "network-specific"] as const;
export type Nature = (typeof natures)[number];

export interface Address {
  /** 0-9, and A-E for the spare signals and codes 11 and 12. Never ST or filler. */
  readonly digits: string;
  readonly nature: Nature;
  /** The numbering plan (Q.763 §3.9 d): 1 is E.164. */
  readonly plan: number;
}

export const E164 = 1;

export const e164 = (digits: string): Address => ({ digits, nature: "international", plan: E164 });

export interface CallingIdentity extends Address {
  readonly restricted: boolean;
}

/** A message in its own system's terms. Only a leg of the same system looks inside. */
export interface Carried {
  readonly system: string;
  readonly message: unknown;
}

export const setupDetails = {
  category: oneOf(
    "unknown",
    "operator-french",
    "operator-english",
    "operator-german",
    "operator-russian",
    "operator-spanish",
    "operator-national",
    "ordinary",
    "priority",
    "data",
    "test",
    "payphone",
  ),
  priority: oneOf("routine", "safety", "urgency", "distress"),
  bearer: oneOf("speech", "audio-3k1", "unrestricted-64k", "other"),
  traffic: oneOf("voice", "data"),
  satellites: integer(0, 3),
  echoControl: flag,
};

export const forwardingReasons = ["unknown", "busy", "no-reply", "unconditional", "not-reachable"] as const;
export type ForwardingReason = (typeof forwardingReasons)[number];

/** A forwarding that this gateway performed. */
export interface Forwarding {
  readonly original: Address;
  readonly from: Address;
  readonly reason: ForwardingReason;
  /** The forwarding party lets its number be shown. */
  readonly presented: boolean;
}

export interface Setup extends Readonly<Values<typeof setupDetails>> {
  readonly kind: "setup";
  readonly called: Address;
  /** No digits will follow. */
  readonly complete: boolean;
  readonly calling?: CallingIdentity | undefined;
  /** `pending` holds the call until a continuity event, which makes it `proved`. */
  readonly continuity: "not-checked" | "pending" | "proved";
  /** The pending check is of the caller's own circuit, and needs a loop at its far end. */
  readonly loop?: boolean | undefined;
  /** The called party is to pay. Only Brazilian R2 says so. */
  readonly collect?: boolean | undefined;
  /** The hop counter as received (Q.764 2.17). */
  readonly hops?: number | undefined;
  /** The release that ends the call if it would leave its own system, as a compatibility instruction may demand. */
  readonly ifInterworking?: Release | undefined;
  /** The Q.931 bearer capability, without identifier and length. */
  readonly bearerCapability?: Uint8Array | undefined;
  /** How many times the call has been forwarded, here and at earlier exchanges. */
  readonly forwardings: number;
  readonly forwarding?: Forwarding | undefined;
  /** The number first called, where an earlier exchange gave it and lets it be shown. */
  readonly original?: Address | undefined;
  /** The number that `called`, a roaming number, stands for (Q.1031 3 b). */
  readonly dialled?: Address | undefined;
  /** The number that a roaming number stands for, where an earlier exchange gave it. */
  readonly dialledBefore?: Address | undefined;
  /** Where the call is known to have begun: at this exchange, or elsewhere in its country. */
  readonly source?: "local" | "national" | undefined;
  /** The caller has an ISDN access. */
  readonly isdn?: boolean | undefined;
  readonly carried?: Carried | undefined;
}

export interface Digits {
  readonly kind: "digits";
  readonly digits: string;
  readonly complete: boolean;
}

/** The speech path so far has been proved. A failed check is a release. */
export interface Continuity {
  readonly kind: "continuity";
}

/** Asks the caller's side for the calling identity. If it is `required`, silence ends the call. */
export interface Identify {
  readonly kind: "identify";
  readonly required: boolean;
}

export interface Identity {
  readonly kind: "identity";
  readonly calling: CallingIdentity | undefined;
}

export const calledPartyDetails = {
  status: oneOf("unknown", "free"),
  charge: oneOf("unknown", "charge", "no-charge"),
  payphone: flag,
};
export type CalledParty = Readonly<Values<typeof calledPartyDetails>>;

export const progressDetails = {
  ...calledPartyDetails,
  stage: oneOf("address-complete", "alerting", "in-band", "other"),
  /** The tone that the gateway must play to the caller, because the far side plays none. */
  tone: oneOf("none", "ringing"),
};

export interface Progress extends Readonly<Values<typeof progressDetails>> {
  readonly kind: "progress";
  /** The called party has an ISDN access. */
  readonly isdn?: boolean | undefined;
  readonly carried?: Carried | undefined;
}

export interface Answer extends CalledParty {
  readonly kind: "answer";
  /** The signal itself said nothing of charging. */
  readonly assumed?: boolean;
  readonly carried?: Carried | undefined;
}

/** A suspend by the network is a clear-back, and its resume a re-answer. */
export interface SuspendOrResume<Kind extends "suspend" | "resume"> {
  readonly kind: Kind;
  readonly by: "network" | "user";
  readonly carried?: Carried | undefined;
}

/** The failures that the gateway detects by itself. mappings/failures.yaml gives each its cause. */
export const failures = [
  "invalid-number",
  "unallocated-number",
  "no-route",
  "barred-route",
  "gateway-congested",
  "no-circuit",
  "no-channel",
  "national-congestion",
  "international-congestion",
  "collect-refused",
  "seizure-unanswered",
  "access-refused",
  "bearer-not-supported",
  "called-barred",
  "called-not-authorized",
  "called-unknown",
  "called-busy",
  "called-no-carrier",
  "calling-no-carrier",
  "calling-barred",
  "not-subscribed",
  "preference-only",
  "mobile-absent",
  "page-unanswered",
  "mobile-not-responding",
  "no-reply",
  "roaming-number-unallocated",
  "wrong-mobile",
  "register-failure",
  "radio-congestion",
  "radio-failure",
  "handover-failed",
  "duration-limit",
  "cleared-back",
  "handover-over",
  "continuity-failed",
  "continuity-timeout",
  "setup-timeout",
  "answer-timeout",
  "clear-back-timeout",
  "suspend-timeout",
  "forwarding-loop",
  "redirected",
  "pre-empted",
  "dual-seizure",
  "circuit-reset",
  "circuit-blocked",
  "far-end-congested",
  "hop-limit",
  "test-complete",
  "unknown-message",
  "unknown-parameter",
  "link-lost",
  "protocol-error",
  "operator",
  "shutdown",
  "restart",
  "ended-unseen",
  "internal-error",
] as const;
export type Failure = (typeof failures)[number];

export const releaseDetails = {
  /** The cause value (Q.850 §2.2.5). */
  cause: integer(0, 127),
  /** Where the cause arose (Q.850 §2.2.3). */
  location: integer(0, 15),
  /** The failure behind the release, which says more than the cause can. */
  reason: oneOf("none", ...failures),
  /** `local`: the gateway itself refuses the call. `remote`: the called side or a later exchange does. */
  origin: oneOf("local", "remote"),
  /** What the call may try before it gives up. */
  retry: oneOf("never", "same-trunk", "next-trunk", "new-address"),
};

export interface Release extends Readonly<Values<typeof releaseDetails>> {
  readonly kind: "release";
  /** The number to which the call is to be redirected (Q.1032 clause 6). */
  readonly newAddress?: Address | undefined;
  /** The forwarding that the called party has set for a call that ends in this way. */
  readonly forward?: (Omit<Forwarding, "original"> & { readonly to: Address }) | undefined;
  readonly carried?: Carried | undefined;
}

/** A signal that changes no state. Without a `meaning`, it passes only to another leg of its own system. */
export interface Information {
  readonly kind: "information";
  readonly meaning?: "forward-transfer" | "metering" | undefined;
  readonly carried?: Carried | undefined;
}

export type CallEvent =
  | Setup
  | Digits
  | Continuity
  | Identify
  | Identity
  | Progress
  | Answer
  | SuspendOrResume<"suspend">
  | SuspendOrResume<"resume">
  | Release
  | Information;

export type EventOf<Kind extends CallEvent["kind"]> = Extract<CallEvent, { kind: Kind }>;

/** `forward` is away from the caller. */
export const direction = oneOf("forward", "backward");
