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

/**
 * `read` and `write` are compiled from the layout. A loop that every layout shared would find each field by its name, which is
 * several times slower.
 */
function compile<Layout extends BitLayout>(layout: Layout): Pick<BitCodec<Layout>, "read" | "write"> {
  const fields = Object.entries(layout).map(
    ([name, [first, width]]) => [JSON.stringify(name), first, 2 ** width - 1] as const,
  );
  const reads = fields.map(([name, first, mask]) => `${name}: (word >>> ${first}) & ${mask},`);
  const writes = fields.map(
    ([name, first, mask]) =>
      `if (values[${name}] !== undefined) word = (word & ${~(mask << first)}) | ((values[${name}] & ${mask}) << ${first});`,
  );
  return new Function(`return {
    read: (word) => ({ ${reads.join(" ")} }),
    write: (values, word) => { ${writes.join(" ")} return word; },
  };`)();
}

export function bitFields<const Layout extends BitLayout>(octets: number, layout: Layout): BitCodec<Layout> {
  const { read, write } = compile(layout);
  const wordOf = (bytes: Uint8Array | undefined): number => {
    let word = 0;
    for (let index = 0; bytes && index < octets; index++) word |= (bytes[index] ?? 0) << (8 * index);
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
