/** A radio path to an MS, at this MSC or through MSC-B: the serving path, or the target of a handover. */
import type { SpeechPath } from "../../../adapters/contracts/leg.js";
import type {
  CallControl,
  HandoverCause,
  HandoverRefusal,
  HandoverRequest,
  RadioProcedure,
} from "../../../adapters/contracts/msc.js";
import type { MobileTimer } from "./settings.js";

/** The events of a radio path, with their payloads. Names in capitals are the signals of Q.1005. */
export interface PathEvents {
  queued: undefined;
  /** The cell has granted a channel, and the BSS has been told. */
  granted: undefined;
  assigned: undefined;
  uplink: CallControl;
  malicious: undefined;
  /** HA-REQUEST: a handover is required. The payload is the target cells that the MS or the BSS proposes, if any. */
  required: readonly string[] | undefined;
  /** MSC-B requests a subsequent handover. */
  subsequent: { readonly msc: string; readonly request: HandoverRequest };
  blocked: undefined;
  /** The target path is ready. The payload is the handover command that sends the MS there. */
  ready: Buffer;
  refused: HandoverRefusal;
  /** HA-CONFIRM: the MS has left the serving path. */
  confirmed: undefined;
  /** HB-CONFIRM: the MS is on the target path. The payload says whether it is the called party, if that is known. */
  completed: boolean | undefined;
  /** The handover has failed, and the MS is back on its old channel. */
  reverted: undefined;
  /** MSC-B has handed the MS over between two of its own channels. */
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
