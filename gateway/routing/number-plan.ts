/** The number plan: finds the route of a called number, or says that it needs more digits. */
import type { Address, Failure } from "../../mappings/events.js";
import type { Route } from "../config/schema.js";
import { minimumOverlapDigits, type Numbering } from "./numbers.js";
import { hasLonger, inForce, longestMatch, NO_ENTRY, type Routes, routeAt, shapeAt } from "./route-table.js";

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
  /** A further condition on the routes. It must not read their prefixes. */
  readonly accepts?: ((route: Route) => boolean) | undefined;
  /** The wall time of the call. */
  readonly at?: number | undefined;
  /** The length of a routing number in front of the number, which does not count towards the default of 15 digits. */
  readonly extraDigits?: number | undefined;
}

export type Analysis =
  | { readonly kind: "wait"; readonly tooShort: boolean }
  | { readonly kind: "refuse"; readonly reason: Failure; readonly route: Route | undefined }
  | { readonly kind: "route"; readonly route: Route; readonly complete: boolean };

const refuse = (reason: Failure, route: Route | undefined): Analysis => ({ kind: "refuse", reason, route });

function longestOf({ length, prefix }: Route, extraDigits: number): number {
  if (!length) return Math.max(LONGEST_NUMBER + extraDigits, prefix.length);
  let longest = 0;
  for (const count of length) if (count > longest) longest = count;
  return longest;
}

export class NumberPlan {
  constructor(
    private readonly source: Routes,
    private readonly numberingOf: (trunk: string) => Numbering,
  ) {}

  /** A sample of each kind of route. */
  get shapes(): readonly Route[] {
    return [...this.source.routes, ...this.source.routeTable.shapes];
  }

  analyse({ number: { digits, nature }, complete, from, roaming, accepts, at, extraDigits = 0 }: Enquiry): Analysis {
    const { source } = this;
    const { routeTable } = source;
    const applies = (shape: number): boolean => {
      const route = shapeAt(source, shape);
      return (
        (route.nature ?? nature) === nature &&
        !(roaming && route.interrogate) &&
        (!route.from || route.from.includes(from ?? "")) &&
        (!(route.effectiveFrom ?? route.effectiveUntil) || inForce(routeTable, shape, at ?? Date.now())) &&
        (!accepts || accepts(route))
      );
    };
    const entry = longestMatch(routeTable, digits, applies);
    const route = entry === NO_ENTRY ? undefined : routeAt(source, entry, digits);
    const undecided = (!complete || !route) && hasLonger(routeTable, digits, applies);
    const fits = route?.length ? route.length.includes(digits.length) : digits !== "";

    if (undecided && !complete) return { kind: "wait", tooShort: !route || !fits };
    if (!route) return refuse(undecided ? "invalid-number" : "no-route", route);
    if (route.barred) return refuse("barred-route", route);
    if (route.unallocated) return refuse("unallocated-number", route);
    const longest = longestOf(route, extraDigits);
    if (digits.length > longest || (route.interrogate && /\D/.test(digits))) return refuse("invalid-number", route);
    if (complete || digits.length === longest)
      return fits ? { kind: "route", route, complete: true } : refuse("invalid-number", route);
    return this.leavesByOverlap(route, digits.length)
      ? { kind: "route", route, complete: false }
      : { kind: "wait", tooShort: !fits };
  }

  /** Whether the call may leave with this many digits, before its number is complete. */
  private leavesByOverlap({ trunk }: Route, digits: number): boolean {
    return !!trunk?.every((name) => {
      const numbering = this.numberingOf(name);
      return numbering.overlap && digits >= minimumOverlapDigits(numbering);
    });
  }
}
