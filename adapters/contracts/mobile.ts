/** What passes between a mobile and its VLR (Q.1003 clauses 3 and 5). */
import type { Milliseconds } from "./runtime.js";

export const serviceActions = ["register", "erase", "activate", "deactivate", "interrogate"] as const;

export interface MobileIdentification {
  readonly cell: string;
  readonly imsi?: string | undefined;
  readonly tmsi?: string | undefined;
  /** Where it was last updated, and so who gave it the TMSI. */
  readonly area?: string | undefined;
  readonly imei?: string | undefined;
}

export interface ServiceRequest extends MobileIdentification {
  readonly type: "service-request";
  readonly action: (typeof serviceActions)[number];
  readonly service: string;
  readonly number?: string | undefined;
  readonly noReplyTime?: number | undefined;
}

export type MobileRequest =
  ServiceRequest | (MobileIdentification & { readonly type: "location-update" | "attach" | "detach" });

/** Q.1003 3.3, i) to vi). */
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
      /** `done`, a MAP error, or the outcome of the update that had to come first. */
      readonly outcome: string;
      readonly registered?: boolean;
      readonly active?: boolean;
      readonly number?: string | undefined;
      readonly checkServices?: true | undefined;
    };

export interface MobileConnection {
  /** Undefined if the mobile does not answer. */
  challenge(rand: Buffer, autn: Buffer | undefined, timeout: Milliseconds): Promise<Buffer | undefined>;
}

export interface SystemInformation {
  /** Each cell's location area. */
  readonly cells: Readonly<Record<string, string>>;
  /** Q.1003 3.2's timer T, in seconds. */
  readonly periodic: number;
  readonly detach: boolean;
}

export interface MobileRequestHandler {
  systemInformation(): SystemInformation;
  /** It never rejects. A detach has no reply. */
  handleRequest(request: MobileRequest, connection: MobileConnection): Promise<MobileReply | undefined>;
}
