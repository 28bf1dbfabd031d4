/** The log and the alarms of the store, which outlives a gateway: its alarms pass to the next gateway's monitor. */
import type { Cancellable, Clock, LogFields, LogLevel, Monitor } from "../../adapters/contracts/runtime.js";
import type { storeAlarms } from "../monitoring/alarms/store.js";

type StoreAlarm = keyof typeof storeAlarms;

export class StoreReporter {
  private readonly standing = new Map<StoreAlarm, { readonly fields: LogFields; readonly raised?: Cancellable }>();
  private monitor: (() => Monitor) | undefined;

  constructor(private readonly clock: Clock) {}

  /** The gateway is still being built, so its monitor is not asked for until the next turn. */
  reportTo(monitor: () => Monitor): void {
    this.monitor = monitor;
    for (const [name, { fields }] of this.standing) {
      const waiting = { fields };
      this.standing.set(name, waiting);
      this.clock.schedule(0, () => {
        if (this.standing.get(name) === waiting && this.standing.delete(name)) this.raise(name, fields);
      });
    }
  }

  stands(name: StoreAlarm): boolean {
    return this.standing.has(name);
  }

  raise(name: StoreAlarm, fields: LogFields = {}): void {
    if (this.standing.has(name)) return;
    this.standing.set(name, { fields, raised: this.monitor?.().alarm(name, { describe: () => fields }) });
  }

  clear(name: StoreAlarm): void {
    this.standing.get(name)?.raised?.cancel();
    this.standing.delete(name);
  }

  log(level: LogLevel, message: string, fields: LogFields): void {
    this.monitor?.().log(level, message, { describe: () => fields });
  }

  fault(error: unknown, fields: LogFields): void {
    this.monitor?.().fault(error, { describe: () => fields });
  }
}
