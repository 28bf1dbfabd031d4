/** The INVITE that we call with, until its final response (RFC 3261 §13.2 and §9.1, RFC 3262 §4). */
import type { StateTable, Transitions } from "../../common/fsm/machine.js";
import type { SipResponse } from "../message/message.js";
import { decimal } from "../message/text.js";
import { type Content, join, line } from "../message/writer.js";
import { USUAL_HOPS } from "../transaction/client.js";
import { Acknowledger, MOST_FORKS } from "./acknowledger.js";
import { ALLOW_LINE, CAPABILITIES, SUPPORTS_TIMER, sdpOf } from "./capabilities.js";
import type { InviteOptions, Outcome } from "./contract.js";
import type { Dialog } from "./dialog.js";
import { Procedure } from "./procedure.js";
import { ClientRequest, isProvisional, isSuccess, type Requester } from "./request.js";
import type { InviteSession } from "./session.js";
import { takeTimer } from "./session-timer.js";

type State = "calling" | "proceeding" | "cancelPending" | "cancelled" | "done";
interface Inputs {
  provisional: SipResponse;
  success: SipResponse;
  failure: Outcome;
  restarted: undefined;
  cancel: Content | undefined;
}

/** An early dialog. */
interface Fork {
  readonly dialog: Dialog;
  rseq: number | undefined;
  /** The SDP of its responses, which an UPDATE may since have replaced in the dialog. */
  sdp: string | undefined;
}

export class OutgoingInvite extends Procedure<State, Inputs, never> implements Requester {
  readonly request: ClientRequest;
  forks: Fork[] = [];
  cancelContent: Content | undefined;

  constructor(session: InviteSession, { sdp, headers, parts, maxForwards }: InviteOptions) {
    super(session, outgoingInvite, "calling");
    const { dialog, profile, user } = session;
    dialog.localSdp = sdp && dialog.stamp(sdp, profile);
    // With no offer of ours and no 100rel, the peer's offer comes in the 2xx, whose ACK can wait for our answer.
    const capabilities = sdp ? CAPABILITIES : join(ALLOW_LINE, SUPPORTS_TIMER);
    const hops = maxForwards === undefined ? USUAL_HOPS : line("Max-Forwards", maxForwards);
    const extra = join(hops, dialog.contact(profile), capabilities);
    this.request = new ClientRequest(
      dialog,
      profile,
      "INVITE",
      extra,
      { sdp: dialog.localSdp, headers, parts },
      user,
      this,
    );
  }

  outcome(outcome: Outcome): void {
    if (isProvisional(outcome)) this.handle("provisional", outcome as SipResponse);
    else if (isSuccess(outcome)) this.handle("success", outcome as SipResponse);
    else this.handle("failure", outcome);
  }

  restarted(): void {
    this.handle("restarted", undefined);
  }

  forkOf(tag: string | undefined): Fork | undefined {
    for (const fork of this.forks) if (fork.dialog.remoteTag === tag) return fork;
    return undefined;
  }

  addFork(response: SipResponse): Fork {
    const { dialog, transaction, profile } = this.request;
    const fork = { dialog: dialog.fork(response, transaction.flow, profile), rseq: undefined, sdp: undefined };
    this.forks.push(fork);
    return fork;
  }
}

function takeSdp(fork: Fork, response: SipResponse): void {
  const sdp = sdpOf(response);
  if (sdp !== undefined && sdp !== fork.sdp) fork.dialog.remoteSdp = fork.sdp = sdp;
}

function provisional(self: OutgoingInvite, response: SipResponse): void {
  const { session } = self;
  const { status, toTag, headers, cseq } = response;
  if (status === 100 || toTag === undefined) {
    session.listener?.provisional(response, status === 100 ? undefined : sdpOf(response));
    return;
  }
  const known = self.forkOf(toTag);
  if (!known && self.forks.length === MOST_FORKS) {
    self.runtime.monitor.dropped("sip", "too-many-forks", self);
    return;
  }
  const fork = known ?? self.addFork(response);
  const { dialog } = fork;
  const rseq = headers.lists("require", "100rel") ? decimal(headers.get("rseq")) : undefined;
  if (rseq !== undefined) {
    // A copy, or one that has overtaken another and will be sent again.
    if (fork.rseq !== undefined && rseq !== fork.rseq + 1) return;
    // An unreliable response may have made the dialog without giving its route.
    if (known && fork.rseq === undefined) dialog.reroute(response, session.profile);
    fork.rseq = rseq;
    const extra = join(USUAL_HOPS, line("RAck", `${rseq} ${cseq} INVITE`));
    new ClientRequest(dialog, session.profile, "PRACK", extra, undefined, session.user, undefined);
  }
  if (dialog.localSdp) takeSdp(fork, response);
  session.earlyDialog = dialog;
  session.listener?.provisional(response, dialog.remoteSdp);
}

function success(self: OutgoingInvite, response: SipResponse): State {
  const { session, request } = self;
  const known = self.forkOf(response.toTag);
  const fork = known ?? self.addFork(response);
  const { dialog } = fork;
  if (known) dialog.reroute(response, session.profile);
  takeSdp(fork, response);
  takeTimer(dialog, response, session.profile);
  session.dialog = dialog;
  session.status = response.status;
  session.handle("answered", { response, acknowledger: new Acknowledger(request, dialog) });
  return "done";
}

function sendCancel(self: OutgoingInvite): State {
  self.session.stack.transactions.cancel(self.request.transaction, self.cancelContent);
  return "cancelled";
}

function abandon(self: OutgoingInvite, content: Content | undefined): void {
  self.request.abandoned = true;
  self.cancelContent = content;
}

const final: Transitions<OutgoingInvite, State, Inputs, never> = {
  success,
  failure: (self, outcome) => {
    if (outcome.kind === "response") self.session.status = outcome.status;
    self.session.handle("failed", outcome);
    return "done";
  },
};

export const outgoingInvite: StateTable<OutgoingInvite, State, Inputs, "repeat"> = {
  calling: {
    initial: true,
    supervisedBy: "timer B",
    to: ["proceeding", "cancelPending", "done"],
    on: {
      ...final,
      provisional: (self, response) => {
        provisional(self, response);
        return "proceeding";
      },
      cancel: (self, content) => {
        abandon(self, content);
        return "cancelPending";
      },
    },
  },
  proceeding: {
    supervisedBy: "the call's timers",
    to: ["calling", "cancelled", "done"],
    on: {
      ...final,
      provisional,
      restarted: (self) => {
        self.forks = [];
        self.session.earlyDialog = undefined;
        return "calling";
      },
      cancel: (self, content) => {
        abandon(self, content);
        return sendCancel(self);
      },
    },
  },
  // A CANCEL may not leave before a provisional response has come, or it could overtake the INVITE.
  cancelPending: { supervisedBy: "timer B", to: ["cancelled", "done"], on: { ...final, provisional: sendCancel } },
  cancelled: { supervisedBy: "timer B, which the CANCEL starts again", to: ["done"], on: final },
  done: { to: [], on: {} },
};
