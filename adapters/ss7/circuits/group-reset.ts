/** Reset of a group of circuits: Q.764 2.9.3.2, Q.724 §1.15.2. */
import type { Blocking } from "./blocking.js";
import type { Circuit } from "./circuit.js";
import { Block, type Group } from "./dialect.js";
import { allowForRepeat } from "./outage.js";
import { type CircuitRange, consecutiveRanges, SupervisionRequest } from "./request.js";

export class GroupReset {
  private readonly pending = new Map<string, { request: SupervisionRequest; members: CircuitRange }>();

  constructor(private readonly blocking: Blocking) {}

  get requests(): SupervisionRequest[] {
    return [...this.pending.values()].map(({ request }) => request);
  }

  /** Resets the circuits. One that has no neighbour among them gets RSC, since the range of a GRS is never 0. */
  send(circuits: readonly Circuit[]): void {
    for (const members of consecutiveRanges(circuits)) {
      const [first] = members;
      if (members.length === 1) {
        first.handle("reset", undefined);
        continue;
      }
      const group = { cic: first.cic, range: members.length - 1, marked: [] };
      for (const circuit of members) circuit.handle("groupReset", undefined);
      // Q.764 2.9.3.2: the far end repeats a hardware block by itself, and reports a maintenance block in its reply.
      this.blocking.setRemote(members, false, Block.hardware | Block.software);
      this.finish(keyOf(group));
      const write = (): readonly Buffer[] => first.trunk.dialect.groupReset(group, false);
      this.pending.set(keyOf(group), {
        members,
        request: new SupervisionRequest("reset-unanswered", members, first.trunk.timers.groupReset, write, "repeat"),
      });
    }
  }

  /** Handles GRS. `circuits` are the circuits of its range that we have equipped. */
  received(group: Group, first: Circuit, circuits: readonly Circuit[]): void {
    for (const circuit of circuits) {
      allowForRepeat(circuit, "reset");
      circuit.handle("forceIdle", "circuit-reset");
    }
    this.blocking.setRemote(circuits, false, ~0);
    const marked = circuits.filter(({ localBlocks }) => localBlocks & Block.maintenance).map(({ cic }) => cic);
    first.trunk.send(group.cic, first.trunk.dialect.groupReset({ ...group, marked }, true));
    this.blocking.repeatLocal(circuits, ["hardware"]);
  }

  /** Handles GRA. Returns false if it matches no request, in which case Q.764 2.9.3.3 discards it. */
  acknowledged(group: Group): boolean {
    const members = this.finish(keyOf(group));
    if (!members) return false;
    const blocked = members.filter(({ cic }) => group.marked.includes(cic));
    const free = members.filter((circuit) => !blocked.includes(circuit));
    this.blocking.setRemote(blocked, true, Block.maintenance);
    this.blocking.setRemote(free, false, Block.maintenance | Block.unequipped);
    for (const circuit of members) circuit.handle("groupResetDone", undefined);
    this.blocking.repeatLocal(members);
    return true;
  }

  /** Handles UCIC for the first circuit of a pending GRS: the rest of the group is reset without that circuit. */
  leaveOut(circuit: Circuit): void {
    for (const [key, { members }] of [...this.pending]) {
      if (members[0] !== circuit) continue;
      this.finish(key);
      this.send(members.slice(1));
    }
  }

  /** Drops a circuit that is no longer configured. The rest of its group is reset anew, after any other removals. */
  forget(circuit: Circuit): void {
    for (const [key, { members }] of [...this.pending]) {
      if (!members.includes(circuit)) continue;
      this.finish(key);
      circuit.runtime.executor.run(() =>
        this.send(members.filter((other) => other.trunk.circuit(other.cic) === other)),
      );
    }
  }

  private finish(key: string): CircuitRange | undefined {
    const pending = this.pending.get(key);
    this.pending.delete(key);
    pending?.request.handle("finish", undefined);
    return pending?.members;
  }
}

function keyOf({ cic, range }: Group): string {
  return `${cic}+${range}`;
}
