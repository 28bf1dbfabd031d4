/** The hunt through a route's trunks, which calls, handover branches and `crossoffice route` all follow. */
import type { Address, Failure, Release } from "../../mappings/events.js";

/** The repeat attempts (Q.764 2.8.1) that are made on one trunk before the next is tried. */
const MAX_REPEAT_ATTEMPTS = 2;

export class Hunt {
  /** In a repeat attempt, the circuit on which the last attempt failed. */
  avoid: number | undefined;
  private position = 0;
  private repeats = 0;

  constructor(private readonly trunks: readonly string[]) {}

  /** The trunk to try. Undefined if the route has none left. */
  get trunk(): string | undefined {
    return this.trunks[this.position];
  }

  /**
   * Moves on after an attempt has failed, as the release's `retry` allows. Returns false if the hunt is over.
   * `circuit` is the one that the attempt had seized. A trunk that refused the seizure is not asked again.
   */
  next({ retry }: Pick<Release, "retry">, circuit?: number): boolean {
    if (retry === "next-trunk") return this.skip();
    if (retry !== "same-trunk" || circuit === undefined) return false;
    if (this.repeats++ >= MAX_REPEAT_ATTEMPTS) return this.skip();
    this.avoid = circuit;
    return true;
  }

  /** Moves on from a trunk that has an obstacle. `release` is what mappings/failures.yaml gives for its failure. */
  pass(obstacle: Obstacle, release: Pick<Release, "retry">): boolean {
    // An invalid number is final only when it is the caller's. Another trunk may strip fewer digits.
    return obstacle === "no-digits" ? this.skip() : this.next(release);
  }

  private skip(): boolean {
    this.position++;
    this.repeats = 0;
    this.avoid = undefined;
    return this.position < this.trunks.length;
  }
}

/** Why a trunk is not even asked for a circuit. */
export type Obstacle = "unreachable" | "wiring" | "no-digits";

export const failureFor: Readonly<Record<Obstacle, Failure>> = {
  unreachable: "no-circuit",
  wiring: "no-circuit",
  "no-digits": "invalid-number",
};

export interface Candidate {
  readonly name: string;
  readonly reachable: boolean;
  readonly wiredTo: string | undefined;
}

/** `callerWiredTo` is the `wiredTo` of the caller's trunk, and `called` the number as it would leave on `trunk`. */
export function obstacleTo(trunk: Candidate, callerWiredTo: string | undefined, called: Address): Obstacle | undefined {
  if (!trunk.reachable) return "unreachable";
  const joinable = callerWiredTo === undefined ? trunk.wiredTo === undefined : callerWiredTo === trunk.name;
  if (!joinable) return "wiring";
  return called.digits === "" ? "no-digits" : undefined;
}
