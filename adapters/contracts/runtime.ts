/** What a procedure needs from outside, so that it does no I/O of its own. */
import type { LinkObserver } from "./link-observer.js";

export type Milliseconds = number;
/** Milliseconds on the steady clock, which starts at the time of day and never steps. It times every interval. */
export type Instant = number;
/** Milliseconds since the Unix epoch on the host's wall clock, which may be stepped. It dates what is stored or shown. */
export type WallTime = number;
/** `step` is negative if the wall clock was set back. */
export type StepListener = (step: Milliseconds) => void;

export interface Cancellable {
  cancel(): void;
}

/** A timer that is its own entry in the clock's queue, so that it needs no closure. The clock sets its fields. */
export interface ClockEntry extends Cancellable {
  /** While the timer runs, the list of those that fall due together, and its neighbours there. */
  slot: { readonly at: Instant; remove(timer: ClockEntry): void } | undefined;
  earlier: ClockEntry | undefined;
  later: ClockEntry | undefined;
  task(): void;
}

export interface Clock {
  now(): Instant;
  schedule(delay: Milliseconds, task: () => void): Cancellable;
  /** A cheaper `schedule`, which a clock need not have. Use it through `Timer.start`. */
  enter?(delay: Milliseconds, timer: ClockEntry): void;
  /** How far the wall clock is ahead of `now`. Use it through `wallTime`. A clock that is never stepped has none. */
  readonly wallOffset?: Milliseconds;
  /** Calls `listener` whenever `wallOffset` has changed, which happens only between events. */
  onStep?(listener: StepListener): void;
}

/** A clock whose timers and listeners all end together. After `close`, `schedule` starts nothing. */
export interface ScopedClock extends Clock {
  close(): void;
}

/** Runs one task at a time: a task started from within another waits for it to finish. */
export interface Executor {
  run(task: () => void): void;
  /** A task that runs for every message takes its values as arguments, so that it need not be a closure. */
  run<A, B, C>(task: (a: A, b: B, c: C) => void, a: A, b?: B, c?: C): void;
  /** The time of the event in hand, which the tasks that it starts share. It is cheaper than the clock, for traces. */
  eventTime(): Instant;
}

export type LogLevel = "error" | "warn" | "info" | "debug";
export type LogFields = Readonly<Record<string, string | number | boolean | undefined>>;

/** What a log line is about, such as a link, a circuit or a call. `describe` is called only when a line is written. */
export interface LogSubject {
  describe(): LogFields;
}

export interface DecodeFailure {
  readonly offset: number;
  readonly message: string;
}

/** Logs and counts. `layer`, `reason`, `input` and alarm names become metric labels, so they never hold network text. */
export interface Monitor {
  readonly debugging: boolean;
  log(level: LogLevel, message: string, subject: LogSubject, fields?: LogFields): void;
  malformed(layer: string, error: DecodeFailure, bytes: Buffer | undefined, subject: LogSubject): void;
  dropped(layer: string, reason: string, subject: LogSubject, fields?: LogFields, count?: number): void;
  unexpected(layer: string, input: string, subject: LogSubject): void;
  /** Raises an alarm, which stands until it is cancelled. */
  alarm(name: string, subject: LogSubject): Cancellable;
  /** The observer of the link with this name. A simulated neighbour's monitor has none. */
  observerOf?(link: string): LinkObserver;
  /** Reports a fault in our own code. */
  fault(error: unknown, subject: LogSubject): void;
}

export interface Load {
  /** Calls have been refused within the last second. */
  readonly overloaded: boolean;
  /** Whether there is time for an ordinary new call. */
  admits(): boolean;
}

export interface Runtime {
  readonly clock: Clock;
  readonly executor: Executor;
  readonly monitor: Monitor;
  /** A number from 0 up to, but not including, 1. */
  random(): number;
}
