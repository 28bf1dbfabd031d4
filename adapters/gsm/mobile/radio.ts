/** Keeps a call's mobile on a channel, wherever it goes: functional unit 3 of Q.1005. Its states are in radio-states.ts. */
import type { Failure } from "../../../mappings/events.js";
import { Machine } from "../../common/fsm/machine.js";
import type { SpeechPath } from "../../contracts/leg.js";
import type { CallControl, HandoverCause, HandoverRefusal, HandoverRequest } from "../../contracts/msc.js";
import type { LogFields, Milliseconds } from "../../contracts/runtime.js";
import type { Tracer } from "../../contracts/trace.js";
import { type Cell, QueueRank } from "./cell.js";
import { LocalPath, type PathOwner } from "./local-path.js";
import type { Measurement } from "./measurement.js";
import type { HandoverAttempt, PathEventName, PathEventPayload, PathListener, RadioPath } from "./path.js";
import { type RadioInputs, type RadioState, type RadioTimer, radioStates } from "./radio-states.js";
import type { MobileTrunk } from "./trunk.js";

export type HandoverParameters = Omit<HandoverRequest, "cause" | "from" | "to">;

export type RadioEvent =
  | { readonly type: "assigned" | "moved" | "malicious" }
  | { readonly type: "handed-over"; readonly to: Cell | undefined; readonly cause: HandoverCause }
  /** The mobile could not be given a channel, but it can still be told so. */
  | { readonly type: "no-channel" | "lost"; readonly reason: Failure }
  | { readonly type: "uplink"; readonly message: CallControl };

/** The call's leg at MSC-A, or the mobile's stay at MSC-B. */
export interface RadioUser extends Tracer {
  readonly role: "A" | "B";
  readonly callId: number | undefined;
  readonly handoverParameters: HandoverParameters;
  describe(): LogFields;
  onRadioEvent(event: RadioEvent): void;
  /** Starts a handover to another centre. */
  startInterMscHandover(msc: string, request: HandoverRequest, report: PathListener): HandoverAttempt;
}

export class RadioControl extends Machine<RadioState, RadioInputs, RadioTimer> implements PathOwner {
  /** Undefined once the mobile has left it, though it has not yet arrived. */
  servingPath: RadioPath | undefined;
  attempt: HandoverAttempt | undefined;
  measurement: Measurement | undefined;
  /** The cells that are yet to be tried. */
  candidateCells: string[] = [];
  cause: HandoverCause = "quality";
  /** What the mobile would miss while it changes channel. */
  readonly queuedDownlink: CallControl[] = [];

  constructor(
    readonly trunk: MobileTrunk,
    readonly user: RadioUser,
  ) {
    super(trunk.context.runtime, radioStates, "signalling");
  }

  get tracer(): Tracer {
    return this.user;
  }

  get callId(): number | undefined {
    return this.user.callId;
  }

  /** The mobile's connection, while that is in one of our cells. */
  get localPath(): LocalPath | undefined {
    return this.servingPath instanceof LocalPath ? this.servingPath : undefined;
  }

  get onChannel(): boolean {
    return (
      this.state === "steady" || this.state === "measuring" || this.state === "preparing" || this.state === "executing"
    );
  }

  get speech(): SpeechPath | undefined {
    return this.onChannel ? (this.servingPath ?? this.attempt?.path)?.speech : undefined;
  }

  /** News from the old path and from the new are different inputs. */
  readonly report: PathListener = (path: RadioPath, name: PathEventName, payload: PathEventPayload) =>
    this.runtime.executor.run(() => {
      if (path === this.servingPath) this.handle(name, payload);
      else if (path === this.attempt?.path) this.handle(`new:${name}`, payload);
    });

  describe(): LogFields {
    return { ...this.user.describe(), radio: this.state };
  }

  sendCallControl(message: CallControl): void {
    if (this.state === "executing") this.queuedDownlink.push(message);
    else this.servingPath?.sendCallControl(message);
  }

  /** Gives up every path. While the mobile is changing channel, both are told the cause. */
  close(release?: CallControl): void {
    if (release) this.servingPath?.sendCallControl(release);
    if (release && this.state === "executing") this.attempt?.path.sendCallControl(release);
    this.handle("close", undefined);
  }

  /** Starts on the way to `name`, or says why there is none. Only the last candidate is worth queuing for. */
  attemptHandoverTo(name: string, mayQueue: boolean): HandoverAttempt | HandoverRefusal {
    const { trunk, user, cause } = this;
    const own = trunk.cellsByName.get(name);
    const peer = trunk.peerCell(name);
    if (own) return this.attemptInOwnCell(own, mayQueue);
    if (!peer) return "unknown-cell";
    const from = this.localPath?.cell.settings.identity;
    return user.startInterMscHandover(
      peer.msc,
      { ...user.handoverParameters, cause, from, to: peer.identity },
      this.report,
    );
  }

  /** Claims a channel in one of our own cells. */
  attemptInOwnCell(cell: Cell, mayQueue: boolean): HandoverAttempt {
    const { user, cause } = this;
    const { imsi, speech, emergency } = user.handoverParameters;
    const path = new LocalPath(this.trunk, cell, this);
    path.requestChannel(
      emergency ? QueueRank.emergency : QueueRank.handover,
      { type: "handover-request", imsi, speech },
      mayQueue,
    );
    if (user.role === "B") return { path, cause, procedure: "internal-handover", preparing: "T201", executing: "T202" };
    if (this.localPath) return { path, cause, procedure: "internal-handover", preparing: "T101", executing: "T102" };
    return { path, cause, procedure: "subsequent-handover", preparing: "T101", executing: "T104" };
  }

  abandonAttempt(): void {
    const { attempt } = this;
    this.attempt = undefined;
    attempt?.path.close();
    if (attempt?.procedure) this.trunk.msc.count(attempt.procedure, "failed");
  }

  closePaths(): RadioState {
    this.measurement?.finish();
    this.abandonAttempt();
    this.servingPath?.close();
    this.servingPath = undefined;
    return "closed";
  }

  reportLoss(reason: Failure): RadioState {
    this.user.onRadioEvent({ type: "lost", reason });
    return "lost";
  }

  protected duration(timer: RadioTimer): Milliseconds | undefined {
    const { timers } = this.trunk.context.settings;
    if (timer === "measuring") return timers[this.user.role === "A" ? "T100" : "T200"];
    return timers[timer === "preparing" || timer === "executing" ? (this.attempt as HandoverAttempt)[timer] : timer];
  }

  /** Radio messages cross one another as a matter of course. */
  protected unexpected(input: string): undefined {
    const { monitor } = this.runtime;
    if (monitor.debugging) monitor.log("debug", `${input} has no effect`, this);
    return undefined;
  }

  protected recover(): RadioState {
    return this.reportLoss("internal-error");
  }
}
