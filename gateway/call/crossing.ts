/** What happens to a setup as it crosses to another system or another country. docs/reference/crossing.md has the table. */
import type { Leg } from "../../adapters/contracts/leg.js";
import {
  type Address,
  type CallingIdentity,
  type Release,
  type Restriction,
  restrictions,
  type Setup,
  takesCountryCode,
} from "../../mappings/events.js";
import { toInternational } from "../routing/numbers.js";
import type { Call } from "./call.js";

type Trunk = Leg["trunk"];

const demands: Readonly<Record<Restriction, (setup: Setup) => boolean>> = {
  "isup-required": ({ isupPreference }) => isupPreference === "required",
  "closed-user-group": ({ closedUserGroup }) => closedUserGroup?.outgoingAccess === false,
  "user-to-user-required": ({ userToUserRequired }) => userToUserRequired === true,
};

/** For a call that would leave its own system on `trunk`: the release, if that would lose one of its restrictions. */
export function refusalToCross(call: Call, trunk: Trunk): Release | undefined {
  const { context, routing } = call;
  const table = context.office.configuration.mappings.services.restrictions;
  const signalling = trunk.carries ?? trunk.system;
  const lost = restrictions.find(
    (restriction) => demands[restriction](routing.onward) && !table.lookup({ restriction, signalling }, call).accept,
  );
  return lost ? context.failure(lost, call) : routing.onward.ifInterworking;
}

/** The setup to send on `trunk`, with `called` as its number. */
export function setupFor(call: Call, trunk: Trunk, called: Address): Setup {
  const { caller, context } = call;
  const { onward } = call.routing;
  const home = context.office.configuration.node.countryCode;
  const from = context.office.numbering(caller.trunk.name).countryCode;
  const to = context.office.numbering(trunk.name).countryCode;
  const callerCountry = countryToAdd(home, from, to);
  // RFC 3398 12.2: on a trunk within the country, the country's own numbers are national.
  const domestic = onward.allInternational && to === home;
  const inForm = domestic ? asNational : withCountry;
  const country = domestic ? home : callerCountry;
  return {
    ...onward,
    called,
    // The indicators that say "national" mean nothing on a circuit from abroad.
    source: home !== undefined && (from ?? home) !== home ? "international" : onward.source,
    calling: inForm(onward.calling, country),
    additionalCalling: inForm(onward.additionalCalling, country),
    original: inForm(onward.original, country),
    redirecting: inForm(onward.redirecting, country),
    dialledBefore: inForm(onward.dialledBefore, country),
    callerCountry,
    // A caller's trunk that names no country is taken to be in the node's.
    calledCountry: countryToAdd(home, to, from ?? home),
  };
}

/** The form in which a calling number that came after the setup is sent on `trunk`. */
export function callingFor(
  { caller, context: { office } }: Call,
  trunk: Trunk,
  calling: CallingIdentity | undefined,
): CallingIdentity | undefined {
  const from = office.numbering(caller.trunk.name).countryCode;
  const to = office.numbering(trunk.name).countryCode;
  return withCountry(calling, countryToAdd(office.configuration.node.countryCode, from, to));
}

/**
 * A party's national number is of the country of the trunk that it came on, or else of the node's. It stays national
 * only on a trunk to that same country.
 */
function countryToAdd(home: string | undefined, from: string | undefined, to: string | undefined): string | undefined {
  const country = from ?? home;
  return home === undefined || country === to ? undefined : country;
}

function withCountry<Number extends Address>(
  number: Number | undefined,
  country: string | undefined,
): Number | undefined {
  return number && takesCountryCode(number) ? toInternational(number, country) : number;
}

function asNational<Number extends Address>(
  number: Number | undefined,
  country: string | undefined,
): Number | undefined {
  if (country === undefined || number?.nature !== "international") return number;
  const { digits } = number;
  if (digits.length === country.length || !digits.startsWith(country)) return number;
  return { ...number, digits: digits.slice(country.length), nature: "national" };
}
