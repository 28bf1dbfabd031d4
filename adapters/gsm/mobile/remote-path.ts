/** At MSC-A, a mobile in another centre's cell: a MAP dialogue, and a circuit to the handover number (Q.1005 4.1). */
import { e164 } from "../../../mappings/events.js";
import type { Branch, SpeechPath } from "../../contracts/leg.js";
import type { CallControl, FromMscB, HandoverRefusal, HandoverRequest, MscB } from "../../contracts/msc.js";
import type { MobileLeg } from "./leg.js";
import type { Path, PathNews, Report } from "./path.js";

export class RemotePath implements Path {
  private readonly relay: MscB;
  private branch: Branch | undefined;
  private number: string | undefined;
  private handoverCommand: Buffer | undefined;
  private closed = false;

  constructor(
    private readonly leg: MobileLeg,
    private readonly reportTo: Report,
    msc: string,
    request: HandoverRequest,
  ) {
    this.relay = leg.trunk.msc.centres.prepare(msc, request, leg.call, (message) => this.heard(message));
  }

  get speech(): SpeechPath | undefined {
    return this.branch?.path;
  }

  tell(message: CallControl): void {
    this.relay.callControl(message, this.leg.isCaller);
  }

  command(command: Buffer): void {
    this.relay.acceptSubsequent(command);
  }

  reject(why: HandoverRefusal): void {
    this.relay.refuseSubsequent(why);
  }

  /** 5.2: MSC-A releases the circuit, and sends the end signal. */
  close(): void {
    this.closed = true;
    this.relay.close();
    this.branch?.release();
  }

  private heard(message: FromMscB): undefined {
    switch (message.type) {
      case "prepared":
        return this.prepared(message.number, message.command);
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

  /** The circuit is set up only once MSC-B has a channel. */
  private prepared(number: string | undefined, command: Buffer | undefined): undefined {
    const { leg } = this;
    this.number ??= number;
    this.handoverCommand ??= command;
    const { number: digits, handoverCommand: ready } = this;
    if (!digits || !ready || this.branch || this.closed) return;
    const wanted = { ...leg.carriage, called: e164(digits) };
    this.branch = leg.call.branch(leg, wanted, (news) =>
      news === "through" ? this.report("ready", ready) : this.report("lost", "handover-failed"),
    );
  }

  private report<Name extends keyof PathNews>(name: Name, news: PathNews[Name]): undefined {
    if (!this.closed) this.reportTo(this, name, news);
  }
}
