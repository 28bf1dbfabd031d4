/** The traces of calls that have ended. Failed calls have a ring of their own, so that good ones do not push them out. */
import { TraceRing } from "./ring.js";
import { Subjects, type Trace } from "./trace.js";

export class TraceArchive {
  readonly subjects = new Subjects();
  private readonly good: TraceRing;
  private readonly failed: TraceRing;

  constructor(megabytes: number) {
    this.good = new TraceRing(megabytes * 2 ** 20);
    this.failed = new TraceRing(megabytes * 2 ** 20);
  }

  /** Copies the trace and recycles its buffer. */
  keep(call: number, trace: Trace, failed: boolean): void {
    (failed ? this.failed : this.good).add(call, trace.bytes);
    trace.recycle();
  }

  /** Undefined once newer calls have pushed the trace out. */
  find(call: number): Buffer | undefined {
    return this.failed.find(call) ?? this.good.find(call);
  }
}
