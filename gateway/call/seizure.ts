/** Runs a hunt over the live trunks, for a call or a handover branch. */
import type { CallPort, Leg, Switch, Trunk } from "../../adapters/contracts/leg.js";
import { type Address, type Release, restrictions } from "../../mappings/events.js";
import { failureFor, type Hunt, type Obstacle, obstacleTo } from "../routing/hunt.js";
import { editOutgoing } from "../routing/numbers.js";
import type { OfficeData } from "./office-data.js";

export interface Hunter extends CallPort {
  readonly context: Switch & { readonly office: OfficeData };
}

/** Sends a setup on `trunk`, with `called` as its number. Returns the new leg, or the release that refuses it. */
export type Seize<Self> = (hunter: Self, trunk: Trunk, called: Address, avoid: number | undefined) => Leg | Release;

/** The refusals which say that a trunk's system does not suit the call, and nothing of the call or of the other trunks. */
const unsuitable: ReadonlySet<Release["reason"]> = new Set([...restrictions, "unknown-parameter", "invalid-number"]);

/**
 * Tries trunks from the hunt's present one on. Returns the leg, or else the release of the last attempt. A trunk that
 * does not suit the call is passed over, and does not hide an `earlier` release such as congestion.
 */
export function seizeNext<Self extends Hunter>(
  hunt: Hunt,
  hunter: Self,
  number: Address,
  seize: Seize<Self>,
  earlier?: Release,
): Leg | Release {
  for (let last = earlier; ; ) {
    const result = attempt(hunt, hunter, number, seize);
    if (typeof result === "string") {
      last = hunter.context.failure(failureFor[result], hunter);
      if (!hunt.pass(result, last)) return last;
    } else if (!("kind" in result)) return result;
    else if (unsuitable.has(result.reason)) {
      if (!hunt.next({ retry: "next-trunk" })) return last ?? result;
    } else {
      last = result;
      if (!hunt.next(result)) return result;
    }
  }
}

function attempt<Self extends Hunter>(
  hunt: Hunt,
  hunter: Self,
  number: Address,
  seize: Seize<Self>,
): Leg | Release | Obstacle {
  const { context, caller } = hunter;
  const trunk = context.trunk(hunt.trunk ?? "");
  // A reload may have removed the trunk since the route was chosen.
  if (!trunk) return "unreachable";
  const called = editOutgoing(number, context.office.numbering(trunk.name));
  return obstacleTo(trunk, caller.trunk.wiredTo, called) ?? seize(hunter, trunk, called, hunt.avoid);
}
