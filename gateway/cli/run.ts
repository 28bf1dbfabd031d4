/** `crossoffice run`: runs the gateway until a signal stops it. */
import { setImmediate as nextTurn } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import type { Logger } from "winston";
import type { LogLevel, Milliseconds } from "../../adapters/contracts/runtime.js";
import { loadConfiguration } from "../config/load.js";
import { loadInThread } from "../config/thread.js";
import { LogOutput } from "../monitoring/log-output.js";
import { watchLog } from "../monitoring/log-watch.js";
import { createLogger } from "../monitoring/logger.js";
import { type Service, startService } from "../node/service.js";
import { ControlSocket } from "./control-socket.js";
import { gatewaySignals } from "./signals.js";

const STANDARD_OUTPUT = 1;
/** How long standard error gets to take its last lines. If nobody reads them, they would keep the process alive. */
const LAST_ERRORS: Milliseconds = 1000;

interface RunOptions {
  readonly config: string;
  readonly logLevel?: LogLevel;
  readonly control?: string;
}

export async function run(options: RunOptions): Promise<void> {
  // After a burst of calls, V8 would allocate parts of every later call directly in the old generation,
  // where they would keep the rest of the call's objects alive.
  setFlagsFromString("--no-allocation-site-pretenuring");
  const output = new LogOutput(STANDARD_OUTPUT);
  const control = options.control === undefined ? undefined : await ControlSocket.open(options.control, options.config);
  try {
    await runGateway(options, output, control);
  } finally {
    control?.close();
    const unwritten = await output.finish();
    if (unwritten > 0) console.error(`crossoffice: ${unwritten} log lines were not written to standard output`);
    setTimeout(() => process.exit(), LAST_ERRORS).unref();
  }
}

async function runGateway({ config, logLevel }: RunOptions, output: LogOutput, control?: ControlSocket): Promise<void> {
  const { shutdown } = gatewaySignals();
  const configuration = loadConfiguration(config);
  const logger = createLogger(logLevel ?? configuration.log.level, output);
  // Node reads signals once in each turn of its event loop, so one that came while the file was read needs a whole turn.
  await nextTurn().then(nextTurn);
  if (shutdown.pending) {
    logger.info("stopped", { signal: await shutdown.next() });
    return;
  }
  const service = await startService(configuration, () => loadInThread(config), logger);
  const logWatch = watchLog(output, () => service.gateway.monitor);
  const { url, generatedToken: madeToken } = service;
  // The token bypasses the logger, because log lines are stored and shipped elsewhere.
  if (url && madeToken) console.error(`Console: ${url}  token: ${madeToken}  (set http.token to choose one)`);
  logger.info("ready");
  const stopping = new AbortController();
  void reloadOnSignal(service, stopping.signal);
  control?.serve(service, logger);

  logger.info("draining", { signal: await shutdown.next(), calls: service.gateway.switchboard.calls.size });
  // A second signal releases the calls that the drain is waiting for.
  void shutdown.next().then(() => service.gateway.switchboard.releaseAll("shutdown"));
  await service.drain();
  stopping.abort();
  control?.close();
  logWatch.cancel();
  await stop(service, logger);
}

/** One reload serves all the signals that came before it began. */
async function reloadOnSignal(service: Service, stopping: AbortSignal): Promise<void> {
  const { reload } = gatewaySignals();
  while ((await reload.next()) && !stopping.aborted) {
    reload.discard();
    const outcome = await service.reload().then(
      () => "done",
      () => "refused",
    );
    service.audit({ client: "SIGHUP", command: "reload", arguments: "{}", outcome });
  }
}

async function stop(service: Service, logger: Logger): Promise<void> {
  await service.stop().catch((error: Error) => {
    logger.error("stopped with a failure", { cause: error.message });
    throw error;
  });
  logger.info("stopped");
}
