/** Where samples come in and go out, and the ways to read and write 16-bit words. */

/** The longest datagram fits, after a detector's unfinished block. */
export const MAX_SAMPLES = 65_536 + 256;

export const input = memory.data(MAX_SAMPLES, 16);
export const output = memory.data(MAX_SAMPLES, 16);
/** The 16-bit samples of one GSM frame. */
export const linear = memory.data(2 * 160, 16);

/** Moves the `rest` of `input`, which starts at `from`, to its beginning. It works in sixteens, so it may move a few more. */
export function discardInput(from: i32, rest: i32): void {
  for (let k = 0; k < rest; k += 16) v128.store(input + k, v128.load(input + from + k));
}

/** The address of a word of an array. */
export function at(array: usize, index: i32): usize {
  return array + ((index as usize) << 1);
}

export function word(array: usize, index: i32): i32 {
  return load<i16>(at(array, index));
}

export function setWord(array: usize, index: i32, value: i32): void {
  store<i16>(at(array, index), value);
}

/** Eight words, from `index` on. */
export function words(array: usize, index: i32): v128 {
  return v128.load(at(array, index));
}

export function setWords(array: usize, index: i32, values: v128): void {
  v128.store(at(array, index), values);
}
