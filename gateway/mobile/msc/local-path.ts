/** A radio path in a cell of this MSC: the connection with the MS, and the traffic channel that it holds or awaits. */
import { releaseBearer } from "../../../adapters/common/circuit/release-bearer.js";
import { type Bearer, nullBearer } from "../../../adapters/contracts/bearer.js";
import type { SpeechPath } from "../../../adapters/contracts/leg.js";
import type { CallControl, HandoverRefusal } from "../../../adapters/contracts/msc.js";
import type { LogFields } from "../../../adapters/contracts/runtime.js";
import type { Tracer, Wire } from "../../../adapters/contracts/trace.js";
import type { Cell, ChannelRequester } from "../../../adapters/gsm/radio-link/cell.js";
import type { Connection, ConnectionUser } from "../../../adapters/gsm/radio-link/connection.js";
import type { FromBss } from "../../../adapters/gsm/radio-link/messages.js";
import type { PathEvents, PathListener, RadioPath } from "./path.js";
import type { MobileTrunk } from "./trunk.js";

const NO_CHANNEL = -1;
/** The cause location "user" (Q.850 §2.2.3). */
const LOCATION_USER = 0;

/** The message that gives the BSS the channel: an assignment, or a handover request (HB-INDICATION in Q.1005). */
type ChannelCommand = { readonly type: "assignment" | "handover-request" } & Readonly<Record<string, unknown>>;

export interface PathOwner {
  readonly tracer: Tracer;
  readonly callId: number | undefined;
  readonly state: string;
  readonly report: PathListener;
}

export class LocalPath implements RadioPath, SpeechPath, ChannelRequester, ConnectionUser {
  circuit = NO_CHANNEL;
  bearer: Bearer = nullBearer;
  rank = 0;
  /** The BSS knows this connection's reference, so it must be told of the release. */
  private knownToBss: boolean;
  private channelCommand: ChannelCommand | undefined;
  private closed = false;

  constructor(
    readonly trunk: MobileTrunk,
    readonly cell: Cell,
    public owner: PathOwner,
    readonly connection: Connection = cell.access.open(),
    knownToBss = false,
  ) {
    this.knownToBss = knownToBss;
    connection.user = this;
  }

  get tracer(): Tracer {
    return this.owner.tracer;
  }

  get wire(): Wire {
    return this.cell.wire;
  }

  get speech(): SpeechPath | undefined {
    return this.circuit === NO_CHANNEL ? undefined : this;
  }

  /** The channel or its cell is blocked, so the call should be handed over (Q.1002 5.3.4). */
  get mustVacate(): boolean {
    return this.cell.blocked || this.cell.blockedChannels.has(this.circuit);
  }

  requestChannel(rank: number, channelCommand: ChannelCommand, mayQueue: boolean): void {
    this.rank = rank;
    this.channelCommand = channelCommand;
    const outcome = this.cell.requestChannel(this, mayQueue);
    if (outcome === "queued") this.report("queued", undefined);
    else if (outcome === "denied") this.denied();
  }

  granted(channel: number): void {
    const { trunk, cell, connection } = this;
    this.circuit = channel;
    this.bearer = trunk.context.bearers(trunk.name, channel, () => undefined);
    this.knownToBss = true;
    connection.send({ ...(this.channelCommand as ChannelCommand), cell: cell.name, channel });
    this.report("granted", undefined);
  }

  denied(): void {
    this.report("refused", "no-channel");
  }

  blocked(): void {
    this.report("blocked", undefined);
  }

  reset(): void {
    this.report("lost", "circuit-reset");
  }

  sendCallControl(message: CallControl): void {
    if (message.type !== "release") this.connection.send(message);
    else if (this.knownToBss) this.connection.close({ type: message.type, cause: message.cause });
  }

  sendHandoverCommand(command: Buffer): void {
    this.connection.send({ type: "handover-command", command: command.toString("hex") });
  }

  rejectHandover(why: HandoverRefusal): void {
    this.connection.send({ type: "handover-reject", why });
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    this.connection.close(this.knownToBss ? { type: "channel-release" } : undefined);
    this.releaseChannel();
  }

  /** Frees the traffic channel, or leaves the queue for one. */
  releaseChannel(): void {
    const { bearer, circuit } = this;
    this.circuit = NO_CHANNEL;
    this.bearer = nullBearer;
    const subject = { describe: (): LogFields => ({ call: this.owner.callId, trunk: this.trunk.name, circuit }) };
    releaseBearer(bearer, this.trunk.context.runtime.monitor, subject);
    this.cell.releaseChannel(this, circuit);
  }

  receive(message: FromBss): undefined {
    switch (message.type) {
      case "alerting":
      case "connect":
        return this.report("uplink", { type: message.type });
      case "release":
        return this.report("uplink", { type: "release", cause: message.cause, location: LOCATION_USER });
      case "radio-failure":
        return this.report("lost", "radio-failure");
      case "malicious-call":
        return this.report("malicious", undefined);
      case "assignment-complete":
        return this.report("assigned", undefined);
      case "assignment-failure":
        return this.report("refused", "failed");
      case "handover-required":
        return this.report("required", message.cells);
      case "handover-ack":
        return this.report("ready", Buffer.from(message.command, "hex"));
      case "handover-confirm":
        return this.report("confirmed", undefined);
      case "handover-complete":
        return this.report("completed", message.called);
      case "handover-failure":
        return this.report("reverted", undefined);
    }
  }

  private report<Name extends keyof PathEvents>(name: Name, payload: PathEvents[Name]): undefined {
    if (!this.closed) this.owner.report(this, name, payload);
  }
}
