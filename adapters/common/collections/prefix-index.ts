/**
 * A tree of prefixes, of the signals 0-9 and A-E, in two flat arrays, for long lists. Unlike a PrefixTree it passes between threads at no
 * cost, and gives the garbage collector nothing to visit.
 */

export interface PrefixIndex {
  /** The entries' positions in their list, sorted by prefix. A node's entries, and those below it, are runs of these. */
  readonly order: Int32Array;
  /** For each node, the offset of its child for each digit or 0, and then the bounds of its runs in `order`. */
  readonly nodes: Int32Array;
}

const DIGITS = 15;
const [OWN, BELOW, END, NODE_SIZE] = [DIGITS, DIGITS + 1, DIGITS + 2, DIGITS + 3];
const [ZERO, NINE, TEN] = [0x30, 0x39, 0x41];

/** Among entries with one prefix, those of higher `rank` come first, and then the earlier ones. */
export function indexPrefixes(prefixes: readonly string[], rank: (entry: number) => number = () => 0): PrefixIndex {
  const prefixOf = (entry: number): string => prefixes[entry] as string;
  const order = [...prefixes.keys()].sort((a, b) => {
    if (prefixOf(a) === prefixOf(b)) return rank(b) - rank(a);
    return prefixOf(a) < prefixOf(b) ? -1 : 1;
  });
  const nodes = new Int32Array(NODE_SIZE * countNodes(order.map(prefixOf)));
  let last = 0;
  for (const [position, entry] of order.entries()) {
    let node = 0;
    for (const digit of prefixOf(entry)) {
      const edge = node + Number.parseInt(digit, DIGITS);
      nodes[node + END] = position + 1;
      if (nodes[edge] === 0) {
        last += NODE_SIZE;
        nodes[edge] = last;
        nodes.fill(position, last + OWN, last + NODE_SIZE);
      }
      node = nodes[edge] as number;
    }
    nodes.fill(position + 1, node + BELOW, node + NODE_SIZE);
  }
  return { order: Int32Array.from(order), nodes };
}

/** Each prefix adds a node for every digit that it does not share with the one before it. */
function countNodes(sorted: readonly string[]): number {
  let count = 1;
  for (const [position, prefix] of sorted.entries()) {
    let shared = 0;
    while (shared < prefix.length && prefix[shared] === sorted[position - 1]?.[shared]) shared++;
    count += prefix.length - shared;
  }
  return count;
}

export interface IndexMatch {
  /** The first acceptable entry of the longest prefix that has one. */
  readonly entry: number | undefined;
  /** More digits could match a longer prefix. */
  readonly undecided: boolean;
}

export function matchPrefix(
  index: PrefixIndex,
  digits: string,
  acceptable: (entry: number) => boolean = () => true,
): IndexMatch {
  let entry: number | undefined;
  for (let at = 0, node = 0; ; at++) {
    entry = firstInRun(index, node + OWN, acceptable) ?? entry;
    if (at === digits.length) return { entry, undecided: firstInRun(index, node + BELOW, acceptable) !== undefined };
    const code = digits.charCodeAt(at);
    const digit = code > NINE ? code - TEN + 10 : code - ZERO;
    node = digit >= 0 && digit < DIGITS ? (index.nodes[node + digit] as number) : 0;
    if (node === 0) return { entry, undecided: false };
  }
}

function firstInRun(
  { order, nodes }: PrefixIndex,
  bounds: number,
  acceptable: (entry: number) => boolean,
): number | undefined {
  for (let position = nodes[bounds] as number; position < (nodes[bounds + 1] as number); position++) {
    if (acceptable(order[position] as number)) return order[position];
  }
  return undefined;
}
