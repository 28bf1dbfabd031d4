/** E.214: the global title that leads to a mobile's HLR. */
import type { Configuration } from "../config/configuration.js";
import { localHlrOf } from "../config/registers.js";

/** E.214 §3.3: a longer title is cut from the right. */
const MAX_DIGITS = 15;
/** The numbering plans of an SCCP global title. */
export const NumberingPlan = { e164: 1, e212: 6, e214: 7 } as const;

export interface HomeTitle {
  readonly digits: string;
  readonly plan: number;
  /** The entry of `vlr.networks` that matched. Without one, the HLR is this gateway's own. */
  readonly network?: { readonly imsi: string; readonly title: string };
}

/** E.214 §3.2: the country and network codes are translated, and the MSIN is copied whole. */
export function homeTitleOf({ vlr, hlrs, node }: Configuration, imsi: string): HomeTitle | undefined {
  const [network] = (vlr?.networks ?? [])
    .filter((each) => imsi.startsWith(each.imsi))
    .sort((a, b) => b.imsi.length - a.imsi.length);
  if (network)
    return {
      network,
      plan: NumberingPlan.e214,
      digits: (network.title + imsi.slice(network.imsi.length)).slice(0, MAX_DIGITS),
    };
  return localHlrOf(hlrs) && { digits: node.globalTitle as string, plan: NumberingPlan.e164 };
}
