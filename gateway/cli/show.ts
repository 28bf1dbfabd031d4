/** The console's replies as text. */
import { stringify } from "yaml";
import { isRecord } from "../../mappings/yaml-file.js";
import type { Results } from "../console/commands.js";
import { printable } from "./output.js";

/** Where all the columns would not fit a terminal. */
const columnsOf: Readonly<Record<string, readonly string[]>> = {
  trunks: ["name", "signalling", "reachable", "circuits", "idle", "busy", "unavailable"],
  calls: ["id", "state", "started", "from", "to", "calling", "called"],
  records: ["id", "ended", "from", "to", "calling", "called", "duration", "cause", "causeName", "clearedBy"],
  subscribers: ["imsi", "msisdn", "state", "vlr", "roamingNumber", "confirmed", "hasKeys"],
  visitors: ["imsi", "msisdn", "area", "detached", "heard", "hlr", "roamingNumber", "active"],
  mappings: ["id", "hits", "trunks", "when", "gives"],
};

function cellOf(value: unknown): string {
  if (!isRecord(value)) return String(value ?? "");
  return Object.entries(value)
    .map(([key, member]) => `${key}=${member}`)
    .join(" ");
}

function aligned(rows: readonly (readonly string[])[]): string[] {
  const widths = rows[0]?.map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0))) ?? [];
  return rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column] ?? 0))
      .join("  ")
      .trimEnd(),
  );
}

function ladderLines({ live, record, ladder }: Results["call"]): string[] {
  const facts = stringify({ ...live, ...record }, (_, value) => value ?? undefined).split("\n");
  if (!ladder) return [...facts, "Its trace is no longer kept."];
  const rows = ladder.rungs.map((rung) => {
    const party = "party" in rung ? ladder.parties[rung.party] : undefined;
    const way = { received: "from", sent: "to", forward: "event", backward: "event", row: "row", omitted: "" }[
      rung.kind
    ];
    return [
      `${rung.at.toFixed(1)} ms`,
      [way, party?.name, party?.circuit].filter((part) => part != null).join(" "),
      party ? rung.summary : `  ${rung.summary}`,
    ];
  });
  return [...facts, ...aligned(rows)];
}

function linesOf(command: string, result: unknown): string[] {
  if (isRecord(result) && "ladder" in result) return ladderLines(result as Results["call"]);
  if (typeof result === "string") return result.split("\n");
  if (!Array.isArray(result)) return stringify(result).trimEnd().split("\n");
  if (result.length === 0) return ["none"];
  if (!result.every(isRecord)) return result.map(String);
  const columns = columnsOf[command] ?? [...new Set(result.flatMap(Object.keys))];
  return aligned([columns, ...result.map((row) => columns.map((column) => cellOf(row[column])))]);
}

export const showResult = (command: string, result: unknown): string =>
  linesOf(command, result).map(printable).join("\n");
