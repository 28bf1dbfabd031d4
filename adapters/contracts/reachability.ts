/** What trunks, destinations and HLRs tell the health watch, which asks them each second. */
import type { Destination, PointCode, UserPart } from "./mtp.js";

/** Why a circuit, a cell or a whole trunk cannot carry calls. Being busy is no obstacle. */
export type Obstacle =
  | "unreachable"
  | "user-part-unavailable"
  | "blocked-here"
  | "blocked-there"
  | "unequipped"
  | "unreset"
  | "line-lost"
  | "no-endpoint"
  | "faulty";

export interface ObservedUserPart extends UserPart {
  /** MTP has reported this user part as unavailable at the destination, and it has not been heard from since. */
  isUnavailableAt?(destination: Destination): boolean;
  /** SCCP only: the prefixes of the global titles that are routed to the destination. */
  prefixesTo?(destination: Destination): readonly string[];
  /** SCCP only: the destination's subsystems that are prohibited. */
  prohibitedAt?(destination: Destination): readonly number[];
}

export interface ObservedDestination extends Destination {
  readonly links: readonly { readonly name: string; reaches(remote: PointCode): boolean }[];
  readonly userParts: ReadonlyMap<number, ObservedUserPart>;
  /** A user part has had a message from it. */
  readonly heard: boolean;
}

export interface ObservedHlr {
  /** Why the HLR seems out of reach, in words. A client that has no connection starts to make one. */
  probe?(): string | undefined;
}
