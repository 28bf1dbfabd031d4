/** The life of an INVITE session, as caller or as callee (RFC 3261 §13 and §15, RFC 4028 §10). */
import type { StateTable, Transitions } from "../../common/fsm/machine.js";
import type { SipRequest, SipResponse } from "../message/message.js";
import type { Content } from "../message/writer.js";
import { USUAL_HOPS } from "../transaction/client.js";
import type { Acknowledger } from "./acknowledger.js";
import type { Clearing, Ending, Outcome, Reply } from "./contract.js";
import { type InDialog, reply, takePrack, takeRequest } from "./in-dialog.js";
import type { Provisional } from "./incoming-invite.js";
import type { OurOffer } from "./negotiation.js";
import { ClientRequest } from "./request.js";
import type { InviteSession } from "./session.js";

export type SessionState =
  "inviting" | "cancelling" | "invited" | "refusing" | "confirmed" | "awaitAck" | "closing" | "ended";
export type SessionTimer = "refresh" | "expiry";

interface Answered {
  readonly response: SipResponse;
  readonly acknowledger: Acknowledger;
}

export interface SessionInputs {
  // From the user.
  progress: Provisional;
  answer: Content;
  hangUp: Clearing;
  offer: OurOffer;
  acceptOffer: string;
  refuseOffer: number;
  acknowledge: string;
  info: Content;
  // From the peer.
  request: InDialog;
  BYE: InDialog;
  ACK: SipRequest;
  CANCEL: SipRequest;
  // From the session's procedures.
  answered: Answered;
  failed: Outcome;
  settled: undefined;
  refreshed: undefined;
  refreshRefused: undefined;
  lost: Ending;
  byeAnswered: undefined;
}

type On = Transitions<InviteSession, SessionState, SessionInputs, SessionTimer>;

export function refuse(self: InviteSession, response: Reply): SessionState {
  self.negotiation?.handle("end", undefined);
  self.incoming?.handle("refuse", response);
  return "refusing";
}

export function cancel(self: InviteSession): SessionState {
  self.negotiation?.handle("end", undefined);
  self.outgoing?.handle("cancel", self.clearing?.request("CANCEL"));
  return "cancelling";
}

export function sendBye(self: InviteSession): SessionState {
  self.endProcedures();
  new ClientRequest(self.dialog, self.profile, "BYE", USUAL_HOPS, self.clearing?.request("BYE"), self.user, self);
  self.clearing = undefined;
  return "closing";
}

/** The callee may not send BYE before the ACK has come (§15). */
function clear(self: InviteSession): SessionState {
  return self.incoming?.state === "accepted" ? "awaitAck" : sendBye(self);
}

function lose(self: InviteSession, ending: Ending): SessionState {
  self.tell(ending);
  return clear(self);
}

function takeBye(self: InviteSession, bye: InDialog): SessionState {
  const content = self.tell(bye.request);
  reply(
    self,
    bye,
    content ? { status: 200, headers: content.headers, sdp: content.sdp, parts: content.parts } : { status: 200 },
  );
  return "ended";
}

/** An offer in the 2xx has its answer in the ACK, which therefore waits for the user. */
function acknowledge(self: InviteSession, { acknowledger }: Answered): void {
  const { dialog } = self;
  self.outgoing = self.earlyDialog = undefined;
  if (dialog.localSdp || !dialog.remoteSdp) {
    acknowledger.acknowledge(self.user);
    return;
  }
  self.negotiation = self.negotiation?.state === "ended" ? undefined : self.negotiation;
  self.negotiate().handle("owe", acknowledger);
}

function clearUnwanted(self: InviteSession, answered: Answered): SessionState {
  acknowledge(self, answered);
  return sendBye(self);
}

function confirm(self: InviteSession): SessionState {
  self.earlyDialog = undefined;
  restartTimers(self);
  if (self.negotiation) self.post("settled", undefined);
  return "confirmed";
}

const confirmIfAnswered = (self: InviteSession): SessionState | undefined => (self.status ? confirm(self) : undefined);

function restartTimers(self: InviteSession): void {
  self.stop("refresh");
  self.stop("expiry");
  self.start("expiry");
  self.start("refresh");
}

function refreshed(self: InviteSession): void {
  if (self.negotiation?.wanted?.kind === "refresh") self.negotiation.wanted = undefined;
  restartTimers(self);
  self.listener?.changed();
}

const gone = (self: InviteSession, received: InDialog): void => reply(self, received, { status: 481 });
const end = (): SessionState => "ended";

const inDialog: On = {
  request: takeRequest,
  offer: (self, offer) => self.negotiate().handle("ours", offer),
  acceptOffer: (self, sdp) => self.negotiation?.handle("accept", sdp),
  refuseOffer: (self, status) => self.negotiation?.handle("refuse", status),
  info: (self, content) => self.sendInfo(content),
};

export const inviteSession: StateTable<InviteSession, SessionState, SessionInputs, SessionTimer> = {
  inviting: {
    initial: true,
    supervisedBy: "timer B, and then the call's timers",
    to: ["confirmed", "cancelling", "ended"],
    on: {
      ...inDialog,
      // The callee may not end an early dialog with BYE (§15).
      BYE: gone,
      answered: (self, answered) => {
        acknowledge(self, answered);
        self.listener?.answered(answered.response, self.dialog.remoteSdp);
        return confirm(self);
      },
      failed: (self, outcome) => {
        self.tell(outcome);
        return "ended";
      },
      hangUp: cancel,
      lost: (self, ending) => {
        self.tell(ending);
        return cancel(self);
      },
    },
  },
  cancelling: {
    supervisedBy: "timer B",
    to: ["closing", "ended"],
    on: { answered: clearUnwanted, failed: end, request: gone, BYE: gone },
  },
  invited: {
    initial: true,
    supervisedBy: "the call's timers",
    to: ["confirmed", "refusing"],
    on: {
      ...inDialog,
      request: (self, received) => {
        takeRequest(self, received);
        return confirmIfAnswered(self);
      },
      progress: (self, provisional) => {
        self.earlyDialog = self.dialog;
        self.incoming?.handle("progress", provisional);
      },
      answer: (self, content) => {
        self.incoming?.handle("answer", content);
        return confirmIfAnswered(self);
      },
      hangUp: (self, clearing) => refuse(self, clearing.refusal()),
      CANCEL: (self, request) => {
        self.status = 487;
        self.tell(request);
        return refuse(self, { status: 487 });
      },
      BYE: (self, bye) => {
        self.status = 487;
        takeBye(self, bye);
        return refuse(self, { status: 487 });
      },
      lost: (self, ending) => {
        self.status = ending.kind === "invite-expired" ? 487 : 500;
        self.tell(ending);
        return refuse(self, { status: self.status });
      },
    },
  },
  refusing: {
    supervisedBy: "timer H",
    to: ["ended"],
    on: {
      settled: (self) => (self.incoming?.transaction.user ? undefined : "ended"),
      request: (self, received) => (received.request.method === "PRACK" ? takePrack : gone)(self, received),
      BYE: gone,
    },
  },
  confirmed: {
    initial: true,
    stable: true,
    keeps: ["refresh", "expiry"],
    to: ["awaitAck", "closing", "ended"],
    on: {
      ...inDialog,
      ACK: (self, ack) => {
        self.takeAck(ack);
        self.negotiation?.handle("ACK", ack);
      },
      acknowledge: (self, sdp) => self.negotiation?.handle("acknowledge", sdp),
      settled: (self) => {
        self.negotiation?.handle("resume", undefined);
        if (self.negotiation?.state === "idle" && !self.negotiation.wanted) self.negotiation = undefined;
      },
      refresh: (self) => self.negotiate().handle("ours", { kind: "refresh", sdp: undefined }),
      refreshed,
      // A peer that knows of no timer has shown by its refusal that it still has the call.
      refreshRefused: (self) => (self.dialog.refresher === "ours-alone" ? refreshed(self) : self.start("refresh")),
      expiry: (self) => lose(self, { kind: "session-expired" }),
      lost: lose,
      hangUp: clear,
      BYE: takeBye,
    },
  },
  awaitAck: {
    supervisedBy: "the repetition of the 2xx, which ends after 64 T1",
    to: ["closing", "ended"],
    on: {
      ACK: (self, ack) => {
        self.takeAck(ack);
        return clear(self);
      },
      lost: clear,
      BYE: takeBye,
      request: gone,
    },
  },
  closing: {
    supervisedBy: "timer F",
    to: ["ended"],
    on: { byeAnswered: end, BYE: (self, bye) => reply(self, bye, { status: 200 }), request: gone },
  },
  // A session that a fault has ended may still have its INVITE answered.
  ended: { to: [], on: { answered: (self, answered) => void clearUnwanted(self, answered) } },
};
