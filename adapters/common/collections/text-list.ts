/** A long list of strings in two flat arrays. It passes between threads at no cost, and gives the collector nothing to visit. */

export interface TextList {
  /** The strings in UTF-8, one after another. */
  readonly bytes: Uint8Array;
  /** String `n` runs from `bounds[n]` up to `bounds[n + 1]`. */
  readonly bounds: Uint32Array;
}

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

export function textListOf(texts: readonly string[]): TextList {
  const bounds = new Uint32Array(texts.length + 1);
  for (let index = 0; index < texts.length; index++)
    bounds[index + 1] = (bounds[index] as number) + Buffer.byteLength(texts[index] as string);
  return { bytes: new TextEncoder().encode(texts.join("")), bounds };
}

export const lengthAt = ({ bounds }: TextList, index: number): number =>
  (bounds[index + 1] as number) - (bounds[index] as number);

export const textAt = ({ bytes, bounds }: TextList, index: number): string =>
  decoder.decode(bytes.subarray(bounds[index], bounds[index + 1]));

/** Negative if the first string sorts before the second, positive if after it, and 0 if they are equal. */
export function compareAt(one: TextList, first: number, other: TextList, second: number): number {
  const lengths = lengthAt(one, first) - lengthAt(other, second);
  const end = (one.bounds[first + 1] as number) - Math.max(lengths, 0);
  for (let at = one.bounds[first] as number, there = other.bounds[second] as number; at < end; at++, there++) {
    const difference = (one.bytes[at] as number) - (other.bytes[there] as number);
    if (difference !== 0) return difference;
  }
  return lengths;
}
