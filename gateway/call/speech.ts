/** Joins the legs' speech paths, wherever each is now. */
import type { Leg, SpeechPath } from "../../adapters/contracts/leg.js";
import type { Call } from "./call.js";

export function pathOf(leg: Leg): SpeechPath | undefined {
  return "path" in leg ? leg.path : leg.circuit < 0 ? undefined : leg;
}

export function applySpeech({ caller, called, speech }: Call): void {
  const near = pathOf(caller);
  const far = called && pathOf(called);
  if (!near || speech === "nothing") return;
  if (speech !== "through") near.bearer.command({ kind: "tone", tone: speech });
  else if (far) {
    near.bearer.command({ kind: "connect", trunk: far.trunk.name, circuit: far.circuit });
    far.bearer.command({ kind: "connect", trunk: near.trunk.name, circuit: near.circuit });
  }
}
