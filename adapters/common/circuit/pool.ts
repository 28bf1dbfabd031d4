/** Circuit selection: a trunk's idle circuits, in the order of Q.764 2.9.1.3. No operation slows with their number. */

export const selections = ["controlled-first", "ascending", "descending"] as const;
export type Selection = (typeof selections)[number];

export const CIC_COUNT = 4096;

export interface Pool {
  add(cic: number, controlled: boolean): void;
  remove(cic: number): void;
  /** The circuit to seize next, other than `avoid`. Choosing does not remove it from the pool. */
  choose(avoid: number | undefined): number | undefined;
}

export function createPool(selection: Selection): Pool {
  return selection === "controlled-first" ? new IdleTimePool() : new OrderedPool(selection === "descending");
}

const CONTROLLED = CIC_COUNT;
const NOT_CONTROLLED = CIC_COUNT + 1;

/** Method 2: the longest idle of the circuits that we control; failing that, the most recently freed of the others. */
class IdleTimePool implements Pool {
  // Two circular linked lists, whose heads are the pseudo-circuits CONTROLLED and NOT_CONTROLLED.
  private readonly next = new Uint16Array(CIC_COUNT + 2).map((_, index) => index);
  private readonly previous = this.next.slice();

  add(cic: number, controlled: boolean): void {
    const before = controlled ? (this.previous[CONTROLLED] as number) : NOT_CONTROLLED;
    this.link(cic, this.next[before] as number);
    this.link(before, cic);
  }

  remove(cic: number): void {
    this.link(this.previous[cic] as number, this.next[cic] as number);
  }

  choose(avoid: number | undefined): number | undefined {
    return this.first(CONTROLLED, avoid) ?? this.first(NOT_CONTROLLED, avoid);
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

/** Method 1: the two ends select in opposite orders. The pool is a bitmap. */
class OrderedPool implements Pool {
  private readonly words = new Uint32Array(CIC_COUNT / 32);

  constructor(private readonly descending: boolean) {}

  add(cic: number): void {
    const position = this.position(cic);
    this.words[position >> 5] = (this.words[position >> 5] as number) | bitOf(position);
  }

  remove(cic: number): void {
    const position = this.position(cic);
    this.words[position >> 5] = (this.words[position >> 5] as number) & ~bitOf(position);
  }

  choose(avoid: number | undefined): number | undefined {
    const avoided = avoid === undefined ? -1 : this.position(avoid);
    for (let index = 0; index < this.words.length; index++) {
      const word = (this.words[index] as number) & ~(avoided >> 5 === index ? bitOf(avoided) : 0);
      if (word !== 0) return this.position(32 * index + Math.clz32(word));
    }
    return undefined;
  }

  /** Converts a CIC to its position in the order of selection, and a position back to its CIC. */
  private position(cic: number): number {
    return this.descending ? CIC_COUNT - 1 - cic : cic;
  }
}

function bitOf(position: number): number {
  return 0x80000000 >>> (position & 31);
}

/** Looks up the circuits that an operator names. A number that is not the trunk's is a RangeError. */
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
