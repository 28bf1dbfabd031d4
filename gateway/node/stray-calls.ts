/**
 * Ends the calls of a node that took over, and then failed, while this one was cut off and stayed active.
 * Nobody carries them, and their checkpoints would bring them back at the next takeover.
 */
import type { SavedCalls } from "../../adapters/contracts/store.js";
import { recordCutOff } from "../call/recovery.js";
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
    for (const { record } of checkpoints) {
      this.resetIfFree(record.from, record.fromCircuit);
      this.resetIfFree(record.to, record.toCircuit);
    }
  }

  private resetIfFree(name: string | null, circuit: number | null): void {
    const trunk = this.gateway.switchboard.trunk(name ?? "");
    if (circuit !== null && trunk?.recovery?.isFree(circuit)) trunk.maintenance.reset([circuit]);
  }
}
