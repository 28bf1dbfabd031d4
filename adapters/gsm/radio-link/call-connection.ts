/** A call's connection on our own link, and the traffic channel that it holds or awaits. */
import { releaseBearer } from "../../common/circuit/release-bearer.js";
import { type Bearer, nullBearer } from "../../contracts/bearer.js";
import type { SpeechPath } from "../../contracts/leg.js";
import type { HandoverRefusal } from "../../contracts/msc.js";
import type {
  ChannelRequest,
  Downlink,
  HandoverControl,
  Measurement,
  RanConnection,
  RanConnectionUser,
  RanEvents,
} from "../../contracts/ran.js";
import type { LogFields, Milliseconds } from "../../contracts/runtime.js";
import type { Tracer, Wire } from "../../contracts/trace.js";
import type { ChannelRequester, RadioCell } from "./cell.js";
import type { Connection, ConnectionUser } from "./connection.js";
import { NeighbourMeasurement } from "./measurement.js";
import type { FromBss } from "./messages.js";

const NO_CHANNEL = -1;
/** The cause location "user" (Q.850 §2.2.3). */
const LOCATION_USER = 0;

export class CallConnection implements RanConnection, HandoverControl, SpeechPath, ChannelRequester, ConnectionUser {
  readonly confirmsCalls = false;
  readonly trunk: { readonly name: string };
  circuit = NO_CHANNEL;
  bearer: Bearer = nullBearer;
  user!: RanConnectionUser;
  private request!: ChannelRequest;
  /** The BSS knows this connection's reference, so it must be told of the release. */
  private knownToBss: boolean;

  /** `firstMessage` is the MS's setup or page response. The target of a handover has none. */
  constructor(
    readonly radioCell: RadioCell,
    readonly connection: Connection,
    private readonly firstMessage?: FromBss,
  ) {
    this.trunk = radioCell.links.wire;
    this.knownToBss = firstMessage !== undefined;
  }

  get open(): boolean {
    return this.connection.open;
  }

  get cell(): string {
    return this.radioCell.name;
  }

  get channel(): number | undefined {
    return this.speech?.circuit;
  }

  get speech(): SpeechPath | undefined {
    return this.circuit === NO_CHANNEL ? undefined : this;
  }

  get handover(): HandoverControl {
    return this;
  }

  get mustVacate(): boolean {
    return this.radioCell.blocked || this.radioCell.blockedChannels.has(this.circuit);
  }

  get rank(): number {
    return this.request.rank;
  }

  get tracer(): Tracer {
    return this.user.tracer;
  }

  get wire(): Wire {
    return this.radioCell.wire;
  }

  adopt(user: RanConnectionUser): void {
    this.user = user;
    this.connection.user = this;
    if (this.firstMessage) this.connection.trace(false, this.firstMessage);
  }

  challenge(rand: Buffer, autn: Buffer | undefined, timeout: Milliseconds): Promise<Buffer | undefined> {
    return this.connection.challenge(rand, autn, timeout);
  }

  send(message: Downlink): void {
    if (message.type !== "release") this.connection.send(lineOf(message));
    else if (this.knownToBss) this.connection.close({ type: message.type, cause: message.cause });
  }

  assign(request: ChannelRequest): void {
    this.request = request;
    const outcome = this.radioCell.requestChannel(this, request.mayQueue);
    if (outcome === "queued") this.report("queued", undefined);
    else if (outcome === "denied") this.denied();
  }

  granted(channel: number): void {
    const { handover, speech } = this.request;
    const command = handover ? { type: "handover-request", imsi: handover.imsi } : { type: "assignment" };
    this.circuit = channel;
    this.bearer = this.radioCell.links.context.bearers(this.trunk.name, channel, () => undefined);
    this.knownToBss = true;
    this.connection.send({ ...command, speech, cell: this.cell, channel });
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

  measure(neighbours: readonly string[], onComplete: () => void): Measurement {
    return new NeighbourMeasurement(this, neighbours, onComplete);
  }

  sendCommand(command: Buffer): void {
    this.connection.send({ type: "handover-command", command: command.toString("hex") });
  }

  reject(why: HandoverRefusal): void {
    this.connection.send({ type: "handover-reject", why });
  }

  releaseChannel(): void {
    const { bearer, circuit } = this;
    this.circuit = NO_CHANNEL;
    this.bearer = nullBearer;
    const subject = { describe: (): LogFields => ({ call: this.user.callId, trunk: this.trunk.name, circuit }) };
    releaseBearer(bearer, this.connection.access.runtime.monitor, subject);
    this.radioCell.releaseChannel(this, circuit);
  }

  close(): void {
    this.connection.close(this.knownToBss ? { type: "channel-release" } : undefined);
    this.releaseChannel();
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

  private report<Name extends keyof RanEvents>(name: Name, payload: RanEvents[Name]): undefined {
    this.user.report(name, payload);
  }
}

/** The link's message for what the MSC tells the MS. */
function lineOf(message: Downlink): { readonly type: string; readonly [field: string]: unknown } {
  const { type } = message;
  switch (type) {
    // A call is a location update too (Q.1002 2.1.2), so the MS is sent the outcome as for any other update.
    case "access-result": {
      const { outcome, vlrRecord, checkServices } = message.result;
      return { type: "location-result", outcome, area: vlrRecord?.area, tmsi: vlrRecord?.tmsi, checkServices };
    }
    case "setup":
      return { type, service: message.service, called: message.called, calling: message.calling };
    case "queued":
      return { type, wait: message.wait / 1000 };
    case "duration-limit":
      return { type, seconds: message.limit / 1000 };
    default:
      return { type };
  }
}
