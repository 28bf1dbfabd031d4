/** Reads the outgoing attempts out of stored records, and selects among them. */
import type { WallTime } from "../../adapters/contracts/runtime.js";
import type { AnyOf, RecordFilter } from "../../adapters/contracts/store.js";
import { causeName } from "../../mappings/causes.js";
import { decodeAttempts } from "../records/attempts.js";
import { asFlag, type Cell, type ColumnList, inSeconds, timeFields } from "../records/format.js";
import type { TimeZone } from "../records/time-zone.js";

/** What a call and an outgoing attempt have in common, which is all that a filter or a report needs. */
export interface Seizure {
  readonly from: string;
  readonly to: string | null;
  readonly skipped: boolean;
  readonly answered: WallTime | null;
  readonly ended: WallTime;
  readonly pdd: number | null;
  readonly cause: number | null;
  readonly reason: string | null;
  readonly clearedBy: string | null;
  readonly charge: boolean;
  readonly tariff: string | null;
}

export interface StoredAttempt extends Seizure {
  /** Counts from 1 within the call. */
  readonly attempt: number;
  readonly to: string;
  readonly toCircuit: number | null;
  /** Null in a record from before attempts were kept. */
  readonly started: WallTime | null;
  readonly addressComplete: WallTime | null;
  readonly alerting: WallTime | null;
  readonly called: string | null;
  readonly calledNature: string | null;
  readonly calling: string | null;
  readonly callingNature: string | null;
  readonly restricted: number | null;
  readonly redirecting: string | null;
  readonly original: string | null;
  readonly location: number | null;
  readonly toCallId: string | null;
  readonly toStatus: number | null;
}

type Values = readonly Cell[];

function placesOf<const Name extends Parameters<ColumnList["placeOf"]>[0]>(
  columns: ColumnList,
  ...names: readonly Name[]
): Record<Name, number> {
  return Object.fromEntries(names.map((name) => [name, columns.placeOf(name)])) as Record<Name, number>;
}

const OUTCOME = ["from", "to", "answered", "ended", "cause", "reason", "clearedBy", "charge"] as const;

export function callReader(columns: ColumnList): (values: Values) => Seizure {
  const at = placesOf(columns, ...OUTCOME, "pdd", "tariff");
  return (values) => ({
    from: values[at.from] as string,
    to: values[at.to] as string | null,
    skipped: false,
    answered: values[at.answered] as number | null,
    ended: values[at.ended] as number,
    pdd: values[at.pdd] as number | null,
    cause: values[at.cause] as number,
    reason: values[at.reason] as string,
    clearedBy: values[at.clearedBy] as string,
    charge: values[at.charge] === 1,
    tariff: values[at.tariff] as string | null,
  });
}

export function attemptsReader(columns: ColumnList): (values: Values) => StoredAttempt[] {
  const at = placesOf(columns, ...OUTCOME, "started", "location", "toCircuit", "attemptRows");
  return (values) => {
    const [began, callEnded] = [values[at.started] as number, values[at.ended] as number];
    const dated = (offset: number | null | undefined): WallTime | null =>
      offset == null ? null : Math.min(began + offset, callEnded);
    return decodeAttempts(values[at.attemptRows] as string | null, values[at.to] as string | null).map((row, index) => {
      const [to, skipped, started, circuit, called, calledNature, calling, callingNature, restricted] = row;
      const ended = dated(row[13]);
      const last = ended === null;
      return {
        attempt: index + 1,
        from: values[at.from] as string,
        to,
        toCircuit: started === null ? (values[at.toCircuit] as number | null) : (circuit ?? null),
        skipped: skipped === 1,
        started: dated(started),
        addressComplete: dated(row[9]),
        alerting: dated(row[10]),
        answered: last ? (values[at.answered] as number | null) : null,
        ended: ended ?? callEnded,
        pdd: row[11] ?? null,
        called: called ?? null,
        calledNature: calledNature ?? null,
        calling: calling ?? null,
        callingNature: callingNature ?? null,
        restricted: restricted ?? null,
        redirecting: row[20] ?? null,
        original: row[21] ?? null,
        cause: last ? (values[at.cause] as number) : (row[14] ?? null),
        location: last ? (values[at.location] as number) : (row[15] ?? null),
        reason: last ? (values[at.reason] as string) : (row[16] ?? null),
        clearedBy: last ? (values[at.clearedBy] as string) : (row[17] ?? null),
        charge: last && values[at.charge] === 1,
        tariff: row[12] ?? null,
        toCallId: row[18] ?? null,
        toStatus: row[19] ?? null,
      };
    });
  };
}

/** The fields that an attempt's row repeats from its call. */
const ofCall = ["id", "sequence", "replaces", "node", "prefix", "destination"] as const;
type AttemptField = keyof StoredAttempt | (typeof ofCall)[number] | "duration" | "causeName";

/** In the order of the CSV columns. A new one goes at the end. */
export const attemptColumns =
  `id attempt started addressComplete alerting answered ended duration pdd from to toCircuit skipped
  called calledNature calling callingNature restricted redirecting original cause causeName location reason clearedBy charge
  tariff prefix destination toCallId toStatus sequence replaces node`.split(/\s+/) as readonly AttemptField[];

export function attemptFieldReader(
  field: AttemptField,
  columns: ColumnList,
  zone: TimeZone,
): (call: Values, attempt: StoredAttempt) => Cell {
  const repeated = ofCall.find((name) => name === field);
  if (repeated) return columns.readerOf(repeated, zone);
  if (field === "duration") return (_, { answered, ended }) => (answered === null ? 0 : (ended - answered) / 1000);
  if (field === "causeName") return (_, { cause }) => (cause === null ? null : causeName(cause));
  if (field === "pdd") return (_, { pdd }) => inSeconds(pdd);
  if (field === "restricted") return (_, { restricted }) => asFlag(restricted);
  const own = field as keyof StoredAttempt;
  if (!timeFields.has(own)) return (_, attempt) => attempt[own];
  return (_, attempt) => (attempt[own] === null ? null : zone.show(attempt[own] as number));
}

function among<Value>(wanted: AnyOf<Value>): (value: Value | null) => boolean {
  const values = new Set<unknown>([wanted].flat());
  return wanted === undefined ? () => true : (value) => values.has(value);
}

/** Splits a filter into what selects calls in the store, and what must hold for each attempt by itself. */
export function splitFilter(filter: RecordFilter): [ofCalls: RecordFilter, matches: (seizure: Seizure) => boolean] {
  const { trunk, to, tariff, cause, outcome, ...ofCalls } = filter;
  const [isTrunk, isTo, isTariff, isCause] = [among(trunk), among(to), among(tariff), among(cause)];
  return [
    ofCalls,
    (seizure) =>
      (isTrunk(seizure.from) || isTrunk(seizure.to)) &&
      isTo(seizure.to) &&
      isTariff(seizure.tariff) &&
      isCause(seizure.cause) &&
      (outcome === undefined || (outcome === "answered") === (seizure.answered !== null)),
  ];
}
