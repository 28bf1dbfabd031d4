/** The INVITE that we are called with, until its final response has been acknowledged (RFC 3261 §13.3, RFC 3262 §3). */
import type { StateTable, Transitions } from "../../common/fsm/machine.js";
import type { Milliseconds } from "../../contracts/runtime.js";
import type { SipRequest } from "../message/message.js";
import { decimal } from "../message/text.js";
import { type Content, echo, join, type Lines, line, NO_LINES } from "../message/writer.js";
import { differs } from "../sdp/origin.js";
import type { ServerTransaction, ServerUser } from "../transaction/server.js";
import { ALLOW_LINE, CAPABILITIES, sdpOf } from "./capabilities.js";
import type { Reply } from "./contract.js";
import { Procedure } from "./procedure.js";
import type { InviteSession } from "./session.js";
import { grantTimer } from "./session-timer.js";

export interface Provisional {
  readonly status: number;
  readonly content: Content | undefined;
}

type State = "proceeding" | "awaitPrack" | "accepted" | "done";
type Timer = "prack" | "ack" | "ringing" | "expires";
interface Inputs {
  progress: Provisional;
  answer: Content;
  refuse: Reply;
  /** With the SDP that the PRACK holds. */
  PRACK: string | undefined;
  /** Undefined if a later request shows that the 2xx has arrived. */
  ACK: SipRequest | undefined;
  end: undefined;
}

/** A proxy may cancel an INVITE that has had no response for three minutes (§13.3.1.1). */
const RINGING: Milliseconds = 60_000;
const MOST_WAITING = 16;
const REQUIRE_100REL = line("Require", "100rel");

export class IncomingInvite extends Procedure<State, Inputs, Timer> implements ServerUser {
  /** The INVITE had an offer. */
  readonly offered: boolean;
  readonly mustBeReliable: boolean;
  readonly mayBeReliable: boolean;
  /** A reliable response has carried our SDP, so no later one does. */
  sdpDelivered = false;
  /** The response that awaits its PRACK has SDP, so the 2xx must wait too. */
  holdsAnswer = false;
  rseq = 0;
  lastStatus = 0;
  readonly waiting: Provisional[] = [];
  waitingAnswer: Content | undefined;
  readonly cseq: number;
  readonly recordRoute: Lines = NO_LINES;
  readonly timerHeaders: Lines;
  private readonly expires: number | undefined;

  constructor(
    session: InviteSession,
    readonly transaction: ServerTransaction,
    invite: SipRequest,
  ) {
    super(session, incomingInvite, "proceeding");
    const { dialog, profile } = session;
    const { headers } = invite;
    this.offered = dialog.remoteSdp !== undefined;
    this.mustBeReliable = headers.lists("require", "100rel");
    this.mayBeReliable = this.mustBeReliable || (profile.reliable && headers.lists("supported", "100rel"));
    this.cseq = invite.cseq;
    for (const value of headers.lines("record-route"))
      this.recordRoute = join(this.recordRoute, echo("Record-Route", value));
    this.timerHeaders = grantTimer(dialog, invite, profile);
    this.expires = decimal(headers.get("expires"));
    transaction.user = this;
    if (!this.expires) return;
    this.start("expires");
    this.begin("proceeding");
  }

  cancelled(cancel: SipRequest): void {
    this.session.handle("CANCEL", cancel);
  }

  settled(): void {
    this.session.post("settled", undefined);
  }

  /** Sends a response that makes a dialog. */
  respond(status: number, extra: Lines, content: Content | undefined, sdp: string | undefined): Buffer {
    const { dialog, profile } = this.session;
    if (sdp) dialog.localSdp = dialog.stamp(sdp, profile);
    const whole = { headers: content?.headers, parts: content?.parts, sdp: sdp && dialog.localSdp };
    return this.transaction.respond(status, join(this.recordRoute, dialog.contact(profile), extra), whole);
  }

  protected override duration(timer: Timer | "repeat"): Milliseconds | undefined {
    if (timer === "ringing") return this.lastStatus ? RINGING : undefined;
    return timer === "expires" ? this.expires && 1000 * this.expires : super.duration(timer);
  }
}

function progress(self: IncomingInvite, { status, content }: Provisional): State {
  const { session, offered, sdpDelivered } = self;
  // Without an offer in the INVITE, the first reliable response must hold ours, and no unreliable one may.
  const reliable = self.mayBeReliable && (offered || sdpDelivered || content?.sdp !== undefined);
  if (self.mustBeReliable && !reliable) {
    self.runtime.monitor.dropped("sip", "provisional-without-offer", self, { status });
    return "proceeding";
  }
  const sdp = sdpDelivered || !(offered || reliable) ? undefined : content?.sdp;
  self.lastStatus = status;
  if (!reliable) {
    self.respond(status, ALLOW_LINE, content, sdp);
    return "proceeding";
  }
  self.rseq += self.rseq ? 1 : 1 + Math.floor(self.runtime.random() * 0x3fff_ffff);
  self.holdsAnswer = sdp !== undefined;
  self.sdpDelivered ||= self.holdsAnswer;
  session.awaitedRack = `${self.rseq} ${self.cseq} INVITE`;
  const bytes = self.respond(status, join(ALLOW_LINE, REQUIRE_100REL, line("RSeq", self.rseq)), content, sdp);
  self.keepRepeating(bytes, self.transaction.flow, self.cseq, self.holdsAnswer && !offered);
  return "awaitPrack";
}

function answer(self: IncomingInvite, content: Content): State {
  const { session, sdpDelivered } = self;
  const { sdp } = content;
  if (self.waiting.length > 0)
    self.runtime.monitor.dropped("sip", "provisional-overtaken", self, {}, self.waiting.length);
  // SDP that has changed since it was delivered can only go as a new offer.
  if (sdpDelivered && sdp && differs(sdp, session.dialog.localSdp ?? "")) session.offer(sdp);
  const bytes = self.respond(200, join(CAPABILITIES, self.timerHeaders), content, sdpDelivered ? undefined : sdp);
  session.status = 200;
  self.keepRepeating(bytes, self.transaction.flow, self.cseq, !self.offered && !sdpDelivered);
  return "accepted";
}

function acknowledged(self: IncomingInvite, sdp: string | undefined): State {
  if (self.repeated?.offers) self.session.takeAnswer(sdp);
  self.repeated = undefined;
  self.holdsAnswer = false;
  let next: State = "proceeding";
  while (next === "proceeding" && self.waiting.length > 0) next = progress(self, self.waiting.shift() as Provisional);
  return self.waitingAnswer && !self.holdsAnswer ? answer(self, self.waitingAnswer) : next;
}

const unanswered: Transitions<IncomingInvite, State, Inputs, Timer> = {
  refuse: (self, reply) => {
    self.session.status = reply.status >= 300 && reply.status < 700 ? reply.status : 500;
    self.transaction.respond(self.session.status, NO_LINES, reply);
    return "done";
  },
  expires: (self) => self.session.post("lost", { kind: "invite-expired" }),
};

export const incomingInvite: StateTable<IncomingInvite, State, Inputs, Timer | "repeat"> = {
  proceeding: {
    initial: true,
    timers: ["ringing"],
    keeps: ["expires"],
    to: ["awaitPrack", "accepted", "done"],
    on: {
      ...unanswered,
      progress,
      answer,
      ringing: (self) => progress(self, { status: self.lastStatus, content: undefined }),
    },
  },
  awaitPrack: {
    timers: ["repeat", "prack"],
    keeps: ["expires"],
    to: ["proceeding", "accepted", "done"],
    on: {
      ...unanswered,
      PRACK: acknowledged,
      repeat: (self) => self.repeat(Number.POSITIVE_INFINITY),
      prack: (self) => self.session.post("lost", { kind: "no-prack" }),
      progress: (self, provisional) => {
        if (self.waiting.length < MOST_WAITING) self.waiting.push(provisional);
        else self.runtime.monitor.dropped("sip", "provisional-overtaken", self);
      },
      answer: (self, content) => {
        if (!self.holdsAnswer) return answer(self, content);
        self.waitingAnswer = content;
        return undefined;
      },
    },
  },
  accepted: {
    timers: ["repeat", "ack"],
    to: ["done"],
    on: {
      repeat: (self) => self.repeat(),
      ACK: (self, ack) => {
        if (ack && ack.cseq !== self.cseq) return undefined;
        if (ack && self.repeated?.offers) self.session.takeAnswer(sdpOf(ack));
        return "done";
      },
      ack: (self) => {
        self.session.post("lost", { kind: "no-ack" });
        return "done";
      },
      end: () => "done",
    },
  },
  done: { to: [], on: {} },
};
