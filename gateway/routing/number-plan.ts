/** The number plan: finds the route of a called number, or says that it needs more digits. */
import { PrefixTree } from "../../adapters/common/collections/prefix-tree.js";
import type { Address, Failure } from "../../mappings/events.js";
import type { Route } from "../config/schema.js";
import { minimumOverlapDigits, type Numbering } from "./numbers.js";

/** The longest number (E.164 §6.1), for a route that states no length. */
const LONGEST_NUMBER = 15;

export interface Enquiry {
  readonly number: Address;
  /** No digits will follow. */
  readonly complete: boolean;
  /** The caller's trunk. */
  readonly from: string | undefined;
  /** Q.1032 clause 2: a roaming number is never interrogated. */
  readonly roaming: boolean;
}

export type Analysis =
  | { readonly kind: "wait"; readonly tooShort: boolean }
  | { readonly kind: "refuse"; readonly reason: Failure; readonly route: Route | undefined }
  | { readonly kind: "route"; readonly route: Route; readonly complete: boolean };

interface Entry {
  readonly route: Route;
  readonly longest: number;
  /** With this many digits the call may leave by overlap sending, before its number is complete. */
  readonly overlapFrom: number;
}

const refuse = (reason: Failure, route: Route | undefined): Analysis => ({ kind: "refuse", reason, route });

export class NumberPlan {
  private readonly tree = new PrefixTree<Entry>();

  constructor(routes: readonly Route[], numberingOf: (trunk: string) => Numbering) {
    const specificity = ({ from, nature }: Route): number => (from ? 2 : 0) + (nature ? 1 : 0);
    for (const route of routes.toSorted((a, b) => specificity(b) - specificity(a))) {
      const trunks = route.trunk?.map(numberingOf);
      const overlaps = trunks?.every(({ overlap }) => overlap);
      this.tree.add(route.prefix, {
        route,
        longest: Math.max(...(route.length ?? [LONGEST_NUMBER, route.prefix.length])),
        overlapFrom: trunks && overlaps ? Math.max(...trunks.map(minimumOverlapDigits)) : Number.POSITIVE_INFINITY,
      });
    }
  }

  analyse({ number: { digits, nature }, complete, from, roaming }: Enquiry): Analysis {
    const { entries, undecided } = this.tree.match(
      digits,
      ({ route }) =>
        (route.nature ?? nature) === nature &&
        !(roaming && route.interrogate) &&
        (!route.from || route.from.includes(from ?? "")),
    );
    const [entry] = entries;
    const route = entry?.route;
    const fits = route?.length ? route.length.includes(digits.length) : digits !== "";

    if (undecided && !complete) return { kind: "wait", tooShort: !route || !fits };
    if (!entry || !route) return refuse(undecided ? "invalid-number" : "no-route", route);
    if (route.barred) return refuse("barred-route", route);
    if (route.unallocated) return refuse("unallocated-number", route);
    if (digits.length > entry.longest || (route.interrogate && /\D/.test(digits)))
      return refuse("invalid-number", route);
    if (complete || digits.length === entry.longest)
      return fits ? { kind: "route", route, complete: true } : refuse("invalid-number", route);
    return digits.length >= entry.overlapFrom
      ? { kind: "route", route, complete: false }
      : { kind: "wait", tooShort: !fits };
  }
}
