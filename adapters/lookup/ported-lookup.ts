/** A portability look-up as calls use it: with a time-out, a fallback, and an alarm while it keeps failing. */
import type { LookupOutcome, lookupResults, NumberLookup } from "../contracts/number-lookup.js";
import type { Cancellable, LogSubject, Runtime } from "../contracts/runtime.js";
import type { LookupSettings } from "./settings.js";

/** Resolves with the routing number, or with undefined if the number is not ported. */
export type FindRoutingNumber = (number: string) => Promise<string | undefined>;

type LookupResult = (typeof lookupResults)[number];

const FAILURES_IN_A_ROW = 3;
/** E.164 §6.1. No other number can be ported. */
export const PORTABLE_NUMBER = /^\d{1,15}$/;

export const outcomeOf = (routingNumber: string | undefined): LookupOutcome =>
  routingNumber === undefined ? { kind: "not-ported" } : { kind: "ported", routingNumber };

export const fallbackOf = ({ fallback }: LookupSettings): LookupOutcome => ({
  kind: fallback === "route" ? "unchecked" : "failed",
});

export class PortedLookup implements NumberLookup {
  private failures = 0;
  private alarm: Cancellable | undefined;
  private retired = false;

  constructor(
    private readonly name: string,
    readonly settings: LookupSettings,
    private readonly find: FindRoutingNumber,
    private readonly runtime: Runtime,
    private readonly count: (result: LookupResult) => void,
  ) {}

  ask(number: string, call: LogSubject, done: (outcome: LookupOutcome) => void): Cancellable | undefined {
    if (!PORTABLE_NUMBER.test(number)) return void done(outcomeOf(undefined));
    const { clock, executor } = this.runtime;
    let [waiting, wanted] = [true, true];
    // A look-up is counted even if its call has gone, since callers who give up must not hide a silent server.
    const finish = (result: LookupResult, outcome: LookupOutcome, cause?: string): void =>
      executor.run(() => {
        if (!waiting) return;
        waiting = false;
        timer.cancel();
        this.count(result);
        if (cause === undefined) this.recover();
        else this.fail(cause, call);
        if (wanted) done(outcome);
      });
    const timer = clock.schedule(this.settings.timeout, () =>
      finish("timeout", fallbackOf(this.settings), "no answer in time"),
    );
    this.find(number).then(
      (found) => finish(found === undefined ? "not-ported" : "ported", outcomeOf(found)),
      ({ message }: Error) => finish("error", fallbackOf(this.settings), message),
    );
    return {
      cancel(): void {
        wanted = false;
      },
    };
  }

  /** The look-ups in progress still end as usual. */
  retire(): void {
    this.retired = true;
    this.recover();
  }

  private recover(): void {
    this.failures = 0;
    this.alarm?.cancel();
    this.alarm = undefined;
  }

  /** Once the alarm stands, the counter alone tells of further failures. */
  private fail(cause: string, call: LogSubject): void {
    const { monitor } = this.runtime;
    if (this.alarm) return;
    const fields = { lookup: this.name, cause, fallback: this.settings.fallback };
    monitor.log("warn", "portability look-up failed", call, fields);
    if (++this.failures >= FAILURES_IN_A_ROW && !this.retired)
      this.alarm = monitor.alarm("portability-failing", { describe: () => fields });
  }
}
