/**
 * Offers and answers after the first, and session refreshes (RFC 3261 §14, RFC 3311 §5, RFC 4028 §10). One exchange is
 * open at a time. A session has this machine only while it needs it.
 */
import type { StateTable, Transitions } from "../../common/fsm/machine.js";
import type { Milliseconds } from "../../contracts/runtime.js";
import type { SipRequest, SipResponse } from "../message/message.js";
import { join, type Lines, line, NO_LINES } from "../message/writer.js";
import { allowsDirections } from "../sdp/direction.js";
import { USUAL_HOPS } from "../transaction/client.js";
import type { ServerTransaction, ServerUser } from "../transaction/server.js";
import { Acknowledger, refusingAnswer } from "./acknowledger.js";
import { ALLOW_LINE, SUPPORTS_TIMER, sdpOf } from "./capabilities.js";
import type { Outcome } from "./contract.js";
import type { Dialog } from "./dialog.js";
import { Procedure, type Repeated } from "./procedure.js";
import { ClientRequest, endsDialog, isProvisional, isSuccess, type Requester } from "./request.js";
import type { InviteSession } from "./session.js";
import { grantTimer, takeTimer } from "./session-timer.js";

/** A re-INVITE; or an UPDATE or a PRACK that holds an offer. */
export interface TheirOffer {
  readonly request: SipRequest;
  readonly transaction: ServerTransaction;
  readonly dialog: Dialog;
  readonly sdp: string | undefined;
}

export interface OurOffer {
  readonly kind: "own" | "relayed" | "refresh";
  readonly sdp: string | undefined;
}

type State = "idle" | "deciding" | "awaitAck" | "offering" | "owingAnswer" | "backingOff" | "ended";
type Timer = "trying" | "decision" | "ack" | "final" | "answer" | "glare";
interface Inputs {
  theirs: TheirOffer;
  accept: string;
  refuse: number;
  CANCEL: undefined;
  ACK: SipRequest;
  ours: OurOffer;
  /** The session's first INVITE is over, or an exchange is. */
  resume: undefined;
  outcome: Outcome;
  /** A 2xx has brought an offer. */
  owe: Acknowledger;
  acknowledge: string;
  /** A restored session has a 2xx that had no ACK. */
  unacknowledged: Repeated;
  end: undefined;
}
type On = Transitions<Negotiation, State, Inputs, Timer>;

const TRYING: Milliseconds = 200;
const CAPABILITIES = join(ALLOW_LINE, SUPPORTS_TIMER);
const MOST_GLARES = 8;

/** For a request that comes while we still owe the response to another (§14.2). */
export const retryLater = (session: InviteSession): Lines =>
  line("Retry-After", Math.floor(session.runtime.random() * 11));

/** Settles the target and the session timer by a request that we accept, and returns the headers of our 2xx. */
export function acceptRefresh(session: InviteSession, dialog: Dialog, request: SipRequest): Lines {
  if (request.method === "PRACK") return NO_LINES;
  const { profile } = session;
  dialog.refreshTarget(request, profile);
  if (session.status === 0) return dialog.contact(profile);
  session.post("refreshed", undefined);
  return join(dialog.contact(profile), CAPABILITIES, grantTimer(dialog, request, profile));
}

export class Negotiation extends Procedure<State, Inputs, Timer> implements Requester, ServerUser {
  theirs: TheirOffer | undefined;
  /** The offer that waits for its turn. */
  wanted: OurOffer | undefined;
  sent: { readonly offer: OurOffer; readonly request: ClientRequest } | undefined;
  acknowledger: Acknowledger | undefined;
  glares = 0;

  constructor(session: InviteSession) {
    super(session, negotiation, "idle");
  }

  outcome(outcome: Outcome): void {
    this.handle("outcome", outcome);
  }

  cancelled(): void {
    this.handle("CANCEL", undefined);
  }

  settled(): void {}

  protected override entered(): void {
    if (this.state === "idle") this.session.post("settled", undefined);
  }

  protected override duration(timer: Timer | "repeat"): Milliseconds | undefined {
    if (timer === "trying") return this.theirs?.request.method === "INVITE" ? TRYING : undefined;
    // The peer gives up after 64 T1, and then clears the call, so our refusal must be there before that.
    if (timer === "decision") return 56 * this.session.stack.settings.timers.T1;
    if (timer !== "glare") return super.duration(timer);
    const random = this.runtime.random();
    return this.session.dialog.caller ? 2100 + 10 * Math.floor(random * 191) : 10 * Math.floor(random * 201);
  }
}

function consider(self: Negotiation, theirs: TheirOffer): State {
  const { dialog, sdp, request, transaction } = theirs;
  self.theirs = theirs;
  const { localSdp, remoteSdp } = dialog;
  // If the peer's SDP was first an answer, ours was an offer, whose directions need not suit an answer (RFC 3264 §6.1).
  if (sdp !== undefined && sdp === remoteSdp && localSdp && allowsDirections(sdp, localSdp))
    return accept(self, localSdp);
  if (request.method === "INVITE") transaction.user = self;
  self.session.listener?.offered(sdp, request);
  return "deciding";
}

function accept(self: Negotiation, ours: string): State {
  const { session } = self;
  const { dialog, sdp, request, transaction } = self.theirs as TheirOffer;
  self.theirs = undefined;
  dialog.localSdp = dialog.stamp(ours, session.profile);
  dialog.remoteSdp = sdp ?? dialog.remoteSdp;
  const bytes = transaction.respond(200, acceptRefresh(session, dialog, request), { sdp: dialog.localSdp });
  if (request.method !== "INVITE") return "idle";
  self.keepRepeating(bytes, transaction.flow, request.cseq, sdp === undefined);
  return "awaitAck";
}

function refuse(self: Negotiation, status: number): State {
  const { transaction } = self.theirs as TheirOffer;
  self.theirs = undefined;
  transaction.user = undefined;
  transaction.respond(status >= 300 && status < 700 ? status : 500);
  return "idle";
}

function withdraw(self: Negotiation, status: number): State {
  self.session.listener?.offerWithdrawn();
  return refuse(self, status);
}

function queue(self: Negotiation, offer: OurOffer): undefined {
  if (offer.kind === "relayed") self.session.listener?.offerFailed(491);
  else if (offer.kind === "own" || !self.wanted) self.wanted = offer;
}

/** A refresh goes by UPDATE if it can, and else by a re-INVITE that offers what is in force (RFC 4028 §7.4). */
function send(self: Negotiation, offer: OurOffer): State | undefined {
  const { session } = self;
  const { dialog, profile, user } = session;
  if (!session.mayOffer) return queue(self, offer);
  const refresh = offer.kind === "refresh";
  const method = refresh && dialog.allowsUpdate ? "UPDATE" : "INVITE";
  const text = refresh ? (method === "INVITE" ? dialog.localSdp : undefined) : offer.sdp;
  const content = text ? { sdp: dialog.stamp(text, profile) } : undefined;
  const extra = join(USUAL_HOPS, dialog.contact(profile), CAPABILITIES);
  self.sent = { offer, request: new ClientRequest(dialog, profile, method, extra, content, user, self) };
  session.listener?.changed();
  return "offering";
}

function resume(self: Negotiation): State | undefined {
  const { wanted } = self;
  self.wanted = undefined;
  return wanted && send(self, wanted);
}

function succeeded(self: Negotiation, offer: OurOffer, request: ClientRequest, response: SipResponse): State {
  const { session } = self;
  const { dialog, profile } = session;
  dialog.refreshTarget(response, profile);
  takeTimer(dialog, response, profile);
  session.post("refreshed", undefined);
  if (request.method !== "INVITE") return "idle";
  const acknowledger = new Acknowledger(request, dialog);
  const ours = request.content?.sdp;
  const sdp = sdpOf(response);
  if (ours || !sdp || offer.kind === "refresh") {
    dialog.localSdp = ours ?? dialog.localSdp;
    acknowledger.acknowledge(session.user, ours ? undefined : refusingAnswer(sdp));
  } else self.acknowledger = acknowledger;
  if (offer.kind !== "refresh" || (sdp !== undefined && sdp !== dialog.remoteSdp)) session.takeAnswer(sdp);
  return self.acknowledger ? "owingAnswer" : "idle";
}

function concluded(self: Negotiation, outcome: Outcome): State | undefined {
  const { session, sent } = self;
  if (!sent) return undefined;
  const { offer, request } = sent;
  if (isProvisional(outcome)) return undefined;
  self.sent = undefined;
  const status = outcome.kind === "response" ? outcome.status : 408;
  self.glares = status === 491 ? self.glares + 1 : 0;
  if (isSuccess(outcome)) return succeeded(self, offer, request, outcome as SipResponse);
  if (endsDialog(outcome)) session.post("lost", { kind: "dialog-lost" });
  else if (status === 491 && offer.kind !== "relayed" && self.glares <= MOST_GLARES) {
    if (self.wanted?.kind !== "own") self.wanted = offer;
    return "backingOff";
  } else if (offer.kind !== "refresh") session.listener?.offerFailed(status);
  else if (request.method === "UPDATE" && (status === 405 || status === 501)) {
    session.dialog.allowsUpdate = false;
    queue(self, offer);
  } else session.post("refreshRefused", undefined);
  return "idle";
}

/** A re-INVITE that has had a provisional response has no timer of its own, until it is cancelled. */
function cancelOffer(self: Negotiation): undefined {
  const request = self.sent?.request;
  if (request?.method !== "INVITE") return;
  if (request.abandoned || request.transaction.state !== "proceeding") return;
  request.abandoned = true;
  self.session.stack.transactions.cancel(request.transaction, undefined);
}

function acknowledge(self: Negotiation, answer: string | undefined): State {
  self.acknowledger?.acknowledge(self.session.user, answer);
  self.acknowledger = undefined;
  self.session.listener?.changed();
  return "idle";
}

/** What a re-INVITE that the session's end has overtaken still needs: an ACK for its 2xx, or a timer. */
function finishAlone(self: Negotiation, outcome?: Outcome): void {
  const request = self.sent?.request;
  if (request?.method !== "INVITE") return;
  request.abandoned = true;
  if (!outcome || !isSuccess(outcome)) request.transaction.post("cancelled", undefined);
  else {
    const answer = request.content ? undefined : refusingAnswer(sdpOf(outcome as SipResponse));
    new Acknowledger(request, request.dialog).acknowledge(self.session.user, answer);
  }
}

const end = (): State => "ended";
const glare = (_: Negotiation, { transaction }: TheirOffer): void => void transaction.respond(491);
const busy: On = { ours: queue, theirs: glare, end };

export const negotiation: StateTable<Negotiation, State, Inputs, Timer | "repeat"> = {
  idle: {
    initial: true,
    stable: true,
    to: ["deciding", "awaitAck", "offering", "owingAnswer", "ended"],
    on: {
      theirs: consider,
      ours: (self, offer) => {
        if (offer.kind === "own") self.wanted = undefined;
        return send(self, offer);
      },
      resume,
      unacknowledged: (self, response) => {
        self.repeated = response;
        return "awaitAck";
      },
      owe: (self, acknowledger) => {
        self.acknowledger = acknowledger;
        return "owingAnswer";
      },
      end,
    },
  },
  deciding: {
    timers: ["trying", "decision"],
    to: ["idle", "awaitAck", "ended"],
    on: {
      accept,
      refuse,
      ours: queue,
      theirs: (self, { transaction }) => void transaction.respond(500, retryLater(self.session)),
      trying: (self) => void self.theirs?.transaction.respond(100),
      decision: (self) => withdraw(self, 504),
      CANCEL: (self) => withdraw(self, 487),
      end: (self) => {
        refuse(self, 487);
        return "ended";
      },
    },
  },
  awaitAck: {
    timers: ["repeat", "ack"],
    to: ["idle", "deciding", "ended"],
    on: {
      ...busy,
      // Another re-INVITE shows that the 2xx has arrived, though its ACK has not.
      theirs: (self, theirs) =>
        self.repeated?.offers || theirs.request.method !== "INVITE" ? glare(self, theirs) : consider(self, theirs),
      repeat: (self) => self.repeat(),
      ACK: (self, ack) => {
        if (ack.cseq !== self.repeated?.cseq) return undefined;
        if (self.repeated.offers) self.session.takeAnswer(sdpOf(ack));
        self.repeated = undefined;
        return "idle";
      },
      ack: (self) => {
        self.session.post("lost", { kind: "no-ack" });
        return "ended";
      },
    },
  },
  offering: {
    timers: ["final"],
    to: ["idle", "owingAnswer", "backingOff", "ended"],
    on: {
      ...busy,
      outcome: concluded,
      final: (self) => {
        cancelOffer(self);
        self.start("final");
      },
      end: (self) => {
        finishAlone(self);
        return "ended";
      },
    },
  },
  owingAnswer: {
    timers: ["answer"],
    to: ["idle", "ended"],
    on: {
      ...busy,
      acknowledge,
      answer: (self) => self.session.post("lost", { kind: "no-answer" }),
      end: (self) => {
        acknowledge(self, refusingAnswer(self.session.dialog.remoteSdp));
        return "ended";
      },
    },
  },
  backingOff: {
    timers: ["glare"],
    to: ["idle", "deciding", "awaitAck", "ended"],
    on: { ...busy, theirs: consider, glare: () => "idle" },
  },
  ended: { to: [], on: { outcome: finishAlone } },
};
