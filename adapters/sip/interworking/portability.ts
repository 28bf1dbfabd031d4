/** The `npdi` and `rn` parameters of the Request-URI (RFC 4694). */
import type { Address, Portability } from "../../../mappings/events.js";
import { countryCodeOf } from "../../common/codec/countries.js";
import { type PortabilityParameters, portabilityIn } from "../../common/codec/routing-number.js";
import { parseUri } from "../message/uri.js";
import type { Profile } from "./context.js";
import { countryOf, subscriberOf } from "./numbers.js";

type Ported = PortabilityParameters & { readonly routingNumber: string | undefined };

/** §5: only a trusted peer is believed, and a number with an invalid `rn` is looked up again. */
export function readPortability(uri: string, { settings }: Profile): Ported | undefined {
  if (!settings.trusted || !/;(npdi|rn=)/i.test(uri)) return undefined;
  const { npdi, routingNumber, written } = portabilityIn(subscriberOf(parseUri(uri)) ?? "");
  return routingNumber === null || (!npdi && !routingNumber) ? undefined : { npdi, routingNumber, written };
}

/** §5.2.1. `received` is what the call's own INVITE had, if it came by SIP. */
export function portabilityParameters(
  { routingNumber }: Portability,
  number: Address,
  profile: Profile,
  received: PortabilityParameters | undefined,
): string {
  if (routingNumber === undefined) return ";npdi";
  if (routingNumber === received?.routingNumber) return `;npdi${received.written}`;
  // §4: a global routing number begins with its country code, and any other needs that code as its context.
  const country = number.nature === "international" ? countryCodeOf(number.digits) : countryOf(profile);
  if (country === undefined) return `;npdi;rn=${routingNumber}`;
  return routingNumber.startsWith(country)
    ? `;npdi;rn=+${routingNumber}`
    : `;npdi;rn=${routingNumber};rn-context=+${country}`;
}
