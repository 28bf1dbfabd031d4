/** Turns what a dialog reports into inputs of its leg. */
import type { Failure } from "../../../mappings/events.js";
import { NO_CIRCUIT } from "../../contracts/trace.js";
import type { Ending, Reply, SessionUser } from "../dialog/contract.js";
import type { SipRequest, SipResponse } from "../message/message.js";
import type { Content } from "../message/writer.js";
import type { Flow } from "../transport/flow.js";
import { receiveInfo } from "./info.js";
import type { Lapse } from "./inputs.js";
import type { SipLeg } from "./leg.js";

const failureFor: Readonly<Record<Lapse, Failure>> = {
  "no-ack": "unacknowledged",
  "no-prack": "unacknowledged",
  "invite-expired": "answer-timeout",
  "session-expired": "session-expired",
  "dialog-lost": "session-expired",
  "no-answer": "media-failed",
  fault: "internal-error",
};

export class DialogUser implements SessionUser {
  /** The leg has gone on to another peer, so this dialog's last messages are only traced. */
  superseded = false;

  constructor(private readonly leg: SipLeg) {}

  traced(bytes: Buffer, sent: boolean, { transport }: Flow): void {
    const { call, trunk } = this.leg;
    call.traced(trunk.wires[transport], NO_CIRCUIT, sent, bytes);
  }

  provisional(response: SipResponse, sdp: string | undefined): void {
    this.current?.handle("1xx", { response, sdp });
  }

  answered(response: SipResponse, sdp: string | undefined): void {
    this.current?.handle("2xx", { response, sdp });
  }

  offered(sdp: string | undefined): void {
    this.current?.handle("offered", sdp);
  }

  offerAnswered(sdp: string | undefined): void {
    this.current?.handle("offerAnswered", sdp);
  }

  offerFailed(status: number): void {
    this.current?.handle("offerFailed", status);
  }

  offerWithdrawn(): void {
    this.current?.handle("offerWithdrawn", undefined);
  }

  info(request: SipRequest): Reply {
    return this.superseded ? { status: 481 } : receiveInfo(this.leg, request);
  }

  ended(ending: Ending): Content | undefined {
    const leg = this.current;
    if (!leg) return undefined;
    switch (ending.kind) {
      case "request": {
        const { release, reply } = leg.translator.readClearing(ending);
        leg.handle("cleared", release);
        return reply;
      }
      case "response":
      case "timeout":
      case "transport":
        leg.handle("failed", ending);
        return undefined;
      default:
        leg.handle("cleared", leg.failure(failureFor[ending.kind]));
        return undefined;
    }
  }

  closed(): void {
    this.current?.handle("closed", undefined);
  }

  changed(): void {
    this.current?.call.changed();
  }

  private get current(): SipLeg | undefined {
    return this.superseded ? undefined : this.leg;
  }
}
