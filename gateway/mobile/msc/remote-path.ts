/** At MSC-A, a radio path through MSC-B: a MAP dialogue, and a circuit to the handover number (Q.1005 4.1). */

import type { Branch, SpeechPath } from "../../../adapters/contracts/leg.js";
import type { CallControl, FromMscB, HandoverRefusal, HandoverRequest, MscB } from "../../../adapters/contracts/msc.js";
import { e164 } from "../../../mappings/events.js";
import type { MobileLeg } from "./leg.js";
import type { PathEvents, PathListener, RadioPath } from "./path.js";

export class RemotePath implements RadioPath {
  private readonly mscB: MscB;
  private branch: Branch | undefined;
  private handoverNumber: string | undefined;
  private handoverCommand: Buffer | undefined;
  private closed = false;

  constructor(
    private readonly leg: MobileLeg,
    private readonly listener: PathListener,
    msc: string,
    request: HandoverRequest,
  ) {
    this.mscB = leg.trunk.msc.peerMscs.prepareHandover(msc, request, leg.call, (message) => this.receive(message));
  }

  get speech(): SpeechPath | undefined {
    return this.branch?.path;
  }

  sendCallControl(message: CallControl): void {
    this.mscB.sendCallControl(message, this.leg.isCaller);
  }

  sendHandoverCommand(command: Buffer): void {
    this.mscB.acceptSubsequent(command);
  }

  rejectHandover(reason: HandoverRefusal): void {
    this.mscB.refuseSubsequent(reason);
  }

  /** Q.1005 5.2: MSC-A sends the end signal, and releases the circuit. */
  close(): void {
    this.closed = true;
    this.mscB.close();
    this.branch?.release();
  }

  private receive(message: FromMscB): undefined {
    switch (message.type) {
      case "prepared":
        return this.onPrepared(message.number, message.command);
      case "refused":
        return this.report("refused", "no-channel");
      case "completed":
      case "reverted":
        return this.report(message.type, undefined);
      case "moved-within":
        return this.report("movedWithin", undefined);
      case "subsequent":
        return this.report("subsequent", message);
      case "call-control":
        return this.report("uplink", message.message);
      case "radio-lost":
        return this.report("lost", "radio-failure");
      case "closed":
        return this.report("lost", "handover-failed");
    }
  }

  /** Sets up the circuit, once MSC-B has given both the handover number and the command for its channel. */
  private onPrepared(number: string | undefined, command: Buffer | undefined): undefined {
    const { leg } = this;
    this.handoverNumber ??= number;
    this.handoverCommand ??= command;
    const { handoverNumber: digits, handoverCommand: ready } = this;
    if (!digits || !ready || this.branch || this.closed) return;
    const request = { ...leg.branchRequirements, called: e164(digits) };
    this.branch = leg.call.branch(leg, request, (outcome) =>
      outcome === "through" ? this.report("ready", ready) : this.report("lost", "handover-failed"),
    );
  }

  private report<Name extends keyof PathEvents>(name: Name, payload: PathEvents[Name]): undefined {
    if (!this.closed) this.listener(this, name, payload);
  }
}
