/**
 * Assigns a traffic channel to a call and hands the call over: functional unit 3 of Q.1005. Its states are in
 * radio-states.ts.
 */

import { Machine } from "../../../adapters/common/fsm/machine.js";
import type { SpeechPath } from "../../../adapters/contracts/leg.js";
import type { CallControl, HandoverCause, HandoverRefusal, HandoverRequest } from "../../../adapters/contracts/msc.js";
import type { Measurement } from "../../../adapters/contracts/ran.js";
import type { LogFields, Milliseconds } from "../../../adapters/contracts/runtime.js";
import type { Tracer } from "../../../adapters/contracts/trace.js";
import type { Failure } from "../../../mappings/events.js";
import type { Cell } from "./cell.js";
import { LocalPath, type PathOwner } from "./local-path.js";
import type {
  HandoverAttempt,
  HandoverParameters,
  PathEventName,
  PathEventPayload,
  PathListener,
  RadioPath,
} from "./path.js";
import { type RadioInputs, type RadioState, type RadioTimer, radioStates } from "./radio-states.js";
import type { MobileTrunk } from "./trunk.js";

export type RadioEvent =
  | { readonly type: "assigned" | "call-confirmed" | "moved" | "malicious" }
  | { readonly type: "handed-over"; readonly to: Cell | undefined; readonly cause: HandoverCause }
  /** After `no-channel` the MS still has its signalling connection. After `lost` it cannot be reached. */
  | { readonly type: "no-channel" | "lost"; readonly reason: Failure }
  | { readonly type: "uplink"; readonly message: CallControl };

/** The leg that owns the radio, at MSC-A or at MSC-B. */
export interface RadioUser extends Tracer {
  readonly role: "A" | "B";
  readonly callId: number | undefined;
  readonly handoverParameters: HandoverParameters;
  describe(): LogFields;
  onRadioEvent(event: RadioEvent): void;
  /** Starts a handover to a cell of another MSC. */
  startInterMscHandover(msc: string, request: HandoverRequest, report: PathListener): HandoverAttempt;
}

export class RadioControl extends Machine<RadioState, RadioInputs, RadioTimer> implements PathOwner {
  /** The path that the MS is on. Undefined once the MS has left it, until the MS arrives on the target path. */
  servingPath: RadioPath | undefined;
  attempt: HandoverAttempt | undefined;
  measurement: Measurement | undefined;
  /** The target cells that have yet to be tried. */
  candidateCells: string[] = [];
  cause: HandoverCause = "quality";
  /** Call control messages that are held back while the MS changes channel, since it would miss them. */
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

  /** The serving path, if it is in a cell of this MSC. */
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

  /** Turns an event of the serving path or of the target path into an input. Events of other paths are stale. */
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

  /** Releases every path. While the MS is changing channel, the release is sent on both the old and the new path. */
  close(release?: CallControl): void {
    if (release) this.servingPath?.sendCallControl(release);
    if (release && this.state === "executing") this.attempt?.path.sendCallControl(release);
    this.handle("close", undefined);
  }

  /** Starts a handover to the cell `name`, or returns why it cannot. Only the last candidate is worth queuing for. */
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

  /** Starts a handover to a cell of this MSC, by requesting a channel there. */
  attemptInOwnCell(cell: Cell, mayQueue: boolean): HandoverAttempt | HandoverRefusal {
    const { user, cause } = this;
    const path = LocalPath.towards(cell, this);
    if (!path) return "unknown-cell";
    path.requestHandoverChannel(user.handoverParameters, mayQueue);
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

  /** Radio messages often cross one another, so an unexpected one is only logged for debugging. */
  protected unexpected(input: string): undefined {
    const { monitor } = this.runtime;
    if (monitor.debugging) monitor.log("debug", `${input} has no effect`, this);
    return undefined;
  }

  protected recover(): RadioState {
    return this.reportLoss("internal-error");
  }
}
