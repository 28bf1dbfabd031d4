/** Finds a call its outgoing leg among the trunks of its route. */
import { interworks, type Leg, type Trunk } from "../../adapters/contracts/leg.js";
import type { Address, CallingIdentity, Release } from "../../mappings/events.js";
import { Hunt } from "../routing/hunt.js";
import { toInternational } from "../routing/numbers.js";
import type { Call } from "./call.js";
import type { CallState } from "./inputs.js";
import { seizeNext } from "./seizure.js";

export function startHunt(call: Call, trunks: readonly string[]): CallState {
  call.routing.hunt = new Hunt(trunks);
  return continueHunt(call, call.routing.hunt);
}

/** The outgoing leg was released before any progress, so the call tries again if the release allows it. */
export function retry(call: Call, release: Release): CallState {
  const { hunt } = call.routing;
  if (release.retry !== "same-trunk" && release.retry !== "next-trunk") return call.release(release);
  const circuit = call.called?.circuit;
  call.called = undefined;
  return hunt?.next(release, circuit) ? continueHunt(call, hunt) : call.release(release);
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

function continueHunt(call: Call, hunt: Hunt): CallState {
  const result = seizeNext(hunt, call, call.routing.onward.called, seize);
  if ("kind" in result) return call.release(result);
  call.adopt(result);
  // Q.764 2.1.6 (T11): another system may take longer than the preceding exchange will wait.
  const mayBeSlow = call.interworking || call.caller.trunk.supervision.earlyProgressInTransit;
  if (mayBeSlow && !call.running("earlyProgress")) call.start("earlyProgress");
  return "routing";
}

function seize(call: Call, trunk: Trunk, called: Address, avoid: number | undefined): Leg | Release {
  const { context, caller } = call;
  const { onward } = call.routing;
  call.interworking = interworks(caller.trunk, trunk);
  if (call.interworking && onward.ifInterworking) return onward.ifInterworking;
  const { countryCode } = context.office.configuration.node;
  // The indicators that say "national" mean nothing on a circuit from abroad.
  const abroad = (context.office.numbering(caller.trunk.name).countryCode ?? countryCode) !== countryCode;
  const source = abroad ? "international" : onward.source;
  const setup = { ...onward, called, source, calling: callingFor(call, trunk, onward.calling) };
  const offer = call.routing.direct && trunk.sessions ? caller.session?.directOffer : undefined;
  if (offer) return trunk.seize(call, { ...setup, direct: true, media: offer.sdp }, avoid);
  const failure = caller.session?.anchor();
  return failure ? context.failure(failure, call) : trunk.seize(call, setup, avoid);
}
