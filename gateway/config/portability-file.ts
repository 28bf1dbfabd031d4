/** A file of ported numbers: CSV with the columns `number` and `routingNumber`. */
import { ROUTING_NUMBER } from "../../adapters/common/codec/routing-number.js";
import { digitsOf, signalsOf } from "../../adapters/common/settings/values.js";
import type { Findings } from "../../mappings/problems.js";
import { mangledNumber, readCsv, reportAt } from "./csv-file.js";

const COLUMNS = ["number", "routingNumber"] as const;
const synonyms = new Map(["rn", "lrn"].map((heading) => [heading, "routingNumber"] as const));
/** A double holds 15 digits exactly, and an international number has no leading zero to lose. */
const INTERNATIONAL = /^[1-9]\d{0,14}$/;
const MAX_REPEATS = 100;

export class PortedList {
  constructor(
    /** In ascending order. */
    readonly numbers: Float64Array,
    private readonly routingOf: Int32Array,
    private readonly routingNumbers: readonly string[],
  ) {}

  routingNumberAt(position: number): string {
    return this.routingNumbers[this.routingOf[position] as number] as string;
  }

  find(number: string): string | undefined {
    const position = INTERNATIONAL.test(number) ? positionOf(this.numbers, Number(number)) : -1;
    return this.numbers[position] === Number(number) ? this.routingNumberAt(position) : undefined;
  }
}

function positionOf(sorted: Float64Array, value: number): number {
  let low = 0;
  for (let high = sorted.length; low < high; ) {
    const middle = (low + high) >>> 1;
    if ((sorted[middle] as number) < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Adds the file's faults to `findings`. Throws an InputError if the file cannot be read at all. */
export function readPortedFile(file: string, findings: Findings): PortedList {
  const [written, routes, lines]: [number[], number[], number[]] = [[], [], []];
  const routingNumbers = new Map<string, number>();
  const rows = readCsv(file, findings, { required: COLUMNS, known: COLUMNS, synonyms }, (columns) => {
    const [numberAt, routingAt] = COLUMNS.map((name) => columns.indexOf(name)) as [number, number];
    return (cells, line) => {
      const [typed, typedRouting] = [cells[numberAt] ?? "", cells[routingAt] ?? ""];
      const number = INTERNATIONAL.test(typed) ? typed : (digitsOf(typed) ?? "");
      const routing = ROUTING_NUMBER.test(typedRouting) ? typedRouting : (signalsOf(typedRouting) ?? "");
      const fail = (column: string, cell: string, expected: string): void =>
        reportAt(file, line, findings).error([column], mangledNumber(cell) ?? `expected ${expected}, not "${cell}"`);
      if (!INTERNATIONAL.test(number))
        return fail("number", typed, "an international number of up to 15 digits, without 00 or 0");
      if (!ROUTING_NUMBER.test(routing))
        return fail("routingNumber", typedRouting, "1 to 16 digits, which may include A to E");
      written.push(Number(number));
      routes.push(routingNumbers.get(routing) ?? routingNumbers.set(routing, routingNumbers.size).size - 1);
      lines.push(line);
    };
  });
  if (rows === 0) reportAt(file, 1, findings).warn([], "the file has no numbers");

  const numbers = Float64Array.from(written)
    .sort()
    .filter((number, at, all) => number !== all[at - 1]);
  const rowOf = new Int32Array(numbers.length).fill(-1);
  let conflicts = 0;
  for (const [row, number] of written.entries()) {
    const position = positionOf(numbers, number);
    const earlier = rowOf[position] as number;
    if (earlier < 0) rowOf[position] = row;
    else if (routes[earlier] !== routes[row] && conflicts++ < MAX_REPEATS)
      reportAt(file, lines[row] as number, findings).error(
        ["number"],
        `line ${lines[earlier]} gives ${number} another routing number`,
      );
  }
  return new PortedList(
    numbers,
    rowOf.map((row) => routes[row] as number),
    [...routingNumbers.keys()],
  );
}
