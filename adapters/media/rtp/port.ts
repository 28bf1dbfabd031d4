/** The part of an RTP channel that its line and register signalling use. */
import type { BearerReport } from "../../contracts/bearer.js";
import type { Clock } from "../../contracts/runtime.js";
import type { Playback } from "../tones/sounds.js";
import type { EventSender } from "./event-sender.js";

export interface ChannelPort {
  readonly clock: Clock;
  readonly events: EventSender;
  readonly inband: boolean;
  /** Plays a signal in place of all other audio, or ends it. */
  setSignalAudio(signal: Playback | undefined, finished?: () => void): void;
  report(report: BearerReport): void;
}
