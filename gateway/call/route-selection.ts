/** Sends a call along its route: checks the route's service, then hunts its trunks or asks its HLR. */
import { DEFAULT_SERVICE } from "../../mappings/core.js";
import type { Release } from "../../mappings/events.js";
import type { Route } from "../config/schema.js";
import type { Call } from "./call.js";
import { startHunt } from "./hunting.js";
import type { CallState } from "./inputs.js";

export function followRoute(call: Call, route: Route): CallState {
  const { context, routing } = call;
  const { called: number, bearer, bearerCapability, forwardings } = routing.onward;
  call.cdr.tariff ??= route.tariff ?? null;
  routing.direct = route.media === "direct";
  // Q.1031 clauses 3 and 4: the service decides which bearers may call.
  const service = route.service ?? (route.interrogate && DEFAULT_SERVICE);
  const row = service
    ? context.office.configuration.mappings.services.services.lookup({ service, bearer }, call)
    : undefined;
  if (row && !row.accept) return call.release(refusal(row, "local"));
  if (!route.interrogate) return startHunt(call, route.trunk ?? []);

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

/** Routes the call again after its onward number has been replaced by a roaming or forwarded-to number. */
export function reroute(call: Call, roaming: boolean): CallState {
  const number = call.routing.onward.called;
  const analysis = call.context.office.plan.analyse({ number, complete: true, from: call.caller.trunk.name, roaming });
  if (analysis.kind === "route") return followRoute(call, analysis.route);
  return call.fail(analysis.kind === "refuse" ? analysis.reason : "invalid-number");
}

/** The release for a mapping row that refuses the call. */
export function refusal({ cause, location }: Pick<Release, "cause" | "location">, origin: Release["origin"]): Release {
  return { kind: "release", cause, location, origin, reason: "none", retry: "never" };
}

/** Reads a TS 29.002 service code as mappings/services.yaml writes it. */
function serviceCode(hex = "none"): number | undefined {
  return hex === "none" ? undefined : Number.parseInt(hex, 16);
}
