/** Blocking and unblocking, of one circuit or a group: Q.764 2.8.2, Q.724 §5. */
import type { Cancellable } from "../../contracts/runtime.js";
import type { Circuit } from "./circuit.js";
import { Block, type BlockingMessage, type BlockReason } from "./dialect.js";
import { type CircuitRange, consecutiveRanges, SupervisionRequest } from "./request.js";

const localReasons = ["maintenance", "hardware"] as const;

export const lacksEndpoint = ({ bearer }: Circuit): boolean => bearer.endpoint?.available === false;

interface PendingRequest {
  readonly request: SupervisionRequest;
  readonly blocking: boolean;
  readonly reason: BlockReason;
}

export class Blocking {
  private pending: PendingRequest[] = [];
  /** The circuits that an operator has blocked, as opposed to those blocked only for their twin or their endpoint. */
  private readonly blockedByOperator = new Set<Circuit>();

  /** For each circuit that the far end blocks: the timer of its long-blocking alarm, and later the alarm itself. */
  private readonly longBlockings = new Map<Circuit, Cancellable>();

  get requests(): SupervisionRequest[] {
    return this.pending.map(({ request }) => request);
  }

  /** Blocks or unblocks for an operator. A circuit stays blocked while its twin's far end blocks the twin, or its endpoint is out of service. */
  command(circuits: readonly Circuit[], blocking: boolean, reason: BlockReason): void {
    if (reason === "maintenance") {
      for (const circuit of circuits) {
        if (blocking) this.blockedByOperator.add(circuit);
        else this.blockedByOperator.delete(circuit);
      }
    }
    const stays = (circuit: Circuit): boolean =>
      reason === "maintenance" && (Boolean(circuit.twin?.remoteBlocks) || lacksEndpoint(circuit));
    this.setLocal(blocking ? circuits : circuits.filter((circuit) => !stays(circuit)), blocking, reason);
  }

  /** Blocks the circuits whose endpoints are out of service, and unblocks the others. Maintenance blocking ends no call. */
  followEndpoints(circuits: readonly Circuit[]): void {
    for (const blocking of [true, false]) {
      const changes = (circuit: Circuit): boolean =>
        lacksEndpoint(circuit) === blocking &&
        Boolean(circuit.localBlocks & Block.maintenance) !== blocking &&
        !this.blockedByOperator.has(circuit);
      this.setLocal(circuits.filter(changes), blocking, "maintenance");
    }
  }

  isOnlyForEndpoint(circuit: Circuit): boolean {
    return circuit.localBlocks === Block.maintenance && lacksEndpoint(circuit) && !this.blockedByOperator.has(circuit);
  }

  /** Sends our blocking again, to a far end that has lost or ignored it. */
  repeatLocal(circuits: readonly Circuit[], reasons: readonly BlockReason[] = localReasons): void {
    for (const reason of reasons) {
      const blocked = circuits.filter(({ localBlocks }) => localBlocks & Block[reason]);
      if (blocked.length > 0) this.request(blocked, true, reason);
    }
  }

  /** Lifts all of the far end's blocking of the circuit. */
  forgetRemote(circuit: Circuit): void {
    this.setRemote([circuit], false, ~0);
  }

  /** Sets or clears `bits` of the far end's blocking. Where circuits are wired together, their twins follow. */
  setRemote(circuits: readonly Circuit[], blocking: boolean, bits: number): void {
    const twins: Circuit[] = [];
    for (const circuit of circuits) {
      const before = circuit.remoteBlocks;
      circuit.remoteBlocks = blocking ? before | bits : before & ~bits;
      if (circuit.remoteBlocks === before) continue;
      if (circuit.remoteBlocks & Block.unequipped) circuit.raiseAlarm("circuit-unequipped");
      else circuit.clearAlarm("circuit-unequipped");
      if (circuit.remoteBlocks === 0) this.endLongBlocking(circuit);
      circuit.trunk.review(circuit);
      if (circuit.twin && (before === 0) !== (circuit.remoteBlocks === 0)) twins.push(circuit.twin);
    }
    for (const members of consecutiveRanges(twins)) members[0].trunk.relation.blocking.followTwins(members, blocking);
  }

  /** Handles a blocking message or its acknowledgement. `circuits` are the marked circuits that we have equipped. */
  received(message: BlockingMessage, first: Circuit, circuits: readonly Circuit[]): void {
    const { blocking, reason } = message;
    if (message.acknowledgement) {
      this.acknowledged(circuits, blocking, reason);
      return;
    }
    this.setRemote(circuits, blocking, Block[reason] | (blocking ? 0 : Block.unequipped));
    first.trunk.send(
      message.cic,
      first.trunk.dialect.blocking({ ...message, acknowledgement: true, marked: circuits.map(({ cic }) => cic) }),
    );
    if (!blocking) return;
    for (const circuit of circuits) {
      this.startLongBlockingTimer(circuit, message.range === 0 ? "single" : "group");
      if (reason === "maintenance") circuit.handle("blockedByPeer", undefined);
      else circuit.handle("forceIdle", "circuit-blocked");
    }
  }

  /** Whether a blocking or unblocking that we sent for the circuit has yet to be acknowledged. */
  awaitsAcknowledgement(circuit: Circuit, reason?: BlockReason): boolean {
    return this.pending.some(
      (pending) => pending.reason === (reason ?? pending.reason) && pending.request.unacknowledged.has(circuit),
    );
  }

  /** Takes the circuits out of the pending requests that match, and returns the circuits that were in none. */
  withdraw(circuits: readonly Circuit[], matches: (pending: PendingRequest) => boolean = () => true): Circuit[] {
    const concerned = this.pending.filter(matches);
    const unasked = circuits.filter(
      (circuit) => concerned.filter(({ request }) => request.remove(circuit)).length === 0,
    );
    this.pending = this.pending.filter(({ request }) => request.state !== "done");
    return unasked;
  }

  /** Drops all that is held for a circuit that is no longer configured. */
  forget(circuit: Circuit): void {
    this.withdraw([circuit]);
    this.endLongBlocking(circuit);
    this.blockedByOperator.delete(circuit);
  }

  stop(): void {
    for (const request of this.requests) request.halt();
    for (const circuit of this.longBlockings.keys()) this.endLongBlocking(circuit);
  }

  /** Q.724 §5.1: blocking is meant to be brief, so a long one raises an alarm. */
  private startLongBlockingTimer(circuit: Circuit, kind: "single" | "group"): void {
    const limit = circuit.trunk.timers.longBlocking?.[kind];
    if (limit === undefined || this.longBlockings.has(circuit)) return;
    const { clock, monitor } = circuit.runtime;
    const raise = (): void => void this.longBlockings.set(circuit, monitor.alarm("long-blocking", circuit));
    this.longBlockings.set(circuit, clock.schedule(limit, raise));
  }

  private endLongBlocking(circuit: Circuit): void {
    this.longBlockings.get(circuit)?.cancel();
    this.longBlockings.delete(circuit);
  }

  /** Passes on to these circuits' exchange the blocking that their twins have received. */
  followTwins(circuits: readonly Circuit[], blocking: boolean): void {
    this.setLocal(
      circuits.filter((circuit) => !this.blockedByOperator.has(circuit)),
      blocking,
      "maintenance",
    );
  }

  private setLocal(circuits: readonly Circuit[], blocking: boolean, reason: BlockReason): void {
    for (const circuit of circuits) {
      circuit.localBlocks = blocking ? circuit.localBlocks | Block[reason] : circuit.localBlocks & ~Block[reason];
      circuit.trunk.review(circuit);
      if (blocking && reason === "hardware") circuit.post("forceIdle", "circuit-blocked");
    }
    // A circuit that awaits its group reset has its blocking sent after that.
    this.request(
      circuits.filter(({ state }) => !blocking || state !== "awaitGroupReset"),
      blocking,
      reason,
    );
  }

  /** Q.764 2.8.2.3: an unexpected acknowledgement that contradicts our state is answered with the opposite request. */
  private acknowledged(circuits: readonly Circuit[], blocking: boolean, reason: BlockReason): void {
    const unasked = this.withdraw(circuits, (pending) => pending.blocking === blocking && pending.reason === reason);
    const wrong = unasked.filter(({ localBlocks }) => Boolean(localBlocks & Block[reason]) !== blocking);
    this.request(
      wrong.filter((circuit) => !this.awaitsAcknowledgement(circuit, reason)),
      !blocking,
      reason,
    );
  }

  /** Sends a blocking or unblocking, in place of any pending one for the same reason, until it is acknowledged. */
  request(circuits: readonly Circuit[], blocking: boolean, reason: BlockReason): void {
    this.withdraw(circuits, (pending) => pending.reason === reason);
    for (const members of consecutiveRanges(circuits))
      this.pending.push({ request: requestFor(members, blocking, reason), blocking, reason });
  }
}

function requestFor(members: CircuitRange, blocking: boolean, reason: BlockReason): SupervisionRequest {
  const [{ cic, trunk }] = members;
  // Only maintenance blocking has a message for one circuit, and a group's range is never 0.
  const range = Math.max(members.length - 1, reason === "maintenance" ? 0 : 1);
  return new SupervisionRequest(
    "blocking-unanswered",
    members,
    trunk.timers.blocking({ blocking, reason, range }),
    (marked) => trunk.dialect.blocking({ cic, range, marked, blocking, reason, acknowledgement: false }),
  );
}
