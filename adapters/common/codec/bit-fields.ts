/** Indicators packed into up to four octets. Bit 0 is the Recommendations' bit A, the lowest of the first octet. */
import { singleOctet } from "./octets.js";

export type BitLayout = Readonly<Record<string, readonly [first: number, width: number]>>;
export type BitValues<Layout extends BitLayout> = { readonly [Name in keyof Layout]: number };

type Given<Layout extends BitLayout> = { readonly [Name in keyof Layout]?: number | undefined };

export interface BitCodec<Layout extends BitLayout> {
  /** `read` and `write` take the octets as one number, with bit A lowest. */
  read(word: number): BitValues<Layout>;
  write(values: Given<Layout>, base: number): number;
  decode(bytes: Uint8Array): BitValues<Layout>;
  /** Bits that `values` does not name, spare ones included, come from `base`, or are 0. */
  encode(values: Given<Layout>, base?: Uint8Array): Buffer;
}

/** Decoded values are cached in this many places for each codec. Real traffic has few combinations. */
const PLACES = 251;

export function bitFields<const Layout extends BitLayout>(octets: number, layout: Layout): BitCodec<Layout> {
  const fields = Object.entries(layout).map(([name, [first, width]]) => ({ name, first, mask: 2 ** width - 1 }));
  const wordOf = (bytes: Uint8Array | undefined): number => {
    let word = 0;
    for (let index = 0; bytes && index < octets; index++) word |= (bytes[index] ?? 0) << (8 * index);
    return word;
  };
  const named = fields.reduce((bits, { first, mask }) => bits | (mask << first), 0);
  const cachedWords = new Array<number | undefined>(PLACES).fill(undefined);
  const cached = new Array<BitValues<Layout> | undefined>(PLACES).fill(undefined);
  const decode = (word: number): BitValues<Layout> =>
    Object.fromEntries(fields.map(({ name, first, mask }) => [name, (word >>> first) & mask])) as BitValues<Layout>;
  const read = (whole: number): BitValues<Layout> => {
    const word = whole & named;
    const place = (word & 0xffffff) % PLACES;
    if (cachedWords[place] !== word) cached[place] = decode(word);
    cachedWords[place] = word;
    return cached[place] as BitValues<Layout>;
  };
  const write = (values: Given<Layout>, base: number): number => {
    let word = base;
    for (const { name, first, mask } of fields) {
      const value = values[name];
      if (value !== undefined) word = (word & ~(mask << first)) | ((value & mask) << first);
    }
    return word;
  };
  return {
    read,
    write,
    decode: (bytes) => read(wordOf(bytes)),
    encode(values, base) {
      const word = write(values, wordOf(base));
      if (octets === 1) return singleOctet(word);
      const bytes = Buffer.allocUnsafe(octets);
      for (let index = 0; index < octets; index++) bytes[index] = word >>> (8 * index);
      return bytes;
    },
  };
}
