/** A digit tree, for routes and global titles. */
interface Node<Entry> {
  readonly entries: Entry[];
  readonly next: Map<number, Node<Entry>>;
  /** Every entry under a longer prefix. */
  readonly below: Entry[];
}

const emptyNode = <Entry>(): Node<Entry> => ({ entries: [], next: new Map(), below: [] });

export interface PrefixMatch<Entry> {
  /** The acceptable entries of the longest prefix that has any, in the order they were added. */
  readonly entries: readonly Entry[];
  /** More digits could match a longer prefix. */
  readonly undecided: boolean;
}

/** Longest-prefix matching in a time that depends on the number's length, not on the table's size. */
export class PrefixTree<Entry> {
  private readonly root = emptyNode<Entry>();

  add(prefix: string, entry: Entry): void {
    let node = this.root;
    for (let index = 0; index < prefix.length; index++) {
      const next = node.next.get(prefix.charCodeAt(index)) ?? emptyNode<Entry>();
      node.next.set(prefix.charCodeAt(index), next);
      node.below.push(entry);
      node = next;
    }
    node.entries.push(entry);
  }

  match(digits: string, acceptable: (entry: Entry) => boolean = () => true): PrefixMatch<Entry> {
    let entries: readonly Entry[] = [];
    let node: Node<Entry> | undefined = this.root;
    for (let index = 0; node; index++) {
      if (node.entries.some(acceptable)) entries = node.entries.filter(acceptable);
      if (index === digits.length) break;
      node = node.next.get(digits.charCodeAt(index));
    }
    return { entries, undecided: node?.below.some(acceptable) ?? false };
  }
}
