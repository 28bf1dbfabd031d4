/** `crossoffice check` and `route`: the commands that read a configuration without running it. */
import type { Command } from "commander";
import { signalsOf } from "../../adapters/common/settings/values.js";
import { loadNative } from "../../adapters/transport/sctp/native.js";
import { E164, type Nature } from "../../mappings/events.js";
import { describeProblem, suggest } from "../../mappings/problems.js";
import { signallingSettingsOf } from "../config/check-network.js";
import { loadConfiguration } from "../config/load.js";
import { checkPortabilityFiles } from "../node/portability-once.js";
import { explainImsi, explainRoute } from "../routing/explain.js";
import { homeTitleOf } from "../routing/mobile-title.js";

/** A number of at least this length that starts with a listed network's IMSI prefix is also explained as an IMSI. */
const SHORTEST_IMSI = 14;

export function check({ config }: { config: string }): void {
  const configuration = loadConfiguration(config);
  const { links, trunks, routeTable, ships } = configuration;
  const warnings = [...configuration.warnings, ...checkPortabilityFiles(configuration)];
  for (const warning of warnings) console.error(describeProblem({ ...warning, cause: `warning: ${warning.cause}` }));
  const sctpLink = [...links].find(([, link]) => signallingSettingsOf(link)?.transport === "sctp")?.[0];
  const nativeModule = sctpLink && loadNative();
  // loadNative returns a string to say why SCTP is not available.
  if (typeof nativeModule === "string")
    console.error(`${config}: note: link "${sctpLink}" needs SCTP, which this machine lacks: ${nativeModule}`);
  const circuits = [...trunks.values()].reduce((sum, { settings }) => sum + (settings.circuits?.length ?? 0), 0);
  const counts = {
    link: links.size,
    trunk: trunks.size,
    circuit: circuits,
    route: routeTable.size,
    ship: ships.length,
  };
  const parts = Object.entries(counts).map(([what, count]) => `${count} ${what}${count === 1 ? "" : "s"}`);
  console.log(`${config} is valid: ${parts.join(", ")}`);
}

interface RouteOptions {
  readonly config: string;
  readonly from?: string;
  readonly nature: Nature;
  readonly roaming?: boolean;
  readonly imsi?: boolean;
}

export function route(
  words: string[],
  { config, from, nature, roaming = false, imsi }: RouteOptions,
  command: Command,
): void {
  const digits = signalsOf(words.join(" "));
  if (!digits) command.error(`error: "${words.join(" ")}" is not a telephone number`);
  const configuration = loadConfiguration(config);
  if (from !== undefined && !configuration.trunks.has(from)) {
    command.error(`error: there is no trunk "${from}"; ${suggest(from, [...configuration.trunks.keys()])}`);
  }
  const lines = imsi
    ? explainImsi(configuration, digits)
    : explainRoute(configuration, { digits, nature, plan: E164 }, from, roaming);
  const mayBeImsi = !imsi && digits.length >= SHORTEST_IMSI && homeTitleOf(configuration, digits)?.network;
  console.log([...lines, ...(mayBeImsi ? ["", ...explainImsi(configuration, digits)] : [])].join("\n"));
}
