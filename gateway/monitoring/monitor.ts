/** Writes the log and counts what goes wrong. */
import type { Logger } from "winston";
import type {
  Cancellable,
  Clock,
  DecodeFailure,
  Instant,
  LogFields,
  LogLevel,
  LogSubject,
  Monitor,
} from "../../adapters/contracts/runtime.js";
import { LabelledCounter } from "./labelled-counter.js";

/** A flood must not cost the calls their processor. Counters miss nothing. */
const LINES_PER_SECOND = 100;
const LOGGED_OCTETS = 64;

interface Allowance {
  since: Instant;
  written: number;
  suppressed: number;
}

export class LoggingMonitor implements Monitor {
  debugging: boolean;
  readonly malformations = new LabelledCounter(["layer"]);
  readonly drops = new LabelledCounter(["layer", "reason"]);
  readonly unexpectedMessages = new LabelledCounter(["layer", "message"]);
  /** How many of each alarm stand. */
  readonly alarms = new Map<string, number>();
  readonly standing = new Set<{ readonly alarm: string; readonly since: Instant; readonly subject: LogFields }>();
  faults = 0;
  private readonly allowances = new Map<string, Allowance>();

  constructor(
    private readonly logger: Logger,
    private readonly clock: Clock,
  ) {
    this.debugging = logger.isDebugEnabled();
  }

  setLevel(level: LogLevel): void {
    this.logger.level = level;
    this.debugging = this.logger.isDebugEnabled();
  }

  log(level: LogLevel, message: string, subject: LogSubject, fields?: LogFields): void {
    if (!this.logger.isLevelEnabled(level)) return;
    const suppressed = level === "debug" ? 0 : this.allow(message);
    if (suppressed === undefined) return;
    this.logger.log({ level, message, ...subject.describe(), ...fields, suppressed: suppressed || undefined });
  }

  malformed(layer: string, { offset, message }: DecodeFailure, bytes: Buffer | undefined, subject: LogSubject): void {
    this.malformations.add(layer);
    this.log("warn", "malformed message", subject, {
      layer,
      offset,
      cause: message,
      hex: bytes?.toString("hex", 0, LOGGED_OCTETS),
    });
  }

  dropped(layer: string, reason: string, subject: LogSubject, fields?: LogFields, count = 1): void {
    this.drops.addMany(count, [layer, reason]);
    this.log("warn", "message dropped", subject, { layer, reason, ...fields });
  }

  unexpected(layer: string, input: string, subject: LogSubject): void {
    this.unexpectedMessages.add(layer, input);
    this.log("warn", "unexpected message", subject, { layer, input });
  }

  alarm(alarm: string, subject: LogSubject): Cancellable {
    const count = (change: number): void => void this.alarms.set(alarm, (this.alarms.get(alarm) ?? 0) + change);
    const entry = { alarm, since: this.clock.now(), subject: subject.describe() };
    this.standing.add(entry);
    count(1);
    this.log("error", "alarm raised", subject, { alarm });
    return {
      cancel: (): void => {
        if (!this.standing.delete(entry)) return;
        count(-1);
        this.log("info", "alarm cleared", subject, { alarm });
      },
    };
  }

  fault(error: unknown, subject: LogSubject): void {
    this.faults++;
    this.log("error", "internal fault", subject, { error: error instanceof Error ? error.stack : String(error) });
  }

  /** Undefined if the line must be left out; or else how many were, since the last one written. */
  private allow(message: string): number | undefined {
    const now = this.clock.now();
    const allowance = this.allowances.get(message) ?? { since: now, written: 0, suppressed: 0 };
    this.allowances.set(message, allowance);
    if (now - allowance.since >= 1000) Object.assign(allowance, { since: now, written: 0 });
    if (allowance.written++ >= LINES_PER_SECOND) {
      allowance.suppressed++;
      return undefined;
    }
    const { suppressed } = allowance;
    allowance.suppressed = 0;
    return suppressed;
  }
}
