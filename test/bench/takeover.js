/** How long a standby takes to be ready with the active's calls. docs/standards/benchmark.md gives the method. */
import { setTimeout as sleep } from "node:timers/promises";
import { postgresServer } from "../support/postgres-server.js";
import { fileFor, heading, MANY_PAIRS, row } from "./calls.js";
import { startGateway } from "./gateway.js";
import { configurationFor, kinds, startLoad } from "./load.js";

const MAY_BE_LOST = 200;
const PATIENCE = 60_000;

async function takeOver(file, signal, held, pairs) {
  const [active, standby] = [await startGateway(file), await startGateway(file)];
  try {
    const load = await startLoad({ kindOf: () => kinds.transit, held, pairs }, active.endpoints);
    await load.place(held);
    await sleep(MAY_BE_LOST);
    active.signal(signal);
    const start = performance.now();
    while (!standby.endpoints.stp && performance.now() < start + PATIENCE) await sleep(5);
    const seconds = (performance.now() - start) / 1000;
    load.close();
    row(signal === "SIGKILL" ? "killed" : "frozen", held, await standby.metric("calls_active"), seconds.toFixed(1));
  } finally {
    await Promise.all([active.stop(), standby.stop()]);
  }
}

export async function timeTakeover(folder) {
  const postgres = postgresServer();
  postgres.create();
  heading("The active is", "Calls held", "Calls taken over", "Seconds");
  try {
    for (const [signal, held] of [
      ["SIGKILL", 4000],
      ["SIGSTOP", 4000],
      ["SIGKILL", 100_000],
    ]) {
      const pairs = held > 4000 ? MANY_PAIRS : 1;
      const configuration = configurationFor(pairs);
      const file = fileFor(folder, {
        ...configuration,
        store: postgres.database(),
        node: { ...configuration.node, standby: true },
      });
      await takeOver(file, signal, held, pairs);
    }
  } finally {
    postgres.remove();
  }
}
