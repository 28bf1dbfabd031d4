/** The circuits of a trunk that may be seized, in the order of Q.764 2.9.1.3. No operation grows with their number. */

export const selections = ["controlled-first", "ascending", "descending"] as const;
export type Selection = (typeof selections)[number];

export const CIC_COUNT = 4096;

export interface Pool {
  add(cic: number, controlled: boolean): void;
  remove(cic: number): void;
  /** The circuit to seize next, which stays in the pool. */
  choose(avoid: number | undefined): number | undefined;
}

export function createPool(selection: Selection): Pool {
  return selection === "controlled-first" ? new AgedPool() : new OrderedPool(selection === "descending");
}

const CONTROLLED = CIC_COUNT;
const OTHERS = CIC_COUNT + 1;

/** Method 2: of the circuits that we control the longest idle, then of the others the latest freed. */
class AgedPool implements Pool {
  // Two rings, each with a head that is no circuit.
  private readonly next = new Uint16Array(CIC_COUNT + 2).map((_, index) => index);
  private readonly previous = this.next.slice();

  add(cic: number, controlled: boolean): void {
    const before = controlled ? (this.previous[CONTROLLED] as number) : OTHERS;
    this.link(cic, this.next[before] as number);
    this.link(before, cic);
  }

  remove(cic: number): void {
    this.link(this.previous[cic] as number, this.next[cic] as number);
  }

  choose(avoid: number | undefined): number | undefined {
    return this.first(CONTROLLED, avoid) ?? this.first(OTHERS, avoid);
  }

  private first(head: number, avoid: number | undefined): number | undefined {
    const first = this.next[head] as number;
    const cic = first === avoid ? this.next[first] : first;
    return cic === head ? undefined : cic;
  }

  private link(before: number, after: number): void {
    this.next[before] = after;
    this.previous[after] = before;
  }
}

/** Method 1: the two ends hunt in opposite orders. */
class OrderedPool implements Pool {
  private readonly words = new Uint32Array(CIC_COUNT / 32);

  constructor(private readonly descending: boolean) {}

  add(cic: number): void {
    const place = this.place(cic);
    this.words[place >> 5] = (this.words[place >> 5] as number) | bitOf(place);
  }

  remove(cic: number): void {
    const place = this.place(cic);
    this.words[place >> 5] = (this.words[place >> 5] as number) & ~bitOf(place);
  }

  choose(avoid: number | undefined): number | undefined {
    const avoided = avoid === undefined ? -1 : this.place(avoid);
    for (let index = 0; index < this.words.length; index++) {
      const word = (this.words[index] as number) & ~(avoided >> 5 === index ? bitOf(avoided) : 0);
      if (word !== 0) return this.place(32 * index + Math.clz32(word));
    }
    return undefined;
  }

  /** Its own inverse. */
  private place(cic: number): number {
    return this.descending ? CIC_COUNT - 1 - cic : cic;
  }
}

function bitOf(place: number): number {
  return 0x80000000 >>> (place & 31);
}

/** The circuits that an operator names. */
export function circuitsAmong<Circuit>(
  trunk: string,
  circuits: ReadonlyMap<number, Circuit>,
  numbers: readonly number[],
): Circuit[] {
  return numbers.map((number) => {
    const circuit = circuits.get(number);
    if (!circuit) throw new RangeError(`trunk ${trunk} has no circuit ${number}`);
    return circuit;
  });
}
