/** Binds a YAML document's aliases to their anchors, and refuses a document that they would make too large. */
import { type Alias, isAlias, isCollection, isNode, isPair, isScalar, type Node } from "yaml";

/** The library's own limit counts the uses of an anchor, which refuses a hundred trunks that share their timers. */
const MAX_ADDED_VALUES = 1_000_000;

/** The library searches the whole document for each alias's anchor, which takes seconds when there are thousands. */
function bind(alias: Alias, anchor: Node): void {
  const toJSON = (...context: Parameters<Alias["toJSON"]>): unknown => anchor.toJSON(...context);
  Object.assign(alias, { resolve: () => anchor, toJSON });
}

export function bindAliases(root: unknown, fail: (alias: Alias, cause: string) => never): void {
  /** The latest anchor of each name. Its size is unknown until its end is reached. */
  const anchors = new Map<string, { node: Node; size?: number }>();
  let added = 0;

  const expand = (alias: Alias): number => {
    const { source } = alias;
    const anchor = anchors.get(source) ?? fail(alias, `no anchor &${source} comes before this alias`);
    const size = anchor.size ?? fail(alias, `the alias *${source} is inside its own anchor`);
    added += size;
    if (added > MAX_ADDED_VALUES) {
      const limit = MAX_ADDED_VALUES.toLocaleString("en");
      fail(alias, `with *${source}, the file's aliases stand for more than ${limit} values, which is the limit`);
    }
    bind(alias, anchor.node);
    return size;
  };

  /** The number of values in the node once its aliases are expanded. Plain keys do not count. */
  const sizeOf = (node: unknown): number => {
    if (isAlias(node)) return expand(node);
    if (isPair(node)) return sizeOf(node.key) - Number(isScalar(node.key)) + sizeOf(node.value);
    if (!isNode(node)) return 0;
    const anchor: { node: Node; size?: number } = { node };
    if (node.anchor) anchors.set(node.anchor, anchor);
    const items: readonly unknown[] = isCollection(node) ? node.items : [];
    anchor.size = items.reduce<number>((sum, item) => sum + sizeOf(item), 1);
    return anchor.size;
  };
  sizeOf(root);
}
