/** Keeps a call's mobile on a channel, wherever it goes: functional unit 3 of Q.1005. Its states are in radio-states.ts. */
import type { Failure } from "../../../mappings/events.js";
import { Machine } from "../../common/fsm/machine.js";
import type { SpeechPath } from "../../contracts/leg.js";
import type { CallControl, HandoverCause, HandoverRefusal, HandoverRequest } from "../../contracts/msc.js";
import type { LogFields, Milliseconds } from "../../contracts/runtime.js";
import type { Tracer } from "../../contracts/trace.js";
import { type Cell, Rank } from "./cell.js";
import { LocalPath, type PathOwner } from "./local-path.js";
import type { Measurement } from "./measurement.js";
import type { Attempt, Path, PathEventName, PathEventPayload, Report } from "./path.js";
import { type RadioInputs, type RadioState, type RadioTimer, radioStates } from "./radio-states.js";
import type { MobileTrunk } from "./trunk.js";

export type Traveller = Omit<HandoverRequest, "cause" | "from" | "to">;

export type RadioNews =
  | { readonly type: "assigned" | "moved" | "malicious" }
  | { readonly type: "handed-over"; readonly to: Cell | undefined; readonly cause: HandoverCause }
  /** The mobile could not be given a channel, but it can still be told so. */
  | { readonly type: "no-channel" | "lost"; readonly reason: Failure }
  | { readonly type: "uplink"; readonly message: CallControl };

/** The call's leg at MSC-A, or the mobile's stay at MSC-B. */
export interface RadioUser extends Tracer {
  readonly role: "A" | "B";
  readonly callId: number | undefined;
  readonly traveller: Traveller;
  describe(): LogFields;
  heardFromRadio(news: RadioNews): void;
  /** Starts a handover to another centre. */
  reach(msc: string, request: HandoverRequest, report: Report): Attempt;
}

export class Radio extends Machine<RadioState, RadioInputs, RadioTimer> implements PathOwner {
  /** Undefined once the mobile has left it, though it has not yet arrived. */
  current: Path | undefined;
  attempt: Attempt | undefined;
  measurement: Measurement | undefined;
  /** The cells that are yet to be tried. */
  candidates: string[] = [];
  cause: HandoverCause = "quality";
  /** What the mobile would miss while it changes channel. */
  readonly heldBack: CallControl[] = [];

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
  get local(): LocalPath | undefined {
    return this.current instanceof LocalPath ? this.current : undefined;
  }

  get onChannel(): boolean {
    return (
      this.state === "steady" || this.state === "measuring" || this.state === "preparing" || this.state === "executing"
    );
  }

  get speech(): SpeechPath | undefined {
    return this.onChannel ? (this.current ?? this.attempt?.path)?.speech : undefined;
  }

  /** News from the old path and from the new are different inputs. */
  readonly report: Report = (path: Path, name: PathEventName, news: PathEventPayload) =>
    this.runtime.executor.run(() => {
      if (path === this.current) this.handle(name, news);
      else if (path === this.attempt?.path) this.handle(`new:${name}`, news);
    });

  describe(): LogFields {
    return { ...this.user.describe(), radio: this.state };
  }

  tell(message: CallControl): void {
    if (this.state === "executing") this.heldBack.push(message);
    else this.current?.tell(message);
  }

  /** Gives up every path. While the mobile is changing channel, both are told the cause. */
  close(release?: CallControl): void {
    if (release) this.current?.tell(release);
    if (release && this.state === "executing") this.attempt?.path.tell(release);
    this.handle("close", undefined);
  }

  /** Starts on the way to `name`, or says why there is none. Only the last candidate is worth queuing for. */
  approach(name: string, mayQueue: boolean): Attempt | HandoverRefusal {
    const { trunk, user, cause } = this;
    const own = trunk.cellsByName.get(name);
    const foreign = trunk.foreignCell(name);
    if (own) return this.claimIn(own, mayQueue);
    if (!foreign) return "unknown-cell";
    const from = this.local?.cell.settings.identity;
    return user.reach(foreign.msc, { ...user.traveller, cause, from, to: foreign.identity }, this.report);
  }

  /** Claims a channel in one of our own cells. */
  claimIn(cell: Cell, mayQueue: boolean): Attempt {
    const { user, cause } = this;
    const { imsi, speech, emergency } = user.traveller;
    const path = new LocalPath(this.trunk, cell, this);
    path.claim(emergency ? Rank.emergency : Rank.handover, { type: "handover-request", imsi, speech }, mayQueue);
    if (user.role === "B") return { path, cause, procedure: "internal-handover", preparing: "T201", executing: "T202" };
    if (this.local) return { path, cause, procedure: "internal-handover", preparing: "T101", executing: "T102" };
    return { path, cause, procedure: "subsequent-handover", preparing: "T101", executing: "T104" };
  }

  abandon(): void {
    const { attempt } = this;
    this.attempt = undefined;
    attempt?.path.close();
    if (attempt?.procedure) this.trunk.msc.count(attempt.procedure, "failed");
  }

  end(): RadioState {
    this.measurement?.finish();
    this.abandon();
    this.current?.close();
    this.current = undefined;
    return "closed";
  }

  lose(reason: Failure): RadioState {
    this.user.heardFromRadio({ type: "lost", reason });
    return "lost";
  }

  protected duration(timer: RadioTimer): Milliseconds | undefined {
    const { timers } = this.trunk.context.settings;
    if (timer === "measuring") return timers[this.user.role === "A" ? "T100" : "T200"];
    return timers[timer === "preparing" || timer === "executing" ? (this.attempt as Attempt)[timer] : timer];
  }

  /** Radio messages cross one another as a matter of course. */
  protected unexpected(input: string): undefined {
    const { monitor } = this.runtime;
    if (monitor.debugging) monitor.log("debug", `${input} has no effect`, this);
    return undefined;
  }

  protected recover(): RadioState {
    return this.lose("internal-error");
  }
}
