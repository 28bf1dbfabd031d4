/** Chooses what a circuit's far end hears: a signal, else a tone or announcement, else speech, else silence. */
import { SAMPLES_PER_MS, SILENCE } from "../tones/alaw.js";
import { lineTones } from "../tones/codes.js";
import { LineDetector } from "../tones/line-detector.js";
import type { Playback } from "../tones/sounds.js";
import type { Packet } from "./packet.js";
import type { Stream } from "./stream.js";

export const FRAME_MS = 20;
/** Silence is sent for this many frames after a sound, so that a receiver hears it end. */
const TAIL_FRAMES = 25;

const frame = new Uint8Array(FRAME_MS * SAMPLES_PER_MS);
const silentAudio = new Uint8Array(65_536).fill(SILENCE);

export class Output {
  /** A progress tone, an announcement or the continuity check tone. */
  tone: Playback | undefined;
  /** The speech path is split while a register is at work, so progress tones and speech are held back. */
  split = false;
  private signal: Playback | undefined;
  private onSignalEnd: (() => void) | undefined;
  private tailFrames = 0;
  /** Keeps a caller's own tones from passing for No. 5 line signals at the far end. */
  private readonly guard: LineDetector | undefined;

  constructor(
    private readonly stream: Stream,
    guarded: boolean,
  ) {
    const never = (): number => Number.POSITIVE_INFINITY;
    this.guard = guarded ? new LineDetector(lineTones, never, () => undefined) : undefined;
  }

  get passesSpeech(): boolean {
    return !this.signal && !this.tone && !this.split;
  }

  playSignal(signal: Playback | undefined, onEnd: (() => void) | undefined): void {
    this.signal = signal;
    this.onSignalEnd = onEnd;
  }

  relay(packet: Packet, muted: boolean): void {
    if (!this.passesSpeech) return;
    const { payload } = packet;
    const silenced = muted || this.guard?.pushAndCheck(payload);
    this.tailFrames = 0;
    this.stream.relay(packet, silenced ? silentAudio.subarray(0, payload.length) : payload);
  }

  /** Sends the next frame of our own audio, if one is due. Returns false when there is nothing more to send. */
  tick(speechFlows: boolean, keepAlive: boolean): boolean {
    const playback = this.signal ?? (this.split ? undefined : this.tone);
    if (playback) {
      playback.fill(frame);
      this.stream.play(frame);
      this.tailFrames = TAIL_FRAMES;
      if (playback.finished) this.end(playback);
    } else if (speechFlows && this.passesSpeech) return true;
    else if (keepAlive || this.tailFrames > 0) {
      this.tailFrames = Math.max(0, this.tailFrames - 1);
      this.stream.play(frame.fill(SILENCE));
    } else return this.tone !== undefined;
    return true;
  }

  private end(playback: Playback): void {
    const { onSignalEnd } = this;
    if (playback === this.tone) this.tone = undefined;
    else {
      this.playSignal(undefined, undefined);
      onSignalEnd?.();
    }
  }
}
