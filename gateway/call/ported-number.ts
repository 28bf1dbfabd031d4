/** What a call does with the outcome of a portability look-up. A ported number is analysed again, behind its routing number. */
import type { LookupOutcome } from "../../adapters/contracts/number-lookup.js";
import type { Route } from "../config/schema.js";
import { wordsFor } from "../routing/steps.js";
import type { Call } from "./call.js";
import type { CallState } from "./inputs.js";
import { followRoute } from "./route-selection.js";

export function lookedUp(call: Call, outcome: LookupOutcome): CallState {
  const { routing, cdr, context } = call;
  const { onward } = routing;
  const route = routing.route as Route;
  routing.interrogation = undefined;
  call.note([["Portability", wordsFor(outcome)]]);
  if (outcome.kind === "failed" && !cdr.emergency) return call.fail("lookup-failed");
  if (outcome.kind === "failed" || outcome.kind === "unchecked") return followRoute(call, route);
  cdr.portabilityChecked = true;
  if (outcome.kind === "not-ported") {
    routing.onward = { ...onward, portability: {} };
    return followRoute(call, route);
  }
  const { routingNumber } = outcome;
  const { number, analysis } = context.office.plan.ported(onward.called, routingNumber, call.origin(), cdr.emergency);
  cdr.routingNumber = routingNumber;
  routing.onward = { ...onward, called: number, portability: { routingNumber, number: onward.called } };
  if (analysis.kind !== "route") return call.fail(analysis.kind === "refuse" ? analysis.reason : "invalid-number");
  // The network that now serves the number decides what the call costs.
  if (routing.routes === 1) {
    cdr.prefix = analysis.route.prefix;
    cdr.destination = analysis.route.destination ?? cdr.destination;
    cdr.tariff = analysis.route.tariff ?? cdr.tariff;
  }
  return followRoute(call, analysis.route);
}
