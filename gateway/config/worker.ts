/** The program of the thread that reads, checks and compiles a configuration. It replies once, and ends. */
import { parentPort, workerData } from "node:worker_threads";
import { InputError, type Problem } from "../../mappings/problems.js";
import { loadConfiguration } from "./load.js";
import { buffersOf, pack } from "./pieces.js";
import type { Reply, Request } from "./thread.js";

/** The signalling thread logs each problem and sends it to the operator, so a fault in every route must not reach it. */
const MAX_PROBLEMS = 100;

function shortened(problems: readonly Problem[]): readonly Problem[] {
  const next = problems[MAX_PROBLEMS];
  if (!next) return problems;
  const cause = `${problems.length - MAX_PROBLEMS} more from here on; "crossoffice check" lists them all`;
  return [...problems.slice(0, MAX_PROBLEMS), { ...next, cause }];
}

const { path, environment }: Request = workerData;
try {
  const loaded = loadConfiguration(path, environment);
  const configuration = pack({ ...loaded, warnings: shortened(loaded.warnings) });
  parentPort?.postMessage({ configuration } satisfies Reply, buffersOf(configuration));
} catch (error) {
  if (!(error instanceof InputError)) throw error;
  parentPort?.postMessage({ problems: shortened(error.problems) } satisfies Reply);
}
