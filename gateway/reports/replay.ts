/** Runs stored calls through a configuration, and sums what would change by destination. It sends nothing. */
import type { WallTime } from "../../adapters/contracts/runtime.js";
import { TEST_TRUNK } from "../call/test-call.js";
import type { Configuration } from "../config/configuration.js";
import { type Cell, ColumnList } from "../records/format.js";
import { UTC } from "../records/time-zone.js";
import { type Change, changes, compare, type ReplayedCall, replayedColumns } from "./comparison.js";
import { attemptsReader } from "./stored-attempts.js";

interface Tally {
  calls: number;
  /** The id and the called number of the first of these calls. */
  readonly example: string;
  readonly called: string | null;
}

export interface ChangedCalls extends Tally, Omit<Change, "kind"> {
  readonly destination: string | null;
  minutes: number;
}

export interface UnjudgedCalls extends Tally {
  readonly why: string;
}

export interface ReplayResult {
  /** Test calls are not counted. */
  readonly calls: number;
  readonly unchanged: number;
  readonly changes: readonly ChangedCalls[];
  readonly unjudged: readonly UnjudgedCalls[];
}

export class Replay {
  /** What to read from the store. */
  readonly columns = new ColumnList();
  private readonly places = replayedColumns.map((name) => [name, this.columns.placeOf(name)] as const);
  private readonly attemptsOf = attemptsReader(this.columns);
  private readonly idOf = this.columns.readerOf("id", UTC);
  private readonly durationOf = this.columns.readerOf("duration", UTC);
  private readonly changed = new Map<string, ChangedCalls>();
  private readonly unjudged = new Map<string, UnjudgedCalls>();
  private calls = 0;
  private unchanged = 0;

  constructor(
    private readonly configuration: Configuration,
    private readonly at?: WallTime,
  ) {}

  add(values: readonly Cell[]): void {
    const call = Object.fromEntries(this.places.map(([name, place]) => [name, values[place]])) as ReplayedCall;
    if (call.from === TEST_TRUNK) return;
    this.calls++;
    const { destination, outcome } = compare(this.configuration, call, this.attemptsOf(values), this.at);
    if (!outcome) return void this.unchanged++;
    const first = { calls: 0, example: String(this.idOf(values)), called: call.calledReceived ?? call.called };
    if ("why" in outcome) {
      const row = this.unjudged.get(outcome.why) ?? { ...outcome, ...first };
      this.unjudged.set(outcome.why, row);
      return void row.calls++;
    }
    const { change, before, after, kind = [before, after] } = outcome;
    const key = JSON.stringify([destination, change, kind]);
    const row = this.changed.get(key) ?? { destination, change, before, after, minutes: 0, ...first };
    this.changed.set(key, row);
    row.calls++;
    row.minutes += Number(this.durationOf(values)) / 60;
  }

  result(): ReplayResult {
    const rows = [...this.changed.values()].map((row) => ({ ...row, minutes: Math.round(row.minutes * 100) / 100 }));
    rows.sort(
      (a, b) =>
        (a.destination ?? "").localeCompare(b.destination ?? "", "en") ||
        changes.indexOf(a.change) - changes.indexOf(b.change) ||
        b.calls - a.calls,
    );
    return { calls: this.calls, unchanged: this.unchanged, changes: rows, unjudged: [...this.unjudged.values()] };
  }
}
