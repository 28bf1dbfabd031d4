/**
 * Every route of a configuration, sorted by prefix in flat arrays, and the search for the longest prefix. The rows of a deck
 * differ mostly in their prefix, destination and tariff, so the rest of a row is held once, as its shape.
 */
import { compareAt, lengthAt, type TextList, textAt } from "../../adapters/common/collections/text-list.js";
import type { Route } from "../config/schema.js";

export interface RouteTable {
  readonly size: number;
  /** The first row of each shape in the decks. Shapes are numbered after the routes that the file itself lists. */
  readonly shapes: readonly Route[];
  /** For each shape, the wall times at which it comes into force and lapses. */
  readonly starts: Float64Array;
  readonly ends: Float64Array;
  /** The destinations and tariffs of the decks. The first is empty, and stands for none. */
  readonly labels: TextList;
  /** A hash of the decks' rows, or "" if there are none. */
  readonly digest: string;

  /** One for each entry, in ascending order. Among entries with one prefix, the one that takes precedence is first. */
  readonly prefixes: TextList;
  readonly shapeOf: Int32Array;
  readonly destinationOf: Int32Array;
  readonly tariffOf: Int32Array;
  /** The first entry of the longest shorter prefix that an entry's prefix begins with, or -1. */
  readonly parentOf: Int32Array;
  /** The entries grouped by shape. Those of shape `n` run from `shapeBounds[n]` up to `shapeBounds[n + 1]`. */
  readonly byShape: Int32Array;
  readonly shapeBounds: Int32Array;
}

export interface Routes {
  /** The routes that the configuration file itself lists. */
  readonly routes: readonly Route[];
  readonly routeTable: RouteTable;
}

export const NO_ENTRY = -1;
export type ShapeTest = (shape: number) => boolean;

export const shapeAt = ({ routes, routeTable }: Routes, shape: number): Route =>
  (shape < routes.length ? routes[shape] : routeTable.shapes[shape - routes.length]) as Route;

export const inForce = ({ starts, ends }: RouteTable, shape: number, time: number): boolean =>
  time >= (starts[shape] as number) && time < (ends[shape] as number);

/** `digits` is a number that begins with the entry's prefix. */
export function routeAt(source: Routes, entry: number, digits: string): Route {
  const { shapeOf, prefixes, labels, destinationOf, tariffOf } = source.routeTable;
  const shape = shapeOf[entry] as number;
  if (shape < source.routes.length) return source.routes[shape] as Route;
  const route = { ...shapeAt(source, shape), prefix: digits.slice(0, lengthAt(prefixes, entry)) };
  route.destination = destinationOf[entry] ? textAt(labels, destinationOf[entry]) : undefined;
  route.tariff = tariffOf[entry] ? textAt(labels, tariffOf[entry]) : undefined;
  return route;
}

/** The first entry that passes `test`, of the longest prefix of `digits` that has one. */
export function longestMatch(table: RouteTable, digits: string, test: ShapeTest): number {
  const { prefixes, parentOf, shapeOf, size } = table;
  // Any prefix of the number is also a prefix of the last entry that does not sort after the number.
  let first = firstAfter(table, digits, false) - 1;
  if (first < 0) return NO_ENTRY;
  const shared = sharedLength(prefixes, first, digits);
  const parent = parentOf[first] as number;
  while (first > 0 && parentOf[first - 1] === parent && samePrefix(prefixes, first - 1, first)) first--;
  for (; first !== NO_ENTRY; first = parentOf[first] as number) {
    const length = lengthAt(prefixes, first);
    if (length > shared) continue;
    let entry = first;
    do {
      if (test(shapeOf[entry] as number)) return entry;
      entry++;
    } while (entry < size && samePrefix(prefixes, first, entry));
  }
  return NO_ENTRY;
}

/** Whether more digits could match a longer prefix. It makes at most one test for each shape, however large the deck. */
export function hasLonger(table: RouteTable, digits: string, test: ShapeTest): boolean {
  const { prefixes, shapeOf, byShape, shapeBounds, size } = table;
  const first = firstAfter(table, digits, false);
  if (first === size || sharedLength(prefixes, first, digits) < digits.length) return false;
  if (test(shapeOf[first] as number)) return true;
  const end = firstAfter(table, digits, true);
  const shapes = shapeBounds.length - 1;
  if (end - first <= shapes) return shapeOf.subarray(first + 1, end).some(test);
  for (let shape = 0; shape < shapes; shape++) {
    let low = shapeBounds[shape] as number;
    const last = shapeBounds[shape + 1] as number;
    for (let high = last; low < high; ) {
      const middle = (low + high) >>> 1;
      if ((byShape[middle] as number) < first) low = middle + 1;
      else high = middle;
    }
    if (low < last && (byShape[low] as number) < end && test(shape)) return true;
  }
  return false;
}

/** The first entry that sorts after `digits`, or with `andLonger` after every prefix that begins with them too. */
function firstAfter({ prefixes, size }: RouteTable, digits: string, andLonger: boolean): number {
  let low = 0;
  for (let high = size; low < high; ) {
    const middle = (low + high) >>> 1;
    const shared = sharedLength(prefixes, middle, digits);
    const before =
      shared === lengthAt(prefixes, middle) ||
      (shared === digits.length
        ? andLonger
        : (prefixes.bytes[(prefixes.bounds[middle] as number) + shared] as number) < digits.charCodeAt(shared));
    if (before) low = middle + 1;
    else high = middle;
  }
  return low;
}

function sharedLength(prefixes: TextList, entry: number, digits: string): number {
  const start = prefixes.bounds[entry] as number;
  const most = Math.min(lengthAt(prefixes, entry), digits.length);
  let shared = 0;
  while (shared < most && prefixes.bytes[start + shared] === digits.charCodeAt(shared)) shared++;
  return shared;
}

export const samePrefix = (prefixes: TextList, one: number, other: number): boolean =>
  lengthAt(prefixes, one) === lengthAt(prefixes, other) && compareAt(prefixes, one, prefixes, other) === 0;

/** The memory to move to another thread, in place of copying it. */
export function arraysOf(table: Omit<RouteTable, "shapes">): ArrayBufferView[] {
  const lists = [table.labels, table.prefixes].flatMap(({ bytes, bounds }) => [bytes, bounds]);
  return [...lists, ...Object.values(table).filter((value: unknown) => ArrayBuffer.isView(value))] as ArrayBufferView[];
}
