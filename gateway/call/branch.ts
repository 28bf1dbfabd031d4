/** An outgoing leg that another leg has asked for (Q.1005 5.2). The other party hears nothing of it. */
import type {
  Branch,
  BranchRequest,
  CallPort,
  Leg,
  NumberCompleteness,
  SpeechPath,
} from "../../adapters/contracts/leg.js";
import type { Wire } from "../../adapters/contracts/trace.js";
import type { Address, CallEvent, Release, Setup } from "../../mappings/events.js";
import type { Row } from "../../mappings/table.js";
import { leaving } from "../routing/numbers.js";
import type { Call } from "./call.js";
import { canJoin, MAX_REPEAT_ATTEMPTS } from "./hunting.js";

/** Nothing marks it as a handover but its number (6.2). */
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

export class BranchOfCall implements Branch, CallPort {
  readonly interworking = true;
  path: SpeechPath | undefined;
  private leg: Leg | undefined;
  private trunks: readonly string[];
  private repeats = 0;
  private over = false;

  constructor(
    private readonly call: Call,
    readonly caller: Leg,
    private readonly wanted: BranchRequest,
    private readonly heard: (news: "through" | "lost") => void,
  ) {
    const analysis = call.context.office.plan.analyse({
      number: wanted.called,
      complete: true,
      from: caller.trunk.name,
      roaming: true,
    });
    this.trunks = (analysis.kind === "route" && analysis.route.trunk) || [];
    call.runtime.executor.run(() => this.hunt());
  }

  get id(): number {
    return this.call.id;
  }

  release(): void {
    this.over = true;
    this.leg?.send(this.call.context.failure("handover-over", this));
    this.leg = undefined;
  }

  receive(leg: Leg, event: CallEvent): void {
    this.call.runtime.executor.run(() => {
      if (leg !== this.leg) return;
      if (event.kind === "identify") leg.send({ kind: "identity", calling: undefined });
      else if (event.kind === "release") this.released(event, leg);
      // 5.2: a clear-back from MSC-B is a fault, and ends the connection.
      else if (event.kind === "suspend") this.lose();
      else if (!this.path && (event.kind === "progress" || event.kind === "answer")) {
        this.path = leg;
        this.heard("through");
      }
    });
  }

  freed(leg: Leg): void {
    this.call.freed(leg);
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

  branch(...request: Parameters<CallPort["branch"]>): Branch {
    return this.call.branch(...request);
  }

  waitingAnnouncement(): undefined {
    return undefined;
  }

  private hunt(avoid?: number): void {
    const { context } = this.call;
    if (this.over) return;
    for (; this.call.live && this.trunks.length > 0; this.nextTrunk()) {
      const trunk = context.trunk(this.trunks[0] as string);
      if (!trunk || !canJoin(this.caller, trunk)) continue;
      const called = leaving(this.wanted.called, context.office.numbering(trunk.name));
      const result = trunk.seize(this, { ...PLAIN_CALL, ...this.wanted, called }, avoid);
      if ("kind" in result) continue;
      this.leg = result;
      this.call.hold(result);
      return;
    }
    this.lose();
  }

  /** Q.764 2.8.1. */
  private released({ retry }: Release, { circuit }: Leg): void {
    this.leg = undefined;
    if (this.path || (retry !== "same-trunk" && retry !== "next-trunk")) this.lose();
    else if (retry === "same-trunk" && this.repeats++ < MAX_REPEAT_ATTEMPTS) this.hunt(circuit);
    else {
      this.nextTrunk();
      this.hunt();
    }
  }

  private nextTrunk(): void {
    this.trunks = this.trunks.slice(1);
    this.repeats = 0;
  }

  private lose(): void {
    this.release();
    this.path = undefined;
    this.heard("lost");
  }
}
