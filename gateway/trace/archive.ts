/** The traces of calls that have ended. Failed calls have a ring of their own, so that successful ones do not push them out. */
import { TraceRing } from "./ring.js";
import { Subjects, type Trace } from "./trace.js";

export class TraceArchive {
  readonly subjects = new Subjects();
  private readonly successful: TraceRing;
  private readonly failed: TraceRing;

  constructor(megabytes: number) {
    this.successful = new TraceRing(megabytes * 2 ** 20);
    this.failed = new TraceRing(megabytes * 2 ** 20);
  }

  /** Copies the trace and recycles its buffer. */
  keep(call: number, trace: Trace, failed: boolean): void {
    (failed ? this.failed : this.successful).add(call, trace.bytes);
    trace.recycle();
  }

  /** Returns undefined once newer calls have pushed the trace out. */
  find(call: number): Buffer | undefined {
    return this.failed.find(call) ?? this.successful.find(call);
  }
}
