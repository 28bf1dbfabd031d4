/** Formats the API's replies as text, for `crossoffice ctl`. */
import { stringify } from "yaml";
import { isRecord } from "../../mappings/yaml-file.js";
import type { Results } from "../console/commands.js";
import { printable } from "./output.js";

/** The columns to show for each command whose full table would not fit a terminal. */
const columnsByCommand: Readonly<Record<string, readonly string[]>> = {
  alarms: ["alarm", "since", "severity", "subject"],
  trunks: ["name", "signalling", "reachable", "circuits", "idle", "busy", "unavailable"],
  calls: ["id", "state", "started", "from", "to", "calling", "called"],
  records: ["id", "ended", "from", "to", "calling", "called", "duration", "cause", "causeName", "clearedBy"],
  subscribers: ["imsi", "msisdn", "state", "vlr", "roamingNumber", "confirmed", "hasKeys"],
  visitors: ["imsi", "msisdn", "area", "detached", "heard", "hlr", "roamingNumber", "active"],
  mappings: ["id", "hits", "trunks", "when", "gives"],
};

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

function linesOf(command: string, result: unknown): string[] {
  if (isRecord(result) && "ladder" in result) return ladderLines(result as Results["call"]);
  if (typeof result === "string") return result.split("\n");
  if (!Array.isArray(result)) return stringify(result).trimEnd().split("\n");
  if (result.length === 0) return ["none"];
  if (!result.every(isRecord)) return result.map(String);
  const columns = columnsByCommand[command] ?? [...new Set(result.flatMap(Object.keys))];
  const table = alignColumns([columns, ...result.map((row) => columns.map((column) => formatCell(row[column])))]);
  return command === "alarms" ? [...table, ...alarmWords(result as Results["alarms"])] : table;
}

export const showResult = (command: string, result: unknown): string =>
  linesOf(command, result).map(printable).join("\n");
