/** What a call leaves behind: its trace, and the facts of its record. */
import type { Leg } from "../../adapters/contracts/leg.js";
import type { Clock, Instant } from "../../adapters/contracts/runtime.js";
import type { CallRecord } from "../../adapters/contracts/store.js";
import type { Wire } from "../../adapters/contracts/trace.js";
import type { CallEvent, Release, Setup } from "../../mappings/events.js";
import type { Row } from "../../mappings/table.js";
import { wordsFor } from "../trace/events.js";
import { Kind, type Subjects, Trace } from "../trace/trace.js";

export class History {
  readonly started: Instant;
  answered: Instant | null = null;
  trace: Trace | undefined = new Trace();
  calling: string | null = null;
  called: string | null = null;
  routed: string | null = null;
  to: string | null = null;
  toCircuit: number | null = null;
  /** The call was not answered, or the gateway cut it off. */
  failed = true;
  private restricted = false;
  private category: string | null = null;
  private priority: string | null = null;
  private free = false;
  private pulses = 0;
  private row: string | null = null;
  private lastRelease: Release | undefined;
  private releasedBy: "caller" | "called" = "caller";

  constructor(
    private readonly clock: Clock,
    private readonly subjects: Subjects,
  ) {
    this.started = clock.now();
  }

  message(wire: Wire, circuit: number, sent: boolean, message: Buffer | string): void {
    this.trace?.add(this.clock.now(), sent ? Kind.sent : Kind.received, this.subjects.numberOf(wire), circuit, message);
  }

  fired(row: Row<unknown>): void {
    this.trace?.add(this.clock.now(), Kind.row, this.subjects.numberOf(row), 0, "");
    if (typeof (row.gives as { cause?: unknown }).cause !== "undefined" && !row.id.includes("/send-"))
      this.row = row.id;
  }

  event(event: CallEvent, backward: boolean): void {
    this.trace?.add(this.clock.now(), backward ? Kind.backward : Kind.forward, 0, 0, wordsFor(event));
    if (event.kind === "setup" || event.kind === "identity") {
      this.calling = event.calling?.digits ?? this.calling;
      this.restricted = event.calling?.restricted ?? this.restricted;
    }
    if (event.kind === "setup") this.setUp(event);
    // Q.1112 Tables 25 to 27. An answer that says nothing of charging leaves an earlier "no charge" standing.
    else if ((event.kind === "progress" && this.answered === null) || (event.kind === "answer" && !event.assumed)) {
      if (event.charge !== "unknown") this.free = event.charge === "no-charge";
    } else if (event.kind === "information" && event.meaning === "metering") this.pulses++;
    else if (event.kind === "release") {
      this.lastRelease = event;
      this.releasedBy = backward ? "called" : "caller";
    }
  }

  /** The record of a call that ends now. */
  close(run: string, call: number, caller: Leg, release: Release): CallRecord {
    const { cause, location, reason, origin } = release;
    const fromLeg = release === this.lastRelease;
    const clearedBy =
      reason === "clear-back-timeout" ? "called" : fromLeg && origin === "remote" ? this.releasedBy : "gateway";
    const now = this.clock.now();
    if (!fromLeg) this.trace?.add(now, Kind.backward, 0, 0, `the gateway's own ${wordsFor(release)}`);
    this.failed = this.answered === null || clearedBy === "gateway";
    return {
      run,
      call,
      started: Math.round(this.started),
      answered: this.answered === null ? null : Math.round(this.answered),
      ended: Math.round(now),
      from: caller.trunk.name,
      fromCircuit: caller.circuit < 0 ? null : caller.circuit,
      to: this.to,
      toCircuit: this.toCircuit,
      calling: this.calling,
      restricted: this.restricted,
      called: this.called,
      routed: this.routed,
      category: this.category,
      priority: this.priority,
      cause,
      location,
      reason,
      clearedBy,
      row: this.row,
      charge: this.answered !== null && !this.free,
      pulses: this.pulses,
    };
  }

  private setUp({ category, priority }: Setup): void {
    this.category = category;
    this.priority = priority;
  }
}
