/** Conversion between G.711 A-law and 16-bit linear samples. */

export const SAMPLE_RATE = 8000;
export const SAMPLES_PER_MS = SAMPLE_RATE / 1000;

/** G.711 Table 1a, note 2: the even bits are inverted on the line. */
const EVEN_BITS = 0x55;
const POSITIVE = 0x80;
export const SILENCE = POSITIVE ^ EVEN_BITS;

/** The linear value of each A-law octet. */
export const LINEAR: Float64Array = Float64Array.from({ length: 256 }, (_, octet) => {
  const code = octet ^ EVEN_BITS;
  const segment = (code >> 4) & 7;
  const middle = 16 * (code & 15) + 8;
  const magnitude = segment === 0 ? middle : (256 + middle) * 2 ** (segment - 1);
  return code & POSITIVE ? magnitude : -magnitude;
});

export function toAlaw(sample: number): number {
  const magnitude = Math.min(Math.floor(Math.abs(sample)), 0x7fff);
  const segment = Math.max(0, 24 - Math.clz32(magnitude));
  const step = (magnitude >> (Math.max(segment, 1) + 3)) & 15;
  return ((sample >= 0 ? POSITIVE : 0) | (segment << 4) | step) ^ EVEN_BITS;
}

/** The peak amplitude of a sine at this level. G.711 §4: full scale is +3.14 dBm0. */
export function amplitudeAt(dBm0: number): number {
  return 32_768 * 10 ** ((dBm0 - 3.14) / 20);
}
