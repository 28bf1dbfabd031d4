/** Takes a call's facts through a configuration without making the call, for `crossoffice route` and its replay. */
import { Derived } from "../../adapters/common/collections/derived.js";
import type { LookupOutcome } from "../../adapters/contracts/number-lookup.js";
import type { WallTime } from "../../adapters/contracts/runtime.js";
import { DEFAULT_SERVICE } from "../../mappings/core.js";
import type { Address, Failure, Release, Setup } from "../../mappings/events.js";
import type { Configuration, TrunkConfiguration } from "../config/configuration.js";
import type { Route } from "../config/schema.js";
import { calledFor, setupFor } from "./departure.js";
import { type DialPlan, dialPlanOf } from "./dial-plan.js";
import { failureFor, Hunt, type Obstacle, obstacleTo, weightedOrder } from "./hunt.js";
import { type Step, show, wordsFor } from "./steps.js";
import type { Parties } from "./translation.js";

/** The numbers are as they arrive. */
export interface CallFacts extends Omit<Parties, "additionalCalling"> {
  readonly called: Address;
  /** A trunk of the configuration. */
  readonly from?: string | undefined;
  readonly category?: Setup["category"] | undefined;
  readonly bearer?: Setup["bearer"] | undefined;
  readonly priority?: Setup["priority"] | undefined;
  readonly at: WallTime;
  /** The number is a roaming number, for which no HLR is asked. */
  readonly roaming?: boolean | undefined;
  /** What a portability look-up gives: a routing number, or null if the number is not ported. */
  readonly routingNumber?: string | null | undefined;
  /** The same, for a look-up that may have failed. */
  readonly lookup?: LookupOutcome | undefined;
}

export interface PlannedAttempt extends Omit<Parties, "additionalCalling"> {
  readonly trunk: string;
  readonly skipped: Obstacle | undefined;
  /** With `weights`, the share of calls that try this trunk first. */
  readonly share: number | undefined;
  readonly called: Address;
  readonly tariff: string | undefined;
  /** The rules that fire as the call leaves on this trunk. */
  readonly steps: readonly Step[];
}

export interface Decision {
  /** The called number as it is analysed. */
  readonly number: Address;
  readonly emergency: boolean;
  /** The last route that the call came to. */
  readonly route: Route | undefined;
  /** These two are as the call's record would have them. */
  readonly destination: string | undefined;
  readonly tariff: string | undefined;
  /** The rules that fire before the hunt. */
  readonly steps: readonly Step[];
  /** With `interrogate` and `lookup`, the rest depends on an answer that the facts do not give. */
  readonly outcome: "routed" | "refused" | "interrogate" | "lookup";
  readonly refusal?: { readonly reason: Release["reason"]; readonly cause: number; readonly source: string };
  /** The trunks that the call would come to if each were in service but congested. */
  readonly attempts: readonly PlannedAttempt[];
}

const plans = new Derived(dialPlanOf);

export function decide(configuration: Configuration, facts: CallFacts): Decision {
  const plan = plans.of(configuration);
  const { from, at, called } = facts;
  const steps: Step[] = [];
  const received = setupOf(configuration, facts);
  const setup = { ...received, ...plan.arrivingParties(from, received, steps) };
  const origin = plan.originOf(from, setup, at);
  const verdict = plan.receive(called, true, origin, facts.roaming ? [] : steps);
  const { number, emergency } = verdict;
  const exempt = emergency || setup.priority === "distress";
  let analysis = facts.roaming ? plan.reanalyse(number, origin, { roaming: true }) : verdict.analysis;
  let onward: Setup = { ...setup, called: number };
  let route: Route | undefined;
  let tariff: string | undefined;
  let destination: string | undefined;
  const decision = (outcome: Decision["outcome"], attempts: PlannedAttempt[] = []): Decision => ({
    ...{ number, emergency, route, tariff, steps, outcome, attempts },
    destination: route?.destination ?? destination,
  });
  const refused = (reason: Failure, attempts?: PlannedAttempt[]): Decision => {
    const { id, gives } = configuration.mappings.failures.causes.match({ reason });
    const own = reason === "screened" ? verdict.cause : undefined;
    const refusal = {
      reason,
      cause: own ?? gives.cause,
      source: own === undefined ? `row ${id}` : "the screening rule",
    };
    return { ...decision("refused", attempts), refusal };
  };
  if (!exempt && plan.numbering(from).direction === "outgoing") return refused("wrong-direction");

  if (analysis.kind === "route" && analysis.route.portability && !facts.roaming) {
    ({ route } = analysis);
    ({ tariff, destination } = route);
    const lookup = lookupOf(facts);
    if (!lookup) return decision("lookup");
    steps.push(["Portability", `prefix ${route.prefix || "(any)"} asks ${route.portability}: ${wordsFor(lookup)}`]);
    if (lookup.kind === "failed" && !emergency) return refused("lookup-failed");
    if (lookup.kind === "ported") {
      const ported = plan.ported(number, lookup.routingNumber, origin, emergency);
      steps.push(["Ported", `analysed again as ${show(ported.number)}`]);
      ({ analysis } = ported);
      onward = { ...onward, called: ported.number };
    }
  }
  if (analysis.kind === "wait") return refused("invalid-number");
  ({ route } = analysis);
  if (analysis.kind === "refuse") return refused(analysis.reason);
  tariff = analysis.route.tariff ?? tariff;
  const service = analysis.route.service ?? (analysis.route.interrogate && DEFAULT_SERVICE);
  const row = service ? configuration.mappings.services.services.match({ service, bearer: setup.bearer }) : undefined;
  if (row && !row.gives.accept)
    return { ...decision("refused"), refusal: { reason: "none", cause: row.gives.cause, source: `row ${row.id}` } };
  if (analysis.route.interrogate) return decision("interrogate");

  const { attempts, failure } = planHunt(plan, analysis.route, onward, from, exempt);
  return failure ? refused(failure, attempts) : decision("routed", attempts);
}

/** The hunt for a number that an Osmocom HLR has placed at an MSC with these trunks. */
export function attemptsOn(
  configuration: Configuration,
  facts: CallFacts,
  route: Route,
  called: Address,
): PlannedAttempt[] {
  return planHunt(plans.of(configuration), route, { ...setupOf(configuration, facts), called }, facts.from, false)
    .attempts;
}

function setupOf({ trunks }: Configuration, facts: CallFacts): Setup {
  const {
    called,
    calling,
    redirecting,
    original,
    category = "ordinary",
    bearer = "speech",
    priority = "routine",
  } = facts;
  const trunk = trunks.get(facts.from ?? "");
  return {
    ...{ kind: "setup", called, complete: true, calling, redirecting, original, category, bearer, priority },
    ...{ traffic: "voice", satellites: 0, echoControl: false, continuity: "not-checked", forwardings: 0 },
    allInternational: trunk?.system.allInternational?.(trunk.settings),
  };
}

function lookupOf({ lookup, routingNumber }: CallFacts): LookupOutcome | undefined {
  if (lookup || routingNumber === undefined) return lookup;
  return routingNumber === null ? { kind: "not-ported" } : { kind: "ported", routingNumber };
}

/** `failure` is set if no trunk could take the call even when idle. */
function planHunt(
  plan: DialPlan,
  route: Route,
  onward: Setup,
  from: string | undefined,
  exempt: boolean,
): { attempts: PlannedAttempt[]; failure: Failure | undefined } {
  const { trunks, mappings } = plan.configuration;
  const { weights, trunk: names = [] } = route;
  const total = weights?.reduce((sum, weight) => sum + weight, 0) ?? 0;
  const releaseFor = (reason: Failure): Release => ({
    kind: "release",
    reason,
    ...mappings.failures.causes.match({ reason }).gives,
  });
  const hunt = new Hunt(
    weightedOrder(route, () => 0),
    route,
  );
  const attempts: PlannedAttempt[] = [];
  for (let name = hunt.trunk; name !== undefined; name = hunt.trunk) {
    const { system, settings } = trunks.get(name) as TrunkConfiguration;
    const { wiredTo, direction, tariff } = settings;
    const departure = { plan, route, from, to: name, steps: [] };
    const called = calledFor(departure, onward.called);
    // Where no caller is named, a wired trunk is explained for a call from its twin.
    const seeker = { route, from, exempt, wiredTo: trunks.get(from ?? wiredTo ?? "")?.settings.wiredTo };
    const unsendable = system.canSend?.(called.digits) === false ? "signals" : undefined;
    const skipped = obstacleTo({ name, wiredTo, direction, called }, seeker) ?? unsendable;
    const { calling, redirecting, original } = setupFor(departure, onward, called);
    const share = weights && (weights[names.indexOf(name)] ?? 0) / total;
    attempts.push({
      trunk: name,
      skipped,
      share,
      called,
      calling,
      redirecting,
      original,
      tariff,
      steps: departure.steps,
    });
    if (!hunt.pass(releaseFor(failureFor[skipped ?? "full"]))) break;
  }
  return { attempts, failure: attempts.every(({ skipped }) => skipped) ? (hunt.outcome.reason as Failure) : undefined };
}
