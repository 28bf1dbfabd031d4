/** The gateway's health, and the watch that keeps an alarm standing for each fault that lasts. */
import type { Cancellable, Clock, LogFields, Milliseconds } from "../../adapters/contracts/runtime.js";
import type { Gateway } from "../node/gateway.js";
import { describeAlarm } from "./alarm-catalogue.js";
import { findFaults } from "./faults.js";
import type { StandingAlarm } from "./monitor.js";
import { configuredTrunks } from "./reachability.js";

export const healths = ["good", "degraded", "down"] as const;
export type Health = (typeof healths)[number];

/** A standby is not meant to carry calls, so only its alarms count. A node without trunks serves by its links. */
export function healthOf(gateway: Gateway): Health {
  const { links, monitor } = gateway;
  const trunks = configuredTrunks(gateway);
  const serves =
    trunks.length > 0
      ? trunks.some((trunk) => trunk.obstacles().length === 0)
      : links.length === 0 || links.some(({ up }) => up);
  if (gateway.active && !serves) return "down";
  const impaired = [...monitor.alarms].some(([name, count]) => count > 0 && describeAlarm(name).severity !== "warning");
  return impaired ? "degraded" : "good";
}

const INTERVAL: Milliseconds = 1000;
/** A fault gets its alarm after 3 to 4 s, which lets links connect and resets be acknowledged at a normal start. */
const SIGHTINGS = 4;

interface Fault {
  readonly alarm: string;
  readonly fields: LogFields;
}

interface Suspect {
  /** Rises at each look that finds the fault and falls at each other, so that a link that keeps failing is caught. */
  sightings: number;
  raised?: { fault: Fault; readonly alarm: StandingAlarm } | undefined;
}

export class HealthWatch {
  /** By subject, so that a trunk whose cause changes has no second wait for its alarm. */
  private readonly suspects = new Map<string, Suspect>();
  private watched: Gateway | undefined;
  private timer: Cancellable | undefined;

  constructor(
    private readonly node: { readonly gateway: Gateway },
    private readonly clock: Clock,
  ) {}

  start(): void {
    this.stop();
    this.timer = this.clock.schedule(INTERVAL, () => {
      this.start();
      this.node.gateway.runtime.executor.run(() => this.review());
    });
  }

  stop(): void {
    this.timer?.cancel();
  }

  private review(): void {
    const { gateway } = this.node;
    if (gateway !== this.watched) {
      for (const { raised } of this.suspects.values()) raised?.alarm.cancel();
      this.suspects.clear();
      this.watched = gateway;
    }
    const faults = new Map<string, Fault>();
    if (gateway.active) {
      findFaults(gateway, (alarm, subject, cause) => {
        if (cause) faults.set(JSON.stringify(subject), { alarm, fields: { ...subject, cause } });
      });
    }
    for (const key of faults.keys()) if (!this.suspects.has(key)) this.suspects.set(key, { sightings: 0 });
    for (const [key, suspect] of this.suspects) {
      this.update(suspect, faults.get(key));
      if (suspect.sightings === 0) this.suspects.delete(key);
    }
  }

  private update(suspect: Suspect, fault: Fault | undefined): void {
    const { raised } = suspect;
    suspect.sightings = fault ? Math.min(suspect.sightings + 1, SIGHTINGS) : suspect.sightings - 1;
    const subject = { describe: () => fault?.fields ?? {} };
    if (fault && raised?.fault.alarm === fault.alarm) {
      if (raised.fault.fields.cause !== fault.fields.cause) raised.alarm.change(subject);
      raised.fault = fault;
      return;
    }
    raised?.alarm.cancel();
    const lasting = fault && suspect.sightings === SIGHTINGS;
    suspect.raised = lasting ? { fault, alarm: this.node.gateway.monitor.alarm(fault.alarm, subject) } : undefined;
  }
}
