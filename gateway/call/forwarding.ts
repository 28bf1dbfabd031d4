/** Call forwarding and redirection: the two ways in which a call is sent on to another number. */
import type { Address, Forwarding, Release } from "../../mappings/events.js";
import { toInternational } from "../routing/numbers.js";
import type { Call } from "./call.js";
import type { CallState } from "./inputs.js";
import { followRoute, reroute } from "./route-selection.js";

/** Forwards the call, as the HLR or the called party's own exchange has asked. */
export function forward(call: Call, { from, to, reason, presented }: Forwarding): CallState {
  const { routing, cdr } = call;
  const { onward } = routing;
  const { limits, node } = call.context.office.configuration;
  if (onward.forwardings >= limits.forwardings) return call.fail("forwarding-loop");
  call.called = undefined;
  cdr.forwardedBy = from.digits;
  const redirecting = { digits: from.digits, nature: from.nature, plan: from.plan, restricted: !presented };
  const originalReason = onward.forwardings === 0 ? reason : (onward.diversion?.originalReason ?? "unknown");
  routing.onward = {
    ...onward,
    called: toInternational(to, node.countryCode),
    dialled: undefined,
    dialledBefore: undefined,
    forwardings: onward.forwardings + 1,
    diversion: { reason, originalReason, restricted: !presented },
    original: onward.original ?? redirecting,
    redirecting,
  };
  return reroute(call, false);
}

/**
 * Follows a release that names a new address (Q.1032 clause 6).
 * An address that has no route here is passed back, for an earlier exchange to follow.
 */
export function redirect(call: Call, release: Release, newAddress: Address): CallState {
  const { context, routing, called, caller } = call;
  const { limits, node } = context.office.configuration;
  const number = toInternational(
    newAddress,
    context.office.numbering((called ?? caller).trunk.name).countryCode ?? node.countryCode,
  );
  const analysis = context.office.plan.analyse({ number, complete: true, from: caller.trunk.name, roaming: true });
  if (analysis.kind !== "route") return call.release({ ...release, newAddress: number });
  if (routing.redirections++ >= limits.forwardings) return call.fail("forwarding-loop");
  call.called = undefined;
  routing.onward = {
    ...routing.onward,
    called: number,
    complete: true,
    dialled: routing.onward.dialled ?? routing.onward.called,
  };
  return followRoute(call, analysis.route);
}
