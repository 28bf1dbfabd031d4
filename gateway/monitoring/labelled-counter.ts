/** A counter with labels, which the metrics read when they are scraped. */
type LabelValue = string | number;

interface TreeNode {
  count: number;
  readonly next: Map<LabelValue, TreeNode>;
}

/** The counts are kept in a tree with one level for each label, so that counting builds no string key. */
export class LabelledCounter {
  private readonly root: TreeNode = { count: 0, next: new Map() };

  constructor(readonly labelNames: readonly string[]) {}

  add(...labels: readonly LabelValue[]): void {
    this.addMany(1, labels);
  }

  addMany(count: number, labels: readonly LabelValue[]): void {
    let node = this.root;
    for (const label of labels) {
      let next = node.next.get(label);
      if (!next) {
        next = { count: 0, next: new Map() };
        node.next.set(label, next);
      }
      node = next;
    }
    node.count += count;
  }

  *samples(node = this.root, labels: readonly LabelValue[] = []): Generator<[readonly LabelValue[], number]> {
    if (node.count > 0) yield [labels, node.count];
    for (const [label, next] of node.next) yield* this.samples(next, [...labels, label]);
  }
}
