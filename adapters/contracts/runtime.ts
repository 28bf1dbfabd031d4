/** What a procedure needs from outside, so that it does no I/O of its own. */

export type Milliseconds = number;
/** Milliseconds since the Unix epoch, on a clock that never steps. */
export type Instant = number;

export interface Cancellable {
  cancel(): void;
}

export interface Clock {
  now(): Instant;
  schedule(delay: Milliseconds, task: () => void): Cancellable;
}

/** A clock whose timers all end together. After `close`, `schedule` starts nothing. */
export interface ScopedClock extends Clock {
  close(): void;
}

/** Runs one task at a time: a task started from within another waits for it to finish. */
export interface Executor {
  run(task: () => void): void;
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
