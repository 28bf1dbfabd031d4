/** A radio path to an MS, at this MSC or through MSC-B: the serving path, or the target of a handover. */

import type { SpeechPath } from "../../../adapters/contracts/leg.js";
import type {
  CallControl,
  HandoverCause,
  HandoverRefusal,
  HandoverRequest,
  RadioProcedure,
} from "../../../adapters/contracts/msc.js";
import type { RanEvents } from "../../../adapters/contracts/ran.js";
import type { MobileTimer } from "./settings.js";

/** The part of a handover request that describes the MS and its call. */
export type HandoverParameters = Omit<HandoverRequest, "cause" | "from" | "to">;

/** The events of a radio path, with their payloads. */
export interface PathEvents extends RanEvents {
  /** MSC-B requests a subsequent handover. */
  subsequent: { readonly msc: string; readonly request: HandoverRequest };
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
  /** Sends the MS to the target path (HA-INDICATION). */
  sendHandoverCommand(command: Buffer): void;
  /** Tells the BSS or MSC-B that the handover that it requested will not take place. */
  rejectHandover(reason: HandoverRefusal): void;
  /** Releases the path, which reports no events afterwards. */
  close(): void;
}

export interface HandoverAttempt {
  readonly path: RadioPath;
  /** The procedure under which the attempt is counted. Absent at MSC-B for a subsequent handover: MSC-A counts it. */
  readonly procedure?: RadioProcedure;
  readonly cause: HandoverCause;
  /** The timers that run until the target path is ready, and from then until the MS is on it. */
  readonly preparing: MobileTimer;
  readonly executing: MobileTimer;
}
