/** The message transfer service (Q.701 §8), as user parts see it: they address a destination, never a link. */
import type { LogSubject } from "./runtime.js";

export type PointCode = number & { readonly unit: "point code" };

/** A point code as the file gives it: one number, or three fields whose widths depend on the link. */
export type WrittenPointCode = readonly number[];

export const ServiceIndicator = { sccp: 3, tup: 4, isup: 5 } as const;

/** Our signalling point in one network. */
export interface SignallingPoint {
  readonly networkIndicator: number;
  readonly pointCodeBits: 14 | 24;
  readonly local: PointCode;
}

/** A signalling relation: our signalling point, and one other in the same network. */
export interface Relation extends SignallingPoint {
  readonly remote: PointCode;
}

export type MtpStatus = "congested" | "user-part-unavailable";

export interface UserPart {
  /** MTP-TRANSFER indication. `data` is a view of a larger buffer: copy what must outlive the call's set-up. */
  received(data: Buffer, sls: number, from: Destination, link: string): void;
  /** MTP-RESUME and MTP-PAUSE. */
  availabilityChanged(destination: Destination): void;
  /** A link or an association has failed with whatever was on it, and the destination is still available. */
  rerouted?(): void;
  /** MTP-STATUS. */
  status(cause: MtpStatus, destination: Destination): void;
}

export interface Destination extends Relation, LogSubject {
  readonly available: boolean;
  /** No link works, but one queues the messages for a short while, in case a standby takes over. It counts as available. */
  readonly queueing?: boolean;
  /** While the destination is unavailable, the message is dropped and counted. */
  send(serviceIndicator: number, sls: number, data: Buffer): void;
  /** The user part for `serviceIndicator`, made by `create` the first time. */
  userPart<Part extends UserPart>(serviceIndicator: number, create: () => Part): Part;
  removeUserPart(serviceIndicator: number): void;
}

/** One user's claim on a destination. The links serve the destination until the route is closed. */
export interface SignallingRoute {
  readonly destination: Destination;
  close(): void;
}

export interface RelationKeys {
  /** A key that is the same for every way of naming one signalling relation. */
  relationKey(links: readonly string[], remote: WrittenPointCode): string;
}

export interface MessageTransfer extends RelationKeys {
  /** All routes to `remote` in the links' network share one destination, which goes with the last of them. */
  openRoute(links: readonly string[], remote: WrittenPointCode): SignallingRoute;
}

const userPartNames = new Map<number, string>(
  Object.entries(ServiceIndicator).map(([name, indicator]) => [indicator, name.toUpperCase()]),
);
export const userPartNameOf = (serviceIndicator: number): string | undefined => userPartNames.get(serviceIndicator);
