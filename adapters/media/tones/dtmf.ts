/** The sixteen DTMF keys of Q.23, numbered as the events of RFC 4733 §3.2: 0 to 9, *, #, and A to D. */
import { amplitudeAt, SAMPLE_RATE, toAlaw } from "./alaw.js";

export const ROWS: readonly number[] = [697, 770, 852, 941];
export const COLUMNS: readonly number[] = [1209, 1336, 1477, 1633];
/** The keys, row by row. */
export const KEYPAD: readonly number[] = [1, 2, 3, 12, 4, 5, 6, 13, 7, 8, 9, 14, 10, 0, 11, 15];

/** Each tone has half of the key's power. */
export const KEY_OVER_TONE_DB = 3;

/** Fills `frame` with A-law of a key whose power is `level` dBm0, from its sample `position` on. */
export function fillWithKey(frame: Uint8Array, key: number, level: number, position: number): void {
  const place = KEYPAD.indexOf(key);
  const low = (2 * Math.PI * (ROWS[place >> 2] as number)) / SAMPLE_RATE;
  const high = (2 * Math.PI * (COLUMNS[place & 3] as number)) / SAMPLE_RATE;
  const amplitude = amplitudeAt(level - KEY_OVER_TONE_DB);
  for (let index = 0; index < frame.length; index++) {
    const time = position + index;
    frame[index] = toAlaw(amplitude * (Math.sin(low * time) + Math.sin(high * time)));
  }
}
