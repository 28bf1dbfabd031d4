/** SIP-I: the ISUP message in a SIP body (RFC 3204), and when it may be believed or sent (RFC 3398 §15). */
import type { CallEvent, Carried, EventOf, Release, Setup } from "../../../mappings/events.js";
import { DecodeError } from "../../common/codec/octets.js";
import { readBody, writeBody } from "../../ss7/isup/body.js";
import { withoutParameters } from "../../ss7/isup/codec.js";
import { ConfusionCause, decideOnParameters } from "../../ss7/isup/compatibility.js";
import { carriedBy, carry } from "../../ss7/isup/mapping.js";
import { Code } from "../../ss7/isup/parameters.js";
import { type BodyPart, bodyParts, isOptional, partOfType, SDP } from "../message/body.js";
import type { SipMessage } from "../message/message.js";
import { parameter, unquote } from "../message/text.js";
import { type Ignored, type LegContext, type Profile, procedureOf } from "./context.js";

export const NO_PARTS: readonly BodyPart[] = [];

/** The families of RFC 3204 Table 1 whose messages have other formats than ITU-T's. */
const FOREIGN = /^(ansi|gr317|ttc)/i;

export function isupPartOf(message: SipMessage): BodyPart | undefined {
  if (message.body.length === 0 || message.headers.get("content-type") === SDP) return undefined;
  return partOfType(bodyParts(message) ?? NO_PARTS, "application/isup");
}

/** The event that a part stands for, or why the part is not believed. */
export function eventIn(part: BodyPart, profile: Profile, leg?: LegContext): CallEvent | Ignored {
  const { settings } = profile;
  if (!settings.isup) return "isup-not-enabled";
  if (!settings.trusted) return "isup-untrusted";
  const [version, base] = ["version", "base"].map((name) => unquote(parameter(part.type, name) ?? ""));
  if (version !== settings.isupVersion && FOREIGN.test(base || (version as string))) return "isup-foreign";
  try {
    const options = { distress: settings.distress, country: leg?.calledCountry };
    return readBody(part.content, profile.isup, leg?.call, options) ?? "isup-unexpected";
  } catch (error) {
    if (error instanceof DecodeError) return "isup-malformed";
    throw error;
  }
}

/** The event of the message's ISUP body, if it is of one of `kinds`. Any other ISUP body is reported as ignored. */
export function readIsup<Kind extends CallEvent["kind"]>(
  message: SipMessage,
  kinds: readonly Kind[],
  leg: LegContext,
): EventOf<Kind> | undefined {
  const part = isupPartOf(message);
  if (!part) return undefined;
  const event = eventIn(part, leg.profile, leg);
  if (typeof event === "string" || !kinds.includes(event.kind as Kind)) {
    leg.profile.ignored(typeof event === "string" ? event : "isup-unexpected");
    return undefined;
  }
  leg.peerSendsIsup = true;
  return event as EventOf<Kind>;
}

/**
 * Whether a request whose ISUP body was not used must get 415 (RFC 3204 §6). An untrusted peer's body is not unknown to
 * us: it is filtered out on purpose (RFC 3398 §15).
 */
export function insistsOnIsup(message: SipMessage, { settings }: Profile): boolean {
  const part = isupPartOf(message);
  return part !== undefined && !isOptional(part) && (settings.trusted || !settings.isup);
}

const UNKNOWN_PARAMETER: Release = {
  kind: "release",
  cause: ConfusionCause.parameter,
  location: 3,
  reason: "unknown-parameter",
  origin: "local",
  retry: "never",
};

/** Q.764 2.9.5.3.2: an IAM may forbid its call to go on where an unrecognized parameter would be lost. */
export function releaseIfInterworking(body: Setup): Release | undefined {
  const message = carriedBy(body);
  return message && decideOnParameters(message, false).action !== "pass" ? UNKNOWN_PARAMETER : undefined;
}

/** RFC 3398 7.2.4: a caller is sent ISUP only if its INVITE had some. */
export const sendsIsup = ({ outgoing, profile, peerSendsIsup }: LegContext): boolean =>
  outgoing ? profile.settings.isup : peerSendsIsup;

export function partWith(content: Buffer, profile: Profile): BodyPart {
  return {
    type: `application/ISUP;version=${profile.settings.isupVersion}`,
    disposition: `signal;handling=${procedureOf(profile).handling}`,
    content,
  };
}

/** No part, or the one that holds the event's ISUP message. */
export function writeIsup(event: CallEvent, leg: LegContext): readonly BodyPart[] {
  if (!sendsIsup(leg)) return NO_PARTS;
  const { profile, outgoing, call } = leg;
  const withhold = !profile.settings.trusted;
  const first = !outgoing && !leg.addressComplete;
  const sent = withhold && "carried" in event ? { ...event, carried: templateForStranger(event, leg) } : event;
  const body = writeBody(sent, { direction: outgoing ? "forward" : "backward", first, withhold }, profile.isup, call);
  return body ? [partWith(body, profile)] : NO_PARTS;
}

/**
 * Any parameter of any message could repeat a restricted number, so such a call's bodies are made from the events alone.
 * A redirection number is left out of every call: its restriction may come only with the answer (Q.763 §3.47).
 */
function templateForStranger(event: { readonly carried?: Carried | undefined }, leg: LegContext): Carried | undefined {
  const message = leg.withholding ? undefined : carriedBy(event);
  return message && carry(withoutParameters(message, [Code.redirectionNumber]));
}
