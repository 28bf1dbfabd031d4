/** The 76 parameters of a GSM 06.10 frame, and their 33 octets: RFC 3551 §4.5.8.1. */

export const octets = memory.data(33);
/** An octet for each: LARc 1 to 8, and then each of the four subframes. */
export const parameters = memory.data(76, 16);

/** The places of a subframe's parameters: the LTP lag and gain, the RPE grid, its amplitude, and its 13 pulses. */
export const Nc = 0;
export const bc = 1;
export const Mc = 2;
export const xmaxc = 3;
export const xMc = 4;
export const PULSES = 13;

export function subframe(index: i32): usize {
  return parameters + 8 + index * (xMc + PULSES);
}

const SIGNATURE = 0xd;
const LAR_BITS = memory.data<u8>([6, 6, 5, 5, 4, 4, 3, 3]);
const SUBFRAME_BITS = memory.data<u8>([7, 2, 2, 6, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3]);

function bitsOf(parameter: i32): i32 {
  return load<u8>(parameter < 8 ? LAR_BITS + parameter : SUBFRAME_BITS + ((parameter - 8) % (xMc + PULSES)));
}

/** Writes `parameters` to `octets`. */
export function gsmPack(): void {
  let waiting = SIGNATURE;
  let count = 4;
  for (let parameter = 0, to = octets; parameter < 76; parameter++) {
    const bits = bitsOf(parameter);
    waiting = (waiting << bits) | load<u8>(parameters + parameter);
    count += bits;
    if (count < 8) continue;
    count -= 8;
    store<u8>(to++, waiting >> count);
  }
}

/** Reads `parameters` from `octets`. */
export function gsmUnpack(): void {
  let waiting: i32 = load<u8>(octets);
  let count = 4;
  for (let parameter = 0, from = octets + 1; parameter < 76; parameter++) {
    const bits = bitsOf(parameter);
    if (count < bits) {
      waiting = (waiting << 8) | load<u8>(from++);
      count += 8;
    }
    count -= bits;
    store<u8>(parameters + parameter, (waiting >> count) & ((1 << bits) - 1));
  }
}
