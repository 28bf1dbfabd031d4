/**
 * Chooses what a channel's far end hears: a signal, else a tone or announcement, else DTMF keys, else speech or comfort
 * noise, else silence.
 */
import type { Encoding } from "../../contracts/call-bearer.js";
import { samplesIn } from "../codecs/gsm.js";
import { SAMPLES_PER_MS, SILENCE } from "../tones/alaw.js";
import { lineTones } from "../tones/codes.js";
import { LineDetector } from "../tones/line-detector.js";
import type { Playback, Sound } from "../tones/sounds.js";
import { GsmReceiver } from "./gsm-receiver.js";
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
  /** The other leg's DTMF events, as tones. */
  keys: Sound | undefined;
  /** The speech path is split while a register is at work, so progress tones and speech are held back. */
  split = false;
  private signal: Playback | undefined;
  private onSignalEnd: (() => void) | undefined;
  private tailFrames = 0;
  /** Decodes a mobile's speech for a far end that has G.711. */
  private gsm: GsmReceiver | undefined;
  /** Keeps a caller's own tones from passing for No. 5 line signals at the far end. */
  private readonly guard: LineDetector | undefined;

  constructor(
    private readonly stream: Stream,
    private readonly random: () => number,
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

  relay(packet: Packet, encoding: Encoding, muted: boolean): void {
    if (!this.passesSpeech || this.keys) return;
    if (encoding === "gsm" && !muted && !this.stream.sendsGsm) {
      this.gsm ??= new GsmReceiver(this.random, (decoded) => this.relay(decoded, "pcma", false));
      this.gsm.received(packet);
      return;
    }
    const { payload } = packet;
    const silenced = muted || this.guard?.pushAndCheck(payload, encoding === "pcmu" ? "pcmu" : "pcma");
    this.tailFrames = 0;
    if (silenced) this.stream.relay(packet, silentAudio.subarray(0, samplesIn(payload, encoding)), "pcma");
    else this.stream.relay(packet, payload, encoding);
  }

  /** Forgets the source's keys and speech, because there is another source or none. */
  forgetSource(): void {
    this.keys = undefined;
    this.gsm = undefined;
  }

  /** Sends the next frame of our own audio, if one is due. Returns false when there is nothing more to send. */
  tick(speechFlows: boolean, keepAlive: boolean): boolean {
    const noise = this.gsm?.finished === false ? this.gsm : undefined;
    const playback = this.signal ?? (this.split ? undefined : (this.tone ?? this.keys ?? noise));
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

  private end(playback: Sound): void {
    const { onSignalEnd } = this;
    if (playback === this.tone) this.tone = undefined;
    else if (playback === this.keys) this.keys = undefined;
    else if (playback === this.signal) {
      this.playSignal(undefined, undefined);
      onSignalEnd?.();
    }
  }
}
