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
const quiet = new Uint8Array(65_536).fill(SILENCE);

export class Output {
  tone: Playback | undefined;
  /** A register is at work, so tones and speech wait. */
  split = false;
  private signal: Playback | undefined;
  private finished: (() => void) | undefined;
  private tail = 0;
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

  sound(signal: Playback | undefined, finished: (() => void) | undefined): void {
    this.signal = signal;
    this.finished = finished;
  }

  relay(packet: Packet, muted: boolean): void {
    if (!this.passesSpeech) return;
    const { payload } = packet;
    this.tail = 0;
    this.stream.relay(packet, muted || this.guard?.suspects(payload) ? quiet.subarray(0, payload.length) : payload);
  }

  /** Sends the next frame, if one is due from us. False once there is nothing more to send. */
  tick(speechFlows: boolean, keepAlive: boolean): boolean {
    const playback = this.signal ?? (this.split ? undefined : this.tone);
    if (playback) {
      playback.fill(frame);
      this.stream.play(frame);
      this.tail = TAIL_FRAMES;
      if (playback.finished) this.end(playback);
    } else if (speechFlows && this.passesSpeech) return true;
    else if (keepAlive || this.tail > 0) {
      this.tail = Math.max(0, this.tail - 1);
      this.stream.play(frame.fill(SILENCE));
    } else return this.tone !== undefined;
    return true;
  }

  private end(playback: Playback): void {
    const { finished } = this;
    if (playback === this.tone) this.tone = undefined;
    else {
      this.sound(undefined, undefined);
      finished?.();
    }
  }
}
