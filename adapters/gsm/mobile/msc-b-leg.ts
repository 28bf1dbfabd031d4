/** A mobile that another centre's call has brought here: this centre as MSC-B (Q.1005 clause 6). */
import type { CallEvent, Failure, Release } from "../../../mappings/events.js";
import type { CallPort, Leg } from "../../contracts/leg.js";
import type { CallControl, FromMscA, HandoverRequest, MscA, MscAListener } from "../../contracts/msc.js";
import type { Milliseconds } from "../../contracts/runtime.js";
import type { Tracer, Wire } from "../../contracts/trace.js";
import type { LocalPath, PathOwner } from "./local-path.js";
import { type GuestInputs, type GuestState, type GuestTimer, guestStates } from "./msc-b-states.js";
import { Party } from "./party.js";
import type { Attempt, Path, PathEventName, PathEventPayload, Report } from "./path.js";
import { Radio, type RadioNews, type RadioUser } from "./radio.js";
import type { MobileTrunk } from "./trunk.js";

/** Of the messages that come before the call does. */
const MAX_EARLY_MESSAGES = 32;

export class MscBLeg
  extends Party<GuestState, GuestInputs, GuestTimer>
  implements Leg, RadioUser, PathOwner, MscAListener
{
  readonly role = "B";
  readonly radio: Radio;
  /** The circuit from MSC-A, until it is released. */
  call: CallPort | undefined;
  number: string | undefined;
  /** The channel that awaits the mobile. */
  target: LocalPath | undefined;
  mobileIsCaller = true;
  /** MSC-A has not ended the dialogue. */
  talking = true;
  private subsequent: Path | undefined;
  private readonly early: Parameters<Tracer["traced"]>[] = [];

  constructor(
    trunk: MobileTrunk,
    readonly traveller: HandoverRequest,
    readonly anchor: MscA,
  ) {
    super(trunk, guestStates, "new");
    this.radio = new Radio(trunk, this);
    this.imsi = traveller.imsi;
    trunk.parties.add(this);
  }

  get tracer(): Tracer {
    return this;
  }

  override get circuit(): number {
    return this.target?.circuit ?? super.circuit;
  }

  override get path(): Leg["path"] {
    return this.target?.speech ?? this.radio.speech;
  }

  /** Once the mobile has arrived, its radio hears the path. */
  readonly report: Report = (path: Path, name: PathEventName, news: PathEventPayload) =>
    this.runtime.executor.run(() =>
      path === this.target ? this.handle(`new:${name}`, news) : this.radio.report(path, name, news),
    );

  /** 6.2: nothing but its number says that a call is for a handover. */
  joined(call: CallPort): void {
    this.call = call;
    for (const message of this.early.splice(0)) call.traced(...message);
    this.handle("joined", undefined);
  }

  send(event: CallEvent): void {
    if (event.kind === "release" && this.call) this.handle("release", event);
  }

  heard(message: FromMscA): void {
    this.runtime.executor.run(() => {
      const { subsequent, radio } = this;
      if (message.type === "call-control") this.handle("downlink", message.message);
      else if (message.type === "closed") this.handle("closed", undefined);
      else if (subsequent && message.type === "subsequent-accepted") radio.report(subsequent, "ready", message.command);
      else if (subsequent) {
        this.subsequent = undefined;
        radio.report(subsequent, "refused", "no-channel");
      }
    });
  }

  traced(wire: Wire, circuit: number, sent: boolean, message: Buffer | string): void {
    if (this.call) this.call.traced(wire, circuit, sent, message);
    else if (this.early.length < MAX_EARLY_MESSAGES)
      this.early.push([wire, circuit, sent, typeof message === "string" ? message : Buffer.from(message)]);
  }

  heardFromRadio(news: RadioNews): void {
    if (news.type === "moved") this.call?.moved();
    else if (news.type === "malicious") this.malicious = true;
    else if (news.type === "uplink") this.post("uplink", news.message);
    else if (news.type === "lost") this.post("lost", undefined);
    else if (news.type === "handed-over") {
      const identity = news.to?.settings.identity;
      this.handovers++;
      if (identity) this.anchor.movedWithin(identity, news.cause);
    }
  }

  /** 6.3 iii): MSC-A finds the new path. Its end signal says that the mobile has arrived. */
  reach(msc: string, request: HandoverRequest): Attempt {
    const nothing = (): void => undefined;
    const path: Path = {
      ...{ speech: undefined, tell: nothing, command: nothing, reject: nothing },
      close: () => {
        if (this.subsequent === path) this.anchor.reverted();
        this.subsequent = undefined;
      },
    };
    this.subsequent = path;
    this.anchor.requestSubsequent(msc, request);
    return { path, cause: request.cause, preparing: "T211", executing: "clearing" };
  }

  /** Gives up the radio path, and the number if no call has come for it. */
  leaveRadio(release?: CallControl): void {
    if (this.target) this.trunk.msc.count("incoming-handover", "failed");
    if (release) this.target?.tell(release);
    this.target?.close();
    this.target = undefined;
    this.subsequent = undefined;
    this.radio.close(release);
    if (this.number) this.trunk.awaited.delete(this.number);
  }

  /** The circuit is gone, at MSC-A's word or with `reason` at ours. */
  leaveCall(reason?: Failure): void {
    const { call } = this;
    const release: Release | undefined = reason && call && this.failure(reason);
    this.call = undefined;
    if (release) call?.receive(this, release);
    call?.freed(this);
  }

  protected duration(timer: GuestTimer): Milliseconds {
    return this.trunk.context.settings.timers[timer];
  }

  protected recover(): GuestState {
    return "ended";
  }

  protected override entered(): void {
    if (this.state !== "ended") return;
    this.leaveRadio();
    this.anchor.abort();
    this.leaveCall(this.talking ? "handover-failed" : "handover-over");
    if (this.number) this.trunk.msc.visitors.freeHandoverNumber(this.number);
    this.trunk.remove(this);
  }
}
