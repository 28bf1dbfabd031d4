/** G.711's two laws, and conversion between them. A result is valid only until the next conversion. */
import { dsp } from "../dsp/module.js";

export type Law = "pcma" | "pcmu";

/** The law's number in the WebAssembly module. */
export const numberOf = (law: Law): number => (law === "pcma" ? 0 : 1);

export const ALAW_SILENCE = 0xd5;
const MULAW_SILENCE = 0xff;

export const silenceOf = (law: Law | "clearmode"): number => (law === "pcma" ? ALAW_SILENCE : MULAW_SILENCE);

/** Octets to or from CLEARMODE are never altered. */
export function convert(samples: Uint8Array, from: Law | "clearmode", to: Law | "clearmode"): Uint8Array {
  if (from === to || from === "clearmode" || to === "clearmode") return samples;
  const { run, input, output, outputFrame } = dsp();
  input.set(samples);
  run.transcode(numberOf(from), samples.length);
  return samples.length === outputFrame.length ? outputFrame : output.subarray(0, samples.length);
}

/** The 16-bit values of a frame of 160 octets. */
export function expand(frame: Uint8Array, law: Law = "pcma"): Int16Array {
  const { run, input, linear } = dsp();
  input.set(frame);
  run.expand(numberOf(law), 0, linear.length);
  return linear;
}

/** The A-law of a frame of 160 16-bit values. */
export function compress(frame: Int16Array): Uint8Array {
  const { run, linear, outputFrame } = dsp();
  linear.set(frame);
  run.compress(linear.length);
  return outputFrame;
}
