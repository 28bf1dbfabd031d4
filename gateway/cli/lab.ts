/** `crossoffice lab`: runs a gateway with simulated neighbours and traffic. */
import type { Command } from "commander";
import type { LogLevel } from "../../adapters/contracts/runtime.js";
import { suggest } from "../../mappings/problems.js";
import { Capture } from "../lab/capture.js";
import { LabNetwork } from "../lab/network.js";
import { runScenarios } from "../lab/runner.js";
import { scenarios } from "../lab/scenarios.js";
import { createLogger } from "../monitoring/logger.js";
import { rehearse } from "./rehearse.js";
import { onShutdownSignal } from "./signals.js";

interface LabOptions {
  readonly config?: string;
  readonly calls?: number;
  readonly scenario?: string;
  readonly list?: boolean;
  readonly capture?: string;
  readonly logLevel?: LogLevel;
}

export async function lab(
  { config, calls, scenario, list, capture: file, logLevel = "error" }: LabOptions,
  command: Command,
): Promise<void> {
  if (config !== undefined) return rehearse(config, calls, createLogger(logLevel, process.stderr));
  const selected = Object.entries(scenarios).filter(([name]) => name === (scenario ?? name));
  if (selected.length === 0)
    command.error(`error: there is no scenario "${scenario}"; ${suggest(scenario ?? "", Object.keys(scenarios))}`);
  if (list) {
    for (const [name, { title }] of selected) console.log(`${name.padEnd(16)}${title}`);
    return;
  }

  const capture = file === undefined ? undefined : openCapture(file, command);
  const network = await LabNetwork.start(createLogger(logLevel, process.stderr), capture);
  const shutdown = new AbortController();
  const restoreSignals = onShutdownSignal(() => shutdown.abort());
  const limit = calls ?? (scenario ? 1 : undefined);
  try {
    const { url, generatedToken: madeToken } = network.service;
    console.log(`Crossoffice lab: a gateway with simulated neighbours on loopback.${limit ? "" : " Ctrl-C ends it."}`);
    console.log(`Console: ${url}  token: ${madeToken}\nMetrics: ${url}/metrics\n`);
    const passed = await runScenarios(network, {
      scenarios: selected,
      calls: limit,
      stop: shutdown.signal,
      print: console.log,
    });
    process.exitCode = passed ? 0 : 1;
  } finally {
    restoreSignals();
    await network.stop();
    capture?.close();
  }
}

function openCapture(file: string, command: Command): Capture {
  try {
    return new Capture(file);
  } catch (error) {
    return command.error(`error: cannot write the capture: ${(error as Error).message}`);
  }
}
