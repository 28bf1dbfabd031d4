/** The hunt through a route's trunks, which calls, handover branches and `crossoffice route` all follow. */
import type { TrunkSettings } from "../../adapters/contracts/system.js";
import { type Address, type Failure, type Release, restrictions } from "../../mappings/events.js";
import type { Route } from "../config/schema.js";

/** The repeat attempts (Q.764 2.8.1) that are made on one trunk before the next is tried. */
const MAX_REPEAT_ATTEMPTS = 2;

/** The refusals which say that a trunk does not suit the call, and nothing of the call or of the other trunks. */
const unsuitable: ReadonlySet<Release["reason"]> = new Set([
  ...restrictions,
  "unknown-parameter",
  "invalid-number",
  "media-incompatible",
  "wrong-direction",
  "no-route",
]);

/** Draws the trunks one after another, each by its share of the weight that is left. Those of weight 0 come last. */
export function weightedOrder({ trunk = [], weights }: Route, random: () => number): readonly string[] {
  if (!weights) return trunk;
  const left = trunk.map((name, index) => ({ name, weight: weights[index] ?? 0 }));
  const order: string[] = [];
  for (let total = weights.reduce((sum, weight) => sum + weight, 0); total > 0; ) {
    let point = Math.floor(random() * total);
    const index = left.findIndex(({ weight }) => {
      point -= weight;
      return point < 0;
    });
    const [{ name, weight }] = left.splice(index, 1) as [(typeof left)[number]];
    order.push(name);
    total -= weight;
  }
  return [...order, ...left.map(({ name }) => name)];
}

export class Hunt {
  /** In a repeat attempt, the circuit on which the last attempt failed. */
  avoid: number | undefined;
  private position = 0;
  private repeats = 0;
  private seizures = 0;
  /** The last failure that says something of the call, and the last of a trunk that did not suit it. */
  private failure: Release | undefined;
  private mismatch: Release | undefined;
  /** `failure` is a far end's own answer to an attempt. */
  private received = false;

  constructor(
    private readonly trunks: readonly string[],
    readonly route?: Route,
  ) {}

  /** The trunk to try. Undefined if the route has none left. */
  get trunk(): string | undefined {
    return this.trunks[this.position];
  }

  /** The release for a call whose hunt is over. */
  get outcome(): Release {
    return (this.failure ?? this.mismatch) as Release;
  }

  /**
   * Moves on after an attempt on `circuit` has failed, as the release's `retry` and the route allow. Returns false if the
   * hunt is over.
   */
  failed(release: Release, circuit?: number): boolean {
    const retry = this.reroutesOn(release) && release.retry !== "same-trunk" ? "next-trunk" : release.retry;
    this.failure = release;
    // A cause such as 44 concerns one circuit of ours, and means nothing to the caller.
    this.received = release.origin === "remote" && retry === "next-trunk";
    if (++this.seizures >= (this.route?.attempts ?? Number.POSITIVE_INFINITY)) return false;
    if (retry === "next-trunk") return this.skip();
    if (retry !== "same-trunk" || circuit === undefined) return false;
    if (this.repeats++ >= MAX_REPEAT_ATTEMPTS) return this.skip();
    this.avoid = circuit;
    return true;
  }

  /**
   * Moves on from a trunk that was not seized. Returns false if the hunt is over. Neither a trunk that does not suit the
   * call nor our own want of a circuit hides what a far end has answered.
   */
  pass(release: Release): boolean {
    if (unsuitable.has(release.reason)) {
      this.mismatch = release;
      return this.skip();
    }
    const goesOn = release.retry === "next-trunk" || this.reroutesOn(release);
    if (!this.received || !(goesOn || release.reason === "no-circuit")) this.failure = release;
    return goesOn && this.skip();
  }

  reroutesOn({ cause }: Release): boolean {
    return this.route?.rerouteOn?.includes(cause) ?? false;
  }

  private skip(): boolean {
    this.position++;
    this.repeats = 0;
    this.avoid = undefined;
    return this.position < this.trunks.length;
  }
}

/** Why a trunk is not even asked for a circuit. */
export type Obstacle = "unreachable" | "wiring" | "no-digits" | "signals" | "direction" | "incoming" | "full";

export const failureFor: Readonly<Record<Obstacle, Failure>> = {
  unreachable: "no-circuit",
  wiring: "no-circuit",
  "no-digits": "invalid-number",
  signals: "invalid-number",
  direction: "wrong-direction",
  incoming: "no-route",
  full: "trunk-full",
};

export interface Candidate extends Pick<TrunkSettings, "wiredTo" | "direction"> {
  readonly name: string;
  /** The number as it would leave on the trunk. */
  readonly called: Address;
}

export interface Seeker {
  readonly route: Route | undefined;
  /** The caller's trunk, and its `wiredTo`. */
  readonly from: string | undefined;
  readonly wiredTo: string | undefined;
  /** An emergency or distress call, which no limit stops. */
  readonly exempt: boolean;
}

/** The obstacles that the configuration alone decides. */
export function obstacleTo(trunk: Candidate, { route, from, wiredTo, exempt }: Seeker): Obstacle | undefined {
  if (route?.excludeIncoming && trunk.name === from) return "incoming";
  if (trunk.direction === "incoming" && !exempt) return "direction";
  const joinable = wiredTo === undefined ? trunk.wiredTo === undefined : wiredTo === trunk.name;
  if (!joinable) return "wiring";
  return trunk.called.digits === "" ? "no-digits" : undefined;
}
