/** Finds the call an outgoing leg: the trunks of its route in order, with repeat attempts (Q.764 2.8.1). */
import type { Leg, Trunk } from "../../adapters/contracts/leg.js";
import type { CallingIdentity, Release } from "../../mappings/events.js";
import { editOutgoing, toInternational } from "../routing/numbers.js";
import type { Call } from "./call.js";
import type { CallState } from "./inputs.js";
import { canJoin, MAX_REPEAT_ATTEMPTS } from "./seizure.js";

export function startHunt(call: Call, trunks: readonly string[]): CallState {
  call.routing.trunks = trunks;
  call.routing.repeats = 0;
  return hunt(call);
}

function hunt(call: Call, avoid?: number): CallState {
  const result = seize(call, call.context.trunk(call.routing.trunks[0] ?? ""), avoid);
  if ("kind" in result) return result.retry === "next-trunk" ? nextTrunk(call, result) : call.release(result);
  call.adopt(result);
  // Q.764 2.1.6 (T11): another system may take longer than the exchange before us will wait.
  const impatient = call.interworking || call.caller.trunk.supervision.earlyProgressInTransit;
  if (impatient && !call.running("earlyProgress")) call.start("earlyProgress");
  return "routing";
}

/** The outgoing leg was released before any progress. */
export function retry(call: Call, release: Release): CallState {
  const { routing, called } = call;
  if (release.retry !== "same-trunk" && release.retry !== "next-trunk") return call.release(release);
  call.called = undefined;
  const again = release.retry === "same-trunk" && routing.repeats++ < MAX_REPEAT_ATTEMPTS;
  return again ? hunt(call, called?.circuit) : nextTrunk(call, release);
}

/** The calling number to send on a trunk. Towards another country it is made international. */
export function callingFor(
  { context }: Call,
  trunk: Leg["trunk"],
  calling: CallingIdentity | undefined,
): CallingIdentity | undefined {
  const { countryCode } = context.office.configuration.node;
  return calling && context.office.numbering(trunk.name).countryCode !== countryCode
    ? toInternational(calling, countryCode)
    : calling;
}

function nextTrunk(call: Call, last: Release): CallState {
  const { routing } = call;
  routing.trunks = routing.trunks.slice(1);
  routing.repeats = 0;
  return routing.trunks.length > 0 ? hunt(call) : call.release(last);
}

/** A reload may have taken the trunk away. */
function seize(call: Call, trunk: Trunk | undefined, avoid: number | undefined): Leg | Release {
  const { context, caller } = call;
  const { onward } = call.routing;
  if (!trunk) return context.failure("no-circuit", call);
  if (!canJoin(caller, trunk)) return context.failure("no-circuit", call);
  call.interworking = trunk.system !== caller.trunk.system;
  if (call.interworking && onward.ifInterworking) return onward.ifInterworking;
  const called = editOutgoing(onward.called, context.office.numbering(trunk.name));
  if (called.digits === "") return context.failure("invalid-number", call);
  const { countryCode } = context.office.configuration.node;
  // The indicators that say "national" mean nothing on a circuit from abroad.
  const abroad = (context.office.numbering(caller.trunk.name).countryCode ?? countryCode) !== countryCode;
  const source = abroad ? undefined : onward.source;
  return trunk.seize(call, { ...onward, called, source, calling: callingFor(call, trunk, onward.calling) }, avoid);
}
