/** The program of the thread that makes one report, so that reading a million records delays no call and no search. */
import { parentPort, workerData } from "node:worker_threads";
import type { RecordFilter } from "../../adapters/contracts/store.js";
import type { Database } from "../../adapters/store/database.js";
import { openStore } from "../../adapters/store/migrations.js";
import { recordPages } from "../../adapters/store/records.js";
import { TimeZone } from "../records/time-zone.js";
import type { ShownFigures } from "../reports/figures.js";
import type { Grouping } from "../reports/groupings.js";
import { Report } from "../reports/report.js";

export interface ReportOrder {
  readonly store: string;
  readonly filter: RecordFilter;
  readonly timezone: string | undefined;
  readonly by: "trunk" | "destination" | "tariff";
  readonly step: "hour" | "day" | undefined;
  readonly limit: number;
}

export interface ReportRow extends ShownFigures {
  /** Null for the calls that have no destination or tariff. */
  readonly name: string | null;
  readonly direction: "incoming" | "outgoing";
  /** Only the hours or days that had calls. */
  readonly steps?: (ShownFigures & { readonly start: string })[];
}

export interface ReportResult {
  /** How many rows there were before `limit`. */
  readonly total: number;
  readonly rows: readonly ReportRow[];
}

type SummedRow = ShownFigures & Pick<ReportRow, "direction"> & Partial<Record<Grouping, string>>;

const order = workerData as ReportOrder;

async function sum(database: Database, by: readonly Grouping[]): Promise<Iterable<SummedRow>> {
  const zone = new TimeZone(order.timezone);
  const report = new Report({ by, filter: order.filter, attempts: false, increment: [1, 1], zone });
  for await (const page of recordPages(database, report.search, report.columns.names))
    for (const call of page) report.add(call);
  return report.rows() as Iterable<unknown> as Iterable<SummedRow>;
}

/** A percentile of the whole period cannot be had from those of its steps, so the records are summed twice. */
async function makeReport(database: Database, { by, step, limit }: ReportOrder): Promise<ReportResult> {
  const all = Array.from(
    await sum(database, [by]),
    ({ [by]: name = null, ...rest }) => ({ name, ...rest }) as ReportRow,
  );
  const busiest = all.sort((a, b) => b.seizures - a.seizures).slice(0, limit);
  if (!step) return { total: all.length, rows: busiest };
  const rows: ReportRow[] = busiest.map((row) => ({ ...row, steps: [] }));
  const byName = new Map(rows.map((row) => [JSON.stringify([row.name, row.direction]), row]));
  for (const { [by]: name, [step]: start, direction, ...figures } of await sum(database, [by, step]))
    byName
      .get(JSON.stringify([name, direction]))
      ?.steps?.push({ start: start as string, ...(figures as ShownFigures) });
  return { total: all.length, rows };
}

const database = await openStore(order.store, false, 1);
try {
  parentPort?.postMessage(await makeReport(database, order));
} finally {
  await database.close();
}
