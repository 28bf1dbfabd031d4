/** Turns a mobile's frames into A-law. It covers short losses, and fills the pauses of discontinuous transmission. */
import { compress } from "../codecs/g711.js";
import { GSM_OCTETS, GSM_SAMPLES, GsmDecoder, parametersOf } from "../codecs/gsm.js";
import { fade, kindOf, makeComfortNoise, PARAMETERS } from "../codecs/gsm-parameters.js";
import type { Sound } from "../tones/sounds.js";
import { type Packet, timestampAfter } from "./packet.js";

/** A loss shows only when the next frame comes, and substitutes for more frames than this would be too late to play. */
const MAX_SUBSTITUTES = 3;
/** A descriptor comes every 24 frames. The noise outlasts one lost descriptor, but not two (GSM 06.11 §5.4). */
const NOISE_FRAMES = 50;

/** As a `Sound`, it is the comfort noise. */
export class GsmReceiver implements Sound {
  private readonly decoder = new GsmDecoder();
  /** The parameters of the last speech frame, and the timestamp that follows it. Undefined in a pause. */
  private readonly speech = new Uint8Array(PARAMETERS);
  private nextTimestamp: number | undefined;
  private ssrc: number | undefined;
  /** The parameters of the last valid descriptor. */
  private noise: Uint8Array | undefined;
  private noiseFramesLeft = 0;

  /** `hear` gets each 20 ms of speech, which is valid only until it returns. */
  constructor(
    private readonly random: () => number,
    private readonly hear: (packet: Packet) => void,
  ) {}

  get finished(): boolean {
    return this.noiseFramesLeft === 0;
  }

  received(packet: Packet): void {
    const { payload, ssrc } = packet;
    if (ssrc !== this.ssrc) this.restart();
    this.ssrc = ssrc;
    for (let at = 0, { timestamp } = packet; at < payload.length; at += GSM_OCTETS, timestamp += GSM_SAMPLES) {
      const frame = payload.length === GSM_OCTETS ? payload : payload.subarray(at, at + GSM_OCTETS);
      const parameters = parametersOf(frame);
      const kind = kindOf(parameters);
      if (kind === "speech") this.speechReceived(packet, frame, timestamp);
      else if (kind !== "bad") this.pause(kind === "sid" ? parameters.slice() : this.noise);
    }
  }

  fill(frame: Uint8Array): void {
    const noise = this.noise as Uint8Array;
    this.noiseFramesLeft--;
    makeComfortNoise(noise, this.random);
    frame.set(compress(this.decoder.synthesise(noise)));
  }

  private speechReceived(packet: Packet, frame: Uint8Array, timestamp: number): void {
    const lost = Math.round(timestampAfter(timestamp, this.nextTimestamp ?? timestamp) / GSM_SAMPLES);
    if (lost < 0 || lost > MAX_SUBSTITUTES) this.restart();
    else {
      for (let substitute = 0; substitute < lost; substitute++) {
        if (substitute > 0) fade(this.speech, this.random);
        this.speak(packet, this.nextTimestamp as number, false);
      }
    }
    this.noiseFramesLeft = 0;
    this.speech.set(parametersOf(frame));
    this.speak(packet, timestamp, packet.marker && timestamp === packet.timestamp);
  }

  private speak({ payloadType, sequence, ssrc }: Packet, timestamp: number, marker: boolean): void {
    const payload = compress(this.decoder.synthesise(this.speech));
    this.nextTimestamp = (timestamp + GSM_SAMPLES) | 0;
    this.hear({ marker, payloadType, sequence, timestamp: timestamp | 0, ssrc, payload });
  }

  private pause(noise: Uint8Array | undefined): void {
    this.nextTimestamp = undefined;
    this.noise = noise;
    this.noiseFramesLeft = noise ? NOISE_FRAMES : 0;
  }

  /** What the decoder remembers of the speech before a long gap would sound as an echo of it. */
  private restart(): void {
    this.decoder.reset();
    this.pause(undefined);
  }
}
