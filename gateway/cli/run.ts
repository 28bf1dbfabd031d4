/** `crossoffice run`: runs the gateway until a signal stops it. */
import { setFlagsFromString } from "node:v8";
import type { LogLevel } from "../../adapters/contracts/runtime.js";
import { loadConfiguration } from "../config/load.js";
import { loadInThread } from "../config/thread.js";
import { createLogger, nonBlockingOutput } from "../monitoring/logger.js";
import { startService } from "../node/service.js";
import { onShutdownSignal } from "./signals.js";

const STANDARD_OUTPUT = 1;

export async function run({ config, logLevel }: { config: string; logLevel?: LogLevel }): Promise<void> {
  // After a burst of calls, V8 would allocate parts of every later call directly in the old generation,
  // where they would keep the rest of the call's objects alive.
  setFlagsFromString("--no-allocation-site-pretenuring");
  const configuration = loadConfiguration(config);
  const logger = createLogger(logLevel ?? configuration.log.level, nonBlockingOutput(STANDARD_OUTPUT));
  const shutdownSignal = new Promise<string>((resolve) => onShutdownSignal(resolve));
  const starting = startService(configuration, () => loadInThread(config), logger);
  process.on("SIGHUP", async () => {
    const service = await starting.catch(() => undefined);
    const outcome = await service?.reload().then(
      () => "done",
      () => "refused",
    );
    service?.audit({ client: "SIGHUP", command: "reload", arguments: "{}", outcome: outcome ?? "refused" });
  });

  const service = await starting;
  const { url, generatedToken: madeToken } = service;
  // The token bypasses the logger, because log lines are stored and shipped elsewhere.
  if (url && madeToken) console.error(`Console: ${url}  token: ${madeToken}  (set http.token to choose one)`);
  logger.info("ready");
  logger.info("draining", { signal: await shutdownSignal, calls: service.gateway.switchboard.calls.size });
  // A second signal releases the calls that the drain is waiting for.
  onShutdownSignal(() => service.gateway.switchboard.releaseAll("shutdown"));
  await service.drain();
  await service.stop();
  logger.info("stopped");
}
