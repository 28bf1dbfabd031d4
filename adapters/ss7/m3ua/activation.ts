/** Our own ASP in one routing context. */
import { ignore, Machine, type StateTable, type Transitions } from "../../common/fsm/machine.js";
import type { LogFields, Milliseconds } from "../../contracts/runtime.js";
import type { Transfer } from "../mtp/router.js";
import type { Association, Flow } from "./association.js";
import { Tag, TrafficMode, words } from "./codec.js";
import { errorName } from "./errors.js";

type State = "down" | "awaitAck" | "active" | "deactivated" | "standby";
export type ActivationInput = "requested" | "activated" | "deactivated" | "displaced" | "needed" | "down";
type Inputs = Record<ActivationInput, undefined>;

const MAX_EARLY = 10_000;

export function sendAspActive(association: Association, contexts: readonly (number | undefined)[]): void {
  const { trafficMode } = association.link.settings;
  association.send("ASPAC", [
    ...words(Tag.trafficMode, trafficMode && TrafficMode[trafficMode]),
    ...words(Tag.routingContext, ...contexts),
  ]);
}

/** Each context repeats its request by itself, so that one which the peer refuses cannot hold up the others. */
function ask({ association, flow }: Activation): State {
  sendAspActive(association, [flow.context]);
  return "awaitAck";
}

const whileUp: Transitions<Activation, State, Inputs, "ack"> = { activated: () => "active", down: () => "down" };

/** The state of our ASP in one routing context (RFC 4666 §4.3.4.3 and §4.3.4.4). */
export const activationStates: StateTable<Activation, State, Inputs, "ack"> = {
  down: {
    initial: true,
    supervisedBy: "the T(ack) of our ASP Up",
    to: ["awaitAck", "active"],
    on: { requested: () => "awaitAck", activated: () => "active" },
  },
  awaitAck: { timers: ["ack"], to: ["active", "down"], on: { ...whileUp, ack: ask } },
  active: {
    stable: true,
    to: ["deactivated", "standby", "down"],
    on: { ...whileUp, activated: ignore, deactivated: () => "deactivated", displaced: () => "standby" },
  },
  deactivated: { timers: ["ack"], to: ["awaitAck", "active", "down"], on: { ...whileUp, ack: ask } },
  // Another ASP has taken the traffic. If we sent ASP Active unprompted, the two would take turns for ever.
  standby: { stable: true, to: ["awaitAck", "active", "down"], on: { ...whileUp, needed: ask } },
};

export class Activation extends Machine<State, Inputs, "ack"> {
  /** The error code with which the peer refused ASP Active. */
  refusal: number | undefined;
  /** DATA that has overtaken ASP Active Ack on another SCTP stream (§4.3.4.3). */
  private early: Transfer[] = [];

  constructor(
    readonly association: Association,
    readonly flow: Flow,
  ) {
    super(association.runtime, activationStates, "down");
  }

  get downCause(): string | undefined {
    if (this.state === "active") return undefined;
    if (this.state === "deactivated") return "the peer has made our ASP inactive";
    if (this.state === "standby") return "the peer has given the traffic to another ASP";
    return this.refusal
      ? `the peer refused ASP Active: ${errorName(this.refusal)}`
      : "the peer has not acknowledged ASP Active";
  }

  describe(): LogFields {
    return { ...this.association.describe(), routingContext: this.flow.context, state: this.state };
  }

  /** Returns whether the message is kept for the acknowledgement that is on its way. */
  keepEarly(message: Transfer): boolean {
    if (this.state !== "awaitAck" || this.early.length >= MAX_EARLY) return false;
    this.early.push({ ...message, data: Buffer.from(message.data) });
    return true;
  }

  protected override entered(): void {
    const { association, flow, runtime } = this;
    const early = this.early.splice(0);
    if (this.state !== "awaitAck") this.refusal = undefined;
    if (association.abandoned) return;
    if (this.state === "active") {
      flow.server?.handle("aspActive", flow);
      // The user parts must first learn that they can reply.
      association.link.changed(association);
      for (const message of early) runtime.executor.run(() => association.link.data(message, flow));
      return;
    }
    flow.server?.handle("aspInactive", association);
    if (early.length > 0) runtime.monitor.dropped("m3ua", "asp-inactive", this, undefined, early.length);
  }

  protected duration(): Milliseconds {
    return this.association.link.settings.timers.ack;
  }

  protected unexpected(): undefined {
    return undefined;
  }

  protected recover(): undefined {
    return undefined;
  }
}
