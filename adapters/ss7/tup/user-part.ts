/** TUP towards one exchange: decodes each message and hands it to its circuit or to circuit supervision. */

import { attempt, DecodeError } from "../../common/codec/octets.js";
import type { Destination } from "../../contracts/mtp.js";
import type { Instant } from "../../contracts/runtime.js";
import { CircuitRelation } from "../circuits/relation.js";
import { decodeTup, type TupMessage } from "./codec.js";
import { receiveInCall } from "./receive.js";
import type { TupDialect } from "./send.js";
import { blockingSignals } from "./supervision.js";

/** Q.724 §1.15.2 and §5.2: a request about a group counts only when it comes twice, within its timer. */
const secondCopyTimers = {
  GRS: "T20",
  MGB: "T23",
  MGU: "T24",
  HGB: "T30",
  HGU: "T31",
  SGB: "T36",
  SGU: "T37",
} as const;
type GroupRequest = keyof typeof secondCopyTimers;

export class TupUserPart extends CircuitRelation {
  /** Group requests that have come once, by type and circuit. */
  private readonly firstCopies = new Map<string, { readonly content: string; readonly until: Instant }>();

  protected dispatch(data: Buffer, sls: number, from: Destination): void {
    const message = attempt(() => decodeTup(data, sls, from.pointCodeBits));
    if (message instanceof DecodeError) {
      this.runtime.monitor.malformed("tup", message, data, from);
      return;
    }
    const { cic, type, group } = message;
    const first = this.circuits.get(cic) ?? (group && this.anyInRange(group));
    const meaning = blockingSignals.meaningOf(type);
    if (!first) {
      this.runtime.monitor.dropped("tup", "unequipped-circuit", from, { circuit: cic, type });
      return;
    }
    this.circuits.get(cic)?.traceReceived(data, type === "IAM" || type === "IAI" ? "opens" : "other");
    const dialect = first.trunk.dialect as TupDialect;
    if (type in secondCopyTimers && !this.isSecondCopy(message, dialect)) return;

    if (meaning) this.blockingReceived(first, { ...(group ?? { cic, range: 0, marked: [cic] }), ...meaning });
    else if (group) this.groupResetReceived(first, group, type === "GRA");
    else if (type === "ACC") this.throttle.exchangeCongested((message.indicators ?? 0) & 3);
    else receiveInCall(first, dialect, message);
  }

  private isSecondCopy({ cic, type, group }: TupMessage, { settings }: TupDialect): boolean {
    const key = `${type}${cic}`;
    const content = JSON.stringify(group);
    const now = this.runtime.clock.now();
    const first = this.firstCopies.get(key);
    if (first?.content === content && now <= first.until) return this.firstCopies.delete(key);
    this.firstCopies.set(key, { content, until: now + settings.timers[secondCopyTimers[type as GroupRequest]] });
    return false;
  }
}
