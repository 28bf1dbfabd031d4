/** The types of a loaded configuration. */
import { hostname } from "node:os";
import type { ProgressTone } from "../../adapters/contracts/bearer.js";
import type { Ship, SignallingSystem, TrunkSettings } from "../../adapters/contracts/system.js";
import type { LookupSettings } from "../../adapters/lookup/settings.js";
import type { failuresSchema, interrogationSchema, servicesSchema } from "../../mappings/core.js";
import type { Problem } from "../../mappings/problems.js";
import type { Mapping } from "../../mappings/table.js";
import type { LinkType } from "../node/systems.js";
import type { Routes } from "../routing/route-table.js";
import type { TopLevel } from "./schema.js";
import type { Screening } from "./screening.js";

export interface LinkConfiguration {
  readonly type: LinkType;
  readonly settings: unknown;
}

export interface TrunkConfiguration {
  readonly system: SignallingSystem;
  readonly settings: TrunkSettings;
  readonly mapping: Mapping;
  /** The tables of the system that this one carries. */
  readonly carriedMapping: Mapping | undefined;
  /** The recordings as A-law samples, by cause or release reason. */
  readonly announcements: ReadonlyMap<string, Uint8Array>;
  /** The entries of `announcements` that name a tone. */
  readonly releaseTones: ReadonlyMap<string, ProgressTone>;
}

export interface CoreMappings {
  readonly failures: Mapping<typeof failuresSchema>;
  readonly interrogation: Mapping<typeof interrogationSchema>;
  readonly services: Mapping<typeof servicesSchema>;
}

/** A configuration file that has passed every check, with the files that it names. */
export interface Configuration
  extends Omit<TopLevel, "links" | "trunks" | "ships" | "mappings" | "screening" | "routes" | "portability">,
    Routes {
  readonly portability: ReadonlyMap<string, LookupSettings>;
  readonly screening: Screening;
  readonly links: ReadonlyMap<string, LinkConfiguration>;
  readonly trunks: ReadonlyMap<string, TrunkConfiguration>;
  /** The contents of the files that `http.tls` names. */
  readonly certificate: { readonly cert: Buffer; readonly key: Buffer } | undefined;
  readonly ships: readonly Ship[];
  readonly mappings: CoreMappings;
  readonly warnings: readonly Problem[];
}

/** Whether the trunk's calls open bearers on the ports of `media`. */
export const usesCallMedia = ({ system, settings }: Pick<TrunkConfiguration, "system" | "settings">): boolean =>
  system.negotiatesMedia === true || system.usesCallMedia?.(settings) === true;

/** The name that distinguishes this node's calls from those of other nodes that share its store. */
export const nodeNameOf = ({ node }: Configuration): string => node.name ?? node.pointCode?.join("-") ?? hostname();
