/** Through-connection: joins the speech paths of a call's two legs, or plays a tone to the caller. */
import { nullBearer, type ProgressTone } from "../../adapters/contracts/bearer.js";
import type { Leg, SpeechPath } from "../../adapters/contracts/leg.js";
import type { Failure } from "../../mappings/events.js";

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
  else if (far) join(near, far);
}

function join(near: SpeechPath, far: SpeechPath): void {
  if (near.mediaConnection && far.mediaConnection) {
    near.mediaConnection.join(far.mediaConnection);
    return;
  }
  const a = inOwnRtp(near, far);
  const b = inOwnRtp(far, near);
  if (!a || !b) return;
  a.bearer.command({ kind: "connect", trunk: b.trunk.name, circuit: b.circuit });
  b.bearer.command({ kind: "connect", trunk: a.trunk.name, circuit: a.circuit });
}

/** A path on a media gateway reaches our own RTP through a relay, which is of no use if the `other` has no speech. */
function inOwnRtp(path: SpeechPath, other: SpeechPath): SpeechPath | undefined {
  const connection = path.mediaConnection;
  if (!connection) return path;
  if (other.bearer !== nullBearer) return connection.relay();
  connection.join(connection);
  return undefined;
}

/**
 * Tells the legs' connections on media gateways what each is for, as soon as the call has both legs, so that each is
 * made with one command. A session takes the other leg's connection as its own bearer. Returns the reason if it cannot.
 */
export function joinConnections(caller: Leg, called: Leg): Failure | undefined {
  const { mediaConnection: near } = caller;
  const { mediaConnection: far } = called;
  if (far && !far.encodings.some((codec) => (near ?? far).encodings.includes(codec))) return "media-incompatible";
  if (near && far) near.join(far);
  else if (far) return caller.session?.anchor(far);
  else near?.open();
  return undefined;
}
