/** Through-connection: joins the speech paths of a call's two legs, or plays a tone to the caller. */
import type { ProgressTone } from "../../adapters/contracts/bearer.js";
import type { Leg } from "../../adapters/contracts/leg.js";

export interface SpeechConnection {
  readonly caller: Leg;
  readonly called: Leg | undefined;
  /** What the caller is to hear: nothing, the called side, or a tone. */
  readonly speech: "nothing" | "through" | ProgressTone;
}

export function applySpeech({ caller, called, speech }: SpeechConnection): void {
  const near = caller.path;
  const far = called?.path;
  if (!near || speech === "nothing") return;
  // RFC 3960 §3.2: our ringing tone gives way to early media.
  const covered = speech === "ringing" && called?.session?.audible;
  if (speech !== "through" && !covered) near.bearer.command({ kind: "tone", tone: speech });
  else if (far) {
    near.bearer.command({ kind: "connect", trunk: far.trunk.name, circuit: far.circuit });
    far.bearer.command({ kind: "connect", trunk: near.trunk.name, circuit: near.circuit });
  }
}
