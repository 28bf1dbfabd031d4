/** Gathers the routes of the file and of its decks, finds those that conflict, and compiles the route table. */
import { createHash } from "node:crypto";
import { textListOf } from "../../adapters/common/collections/text-list.js";
import type { Report } from "../../adapters/contracts/system.js";
import { conflict, specificity } from "../routing/conditions.js";
import { NO_ENTRY, type RouteTable } from "../routing/route-table.js";
import { timesIn } from "./effective-dates.js";
import type { Route } from "./schema.js";

/** A route that the file lists, or the first row of its shape in a deck. */
export interface Shape {
  readonly route: Route;
  readonly report: Report;
  readonly deck?: { readonly file: string; reportAt(line: number): Report };
}

/** As many signals as a double holds exactly, at four bits each. */
const SIGNALS_IN_A_KEY = 13;
const MAX_CONFLICTS = 1000;

/** A number that sorts as the first signals of the prefix do, and much faster. */
function sortKeyOf(prefix: string): number {
  let key = 0;
  for (let at = 0; at < SIGNALS_IN_A_KEY; at++) {
    const code = at < prefix.length ? prefix.charCodeAt(at) : 0x2f;
    key = key * 16 + (code > 0x39 ? code - 0x36 : code - 0x2f);
  }
  return key;
}

export class RouteTableBuilder {
  /** The routes that the file lists come first. */
  readonly shapes: Shape[] = [];
  private readonly labels = new Map<string, number>([["", 0]]);
  private readonly prefixes: string[] = [];
  private readonly shapeOf: number[] = [];
  private readonly destinationOf: number[] = [];
  private readonly tariffOf: number[] = [];
  private readonly lineOf: number[] = [];

  addShape(shape: Shape): number {
    return this.shapes.push(shape) - 1;
  }

  add(prefix: string, shape: number, destination = "", tariff = "", line = 0): void {
    this.prefixes.push(prefix);
    this.shapeOf.push(shape);
    this.destinationOf.push(this.labelOf(destination));
    this.tariffOf.push(this.labelOf(tariff));
    this.lineOf.push(line);
  }

  build(timeZone: string | undefined): RouteTable {
    const timeOf = timesIn(timeZone);
    const times = (key: "effectiveFrom" | "effectiveUntil", otherwise: number): Float64Array =>
      Float64Array.from(this.shapes, ({ route }) => (route[key] ? timeOf(route[key]) : otherwise));
    const [starts, ends] = [times("effectiveFrom", -Infinity), times("effectiveUntil", Infinity)];
    for (const [shape, { report }] of this.shapes.entries())
      if ((ends[shape] as number) <= (starts[shape] as number))
        report.error(["effectiveUntil"], "this is not after effectiveFrom");

    const rows = this.withoutConflicts(this.sorted(starts), starts);
    const column = (values: readonly number[]): Int32Array => rows.map((row) => values[row] as number);
    const prefixes = Array.from(rows, (row) => this.prefixes[row] as string);
    const shapeOf = column(this.shapeOf);
    const table = {
      size: rows.length,
      shapes: this.shapes.flatMap(({ route, deck }) => (deck ? [route] : [])),
      starts,
      ends,
      // A cell may hold a line break, or a NUL, which PostgreSQL would refuse in a call's record.
      labels: textListOf(Array.from(this.labels.keys(), (label) => label.replace(/\p{Cc}+/gu, " ").trim())),
      prefixes: textListOf(prefixes),
      shapeOf,
      destinationOf: column(this.destinationOf),
      tariffOf: column(this.tariffOf),
      parentOf: parentsOf(prefixes),
      ...groupByShape(shapeOf, this.shapes.length),
    };
    return { ...table, digest: table.shapes.length > 0 ? digestOf(table) : "" };
  }

  private labelOf(text: string): number {
    return this.labels.get(text) ?? this.labels.set(text, this.labels.size).size - 1;
  }

  /** By prefix, then the most specific, then the latest to come into force, and then as written. */
  private sorted(starts: Float64Array): Int32Array {
    const { prefixes, shapeOf } = this;
    const keys = Float64Array.from(prefixes, sortKeyOf);
    const ranks = this.shapes.map(({ route }) => specificity(route));
    const amongEqualKeys = (a: number, b: number): number => {
      if (prefixes[a] !== prefixes[b]) return (prefixes[a] as string) < (prefixes[b] as string) ? -1 : 1;
      const [one, other] = [shapeOf[a] as number, shapeOf[b] as number];
      const later = (starts[other] as number) - (starts[one] as number);
      return (ranks[other] as number) - (ranks[one] as number) || later || a - b;
    };
    return Int32Array.from(prefixes.keys()).sort(
      (a, b) => (keys[a] as number) - (keys[b] as number) || amongEqualKeys(a, b),
    );
  }

  /** Reports each row that takes the same calls as an earlier one from the same date, and leaves it out. */
  private withoutConflicts(sorted: Int32Array, starts: Float64Array): Int32Array {
    const { prefixes, shapeOf } = this;
    const rivals = (one: number, other: number): boolean =>
      starts[one] === starts[other] && conflict((this.shapes[one] as Shape).route, (this.shapes[other] as Shape).route);
    const kept = new Int32Array(sorted.length);
    let [count, first] = [0, 0];
    const reported = { error: 0, warn: 0 };
    for (const row of sorted) {
      if (prefixes[row] !== prefixes[kept[first] as number]) first = count;
      let rival = first;
      while (rival < count && !rivals(shapeOf[row] as number, shapeOf[kept[rival] as number] as number)) rival++;
      if (rival === count) kept[count++] = row;
      else {
        const { report, level, cause } = this.describeConflict(row, kept[rival] as number);
        if (++reported[level] <= MAX_CONFLICTS) report[level](["prefix"], cause);
        else if (reported[level] === MAX_CONFLICTS + 1) report[level]([], "further rows like this are not listed");
      }
    }
    return kept.subarray(0, count);
  }

  private describeConflict(row: number, earlier: number): { report: Report; level: keyof Report; cause: string } {
    const [{ deck, report }, other] = [row, earlier].map((each) => this.shapes[this.shapeOf[each] as number]) as [
      Shape,
      Shape,
    ];
    if (!deck) return { report, level: "error", cause: "an earlier route takes the same calls" };
    const here = deck.reportAt(this.lineOf[row] as number);
    const line = `line ${this.lineOf[earlier]}${other.deck === deck ? "" : ` of ${other.deck?.file}`}`;
    if ([this.shapeOf, this.destinationOf, this.tariffOf].every((column) => column[row] === column[earlier]))
      return { report: here, level: "warn", cause: `this row repeats ${line}, and is left out` };
    const rival = other.deck ? line : "a route in the configuration file";
    return { report: here, level: "error", cause: `${rival} takes the same calls to ${this.prefixes[row]}` };
  }
}

function parentsOf(sorted: readonly string[]): Int32Array {
  const parents = new Int32Array(sorted.length);
  let above = NO_ENTRY;
  for (const [entry, prefix] of sorted.entries()) {
    if (prefix === sorted[entry - 1]) {
      parents[entry] = parents[entry - 1] as number;
      continue;
    }
    while (above !== NO_ENTRY && !prefix.startsWith(sorted[above] as string)) above = parents[above] as number;
    parents[entry] = above;
    above = entry;
  }
  return parents;
}

function groupByShape(shapeOf: Int32Array, shapes: number): Pick<RouteTable, "byShape" | "shapeBounds"> {
  const shapeBounds = new Int32Array(shapes + 1);
  for (const shape of shapeOf) (shapeBounds[shape + 1] as number)++;
  for (let shape = 0; shape < shapes; shape++) (shapeBounds[shape + 1] as number) += shapeBounds[shape] as number;
  const next = shapeBounds.slice();
  const byShape = new Int32Array(shapeOf.length);
  for (let entry = 0; entry < shapeOf.length; entry++) byShape[(next[shapeOf[entry] as number] as number)++] = entry;
  return { byShape, shapeBounds };
}

function digestOf({ shapes, labels, prefixes, shapeOf, destinationOf, tariffOf }: Omit<RouteTable, "digest">): string {
  const hash = createHash("sha256");
  for (const shape of shapes) hash.update(JSON.stringify(shape));
  for (const { bytes, bounds } of [labels, prefixes]) hash.update(bytes).update(bounds);
  return hash.update(shapeOf).update(destinationOf).update(tariffOf).digest("base64url");
}
