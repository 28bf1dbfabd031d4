#!/usr/bin/env node
/** Runs the command line. The exit status is 0 for success, 1 for failure, and 2 for bad usage or input. */
import { gatewaySignals } from "./signals.js";

// The rest of the program takes a while to load, so it is imported only once a signal cannot kill the gateway.
if (process.argv[2] === "run") gatewaySignals();
const [{ CommanderError }, { InputError }, { program }] = await Promise.all([
  import("commander"),
  import("../../mappings/problems.js"),
  import("./program.js"),
]);

// If the reader of a pipe exits, as `head` does, the write error must not end the process and its calls.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => undefined);

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2;
  else {
    console.error(error instanceof InputError ? error.message : `crossoffice: ${(error as Error).message}`);
    process.exitCode = error instanceof InputError ? 2 : 1;
  }
}
