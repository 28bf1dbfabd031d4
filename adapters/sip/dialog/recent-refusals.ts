/**
 * The last INVITEs that were refused statelessly with 503. A copy of one must get 503 again: were it admitted, we would
 * set up a call that its caller has already taken elsewhere. The table has a fixed size, so an overload cannot grow it.
 */
import type { Instant, Milliseconds } from "../../contracts/runtime.js";
import type { SipRequest } from "../message/message.js";
import { hashOf } from "../transport/responses.js";
import type { Reply } from "./contract.js";

const SLOTS = 16_384;
const LIFETIME: Milliseconds = 32_000;

interface Refusal {
  readonly callHash: number;
  readonly branchHash: number;
  readonly reply: Reply;
  readonly until: Instant;
}

const branchHashOf = ({ via, cseq }: SipRequest): number => (hashOf(via.branch ?? "") ^ cseq) >>> 2;

export class RecentRefusals {
  private slots: (Refusal | undefined)[] | undefined;
  private until: Instant = 0;

  add(invite: SipRequest, reply: Reply, now: Instant): void {
    const callHash = hashOf(invite.callId) >>> 2;
    this.until = now + LIFETIME;
    this.slots ??= new Array(SLOTS);
    this.slots[callHash % SLOTS] = { callHash, branchHash: branchHashOf(invite), reply, until: this.until };
  }

  find(invite: SipRequest, now: Instant): Reply | undefined {
    if (now >= this.until) this.slots = undefined;
    if (!this.slots) return undefined;
    const callHash = hashOf(invite.callId) >>> 2;
    const refusal = this.slots[callHash % SLOTS];
    const same = refusal?.callHash === callHash && refusal.branchHash === branchHashOf(invite);
    return same && now < refusal.until ? refusal.reply : undefined;
  }
}
