import type { LogLevel } from "../../adapters/contracts/runtime.js";
import { loadConfiguration } from "../config/load.js";
import { createLogger } from "../monitoring/logger.js";
import { startService } from "../service.js";
import { onEnding } from "./signals.js";

export async function run({ config, logLevel }: { config: string; logLevel?: LogLevel }): Promise<void> {
  const configuration = loadConfiguration(config);
  const logger = createLogger(logLevel ?? configuration.log.level, process.stdout);
  for (const { file, line, cause } of configuration.warnings)
    logger.warn("configuration warning", { file, line, cause });
  process.on("SIGHUP", () => logger.warn("SIGHUP ignored: a change of configuration needs a restart"));
  const ending = new Promise<string>((resolve) => onEnding(resolve));

  const { gateway, stop } = await startService(configuration, logger);
  logger.info("ready");
  logger.info("draining", { signal: await ending, calls: gateway.switchboard.calls.size });
  onEnding(() => gateway.switchboard.releaseAll("shutdown"));
  await gateway.drain();
  stop();
  logger.info("stopped");
}
