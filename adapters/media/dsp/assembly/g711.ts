/** G.711's two laws, on a 16-bit scale. A `law` is 0 for A-law and 1 for µ-law. */
import { input, linear, output, setWords, word } from "./buffers";

const SIGN = 0x80;
/** Table 1a, note 2: the even bits of A-law are inverted on the line. */
const EVEN_BITS = 0x55;
/** Table 2a: with this added, each segment of µ-law starts at a power of two. */
const BIAS = 132;

/**
 * Tables 1a and 2a, for each law in turn. On a 14-bit scale, step `n` of a segment stands for (2n + start) × unit,
 * less a quarter of `BIAS` in µ-law.
 */
const STARTS = memory.data<u8>([1, 33, 33, 33, 33, 33, 33, 33, 33, 33, 33, 33, 33, 33, 33, 33]);
const UNITS = memory.data<u8>([2, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128]);

function signed(products: v128, bias: v128, positive: v128): v128 {
  const magnitudes = i16x8.sub(i16x8.shl(products, 2), bias);
  return i16x8.sub(positive, v128.xor(magnitudes, positive));
}

/** Turns `count` octets of `input`, from `from` on, into `linear`. It works in sixteens, so it may turn a few more. */
export function expand(law: i32, from: i32, count: i32): void {
  const inverted = i8x16.splat((law === 0 ? EVEN_BITS : 0xff) as i8);
  const bias = i16x8.splat((law * BIAS) as i16);
  const starts = v128.load64_zero(STARTS + 8 * law);
  const units = v128.load64_zero(UNITS + 8 * law);
  for (let k = 0; k < count; k += 16) {
    const octets = v128.load(input + from + k);
    const codes = v128.xor(octets, inverted);
    const segments = v128.and(i16x8.shr_u(codes, 4), i8x16.splat(7));
    const steps = v128.and(codes, i8x16.splat(15));
    const levels = i8x16.add(i8x16.add(steps, steps), i8x16.swizzle(starts, segments));
    const unit = i8x16.swizzle(units, segments);
    const positive = i8x16.lt_s(octets, i8x16.splat(0));
    setWords(linear, k, signed(i16x8.extmul_low_i8x16_u(levels, unit), bias, i16x8.extend_low_i8x16_s(positive)));
    setWords(linear, k + 8, signed(i16x8.extmul_high_i8x16_u(levels, unit), bias, i16x8.extend_high_i8x16_s(positive)));
  }
}

export function toAlaw(sample: i32): i32 {
  const magnitude = min(abs(sample), 0x7fff);
  const segment = max(0, 24 - clz(magnitude));
  const step = (magnitude >> (max(segment, 1) + 3)) & 15;
  return ((sample >= 0 ? SIGN : 0) | (segment << 4) | step) ^ EVEN_BITS;
}

/** Every bit of µ-law is inverted on the line. */
function toMulaw(sample: i32): i32 {
  const biased = min(abs(sample) + BIAS, 0x7fff);
  const segment = 24 - clz(biased);
  return ~((sample < 0 ? SIGN : 0) | (segment << 4) | ((biased >> (segment + 3)) & 15)) & 0xff;
}

/** For each law in turn, the other law's nearest octet to each of its own. */
const otherLaw = memory.data(2 * 256);
for (let entry = 0; entry < 2 * 256; entry++) {
  store<u8>(input, entry);
  expand(entry >> 8, 0, 1);
  store<u8>(otherLaw + entry, entry < 256 ? toMulaw(word(linear, 0)) : toAlaw(word(linear, 0)));
}

/** Turns `count` samples of `linear` into A-law in `output`. */
export function compress(count: i32): void {
  for (let k = 0; k < count; k++) store<u8>(output + k, toAlaw(word(linear, k)));
}

/** Turns `count` octets of `input`, which are in `law`, into the other law in `output`. */
export function transcode(law: i32, count: i32): void {
  const table = otherLaw + 256 * law;
  for (let k = 0; k < count; k++) store<u8>(output + k, load<u8>(table + load<u8>(input + k)));
}
