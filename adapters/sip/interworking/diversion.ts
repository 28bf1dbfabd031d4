/** Who has forwarded a call: Diversion (RFC 5806 §9.2), History-Info (RFC 7044, RFC 7544) and `target` (RFC 4458). */
import type { Address, ForwardingReason, PartyNumber, Setup } from "../../../mappings/events.js";
import { parseAddress } from "../message/address.js";
import type { SipRequest } from "../message/message.js";
import { decimal, parameter, unescapeUser, unquote } from "../message/text.js";
import { parseSipUri, parseUri } from "../message/uri.js";
import type { Header } from "../message/writer.js";
import type { LegContext, Profile } from "./context.js";
import { diversionWords, historyCauses, type RelayedInvite } from "./mapping.js";
import { numberAt, numberIn, partyUriOf, sameNumber } from "./numbers.js";
import { ANONYMOUS_URI, restrict } from "./privacy.js";

export type Forwarded = Pick<Setup, "forwardings" | "diversion" | "original" | "redirecting"> &
  Partial<Pick<RelayedInvite, "hidden">>;

/** A party that forwarded the call, `count` times over. */
interface Step {
  readonly number: Address | undefined;
  readonly why: string;
  readonly count: number;
  readonly hidden: boolean;
}

/** RFC 7544 §5 names a party whose address is not known so. */
const UNKNOWN_URI = "sip:unknown@unknown.invalid";
/** A greater count is cut to this, since each forwarding is an entry of History-Info. */
const MAX_FORWARDINGS = 15;
const NOT_FORWARDED: Forwarded = { forwardings: 0, diversion: undefined, original: undefined, redirecting: undefined };

const isAnonymous = (uri: string): boolean => /anonymous\.invalid/i.test(uri);

/** The header lists the newest first. Every list of steps here has the oldest first. */
function diversionSteps({ headers }: SipRequest, profile: Profile): Step[] {
  const entries = headers.list("diversion").flatMap((value) => parseAddress(value) ?? []);
  return entries.reverse().map(({ uri, parameters }) => ({
    number: numberAt(uri, profile),
    why: unquote(parameter(parameters, "reason") ?? ""),
    count: decimal(unquote(parameter(parameters, "counter") ?? "")) || 1,
    hidden: isAnonymous(uri) || unquote(parameter(parameters, "privacy") ?? "off").toLowerCase() !== "off",
  }));
}

/** RFC 7544 §6: an entry with a `cause` was forwarded to, by the entry that its `mp` names or else by the one before. */
function historySteps({ headers }: SipRequest, profile: Profile): Step[] {
  const entries = headers.list("history-info").flatMap((value) => parseAddress(value) ?? []);
  const byIndex = new Map(entries.map((entry) => [parameter(entry.parameters, "index"), entry]));
  const hiddenNumbers = entries.flatMap(({ uri }) => (isHidden(uri) && numberAt(uri, profile)) || []);
  const hiddenDigits = new Set(hiddenNumbers.map(({ digits }) => digits));
  return entries.flatMap(({ uri, parameters }, at) => {
    const why = historyCauses.parse(parameter(parseSipUri(uri)?.parameters ?? "", "cause") ?? "");
    // An `rc` entry is the same party at another address, and may repeat the cause that brought the call to it.
    if (!why || parameter(parameters, "rc") !== undefined) return [];
    const by = (byIndex.get(parameter(parameters, "mp") ?? "") ?? entries[at - 1])?.uri ?? "";
    const number = numberAt(by, profile);
    return { number, why, count: 1, hidden: isHidden(by) || hiddenDigits.has(number?.digits ?? "") };
  });
}

const isHidden = (uri: string): boolean => isAnonymous(uri) || /[?&]privacy=[^&]*history/i.test(unescapeUser(uri));

function targetSteps({ uri }: SipRequest, profile: Profile): Step[] {
  const parameters = parseSipUri(uri)?.parameters ?? "";
  const target = unescapeUser(parameter(parameters, "target") ?? "");
  if (!target) return [];
  const number = numberIn(parseUri(target) ?? parseUri(`sip:${target}`), profile);
  return [{ number, why: parameter(parameters, "cause") ?? "", count: 1, hidden: false }];
}

const countOf = (steps: readonly Step[]): number => steps.reduce((sum, { count }) => sum + count, 0);

/**
 * Of the headers and `body`, the one that counts the most forwardings is believed. A number that any of them hides is
 * restricted. `hideAll` is the request's own `Privacy: history`.
 */
export function readForwarded(
  invite: SipRequest,
  hideAll: boolean,
  body: Setup | undefined,
  leg: LegContext,
): Forwarded {
  const { headers, uri } = invite;
  if (!headers.has("diversion") && !headers.has("history-info") && !uri.includes("target="))
    return body ?? NOT_FORWARDED;
  const { profile, call } = leg;
  const lists = [historySteps(invite, profile), diversionSteps(invite, profile), targetSteps(invite, profile)];
  const steps = lists.reduce((longest, list) => (countOf(list) > countOf(longest) ? list : longest));
  const hidden = [
    ...lists.flat().map((step) => (step.hidden || hideAll ? step.number : undefined)),
    ...[body?.original, body?.redirecting].filter((number) => number?.restricted),
  ].filter((number) => number !== undefined);
  const marked = (number: PartyNumber | undefined): PartyNumber | undefined =>
    hidden.some((other) => sameNumber(number, other)) ? restrict(number) : number;

  const [first, last] = [steps[0], steps.at(-1)];
  if (!first || !last || countOf(steps) <= (body?.forwardings ?? 0)) {
    const { forwardings, diversion, original, redirecting } = body ?? NOT_FORWARDED;
    return { forwardings, diversion, original: marked(original), redirecting: marked(redirecting), hidden };
  }
  const partyOf = ({ number }: Step): PartyNumber | undefined => marked(number && { ...number, restricted: false });
  const reasonOf = ({ why }: Step): ForwardingReason =>
    profile.mapping["receive-diversion"].lookup({ why: diversionWords.parse(why) ?? "unknown" }, call).reason;
  const reason = reasonOf(last);
  return {
    forwardings: Math.min(countOf(steps), MAX_FORWARDINGS),
    diversion: {
      reason,
      originalReason: first === last ? reason : reasonOf(first),
      restricted: hideAll || steps.every((step) => step.hidden),
    },
    original: partyOf(first) ?? (first.hidden ? undefined : originalInTo(invite, hideAll, profile)),
    redirecting: partyOf(last),
    hidden,
  };
}

/** RFC 3398 7.2.1.1: To is the original called number, if it is another number than the Request-URI's. */
export function originalInTo({ to, uri }: SipRequest, restricted: boolean, profile: Profile): PartyNumber | undefined {
  if (to.uri === uri) return undefined;
  const number = numberAt(to.uri, profile);
  return number && !sameNumber(number, numberAt(uri, profile)) ? { ...number, restricted } : undefined;
}

/** Adds the headers of a forwarded call. `target` is the Request-URI. */
export function writeForwarded(setup: Setup, target: string, host: string, leg: LegContext, headers: Header[]): void {
  const { profile, call } = leg;
  const { trusted, diversion: wanted } = profile.settings;
  const count = Math.min(setup.forwardings || Number(setup.redirecting !== undefined), MAX_FORWARDINGS);
  if (count === 0 || wanted === "none") return;

  const partyOf = (number: PartyNumber | undefined, reason: ForwardingReason = "unknown"): Party => {
    const hidden = number?.restricted ?? setup.diversion?.restricted ?? false;
    const known = number ? partyUriOf(number, host, profile) : UNKNOWN_URI;
    const uri = hidden && !trusted ? ANONYMOUS_URI : known;
    return { uri, hidden, ...profile.mapping["send-diversion"].lookup({ reason }, call) };
  };
  const last = partyOf(setup.redirecting ?? (count === 1 ? setup.original : undefined), setup.diversion?.reason);
  const first = count > 1 ? partyOf(setup.original, setup.diversion?.originalReason) : undefined;

  if (wanted !== "history-info") {
    headers.push(diversionHeader(last, first ? count - 1 : 1));
    if (first) headers.push(diversionHeader(first, 1));
  }
  if (wanted !== "diversion") {
    const parties = first ? [first, ...Array<Party>(count - 2).fill(UNKNOWN_PARTY), last] : [last];
    headers.push(["History-Info", historyOf([...parties, { ...UNKNOWN_PARTY, uri: target }])]);
  }
}

/** A party that forwarded the call, with its reason as each header writes it. */
interface Party {
  readonly uri: string;
  readonly hidden: boolean;
  readonly diversion: string;
  readonly historyInfo: string;
}

const UNKNOWN_PARTY: Party = { uri: UNKNOWN_URI, hidden: false, diversion: "unknown", historyInfo: "404" };

function diversionHeader({ uri, hidden, diversion }: Party, counter: number): Header {
  return ["Diversion", `<${uri}>;reason=${diversion};counter=${counter};privacy=${hidden ? "full" : "off"}`];
}

/** RFC 7544 §5: each entry has the reason of the one before. An entry that is already anonymous asks for no privacy. */
function historyOf(parties: readonly Party[]): string {
  const indexOf = (at: number): string => `1${".1".repeat(at)}`;
  const entries = parties.map(({ uri, hidden }, at) => {
    const before = parties[at - 1];
    const cause = before ? `;cause=${before.historyInfo}` : "";
    const privacy = hidden && uri !== ANONYMOUS_URI ? "?Privacy=history" : "";
    return `<${uri}${cause}${privacy}>;index=${indexOf(at)}${before ? `;mp=${indexOf(at - 1)}` : ""}`;
  });
  return entries.join(", ");
}
