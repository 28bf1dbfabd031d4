/** Telephone numbers in URIs (RFC 3398 §12, RFC 3966). */
import { type Address, E164, type Nature } from "../../../mappings/events.js";
import { own, parameter, unescapeUser, withoutParameters } from "../message/text.js";
import { parseUri, type Uri } from "../message/uri.js";
import type { Profile } from "./context.js";

/** Longer than any number with its routing prefix, and short enough for every system's address message. */
const MAX_DIGITS = 32;
const PLAIN = /^\+?\d+$/;
/** A to E are ISUP's spare signals, and * and # its codes 11 and 12. A name such as "abe" has no digit. */
const SIGNALS = /^\+?(?=.*\d)[\dA-E*#]+$/;
const SEPARATORS = /[-.()]/g;
/** A number of this many digits that ends another is taken for a shorter form of it. */
const MIN_SHARED_DIGITS = 5;

/** A number with its parameters, such as `+33199001234;cpc=test`. */
export function subscriberOf(uri: Uri | undefined): string | undefined {
  if (!uri || uri.scheme === "other") return undefined;
  return uri.scheme === "tel" ? uri.number + uri.parameters : uri.user;
}

/** A number without `+` is of unknown nature, unless its `phone-context` is the trunk's country. */
export function numberIn(uri: Uri | undefined, profile: Profile): Address | undefined {
  const subscriber = subscriberOf(uri);
  if (!subscriber) return undefined;
  let written = subscriber;
  if (!PLAIN.test(written)) {
    written = unescapeUser(withoutParameters(subscriber)).replace(SEPARATORS, "").toUpperCase();
    if (written.length > MAX_DIGITS + 1 || !SIGNALS.test(written)) return undefined;
    written = written.replaceAll("*", "B").replaceAll("#", "C");
  }
  const global = written.charCodeAt(0) === 0x2b;
  const digits = own(global ? written.slice(1) : written);
  if (digits.length > MAX_DIGITS) return undefined;
  return { digits, nature: global ? "international" : localNature(subscriber, profile), plan: E164 };
}

/** The country of the national numbers that pass on a trunk. */
export const countryOf = ({ settings, countryCode }: Profile): string | undefined =>
  settings.countryCode ?? countryCode;

function localNature(subscriber: string, profile: Profile): Nature {
  const context = parameter(subscriber, "phone-context");
  return context && unescapeUser(context) === `+${countryOf(profile)}` ? "national" : "unknown";
}

export const numberAt = (uri: string, profile: Profile): Address | undefined => numberIn(parseUri(uri), profile);

/** RFC 3398 12.1: a national number gets its country code. */
export function international(number: Address, profile: Profile): Address {
  const countryCode = countryOf(profile);
  if (number.nature !== "national" || !countryCode) return number;
  return { digits: countryCode + number.digits, nature: "international", plan: number.plan };
}

/** `parameters` belong to the number, as `;cpc=test` does. */
export function uriOf({ digits, nature }: Address, host: string, { settings }: Profile, parameters = ""): string {
  const plus = nature === "international" && settings.plus ? "+" : "";
  const dialled = nature === "unknown" && !PLAIN.test(digits);
  const user = dialled ? digits.replaceAll("B", "*").replaceAll("C", "%23") : digits;
  return `sip:${plus}${user}${parameters}@${host};user=phone`;
}

/** RFC 3966 §5.1.5: the parameter that says in which country a national number is valid, for a peer that wants it. */
export function contextOf({ nature }: Address, profile: Profile): string {
  const countryCode = nature === "national" && profile.settings.phoneContext && countryOf(profile);
  return countryCode ? `;phone-context=+${countryCode}` : "";
}

export const partyUriOf = (number: Address, host: string, profile: Profile, parameters?: string): string =>
  uriOf(international(number, profile), host, profile, parameters);

/** Whether two numbers are the same, though one may have a country code or a prefix that the other lacks. */
export function sameNumber(a: Address | undefined, b: Address | undefined): boolean {
  if (!a || !b) return false;
  if (a.digits === b.digits) return true;
  const [first, second] = [a.digits.replace(/^0+/, ""), b.digits.replace(/^0+/, "")];
  const [longer, shorter] = first.length < second.length ? [second, first] : [first, second];
  return shorter.length >= MIN_SHARED_DIGITS && longer.endsWith(shorter);
}
