type LabelValue = string | number;

interface Branch {
  count: number;
  readonly next: Map<LabelValue, Branch>;
}

/** Counts by labels without building a key. Metrics read it when they are scraped. */
export class LabelledCounter {
  private readonly root: Branch = { count: 0, next: new Map() };

  constructor(readonly labelNames: readonly string[]) {}

  add(...labels: readonly LabelValue[]): void {
    this.addMany(1, labels);
  }

  addMany(count: number, labels: readonly LabelValue[]): void {
    let branch = this.root;
    for (const label of labels) {
      let next = branch.next.get(label);
      if (!next) {
        next = { count: 0, next: new Map() };
        branch.next.set(label, next);
      }
      branch = next;
    }
    branch.count += count;
  }

  *samples(branch = this.root, labels: readonly LabelValue[] = []): Generator<[readonly LabelValue[], number]> {
    if (branch.count > 0) yield [labels, branch.count];
    for (const [label, next] of branch.next) yield* this.samples(next, [...labels, label]);
  }
}
