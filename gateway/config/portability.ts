/** Reads the `portability` key. A file's rows are read only when they are needed, since there may be millions. */
import { resolve } from "node:path";
import type { Report } from "../../adapters/contracts/system.js";
import { type LookupSettings, lookupTypes } from "../../adapters/lookup/settings.js";
import { suggest } from "../../mappings/problems.js";
import { isRecord } from "../../mappings/yaml-file.js";
import type { OpenFile } from "./mapping-files.js";
import { below, readSection } from "./read-section.js";

export function readLookup(written: unknown, report: Report, openFile: OpenFile): LookupSettings | undefined {
  if (!isRecord(written)) return void report.error([], "expected keys with values");
  const type = String(written.type ?? "").toLowerCase();
  const schema = Object.entries(lookupTypes).find(([name]) => name === type)?.[1];
  if (!schema) return void report.error(["type"], suggest(type, Object.keys(lookupTypes)));
  const settings = readSection<LookupSettings>(schema, written, report);
  if (settings?.type !== "file") return settings;
  return openFile(settings.file, below(report, "file"), (path) => ({ ...settings, file: resolve(path) }));
}

/** The path of each look-up's file, by the look-up's name. */
export const portabilityFiles = (lookups: ReadonlyMap<string, LookupSettings>): [name: string, file: string][] =>
  [...lookups].flatMap(([name, settings]) =>
    settings.type === "file" ? [[name, settings.file] as [string, string]] : [],
  );
