/** The form in which a call's numbers leave: the route's translation, the trunk's country and edits, and its translation. */
import { type Address, type Setup, takesCountryCode } from "../../mappings/events.js";
import { copyOfSetup } from "../../mappings/setup.js";
import type { Route } from "../config/schema.js";
import type { DialPlan } from "./dial-plan.js";
import { editOutgoing, toInternational } from "./numbers.js";
import type { Step } from "./steps.js";
import { type Parties, translate, translateParties } from "./translation.js";

export interface Departure {
  readonly plan: DialPlan;
  readonly route: Route | undefined;
  /** The caller's trunk. */
  readonly from: string | undefined;
  /** The outgoing trunk. */
  readonly to: string;
  /** Receives the rules that fire. */
  readonly steps: Step[];
}

export function calledFor({ plan, route, to, steps }: Departure, number: Address): Address {
  const numbering = plan.numbering(to);
  const ofRoute = plan.translation(route?.translate);
  const ofTrunk = plan.translation(numbering.translate);
  const edited = editOutgoing(ofRoute ? translate(ofRoute, "called", number, steps) : number, numbering);
  return ofTrunk ? translate(ofTrunk, "called", edited, steps) : edited;
}

/** The setup to send, with `called` as its number. */
export function setupFor(departure: Departure, onward: Setup, called: Address): Setup {
  const { plan, route } = departure;
  const home = plan.configuration.node.countryCode;
  const from = plan.numbering(departure.from).countryCode;
  const { countryCode: to, translate } = plan.numbering(departure.to);
  const callerCountry = countryToAdd(home, from, to);
  // RFC 3398 12.2: on a trunk within the country, the country's own numbers are national.
  const domestic = onward.allInternational && to === home;
  const inForm = domestic ? asNational : withCountry;
  const country = domestic ? home : callerCountry;
  const setup = copyOfSetup(onward);
  setup.called = called;
  // The indicators that say "national" mean nothing on a circuit from abroad.
  if (home !== undefined && (from ?? home) !== home) setup.source = "international";
  setup.calling = inForm(onward.calling, country);
  setup.additionalCalling = inForm(onward.additionalCalling, country);
  setup.original = inForm(onward.original, country);
  setup.redirecting = inForm(onward.redirecting, country);
  setup.dialledBefore = inForm(onward.dialledBefore, country);
  setup.callerCountry = callerCountry;
  // A caller's trunk that names no country is taken to be in the node's.
  setup.calledCountry = countryToAdd(home, to, from ?? home);
  if (route?.translate || translate) Object.assign(setup, translated(departure, onward, setup));
  const { portability } = onward;
  if (portability) {
    const number = portability.number ? calledFor({ ...departure, steps: [] }, portability.number) : called;
    setup.portability = { ...portability, number };
  }
  return setup;
}

/** A route's rules see international numbers, and a number that one rewrites is not put into the trunk's form. */
function translated({ plan, route, from, to, steps }: Departure, onward: Parties, inForm: Parties): Parties {
  const [ofRoute, ofTrunk] = [plan.translation(route?.translate), plan.translation(plan.numbering(to).translate)];
  let parties = inForm;
  if (ofRoute) {
    const before = {
      calling: plan.international(onward.calling, from),
      additionalCalling: inForm.additionalCalling,
      redirecting: plan.international(onward.redirecting, from),
      original: plan.international(onward.original, from),
    };
    const after = translateParties(ofRoute, before, steps);
    const chosen = <Role extends keyof Parties>(role: Role): Parties[Role] =>
      (after[role] === before[role] ? inForm : after)[role];
    parties = {
      ...after,
      calling: chosen("calling"),
      redirecting: chosen("redirecting"),
      original: chosen("original"),
    };
  }
  return ofTrunk ? translateParties(ofTrunk, parties, steps) : parties;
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
