/** The tables of mappings/sip.yaml and their columns, and what one SIP leg tells another. */
import { type Domain, flag, integer, oneOf, or, orCarried } from "../../../mappings/domains.js";
import {
  type Address,
  type CallEvent,
  type Carried,
  calledPartyDetails,
  forwardingReasons,
  progressDetails,
  releaseDetails,
  setupDetails,
} from "../../../mappings/events.js";
import type { Mapping, MappingSchema } from "../../../mappings/table.js";
import { carrierFor } from "../../common/codec/carried.js";
import type { PortabilityParameters } from "../../common/codec/routing-number.js";

const { category, priority, traffic } = setupDetails;
const { cause, location, reason, retry } = releaseDetails;
const provisional = integer(101, 199);
const failure = integer(300, 699);
const forwardingReason = oneOf(...forwardingReasons);
const withoutStatus = oneOf("BYE", "CANCEL", "timeout", "transport");

/** What ends a call: a final status, a request, or the lack of any response. */
export type Ending = number | "BYE" | "CANCEL" | "timeout" | "transport";

const message: Domain<Ending> = {
  expected: `${failure.expected}, or ${withoutStatus.expected}`,
  parse: (text) => failure.parse(text) ?? withoutStatus.parse(text),
};

export const cpcs = oneOf("none", "unknown", "ordinary", "operator", "priority", "data", "test", "payphone");
export const languages = oneOf("none", "fr", "en", "de", "ru", "es");
/** RFC 3261 §20.26. */
export const priorityHeaders = oneOf("none", "non-urgent", "normal", "urgent", "emergency");
/** RFC 5806 §4. */
const diversionReasons = [
  ...(["unknown", "user-busy", "no-answer", "unavailable", "unconditional", "time-of-day"] as const),
  ...(["do-not-disturb", "deflection", "follow-me", "out-of-service", "away"] as const),
];
/** RFC 4458 §2.2. */
const diversionCauses = ["302", "404", "408", "480", "486", "487", "503"] as const;
export const historyCauses = oneOf(...diversionCauses);
export const diversionWords = oneOf(...diversionReasons, ...diversionCauses);

export const sipSchema = {
  name: "sip",
  tables: {
    procedure: {
      when: {},
      gives: {
        interworked: flag,
        satellites: setupDetails.satellites,
        from: oneOf("network-provided", "unverified"),
        earlyProgress: integer(0, 30),
        earlyMediaHeader: flag,
        announcement: integer(1, 180),
        handling: oneOf("optional", "required"),
        bandwidth: oneOf("none", "payload", "packets"),
      },
    },
    "receive-category": { when: { cpc: cpcs, language: languages }, gives: { category, traffic } },
    "send-category": { when: { category }, gives: { cpc: cpcs, language: languages } },
    "receive-priority": { when: { header: priorityHeaders }, gives: { priority: flag } },
    "send-priority": { when: { priority, category }, gives: { header: priorityHeaders } },
    "receive-diversion": { when: { why: diversionWords }, gives: { reason: forwardingReason } },
    "send-diversion": {
      when: { reason: forwardingReason },
      gives: { diversion: oneOf(...diversionReasons), historyInfo: historyCauses },
    },
    "receive-progress": {
      when: { status: provisional, media: flag },
      gives: {
        stage: or(progressDetails.stage, "none"),
        status: calledPartyDetails.status,
        charge: calledPartyDetails.charge,
      },
    },
    "send-progress": {
      when: {
        progress: oneOf("proceeding", "alerting", "in-band", "forwarded", "failing", "relayed"),
        inBand: flag,
        isup: flag,
      },
      gives: { status: or(orCarried(provisional), "none"), earlyMedia: orCarried(flag) },
    },
    "receive-release": { when: { message, bearerWarning: flag, newAddress: flag }, gives: { cause, reason, retry } },
    "receive-location": { when: { class: oneOf("none", "3xx", "4xx", "5xx", "6xx") }, gives: { location } },
    "receive-cause": {
      when: { message, cause, location },
      gives: { cause: orCarried(cause), location: orCarried(location), reason, retry },
    },
    "relay-release": { when: { status: failure }, gives: { status: or(orCarried(integer(400, 699)), "cause") } },
    "send-release": {
      when: { cause, location, reason, newAddress: flag, ccbs: flag },
      gives: { status: or(failure, "class") },
    },
  },
} as const satisfies MappingSchema;

export type SipMapping = Mapping<typeof sipSchema>;

/** What an INVITE said that no neutral event can. */
export interface RelayedInvite {
  readonly kind: "invite";
  readonly maxForwards: number;
  /** The display name of From, and its user if that is no telephone number. */
  readonly name: string;
  readonly user: string | undefined;
  readonly anonymous: boolean;
  /** A trusted peer vouched for the calling number. */
  readonly asserted: boolean;
  /** The forwarding parties that asked for privacy. A setup has room only for the first and the last. */
  readonly hidden: readonly Address[];
  readonly ported: PortabilityParameters | undefined;
}

export type Relayed =
  | RelayedInvite
  /** `explained`: the response gave a Q.850 cause. */
  | { readonly kind: "response"; readonly status: number; readonly explained: boolean }
  /** An early address complete, which no response stands for. */
  | { readonly kind: "implied" }
  /** A BYE or CANCEL whose Reason gave a SIP status, such as 200 for a call answered elsewhere (RFC 3326 §3.1). */
  | { readonly kind: "clearing"; readonly status: number };

export const { carriedBy: relayedBy } = carrierFor<Relayed>(sipSchema.name);

/** `body` is the event that the message's ISUP body stands for. */
export function relay(message: Relayed, body?: Extract<CallEvent, { carried?: unknown }>): Carried {
  return { system: sipSchema.name, message, also: body?.carried };
}
