/** Reads an INVITE as a setup event, and writes a setup event as an INVITE (RFC 3398 7.2.1.1 and 8.2.1.1). */
import type { Address, Failure, Setup } from "../../../mappings/events.js";
import { priorityOf } from "../../common/circuit/priority.js";
import type { SipRequest } from "../message/message.js";
import { decimal } from "../message/text.js";
import type { Header } from "../message/writer.js";
import { type Content, type LegContext, type Profile, procedureOf } from "./context.js";
import { originalInTo, readForwarded, writeForwarded } from "./diversion.js";
import { assertedUri, readCaller, readCategory, writeCaller } from "./identity.js";
import { eventIn, insistsOnIsup, isupPartOf, readIsup, releaseIfInterworking, writeIsup } from "./isup-body.js";
import { type RelayedInvite, relay, relayedBy } from "./mapping.js";
import { contextOf, international, numberAt, partyUriOf, uriOf } from "./numbers.js";
import { portabilityParameters, readPortability } from "./portability.js";
import { hasRestriction, readPrivacy, shown, spreadRestrictions, withoutRestricted } from "./privacy.js";

/** RFC 3261 §8.1.1.6. */
const MAX_FORWARDS = 70;
/** The hop counter has five bits, and this gateway takes one hop from what it receives. */
const MAX_HOPS = 32;
const NONE: readonly Address[] = [];
const SETUP = ["setup"] as const;

export interface Invitation extends Content {
  readonly uri: string;
  readonly to: string;
  /** Without its tag. */
  readonly from: string;
  readonly maxForwards: number;
}

/** Each is a host, with its port if it has one. */
export interface Hosts {
  readonly local: string;
  readonly peer: string;
}

export function readInvite(invite: SipRequest, bearer: Setup["bearer"], leg: LegContext): Setup | Failure {
  const { profile, call } = leg;
  const body = readIsup(invite, SETUP, leg);
  leg.bodyRefused = !body && insistsOnIsup(invite, profile);
  if (leg.bodyRefused) return "protocol-error";
  const maxForwards = decimal(invite.headers.get("max-forwards")) ?? MAX_FORWARDS;
  // A gateway that keeps the two counts apart is an endpoint, which takes even a request with 0 (RFC 4475 §3.3.11).
  if (maxForwards === 0 && profile.settings.hopFactor > 0) return "hop-limit";
  const called = numberAt(invite.uri, profile);
  if (!called) return "invalid-number";

  const privacy = readPrivacy(invite.headers);
  const assertion = assertedUri(invite, profile);
  const { calling, additionalCalling, name, user, anonymous, asserted } = readCaller(
    invite,
    assertion,
    privacy.identity,
    body,
    profile,
  );
  const {
    forwardings,
    diversion,
    original,
    redirecting,
    hidden = NONE,
  } = readForwarded(invite, privacy.history, body, leg);
  const { category, traffic } = body ?? readCategory(invite, assertion, profile, call);
  const { interworked, satellites } = procedureOf(profile);
  const ported = readPortability(invite.uri, profile);
  const setup: Setup = {
    kind: "setup",
    called: body && isSameAddress(body.called, called, profile) ? body.called : called,
    complete: true,
    calling,
    additionalCalling,
    category,
    traffic,
    priority: priorityOf(category, profile.settings),
    bearer: body?.bearer ?? bearer,
    satellites: body?.satellites ?? satellites,
    echoControl: body?.echoControl ?? false,
    continuity: "not-checked",
    hops: hopsOf(maxForwards, body, profile),
    forwardings,
    diversion,
    original: original ?? (forwardings === 0 ? originalInTo(invite, privacy.history, profile) : undefined),
    redirecting,
    dialled: undefined,
    portability: ported && { routingNumber: ported.routingNumber },
    allInternational: !body,
    source: body?.source ?? (isForeign(calling, profile) ? "international" : "national"),
    interworked: body?.interworked ?? interworked,
    isupAllTheWay: body?.isupAllTheWay ?? !interworked,
    isupPreference: body ? body.isupPreference : interworked ? "not-required" : "preferred",
    carried: relay({ kind: "invite", maxForwards, name, user, anonymous, asserted, hidden, ported }, body),
  };
  return body ? { ...body, ...setup, ifInterworking: releaseIfInterworking(body) } : setup;
}

const isForeign = (calling: Address | undefined, { countryCode }: Profile): boolean =>
  calling?.nature === "international" && countryCode !== undefined && !calling.digits.startsWith(countryCode);

/** A URI cannot give every nature or plan, so the IAM's own are kept where the Request-URI has the same number. */
function isSameAddress(inBody: Address, inUri: Address, profile: Profile): boolean {
  if (inUri.nature !== "international") return inBody.digits === inUri.digits;
  const { digits, nature } = international(inBody, profile);
  return nature === "international" && digits === inUri.digits;
}

/**
 * The next exchange gets one hop less than this, which is the Max-Forwards that is left, divided and rounded down.
 * An IAM that has no hop counter is given none, so that it leaves as it came.
 */
function hopsOf(maxForwards: number, body: Setup | undefined, { settings }: Profile): number | undefined {
  if (settings.hopFactor === 0 || (body && body.hops === undefined)) return body?.hops;
  return Math.min(Math.ceil(maxForwards / settings.hopFactor), body?.hops ?? MAX_HOPS);
}

/** Whether the INVITE is of a priority caller, who is admitted in an overload. */
export function urgent(profile: Profile, invite: SipRequest): boolean {
  if (!profile.settings.trusted) return false;
  const part = isupPartOf(invite);
  const body = part && eventIn(part, profile);
  const { category } =
    typeof body === "object" && body.kind === "setup"
      ? body
      : readCategory(invite, assertedUri(invite, profile), profile, undefined);
  return category === "priority";
}

export function writeInvite(received: Setup, { local, peer }: Hosts, leg: LegContext): Invitation | Failure {
  const { profile } = leg;
  const carried = relayedBy(received);
  const relayed = carried?.kind === "invite" ? carried : undefined;
  const maxForwards = maxForwardsOf(received, relayed, profile);
  if (maxForwards === undefined) return "hop-limit";

  const hidden = relayed?.hidden ?? NONE;
  const restricted = hidden.length > 0 || hasRestriction(received);
  const setup = restricted ? spreadRestrictions(received, hidden) : received;
  leg.calledCountry = received.calledCountry;
  leg.withholding = restricted && !profile.settings.trusted;
  // The trunk's `countryCode` has made the number national on purpose, so it is sent as it is.
  const number = setup.portability?.number ?? setup.called;
  const context = contextOf(number, profile);
  const plainUri = uriOf(number, peer, profile, context);
  const uri = setup.portability
    ? uriOf(number, peer, profile, context + portabilityParameters(setup.portability, number, profile, relayed?.ported))
    : plainUri;
  const first = shown(setup.original) ?? (setup.original ? undefined : setup.dialled);
  const headers: Header[] = [];
  const from = writeCaller(setup, relayed, local, leg, headers);
  writeForwarded(setup, plainUri, local, leg, headers);
  if (procedureOf(profile).earlyMediaHeader) headers.push(["P-Early-Media", "supported"]);
  return {
    uri,
    to: `<${first ? partyUriOf(first, peer, profile) : plainUri}>`,
    from,
    maxForwards,
    headers,
    parts: writeIsup(leg.withholding ? withoutRestricted(setup) : received, leg),
  };
}

/** Returns undefined if the call has no hop left. Neither count ever rises, so every loop ends. */
function maxForwardsOf({ hops }: Setup, relayed: RelayedInvite | undefined, { settings }: Profile): number | undefined {
  const counted = settings.isup || !relayed;
  if (counted && hops !== undefined && hops <= 1) return undefined;
  if (relayed) return relayed.maxForwards > 0 ? Math.min(relayed.maxForwards - 1, MAX_FORWARDS) : undefined;
  if (hops === undefined || settings.hopFactor === 0) return MAX_FORWARDS;
  return Math.min((hops - 1) * settings.hopFactor, MAX_FORWARDS);
}
