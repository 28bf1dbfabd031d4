/** The leg at MSC-B of a call that another MSC has handed over (Q.1005 clause 6). Its states are in msc-b-states.ts. */

import type { CallPort, Leg } from "../../../adapters/contracts/leg.js";
import type { CallControl, FromMscA, HandoverRequest, MscA, MscAListener } from "../../../adapters/contracts/msc.js";
import type { Milliseconds } from "../../../adapters/contracts/runtime.js";
import type { Tracer, Wire } from "../../../adapters/contracts/trace.js";
import type { CallEvent, Failure, Release } from "../../../mappings/events.js";
import type { LocalPath, PathOwner } from "./local-path.js";
import { type MscBInputs, type MscBState, type MscBTimer, mscBStates } from "./msc-b-states.js";
import { MscLeg } from "./msc-leg.js";
import type { HandoverAttempt, PathEventName, PathEventPayload, PathListener, RadioPath } from "./path.js";
import { RadioControl, type RadioEvent, type RadioUser } from "./radio.js";
import type { MobileTrunk } from "./trunk.js";

/** The most messages that are kept for the trace before the call from MSC-A arrives. */
const MAX_EARLY_TRACES = 32;

export class MscBLeg
  extends MscLeg<MscBState, MscBInputs, MscBTimer>
  implements Leg, RadioUser, PathOwner, MscAListener
{
  readonly role = "B";
  readonly radio: RadioControl;
  /** The call that carries the circuit from MSC-A, from its arrival until its release. */
  call: CallPort | undefined;
  handoverNumber: string | undefined;
  /** The radio path that is reserved for the MS, until the MS arrives on it. */
  targetPath: LocalPath | undefined;
  mobileIsCaller = true;
  /** MSC-A has not yet ended the MAP dialogue. */
  dialogueOpen = true;
  private subsequentPath: RadioPath | undefined;
  private readonly earlyTraces: Parameters<Tracer["traced"]>[] = [];

  constructor(
    trunk: MobileTrunk,
    readonly handoverParameters: HandoverRequest,
    readonly mscA: MscA,
  ) {
    super(trunk, mscBStates, "new");
    this.radio = new RadioControl(trunk, this);
    this.imsi = handoverParameters.imsi;
    trunk.legs.add(this);
  }

  get tracer(): Tracer {
    return this;
  }

  override get circuit(): number | undefined {
    return this.targetPath ? this.targetPath.speech?.circuit : super.circuit;
  }

  override get path(): Leg["path"] {
    return this.targetPath?.speech ?? this.radio.speech;
  }

  /** Events of the target path go to this leg until the MS has arrived, and to the radio afterwards. */
  readonly report: PathListener = (path: RadioPath, name: PathEventName, payload: PathEventPayload) =>
    this.runtime.executor.run(() =>
      path === this.targetPath ? this.handle(`new:${name}`, payload) : this.radio.report(path, name, payload),
    );

  /** Attaches the circuit from MSC-A. Only the handover number marks its call as a handover (Q.1005 6.2). */
  attachCircuit(call: CallPort): void {
    this.call = call;
    for (const message of this.earlyTraces.splice(0)) call.traced(...message);
    this.handle("circuitArrived", undefined);
  }

  send(event: CallEvent): void {
    if (event.kind === "release" && this.call) this.handle("release", event);
  }

  receive(message: FromMscA): void {
    this.runtime.executor.run(() => {
      const { subsequentPath, radio } = this;
      if (message.type === "call-control") this.handle("downlink", message.message);
      else if (message.type === "closed") this.handle("closed", undefined);
      else if (subsequentPath && message.type === "subsequent-accepted")
        radio.report(subsequentPath, "ready", message.command);
      else if (subsequentPath) {
        this.subsequentPath = undefined;
        radio.report(subsequentPath, "refused", "no-channel");
      }
    });
  }

  traced(wire: Wire, circuit: number, sent: boolean, message: Buffer | string): void {
    if (this.call) this.call.traced(wire, circuit, sent, message);
    else if (this.earlyTraces.length < MAX_EARLY_TRACES)
      this.earlyTraces.push([wire, circuit, sent, typeof message === "string" ? message : Buffer.from(message)]);
  }

  onRadioEvent(event: RadioEvent): void {
    if (event.type === "moved") this.call?.moved();
    else if (event.type === "malicious") this.malicious = true;
    else if (event.type === "uplink") this.post("uplink", event.message);
    else if (event.type === "lost") this.post("lost", undefined);
    else if (event.type === "handed-over") {
      const identity = event.to?.settings.identity;
      this.handovers++;
      if (identity) this.mscA.handoverPerformed(identity, event.cause);
    }
  }

  /**
   * Q.1005 6.3 iii): MSC-A sets up the new path of a subsequent handover, so the path here only stands in for it.
   * MSC-A's end signal says that the MS has arrived.
   */
  startInterMscHandover(msc: string, request: HandoverRequest): HandoverAttempt {
    const nothing = (): void => undefined;
    const path: RadioPath = {
      speech: undefined,
      sendCallControl: nothing,
      sendHandoverCommand: nothing,
      rejectHandover: nothing,
      close: () => {
        if (this.subsequentPath === path) this.mscA.subsequentReverted();
        this.subsequentPath = undefined;
      },
    };
    this.subsequentPath = path;
    this.mscA.requestSubsequent(msc, request);
    return { path, cause: request.cause, preparing: "T211", executing: "clearing" };
  }

  /** Releases the radio path, and stops waiting for a call to the handover number. */
  releaseRadio(release?: CallControl): void {
    if (this.targetPath) this.trunk.msc.count("incoming-handover", "failed");
    if (release) this.targetPath?.sendCallControl(release);
    this.targetPath?.close();
    this.targetPath = undefined;
    this.subsequentPath = undefined;
    this.radio.close(release);
    if (this.handoverNumber) this.trunk.awaitingCircuit.delete(this.handoverNumber);
  }

  /** Detaches the circuit. With `reason`, this leg releases it; without, MSC-A has already done so. */
  releaseCircuit(reason?: Failure): void {
    const { call } = this;
    const release: Release | undefined = reason && call && this.failure(reason);
    this.call = undefined;
    if (release) call?.receive(this, release);
    call?.freed(this);
  }

  protected duration(timer: MscBTimer): Milliseconds {
    return this.trunk.context.settings.timers[timer];
  }

  protected recover(): MscBState {
    return "ended";
  }

  protected override entered(): void {
    if (this.state !== "ended") return;
    this.releaseRadio();
    this.mscA.abort();
    this.releaseCircuit(this.dialogueOpen ? "handover-failed" : "handover-over");
    if (this.handoverNumber) this.trunk.msc.vlr.releaseHandoverNumber(this.handoverNumber);
    this.trunk.remove(this);
  }
}
