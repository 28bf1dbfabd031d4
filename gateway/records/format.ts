/** Call records as the REST interface and the command line show them. */
import type { WallTime } from "../../adapters/contracts/runtime.js";
import type { CallRecord, StoredRecord } from "../../adapters/contracts/store.js";
import { causeName } from "../../mappings/causes.js";
import { type TimeZone, UTC } from "./time-zone.js";

export const isoTime = (time: WallTime): string => new Date(time).toISOString();
export const callId = (run: string, call: number): string => `${run}-${call}`;

export type Cell = string | number | boolean | null;
export type Column = keyof StoredRecord;
type Times = "started" | "answered" | "ended" | "addressComplete" | "alerting";

/** The fields that come from `mediaCounts`, in its order. */
export const mediaFields = [
  ...(["fromPacketsSent", "fromPacketsReceived", "fromPacketsLost", "fromJitter"] as const),
  ...(["toPacketsSent", "toPacketsReceived", "toPacketsLost", "toJitter"] as const),
];
type MediaField = (typeof mediaFields)[number];
const COUNTS_A_LEG = mediaFields.length / 2;
const isMediaField = (field: string): field is MediaField => mediaFields.includes(field as MediaField);

/** Null for a count that is absent or damaged. */
function mediaCount(counts: Cell | undefined, index: number): number | null {
  if (typeof counts !== "string") return null;
  try {
    const count = JSON.parse(counts)[Math.floor(index / COUNTS_A_LEG)]?.[index % COUNTS_A_LEG];
    return typeof count === "number" ? count : null;
  } catch {
    return null;
  }
}

export type ShownRecord = Omit<StoredRecord, "run" | "attemptRows" | "mediaCounts" | Times> & {
  readonly [Field in MediaField]: number | null;
} & {
  readonly id: string;
  readonly started: string;
  readonly answered: string | null;
  readonly ended: string;
  readonly addressComplete: string | null;
  readonly alerting: string | null;
  /** Seconds from answer to release. Airtimes and the post-dial delay are in seconds too. */
  readonly duration: number;
  readonly causeName: string;
};

/** In the order of the CSV columns. A new one goes at the end. */
export const shownColumns =
  `id call started answered ended duration from fromCircuit to toCircuit calling restricted called
  routed category priority cause causeName location reason clearedBy row charge pulses tariff forwardedBy malicious handovers
  fromImsi fromCell fromArea fromAirtime toImsi toCell toArea toAirtime fromCallId fromStatus toCallId toStatus
  sequence replaces node addressComplete alerting pdd attempts calledReceived calledNature callingNature callingInternational
  redirecting redirectingNature original originalNature bearer prefix destination ported routingNumber emergency
  ${mediaFields.join(" ")}`.split(/\s+/) as readonly (keyof ShownRecord)[];

export const timeFields: ReadonlySet<string> = new Set(["started", "answered", "ended", "addressComplete", "alerting"]);
const secondsFields: ReadonlySet<string> = new Set(["fromAirtime", "toAirtime", "pdd"]);
const flagFields: ReadonlySet<string> = new Set(["restricted", "charge", "malicious", "ported", "emergency"]);

export const inSeconds = (milliseconds: Cell | undefined): Cell =>
  milliseconds == null ? null : Number(milliseconds) / 1000;
export const asFlag = (value: Cell | undefined): Cell => (value == null ? null : Boolean(value));

export type Reader = (values: readonly Cell[]) => Cell;

/** The columns that a search is to read. Each is added as it is asked for, and keeps its place. */
export class ColumnList {
  readonly names: Column[] = [];

  placeOf(column: Column): number {
    return this.names.includes(column) ? this.names.indexOf(column) : this.names.push(column) - 1;
  }

  /** Returns what works out a shown field from a row of these columns. */
  readerOf(field: keyof ShownRecord, zone: TimeZone): Reader {
    if (field === "id") {
      const [run, call] = [this.placeOf("run"), this.placeOf("call")];
      return (values) => callId(values[run] as string, values[call] as number);
    }
    if (field === "duration") {
      const [answered, ended] = [this.placeOf("answered"), this.placeOf("ended")];
      return (values) => (values[answered] === null ? 0 : (Number(values[ended]) - Number(values[answered])) / 1000);
    }
    if (isMediaField(field)) {
      const [counts, index] = [this.placeOf("mediaCounts"), mediaFields.indexOf(field)];
      return (values) => mediaCount(values[counts], index);
    }
    const place = this.placeOf(field === "causeName" ? "cause" : field);
    if (field === "causeName") return (values) => causeName(values[place] as number);
    if (timeFields.has(field)) return (values) => (values[place] === null ? null : zone.show(values[place] as number));
    if (secondsFields.has(field)) return (values) => inSeconds(values[place]);
    return flagFields.has(field) ? (values) => asFlag(values[place]) : (values) => values[place] as Cell;
  }
}

/** A record that the store does not have yet is shown without a sequence number. */
export function showRecords(records: readonly CallRecord[], zone = UTC): ShownRecord[] {
  const columns = new ColumnList();
  const readers = shownColumns.map((field) => [field, columns.readerOf(field, zone)] as const);
  return records.map((record) => {
    const values = columns.names.map((column) => (record as StoredRecord)[column] ?? null);
    return Object.fromEntries(readers.map(([field, read]) => [field, read(values)])) as unknown as ShownRecord;
  });
}

export const showRecord = (record: CallRecord): ShownRecord => showRecords([record])[0] as ShownRecord;
