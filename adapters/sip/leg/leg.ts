/** One call's use of a SIP trunk. Its state table is in states.ts. */
import type { CallEvent, Failure, Release, Setup } from "../../../mappings/events.js";
import { Machine, type StateTable } from "../../common/fsm/machine.js";
import type { CallPort, Leg, Session as LegSession, SpeechPath } from "../../contracts/leg.js";
import type { GatewayConnection } from "../../contracts/media-gateway.js";
import type { LogFields, Milliseconds } from "../../contracts/runtime.js";
import type { SavedLeg } from "../../contracts/store.js";
import type { Session } from "../dialog/contract.js";
import { type SavedTranslator, Translator } from "../interworking/index.js";
import { Speech, type SpeechReport } from "../speech/speech.js";
import type { Profiles } from "../trunk/profiles.js";
import type { SipTrunk } from "../trunk/trunk.js";
import { DirectMedia } from "./direct-media.js";
import { GatewayMedia } from "./gateway-media.js";
import type { Arrival } from "./incoming.js";
import type { LegInputs, LegState, LegTimer } from "./inputs.js";
import type { LegMedia } from "./media.js";
import type { Attempts } from "./outgoing.js";
import { saveLeg } from "./saved.js";

/** A record keeps so much of a Call-ID. */
const LONGEST_CALL_ID = 256;

export interface LegOrigin {
  readonly state: "invited" | "connecting" | "inviting" | "answered";
  /** The call, or how to open it for an incoming leg. */
  readonly call: CallPort | ((leg: Leg) => CallPort);
  readonly foreign?: boolean;
  readonly translator?: SavedTranslator;
}

export class SipLeg extends Machine<LegState, LegInputs, LegTimer> implements Leg, LegSession {
  readonly circuit = undefined;
  callId = "";
  /** The final status of the first INVITE, or 0 while it has none. */
  status = 0;
  /** The far end is a host that a 3xx named, and none of the trunk's peers, so it gets no trust and no credentials. */
  foreign: boolean;
  /** The call has heard of some progress. */
  progressed = false;
  dialog: Session | undefined;
  media: LegMedia = new DirectMedia(this, undefined);
  translator: Translator;
  arrival: Arrival | undefined;
  attempts: Attempts | undefined;
  /** The leg's key among its trunk's. */
  serial = 0;
  readonly call: CallPort;

  constructor(
    readonly trunk: SipTrunk,
    table: StateTable<SipLeg, LegState, LegInputs, LegTimer>,
    { state, call, foreign = false, translator }: LegOrigin,
  ) {
    super(trunk.runtime, table, state);
    this.foreign = foreign;
    this.call = typeof call === "function" ? call(this) : call;
    this.translator = new Translator(this.profiles.interworking, this.call, this.call.caller !== this, translator);
  }

  get session(): LegSession {
    return this;
  }

  get profiles(): Profiles {
    return this.foreign ? this.trunk.foreignProfiles : this.trunk.profiles;
  }

  get path(): SpeechPath | undefined {
    return this.state === "clearing" || this.state === "ended" ? undefined : this.media.speech?.path;
  }

  get audible(): boolean {
    return this.media.speech?.flowing === true;
  }

  get directOffer(): LegSession["directOffer"] {
    const { media, arrival } = this;
    return !media.speech || (media instanceof GatewayMedia && !media.committed) ? arrival : undefined;
  }

  describe(): LogFields {
    return { call: this.call.id, trunk: this.trunk.name, callId: this.callId, state: this.state };
  }

  /** After the answer, only a leg that is resumed from a checkpoint has a connection to take. */
  anchor(connection?: GatewayConnection): Failure | undefined {
    const { arrival, media } = this;
    if (arrival) return arrival.anchor(connection);
    if (connection && media.speech?.awaitsConnection) media.speech.moveTo(connection);
    return undefined;
  }

  goDirect(): void {
    const { speech } = this.media;
    speech?.close();
    if (speech) this.media = new DirectMedia(this, this.arrival?.sdp);
  }

  finalStatus(release?: Release): number | undefined {
    return this.status || this.dialog?.status || (release && this.arrival?.refusalFor(release).status);
  }

  send(event: CallEvent): void {
    this.dispatch(event);
  }

  save(): SavedLeg | undefined {
    return this.state === "answered" ? saveLeg(this) : undefined;
  }

  emit(event: CallEvent): void {
    if (event.kind === "progress") {
      this.progressed = true;
      this.stop("T7");
    }
    this.call.receive(this, event);
  }

  attach(dialog: Session): void {
    this.dialog = dialog;
    this.callId = dialog.callId.slice(0, LONGEST_CALL_ID);
    this.status = 0;
  }

  /** Starts the timers of an outgoing leg, whose first INVITE has left. */
  invite(): void {
    this.start("earlyProgress");
    this.begin("inviting");
  }

  openSpeech(kind: Setup["bearer"], peerHost: string, connection?: GatewayConnection): Speech | undefined {
    return Speech.open(this.trunk.speechContext, kind, peerHost, (report) => this.speechReported(report), connection);
  }

  speechReported(report: SpeechReport): void {
    if (report.kind === "flowing" || report.kind === "settled") this.post(report.kind, undefined);
    else if (report.kind === "refused") this.post("refused", report.codec);
    else if (report.kind === "key") this.post("key", report.code);
    else this.post("abort", report.why === "port" ? "no-media-port" : "media-timeout");
  }

  failure(reason: Failure): Release {
    return this.trunk.context.switch.failure(reason, this.call);
  }

  /** Releases the call and clears towards the peer, for a reason of our own. */
  fail(reason: Failure): LegState {
    return this.abandon(this.failure(reason));
  }

  abandon(release: Release): LegState {
    this.emit(release);
    return this.hangUp(release);
  }

  /** Releases the call, whose dialog has ended. */
  cleared(release: Release): LegState {
    this.emit(release);
    return this.dialog ? "clearing" : "ended";
  }

  /** Clears towards the peer, by a refusal, CANCEL or BYE. */
  hangUp(release: Release): LegState {
    const { dialog, translator } = this;
    const refusal = this.arrival?.refusalFor(release);
    if (refusal) this.status = refusal.status;
    dialog?.hangUp({
      refusal: () => refusal ?? { status: 500 },
      request: (method) => translator.writeClearing(release, method),
    });
    return dialog ? "clearing" : "ended";
  }

  protected duration(timer: LegTimer): Milliseconds | undefined {
    const { timers } = this.trunk.settings;
    switch (timer) {
      case "failover":
        return this.attempts?.hasAlternative ? timers.failover : undefined;
      case "T7":
        return this.progressed ? undefined : timers.T7;
      case "earlyProgress":
        return this.translator.earlyProgressAfter;
      case "announcement":
        return this.arrival?.announced?.after;
    }
  }

  /** An unlisted input is a call event that SIP has no message for, or one that has crossed the release. */
  protected unexpected(): undefined {
    return undefined;
  }

  protected recover(): LegState | undefined {
    if (this.state === "ended") return undefined;
    this.emit(this.failure("internal-error"));
    this.dialog?.hangUp({ refusal: () => ({ status: 500 }), request: () => undefined });
    return "ended";
  }

  protected override entered(): void {
    const { state } = this;
    if (state === "inviting" || state === "proceeding" || state === "early") return;
    this.arrival = undefined;
    this.attempts = undefined;
    if (state === "answered") return;
    this.media.speech?.close();
    if (state === "clearing") return;
    this.trunk.forget(this);
    this.call.freed(this);
  }
}
