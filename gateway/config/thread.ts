/** Loads a configuration in a thread of its own, so that signalling goes on meanwhile. */
import { setImmediate as nextTurn } from "node:timers/promises";
import { type ResourceLimits, Worker } from "node:worker_threads";
import { packageFile } from "../../adapters/common/runtime/package.js";
import { InputError, type Problem } from "../../mappings/problems.js";
import type { Configuration } from "./configuration.js";
import type { Environment } from "./load.js";
import { type PackedConfiguration, unpack } from "./pieces.js";

export interface Request {
  readonly path: string;
  readonly environment: Environment;
}

export type Reply = { readonly configuration: PackedConfiguration } | { readonly problems: readonly Problem[] };

/** Gives what `loadConfiguration` gives or throws, except that it lists at most a hundred errors or warnings. */
export async function loadInThread(
  path: string,
  environment: Environment = process.env,
  resourceLimits: ResourceLimits = {},
): Promise<Configuration> {
  const workerData: Request = { path, environment: { ...environment } };
  const reply = await new Promise<Reply>((resolve, reject) => {
    const fail = (cause: string): void => reject(new Error(`${path} could not be read: ${cause}`));
    new Worker(packageFile("dist", "gateway", "config", "worker.js"), { workerData, resourceLimits, execArgv: [] })
      .on("message", resolve)
      .on("error", ({ code, message }: NodeJS.ErrnoException) =>
        fail(code === "ERR_WORKER_OUT_OF_MEMORY" ? "the thread that reads it ran out of memory" : message),
      )
      .on("exit", () => fail("the thread that reads it has ended"))
      // A gateway that is stopping does not wait for the file.
      .unref();
  });
  if ("problems" in reply) throw new InputError(reply.problems);
  return unpack(reply.configuration, nextTurn);
}
