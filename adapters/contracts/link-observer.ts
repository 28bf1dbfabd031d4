/** What a link tells the gateway, for its trace and for the diagnosis of its faults. */
import type { Instant } from "./runtime.js";
import type { Endpoint } from "./transport.js";

/** The two ends between which a message passes. `host` and `port` are the peer's. */
export interface Ends extends Endpoint {
  readonly transport: "udp" | "tcp" | "tls" | "sctp";
  readonly local: Endpoint | undefined;
}

/** Something that the link has refused, or has been refused. It holds no secret. */
export interface LinkFault {
  /** A phrase for an operator. */
  readonly error: string;
  readonly peer?: Endpoint | undefined;
  readonly expected?: readonly (string | number)[] | undefined;
  readonly received?: readonly (string | number)[] | undefined;
  /** `expected` and `received` are point codes. */
  readonly arePointCodes?: boolean;
  /** The routing label of a message that MTP has dropped. `served` says that the link serves its origin. */
  readonly label?: { readonly opc: number; readonly dpc: number; readonly ni: number; readonly served: boolean };
}

export interface LinkObserver {
  /** Copies the message, which is all of `bytes` unless `start` and `end` say otherwise. */
  passed(sent: boolean, ends: Ends, bytes: Buffer, start?: number, end?: number): void;
  failed(fault: LinkFault): void;
  /** The link has come up or gone down. */
  changed(): void;
}

/** One far end of a link. */
export interface LinkPeer {
  readonly address: Endpoint | undefined;
  readonly role: string;
  readonly up: boolean;
  readonly since: Instant | undefined;
  /** Why it is not up. */
  readonly cause: string | undefined;
}
