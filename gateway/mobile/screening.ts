/** Screens incoming MAP dialogues by their calling global title, link and operation. */
import { PrefixTree } from "../../adapters/common/collections/prefix-tree.js";
import type { EndpointPolicy } from "../../adapters/ss7/map/endpoint.js";
import type { Configuration } from "../config/configuration.js";

/**
 * The entries of `titles` with the longest prefix of the calling global title decide. A message that came on no link is
 * from this node, and is always admitted.
 */
export function screenBy({ titles, node }: Configuration): EndpointPolicy["admits"] {
  const tree = new PrefixTree<Configuration["titles"][number]>();
  for (const entry of titles) tree.add(entry.prefix, entry);
  return ({ address, link }, operation) => {
    const calling = address.title?.digits;
    if (link === undefined) return true;
    if (!calling || calling === node.globalTitle) return false;
    return tree
      .match(calling)
      .entries.some(
        ({ link: links, operations }) =>
          links.includes(link) && (!operations || (operation ? operations.includes(operation) : operations.length > 0)),
      );
  };
}
