/** Call records as the REST interface and the command line show and filter them. */
import type { z } from "zod";
import { choice, duration, integer, parsed, signals, text } from "../../adapters/common/settings/values.js";
import type { WallTime } from "../../adapters/contracts/runtime.js";
import type { CallRecord } from "../../adapters/contracts/store.js";
import { causeName } from "../../mappings/causes.js";

export const isoTime = (time: WallTime): string => new Date(time).toISOString();
export const callId = (run: string, call: number): string => `${run}-${call}`;

export type ShownRecord = Omit<CallRecord, "run" | "started" | "answered" | "ended"> & {
  readonly id: string;
  readonly started: string;
  readonly answered: string | null;
  readonly ended: string;
  /** Seconds from answer to release. Airtimes are in seconds too. */
  readonly duration: number;
  readonly causeName: string;
};

export const shownColumns: readonly (keyof ShownRecord)[] = [
  "id",
  "call",
  "started",
  "answered",
  "ended",
  "duration",
  "from",
  "fromCircuit",
  "to",
  "toCircuit",
  "calling",
  "restricted",
  "called",
  "routed",
  "category",
  "priority",
  "cause",
  "causeName",
  "location",
  "reason",
  "clearedBy",
  "row",
  "charge",
  "pulses",
  "tariff",
  "forwardedBy",
  "malicious",
  "handovers",
  "fromImsi",
  "fromCell",
  "fromArea",
  "fromAirtime",
  "toImsi",
  "toCell",
  "toArea",
  "toAirtime",
  "fromCallId",
  "fromStatus",
  "toCallId",
  "toStatus",
];

export function showRecord({ run, started, answered, ended, ...rest }: CallRecord): ShownRecord {
  return {
    id: callId(run, rest.call),
    started: isoTime(started),
    answered: answered === null ? null : isoTime(answered),
    ended: isoTime(ended),
    duration: answered === null ? 0 : (ended - answered) / 1000,
    ...rest,
    fromAirtime: rest.fromAirtime && rest.fromAirtime / 1000,
    toAirtime: rest.toAirtime && rest.toAirtime / 1000,
    causeName: causeName(rest.cause),
  };
}

/** A time without a zone is UTC, like the times in records. */
const timeSetting = parsed('a time such as 2026-12-24T18:00, or how long ago, such as "10min"', (typed) => {
  const ago = duration.safeParse(typed).data;
  if (ago !== undefined) return Date.now() - ago;
  const [, day, time = "00:00", zone = "Z"] =
    /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d[\d:.]*)(Z|[+-]\d\d:?\d\d)?)?$/i.exec(typed) ?? [];
  const instant = Date.parse(`${day}T${time}${zone}`);
  return Number.isNaN(instant) ? undefined : instant;
});

export const recordFilter = {
  since: timeSetting.optional().describe('calls that ended from then on: a UTC time, or how long ago, such as "10min"'),
  until: timeSetting.optional().describe("calls that ended before then"),
  number: signals(1, 32).optional().describe("digits in the calling, called or routed number"),
  trunk: text.optional().describe("calls from or to this trunk"),
  cause: integer(0, 127).optional().describe("a Q.850 cause"),
  outcome: choice("answered", "unanswered").optional().describe("answered or unanswered"),
} satisfies z.ZodRawShape;
