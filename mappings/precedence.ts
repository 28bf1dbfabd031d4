/** Which of two rows wins an input that both match: the narrower one, or neither, which is an error. */
import type { Condition } from "./table.js";

type Conditions = readonly Condition[];

function valuesOf(conditions: Conditions, column: string): Condition["values"] | undefined {
  return conditions.find((condition) => condition.column === column)?.values;
}

function overlap(a: Conditions, b: Conditions): boolean {
  return a.every(({ column, values }) => valuesOf(b, column)?.some((value) => values.includes(value)) ?? true);
}

function within(inner: Conditions, outer: Conditions): boolean {
  return outer.every(({ column, values }) => valuesOf(inner, column)?.every((value) => values.includes(value)));
}

export function ambiguous(a: Conditions, b: Conditions): boolean {
  return overlap(a, b) && within(a, b) === within(b, a);
}

/** Sorts narrower rows first: a row that lies within another has more conditions, or as many with fewer values. */
export function narrowerFirst(a: Conditions, b: Conditions): number {
  const breadth = (conditions: Conditions): number => conditions.reduce((sum, { values }) => sum + values.length, 0);
  return b.length - a.length || breadth(a) - breadth(b);
}
