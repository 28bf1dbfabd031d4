/** Who is calling: From, P-Asserted-Identity and Privacy (RFC 3398 §12, RFC 3325), with the category and the priority. */
import type { Address, CallingIdentity, Screening, Setup } from "../../../mappings/events.js";
import type { RowObserver } from "../../../mappings/table.js";
import { formatAddress, parseAddress } from "../message/address.js";
import type { SipRequest } from "../message/message.js";
import { escapeUser, own, parameter, unescapeUser, withoutParameters } from "../message/text.js";
import { parseUri, type Uri } from "../message/uri.js";
import type { Header } from "../message/writer.js";
import { type LegContext, type Profile, procedureOf } from "./context.js";
import { cpcs, languages, priorityHeaders, type RelayedInvite } from "./mapping.js";
import { numberIn, partyUriOf, sameNumber, subscriberOf } from "./numbers.js";
import { ANONYMOUS_URI, restrict, shown } from "./privacy.js";

/** A name or a user is cut here, so that one leg cannot make the other's INVITE too large. */
const MAX_TEXT = 80;
const ANONYMOUS_FROM = formatAddress(ANONYMOUS_URI, "Anonymous");

export type Caller = Pick<Setup, "calling" | "additionalCalling"> &
  Omit<RelayedInvite, "kind" | "maxForwards" | "hidden" | "ported">;

/** The value of a trusted peer's P-Asserted-Identity that holds a telephone number. */
export function assertedUri({ headers }: SipRequest, profile: Profile): Uri | undefined {
  if (!profile.settings.trusted) return undefined;
  return headers
    .list("p-asserted-identity")
    .map((value) => parseUri(bareUri(value) ?? parseAddress(value)?.uri ?? ""))
    .find((uri) => numberIn(uri, profile));
}

/** The header has no parameters of its own, so those of a URI without angle brackets are the URI's (RFC 3325 §9.1). */
const bareUri = (value: string): string | undefined => (value.includes("<") ? undefined : value);

/** `body` is the IAM that came with the INVITE. A header that names another number overwrites it (RFC 3398 7.2.1.1). */
export function readCaller(
  invite: SipRequest,
  asserted: Uri | undefined,
  withheld: boolean,
  body: Setup | undefined,
  profile: Profile,
): Caller {
  const uri = parseUri(invite.from.uri);
  const from = numberIn(uri, profile);
  const user = from ? undefined : subscriberOf(uri);
  const anonymous = withheld || (!from && /^sips?:(anonymous@|.*anonymous\.invalid)/i.test(invite.from.uri));
  const restricted = anonymous || body?.calling?.restricted === true;
  const identity = ({ digits, nature, plan }: Address, screening: Screening): CallingIdentity => ({
    digits,
    nature,
    plan,
    restricted,
    screening,
  });

  let { calling, additionalCalling } = body ?? {};
  const vouchedFor = numberIn(asserted, profile);
  if (vouchedFor && !sameNumber(vouchedFor, calling)) calling = identity(vouchedFor, "network");
  const fromIsNew = from !== undefined && !sameNumber(from, calling) && !sameNumber(from, additionalCalling);
  if (fromIsNew && vouchedFor) additionalCalling = identity(from, "unverified");
  else if (fromIsNew) calling = identity(from, procedureOf(profile).from === "unverified" ? "unverified" : "network");
  // An IAM that restricts either number has made From anonymous itself, and has already said which.
  if (anonymous && !calling?.restricted && !additionalCalling?.restricted) {
    calling = restrict(calling);
    additionalCalling = restrict(additionalCalling);
  }
  return {
    calling,
    additionalCalling,
    name: own(invite.from.name.slice(0, MAX_TEXT)),
    user: user && own(unescapeUser(user).slice(0, MAX_TEXT)),
    anonymous,
    asserted: vouchedFor !== undefined || (body !== undefined && !fromIsNew),
  };
}

/** Only a trusted peer can give a call another category than the table's default. */
export function readCategory(
  { headers }: SipRequest,
  asserted: Uri | undefined,
  { mapping, settings }: Profile,
  call: RowObserver | undefined,
): Pick<Setup, "category" | "traffic"> {
  const uriParameters = asserted && asserted.scheme !== "other" ? asserted.parameters : "";
  const cpc = (asserted && cpcs.parse(parameter(subscriberOf(asserted) + uriParameters, "cpc") ?? "")) ?? "none";
  const wanted = cpc === "operator" ? withoutParameters(headers.list("accept-language")[0] ?? "") : "";
  const language = languages.parse(wanted.split("-")[0] as string) ?? "none";
  const found = mapping["receive-category"].lookup({ cpc, language }, call);
  if (!settings.trusted) return found;
  const header = priorityHeaders.parse(headers.get("priority") ?? "") ?? "none";
  const { priority } = mapping["receive-priority"].lookup({ header }, call);
  return priority ? { category: "priority", traffic: found.traffic } : found;
}

/** Returns the value of From, and adds the other headers. `setup` has had its restrictions spread. */
export function writeCaller(
  setup: Setup,
  relayed: RelayedInvite | undefined,
  host: string,
  { profile, call, withholding }: LegContext,
  headers: Header[],
): string {
  const { calling, additionalCalling } = setup;
  if (calling && profile.settings.trusted && mayAssert(calling, relayed)) {
    const { cpc, language } = profile.mapping["send-category"].lookup(setup, call);
    headers.push([
      "P-Asserted-Identity",
      `<${partyUriOf(calling, host, profile, cpc === "none" ? "" : `;cpc=${cpc}`)}>`,
    ]);
    if (language !== "none") headers.push(["Accept-Language", language]);
  }
  const { header } = profile.mapping["send-priority"].lookup(setup, call);
  if (header !== "none") headers.push(["Priority", header]);

  if (calling?.restricted || relayed?.anonymous || (additionalCalling?.restricted && !calling)) {
    headers.push(["Privacy", "id"]);
    return ANONYMOUS_FROM;
  }
  // Free text could repeat a restricted number.
  const text = withholding ? undefined : relayed;
  const number = [shown(additionalCalling), calling].find(
    (one) => one && !one.incomplete && one.screening !== "failed",
  );
  if (number) return formatAddress(partyUriOf(number, host, profile), text?.name);
  return formatAddress(text?.user ? `sip:${escapeUser(text.user)}@${host}` : `sip:${host}`, text?.name);
}

/** RFC 3325 §5: the gateway asserts only an identity that a network has vouched for. */
function mayAssert(
  { screening = "network", incomplete }: CallingIdentity,
  relayed: RelayedInvite | undefined,
): boolean {
  return !incomplete && (screening === "network" || screening === "verified") && relayed?.asserted !== false;
}
