/** Puts the messages of a mobile's connections into the trace of its call, which begins later than they do. */
import type { Tracer, Wire } from "../../contracts/trace.js";

/** More than the messages of an access: identification, authentication, ciphering and the set-up. */
const MAX_KEPT = 32;

export class MobileTrace {
  /** The ciphering key, which is traced as zeros: a trace is stored, and any viewer can read it. */
  secret: Buffer | undefined;
  private tracer: Tracer | undefined;
  private readonly kept: Parameters<Tracer["traced"]>[] = [];

  add(wire: Wire, connection: number, sent: boolean, message: Buffer): void {
    const { secret, tracer, kept } = this;
    const at = sent && secret ? message.lastIndexOf(secret) : -1;
    const shown = secret && at >= 0 ? Buffer.from(message).fill(0, at, at + secret.length) : message;
    if (tracer) tracer.traced(wire, connection, sent, shown);
    else if (kept.length < MAX_KEPT) kept.push([wire, connection, sent, sent ? shown : Buffer.from(shown)]);
  }

  follow(tracer: Tracer): void {
    this.tracer = tracer;
    for (const entry of this.kept.splice(0)) tracer.traced(...entry);
  }
}
