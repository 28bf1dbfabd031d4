/** Runs a hunt over the live trunks, for a call or a handover branch. */
import type { CallPort, Leg, Switch, Trunk } from "../../adapters/contracts/leg.js";
import type { Address, Release } from "../../mappings/events.js";
import { calledFor, type Departure } from "../routing/departure.js";
import { failureFor, type Hunt, type Obstacle, obstacleTo } from "../routing/hunt.js";
import type { OfficeData } from "./office-data.js";

export interface Hunter extends CallPort {
  readonly context: Switch & { readonly office: OfficeData };
  /** The name of the trunk that the call is routed as coming from. */
  readonly from: string;
  /** No trunk's limit applies. */
  readonly exempt: boolean;
  /** Told of each trunk that is passed over without a seizure. */
  skipped?(trunk: string, release: Release): void;
}

/** Sends a setup on `trunk`, with `called` as its number. Returns the new leg, or what prevents it. */
export type Seize<Self> = (
  hunter: Self,
  trunk: Trunk,
  called: Address,
  avoid: number | undefined,
  departure: Departure,
) => Leg | Release | Obstacle;

/** Tries trunks from the hunt's present one on. Returns the leg, or else the release that ends the hunt. */
export function seizeNext<Self extends Hunter>(
  hunt: Hunt,
  hunter: Self,
  number: Address,
  seize: Seize<Self>,
): Leg | Release {
  for (;;) {
    const result = attempt(hunt, hunter, number, seize);
    if (typeof result !== "string" && !("kind" in result)) return result;
    const release = typeof result === "string" ? hunter.context.failure(failureFor[result], hunter) : result;
    if (hunt.trunk !== undefined) hunter.skipped?.(hunt.trunk, release);
    if (!hunt.pass(release)) return hunt.outcome;
  }
}

function attempt<Self extends Hunter>(
  hunt: Hunt,
  hunter: Self,
  number: Address,
  seize: Seize<Self>,
): Leg | Release | Obstacle {
  const { context, caller, from, exempt } = hunter;
  const { route } = hunt;
  const trunk = context.trunk(hunt.trunk ?? "");
  // A reload may have removed the trunk since the route was chosen.
  if (!trunk) return "unreachable";
  const { name, wiredTo } = trunk;
  const { plan } = context.office;
  const departure = { plan, route, from, to: name, steps: [] };
  const called = calledFor(departure, number);
  const obstacle = obstacleTo(
    { name, wiredTo, called, direction: plan.numbering(name).direction },
    { route, from, exempt, wiredTo: caller.trunk.wiredTo },
  );
  return obstacle ?? (trunk.reachable ? seize(hunter, trunk, called, hunt.avoid, departure) : "unreachable");
}
