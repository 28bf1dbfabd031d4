/** One ship's call on one satellite channel. The state table is in states.ts. */
import type { CallEvent, Failure, Release } from "../../mappings/events.js";
import { Machine } from "../common/fsm/machine.js";
import { type Bearer, nullBearer } from "../contracts/bearer.js";
import type { CallPort, Leg } from "../contracts/leg.js";
import type { LogFields, Milliseconds } from "../contracts/runtime.js";
import type { Service } from "./mapping.js";
import type { Priority, ToStation } from "./messages.js";
import { type ShipInputs, type ShipState, type ShipTimer, shipStates } from "./states.js";
import type { ShipTrunk } from "./trunk.js";

export interface ShipCall {
  /** The call's name on the link. */
  readonly reference: string;
  readonly ses: string;
  readonly priority: Priority;
  readonly service: Service;
}

/** The leg of a ship that is refused access has no channel. */
export const NO_CHANNEL = -1;

export class ShipLeg extends Machine<ShipState, ShipInputs, ShipTimer> implements Leg {
  readonly call: CallPort;
  readonly bearer: Bearer;

  constructor(
    readonly trunk: ShipTrunk,
    readonly ship: ShipCall,
    readonly circuit: number,
    call?: CallPort,
  ) {
    super(trunk.context.runtime, shipStates, "new");
    this.bearer = circuit === NO_CHANNEL ? nullBearer : trunk.context.bearers(trunk.name, circuit, () => undefined);
    this.call = call ?? trunk.context.switch.open(this);
  }

  get outgoing(): boolean {
    return this.call.caller !== this;
  }

  describe(): LogFields {
    const { call, trunk, circuit, ship, state } = this;
    return { call: call.id, trunk: trunk.name, circuit, ses: ship.ses, state };
  }

  send(event: CallEvent): void {
    this.handle(event.kind, event as never);
  }

  emit(event: CallEvent): void {
    this.call.receive(this, event);
  }

  tell(message: ToStation): void {
    const { type, ...fields } = message;
    const line = { type, call: this.ship.reference, ...fields };
    this.note(true, line);
    this.trunk.link.send(line);
  }

  note(sent: boolean, message: object): void {
    this.call.traced(this.trunk.wire, this.circuit, sent, JSON.stringify(message));
  }

  /** We end the call. */
  clear(release: Release): ShipState {
    const { mapping } = this.trunk.context;
    const { cause, reason, origin } = release;
    const input = { direction: this.outgoing ? "forward" : "backward", answered: this.state === "answered" } as const;
    const { message } = mapping["send-release"].lookup({ ...input, cause, reason, origin }, this.call);
    if (message === "channel-release") this.tell({ type: message });
    else this.tell({ type: message, ...mapping["send-result"].lookup(release, this.call) });
    return "ended";
  }

  /** We end the call, and tell it why. */
  fail(reason: Failure): ShipState {
    const release = this.trunk.context.switch.failure(reason, this.call);
    this.emit(release);
    return this.clear(release);
  }

  /** The ship's side has ended the call. */
  ended(message: "channel-release" | "call-failure" | "link-lost", code = ""): ShipState {
    const direction = this.outgoing ? "backward" : "forward";
    const input = { message, code, direction, answered: this.state === "answered" } as const;
    const row = this.trunk.context.mapping["receive-release"].lookup(input, this.call);
    this.emit({ kind: "release", ...row, origin: "remote" });
    return "ended";
  }

  protected duration(timer: ShipTimer): Milliseconds {
    const { settings, timers } = this.trunk.context;
    return timer === "address" ? settings.timers.address : (settings.timers.carrier ?? timers.carrier);
  }

  /** The names of the station's messages are in capitals. An event that a ship has no signal for is dropped. */
  protected unexpected(input: string): undefined {
    if (input === input.toUpperCase()) this.runtime.monitor.unexpected(this.trunk.system, input.toLowerCase(), this);
    return undefined;
  }

  protected recover(): ShipState {
    this.emit(this.trunk.context.switch.failure("internal-error", this.call));
    this.tell({ type: "channel-release" });
    return "ended";
  }

  protected override entered(): void {
    if (this.state !== "ended") return;
    this.bearer.command({ kind: "release" });
    this.trunk.remove(this);
    this.call.freed(this);
  }
}
