import { wallTime } from "../../../adapters/common/runtime/wall-time.js";
import { causeName } from "../../../mappings/causes.js";
import { describeAlarm } from "../../monitoring/alarm-catalogue.js";
import { healthOf } from "../../monitoring/health.js";
import { STEP_SECONDS } from "../../monitoring/traffic.js";
import { isoTime } from "../../records/format.js";
import { type ConsoleContext, command } from "../command.js";
import { limit } from "./arguments.js";

function trafficOf({ gateway, started }: ConsoleContext) {
  const steps = gateway.switchboard.statistics.traffic.recent;
  const causes = new Map<number, number>();
  for (const [cause, count] of steps.flatMap((step) => [...step.causes]))
    causes.set(cause, (causes.get(cause) ?? 0) + count);
  return {
    stepSeconds: STEP_SECONDS,
    countedSeconds: Math.min(steps.length * STEP_SECONDS, Math.floor((gateway.runtime.clock.now() - started) / 1000)),
    shed: gateway.switchboard.admission.shed,
    steps: steps.map(({ attempts, answered, unanswered }) => ({ attempts, answered, unanswered })),
    causes: [...causes]
      .map(([cause, count]) => ({ cause, name: causeName(cause), count }))
      .sort((a, b) => b.count - a.count),
  };
}

export const statusCommands = {
  status: command({
    method: "GET",
    path: "/status",
    summary: "show the gateway's state",
    details:
      "The status is `ready`, `no link`, `starting`, `draining` or `standby`. The health is `good`, `degraded` or `down`. The reply also counts live calls, active alarms and waiting records.",
    input: {},
    run: (_, { gateway, started, spool }, { role }) => ({
      status: gateway.status,
      health: healthOf(gateway),
      pointCode: gateway.configuration.node.pointCode?.join("-"),
      countryCode: gateway.configuration.node.countryCode,
      started: isoTime(wallTime(gateway.runtime.clock, started)),
      run: gateway.switchboard.run,
      calls: gateway.switchboard.calls.size,
      alarms: gateway.monitor.activeAlarms.size,
      recordsWaiting: spool.waiting,
      hlrs: [...gateway.office.hlrs.keys()],
      registers: (["hlr", "vlr"] as const).filter((register) => gateway.mobility[register]),
      role,
    }),
  }),
  traffic: command({
    method: "GET",
    path: "/traffic",
    summary: "show call attempts, answers and release causes for the last ten minutes",
    details:
      "The counts start with the process, so `countedSeconds` is less than 600 in its first ten minutes. `shed` counts the calls that were refused in an overload since the start. Those that were refused unread are in no other count.",
    input: {},
    run: (_, context) => trafficOf(context),
  }),
  alarms: command({
    method: "GET",
    path: "/alarms",
    summary: "list the active alarms, oldest first",
    details: "Each alarm has its severity, what it concerns, what it means and what to do about it.",
    input: { limit: limit(1000) },
    run: ({ limit }, { gateway }) =>
      [...gateway.monitor.activeAlarms].slice(0, limit).map(({ alarm, since, subject }) => {
        const { severity, meaning, action } = describeAlarm(alarm);
        return { alarm, since: isoTime(wallTime(gateway.runtime.clock, since)), severity, subject, meaning, action };
      }),
  }),
};
