/** A mobile's call leg at MSC-A, the MSC that controls the call. Its states are in leg-states.ts. */

import type { BranchRequest, CallPort, Leg } from "../../../adapters/contracts/leg.js";
import type { AccessResult, CallControl, HandoverRequest, VlrRecord } from "../../../adapters/contracts/msc.js";
import { type CallRequest, type PageResponse, QueueRank, type Service } from "../../../adapters/contracts/ran.js";
import type { Milliseconds } from "../../../adapters/contracts/runtime.js";
import type { Wire } from "../../../adapters/contracts/trace.js";
import { resolveCarried } from "../../../mappings/domains.js";
import type { CallEvent, CallingIdentity, Failure, Release, Setup } from "../../../mappings/events.js";
import { e164 } from "../../../mappings/events.js";
import { type Contact, type LegInputs, type LegState, type LegTimer, mobileLegStates } from "./leg-states.js";
import { LocalPath } from "./local-path.js";
import { MscLeg } from "./msc-leg.js";
import { calledAddress } from "./originating.js";
import type { MobilePaging } from "./paging.js";
import type { HandoverAttempt, HandoverParameters, PathListener } from "./path.js";
import { RadioControl, type RadioEvent, type RadioUser } from "./radio.js";
import { RemotePath } from "./remote-path.js";
import { forwardingOf } from "./subscription.js";
import type { MobileTrunk } from "./trunk.js";

/** The calling party's category "subscriber with priority" (Q.763 §3.11). */
const PRIORITY_CATEGORY = 11;

export class MobileLeg extends MscLeg<LegState, LegInputs, LegTimer> implements Leg, RadioUser {
  readonly role = "A";
  readonly call: CallPort;
  readonly radio: RadioControl;
  /** The setup that this leg sends for a calling MS, or has received for a called MS. */
  setup: Setup | undefined;
  vlrRecord: VlrRecord | undefined;
  /** The MS's first message: its setup, or its page response. */
  initialMessage: CallRequest | PageResponse | undefined;
  service: Service = "telephony";
  emergency = false;
  /** The number that the caller dialled, since a called MS may have one for each service. */
  dialled: string | undefined;
  paging: MobilePaging | undefined;
  /** The limit on the call's duration in a loaded cell (Q.1002 4.2). */
  durationLimit: Milliseconds | undefined;
  /** The length of the waiting announcement, and a failure that is deferred until its end (Q.1031 5.2). */
  announcementDuration: Milliseconds | undefined;
  deferredFailure: Failure | undefined;
  answered = false;

  constructor(trunk: MobileTrunk, call?: CallPort) {
    super(trunk, mobileLegStates, "new");
    this.radio = new RadioControl(trunk, this);
    this.call = call ?? trunk.context.switch.open(this);
    trunk.legs.add(this);
  }

  get isCaller(): boolean {
    return this.call.caller === this;
  }

  override get path(): Leg["path"] {
    return this.state === "announcing" ? undefined : this.radio.speech;
  }

  /** The MS is offered a call before it has a channel, and its radio side times the replies. */
  get confirmsCalls(): boolean {
    return this.radio.localPath?.connection.confirmsCalls ?? false;
  }

  get handoverParameters(): HandoverParameters {
    const { imsi, initialMessage, service, rank } = this;
    const classmark =
      initialMessage?.classmark === undefined ? undefined : Buffer.from(initialMessage.classmark, "hex");
    return { imsi, classmark, speech: service === "telephony", emergency: rank === QueueRank.emergency };
  }

  /** The bearer, priority and category of a handover circuit to MSC-B. */
  get branchRequirements(): Omit<BranchRequest, "called"> {
    const { bearer, priority } = this.setup as Setup;
    return { bearer, priority, category: priority === "routine" ? "ordinary" : "priority" };
  }

  /** The call's rank in the queue for a traffic channel (Q.1002 4.1.4 and 4.4). */
  get rank(): number {
    const { priority } = this.trunk.context.settings;
    if (this.emergency || this.setup?.priority === "distress") return QueueRank.emergency;
    const applies = priority === "all" || (priority === "outgoing") === this.isCaller;
    return applies && this.vlrRecord?.category === PRIORITY_CATEGORY ? QueueRank.priority : QueueRank.ordinary;
  }

  get calling(): CallingIdentity | undefined {
    const { vlrRecord, initialMessage } = this;
    if (vlrRecord?.msisdn === undefined) return undefined;
    const asked = initialMessage?.type === "setup" ? initialMessage.restricted : undefined;
    return { ...e164(vlrRecord.msisdn), restricted: vlrRecord.withholds(asked) };
  }

  get requested(): Leg["requested"] {
    const called = this.initialMessage?.type === "setup" ? calledAddress(this) : undefined;
    return called && { called, calling: this.calling };
  }

  send(event: CallEvent): void {
    this.dispatch(event);
  }

  emit(event: CallEvent): void {
    this.call.receive(this, event);
  }

  traced(wire: Wire, circuit: number, sent: boolean, message: Buffer | string): void {
    this.call.traced(wire, circuit, sent, message);
  }

  onRadioEvent(event: RadioEvent): void {
    if (event.type === "moved") this.call.moved();
    else if (event.type === "malicious") this.malicious = true;
    else if (event.type === "handed-over") this.handovers++;
    else if (event.type === "uplink") this.postUplink(event.message);
    else if (event.type === "no-channel" || event.type === "lost") this.post(event.type, event.reason);
    else this.post(event.type, undefined);
  }

  startInterMscHandover(msc: string, request: HandoverRequest, report: PathListener): HandoverAttempt {
    const path = new RemotePath(this, report, msc, request);
    const procedure = this.radio.localPath ? "basic-handover" : "subsequent-handover";
    return { path, procedure, cause: request.cause, preparing: "prepare", executing: "T103" };
  }

  /** Takes over the connection on which the MS has made contact, and asks the VLR about it if the radio side has not. */
  requestAccess({ connection, cell, message }: Contact<CallRequest | PageResponse>): void {
    const { vlr } = this.trunk.msc;
    const onResult = (result: AccessResult): void => this.post("accessResult", result);
    this.initialMessage = message;
    this.firstCell = cell;
    this.radio.servingPath = new LocalPath(cell, this.radio, connection);
    const identity = this.vlrRecord ? { area: vlr.areaOf(cell.name), ...message, imsi: this.vlrRecord.imsi } : message;
    if (message.type === "setup" && message.access) onResult(message.access);
    else void vlr.processAccessRequest(identity, connection).then(onResult);
  }

  applyAccessResult(result: AccessResult): void {
    this.radio.localPath?.connection.send({ type: "access-result", result });
    this.vlrRecord = result.vlrRecord ?? this.vlrRecord;
  }

  requestAssignment(): void {
    if (this.radio.state === "signalling")
      this.radio.handle("assign", { rank: this.rank, speech: this.service === "telephony" });
  }

  /** Q.1002 4.2: the cell's load at assignment decides whether the call's duration is limited. The MS is told. */
  onAssignmentComplete(): void {
    const { cell, connection } = this.radio.localPath ?? {};
    this.onAirSince = this.runtime.clock.now();
    this.call.moved();
    if (!cell || this.rank !== QueueRank.ordinary || cell.radio.load < cell.settings.limitAbove) return;
    this.durationLimit = cell.settings.maxDuration;
    if (this.durationLimit) connection?.send({ type: "duration-limit", limit: this.durationLimit });
  }

  /** Sends the release to the MS, whether the other party or this leg has ended the call. */
  releaseMobile({ cause, location, reason }: Release): LegState {
    const row = this.trunk.context.mapping["send-release"].lookup({ cause, reason }, this.call);
    this.radio.close({ type: "release", cause: resolveCarried(row.cause, cause), location });
    return "ended";
  }

  fail(reason: Failure): LegState {
    const release = this.failure(reason);
    this.cutOffAt = this.radio.localPath?.connection.cutOffAt;
    this.emit(this.withForwarding(release));
    return this.releaseMobile(release);
  }

  /** Passes the MS's release to the call. A dialogue with MSC-B then ends with the end signal (Q.1005 5.2). */
  releasedByMobile(cause: number): LegState {
    const row = this.trunk.context.mapping["receive-release"].lookup({ cause }, this.call);
    const common = { kind: "release", reason: "none", origin: "remote", retry: "never" } as const;
    this.emit(this.withForwarding({ ...common, cause: resolveCarried(row.cause, cause), location: row.location }));
    return "ended";
  }

  protected duration(timer: LegTimer): Milliseconds | undefined {
    const { timers } = this.trunk.context.settings;
    if (timer === "limit") return this.durationLimit;
    if (timer === "announcement") return this.announcementDuration;
    if (timer === "alerting" && this.confirmsCalls) return undefined;
    if (timer === "register") return timers[this.emergency ? "emergencyCheck" : timer];
    if (timer === "noReply") {
      const forwarding = forwardingOf(this, "no-reply");
      return forwarding && (forwarding.noReplyTime ?? timers.noReply);
    }
    return timers[timer];
  }

  protected recover(): LegState {
    this.emit(this.failure("internal-error"));
    return "ended";
  }

  protected override entered(): void {
    if (this.state !== "ended") return;
    this.paging?.end();
    this.radio.close();
    this.trunk.remove(this);
    this.call.freed(this);
  }

  private postUplink(message: CallControl): void {
    if (message.type === "release") this.post("mobile:release", message.cause);
    else this.post(`mobile:${message.type}`, undefined);
  }

  /** Adds the forwarded-to number to a release, if the called MS has forwarding active for that condition. */
  private withForwarding(release: Release): Release {
    const { vlrRecord, isCaller, answered } = this;
    if (!vlrRecord || isCaller || answered) return release;
    const { condition } = this.trunk.context.mapping.forwarding.lookup(release, this.call);
    const to = condition === "none" ? undefined : forwardingOf(this, condition);
    const from = this.dialled ?? vlrRecord.msisdn;
    if (!to || !from || condition === "none") return release;
    return {
      ...release,
      forward: { from: e164(from), to: e164(to.number), reason: condition, presented: to.presented },
    };
  }
}
