/** The sampling rate and the levels of G.711 A-law, in which the gateway makes its own sounds. */
import { dsp } from "../dsp/module.js";

export { ALAW_SILENCE as SILENCE } from "../codecs/g711.js";

export const SAMPLE_RATE = 8000;
export const SAMPLES_PER_MS = SAMPLE_RATE / 1000;

export const toAlaw = (sample: number): number => dsp().run.toAlaw(sample);

/** The peak amplitude of a sine at this level. G.711 §4: full scale is +3.14 dBm0. */
export function amplitudeAt(dBm0: number): number {
  return 32_768 * 10 ** ((dBm0 - 3.14) / 20);
}
