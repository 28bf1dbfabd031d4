/**
 * The base station system (BSS), as mobility management and call control see it. It carries their messages as octets,
 * and keeps to itself the BSCs, their SCCP connections, the speech bearers and handover.
 */
import type { CallMedia } from "./call-bearer.js";
import type { SpeechPath } from "./leg.js";
import type { Obstacle } from "./reachability.js";
import type { Instant } from "./runtime.js";
import type { Tracer } from "./trace.js";

export type AssignmentFailure =
  /** The cell has no traffic channel free. */
  | "no-channel"
  /** The gateway has no RTP port free. */
  | "no-port"
  /** The BSC or the mobile cannot do full-rate speech over IP. */
  | "no-codec"
  | "failed";

/** `no-channel`: the BSC has given up looking for a traffic channel, and has asked for clearing. */
export type BssRelease = "radio-lost" | "no-channel" | "bsc-reset" | "bsc-lost" | "media-failed";

export type BssNews =
  /** A message of TS 24.008. `sapi` is 3 for short messages, and otherwise 0. */
  | { readonly kind: "layer3"; readonly message: Buffer; readonly sapi: number }
  /** The values of classmarks 2 and 3 (TS 24.008 §10.5.1.6 and §10.5.1.7). */
  | { readonly kind: "classmark"; readonly classmark2: Buffer; readonly classmark3: Buffer | undefined }
  /** `algorithm` is the n of A5/n, if the BSC says it. `message` is the mobile's Ciphering Mode Complete, with its IMEISV. */
  | { readonly kind: "ciphered"; readonly algorithm: number | undefined; readonly message: Buffer | undefined }
  | { readonly kind: "cipher-refused" }
  | { readonly kind: "queued" }
  /** The connection now has its `path`. */
  | { readonly kind: "assigned" }
  /** The mobile is still on its signalling channel. */
  | { readonly kind: "assignment-failed"; readonly why: AssignmentFailure }
  /** The BSC could not open the link for short messages. */
  | { readonly kind: "sapi-rejected" }
  /** A handover is complete, and `cell` may have changed. The `path` stays the same. */
  | { readonly kind: "moved" }
  /** The connection has ended, and needs no `clear`. `since` is when a lost BSC was last in reach. */
  | { readonly kind: "released"; readonly why: BssRelease; readonly since?: Instant | undefined };

/** It is called in the executor. */
export type BssListener = (news: BssNews) => void;

export interface Assignment {
  /** From 1, the highest, to 14 (TS 48.008 §3.2.2.18). */
  readonly priority: number;
  readonly mayQueue: boolean;
}

/**
 * The signalling connection of one mobile, which lasts through its handovers. Each request is queued in the executor,
 * so it can be made from anywhere. The user times the replies. During a handover, requests wait for its end.
 */
export interface BssConnection {
  /** The name of the cell that serves the mobile. */
  readonly cell: string;
  /** Defined from `assigned` until the connection ends. */
  readonly path: SpeechPath | undefined;
  send(message: Buffer, sapi?: number): void;
  /** Gives the tracer the connection's messages so far, and then each new one. */
  trace(tracer: Tracer): void;
  /** Notes the classmark 2 in the mobile's first message, which a handover needs. */
  classmark(classmark2: Buffer): void;
  requestClassmark(): void;
  /** `algorithms` has the n of each A5/n that the BSC may choose, from 0 to 3. `imeisv` asks the mobile for that. */
  cipher(key: Buffer, algorithms: readonly number[], imeisv?: boolean): void;
  /** Tells the BSC the mobile's IMSI (Common Id). */
  identify(imsi: string): void;
  /** Asks for a full-rate speech channel. */
  assign(assignment: Assignment): void;
  /** Ends the connection and frees its port, in any state. No news follows. */
  clear(): void;
}

export interface BssUser {
  /** A mobile has sent its first message. */
  connected(connection: BssConnection, message: Buffer): BssListener;
  /** Whether calls may be handed over to the cell. */
  admits(cell: string): boolean;
  count(procedure: "internal-handover", outcome: "done" | "failed"): void;
}

export interface PagedMobile {
  readonly imsi: string;
  /** Eight hex digits. With null, the mobile is paged by its IMSI. */
  readonly tmsi: string | null;
}

export interface Bss {
  /** Without a user, connections are refused. */
  user: BssUser | undefined;
  media: CallMedia;
  /** Pages once. Returns false if no BSC of these cells is in service. Cells that are not a BSC's are passed over. */
  page(mobile: PagedMobile, cells: readonly string[], tracer?: Tracer): boolean;
  /** Why the cell's BSC is out of service. */
  obstacleOf(cell: string): Obstacle | undefined;
  /** The first link of the cell's BSC. */
  linkOf(cell: string): string;
  /** How many mobiles in the cell have a traffic channel, and how many are in the BSC's queue for one. */
  calls(cell: string): { readonly busy: number; readonly queued: number };
}
