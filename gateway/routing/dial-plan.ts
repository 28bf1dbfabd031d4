/**
 * The dial plan: the steps from the numbers that arrive to a route or a refusal. In order, they are the trunk's edits,
 * translation, the country code, emergency numbers, screening, and the choice of route. Calls and `crossoffice route`
 * both follow them.
 */
import type { WallTime } from "../../adapters/contracts/runtime.js";
import { type Address, type Failure, type Setup, takesCountryCode } from "../../mappings/events.js";
import type { Configuration } from "../config/configuration.js";
import type { Route } from "../config/schema.js";
import { asksOfCaller, type Caller, isOpen, suitsCaller, WeekClock } from "./conditions.js";
import { type Analysis, NumberPlan } from "./number-plan.js";
import { editIncoming, type Numbering, toInternational, UNEDITED } from "./numbers.js";
import { PASSED, screen } from "./screen.js";
import { type Step, show } from "./steps.js";
import { isUndecided, type Parties, type Translation, translate, translateParties } from "./translation.js";

/** E.164's recommended prefix for international calls. */
const INTERNATIONAL_PREFIX = "00";

/** What the choice of a route depends on, apart from the called number. */
export interface Origin {
  /** The caller's trunk. */
  readonly from: string | undefined;
  /** Undefined while the number is still being collected for a setup. */
  readonly caller: Caller | undefined;
  readonly at: WallTime;
}

export interface Verdict {
  /** The called number as it was analysed. */
  readonly number: Address;
  readonly analysis: Analysis;
  /** A screening rule's own cause. */
  readonly cause?: number | undefined;
  readonly emergency: boolean;
}

/** Why a number is analysed, if not because it was dialled. */
interface Purpose {
  /** Q.1032 clause 2: a roaming number is never interrogated. */
  readonly roaming?: boolean;
  /** The length of the routing number in front of a ported number. */
  readonly extraDigits?: number;
}

const DIALLED: Purpose = {};
const refuse = (reason: Failure): Analysis => ({ kind: "refuse", reason, route: undefined });
const ordinary = (number: Address, analysis: Analysis, cause?: number): Verdict => ({
  number,
  analysis,
  cause,
  emergency: false,
});
const isEmergency = ({ emergency }: Route): boolean => emergency === true;
const isOrdinary = ({ emergency }: Route): boolean => emergency !== true;
const takesCalls = ({ barred, unallocated }: Route): boolean => !barred && !unallocated;
const isBarred = (analysis: Analysis): boolean => analysis.kind === "refuse" && analysis.reason === "barred-route";

const firstAmong = (numbers: readonly string[], ...forms: readonly Address[]): Address | undefined =>
  forms.find(({ digits }) => numbers.includes(digits));

export function numberPlanOf({ routes, routeTable, trunks }: Configuration): NumberPlan {
  return new NumberPlan({ routes, routeTable }, (trunk) => trunks.get(trunk)?.settings ?? UNEDITED);
}

/** The dial plan of a configuration that is not running. */
export function dialPlanOf(configuration: Configuration): DialPlan {
  const numbering = (trunk = ""): Numbering => configuration.trunks.get(trunk)?.settings ?? UNEDITED;
  return new DialPlan(configuration, numberPlanOf(configuration), numbering);
}

export class DialPlan {
  /** A refusal may depend on the calling number, so it must wait for a number that has been asked for. */
  readonly readsCalling: boolean;
  /** Some call could be an emergency call. */
  readonly hasEmergency: boolean;
  private readonly hasEmergencyRoute: boolean;
  private readonly conditional: boolean;
  private readonly week: WeekClock;

  constructor(
    readonly configuration: Configuration,
    private readonly numbers: NumberPlan,
    readonly numbering: (trunk: string | undefined) => Numbering,
  ) {
    const { node, screening } = configuration;
    const { shapes } = numbers;
    this.readsCalling = screening.rules.length > 0 || shapes.some(({ calling }) => calling);
    this.hasEmergencyRoute = shapes.some(isEmergency);
    this.hasEmergency = !!node.emergencyNumbers || this.hasEmergencyRoute;
    this.conditional = shapes.some((route) => asksOfCaller(route) || route.days || route.hours);
    this.week = new WeekClock(node.timezone);
  }

  get shapes(): readonly Route[] {
    return this.numbers.shapes;
  }

  /** A reload may have removed the translation that an earlier route or trunk names. */
  translation(name: string | undefined): Translation | undefined {
    const rules = name === undefined ? undefined : this.configuration.translations[name];
    return rules && { name: name as string, rules };
  }

  /** The parties' numbers after the incoming trunk's translation. Undefined if it has none. */
  arrivingParties(from: string | undefined, parties: Parties, steps: Step[]): Parties | undefined {
    const translation = this.translation(this.numbering(from).incoming.translate);
    return translation && translateParties(translation, parties, steps);
  }

  /** A party's number in international form, where it has one. */
  international<Number extends Address>(number: Number | undefined, from: string | undefined): Number | undefined {
    const home = this.configuration.node.countryCode;
    if (!number || home === undefined || !takesCountryCode(number)) return number;
    return toInternational(number, this.numbering(from).countryCode ?? home);
  }

  /** `setup` has its numbers as the incoming trunk's translation left them. */
  originOf(from: string | undefined, setup: Pick<Setup, "calling" | "category" | "bearer">, at: WallTime): Origin {
    const { category, bearer } = setup;
    return { from, at, caller: { calling: this.international(setup.calling, from)?.digits, category, bearer } };
  }

  /** Judges a called number as it has arrived. `emergency` says that the caller has asked for an emergency call. */
  receive(dialled: Address, complete: boolean, origin: Origin, steps: Step[], emergency = false): Verdict {
    const numbering = this.numbering(origin.from);
    const translation = this.translation(numbering.incoming.translate);
    const edited = editIncoming(dialled, numbering);
    const translated = translation ? translate(translation, "called", edited, steps) : edited;
    const number = toInternational(translated, this.calledCountry(origin.from));
    const { emergencyNumbers } = this.configuration.node;
    const named = emergencyNumbers && firstAmong(emergencyNumbers, dialled, edited, translated);
    // An international 911 that is still being dialled may be the start of a number in India.
    if (
      named &&
      (complete || named.nature !== "international" || this.analyse(number, false, origin).kind !== "wait")
    ) {
      steps.push(["Emergency", `${named.digits} is one of node.emergencyNumbers`]);
      return this.emergencyCall(named, number, origin);
    }
    if (emergency) {
      steps.push(["Emergency", "at the caller's request"]);
      return this.emergencyCall(number, number, origin);
    }

    const verdict = this.judge(number, complete, origin, steps, numbering.incoming.refuseUnknown);
    const { analysis } = verdict;
    if (complete || analysis.kind === "wait" || verdict.emergency) return verdict;
    const undecided =
      (translation && isUndecided(translation, edited)) || this.startsEmergencyNumber(dialled, edited, translated);
    return undecided ? { number, analysis: { kind: "wait", tooShort: false }, emergency: false } : verdict;
  }

  /** Whether a call with this number is an emergency call, or could become one with more digits. */
  mayBeEmergency(dialled: Address, complete: boolean, from: string | undefined, at: WallTime): boolean {
    if (!this.hasEmergency) return false;
    const origin = { from, at, caller: undefined };
    const numbering = this.numbering(from);
    const edited = editIncoming(dialled, numbering);
    // An overload asks this of every call that it would shed, so most numbers are ruled out without being judged.
    if (numbering.incoming.translate === undefined) {
      const international = toInternational(edited, this.calledCountry(from));
      if (!this.startsEmergencyCall(dialled, edited, international, origin)) return false;
    }
    const { emergency, number } = this.receive(dialled, complete, origin, []);
    return emergency || (!complete && this.startsEmergencyCall(dialled, edited, number, origin));
  }

  /** Screens and routes a number that is in the form for analysis, such as one that a call is forwarded to. */
  judge(
    number: Address,
    complete: boolean,
    origin: Origin,
    steps: Step[],
    refuseUnknown = false,
    purpose = DIALLED,
  ): Verdict {
    const analysis = this.choose(number, complete, origin, purpose);
    if (analysis.kind === "route" && analysis.route.emergency) {
      steps.push(["Emergency", "by its route"]);
      return { number, analysis, emergency: true };
    }
    if (
      analysis.kind === "wait" &&
      this.hasEmergency &&
      this.analyse(number, false, origin, purpose, isEmergency).kind === "wait"
    )
      return ordinary(number, analysis);
    if (refuseUnknown && number.nature === "unknown") return ordinary(number, refuse("unknown-nature"));

    const whole = complete || analysis.kind === "refuse" || (analysis.kind === "route" && analysis.complete);
    const abroad = this.dialledAbroad(number, analysis);
    const { screening } = this.configuration;
    const { from, caller } = origin;
    const { refusal, undecided } =
      caller && screening.rules.length > 0
        ? screen(
            screening,
            { called: (abroad ?? number).digits, calling: caller.calling, from, complete: whole },
            steps,
          )
        : PASSED;
    if (refusal) return ordinary(number, refuse("screened"), refusal.cause);
    if (analysis.kind !== "route") return ordinary(number, analysis);
    const barring = abroad && this.analyse(abroad, true, origin);
    if (barring && isBarred(barring)) {
      steps.push(["Read as", `${show(abroad)}, for barring`]);
      return ordinary(number, barring);
    }
    const waits = !analysis.complete && (undecided || !!abroad || this.needsWholeNumber(analysis.route));
    return ordinary(number, waits ? { kind: "wait", tooShort: false } : analysis);
  }

  /** Routes a whole number that stands for one which has been judged: a roaming number, or a ported one. */
  reanalyse(number: Address, origin: Origin, purpose: Purpose, emergency = false): Analysis {
    return this.analyse(number, true, origin, purpose, emergency ? takesCalls : undefined);
  }

  /** Routes a ported number with its routing number in front. */
  ported(called: Address, routingNumber: string, origin: Origin, emergency: boolean): Verdict {
    const number = { ...called, digits: routingNumber + called.digits };
    return {
      number,
      analysis: this.reanalyse(number, origin, { extraDigits: routingNumber.length }, emergency),
      emergency,
    };
  }

  /** R2 and No. 5 signal that a call ends in our country. On other systems a national number is the sender's own. */
  private calledCountry(from: string | undefined): string | undefined {
    const { node, trunks } = this.configuration;
    const { incoming, countryCode } = this.numbering(from);
    if (incoming.countryCode !== undefined) return incoming.countryCode;
    if (countryCode === undefined || node.countryCode === undefined) return node.countryCode;
    return trunks.get(from ?? "")?.system.line ? node.countryCode : countryCode;
  }

  private startsEmergencyNumber(dialled: Address, edited: Address, number: Address): boolean {
    for (const named of this.configuration.node.emergencyNumbers ?? [])
      if (named.startsWith(dialled.digits) || named.startsWith(edited.digits) || named.startsWith(number.digits))
        return true;
    return false;
  }

  private startsEmergencyCall(dialled: Address, edited: Address, number: Address, origin: Origin): boolean {
    return (
      this.startsEmergencyNumber(dialled, edited, number) ||
      (this.hasEmergencyRoute && this.analyse(number, false, origin, DIALLED, isEmergency).kind !== "refuse")
    );
  }

  /**
   * Prefers a route for the number as it was dialled, then an emergency route for its international form, and then any
   * route for that form which takes calls, whatever its `length`.
   */
  private emergencyCall(dialled: Address, number: Address, origin: Origin): Verdict {
    const routeOf = (form: Address, accepts: (route: Route) => boolean): Route | undefined => {
      const analysis = this.analyse(form, true, origin, DIALLED, accepts);
      return analysis.kind === "wait" ? undefined : analysis.route;
    };
    const exact = routeOf(dialled, takesCalls);
    const own = exact?.prefix === dialled.digits ? exact : routeOf(dialled, isEmergency);
    const route = own ?? routeOf(number, isEmergency) ?? routeOf(number, takesCalls);
    const analysis: Analysis = route ? { kind: "route", route, complete: true } : refuse("no-route");
    return { number: own ? dialled : number, analysis, emergency: true };
  }

  /** An emergency route wins over one that refuses the number, and leaves a number of another length to the others. */
  private choose(number: Address, complete: boolean, origin: Origin, purpose: Purpose): Analysis {
    const analysis = this.analyse(number, complete, origin, purpose);
    if (analysis.kind !== "refuse" || !this.hasEmergency) return analysis;
    const other = this.analyse(number, complete, origin, purpose, analysis.route?.emergency ? isOrdinary : isEmergency);
    return other.kind !== "refuse" || (analysis.route?.emergency && other.route) ? other : analysis;
  }

  private analyse(
    number: Address,
    complete: boolean,
    { from, caller, at }: Origin,
    { roaming = false, extraDigits = 0 }: Purpose = DIALLED,
    only?: (route: Route) => boolean,
  ): Analysis {
    const accepts = this.conditional ? this.suiting(caller, at, only) : only;
    return this.numbers.analyse({ number, complete, from, roaming, accepts, at, extraDigits });
  }

  /** While the caller is not known, a route that asks about it may still apply, so its digits are collected. */
  private suiting(
    caller: Caller | undefined,
    at: WallTime,
    only?: (route: Route) => boolean,
  ): (route: Route) => boolean {
    return (route) =>
      (!only || only(route)) &&
      (caller ? suitsCaller(route, caller) : !asksOfCaller(route) || takesCalls(route)) &&
      (!(route.days || route.hours) || isOpen(route, this.week.minuteAt(at)));
  }

  /** The international number in an unknown or subscriber number that starts with 00, unless a route names that prefix. */
  private dialledAbroad(number: Address, analysis: Analysis): Address | undefined {
    const { digits, nature, plan } = number;
    if ((nature !== "unknown" && nature !== "subscriber") || !digits.startsWith(INTERNATIONAL_PREFIX)) return undefined;
    if (analysis.kind === "route" && analysis.route.prefix.startsWith(INTERNATIONAL_PREFIX)) return undefined;
    return { digits: digits.slice(INTERNATIONAL_PREFIX.length), nature: "international", plan };
  }

  /** Overlap sending cannot start while later digits could change the number that is sent. */
  private needsWholeNumber(route: Route): boolean {
    return !!(route.translate ?? route.portability) || !!route.trunk?.some((name) => this.numbering(name).translate);
  }
}
