/** What a mobile switching centre asks of its VLR (Q.1002 2.1), and of the other centres (Q.1005). */
import type { LocationUpdateOutcome, MobileConnection, MobileIdentification } from "./mobile.js";
import type { BasicService } from "./registers.js";
import type { Milliseconds } from "./runtime.js";
import type { Tracer } from "./trace.js";

export type ForwardingCondition = "busy" | "no-reply" | "not-reachable";

/** A mobile as its VLR knows it. */
export interface VlrRecord {
  readonly imsi: string;
  readonly tmsi: string | null;
  /** Null if it may be anywhere (Q.1004 3.1.2 b). */
  readonly area: string | null;
  readonly detached: boolean;
  readonly msisdn: string | undefined;
  /** Q.763 §3.11. */
  readonly category: number;
  readonly preference: boolean;
  readonly services: readonly BasicService[];
  readonly barOutgoing: "all" | "international" | undefined;
  readonly forwarding: Readonly<Partial<Record<ForwardingCondition, string | undefined>>>;
  readonly noReplyTime: Milliseconds | undefined;
}

export interface AccessResult {
  readonly outcome: LocationUpdateOutcome;
  /** If it has been updated. */
  readonly vlrRecord?: VlrRecord;
  readonly checkServices?: true | undefined;
}

export type IncomingCallInfo =
  | { readonly outcome: "found"; readonly vlrRecord: VlrRecord; readonly dialled: string | undefined }
  | { readonly outcome: "unallocated-number" | "roaming-number-unallocated" | "wrong-mobile" | "register-failure" };

/** No promise here rejects. */
export interface Vlr {
  areaOf(cell: string): string | undefined;
  /** Identifies and authenticates a mobile, and registers it if need be (Q.1002 2.1.2). */
  processAccessRequest(request: MobileIdentification, connection: MobileConnection): Promise<AccessResult>;
  /** The mobile that a roaming number stands for. */
  infoForIncomingCall(roamingNumber: string, dialled: string | undefined): Promise<IncomingCallInfo>;
  /** Q.1005 4.1. Undefined if none is free. */
  allocateHandoverNumber(): string | undefined;
  releaseHandoverNumber(number: string): void;
  /** Q.1002 4.1.2: the HLR has cancelled the mobile's location. */
  onCancelLocation: ((imsi: string) => void) | undefined;
}

/** TS 23.003 §4.3.1. */
export interface CellIdentity {
  readonly mcc: string;
  readonly mnc: string;
  readonly lac: number;
  readonly ci: number;
}

/** The call's own signalling, which stays between the mobile and MSC-A wherever the mobile is. */
export type CallControl =
  | { readonly type: "alerting" | "progress" | "connect" | "connect-ack" }
  | { readonly type: "release"; readonly cause: number; readonly location: number };

export type HandoverCause = "quality" | "maintenance";

export interface HandoverRequest {
  readonly imsi: string | undefined;
  /** Mobile station classmark 2 (TS 24.008 §10.5.1.6), if the mobile gave it. */
  readonly classmark: Buffer | undefined;
  readonly speech: boolean;
  readonly emergency: boolean;
  readonly cause: HandoverCause;
  readonly from: CellIdentity | undefined;
  readonly to: CellIdentity;
}

export type HandoverRefusal = "no-channel" | "unknown-cell" | "unknown-msc" | "no-number" | "failed";

/** What MSC-A hears from MSC-B. */
export type FromMscB =
  /** The number and the command may come apart, if the request is queued. */
  | { readonly type: "prepared"; readonly number: string | undefined; readonly command: Buffer | undefined }
  | { readonly type: "refused" | "completed" | "reverted" | "moved-within" | "radio-lost" | "closed" }
  | { readonly type: "subsequent"; readonly msc: string; readonly request: HandoverRequest }
  | { readonly type: "call-control"; readonly message: CallControl };

/** MSC-B, as MSC-A sees it. */
export interface MscB {
  sendCallControl(message: CallControl, mobileIsCaller: boolean): void;
  acceptSubsequent(command: Buffer): void;
  /** Before or after it was accepted. */
  refuseSubsequent(reason: HandoverRefusal): void;
  /** The end signal, or before the handover is complete its cancellation. */
  close(): void;
}

/** What MSC-B hears from MSC-A. */
export type FromMscA =
  | { readonly type: "subsequent-accepted"; readonly command: Buffer }
  | { readonly type: "subsequent-refused" | "closed" }
  | { readonly type: "call-control"; readonly message: CallControl };

/** MSC-A, as MSC-B sees it. */
export interface MscA {
  accept(number: string, command: Buffer): void;
  /** It ends the dialogue. */
  refuse(reason: HandoverRefusal): void;
  handoverComplete(): void;
  sendCallControl(message: CallControl, mobileIsCaller: boolean): void;
  requestSubsequent(msc: string, request: HandoverRequest): void;
  /** The subsequent handover is off, and the mobile is still here. */
  subsequentReverted(): void;
  handoverPerformed(to: CellIdentity, cause: HandoverCause): void;
  radioPathLost(): void;
  abort(): void;
}

export interface MscAListener extends Tracer {
  receive(message: FromMscA): void;
}

export interface PeerMscs {
  prepareHandover(msc: string, request: HandoverRequest, tracer: Tracer, listener: (message: FromMscB) => void): MscB;
  /** `msc` is the title that the request came from. */
  onPrepareHandover: ((msc: string, request: HandoverRequest, mscA: MscA) => MscAListener) | undefined;
}

export type RadioProcedure =
  "page" | "assignment" | "internal-handover" | "basic-handover" | "subsequent-handover" | "incoming-handover";

export interface MscServices {
  readonly title: string;
  readonly countryCode: string;
  readonly visitors: Vlr;
  readonly centres: PeerMscs;
  count(procedure: RadioProcedure, outcome: "done" | "failed"): void;
}
