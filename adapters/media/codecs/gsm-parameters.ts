/**
 * The frames of GSM full rate that are not speech: silence descriptors, comfort noise, and substitutes for lost frames.
 * The clauses are cited from memory.
 */

export const PARAMETERS = 76;
/** Where each subframe starts among a frame's parameters, and where its own are. */
const SUBFRAMES = [8, 25, 42, 59] as const;
const Place = { lag: 0, gain: 1, grid: 2, amplitude: 3, pulses: 4 } as const;
const PULSES = 13;

/** GSM 06.31 §6.1.1: how many bits of the SID code word may be wrong in a valid descriptor, and in a damaged one. */
const WrongBits = { valid: 1, damaged: 15 } as const;

/**
 * GSM 06.12 §5.2: the code word is 95 zeros. They are the top two bits of each pulse, but only the top bit of the
 * last nine.
 */
function wrongBitsOfSid(frame: Uint8Array): number {
  let ones = 0;
  for (const start of SUBFRAMES) {
    for (let at = start + Place.pulses; at < start + Place.pulses + PULSES; at++) {
      const pulse = frame[at] as number;
      ones += (pulse >> 2) + (at < PARAMETERS - 9 ? (pulse >> 1) & 1 : 0);
    }
  }
  return ones;
}

/** Some base stations send a frame of zeros for one that they could not decode. */
export function kindOf(frame: Uint8Array): "speech" | "sid" | "damaged-sid" | "bad" {
  const wrong = wrongBitsOfSid(frame);
  if (wrong > WrongBits.damaged) return "speech";
  if (wrong > WrongBits.valid) return "damaged-sid";
  return frame.every((parameter) => parameter === 0) ? "bad" : "sid";
}

const pick = (random: () => number, choices: number): number => Math.floor(random() * choices);

/** GSM 06.12 §6.1: keeps a descriptor's spectrum and amplitudes, and gives it random pulses and no pitch. */
export function makeComfortNoise(frame: Uint8Array, random: () => number): void {
  for (const [index, start] of SUBFRAMES.entries()) {
    frame[start + Place.lag] = index % 2 === 0 ? 40 : 120;
    frame[start + Place.gain] = 0;
    frame[start + Place.grid] = pick(random, 4);
    for (let pulse = 0; pulse < PULSES; pulse++) frame[start + Place.pulses + pulse] = 1 + pick(random, 6);
  }
}

/** GSM 06.11 §6: each time that a frame is used again, it is quieter and has new grids. */
export function fade(frame: Uint8Array, random: () => number): void {
  for (const start of SUBFRAMES) {
    frame[start + Place.amplitude] = Math.max(0, (frame[start + Place.amplitude] as number) - 4);
    frame[start + Place.grid] = pick(random, 4);
  }
}
