/** A mobile's call at the centre that controls it, MSC-A. Its states are in leg-states.ts. */
import { given } from "../../../mappings/domains.js";
import type { CallEvent, CallingIdentity, Failure, Release, Setup } from "../../../mappings/events.js";
import { e164 } from "../../../mappings/events.js";
import type { BranchRequest, CallPort, Leg } from "../../contracts/leg.js";
import type { Admission, CallControl, HandoverRequest, VlrRecord } from "../../contracts/msc.js";
import type { Milliseconds } from "../../contracts/runtime.js";
import type { Wire } from "../../contracts/trace.js";
import { type Cell, Rank } from "./cell.js";
import type { Connection } from "./connection.js";
import { type LegInputs, type LegState, type LegTimer, legStates } from "./leg-states.js";
import { LocalPath } from "./local-path.js";
import type { Service } from "./mapping.js";
import type { MessageOf } from "./messages.js";
import type { Paging } from "./paging.js";
import { Party } from "./party.js";
import type { Attempt, Report } from "./path.js";
import { Radio, type RadioNews, type RadioUser, type Traveller } from "./radio.js";
import { RemotePath } from "./remote-path.js";
import type { MobileTrunk } from "./trunk.js";

/** Q.763 §3.11. */
const PRIORITY_CATEGORY = 11;

export class MobileLeg extends Party<LegState, LegInputs, LegTimer> implements Leg, RadioUser {
  readonly role = "A";
  readonly call: CallPort;
  readonly radio: Radio;
  /** The call's setup, whichever way it goes. */
  setup: Setup | undefined;
  mobile: VlrRecord | undefined;
  /** The mobile's first message: its setup, or its answer to the page. */
  opening: MessageOf<"setup" | "page-response"> | undefined;
  service: Service = "telephony";
  emergency = false;
  /** Of a called mobile: which of its numbers the caller dialled. */
  dialled: string | undefined;
  paging: Paging | undefined;
  /** Q.1002 4.2. */
  limit: Milliseconds | undefined;
  /** Q.1031 5.2: the announcement's length, and a failure that must wait for its end. */
  announcement: Milliseconds | undefined;
  deferred: Failure | undefined;
  answered = false;

  constructor(trunk: MobileTrunk, call?: CallPort) {
    super(trunk, legStates, "new");
    this.radio = new Radio(trunk, this);
    this.call = call ?? trunk.context.switch.open(this);
    trunk.parties.add(this);
  }

  get isCaller(): boolean {
    return this.call.caller === this;
  }

  override get path(): Leg["path"] {
    return this.state === "announcing" ? undefined : this.radio.speech;
  }

  get traveller(): Traveller {
    const { imsi, opening, service, rank } = this;
    const classmark = opening?.classmark === undefined ? undefined : Buffer.from(opening.classmark, "hex");
    return { imsi, classmark, speech: service === "telephony", emergency: rank === Rank.emergency };
  }

  /** What a circuit to another centre must carry. */
  get carriage(): Omit<BranchRequest, "called"> {
    const { bearer, priority } = this.setup as Setup;
    return { bearer, priority, category: priority === "routine" ? "ordinary" : "priority" };
  }

  /** Q.1002 4.1.4 and 4.4. */
  get rank(): number {
    const { priority } = this.trunk.context.settings;
    if (this.emergency || this.setup?.priority === "distress") return Rank.emergency;
    const applies = priority === "all" || (priority === "outgoing") === this.isCaller;
    return applies && this.mobile?.category === PRIORITY_CATEGORY ? Rank.priority : Rank.ordinary;
  }

  get calling(): CallingIdentity | undefined {
    const { mobile, opening } = this;
    const restricted = opening?.type === "setup" && opening.restricted === true;
    return mobile?.msisdn === undefined ? undefined : { ...e164(mobile.msisdn), restricted };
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

  heardFromRadio(news: RadioNews): void {
    if (news.type === "moved") this.call.moved();
    else if (news.type === "malicious") this.malicious = true;
    else if (news.type === "handed-over") this.handovers++;
    else if (news.type === "uplink") this.postUplink(news.message);
    else if (news.type === "no-channel" || news.type === "lost") this.post(news.type, news.reason);
    else this.post("assigned", undefined);
  }

  reach(msc: string, request: HandoverRequest, report: Report): Attempt {
    const path = new RemotePath(this, report, msc, request);
    const procedure = this.radio.local ? "basic-handover" : "subsequent-handover";
    return { path, procedure, cause: request.cause, preparing: "prepare", executing: "T103" };
  }

  /** The mobile has made contact, and the VLR is asked about it. */
  contacted(connection: Connection, cell: Cell, opening: NonNullable<MobileLeg["opening"]>): void {
    const { visitors } = this.trunk.msc;
    this.opening = opening;
    this.firstCell = cell;
    this.radio.current = new LocalPath(this.trunk, cell, this.radio, connection, true);
    connection.note(false, opening);
    const identity = this.mobile ? { area: visitors.areaOf(cell.name), ...opening, imsi: this.mobile.imsi } : opening;
    void visitors.admit(identity, connection).then((admission) => this.post("admitted", admission));
  }

  /** A call is a location update too (Q.1002 2.1.2), and the mobile hears its outcome as of any other. */
  registered(admission: Admission): void {
    const { outcome, mobile, checkServices } = admission;
    this.radio.local?.connection.tell({
      type: "location-result",
      outcome,
      area: mobile?.area,
      tmsi: mobile?.tmsi,
      checkServices,
    });
    this.mobile = mobile ?? this.mobile;
  }

  assign(): void {
    if (this.radio.state === "signalling")
      this.radio.handle("assign", { rank: this.rank, speech: this.service === "telephony" });
  }

  /** Q.1002 4.2: the load of the cell when the channel is given decides, and the mobile is told. */
  assigned(): void {
    const { cell, connection } = this.radio.local ?? {};
    this.onAirSince = this.runtime.clock.now();
    this.call.moved();
    if (!cell || this.rank !== Rank.ordinary || cell.load < cell.settings.limitAbove) return;
    this.limit = cell.settings.maxDuration;
    if (this.limit) connection?.tell({ type: "duration-limit", seconds: this.limit / 1000 });
  }

  /** The call ends, at either side's word. */
  clear({ cause, location, reason }: Release): LegState {
    const row = this.trunk.context.mapping["send-release"].lookup({ cause, reason }, this.call);
    this.radio.close({ type: "release", cause: given(row.cause, cause), location });
    return "ended";
  }

  fail(reason: Failure): LegState {
    const release = this.failure(reason);
    this.emit(this.forwarded(release));
    return this.clear(release);
  }

  /** The mobile has cleared. Another centre's dialogue ends with the end signal (Q.1005 5.2). */
  cleared(cause: number): LegState {
    const row = this.trunk.context.mapping["receive-release"].lookup({ cause }, this.call);
    const common = { kind: "release", reason: "none", origin: "remote", retry: "never" } as const;
    this.emit(this.forwarded({ ...common, cause: given(row.cause, cause), location: row.location }));
    return "ended";
  }

  protected duration(timer: LegTimer): Milliseconds | undefined {
    const { timers } = this.trunk.context.settings;
    if (timer === "limit" || timer === "announcement") return this[timer];
    if (timer === "register") return timers[this.emergency ? "emergencyCheck" : timer];
    if (timer === "noReply")
      return this.mobile?.forwarding["no-reply"] ? (this.mobile.noReplyTime ?? timers.noReply) : undefined;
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

  private forwarded(release: Release): Release {
    const { mobile, isCaller, answered } = this;
    if (!mobile || isCaller || answered) return release;
    const { condition } = this.trunk.context.mapping.forwarding.lookup(release, this.call);
    const to = condition === "none" ? undefined : mobile.forwarding[condition];
    const from = this.dialled ?? mobile.msisdn;
    if (!to || !from || condition === "none") return release;
    return { ...release, forward: { from: e164(from), to: e164(to), reason: condition } };
  }
}
