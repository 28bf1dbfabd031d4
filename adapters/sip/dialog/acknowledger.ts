/**
 * Acknowledges the 2xx responses to one INVITE (RFC 3261 §13.2.2.4). It takes over the transaction at the first of them,
 * and so outlives the session without keeping it in memory.
 */
import type { SipResponse } from "../message/message.js";
import { own } from "../message/text.js";
import { join, type Lines } from "../message/writer.js";
import { isSdpFailure, parseSdp, refusedStream, writeSdp } from "../sdp/sdp.js";
import { type ClientUser, USUAL_HOPS, writeOutgoing } from "../transaction/client.js";
import { newBranch } from "../transaction/identifiers.js";
import type { Flow, MessageTracer } from "../transport/flow.js";
import { sdpOf } from "./capabilities.js";
import type { PeerProfile } from "./contract.js";
import type { Dialog } from "./dialog.js";
import { ClientRequest } from "./request.js";

/** The most forks of one INVITE that are followed. */
export const MOST_FORKS = 16;

/** The answer that an offer must have even though the call is being cleared. */
export function refusingAnswer(offer: string | undefined): string | undefined {
  const sdp = parseSdp(offer ?? "");
  return isSdpFailure(sdp)
    ? undefined
    : writeSdp({ address: "0.0.0.0", attributes: [], media: sdp.media.map(refusedStream) });
}

export class Acknowledger implements ClientUser {
  private readonly profile: PeerProfile;
  private readonly cseq: number;
  private readonly authorization: Lines;
  private readonly offered: boolean;
  /** Set once the ACK has been sent. */
  private branch: string | undefined;
  private answer: string | undefined;
  /** The tags of the other forks that have answered, and have been cleared. */
  private cleared: string[] | undefined;

  constructor(
    invite: ClientRequest,
    private readonly dialog: Dialog,
  ) {
    this.profile = invite.profile;
    this.cseq = invite.cseq;
    this.authorization = invite.authorization;
    this.offered = invite.content?.sdp !== undefined;
    invite.transaction.user = this;
  }

  /** `answer` is for an offer that came in the 2xx. */
  acknowledge(tracer: MessageTracer, answer?: string): void {
    const { dialog } = this;
    this.branch = newBranch();
    if (answer) this.answer = dialog.localSdp = dialog.stamp(answer, this.profile);
    this.send(dialog, this.branch, this.answer, tracer);
  }

  responded(response: SipResponse, flow: Flow): void {
    if (response.toTag !== this.dialog.remoteTag) this.clearFork(response, flow);
    else if (this.branch) this.send(this.dialog, this.branch, this.answer);
  }

  failed(): void {}

  private clearFork(response: SipResponse, flow: Flow): void {
    const { profile } = this;
    const { stack } = this.dialog;
    const tag = response.toTag ?? "";
    this.cleared ??= [];
    const repeated = this.cleared.includes(tag);
    if (!repeated && this.cleared.length === MOST_FORKS) {
      stack.runtime.monitor.dropped("sip", "too-many-forks", stack.transport, { callId: this.dialog.callId });
      return;
    }
    const fork = this.dialog.fork(response, flow, profile);
    const answer = this.offered ? undefined : refusingAnswer(sdpOf(response));
    this.send(fork, newBranch(), answer);
    if (repeated) return;
    this.cleared.push(own(tag));
    // The early dialog may have had PRACKs, whose numbers are forgotten. A gap in CSeq is allowed (§12.2.2).
    fork.localCseq += 100;
    new ClientRequest(fork, profile, "BYE", USUAL_HOPS, undefined, undefined, undefined);
  }

  private send(dialog: Dialog, branch: string, sdp: string | undefined, tracer?: MessageTracer): void {
    const extra = join(USUAL_HOPS, this.authorization);
    const ack = dialog.request("ACK", this.cseq, this.profile, extra, sdp ? { sdp } : undefined);
    const bytes = writeOutgoing(ack, dialog.flow, branch);
    tracer?.traced(bytes, true, dialog.flow);
    dialog.stack.transport.send(dialog.flow, bytes);
  }
}
