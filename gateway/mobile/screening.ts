/** Who may begin a MAP dialogue with the registers. */
import { PrefixTree } from "../../adapters/common/collections/prefix-tree.js";
import type { Policy } from "../../adapters/ss7/map/endpoint.js";
import type { Configuration } from "../config/configuration.js";

/** The entries with the longest prefix of the calling title decide. A message that came by no link is our own. */
export function screenBy({ titles, node }: Configuration): Policy["admits"] {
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
