/** Finds a call its outgoing leg among the trunks of its route. */
import { interworks, type Leg, type Trunk } from "../../adapters/contracts/leg.js";
import type { Address, Release } from "../../mappings/events.js";
import { Hunt } from "../routing/hunt.js";
import type { Call } from "./call.js";
import { refusalToCross, setupFor } from "./crossing.js";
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
  return hunt?.next(release, circuit) ? continueHunt(call, hunt, release) : call.release(release);
}

function continueHunt(call: Call, hunt: Hunt, earlier?: Release): CallState {
  const result = seizeNext(hunt, call, call.routing.onward.called, seize, earlier);
  if ("kind" in result) return call.release(result);
  call.adopt(result);
  // Q.764 2.1.6 (T11): another system may take longer than the preceding exchange will wait.
  const mayBeSlow = call.interworking || call.caller.trunk.supervision.earlyProgressInTransit;
  if (mayBeSlow && !call.running("earlyProgress")) call.start("earlyProgress");
  return "routing";
}

function seize(call: Call, trunk: Trunk, called: Address, avoid: number | undefined): Leg | Release {
  const { context, caller } = call;
  call.interworking = interworks(caller.trunk, trunk);
  const refusal = call.interworking ? refusalToCross(call, trunk) : undefined;
  if (refusal) return refusal;
  const setup = setupFor(call, trunk, called);
  const offer = call.routing.direct && trunk.sessions ? caller.session?.directOffer : undefined;
  if (offer) return trunk.seize(call, { ...setup, direct: true, media: offer.sdp }, avoid);
  const failure = caller.session?.anchor();
  return failure ? context.failure(failure, call) : trunk.seize(call, setup, avoid);
}
