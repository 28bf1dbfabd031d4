/** Formats the API's replies as text, for `crossoffice ctl`. */
import { stringify } from "yaml";
import { isRecord } from "../../mappings/yaml-file.js";
import { maintenanceCommands, type ProcedureReply } from "../console/commands/maintenance.js";
import type { Results } from "../console/commands.js";
import { printable } from "./output.js";
import { diagnosisLines, mediaGatewayLines } from "./show-links.js";

/** The columns to show for each command whose full table would not fit a terminal. */
const columnsByCommand: Readonly<Record<string, readonly string[]>> = {
  alarms: ["alarm", "since", "severity", "subject"],
  links: ["name", "type", "state", "listening", "received", "sent", "role", "connecting", "since"],
  "media-gateways": ["name", "profile", "state", "address", "inService", "outOfService", "connections", "since"],
  "link-trace": ["id", "time", "direction", "peer", "summary"],
  trunks: ["name", "signalling", "reachable", "circuits", "idle", "busy", "unavailable"],
  calls: ["id", "state", "started", "from", "to", "calling", "called"],
  records: ["id", "ended", "from", "to", "calling", "called", "duration", "cause", "causeName", "clearedBy"],
  subscribers: ["imsi", "msisdn", "state", "vlr", "roamingNumber", "confirmed", "hasKeys"],
  visitors: ["imsi", "msisdn", "area", "detached", "heard", "hlr", "roamingNumber", "active"],
  mappings: ["id", "hits", "trunks", "when", "gives"],
};

const procedureColumns = ["circuit", "status", "state", "blockedHere", "blockedThere", "call", "result", "detail"];
const trafficCounts = ["attempts", "answered", "unanswered"] as const;

function formatCell(value: unknown): string {
  if (!isRecord(value)) return String(value ?? "");
  return Object.entries(value)
    .map(([key, member]) => `${key}=${member}`)
    .join(" ");
}

function alignColumns(rows: readonly (readonly string[])[]): string[] {
  const widths = rows[0]?.map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0))) ?? [];
  return rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column] ?? 0))
      .join("  ")
      .trimEnd(),
  );
}

function ladderLines({ live, record, ladder }: Results["call"]): string[] {
  const fieldLines = stringify({ ...live, ...record }, (_, value) => value ?? undefined).split("\n");
  if (!ladder) return [...fieldLines, "Its trace is no longer kept."];
  const rows = ladder.rungs.map((row) => {
    const party = "party" in row ? ladder.parties[row.party] : undefined;
    const direction = { received: "from", sent: "to", forward: "event", backward: "event", row: "row", omitted: "" }[
      row.kind
    ];
    return [
      `${row.at.toFixed(1)} ms`,
      [direction, party?.name, party?.circuit].filter((part) => part != null).join(" "),
      party ? row.summary : `  ${row.summary}`,
    ];
  });
  return [...fieldLines, ...alignColumns(rows)];
}

/** The words of each kind of alarm, once, since one fault may raise an alarm on thousands of circuits. */
function alarmWords(alarms: Results["alarms"]): string[] {
  const kinds = new Map(alarms.map((one) => [one.alarm, one]));
  return [...kinds.values()].flatMap(({ alarm, meaning, action }) => ["", `${alarm}: ${meaning}`, `  ${action}`]);
}

const isProcedure = (command: string): boolean => Object.hasOwn(maintenanceCommands, command);

export const hasFailed = (command: string, reply: unknown): boolean =>
  isProcedure(command) && (reply as ProcedureReply[]).some(({ result }) => result === "failed");

/** A row for each minute, newest last, and then the causes. */
function trafficLines({ stepSeconds, steps, causes, shed }: Results["traffic"]): string[] {
  const perMinute = 60 / stepSeconds;
  const row = (label: string, some: typeof steps): string[] => [
    label,
    ...trafficCounts.map((count) => String(some.reduce((sum, step) => sum + step[count], 0))),
  ];
  const minutes = Array.from({ length: Math.ceil(steps.length / perMinute) }, (_, ago) =>
    row(`${ago} to ${ago + 1}`, steps.slice(-(ago + 1) * perMinute, steps.length - ago * perMinute)),
  );
  const byCause = causes.map(({ cause, name, count }) => [String(cause), name, String(count)]);
  return [
    ...alignColumns([["minutes ago", ...trafficCounts], ...minutes.reverse(), row("total", steps)]),
    ...(causes.length > 0 ? ["", ...alignColumns([["cause", "name", "calls"], ...byCause])] : []),
    ...(shed > 0
      ? ["", `Refused in an overload since the start: ${shed}. A call that is refused unread is in no other count.`]
      : []),
  ];
}

function linesOf(command: string, result: unknown): string[] {
  if (command === "traffic") return trafficLines(result as Results["traffic"]);
  if (isRecord(result) && "ladder" in result) return ladderLines(result as Results["call"]);
  if (typeof result === "string") return result.split("\n");
  if (!Array.isArray(result)) return stringify(result).trimEnd().split("\n");
  // A SIP trunk has no circuits to list, and nothing to wait for.
  if (result.length === 0) return [isProcedure(command) ? "done" : "none"];
  if (!result.every(isRecord)) return result.map(String);
  const columns = (isProcedure(command) ? procedureColumns : columnsByCommand[command]) ?? [
    ...new Set(result.flatMap(Object.keys)),
  ];
  const table = alignColumns([columns, ...result.map((row) => columns.map((column) => formatCell(row[column])))]);
  if (command === "links") return [...table, ...diagnosisLines(result as Results["links"])];
  if (command === "media-gateways") return [...table, ...mediaGatewayLines(result as Results["media-gateways"])];
  return command === "alarms" ? [...table, ...alarmWords(result as Results["alarms"])] : table;
}

export const showResult = (command: string, result: unknown): string =>
  linesOf(command, result).map(printable).join("\n");
