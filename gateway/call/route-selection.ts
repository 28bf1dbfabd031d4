/** Sends a call along its route: checks the route's service, then hunts its trunks or asks its HLR. */
import type { LookupOutcome } from "../../adapters/contracts/number-lookup.js";
import { DEFAULT_SERVICE } from "../../mappings/core.js";
import type { Release } from "../../mappings/events.js";
import type { Route } from "../config/schema.js";
import type { Verdict } from "../routing/dial-plan.js";
import { weightedOrder } from "../routing/hunt.js";
import type { Step } from "../routing/steps.js";
import type { Call } from "./call.js";
import { startHunt } from "./hunting.js";
import type { CallState } from "./inputs.js";

export function followRoute(call: Call, route: Route): CallState {
  const { context, routing } = call;
  const { called: number, bearer, bearerCapability, forwardings } = routing.onward;
  call.cdr.tariff ??= route.tariff ?? null;
  if (route !== routing.route && routing.routes++ === 0) {
    call.cdr.prefix = route.prefix;
    call.cdr.destination = route.destination ?? null;
  }
  routing.route = route;
  if (route.portability && !routing.lookedUp) return lookUp(call, route.portability);
  routing.direct = route.media === "direct";
  // Q.1031 clauses 3 and 4: the service decides which bearers may call.
  const service = route.service ?? (route.interrogate && DEFAULT_SERVICE);
  const row = service
    ? context.office.configuration.mappings.services.services.lookup({ service, bearer }, call)
    : undefined;
  if (row && !row.accept) return call.release(refusal(row, "local"));
  if (!route.interrogate) return startHunt(call, weightedOrder(route, call.runtime.random));

  const teleservice = serviceCode(row?.teleservice);
  const bearerService = serviceCode(row?.bearerService);
  routing.redirect = route.redirect;
  routing.interrogation = context.office
    .hlr(route.interrogate)
    .interrogate(
      { call: call.id, tracer: call, number, forwardings, bearerCapability, teleservice, bearerService },
      (outcome) => call.post("outcome", outcome),
    );
  if (!call.running("earlyProgress")) call.start("earlyProgress");
  return "interrogating";
}

/** A number that an earlier exchange has looked up is not looked up again (RFC 4694 5.1). */
function lookUp(call: Call, name: string): CallState {
  const { routing, context } = call;
  const { called, portability } = routing.onward;
  const done = (outcome: LookupOutcome): void => call.post("lookedUp", outcome);
  const lookup = context.office.lookups.get(name);
  routing.lookedUp = true;
  if (portability?.routingNumber !== undefined) done({ kind: "ported", routingNumber: portability.routingNumber });
  else if (portability) done({ kind: "not-ported" });
  else if (lookup) routing.interrogation = lookup.ask(called.digits, call, done);
  else done({ kind: "failed" });
  if (!call.running("earlyProgress")) call.start("earlyProgress");
  return "interrogating";
}

/** Sends a test call on the trunk that the operator has named, whatever the routes say. */
export function followTrunk(call: Call, trunk: string, { analysis }: Verdict): CallState {
  const { routing } = call;
  if (analysis.kind === "route" && analysis.route.trunk?.includes(trunk)) routing.route = analysis.route;
  routing.onward = { ...routing.onward, complete: true };
  return startHunt(call, [trunk]);
}

/** Routes the call again after its onward number has been replaced by a roaming or forwarded-to number. */
export function reroute(call: Call, roaming: boolean): CallState {
  const { routing, cdr } = call;
  const { plan } = call.context.office;
  const { called: number } = routing.onward;
  const { emergency } = cdr;
  const steps: Step[] = [];
  // A forwarded-to number is screened as a dialled one is. A roaming number stands for one that has been.
  const verdict =
    roaming || emergency
      ? { number, emergency, analysis: plan.reanalyse(number, call.origin(), { roaming }, emergency) }
      : plan.judge(number, true, call.origin(), steps);
  call.note(steps);
  return verdict.analysis.kind === "route"
    ? followNewNumber(call, verdict.analysis.route, roaming)
    : refuse(call, verdict);
}

/** What was known of the last number's portability does not hold for the new one. A roaming number is never ported. */
export function followNewNumber(call: Call, route: Route, roaming: boolean): CallState {
  const { routing } = call;
  routing.lookedUp = roaming;
  if (routing.onward.portability) routing.onward = { ...routing.onward, portability: undefined };
  return followRoute(call, route);
}

export function refuse(call: Call, { analysis, cause }: Verdict): CallState {
  const { cdr } = call;
  const route = analysis.kind === "refuse" ? analysis.route : undefined;
  cdr.prefix ??= route?.prefix ?? null;
  cdr.destination ??= route?.destination ?? null;
  const release = call.context.failure(analysis.kind === "refuse" ? analysis.reason : "invalid-number", call);
  return call.release(cause === undefined ? release : { ...release, cause });
}

/** The release for a mapping row that refuses the call. */
export function refusal({ cause, location }: Pick<Release, "cause" | "location">, origin: Release["origin"]): Release {
  return { kind: "release", cause, location, origin, reason: "none", retry: "never" };
}

/** Reads a TS 29.002 service code as mappings/services.yaml writes it. */
function serviceCode(hex = "none"): number | undefined {
  return hex === "none" ? undefined : Number.parseInt(hex, 16);
}
