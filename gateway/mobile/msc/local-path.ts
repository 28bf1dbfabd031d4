/** A radio path in a cell of this MSC. It passes the events of its connection to whoever owns the path. */
import type { SpeechPath } from "../../../adapters/contracts/leg.js";
import type { CallControl, HandoverRefusal } from "../../../adapters/contracts/msc.js";
import { QueueRank, type RanConnection, type RanConnectionUser } from "../../../adapters/contracts/ran.js";
import type { Tracer } from "../../../adapters/contracts/trace.js";
import type { Cell } from "./cell.js";
import type { HandoverParameters, PathEvents, PathListener, RadioPath } from "./path.js";
import type { MobileTrunk } from "./trunk.js";

export interface PathOwner {
  readonly trunk: MobileTrunk;
  readonly tracer: Tracer;
  readonly callId: number | undefined;
  readonly state: string;
  readonly report: PathListener;
}

export class LocalPath implements RadioPath, RanConnectionUser {
  private closed = false;

  constructor(
    public cell: Cell,
    public owner: PathOwner,
    readonly connection: RanConnection,
  ) {
    connection.adopt(this);
  }

  /** Opens the target path of a handover. Returns undefined for a cell whose BSC hands calls over by itself. */
  static towards(cell: Cell, owner: PathOwner): LocalPath | undefined {
    const { channels } = cell.radio;
    return channels && new LocalPath(cell, owner, channels.open());
  }

  get tracer(): Tracer {
    return this.owner.tracer;
  }

  get callId(): number | undefined {
    return this.owner.callId;
  }

  get state(): string {
    return this.owner.state;
  }

  get speech(): SpeechPath | undefined {
    return this.connection.speech;
  }

  get mustVacate(): boolean {
    return this.connection.handover?.mustVacate ?? false;
  }

  requestHandoverChannel({ imsi, speech, emergency }: HandoverParameters, mayQueue: boolean): void {
    const rank = emergency ? QueueRank.emergency : QueueRank.handover;
    this.connection.assign({ rank, speech, mayQueue, handover: { imsi } });
  }

  sendCallControl(message: CallControl): void {
    this.connection.send(message);
  }

  sendHandoverCommand(command: Buffer): void {
    this.connection.handover?.sendCommand(command);
  }

  rejectHandover(why: HandoverRefusal): void {
    this.connection.handover?.reject(why);
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    this.connection.close();
  }

  report<Name extends keyof PathEvents>(name: Name, payload: PathEvents[Name]): void {
    if (this.closed) return;
    if (name === "movedWithin") this.cell = this.owner.trunk.cellsByName.get(this.connection.cell) ?? this.cell;
    this.owner.report(this, name, payload);
  }
}
