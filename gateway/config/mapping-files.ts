/** Loads the mapping tables of a configuration: the shipped tables, with its override files applied. */
import type { Report } from "../../adapters/contracts/system.js";
import { failuresSchema, interrogationSchema, servicesSchema } from "../../mappings/core.js";
import { loadMapping } from "../../mappings/load.js";
import { type Findings, suggest } from "../../mappings/problems.js";
import type { Mapping, MappingSchema } from "../../mappings/table.js";
import { isRecord, YamlFile } from "../../mappings/yaml-file.js";
import { systems } from "../node/systems.js";
import type { CoreMappings } from "./configuration.js";

/** Reads the file that a key names. A file that cannot be read is reported, and gives undefined. */
export type OpenFile = <Content>(name: string, report: Report, read: (path: string) => Content) => Content | undefined;

const mappingNames = [failuresSchema, interrogationSchema, servicesSchema, ...systems].map(({ name }) => name);

const nameOf = ({ data }: YamlFile): string => String((isRecord(data) && data.mapping) || "").toLowerCase();

export class MappingFiles {
  private readonly globalOverrides: readonly YamlFile[];
  private readonly loaded = new Map<string, Mapping>();

  constructor(
    names: readonly string[],
    report: Report,
    private readonly findings: Findings,
    private readonly openFile: OpenFile,
  ) {
    this.globalOverrides = this.open(names, report);
    for (const file of this.globalOverrides) {
      const name = nameOf(file);
      if (!mappingNames.includes(name))
        file.error(["mapping"], `name the mapping to override; ${suggest(name, mappingNames)}`);
    }
  }

  core(): CoreMappings {
    return {
      failures: this.load(failuresSchema),
      interrogation: this.load(interrogationSchema),
      services: this.load(servicesSchema),
    };
  }

  open(names: readonly string[], report: Report): YamlFile[] {
    return names.flatMap((name) => this.openFile(name, report, (path) => new YamlFile(path, this.findings)) ?? []);
  }

  /** Trunks with the same overrides share one mapping. */
  load<Schema extends MappingSchema>(
    schema: Schema,
    own: readonly YamlFile[] = [],
    variants?: readonly string[],
  ): Mapping<Schema> {
    const key = JSON.stringify([schema.name, variants, own.map(({ file }) => file)]);
    const overrides = [...this.globalOverrides.filter((file) => nameOf(file) === schema.name), ...own];
    const mapping = this.loaded.get(key) ?? (loadMapping(schema, overrides, this.findings, variants) as Mapping);
    this.loaded.set(key, mapping);
    return mapping as Mapping<Schema>;
  }
}
