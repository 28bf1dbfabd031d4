/** Compares what the neighbours saw of a call with what the file's routes say of it. */
import { e164, type Setup } from "../../../mappings/events.js";
import type { Route } from "../../config/schema.js";
import type { CallOrder } from "../../console/commands/rehearsal.js";
import { attemptsOn, type CallFacts, type Decision, type PlannedAttempt } from "../../routing/decide.js";
import { faultOn } from "./media-gateways.js";
import { until } from "./neighbour.js";
import type { Observed, Rehearsal } from "./rehearsal.js";
import { roamingAttempts } from "./sample-numbers.js";

/** How long the last DLCX may take to reach a media gateway. */
const DELETING = 1000;

export interface Judgement {
  /** The route that the call should have taken. */
  readonly route: Route | undefined;
  /** Undefined if the call went where the routes say. */
  readonly fault: string | undefined;
}

/** The signalling system decides a call's calling number, category and bearer, so these come from its record. */
function factsOf({ from, called }: CallOrder, { record }: Observed): CallFacts {
  const { calling, callingNature, category, bearer, started = Date.now() } = record ?? {};
  const nature = (callingNature ?? "international") as Setup["called"]["nature"];
  return {
    ...{ from, called, at: started },
    calling: calling ? { ...e164(calling), nature, restricted: false } : undefined,
    category: (category ?? undefined) as Setup["category"] | undefined,
    bearer: (bearer ?? undefined) as Setup["bearer"] | undefined,
  };
}

function attemptsOf(
  rehearsal: Rehearsal,
  decision: Decision,
  facts: CallFacts,
  seen: Observed,
): readonly PlannedAttempt[] {
  const { configuration } = rehearsal.gateway;
  const { route, number } = decision;
  const hlr = configuration.hlrs[route?.interrogate ?? ""];
  if (!route || !hlr) return decision.attempts;
  if (hlr.type === "osmo-hlr")
    return attemptsOn(configuration, facts, { ...route, trunk: Object.values(hlr.mscs)[0] ?? [] }, number);
  const roamingNumber = hlr.type === "map" ? seen.behaviour.roamingNumber : configuration.vlr?.roamingNumbers.first;
  return roamingAttempts(configuration, String(roamingNumber), facts.from);
}

export function describeEnd({ offers, caller, record }: Observed): string {
  const places = offers.map(({ trunk, called }) => (called ? `${trunk} as ${called}` : trunk)).join(", then ");
  const why = record?.reason && record.reason !== "none" ? ` (${record.reason})` : "";
  const refusal = record ? `released with cause ${record.cause}${why}` : "never seen by the gateway";
  return [places && `went to ${places}`, caller?.answered ? "answered" : refusal].filter(Boolean).join(", ");
}

export async function judge(rehearsal: Rehearsal, order: CallOrder, seen: Observed): Promise<Judgement> {
  const { switchboard, office, monitor } = rehearsal.gateway;
  const facts = factsOf(order, seen);
  const decision = await rehearsal.decide(facts, order);
  const { route, refusal, steps } = decision;
  const { offers, record, caller, call } = seen;
  const unless = (passed: unknown, fault: string): Judgement => ({ route, fault: passed ? undefined : fault });

  if (monitor.faults > 0) return unless(false, "the gateway has logged an internal fault");
  if (call && switchboard.calls.get(call.id)) return unless(false, "the gateway still holds the call");
  if (!(await until(() => !faultOn(rehearsal.mediaGateways), DELETING)))
    return unless(false, String(faultOn(rehearsal.mediaGateways)));
  if (refusal)
    return unless(
      offers.length === 0 && record?.cause === refusal.cause,
      `the routes say that it is refused with cause ${refusal.cause}`,
    );
  if (route?.redirect && office.trunks.get(order.from)?.redirects)
    return unless(
      offers.length === 0 && record?.reason === "redirected",
      "the routes say that the caller is given the roaming number",
    );
  const usable = attemptsOf(rehearsal, decision, facts, seen).filter(({ skipped }) => !skipped);
  const weighted = usable.filter(({ share }) => share);
  const firsts = weighted.length > 0 ? weighted : usable.slice(0, 1);
  // A trunk may send the routing number of a ported number in a parameter of its own.
  const ported = steps.some(([label]) => label === "Ported");
  const [offer] = offers;
  const isExpected = ({ trunk, called: { digits } }: PlannedAttempt): boolean =>
    trunk === offer?.trunk &&
    (offer.called === undefined || offer.called === digits || (ported && digits.endsWith(offer.called)));
  const places = firsts.map(({ trunk, called }) => `${trunk} as ${called.digits}`).join(" or ");
  return unless(
    offers.length === 1 && firsts.some(isExpected) && caller?.answered,
    places ? `the routes say that it goes to ${places}, where it is answered` : "no route takes the HLR's answer",
  );
}
