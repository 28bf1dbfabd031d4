/** What an R2 trunk's configuration and variant lay down for its circuits. A reload replaces it whole. */
import type { Procedure, R2Mapping } from "./mapping.js";
import type { R2Settings } from "./settings.js";

export interface R2Rules {
  readonly settings: R2Settings;
  readonly mapping: R2Mapping;
  readonly procedure: Procedure;
}
