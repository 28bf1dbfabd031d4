/** An INVITE session: what it holds, and how its user, its peer and its procedures reach its table. */
import { Machine } from "../../common/fsm/machine.js";
import type { LogFields, Milliseconds } from "../../contracts/runtime.js";
import type { SipRequest } from "../message/message.js";
import type { Content } from "../message/writer.js";
import type { Flow } from "../transport/flow.js";
import { refusalOf } from "./capabilities.js";
import type { Clearing, Ending, Outcome, PeerProfile, Session, SessionUser } from "./contract.js";
import type { Dialog } from "./dialog.js";
import { reply } from "./in-dialog.js";
import type { IncomingInvite } from "./incoming-invite.js";
import { InfoQueue } from "./info.js";
import { Negotiation } from "./negotiation.js";
import type { OutgoingInvite } from "./outgoing-invite.js";
import type { Repeated } from "./procedure.js";
import { isProvisional, type Requester } from "./request.js";
import { type SavedSession, saveSession } from "./saved.js";
import {
  cancel,
  inviteSession,
  refuse,
  type SessionInputs,
  type SessionState,
  type SessionTimer,
  sendBye,
} from "./session-states.js";
import type { Stack } from "./stack.js";

/** A refresh that has been refused is tried again at half the time that is left, down to this. */
const SHORTEST_RETRY: Milliseconds = 4000;

export class InviteSession extends Machine<SessionState, SessionInputs, SessionTimer> implements Session, Requester {
  status = 0;
  user!: SessionUser;
  incoming: IncomingInvite | undefined;
  outgoing: OutgoingInvite | undefined;
  negotiation: Negotiation | undefined;
  /** Before the answer, the dialog of the last provisional response. */
  earlyDialog: Dialog | undefined;
  /** The RAck of the PRACK that we await. */
  awaitedRack: string | undefined;
  clearing: Clearing | undefined;
  private infos: InfoQueue | undefined;
  /** The user has hung up, or has been told of the end. */
  private over = false;
  private discarded = false;
  /** What was last saved has a 2xx that awaits its ACK. */
  private savedUnacknowledged = false;

  constructor(
    readonly stack: Stack,
    public dialog: Dialog,
    public profile: PeerProfile,
    state: "inviting" | "invited" | "confirmed",
  ) {
    super(stack.runtime, inviteSession, state);
  }

  /** The user, for as long as it is to hear of events. */
  get listener(): SessionUser | undefined {
    return this.over ? undefined : this.user;
  }

  get callId(): string {
    return this.dialog.callId;
  }

  get localSdp(): string | undefined {
    return (this.earlyDialog ?? this.dialog).localSdp;
  }

  get remoteSdp(): string | undefined {
    return (this.earlyDialog ?? this.dialog).remoteSdp;
  }

  /** The first INVITE is over, ACK and all. */
  get mayOffer(): boolean {
    return this.state === "confirmed" && !this.incoming;
  }

  /** Our 2xx that awaits its ACK. */
  get unacknowledged(): Repeated | undefined {
    if (this.incoming?.state === "accepted") return this.incoming.repeated;
    return this.negotiation?.state === "awaitAck" ? this.negotiation.repeated : undefined;
  }

  describe(): LogFields {
    return { ...this.stack.transport.describe(), callId: this.callId, state: this.state };
  }

  progress(status: number, content?: Content): void {
    this.post("progress", { status, content });
  }

  answer(content: Content): void {
    this.post("answer", content);
  }

  hangUp(clearing: Clearing): void {
    if (this.over) return;
    this.over = true;
    this.clearing = clearing;
    this.post("hangUp", clearing);
  }

  offer(sdp: string | undefined, relayed = false): void {
    this.post("offer", { kind: relayed ? "relayed" : "own", sdp });
  }

  acknowledge(sdp: string): void {
    this.post("acknowledge", sdp);
  }

  acceptOffer(sdp: string): void {
    this.post("acceptOffer", sdp);
  }

  refuseOffer(status: number): void {
    this.post("refuseOffer", status);
  }

  info(content: Content): void {
    this.post("info", content);
  }

  save(): SavedSession | undefined {
    this.savedUnacknowledged = this.unacknowledged !== undefined;
    return this.state === "confirmed" && this.listener ? saveSession(this) : undefined;
  }

  discard(): void {
    if (this.discarded) return;
    this.discarded = true;
    this.over = true;
    this.incoming?.halt();
    this.negotiation?.halt();
    this.halt();
    this.stack.removeSession(this.dialog.localTag);
  }

  override handle<Name extends keyof SessionInputs>(input: Name, payload: SessionInputs[Name]): void {
    if (!this.discarded || this.state === "ended") super.handle(input, payload);
  }

  serve(user: SessionUser): void {
    this.user = user;
  }

  /** Takes up the timers of a session that has been restored. */
  resume(left: Readonly<Record<SessionTimer, Milliseconds | undefined>>): void {
    for (const timer of ["refresh", "expiry"] as const)
      if (left[timer] !== undefined) this.start(timer, Math.max(0, left[timer]));
    this.begin("confirmed");
  }

  /** Goes on repeating a 2xx that an earlier process has sent (RFC 3261 §13.3.1.4). */
  repeatAgain(response: Repeated): void {
    this.savedUnacknowledged = true;
    this.negotiate().post("unacknowledged", response);
  }

  /** Returns false if the request belongs to none of this session's dialogs. */
  receive(request: SipRequest, source: Flow): boolean {
    const { method, fromTag, cseq } = request;
    const dialog = this.outgoing ? this.outgoing.forkOf(fromTag)?.dialog : this.dialog;
    if (!dialog || dialog.remoteTag !== fromTag || dialog.callId !== request.callId) return false;
    this.user.traced(request.bytes, false, source);
    if (method === "ACK") {
      this.handle("ACK", request);
      if (this.savedUnacknowledged) this.listener?.changed();
      return true;
    }
    const received = { request, source, dialog };
    const refusal = cseq < dialog.remoteCseq ? { status: 500 } : refusalOf(request, this.profile);
    dialog.remoteCseq = Math.max(dialog.remoteCseq, cseq);
    if (!refusal) this.handle(method === "BYE" ? "BYE" : "request", received);
    else {
      this.runtime.monitor.dropped("sip", "refused", this, { method, status: refusal.status });
      reply(this, received, refusal);
    }
    return true;
  }

  /** The outcome of our BYE. */
  outcome(outcome: Outcome): void {
    if (!isProvisional(outcome)) this.handle("byeAnswered", undefined);
  }

  negotiate(): Negotiation {
    this.negotiation ??= new Negotiation(this);
    return this.negotiation;
  }

  takeAck(ack: SipRequest | undefined): void {
    const { incoming } = this;
    incoming?.handle("ACK", ack);
    if (incoming?.state !== "done") return;
    this.incoming = undefined;
    if (this.negotiation) this.post("settled", undefined);
  }

  takeAnswer(sdp: string | undefined): void {
    this.dialog.remoteSdp = sdp ?? this.dialog.remoteSdp;
    this.listener?.offerAnswered(sdp);
    this.listener?.changed();
  }

  sendInfo(content: Content): void {
    this.infos ??= new InfoQueue(this);
    this.infos.add(content);
  }

  /** Tells the user, once, that the session is over. */
  tell(ending: Ending): Content | undefined {
    const { listener } = this;
    this.over = true;
    return listener?.ended(ending);
  }

  endProcedures(): void {
    this.incoming?.handle("end", undefined);
    this.negotiation?.handle("end", undefined);
  }

  protected duration(timer: SessionTimer): Milliseconds | undefined {
    const { interval, refresher } = this.dialog;
    if (interval === 0) return undefined;
    if (timer === "expiry") return 1000 * (refresher === "theirs" ? interval - Math.min(32, interval / 3) : interval);
    const expiry = this.deadlines.find((deadline) => deadline.timer === "expiry");
    const half = expiry && refresher !== "theirs" ? (expiry.at - this.runtime.clock.now()) / 2 : 0;
    return half >= SHORTEST_RETRY ? half : undefined;
  }

  /** What a state does not list has been overtaken by the end of the session, or is a copy. */
  protected unexpected(): undefined {}

  protected override entered(): void {
    if (this.state === "confirmed") this.listener?.changed();
    if (this.state !== "ended" || this.discarded) return;
    this.endProcedures();
    this.discard();
    this.user.closed();
    // The INVITE's transaction may keep the dialog for 32 s more, only to acknowledge copies of the 2xx.
    const { dialog } = this;
    if (this.status === 200) dialog.localSdp = dialog.remoteSdp = dialog.sentSdp = undefined;
  }

  /** The peer is cleared as well as we can, and nothing is waited for. */
  protected recover(): SessionState {
    const { state, status } = this;
    this.clearing = undefined;
    this.tell({ kind: "fault" });
    if (state === "closing" || state === "ended") return "ended";
    if (status >= 200 && status < 300) sendBye(this);
    else if (this.dialog.caller) cancel(this);
    else refuse(this, { status: status || 500 });
    return "ended";
  }
}
