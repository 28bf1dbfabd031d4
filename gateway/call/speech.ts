/** Through-connection: joins the speech paths of a call's two legs, or plays a tone to the caller. */
import type { ProgressTone } from "../../adapters/contracts/bearer.js";
import type { Leg, SpeechPath } from "../../adapters/contracts/leg.js";

export interface SpeechConnection {
  readonly caller: Leg;
  readonly called: Leg | undefined;
  /** What the caller is to hear: nothing, the called side, or a tone. */
  readonly speech: "nothing" | "through" | ProgressTone;
}

/** Where the leg's speech is at present. A mobile's path changes at each handover. */
export function pathOf(leg: Leg): SpeechPath | undefined {
  if ("path" in leg) return leg.path;
  return leg.circuit < 0 ? undefined : leg;
}

export function applySpeech({ caller, called, speech }: SpeechConnection): void {
  const near = pathOf(caller);
  const far = called && pathOf(called);
  if (!near || speech === "nothing") return;
  if (speech !== "through") near.bearer.command({ kind: "tone", tone: speech });
  else if (far) {
    near.bearer.command({ kind: "connect", trunk: far.trunk.name, circuit: far.circuit });
    far.bearer.command({ kind: "connect", trunk: near.trunk.name, circuit: near.circuit });
  }
}
