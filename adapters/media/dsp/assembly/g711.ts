/** G.711's two laws, on a 16-bit scale. A `law` is 0 for A-law and 1 for µ-law. */
import { at, input, linear, output, setWord, word } from "./buffers";

const SIGN = 0x80;
/** Table 1a, note 2: the even bits of A-law are inverted on the line. */
const EVEN_BITS = 0x55;
/** Table 2a: with this added, each segment of µ-law starts at a power of two. */
const BIAS = 132;

function fromAlaw(octet: i32): i32 {
  const code = octet ^ EVEN_BITS;
  const segment = (code >> 4) & 7;
  const middle = 16 * (code & 15) + 8;
  const magnitude = segment === 0 ? middle : (256 + middle) << (segment - 1);
  return code & SIGN ? magnitude : -magnitude;
}

export function toAlaw(sample: i32): i32 {
  const magnitude = min(abs(sample), 0x7fff);
  const segment = max(0, 24 - clz(magnitude));
  const step = (magnitude >> (max(segment, 1) + 3)) & 15;
  return ((sample >= 0 ? SIGN : 0) | (segment << 4) | step) ^ EVEN_BITS;
}

/** Every bit of µ-law is inverted on the line. */
function fromMulaw(octet: i32): i32 {
  const code = ~octet;
  const magnitude = ((8 * (code & 15) + BIAS) << ((code >> 4) & 7)) - BIAS;
  return code & SIGN ? -magnitude : magnitude;
}

function toMulaw(sample: i32): i32 {
  const biased = min(abs(sample) + BIAS, 0x7fff);
  const segment = 24 - clz(biased);
  return ~((sample < 0 ? SIGN : 0) | (segment << 4) | ((biased >> (segment + 3)) & 15)) & 0xff;
}

/** For each law in turn: the value of each octet, and the other law's nearest octet. */
const values = memory.data(2 * 2 * 256, 16);
const otherLaw = memory.data(2 * 256);
for (let octet = 0; octet < 256; octet++) {
  setWord(values, octet, fromAlaw(octet));
  setWord(values, 256 + octet, fromMulaw(octet));
  store<u8>(otherLaw + octet, toMulaw(fromAlaw(octet)));
  store<u8>(otherLaw + 256 + octet, toAlaw(fromMulaw(octet)));
}

/** Turns `count` octets of `input`, from `from` on, into `linear`. */
export function expand(law: i32, from: i32, count: i32): void {
  const table = at(values, 256 * law);
  for (let k = 0; k < count; k++) setWord(linear, k, word(table, load<u8>(input + from + k)));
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
