import { setFlagsFromString } from "node:v8";
import type { LogLevel } from "../../adapters/contracts/runtime.js";
import { loadConfiguration } from "../config/load.js";
import { createLogger, withoutWaiting } from "../monitoring/logger.js";
import { startService } from "../node/service.js";
import { onEnding } from "./signals.js";

const STANDARD_OUTPUT = 1;

export async function run({ config, logLevel }: { config: string; logLevel?: LogLevel }): Promise<void> {
  // After a burst, V8 would make parts of every later call in the old generation, where they keep the rest alive.
  setFlagsFromString("--no-allocation-site-pretenuring");
  const configuration = loadConfiguration(config);
  const logger = createLogger(logLevel ?? configuration.log.level, withoutWaiting(STANDARD_OUTPUT));
  const ending = new Promise<string>((resolve) => onEnding(resolve));
  const starting = startService(configuration, () => loadConfiguration(config), logger);
  process.on("SIGHUP", async () => {
    const service = await starting.catch(() => undefined);
    const outcome = await service?.reload().then(
      () => "done",
      () => "refused",
    );
    service?.audit({ client: "SIGHUP", command: "reload", arguments: "{}", outcome: outcome ?? "refused" });
  });

  const service = await starting;
  const { url, madeToken } = service;
  // Not through the logger, whose lines are kept and shipped.
  if (url && madeToken) console.error(`Console: ${url}  token: ${madeToken}  (set http.token to choose one)`);
  logger.info("ready");
  logger.info("draining", { signal: await ending, calls: service.gateway.switchboard.calls.size });
  onEnding(() => service.gateway.switchboard.releaseAll("shutdown"));
  await service.drain();
  await service.stop();
  logger.info("stopped");
}
