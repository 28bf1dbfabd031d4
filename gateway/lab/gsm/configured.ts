/** What a configuration says of its BSCs, in the terms of the simulated ones. */
import { formatIdentity, type MobileSettings } from "../../mobile/msc/settings.js";

/** The identity of each cell of a BSC, by the cell's name. */
export function cellsOf({ cells }: MobileSettings, bsc: string): Record<string, string> {
  const own = Object.entries(cells).filter(([, cell]) => cell.bsc === bsc);
  return Object.fromEntries(
    own.flatMap(([name, { identity }]) => (identity ? [[name, formatIdentity(identity)]] : [])),
  );
}
