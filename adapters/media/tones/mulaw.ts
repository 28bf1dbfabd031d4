/** G.711 µ-law, and conversion between the two laws. */
import type { Encoding } from "../../contracts/call-bearer.js";
import { LINEAR, SILENCE, toAlaw } from "./alaw.js";

const NEGATIVE = 0x80;
/** G.711 Table 2a: with this added, on a 16-bit scale, each segment starts at a power of two. */
const BIAS = 132;
const MULAW_SILENCE = 0xff;

/** The linear value of each µ-law octet. Every bit is inverted on the line. */
export const MULAW_LINEAR: Float64Array = Float64Array.from({ length: 256 }, (_, octet) => {
  const code = ~octet & 0xff;
  const magnitude = ((8 * (code & 15) + BIAS) << ((code >> 4) & 7)) - BIAS;
  return code & NEGATIVE ? 0 - magnitude : magnitude;
});

function toMulaw(sample: number): number {
  const biased = Math.min(Math.abs(sample) + BIAS, 0x7fff);
  const segment = 24 - Math.clz32(biased);
  return ~((sample < 0 ? NEGATIVE : 0) | (segment << 4) | ((biased >> (segment + 3)) & 15)) & 0xff;
}

const ALAW_TO_MULAW = Uint8Array.from(LINEAR, toMulaw);
const MULAW_TO_ALAW = Uint8Array.from(MULAW_LINEAR, toAlaw);
const converted = new Uint8Array(65_536);

export const silenceOf = (encoding: Encoding): number => (encoding === "pcma" ? SILENCE : MULAW_SILENCE);

/** Octets to or from CLEARMODE are never altered. A converted result is valid only until the next conversion. */
export function convert(samples: Uint8Array, from: Encoding, to: Encoding): Uint8Array {
  if (from === to || from === "clearmode" || to === "clearmode") return samples;
  const table = from === "pcma" ? ALAW_TO_MULAW : MULAW_TO_ALAW;
  for (let at = 0; at < samples.length; at++) converted[at] = table[samples[at] as number] as number;
  return converted.subarray(0, samples.length);
}
