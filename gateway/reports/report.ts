/** Sums calls and outgoing attempts by trunk, destination, tariff, hour or day. */
import type { RecordFilter } from "../../adapters/contracts/store.js";
import { TEST_TRUNK } from "../call/test-call.js";
import { type Cell, ColumnList } from "../records/format.js";
import type { TimeZone } from "../records/time-zone.js";
import { Figures, figureColumns, type Increment } from "./figures.js";
import type { Grouping } from "./groupings.js";
import { attemptsReader, callReader, type Seizure, splitFilter } from "./stored-attempts.js";

type Direction = "incoming" | "outgoing";
type Values = readonly Cell[];
type KeyOf = (call: Values, seizure: Seizure, direction: Direction) => string | null;

export interface ReportRequest {
  readonly by: readonly Grouping[];
  readonly filter: RecordFilter;
  /** Count only the outgoing attempts. */
  readonly attempts: boolean;
  readonly increment: Increment;
  readonly zone: TimeZone;
}

/** A tree with a level for each grouping, so that counting builds no string key. */
class Group {
  readonly below = new Map<string | null, Group>();
  figures: Figures | undefined;

  child(key: string | null): Group {
    const known = this.below.get(key);
    if (known) return known;
    const group = new Group();
    this.below.set(key, group);
    return group;
  }
}

const trunkOf: KeyOf = (_, { from, to }, direction) => (direction === "incoming" ? from : to);

/** A call is counted in the hour in which it ended, and so are its attempts. */
function keyOf(grouping: Grouping, columns: ColumnList, zone: TimeZone): KeyOf {
  if (grouping === "trunk") return trunkOf;
  if (grouping === "tariff") return (_, { tariff }) => tariff;
  if (grouping === "destination") {
    const [destination, prefix] = [columns.placeOf("destination"), columns.placeOf("prefix")];
    return (call) => (call[destination] ?? call[prefix]) as string | null;
  }
  const ended = columns.placeOf("ended");
  return (call) => zone[grouping === "hour" ? "hourOf" : "dayOf"](call[ended] as number);
}

export class Report {
  /** What to read from the store. */
  readonly columns = new ColumnList();
  readonly search: RecordFilter;
  readonly header: readonly string[];
  /** How many records were from before attempts were kept, and gave one each for their last trunk. */
  withoutAttempts = 0;
  private readonly root = new Group();
  private readonly keys: readonly KeyOf[];
  private readonly matches: (seizure: Seizure) => boolean;
  private readonly trunks: ReadonlySet<unknown> | undefined;
  private readonly callOf: ReturnType<typeof callReader> | undefined;
  private readonly attemptsOf: ReturnType<typeof attemptsReader> | undefined;
  private readonly from = this.columns.placeOf("from");

  constructor(private readonly request: ReportRequest) {
    const { by, filter, zone } = request;
    const onlyAttempts = request.attempts || filter.to !== undefined;
    const both = by.includes("trunk") || filter.trunk !== undefined;
    this.callOf = onlyAttempts ? undefined : callReader(this.columns);
    this.attemptsOf = onlyAttempts || both ? attemptsReader(this.columns) : undefined;
    this.trunks = filter.trunk === undefined ? undefined : new Set([filter.trunk].flat());
    [this.search, this.matches] = splitFilter(filter);
    this.keys = [...by.map((grouping) => keyOf(grouping, this.columns, zone)), (_, __, direction) => direction];
    this.header = [...by, "direction", ...figureColumns];
  }

  add(call: Values): void {
    if (call[this.from] === TEST_TRUNK) return;
    if (this.callOf) this.count(call, this.callOf(call), "incoming");
    if (!this.attemptsOf) return;
    for (const attempt of this.attemptsOf(call))
      if (this.count(call, attempt, "outgoing") && attempt.started === null) this.withoutAttempts++;
  }

  /** In the order of the groupings, with a row that lacks a name first. */
  *rows(group = this.root, keys: readonly (string | null)[] = []): Generator<Record<string, unknown>> {
    if (group.figures)
      yield { ...Object.fromEntries(keys.map((key, level) => [this.header[level], key])), ...group.figures.show() };
    const sorted = [...group.below].sort(([a], [b]) => ((a ?? "") < (b ?? "") ? -1 : 1));
    for (const [key, below] of sorted) yield* this.rows(below, [...keys, key]);
  }

  private count(call: Values, seizure: Seizure, direction: Direction): boolean {
    if (!this.matches(seizure) || this.trunks?.has(trunkOf(call, seizure, direction)) === false) return false;
    let group = this.root;
    for (const key of this.keys) group = group.child(key(call, seizure, direction));
    group.figures ??= new Figures(this.request.increment);
    group.figures.add(seizure);
    return true;
  }
}
