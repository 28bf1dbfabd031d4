/** A call's outgoing attempts, as its record holds them. Their times are milliseconds from the start of the call. */
import type { Leg, Session } from "../../adapters/contracts/leg.js";
import type { Setup } from "../../mappings/events.js";

/** How far the set-up of a call or of an attempt has come. */
export class Progression {
  addressComplete: number | null = null;
  alerting: number | null = null;

  /** `dialled` is the time of the last digit. */
  constructor(public dialled: number) {}

  progressed(at: number, alerting: boolean): void {
    this.addressComplete ??= at;
    if (alerting) this.alerting ??= at;
  }
}

/** From the last digit to alerting. Without alerting it ends at address complete, or else at the answer. */
export function postDialDelay(
  { dialled, addressComplete, alerting }: Progression,
  answered: number | null,
): number | null {
  const end = alerting ?? addressComplete ?? answered;
  return end === null ? null : Math.max(0, end - dialled);
}

export class Attempt extends Progression {
  readonly skipped: boolean;
  readonly circuit: number | null;
  readonly session: Session | undefined;
  pdd: number | null = null;
  /** Null for the attempt that lasts as long as the call. Its answer and its release are then the call's. */
  ended: number | null = null;
  cause: number | null = null;
  location: number | null = null;
  reason: string | null = null;
  clearedBy: string | null = null;
  called: string | null;
  calling: string | null;
  callingNature: string | null;
  restricted: boolean | null;
  readonly calledNature: string | null;
  readonly redirecting: string | null;
  readonly original: string | null;

  /** A trunk that was skipped has no `leg`, and was `sent` nothing. */
  constructor(
    readonly to: string,
    readonly started: number,
    readonly tariff: string | null,
    leg?: Leg,
    sent?: Setup,
  ) {
    super(started);
    this.skipped = !leg;
    this.circuit = leg?.circuit ?? null;
    this.session = leg?.session;
    this.called = sent?.called.digits ?? null;
    this.calledNature = sent?.called.nature ?? null;
    this.calling = sent?.calling?.digits ?? null;
    this.callingNature = sent?.calling?.nature ?? null;
    this.restricted = sent?.calling?.restricted ?? null;
    this.redirecting = sent?.redirecting?.digits ?? null;
    this.original = sent?.original?.digits ?? null;
  }
}

type Text = string | null;
type Count = number | null;

/** An attempt as it is stored. Nulls at its end are left out, and a new element goes at the end. */
export type AttemptRow = readonly [
  to: string,
  skipped: 0 | 1,
  started: Count,
  circuit?: Count,
  called?: Text,
  calledNature?: Text,
  calling?: Text,
  callingNature?: Text,
  restricted?: Count,
  addressComplete?: Count,
  alerting?: Count,
  pdd?: Count,
  tariff?: Text,
  ended?: Count,
  cause?: Count,
  location?: Count,
  reason?: Text,
  clearedBy?: Text,
  callId?: Text,
  status?: Count,
  redirecting?: Text,
  original?: Text,
];

function rowOf(attempt: Attempt): AttemptRow {
  const { session, restricted } = attempt;
  const row: [...AttemptRow] = [
    attempt.to,
    attempt.skipped ? 1 : 0,
    attempt.started,
    attempt.circuit,
    attempt.called,
    attempt.calledNature,
    attempt.calling,
    attempt.callingNature,
    restricted === null ? null : Number(restricted),
    attempt.addressComplete,
    attempt.alerting,
    attempt.pdd,
    attempt.tariff,
    attempt.ended,
    attempt.cause,
    attempt.location,
    attempt.reason,
    attempt.clearedBy,
    session?.callId ?? null,
    session?.finalStatus() ?? null,
    attempt.redirecting,
    attempt.original,
  ];
  while (row.at(-1) === null) row.pop();
  return row;
}

export const encodeAttempts = (attempts: readonly Attempt[]): string => JSON.stringify(attempts.map(rowOf));

/** A record from before attempts were kept names only its last trunk, which then stands for one attempt. */
export function decodeAttempts(attemptRows: string | null, to: string | null): AttemptRow[] {
  if (attemptRows !== null) return JSON.parse(attemptRows);
  return to === null ? [] : [[to, 0, null]];
}
