/** Finds the list of the equipment register that an IMEI is on. */
import { Derived } from "../../adapters/common/collections/derived.js";
import { indexPrefixes, matchPrefix } from "../../adapters/common/collections/prefix-index.js";
import type { EirSettings } from "./registers.js";

/** The fifteenth digit of an IMEI is a check digit. It is sent as 0, and is not compared. */
const IMEI_DIGITS = 14;

export const equipmentIndexes = new Derived(({ black, grey, white }: EirSettings) =>
  indexPrefixes([...black, ...grey, ...white].map((prefix) => prefix.slice(0, IMEI_DIGITS))),
);

/** The longest matching prefix decides. If several lists have that prefix, the strictest list does. */
export function equipmentListsOf(settings: EirSettings): (imei: string) => EirSettings["others"] {
  const index = equipmentIndexes.of(settings);
  const { black, grey, others } = settings;
  return (imei) => {
    const { entry } = matchPrefix(index, imei);
    if (entry === undefined) return others;
    if (entry < black.length) return "black";
    return entry < black.length + grey.length ? "grey" : "white";
  };
}
