/** `crossoffice lab --config`: runs the user's own file among simulated neighbours. */
import { once } from "node:events";
import type { Logger } from "winston";
import { Rehearsal } from "../lab/rehearsal/rehearsal.js";
import { runRoutes } from "../lab/rehearsal/runner.js";
import { printable } from "./output.js";
import { onShutdownSignal } from "./signals.js";

const print = (text: string): void => console.log(text.split("\n").map(printable).join("\n"));

export async function rehearse(file: string, calls: number | undefined, logger: Logger): Promise<void> {
  const shutdown = new AbortController();
  const restoreSignals = onShutdownSignal(() => shutdown.abort());
  const rehearsal = await Rehearsal.start(file, logger).catch((error) => {
    restoreSignals();
    throw error;
  });
  try {
    const { url, generatedToken: token } = rehearsal.service;
    print(`Crossoffice lab: ${file} among simulated neighbours.${calls ? "" : " Ctrl-C ends it."}`);
    print("The file's addresses exist only in memory, so nothing is sent to them, and none is bound.");
    const { length: warnings } = rehearsal.configuration.warnings;
    if (warnings > 0) print(`Warnings about the file: ${warnings}. "crossoffice check" lists them.`);
    for (const note of rehearsal.notes) print(`Note: ${note}`);
    print(`Console: ${url}  token: ${token}\nMetrics: ${url}/metrics\n`);
    if (calls) process.exitCode = (await runRoutes(rehearsal, { calls, stop: shutdown.signal, print })) ? 0 : 1;
    else {
      print("Place a call on the console's Tools page, or from another shell:");
      print(`  export CROSSOFFICE_URL=${url} CROSSOFFICE_TOKEN=${token}\n  crossoffice ctl place-call TRUNK NUMBER`);
      if (!shutdown.signal.aborted) await once(shutdown.signal, "abort");
    }
  } finally {
    restoreSignals();
    await rehearsal.stop();
  }
}
