/** A handover branch: a further outgoing leg to another MSC (Q.1005 5.2). The call's other party gets no signal from it. */
import { wallTime } from "../../adapters/common/runtime/wall-time.js";
import type {
  Branch,
  BranchListener,
  BranchRequest,
  CallPort,
  Leg,
  NumberCompleteness,
  SpeechPath,
  Trunk,
} from "../../adapters/contracts/leg.js";
import type { Runtime } from "../../adapters/contracts/runtime.js";
import type { Wire } from "../../adapters/contracts/trace.js";
import type { Address, CallEvent, Release, Setup } from "../../mappings/events.js";
import type { Row } from "../../mappings/table.js";
import { Hunt, weightedOrder } from "../routing/hunt.js";
import type { CdrBuilder } from "./cdr-builder.js";
import { type Hunter, seizeNext } from "./seizure.js";

/** The call as its branches see it. */
export interface BranchOwner extends Hunter {
  readonly runtime: Runtime;
  readonly cdr: CdrBuilder;
  readonly live: boolean;
  hold(leg: Leg): void;
}

/** Q.1005 6.2: a branch is set up as an ordinary call. Only its called number marks it as a handover. */
const PLAIN_CALL: Omit<Setup, keyof BranchRequest> = {
  kind: "setup",
  complete: true,
  traffic: "voice",
  satellites: 0,
  echoControl: false,
  continuity: "not-checked",
  forwardings: 0,
  source: "local",
};

export class BranchOfCall implements Branch, Hunter {
  readonly interworking = true;
  /** A handover keeps up a call that has been admitted already. */
  readonly exempt = true;
  path: SpeechPath | undefined;
  private leg: Leg | undefined;
  private readonly hunt: Hunt;
  private finished = false;

  constructor(
    private readonly call: BranchOwner,
    readonly caller: Leg,
    private readonly request: BranchRequest,
    private readonly notify: BranchListener,
  ) {
    const { plan } = call.context.office;
    const origin = plan.originOf(this.from, request, wallTime(call.runtime.clock));
    const analysis = plan.reanalyse(request.called, origin, { roaming: true });
    const route = analysis.kind === "route" ? analysis.route : undefined;
    this.hunt = new Hunt(route ? weightedOrder(route, call.runtime.random) : [], route);
    call.runtime.executor.run(() => this.seize());
  }

  get id(): number {
    return this.call.id;
  }

  get from(): string {
    return this.caller.trunk.name;
  }

  get context(): Hunter["context"] {
    return this.call.context;
  }

  release(): void {
    this.finished = true;
    this.leg?.send(this.call.context.failure("handover-over", this));
    this.leg = undefined;
  }

  receive(leg: Leg, event: CallEvent): void {
    this.call.runtime.executor.run(() => {
      if (leg !== this.leg) return;
      if (event.kind === "identify") leg.send({ kind: "identity", calling: undefined });
      else if (event.kind === "release") this.released(event, leg);
      // Q.1005 5.2: a clear-back from MSC-B is a fault, and ends the connection.
      else if (event.kind === "suspend") this.lose();
      else if (!this.path && (event.kind === "progress" || event.kind === "answer")) {
        this.path = leg.path;
        this.notify("through");
      }
    });
  }

  freed(leg: Leg): void {
    this.call.freed(leg);
    this.call.runtime.executor.run(() => {
      // The leg is still the branch's only if a fault has lost its release.
      if (leg === this.leg) this.lose();
    });
  }

  traced(wire: Wire, circuit: number, sent: boolean, message: Buffer | string): void {
    this.call.traced(wire, circuit, sent, message);
  }

  fired(row: Row<unknown>): void {
    this.call.cdr.traceRow(row);
  }

  completeness(called: Address): NumberCompleteness {
    return this.call.completeness(called);
  }

  moved(): void {
    this.call.moved();
  }

  changed(): void {
    this.call.changed();
  }

  branch(...request: Parameters<CallPort["branch"]>): Branch {
    return this.call.branch(...request);
  }

  waitingAnnouncement(): undefined {
    return undefined;
  }

  private seize(): void {
    if (this.finished) return;
    const result = this.call.live ? seizeNext(this.hunt, this, this.request.called, BranchOfCall.sendSetup) : undefined;
    if (!result || "kind" in result) {
      this.lose();
      return;
    }
    this.leg = result;
    this.call.hold(result);
  }

  private static sendSetup(branch: BranchOfCall, trunk: Trunk, called: Address, avoid?: number): Leg | Release {
    return trunk.seize(branch, { ...PLAIN_CALL, ...branch.request, called }, avoid);
  }

  /** Like a call, a branch tries again only before address complete (Q.764 2.8.1). */
  private released(release: Release, { circuit }: Leg): void {
    this.leg = undefined;
    if (!this.path && this.hunt.failed(release, circuit)) this.seize();
    else this.lose();
  }

  private lose(): void {
    this.release();
    this.path = undefined;
    this.notify("lost");
  }
}
