/** The circuits between us and one exchange, across its trunks: the user part that MTP sees. */
import { ByCic } from "../../common/circuit/by-cic.js";
import type { Destination, MtpStatus } from "../../contracts/mtp.js";
import type { ObservedUserPart } from "../../contracts/reachability.js";
import type { Cancellable, Milliseconds, Runtime } from "../../contracts/runtime.js";
import { Blocking } from "./blocking.js";
import type { Circuit } from "./circuit.js";
import { Block, type BlockingMessage, type Group } from "./dialect.js";
import { GroupReset } from "./group-reset.js";
import { isInDoubt, messagesLost, outageBegan, outageEnded } from "./outage.js";
import { MAX_GROUP } from "./request.js";
import { Throttle } from "./throttle.js";
import type { CircuitTrunk } from "./trunk.js";

/** For a call that is refused in an overload, T1 and T5 start up to this much later than the REL. */
const REFUSAL_REVIEW: Milliseconds = 1000;
/** Q.704 T1: the time that the far end gets to leave a failed link too, so that its replies are not sent on it. */
const CHANGEOVER: Milliseconds = 1000;

export abstract class CircuitRelation implements ObservedUserPart {
  readonly blocking = new Blocking();
  readonly groupReset = new GroupReset(this.blocking);
  readonly throttle: Throttle;
  protected readonly runtime: Runtime;
  protected readonly circuits = new ByCic<Circuit>();
  private readonly trunks = new Set<CircuitTrunk>();
  private userPartTest: Cancellable | undefined;
  private changeover: Cancellable | undefined;
  private refusalReview: Cancellable | undefined;

  /** The relation's own timers and options, such as T30, are those of the first of its trunks in the file. */
  constructor(protected firstTrunk: CircuitTrunk) {
    this.runtime = firstTrunk.runtime;
    this.throttle = new Throttle(this.runtime.clock, () => this.firstTrunk.timers);
  }

  get reachable(): boolean {
    return this.firstTrunk.destination.available && !this.userPartTest;
  }

  isUnavailableAt(): boolean {
    return this.userPartTest !== undefined;
  }

  protected abstract dispatch(data: Buffer, sls: number, from: Destination): void;

  /** Trunks are configured in the order of the file, and each moves to the end, so `trunks` ends up in that order. */
  add(trunk: CircuitTrunk, circuits: Iterable<Circuit>): void {
    this.trunks.delete(trunk);
    this.trunks.add(trunk);
    this.firstTrunk = [...this.trunks].find(({ retired }) => !retired) ?? trunk;
    for (const circuit of circuits) this.circuits.set(circuit.cic, circuit);
  }

  remove(circuit: Circuit): void {
    this.circuits.delete(circuit.cic);
    this.blocking.forget(circuit);
    this.groupReset.forget(circuit);
  }

  /** When its last trunk leaves, the relation stops and MTP forgets it. */
  leave(trunk: CircuitTrunk): void {
    if (!this.trunks.delete(trunk) || this.trunks.size > 0) return;
    this.stop();
    trunk.destination.removeUserPart(trunk.dialect.serviceIndicator);
  }

  received(data: Buffer, sls: number, from: Destination): void {
    if (this.userPartTest) this.userPartBack();
    this.dispatch(data, sls, from);
  }

  availabilityChanged({ available }: Destination): void {
    const input = available ? "reachable" : "unreachable";
    this.endUserPartTest();
    for (const circuit of this.circuits.values()) circuit.handle(input, undefined);
    for (const request of [...this.groupReset.requests, ...this.blocking.requests]) request.handle(input, undefined);
    if (available) this.auditCalls();
    else this.circuits.values().forEach(outageBegan);
  }

  /** One of several links has failed, and the destination is still available. */
  rerouted(): void {
    const circuits = this.circuits.values();
    circuits.forEach(messagesLost);
    if (!circuits.some(isInDoubt)) return;
    this.changeover ??= this.runtime.clock.schedule(CHANGEOVER, () => {
      this.changeover = undefined;
      this.auditWhenFree();
    });
  }

  status(cause: MtpStatus, destination: Destination): void {
    this.runtime.monitor.log("warn", `destination reported ${cause}`, destination);
    if (cause === "congested") this.throttle.routeCongested();
    else if (!this.userPartTest) {
      this.circuits.values().forEach(outageBegan);
      this.testUserPart();
    }
  }

  stop(): void {
    this.endUserPartTest();
    this.changeover?.cancel();
    this.refusalReview?.cancel();
    this.blocking.stop();
    for (const request of this.groupReset.requests) request.halt();
  }

  superviseRefusalsSoon(): void {
    this.refusalReview ??= this.runtime.clock.schedule(REFUSAL_REVIEW, () => {
      this.refusalReview = undefined;
      for (const circuit of this.circuits.values())
        if (circuit.state === "refused") circuit.post("supervise", undefined);
    });
  }

  /** Q.764 2.8.2.3 x and xi: a group message that marks no range or over 32 circuits is discarded. */
  blockingReceived(first: Circuit, message: BlockingMessage): void {
    if (message.marked.length === 0 || message.marked.length > MAX_GROUP) this.discard(first, "bad-range");
    else this.blocking.received(message, first, this.known(message.marked));
  }

  groupResetReceived(first: Circuit, group: Group, acknowledgement: boolean): void {
    if (group.range === 0 || group.range >= MAX_GROUP) this.discard(first, "bad-range");
    else if (!acknowledgement) this.groupReset.received(group, first, this.known(rangeOf(group)));
    else if (!this.groupReset.acknowledged(group)) this.runtime.monitor.unexpected(first.trunk.system, "GRA", first);
  }

  /** Q.764 2.12.2: the far end has no such circuit. */
  unequipped(circuit: Circuit): void {
    this.blocking.withdraw([circuit]);
    this.groupReset.leaveOut(circuit);
    this.blocking.setRemote([circuit], true, Block.unequipped);
    circuit.handle("unequipped", undefined);
  }

  circuit(cic: number): Circuit | undefined {
    return this.circuits.get(cic);
  }

  /** A group message may carry the CIC of a circuit that we lack, and still concern circuits that we have. */
  protected anyInRange(group: Group): Circuit | undefined {
    return this.known(rangeOf(group))[0];
  }

  protected discard(circuit: Circuit, reason: string): void {
    this.runtime.monitor.dropped(circuit.trunk.system, reason, circuit);
  }

  private known(cics: readonly number[]): Circuit[] {
    return cics.flatMap((cic) => this.circuits.get(cic) ?? []);
  }

  /** The user part availability test of Q.764 2.13. Any message ends the test. A system that has no test message tries calls again after the timer. */
  private testUserPart(): void {
    const [circuit] = this.circuits.values();
    const test = circuit?.trunk.dialect.userPartTest(circuit.cic) ?? [];
    circuit?.send(test);
    this.userPartTest = this.runtime.clock.schedule(this.firstTrunk.timers.userPartTest, () =>
      test.length > 0 ? this.testUserPart() : this.userPartBack(),
    );
  }

  private userPartBack(): void {
    this.endUserPartTest();
    this.auditWhenFree();
  }

  /** The event in hand comes first, since it may be the release of a call in doubt. */
  private auditWhenFree(): void {
    this.runtime.executor.run(() => {
      if (this.reachable) this.auditCalls();
    });
  }

  /** The far end can be reached: the calls in doubt are queried, with whatever else is due. */
  private auditCalls(): void {
    for (const circuit of this.circuits.values()) {
      outageEnded(circuit);
      if (isInDoubt(circuit)) circuit.trunk.auditSoon(circuit);
    }
    for (const trunk of this.trunks) trunk.sendWhatIsDue();
  }

  private endUserPartTest(): void {
    this.userPartTest?.cancel();
    this.userPartTest = undefined;
  }
}

export function rangeOf({ cic, range }: Pick<Group, "cic" | "range">): number[] {
  return Array.from({ length: range + 1 }, (_, index) => cic + index);
}
