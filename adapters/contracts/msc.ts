/** The interfaces from a mobile switching centre (MSC) to its VLR (Q.1002 2.1) and to other MSCs (Q.1005). */

import type { Address } from "../../mappings/events.js";
import type { LocationUpdateOutcome, MobileConnection, MobileIdentification } from "./mobile.js";
import type { Ran, RanUser } from "./ran.js";
import type { BasicService } from "./registers.js";
import type { Milliseconds } from "./runtime.js";
import type { Tracer } from "./trace.js";

export type ForwardingCondition = "busy" | "no-reply" | "not-reachable";

export interface ActiveForwarding {
  /** The forwarded-to number, in international form. */
  readonly number: string;
  /** The forwarding mobile's number may be shown. */
  readonly presented: boolean;
  readonly noReplyTime: Milliseconds | undefined;
}

/** The VLR's data on a mobile station (MS), as call control needs them. */
export interface VlrRecord {
  readonly imsi: string;
  readonly tmsi: string | null;
  /** The location area. Null if the MS must be paged in every area (Q.1004 3.1.2 b). */
  readonly area: string | null;
  readonly detached: boolean;
  readonly msisdn: string | undefined;
  /** The calling party's category (Q.763 §3.11). */
  readonly category: number;
  readonly preference: boolean;
  readonly services: readonly BasicService[];
  /** The MS is shown calling numbers: `all` includes those that are withheld (CLIP and its override category). */
  readonly sees: "none" | "presented" | "all";
  /** Whether the subscriber's or the operator's barring forbids this outgoing call. */
  bars(service: BasicService, called: Address): boolean;
  forwarding(service: BasicService, condition: ForwardingCondition): ActiveForwarding | undefined;
  /** Whether the MS's number is withheld (CLIR), given what the MS has asked for this call. */
  withholds(asked: boolean | undefined): boolean;
}

export interface AccessResult {
  readonly outcome: LocationUpdateOutcome;
  /** Present only if the outcome is `updated`. */
  readonly vlrRecord?: VlrRecord;
  readonly checkServices?: true | undefined;
  /** What has failed, where TS 24.008 has a signal for it that the outcome does not tell. */
  readonly refusal?: "authentication" | "equipment" | "restricted" | undefined;
}

export type IncomingCallInfo =
  | { readonly outcome: "found"; readonly vlrRecord: VlrRecord; readonly dialled: string | undefined }
  | {
      readonly outcome:
        | "unallocated-number"
        | "roaming-number-unallocated"
        | "wrong-mobile"
        | "mobile-absent"
        | "register-failure";
    };

/** The VLR, as its MSC sees it. None of these promises rejects. */
export interface Vlr {
  areaOf(cell: string): string | undefined;
  /** Identifies and authenticates an MS, and registers it if need be (Q.1002 2.1.2). */
  processAccessRequest(request: MobileIdentification, connection: MobileConnection): Promise<AccessResult>;
  /** Does the same for a location update, which also gives the MS a new TMSI. */
  updateLocation(request: MobileIdentification, connection: MobileConnection): Promise<AccessResult>;
  detach(request: MobileIdentification): void;
  /** Finds the MS to which a roaming number (MSRN) is allocated. `dialled` is the MSISDN, if the call carries it. */
  infoForIncomingCall(roamingNumber: string, dialled: string | undefined): Promise<IncomingCallInfo>;
  /** Allocates a handover number (Q.1005 4.1). Returns undefined if none is free. */
  allocateHandoverNumber(): string | undefined;
  releaseHandoverNumber(number: string): void;
  /** Called when the HLR has cancelled the location of an MS (Q.1002 4.1.2). */
  onCancelLocation: ((imsi: string) => void) | undefined;
}

/** A location area identification (TS 23.003 §4.1). */
export interface LocationArea {
  readonly mcc: string;
  readonly mnc: string;
  readonly lac: number;
}

/** A cell global identification (TS 23.003 §4.3.1). */
export interface CellIdentity extends LocationArea {
  readonly ci: number;
}

/** A call control message. Call control stays between the MS and MSC-A, whichever MSC serves the MS. */
export type CallControl =
  | { readonly type: "alerting" | "progress" | "connect" | "connect-ack" }
  | { readonly type: "release"; readonly cause: number; readonly location: number };

export type HandoverCause = "quality" | "maintenance";

export interface HandoverRequest {
  readonly imsi: string | undefined;
  /** Mobile station classmark 2 (TS 24.008 §10.5.1.6), if the MS gave it. */
  readonly classmark: Buffer | undefined;
  readonly speech: boolean;
  readonly emergency: boolean;
  readonly cause: HandoverCause;
  readonly from: CellIdentity | undefined;
  readonly to: CellIdentity;
}

export type HandoverRefusal = "no-channel" | "unknown-cell" | "unknown-msc" | "no-number" | "failed";

/** The messages that MSC-A receives from MSC-B. */
export type FromMscB =
  /** If MSC-B queues the request, the handover number and the handover command arrive in separate messages. */
  | { readonly type: "prepared"; readonly number: string | undefined; readonly command: Buffer | undefined }
  | { readonly type: "refused" | "completed" | "reverted" | "moved-within" | "radio-lost" | "closed" }
  | { readonly type: "subsequent"; readonly msc: string; readonly request: HandoverRequest }
  | { readonly type: "call-control"; readonly message: CallControl };

/** MSC-B, as MSC-A sees it. */
export interface MscB {
  sendCallControl(message: CallControl, mobileIsCaller: boolean): void;
  acceptSubsequent(command: Buffer): void;
  /** Refuses a subsequent handover, even one that has already been accepted. */
  refuseSubsequent(reason: HandoverRefusal): void;
  /** Sends the end signal, or cancels the handover if it is not yet complete. */
  close(): void;
}

/** The messages that MSC-B receives from MSC-A. */
export type FromMscA =
  | { readonly type: "subsequent-accepted"; readonly command: Buffer }
  | { readonly type: "subsequent-refused" | "closed" }
  | { readonly type: "call-control"; readonly message: CallControl };

/** MSC-A, as MSC-B sees it. */
export interface MscA {
  accept(number: string, command: Buffer): void;
  /** Refuses the handover, and ends the dialogue. */
  refuse(reason: HandoverRefusal): void;
  handoverComplete(): void;
  sendCallControl(message: CallControl, mobileIsCaller: boolean): void;
  requestSubsequent(msc: string, request: HandoverRequest): void;
  /** Reports that the subsequent handover has failed, and that the MS is still at MSC-B. */
  subsequentReverted(): void;
  /** Reports a handover between two channels of MSC-B. */
  handoverPerformed(to: CellIdentity, cause: HandoverCause): void;
  radioPathLost(): void;
  abort(): void;
}

export interface MscAListener extends Tracer {
  receive(message: FromMscA): void;
}

/** The other MSCs, to and from which calls are handed over. */
export interface PeerMscs {
  prepareHandover(msc: string, request: HandoverRequest, tracer: Tracer, listener: (message: FromMscB) => void): MscB;
  /** Called when another MSC asks this one to be MSC-B. `msc` is the global title of the MSC that asks. */
  onPrepareHandover: ((msc: string, request: HandoverRequest, mscA: MscA) => MscAListener) | undefined;
}

export type RadioProcedure =
  | "page"
  | "ciphering"
  | "assignment"
  | "internal-handover"
  | "basic-handover"
  | "subsequent-handover"
  | "incoming-handover";

/** What the node provides to its mobile trunk. */
export interface MscServices {
  /** The global title of this MSC. */
  readonly title: string;
  readonly countryCode: string;
  readonly vlr: Vlr;
  readonly peerMscs: PeerMscs;
  /** Gives a new trunk its radio sides. From then on, they send it their calls. */
  openRadioSides(user: RanUser): Ran[];
  count(procedure: RadioProcedure, outcome: "done" | "failed"): void;
}
