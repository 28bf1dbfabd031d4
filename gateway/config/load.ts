/** Reads a configuration file and the files that it names, and runs every check on them. */
import { existsSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import { z } from "zod";
import { warnOfTimers } from "../../adapters/common/settings/timers.js";
import type { Report, Ship } from "../../adapters/contracts/system.js";
import { Findings, InputError, suggest } from "../../mappings/problems.js";
import { isRecord, type Substitute, YamlFile } from "../../mappings/yaml-file.js";
import { linkTypes, systems } from "../node/systems.js";
import { readAnnouncements } from "./announcements.js";
import { checkMedia } from "./check-media.js";
import { checkMediaGateways } from "./check-media-gateways.js";
import { checkNetwork, signallingSettingsOf } from "./check-network.js";
import { checkRegisters } from "./check-registers.js";
import { checkRoutes } from "./check-routes.js";
import { type Configuration, type LinkConfiguration, type TrunkConfiguration, usesCallMedia } from "./configuration.js";
import { checkDialPlan } from "./dial-plan-checks.js";
import { MappingFiles, type OpenFile } from "./mapping-files.js";
import { readLookup } from "./portability.js";
import { below, readSection } from "./read-section.js";
import { readRoutes } from "./routes.js";
import { http, nodeTimers, store, topLevel } from "./schema.js";
import { readScreening } from "./screening.js";
import { readShips, shipsInCsv } from "./ships.js";
import { locateStore, readCertificate } from "./store-and-http.js";

export type Environment = Readonly<Record<string, string | undefined>>;

/** Throws an InputError that gives the file, line and cause of each fault. */
export function loadConfiguration(path: string, environment: Environment = process.env): Configuration {
  const findings = new Findings();
  const file = new YamlFile(path, findings, substituteFrom(environment));
  findings.throwIfAny();
  if (!isRecord(file.data))
    throw new InputError([{ file: path, line: 1, cause: "expected the keys node, trunks and routes" }]);
  const written = file.data;
  const openFile = fileOpener(dirname(path), findings);

  const top = readSection(topLevel, written, file);
  const mappings = new MappingFiles(top?.mappings ?? [], below(file, "mappings"), findings, openFile);
  const links = readNamed(written.links, below(file, "links"), (section, report) =>
    readLink(section, report, openFile),
  );
  const trunks = readNamed(written.trunks, below(file, "trunks"), (section, report) =>
    readTrunk(section, report, links, mappings, openFile),
  );
  const ships = readShipRegister(written.ships, below(file, "ships"), findings, openFile);
  const screening = readScreening(top?.screening, below(file, "screening"), findings, openFile);
  const routes = readRoutes(written.routes, below(file, "routes"), [...trunks.keys()], findings, openFile);
  const portability = readNamed(written.portability, below(file, "portability"), (section, report) =>
    readLookup(section, report, openFile),
  );
  const core = mappings.core();
  const certificate = top && readCertificate(top.http, below(file, "http"), openFile);
  const storePath = top && locateStore(top.store, path, below(file, "store"));
  findings.throwIfAny();

  const configuration = {
    ...(top as NonNullable<typeof top>),
    store: storePath as string,
    certificate,
    links,
    trunks,
    ships,
    portability,
    routes: routes.shapes.flatMap(({ route, deck }) => (deck ? [] : [route])),
    routeTable: routes.build(top?.node.timezone),
    screening,
    mappings: core,
    warnings: findings.warnings,
  };
  warnOfTimers(nodeTimers, configuration.timers, file);
  checkNetwork(configuration, file);
  checkRegisters(configuration, file);
  checkRoutes(configuration, routes.shapes);
  checkDialPlan(configuration, file);
  checkMedia(configuration, file);
  checkMediaGateways(configuration, file);
  findings.throwIfAny();
  return configuration;
}

/** Reads one top-level key, for a command that needs neither the rest of the file nor its environment variables. */
function readKey<Value>(
  path: string,
  key: string,
  schema: z.ZodType<Value>,
  finish: (value: Value, report: Report) => Value,
): Value {
  const findings = new Findings();
  const file = new YamlFile(path, findings, (text) => substituteFrom(process.env)(text, () => undefined));
  if (!isRecord(file.data)) file.error([], "expected the keys node, trunks and routes");
  const value = readSection(schema, isRecord(file.data) ? file.data[key] : undefined, below(file, key));
  const finished = value && finish(value, below(file, key));
  findings.throwIfAny();
  return finished as Value;
}

export function readStoreOf(path: string): string {
  return readKey(path, "store", store, (written, report) => {
    substituteFrom(process.env)(written, (cause) => report.error([], cause));
    return locateStore(written, path, report);
  });
}

export function readTrunkNamesOf(path: string): string[] {
  return Object.keys(readKey(path, "trunks", z.record(z.string(), z.unknown()).default({}), (trunks) => trunks));
}

/** Reads the `http` section. An environment variable that is not set is left as it was written. */
export function readHttpOf(path: string): z.output<typeof http> {
  return readKey(path, "http", http, (settings) => settings);
}

function substituteFrom(environment: Environment): Substitute {
  return (text, fail) =>
    text.replace(/\$\{(\w+)\}/g, (whole, name: string) => {
      const value = Object.hasOwn(environment, name) ? environment[name] : undefined;
      if (!value) fail(`the environment variable ${name} is ${value === undefined ? "not set" : "empty"}`);
      return value || whole;
    });
}

function fileOpener(folder: string, findings: Findings): OpenFile {
  return (name, report, read) => {
    const path = isAbsolute(name) ? name : join(folder, name);
    try {
      if (existsSync(path)) return read(path);
      report.error([], `there is no file ${path}`);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      findings.errors.push(...error.problems);
    }
    return undefined;
  };
}

function readNamed<Value>(
  written: unknown,
  report: Report,
  read: (section: unknown, report: Report) => Value | undefined,
): Map<string, Value> {
  const values = new Map<string, Value>();
  for (const [name, section] of Object.entries(isRecord(written) ? written : {})) {
    const value = read(section, below(report, name));
    if (value) values.set(name, value);
  }
  return values;
}

/** Finds the link type or signalling system that the section's `key` names. */
function kindOf<Kind extends { readonly name: string }>(
  section: unknown,
  key: string,
  kinds: readonly Kind[],
  report: Report,
): Kind | undefined {
  const name = isRecord(section) ? section[key] : undefined;
  const kind = kinds.find((candidate) => candidate.name === String(name).toLowerCase());
  const choices = suggest(
    String(name),
    kinds.map((candidate) => candidate.name),
  );
  if (!isRecord(section)) report.error([], "expected keys with values");
  else if (!kind)
    report.error([key], `${name === undefined ? "this is required" : `"${name}" is not supported`}; ${choices}`);
  return kind;
}

function readLink(section: unknown, report: Report, openFile: OpenFile): LinkConfiguration | undefined {
  const type = kindOf(section, "type", linkTypes, report);
  const settings = type && readSection(type.settings, { ...(section as object), type: type.name }, report);
  if (!type || !settings) return undefined;
  type.check(settings, report);
  return { type, settings: type.readFiles?.(settings, report, openFile) ?? settings };
}

function readTrunk(
  section: unknown,
  report: Report,
  links: ReadonlyMap<string, LinkConfiguration>,
  mappings: MappingFiles,
  openFile: OpenFile,
): TrunkConfiguration | undefined {
  const system = kindOf(section, "signalling", systems, report);
  const settings = system && readSection(system.settings, section, report);
  if (!system || !settings) return undefined;
  system.check(settings, report);
  const variants = system.variants?.(
    settings,
    signallingSettingsOf(links.get(settings.link?.[0] ?? ""))?.pointCodeBits,
  );
  const overrides = mappings.open(settings.mappings ?? [], below(report, "mappings"));
  const sounds = readAnnouncements(
    settings,
    report,
    openFile,
    usesCallMedia({ system, settings }) || !!settings.mediaGateway,
  );
  const carried = systems.find(({ name }) => name === system.carries);
  return {
    system,
    settings,
    ...sounds,
    mapping: mappings.load(system.mapping, overrides, variants),
    carriedMapping: carried && mappings.load(carried.mapping, [], []),
  };
}

function readShipRegister(written: unknown, report: Report, findings: Findings, openFile: OpenFile): Ship[] {
  if (typeof written === "string")
    return readShips(openFile(written, report, (path) => shipsInCsv(path, findings)) ?? []);
  if (Array.isArray(written))
    return readShips(written.map((fields, index) => ({ fields, report: below(report, index) })));
  if (written !== undefined) report.error([], "expected a list of ships, or the path of a CSV file");
  return [];
}
