/** One ship's call on one satellite channel. The state table is in states.ts. */
import type { CallEvent, EventOf, Failure, Release } from "../../mappings/events.js";
import { releaseBearer } from "../common/circuit/release-bearer.js";
import { Machine, type StateTable } from "../common/fsm/machine.js";
import type { CallPort, Leg, SpeechPath, Trunk } from "../contracts/leg.js";
import type { LogFields, Milliseconds } from "../contracts/runtime.js";
import type { TrunkContext } from "../contracts/system.js";
import { NO_CIRCUIT, type Wire } from "../contracts/trace.js";
import type { LineLink } from "../transport/line-link/link.js";
import type { inmarsatSchema, Service } from "./mapping.js";
import type { InCallMessageType, Priority, ToStation } from "./messages.js";
import type { InmarsatSettings } from "./settings.js";

export type ShipState =
  | "new"
  | "assigned"
  | "awaitAddress"
  | "awaitCarrier"
  | "proceeding"
  | "throughConnected"
  | "announced"
  | "ringing"
  | "answered"
  | "ended";
export type ShipTimer = "carrier" | "address";

export type ShipInputs = { [Kind in CallEvent["kind"]]: EventOf<Kind> } & {
  // The station's messages.
  "service-address": string;
  "carrier-identifier": undefined;
  connect: undefined;
  "call-failure": string;
  "channel-release": undefined;
  // The trunk's commands.
  assign: undefined;
  announce: { terminal: string };
  abort: Failure;
  linkLost: undefined;
};

/** The inputs that come from the station. One that the state does not list is logged and counted. */
const stationMessages: Readonly<Record<InCallMessageType, true>> = {
  "service-address": true,
  "carrier-identifier": true,
  connect: true,
  "call-failure": true,
  "channel-release": true,
};

export type ShipTrunkContext = TrunkContext<InmarsatSettings, typeof inmarsatSchema>;

/** What a leg needs from its trunk. */
export interface ShipLegTrunk extends Trunk {
  readonly context: ShipTrunkContext;
  readonly link: LineLink;
  readonly wire: Wire;
  /** The international number of a ship earth station (SES), if it is in the register. */
  numberOf(ses: string): string | undefined;
  removeLeg(leg: ShipLeg): void;
}

export interface ShipCall {
  /** Identifies the call in every message on the link. */
  readonly reference: string;
  /** The ship earth station's identity. */
  readonly ses: string;
  readonly priority: Priority;
  readonly service: Service;
}

export class ShipLeg extends Machine<ShipState, ShipInputs, ShipTimer> implements Leg {
  readonly call: CallPort;
  readonly path: SpeechPath | undefined;

  constructor(
    readonly trunk: ShipLegTrunk,
    table: StateTable<ShipLeg, ShipState, ShipInputs, ShipTimer>,
    readonly ship: ShipCall,
    /** The leg of a ship that is refused access has no channel. */
    readonly circuit: number | undefined,
    call?: CallPort,
  ) {
    super(trunk.context.runtime, table, "new");
    if (circuit !== undefined)
      this.path = { trunk, circuit, bearer: trunk.context.bearers(trunk.name, circuit, () => undefined) };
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
    this.dispatch(event);
  }

  emit(event: CallEvent): void {
    this.call.receive(this, event);
  }

  sendToStation(message: ToStation): void {
    const { type, ...fields } = message;
    const line = { type, call: this.ship.reference, ...fields };
    this.trace(true, line);
    this.trunk.link.send(line);
  }

  trace(sent: boolean, message: object): void {
    this.call.traced(this.trunk.wire, this.circuit ?? NO_CIRCUIT, sent, JSON.stringify(message));
  }

  /** Clears towards the ship, with the message that the mapping gives for this release. */
  clear(release: Release): ShipState {
    const { mapping } = this.trunk.context;
    const { cause, reason, origin } = release;
    const input = { direction: this.outgoing ? "forward" : "backward", answered: this.state === "answered" } as const;
    const { message } = mapping["send-release"].lookup({ ...input, cause, reason, origin }, this.call);
    if (message === "channel-release") this.sendToStation({ type: message });
    else this.sendToStation({ type: message, ...mapping["send-result"].lookup(release, this.call) });
    return "ended";
  }

  /** Releases the call and clears towards the ship, for a reason of our own. */
  fail(reason: Failure): ShipState {
    const release = this.trunk.context.switch.failure(reason, this.call);
    this.emit(release);
    return this.clear(release);
  }

  /** Releases the call because the ship or its station has ended it, or the link is lost. */
  releasedByShip(message: "channel-release" | "call-failure" | "link-lost", code = ""): ShipState {
    const direction = this.outgoing ? "backward" : "forward";
    const input = { message, code, direction, answered: this.state === "answered" } as const;
    const row = this.trunk.context.mapping["receive-release"].lookup(input, this.call);
    this.emit({ kind: "release", ...row, origin: message === "link-lost" ? "local" : "remote" });
    return "ended";
  }

  protected duration(timer: ShipTimer): Milliseconds {
    const { settings, timers } = this.trunk.context;
    return timer === "address" ? settings.timers.address : (settings.timers.carrier ?? timers.carrier);
  }

  /** A call event that Inmarsat-B has no message for is dropped silently. */
  protected unexpected(input: string): undefined {
    if (Object.hasOwn(stationMessages, input)) this.runtime.monitor.unexpected(this.trunk.system, input, this);
    return undefined;
  }

  protected recover(): ShipState {
    this.emit(this.trunk.context.switch.failure("internal-error", this.call));
    this.sendToStation({ type: "channel-release" });
    return "ended";
  }

  protected override entered(): void {
    if (this.state !== "ended") return;
    if (this.path) releaseBearer(this.path.bearer, this.runtime.monitor, this);
    this.trunk.removeLeg(this);
    this.call.freed(this);
  }
}
