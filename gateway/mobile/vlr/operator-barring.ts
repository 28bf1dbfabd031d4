/** Operator determined barring at the VLR: the bits of ODB-GeneralData and ODB-HPLMN-Data (TS 29.002 §17.7.1). */
import type { SubscriberProfile } from "../../../adapters/contracts/registers.js";
import type { VlrSettings } from "../../config/registers.js";

type BarredNumbers = VlrSettings["barredNumbers"];

/** What barring needs to know of a called number. */
export interface Destination {
  readonly digits: string;
  /** It is in another country than this VLR. */
  readonly international: boolean;
  /** It is in another world zone than this VLR. */
  readonly interzonal: boolean;
  readonly inHomeCountry: boolean;
}

/** The categories that bar calls by their destination, by bit. */
const destinationCategories: Readonly<Record<number, (to: Destination) => boolean>> = {
  0: () => true,
  1: (to) => to.international,
  2: (to) => to.international && !to.inHomeCountry,
  6: (to) => to.interzonal,
  7: (to) => to.interzonal && !to.inHomeCountry,
  8: (to) => to.interzonal || (to.international && !to.inHomeCountry),
};
/** The categories that bar the numbers which the operator lists. */
const premiumCategories: Readonly<Record<number, keyof BarredNumbers>> = { 3: "information", 4: "entertainment" };
const homeCategories: Readonly<Record<number, keyof BarredNumbers>> = {
  0: "type1",
  1: "type2",
  2: "type3",
  3: "type4",
};
const SS_ACCESS_BARRED = 5;
/** Bits 9 to 17 bar call transfer and packet services, neither of which the MSC offers. */
const isVacuous = (bit: number): boolean => bit >= 9 && bit <= 17;

const listOf = (name: keyof BarredNumbers | undefined, lists: BarredNumbers): readonly string[] | undefined =>
  name && lists[name];

export function unsupportedBarring(general: readonly number[], lists: BarredNumbers): number[] {
  return general.filter(
    (bit) =>
      !destinationCategories[bit] &&
      !listOf(premiumCategories[bit], lists) &&
      bit !== SS_ACCESS_BARRED &&
      !isVacuous(bit),
  );
}

/** MAP cannot return these as unsupported, so the VLR can only log them. */
export const unsupportedHomeBarring = (home: readonly number[], lists: BarredNumbers): number[] =>
  home.filter((bit) => !listOf(homeCategories[bit], lists));

export function operatorBars({ operatorBarring }: SubscriberProfile, to: Destination, lists: BarredNumbers): boolean {
  const { general = [], home = [] } = operatorBarring ?? {};
  const isListed = (name: keyof BarredNumbers | undefined): boolean =>
    listOf(name, lists)?.some((prefix) => to.digits.startsWith(prefix)) ?? false;
  return (
    general.some((bit) => destinationCategories[bit]?.(to) ?? isListed(premiumCategories[bit])) ||
    home.some((bit) => isListed(homeCategories[bit]))
  );
}

export const barsServiceControl = ({ operatorBarring }: SubscriberProfile): boolean =>
  operatorBarring?.general.includes(SS_ACCESS_BARRED) ?? false;
