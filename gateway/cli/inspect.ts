/** `crossoffice check`: reads a configuration without running it. */
import { loadNative } from "../../adapters/transport/sctp/native.js";
import { describeProblem } from "../../mappings/problems.js";
import { signallingSettingsOf } from "../config/check-network.js";
import { loadConfiguration } from "../config/load.js";
import { checkPortabilityFiles } from "../node/portability-once.js";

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
