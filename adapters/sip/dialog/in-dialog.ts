/** The requests that a peer sends within a session, other than ACK and BYE (RFC 3261 §12.2.2). */
import { bodyParts, mediaType, SDP } from "../message/body.js";
import type { SipRequest } from "../message/message.js";
import { NO_LINES } from "../message/writer.js";
import type { ServerTransaction } from "../transaction/server.js";
import type { Flow } from "../transport/flow.js";
import { acceptHeader, optionsReply, sdpOf } from "./capabilities.js";
import type { Reply } from "./contract.js";
import type { Dialog } from "./dialog.js";
import { acceptRefresh, retryLater } from "./negotiation.js";
import type { InviteSession } from "./session.js";

export interface InDialog {
  readonly request: SipRequest;
  readonly source: Flow;
  readonly dialog: Dialog;
}

const serve = ({ stack, user }: InviteSession, { request, source }: InDialog): ServerTransaction =>
  stack.transactions.serve(request, source, undefined, user);

export function reply(session: InviteSession, received: InDialog, response: Reply): void {
  serve(session, received).respond(response.status, NO_LINES, response);
}

export function takeRequest(session: InviteSession, received: InDialog): void {
  const { request } = received;
  if (request.method === "OPTIONS") reply(session, received, optionsReply(session.profile));
  else if (request.method === "INFO") takeInfo(session, received);
  else if (request.method === "PRACK") takePrack(session, received);
  else takeOffer(session, received);
}

/** A 415 must say what we accept (§8.2.3). */
function takeInfo(session: InviteSession, received: InDialog): void {
  const response = session.listener?.info(received.request) ?? { status: 481 };
  reply(
    session,
    received,
    response.status === 415 ? { headers: [acceptHeader(session.profile)], ...response } : response,
  );
}

/** Of a re-INVITE, UPDATE or PRACK, only the SDP is used. */
function countOtherParts(session: InviteSession, request: SipRequest): void {
  const others = bodyParts(request)?.filter((part) => mediaType(part) !== SDP).length;
  if (others) session.runtime.monitor.dropped("sip", "body-ignored", session, { method: request.method }, others);
}

/** RFC 3262 §3 and §5. */
export function takePrack(session: InviteSession, received: InDialog): void {
  const { request, dialog } = received;
  const { incoming } = session;
  const transaction = serve(session, received);
  const rack = request.headers.get("rack")?.replace(/[ \t]+/g, " ");
  if (rack === undefined || rack !== session.awaitedRack) {
    transaction.respond(481);
    return;
  }
  session.awaitedRack = undefined;
  countOtherParts(session, request);
  const sdp = sdpOf(request);
  const answers = incoming?.state === "awaitPrack" && incoming.repeated?.offers;
  if (sdp && !answers && dialog.localSdp && session.listener)
    session.negotiate().handle("theirs", { request, transaction, dialog, sdp });
  else transaction.respond(200);
  incoming?.handle("PRACK", sdp);
}

function takeOffer(session: InviteSession, received: InDialog): void {
  const { request, dialog } = received;
  const { incoming } = session;
  const transaction = serve(session, received);
  const sdp = sdpOf(request);
  const invite = request.method === "INVITE";
  countOtherParts(session, request);
  if (!invite && !sdp) {
    transaction.respond(200, acceptRefresh(session, dialog, request));
    return;
  }
  const early = session.status === 0;
  const firstOfferOpen = early ? !dialog.localSdp || !dialog.remoteSdp : incoming?.repeated?.offers;
  if (firstOfferOpen || (early && invite)) {
    const weOwe = early && !dialog.caller && (invite || !dialog.localSdp);
    transaction.respond(weOwe ? 500 : 491, weOwe ? retryLater(session) : NO_LINES);
    return;
  }
  if (invite) session.takeAck(undefined);
  session.negotiate().handle("theirs", { request, transaction, dialog, sdp });
}
