/** A way to a mobile: the one that it is on, or the one that a handover is preparing. */
import type { SpeechPath } from "../../contracts/leg.js";
import type {
  CallControl,
  HandoverCause,
  HandoverRefusal,
  HandoverRequest,
  RadioProcedure,
} from "../../contracts/msc.js";
import type { MobileTimer } from "./settings.js";

/** Q.1005's signals are given where it has one. */
export interface PathEvents {
  queued: undefined;
  /** A channel has been granted, and the base station told. */
  granted: undefined;
  assigned: undefined;
  uplink: CallControl;
  malicious: undefined;
  /** HA-REQUEST, with the cells that the mobile or its base station has found, if any. */
  required: readonly string[] | undefined;
  /** The same from MSC-B. */
  subsequent: { readonly msc: string; readonly request: HandoverRequest };
  blocked: undefined;
  /** The new path awaits the mobile. This is the command that sends it there. */
  ready: Buffer;
  refused: HandoverRefusal;
  /** HA-CONFIRM. */
  confirmed: undefined;
  /** HB-CONFIRM. It says whether the mobile is the called party, if it knows. */
  completed: boolean | undefined;
  /** The mobile has come back to its old channel. */
  reverted: undefined;
  /** MSC-B has handed the mobile over by itself. */
  movedWithin: undefined;
  lost: "radio-failure" | "circuit-reset" | "handover-failed";
}

export type PathEventName = keyof PathEvents;
export type PathEventPayload = PathEvents[PathEventName];

export type PathListener = <Name extends keyof PathEvents>(
  path: RadioPath,
  name: Name,
  payload: PathEvents[Name],
) => void;

export interface RadioPath {
  readonly speech: SpeechPath | undefined;
  sendCallControl(message: CallControl): void;
  /** HA-INDICATION. */
  sendHandoverCommand(command: Buffer): void;
  /** The handover that this side asked for will not take place. */
  rejectHandover(reason: HandoverRefusal): void;
  /** It reports nothing afterwards. */
  close(): void;
}

export interface HandoverAttempt {
  readonly path: RadioPath;
  /** What it is counted as. MSC-A counts for MSC-B. */
  readonly procedure?: RadioProcedure;
  readonly cause: HandoverCause;
  /** Until the path is ready, and then until the mobile is on it. */
  readonly preparing: MobileTimer;
  readonly executing: MobileTimer;
}
