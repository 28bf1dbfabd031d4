/** The INFO requests of a session. Each waits for the final response to the one before, so that they arrive in order. */
import type { Content } from "../message/writer.js";
import { USUAL_HOPS } from "../transaction/client.js";
import type { Outcome } from "./contract.js";
import { ClientRequest, endsDialog, isProvisional, isSuccess, type Requester } from "./request.js";
import type { InviteSession } from "./session.js";

const MOST_WAITING = 64;

export class InfoQueue implements Requester {
  /** The first has been sent. */
  private readonly queue: Content[] = [];

  constructor(private readonly session: InviteSession) {}

  add(content: Content): void {
    if (this.queue.length === MOST_WAITING) this.drop("too many are waiting");
    else if (this.queue.push(content) === 1) this.sendNext();
  }

  outcome(outcome: Outcome, { dialog }: ClientRequest): void {
    if (isProvisional(outcome)) return;
    const { session } = this;
    this.queue.shift();
    if (!isSuccess(outcome)) this.drop(outcome.kind === "response" ? `status ${outcome.status}` : outcome.detail);
    if (endsDialog(outcome) && session.state === "confirmed" && dialog === session.dialog)
      session.post("lost", { kind: "dialog-lost" });
    else this.sendNext();
  }

  private sendNext(): void {
    const { session, queue } = this;
    const dialog = session.status === 0 ? session.earlyDialog : session.dialog;
    if (queue.length === 0) return;
    if (dialog && session.listener) {
      new ClientRequest(dialog, session.profile, "INFO", USUAL_HOPS, queue[0], session.user, this);
      session.listener.changed();
    } else this.drop("there is no dialog", queue.splice(0).length);
  }

  private drop(cause: string, count = 1): void {
    this.session.runtime.monitor.dropped("sip", "info-undelivered", this.session, { cause }, count);
  }
}
