/** Counts the routes that a reload adds, changes and removes. */
import { performance } from "node:perf_hooks";
import { setImmediate as nextTurn } from "node:timers/promises";
import { compareAt } from "../../adapters/common/collections/text-list.js";
import type { Milliseconds } from "../../adapters/contracts/runtime.js";
import type { Route } from "../config/schema.js";
import { type Routes, samePrefix, shapeAt } from "../routing/route-table.js";

export interface RouteChanges {
  added: number;
  changed: number;
  removed: number;
}

/** The comparison gives way to signalling this often. */
const SLICE: Milliseconds = 2;
const STEPS_IN_A_TIMING = 64;

export const describeChanges = ({ added, changed, removed }: RouteChanges): string =>
  `routes: ${added} added, ${changed} changed, ${removed} removed`;

/** Two routes are the same route if they have one prefix, and apply to the same calls from the same date. */
function conditionsOf({ from, nature, calling, category, bearer, days, hours }: Route, start: number): string {
  return JSON.stringify([
    [from, calling, category, bearer, days].map((list) => list?.toSorted()),
    nature,
    hours,
    start,
  ]);
}

function actionOf(route: Route, end: number): string {
  const {
    prefix,
    destination,
    tariff,
    from,
    calling,
    category,
    bearer,
    days,
    effectiveFrom,
    effectiveUntil,
    ...action
  } = route;
  return JSON.stringify([action, end]);
}

/** One of the two tables, read in order of prefix. */
class Cursor {
  entry = 0;
  private readonly described: [conditions: number, action: number][] = [];

  /** `numberOf` gives equal texts the same number in both tables. */
  constructor(
    readonly source: Routes,
    private readonly numberOf: (text: string) => number,
  ) {}

  get done(): boolean {
    return this.entry === this.source.routeTable.size;
  }

  /** Moves past the entries of one prefix, and gives the first of them. */
  skipPrefix(): number {
    const first = this.entry++;
    while (!this.done && samePrefix(this.source.routeTable.prefixes, first, this.entry)) this.entry++;
    return first;
  }

  describe(entry: number): [conditions: number, action: number] {
    const { shapeOf, starts, ends } = this.source.routeTable;
    const shape = shapeOf[entry] as number;
    const route = shapeAt(this.source, shape);
    this.described[shape] ??= [
      this.numberOf(conditionsOf(route, starts[shape] as number)),
      this.numberOf(actionOf(route, ends[shape] as number)),
    ];
    return this.described[shape];
  }
}

export async function changesBetween(before: Routes, after: Routes): Promise<RouteChanges> {
  const numbers = new Map<string, number>();
  const numberOf = (text: string): number => numbers.get(text) ?? numbers.set(text, numbers.size).size - 1;
  const [old, next] = [new Cursor(before, numberOf), new Cursor(after, numberOf)];
  const [was, is] = [before.routeTable, after.routeTable];
  const sameLabel = (column: "destinationOf" | "tariffOf", one: number, other: number): boolean =>
    compareAt(was.labels, was[column][one] as number, is.labels, is[column][other] as number) === 0;
  let [kept, changed] = [0, 0];

  let sliceBegan = performance.now();
  for (let step = 1; !old.done && !next.done; step++) {
    const order = compareAt(was.prefixes, old.entry, is.prefixes, next.entry);
    if (order < 0) old.entry++;
    else if (order > 0) next.entry++;
    else {
      const first = next.skipPrefix();
      for (let one = old.skipPrefix(); one < old.entry; one++) {
        const [conditions, action] = old.describe(one);
        let other = first;
        while (other < next.entry && next.describe(other)[0] !== conditions) other++;
        if (other === next.entry) continue;
        kept++;
        const same = next.describe(other)[1] === action;
        if (!same || !sameLabel("destinationOf", one, other) || !sameLabel("tariffOf", one, other)) changed++;
      }
    }
    if (step % STEPS_IN_A_TIMING !== 0 || performance.now() - sliceBegan < SLICE) continue;
    await nextTurn();
    sliceBegan = performance.now();
  }
  return { added: is.size - kept, changed, removed: was.size - kept };
}
