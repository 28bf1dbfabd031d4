/** Portability for the commands that run without a gateway. They read a look-up's file itself, and not the store's copy. */
import { setTimeout as sleep } from "node:timers/promises";
import type { LookupOutcome } from "../../adapters/contracts/number-lookup.js";
import { askEnum } from "../../adapters/lookup/enum.js";
import { fallbackOf, outcomeOf, PORTABLE_NUMBER } from "../../adapters/lookup/ported-lookup.js";
import type { LookupSettings } from "../../adapters/lookup/settings.js";
import { resolver } from "../../adapters/transport/dns.js";
import { Findings, type Problem } from "../../mappings/problems.js";
import type { Configuration } from "../config/configuration.js";
import { portabilityFiles } from "../config/portability.js";
import { type PortedList, readPortedFile } from "../config/portability-file.js";
import { retryTimeOf } from "./portability-lookups.js";

const lists = new WeakMap<LookupSettings, PortedList>();

/** Throws an InputError for the faults in the files, and otherwise gives their warnings. */
export function checkPortabilityFiles({ portability }: Configuration): Problem[] {
  const findings = new Findings();
  for (const [, file] of portabilityFiles(portability)) readPortedFile(file, findings);
  findings.throwIfAny();
  return findings.warnings;
}

/** Gives undefined if the look-up is not a file. Throws an InputError if its file has a fault. */
export function lookUpInFile({ portability }: Configuration, name: string, number: string): LookupOutcome | undefined {
  const settings = portability.get(name);
  if (settings?.type !== "file") return undefined;
  const findings = new Findings();
  const list = lists.get(settings) ?? readPortedFile(settings.file, findings);
  findings.throwIfAny();
  lists.set(settings, list);
  return outcomeOf(list.find(number));
}

export async function lookUpOnce(configuration: Configuration, name: string, number: string): Promise<LookupOutcome> {
  const settings = configuration.portability.get(name) as LookupSettings;
  if (settings.type === "file") return lookUpInFile(configuration, name, number) as LookupOutcome;
  if (!PORTABLE_NUMBER.test(number)) return outcomeOf(undefined);
  const answer = askEnum(resolver(settings.servers, retryTimeOf(settings)), settings.domain, number);
  const fallback = fallbackOf(settings);
  return Promise.race([answer.then(outcomeOf, () => fallback), sleep(settings.timeout, fallback, { ref: false })]);
}
