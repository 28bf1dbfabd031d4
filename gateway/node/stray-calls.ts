/**
 * Ends the calls of a node that took over, and then failed, while this one was cut off and stayed active.
 * Nobody carries them, and their checkpoints would bring them back at the next takeover.
 */
import type { SavedCalls } from "../../adapters/contracts/store.js";
import { legsOf, recordCutOff } from "../call/recovery.js";
import { nodeNameOf } from "../config/configuration.js";
import type { Gateway } from "./gateway.js";

export class StrayCalls {
  /** The runs whose calls the gateway knows: its own, and those that it found at its start. */
  private readonly known: Set<string>;

  constructor(
    private readonly gateway: Gateway,
    recovered: SavedCalls | undefined,
    private readonly read: () => Promise<SavedCalls | undefined>,
  ) {
    this.known = new Set(recovered?.checkpoints.map(({ record }) => record.run)).add(gateway.switchboard.run);
  }

  async end(): Promise<void> {
    const { gateway, known } = this;
    const { configuration, switchboard } = gateway;
    const { runsWithSavedCalls } = await import("../../adapters/store/saved-runs.js");
    const runs = await runsWithSavedCalls(configuration.store, nodeNameOf(configuration));
    if (runs.every((run) => known.has(run))) return;
    const checkpoints = (await this.read())?.checkpoints.filter(({ record }) => !known.has(record.run)) ?? [];
    if (gateway.stopped || checkpoints.length === 0) return;
    gateway.monitor.log("warn", "calls of a failed node ended", { describe: () => ({ calls: checkpoints.length }) });
    // The store's heartbeat is this node's own by now, so each call ends at its last checkpoint.
    recordCutOff(switchboard, { checkpoints, seen: 0 });
    for (const leg of checkpoints.flatMap(legsOf)) {
      const trunk = switchboard.trunk(leg.trunk);
      if (leg.circuit === undefined) gateway.runtime.executor.run(() => trunk?.recovery?.abandon(leg));
      else if (trunk?.recovery?.accepts(leg)) trunk.maintenance.reset([leg.circuit]);
    }
  }
}
