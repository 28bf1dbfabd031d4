/** The figures of one row of a report. Its memory does not grow with the number of calls. */
import type { Seizure } from "./stored-attempts.js";

/** A billing increment such as 60/10: the first 60 seconds are billed whole, and then each 10 that are begun. */
export type Increment = readonly [first: number, next: number];

export function billedSeconds(milliseconds: number, [first, next]: Increment): number {
  if (milliseconds <= 0) return 0;
  return first + Math.max(0, Math.ceil((milliseconds - first * 1000) / (next * 1000))) * next;
}

/**
 * E.425 counts a call as delivered if it is answered, meets a busy user, rings unanswered, or finds a terminal that
 * rejects it or is unavailable. The choice of Q.850 causes for those classes is ours, and rests on no text.
 */
const DELIVERED: ReadonlySet<number | null> = new Set([17, 18, 19, 20, 21, 88]);
/** With these reasons the call never reached a terminal, whichever cause it was given. */
const UNDELIVERED: ReadonlySet<string | null> = new Set([
  ...[
    "silent-trunk",
    "setup-timeout",
    "seizure-unanswered",
    "peer-timeout",
    "peer-unreachable",
    "authentication-failed",
  ],
]);

function isDelivered({ to, answered, cause, reason, clearedBy, pdd }: Seizure): boolean {
  if (answered !== null) return true;
  if (to === null) return false;
  return clearedBy === "caller" ? pdd !== null : DELIVERED.has(cause) && !UNDELIVERED.has(reason);
}

/** Rounds a delay in milliseconds up to three significant digits, which bounds the number of distinct values. */
function binOf(delay: number): number {
  let step = 1;
  while (delay > 1000 * step) step *= 10;
  return Math.ceil(delay / step) * step;
}

const count = (counts: Map<number, number>, key: number): unknown => counts.set(key, (counts.get(key) ?? 0) + 1);

function ratio(part: number, whole: number, decimals: number): number | null {
  return whole === 0 ? null : Math.round((part * 10 ** decimals) / whole) / 10 ** decimals;
}

export interface ShownFigures {
  readonly seizures: number;
  readonly skipped: number;
  readonly answers: number;
  readonly minutes: number | null;
  readonly billedSeconds: number;
  readonly asr: number | null;
  readonly acd: number | null;
  readonly ner: number | null;
  readonly pddMean: number | null;
  readonly pdd95: number | null;
  readonly causes: Readonly<Record<number, number>>;
}

export const figureColumns = "seizures skipped answers minutes billedSeconds asr acd ner pddMean pdd95 causes".split(
  " ",
) as readonly (keyof ShownFigures)[];

export class Figures {
  private seizures = 0;
  private skipped = 0;
  private answers = 0;
  private delivered = 0;
  private talk = 0;
  private billed = 0;
  private delay = 0;
  private delayed = 0;
  private readonly delays = new Map<number, number>();
  private readonly causes = new Map<number, number>();

  constructor(private readonly increment: Increment) {}

  add(seizure: Seizure): void {
    const { answered, ended, pdd, cause } = seizure;
    if (seizure.skipped) return void this.skipped++;
    this.seizures++;
    if (isDelivered(seizure)) this.delivered++;
    if (cause !== null) count(this.causes, cause);
    if (pdd !== null) {
      this.delayed++;
      this.delay += pdd;
      count(this.delays, binOf(pdd));
    }
    if (answered === null) return;
    this.answers++;
    this.talk += ended - answered;
    if (seizure.charge) this.billed += billedSeconds(ended - answered, this.increment);
  }

  show(): ShownFigures {
    const { seizures, skipped, answers, talk } = this;
    return {
      ...{ seizures, skipped, answers },
      minutes: ratio(talk, 60_000, 2),
      billedSeconds: this.billed,
      asr: ratio(100 * answers, seizures, 1),
      acd: ratio(talk, answers * 1000, 1),
      ner: ratio(100 * this.delivered, seizures, 1),
      pddMean: ratio(this.delay, this.delayed * 1000, 3),
      pdd95: this.percentile(95),
      causes: Object.fromEntries(this.causes),
    };
  }

  /** By nearest rank: the least delay that this share of the calls did not exceed. */
  private percentile(percent: number): number | null {
    let rest = Math.ceil((this.delayed * percent) / 100);
    for (const [delay, calls] of [...this.delays].sort(([a], [b]) => a - b)) {
      rest -= calls;
      if (rest <= 0) return delay / 1000;
    }
    return null;
  }
}
