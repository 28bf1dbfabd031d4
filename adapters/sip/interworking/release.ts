/** Final responses, BYE and CANCEL, to and from a release (RFC 3398 7.2.3, 7.2.4, 8.2.5 and 8.2.6). */
import { resolveCarried } from "../../../mappings/domains.js";
import type { Address, Carried, Release } from "../../../mappings/events.js";
import { RELEASE_COMPLETE_BODY } from "../../ss7/isup/body.js";
import { parseAddress } from "../message/address.js";
import type { Headers } from "../message/headers.js";
import type { SipMessage, SipRequest, SipResponse } from "../message/message.js";
import { parameter } from "../message/text.js";
import type { Header } from "../message/writer.js";
import type { Content, LegContext, Profile, Reply } from "./context.js";
import { diagnosticsOf } from "./diagnostics.js";
import { NO_PARTS, partWith, readIsup, writeIsup } from "./isup-body.js";
import { type Ending, relay, relayedBy } from "./mapping.js";
import { numberAt, partyUriOf } from "./numbers.js";
import { readReason, readSipReason, reasonHeader, sipReasonHeader } from "./reason.js";

const RELEASE = ["release"] as const;
const SERVER_ERROR = 500;
/** It has no Reason, since the caller is to try again without the body (RFC 3261 §8.1.3.5). */
const UNSUPPORTED_BODY: Reply = { status: 415, headers: [["Accept", "application/sdp"]], parts: NO_PARTS };
/** RFC 3261 §20.43: the media type, the format or the bandwidth is not available. */
const BEARER_WARNING = /^(304|305|370)\b/;
const CLASSES = ["none", "none", "none", "3xx", "4xx", "5xx", "6xx"] as const;

function locationOf(ending: Ending, { profile, call }: LegContext): number {
  const statusClass = CLASSES[typeof ending === "number" ? Math.floor(ending / 100) : 0] ?? "none";
  return profile.mapping["receive-location"].lookup({ class: statusClass }, call).location;
}

/** A release that gives no cause of its own. */
export function releaseFor(
  message: Ending,
  leg: LegContext,
  carried?: Carried,
  bearerWarning = false,
  newAddress?: Address,
): Release {
  const { cause, reason, retry } = leg.profile.mapping["receive-release"].lookup(
    { message, bearerWarning, newAddress: newAddress !== undefined },
    leg.call,
  );
  const location = locationOf(message, leg);
  const followed = retry === "new-address" ? newAddress : undefined;
  return { kind: "release", cause, location, reason, origin: "remote", retry, newAddress: followed, carried };
}

/** The release that a Reason header or a carried REL gives. The header wins (RFC 3398 7.2.3). */
function explained(
  ending: Ending,
  { headers }: SipMessage,
  body: Release | undefined,
  leg: LegContext,
): Release | undefined {
  const header = readReason(headers);
  const cause = header?.cause ?? body?.cause;
  if (cause === undefined) return undefined;
  const location = header?.location ?? body?.location ?? locationOf(ending, leg);
  const row = leg.profile.mapping["receive-cause"].lookup({ message: ending, cause, location }, leg.call);
  return {
    kind: "release",
    cause: resolveCarried(row.cause, cause),
    location: resolveCarried(row.location, location),
    reason: row.reason,
    origin: "remote",
    retry: body?.retry === "new-address" ? body.retry : row.retry,
    newAddress: body?.newAddress,
    carried: body?.carried,
  };
}

/** The telephone number of the Contact that the peer prefers. */
function redirectionIn(headers: Headers, profile: Profile): Address | undefined {
  const contacts = headers.list("contact").flatMap((value) => parseAddress(value) ?? []);
  const preference = ({ parameters }: (typeof contacts)[number]): number =>
    Number(parameter(parameters, "q") ?? 1) || 0;
  return contacts
    .sort((a, b) => preference(b) - preference(a))
    .map(({ uri }) => numberAt(uri, profile))
    .find(Boolean);
}

export function readFailure(response: SipResponse, follow: boolean, leg: LegContext): Release {
  const { status, headers } = response;
  const body = readIsup(response, RELEASE, leg);
  const newAddress = follow && status < 400 ? redirectionIn(headers, leg.profile) : undefined;
  const release = newAddress ? undefined : explained(status, response, body, leg);
  const carried = relay({ kind: "response", status, explained: release !== undefined }, release);
  if (release) return { ...release, carried };
  const bearerWarning = headers.list("warning").some((value) => BEARER_WARNING.test(value));
  return releaseFor(status, leg, carried, bearerWarning, newAddress);
}

export function readClearing(request: SipRequest, leg: LegContext): { release: Release; reply: Content } {
  const method = request.method === "CANCEL" ? "CANCEL" : "BYE";
  const body = readIsup(request, method === "BYE" ? RELEASE : [], leg);
  const found = explained(method, request, body, leg) ?? releaseFor(method, leg);
  const status = readSipReason(request.headers);
  // The call is over whatever its cause, so no other trunk is tried.
  const release: Release = {
    ...found,
    retry: "never",
    carried: status ? relay({ kind: "clearing", status }, body) : body?.carried,
  };
  return { release, reply: { headers: [], parts: body ? [partWith(RELEASE_COMPLETE_BODY, leg.profile)] : NO_PARTS } };
}

/** The release as the peer may have it: without a new number that is restricted, unless the peer is trusted. */
function releaseToSend(release: Release, { profile }: LegContext): Release {
  const hidden = !profile.settings.trusted && diagnosticsOf(release).restricted;
  return hidden ? { ...release, newAddress: undefined, carried: undefined } : release;
}

export function writeClearing(release: Release, method: "BYE" | "CANCEL", leg: LegContext): Content {
  const relayed = relayedBy(release);
  const headers = [reasonHeader(release)];
  if (relayed?.kind === "clearing") headers.push(sipReasonHeader(relayed.status));
  // RFC 3398 8.2.7: a CANCEL has no body.
  return { headers, parts: method === "BYE" ? writeIsup(releaseToSend(release, leg), leg) : NO_PARTS };
}

export function writeFailure(received: Release, local: string, leg: LegContext): Reply {
  if (leg.bodyRefused) return UNSUPPORTED_BODY;
  const { profile, call } = leg;
  const release = releaseToSend(received, leg);
  const parts = writeIsup(release, leg);
  const relayed = relayedBy(release);
  if (relayed?.kind === "response" && relayed.status >= 400) {
    const { status } = profile.mapping["relay-release"].lookup(relayed, call);
    // A cause that our own table made from the status would only mislead the caller's table.
    if (status !== "cause")
      return {
        status: resolveCarried(status, relayed.status),
        headers: relayed.explained ? [reasonHeader(release)] : [],
        parts,
      };
  }

  const { cause, location, reason } = release;
  const { ccbs, newNumber, restricted } = diagnosticsOf(release);
  // A Contact is shown to the caller, however well its network is trusted.
  const newAddress = restricted ? undefined : (release.newAddress ?? newNumber);
  const statusFor = (value: number): number | "class" =>
    profile.mapping["send-release"].lookup(
      { cause: value, location, reason, newAddress: newAddress !== undefined, ccbs },
      call,
    ).status;
  const own = statusFor(cause);
  const found = own === "class" ? statusFor(Math.max(cause | 0x0f, 31)) : own;
  const status = found === "class" ? SERVER_ERROR : found;
  const headers: Header[] = [reasonHeader(release)];
  if (status < 400 && newAddress) headers.push(["Contact", `<${partyUriOf(newAddress, local, profile)}>`]);
  return { status, headers, parts };
}
