/** Writes the log, keeps the active alarms, and counts bad messages and internal faults. */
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
import { describeAlarm } from "./alarm-catalogue.js";
import { LabelledCounter } from "./labelled-counter.js";
import { LinkLog } from "./link-log.js";

/** Each log message is rate-limited, so that a flood does not take the processor from calls. Counters are not limited. */
const LINES_PER_SECOND = 100;
const LOGGED_OCTETS = 64;

interface RateWindow {
  since: Instant;
  written: number;
  suppressed: number;
}

export interface StandingAlarm extends Cancellable {
  /** The fault goes on, and is described anew. The alarm keeps its place and its time. */
  change(subject: LogSubject): void;
}

export class LoggingMonitor implements Monitor {
  debugging: boolean;
  readonly malformations = new LabelledCounter(["layer"]);
  readonly drops = new LabelledCounter(["layer", "reason"]);
  readonly unexpectedMessages = new LabelledCounter(["layer", "message"]);
  /** How many instances of each alarm are active. */
  readonly alarms = new Map<string, number>();
  readonly activeAlarms = new Set<{ readonly alarm: string; readonly since: Instant; readonly subject: LogFields }>();
  /** By the link's name, so that a log outlasts a reload that replaces its link. */
  readonly linkLogs = new Map<string, LinkLog>();
  /** The time that dates a link's messages. The gateway gives it the cheaper time of the event in hand. */
  eventTime: () => Instant = () => this.clock.now();
  faults = 0;
  private readonly rateWindows = new Map<string, RateWindow>();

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
    const suppressed = level === "debug" ? 0 : this.rateLimit(message);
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

  alarm(alarm: string, first: LogSubject): StandingAlarm {
    let subject = first;
    const count = (change: number): void => void this.alarms.set(alarm, (this.alarms.get(alarm) ?? 0) + change);
    const entry = { alarm, since: this.clock.now(), subject: subject.describe() };
    const { severity, meaning } = describeAlarm(alarm);
    this.activeAlarms.add(entry);
    count(1);
    this.log("error", "alarm raised", subject, { alarm, severity, meaning });
    return {
      change: (next): void => {
        subject = next;
        entry.subject = next.describe();
        this.log("warn", "alarm changed", subject, { alarm, severity });
      },
      cancel: (): void => {
        if (!this.activeAlarms.delete(entry)) return;
        count(-1);
        this.log("info", "alarm cleared", subject, { alarm, severity });
      },
    };
  }

  observerOf(link: string): LinkLog {
    const log = this.linkLogs.get(link) ?? new LinkLog({ now: () => this.eventTime() });
    this.linkLogs.set(link, log);
    return log;
  }

  fault(error: unknown, subject: LogSubject): void {
    this.faults++;
    this.log("error", "internal fault", subject, { error: error instanceof Error ? error.stack : String(error) });
  }

  /** Returns undefined if this line must be suppressed, and otherwise how many were since the last one written. */
  private rateLimit(message: string): number | undefined {
    const now = this.clock.now();
    const window = this.rateWindows.get(message) ?? { since: now, written: 0, suppressed: 0 };
    this.rateWindows.set(message, window);
    if (now - window.since >= 1000) Object.assign(window, { since: now, written: 0 });
    if (window.written++ >= LINES_PER_SECOND) {
      window.suppressed++;
      return undefined;
    }
    const { suppressed } = window;
    window.suppressed = 0;
    return suppressed;
  }
}
