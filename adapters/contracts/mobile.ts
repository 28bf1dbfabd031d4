/** The requests and replies between a mobile station (MS) and its VLR (Q.1003 clauses 3 and 5). */
import type { BasicService } from "./registers.js";
import type { Milliseconds } from "./runtime.js";

export const serviceActions = ["register", "erase", "activate", "deactivate", "interrogate"] as const;

/** The identities that an MS gives with a request, and the cell in which it makes the request. */
export interface MobileIdentification {
  readonly cell: string;
  readonly imsi?: string | undefined;
  readonly tmsi?: string | undefined;
  /** The location area of the MS's last update. It tells the VLR which VLR allocated the TMSI. */
  readonly area?: string | undefined;
  readonly imei?: string | undefined;
}

/** A request to change or interrogate a supplementary service (Q.1003 5.6.1). */
export interface ServiceRequest extends MobileIdentification {
  readonly type: "service-request";
  readonly action: (typeof serviceActions)[number];
  readonly service: string;
  readonly number?: string | undefined;
  readonly noReplyTime?: number | undefined;
  /** Without it, the request is for every basic service. */
  readonly basicService?: BasicService | undefined;
  /** For an HLR that asks for the barring password. */
  readonly password?: string | undefined;
}

export type MobileRequest =
  ServiceRequest | (MobileIdentification & { readonly type: "location-update" | "attach" | "detach" });

/** The outcomes of a location update (Q.1003 3.3, i to vi). */
export type LocationUpdateOutcome =
  | "updated"
  | "roaming-not-allowed"
  | "update-failure"
  | "insufficient-identification"
  | "not-registered"
  | "illegal-subscriber";

export type MobileReply =
  | {
      readonly type: "location-result";
      readonly outcome: LocationUpdateOutcome;
      readonly area?: string | undefined;
      readonly tmsi?: string | undefined;
      readonly checkServices?: true | undefined;
    }
  | {
      readonly type: "service-result";
      /** `done`, the name of a MAP error, or the outcome of the failed location update that preceded the request. */
      readonly outcome: string;
      readonly registered?: boolean;
      readonly active?: boolean;
      readonly number?: string | undefined;
      readonly checkServices?: true | undefined;
    };

/**
 * The MS's response to a challenge, or its own refusal of the network, or undefined if it does not answer. `auts` comes
 * from a USIM that has refused only the sequence number (TS 33.102 §6.3.3).
 */
export type ChallengeReply = Buffer | { readonly auts: Buffer | undefined } | undefined;

export interface MobileConnection {
  /** Sends an authentication request. A connection that has a timer of its own for it ignores `timeout`. */
  challenge(rand: Buffer, autn: Buffer | undefined, timeout: Milliseconds): Promise<ChallengeReply>;
  /** Asks the MS for an identity. Without this, the MS must give what is needed with its request. */
  identify?(kind: "imsi" | "imei"): Promise<string | undefined>;
  /** Gives the connection the ciphering key Kc of the challenge that the MS has passed. */
  authenticated?(key: Buffer): void;
}

/** The VLR's part of the information that the cells broadcast. */
export interface SystemInformation {
  /** The location area of each cell, by cell name. */
  readonly cells: Readonly<Record<string, string>>;
  /** The interval of periodic location updates, in seconds (timer T of Q.1003 3.2). */
  readonly periodic: number;
  readonly detach: boolean;
}

/** The VLR, as a mobile access link sees it. */
export interface MobileRequestHandler {
  systemInformation(): SystemInformation;
  /** The promise never rejects. An IMSI detach has no reply. */
  handleRequest(request: MobileRequest, connection: MobileConnection): Promise<MobileReply | undefined>;
}
