/** What a call leaves behind: its trace, and the facts of its record. */
import type { Leg } from "../../adapters/contracts/leg.js";
import type { Clock, Instant } from "../../adapters/contracts/runtime.js";
import type { CallRecord } from "../../adapters/contracts/store.js";
import type { Wire } from "../../adapters/contracts/trace.js";
import type { CallEvent, Release, Setup } from "../../mappings/events.js";
import type { Row } from "../../mappings/table.js";
import { wordsFor } from "../trace/events.js";
import { Kind, type Subjects, Trace } from "../trace/trace.js";

interface Legs {
  readonly id: number;
  readonly caller: Leg;
  readonly called: Leg | undefined;
}

const CUT_OFF = { cause: 0, location: 0, reason: "none" } as const;

export class CdrBuilder {
  started: Instant;
  answered: Instant | null = null;
  trace: Trace | undefined;
  calling: string | null = null;
  called: string | null = null;
  routed: string | null = null;
  to: string | null = null;
  toCircuit: number | null = null;
  tariff: string | null = null;
  forwardedBy: string | null = null;
  /** An operator has marked it (Q.1002 5.6). */
  malicious = false;
  /** The call was not answered, or the gateway cut it off. */
  failed = true;
  /** Of a recovered call: when the process before this one was last known to be alive. */
  private lastSeen: Instant | undefined;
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
    readonly run: string,
    recovered: boolean,
  ) {
    this.started = clock.now();
    this.trace = new Trace(recovered);
  }

  message(wire: Wire, circuit: number, sent: boolean, message: Buffer | string): void {
    const kind = sent ? Kind.sent : Kind.received;
    this.trace?.message(this.clock.now(), kind, this.subjects.numberOf(wire), circuit, message);
  }

  traceRow(row: Row<unknown>): void {
    this.trace?.row(this.subjects.numberOf(row));
  }

  fired(row: Row<unknown>): void {
    this.traceRow(row);
    if (typeof (row.gives as { cause?: unknown }).cause !== "undefined" && !row.id.includes("/send-"))
      this.row = row.id;
  }

  event(event: CallEvent, backward: boolean): void {
    this.trace?.words(this.clock.now(), backward ? Kind.backward : Kind.forward, wordsFor(event));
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

  restore(record: CallRecord, seen: Instant): void {
    this.started = record.started;
    this.answered = record.answered;
    this.calling = record.calling;
    this.restricted = record.restricted;
    this.called = record.called;
    this.routed = record.routed;
    this.to = record.to;
    this.toCircuit = record.toCircuit;
    this.category = record.category;
    this.priority = record.priority;
    this.tariff = record.tariff;
    this.forwardedBy = record.forwardedBy;
    this.malicious = record.malicious;
    this.pulses = record.pulses;
    this.free = !record.charge;
    this.lastSeen = Math.max(seen, record.ended);
    this.trace?.words(this.clock.now(), Kind.forward, ["recovered after a restart"]);
  }

  /** The record of a call that ends now. */
  close(legs: Legs, release: Release): CallRecord {
    const { reason, origin } = release;
    const fromLeg = release === this.lastRelease;
    const clearedBack = reason === "clear-back-timeout" || reason === "cleared-back";
    const clearedBy = clearedBack ? "called" : fromLeg && origin === "remote" ? this.releasedBy : "gateway";
    const now = this.clock.now();
    if (!fromLeg) this.trace?.words(now, Kind.backward, ["the gateway's own ", ...wordsFor(release)]);
    this.failed = this.answered === null || clearedBy === "gateway";
    // Nobody is charged for a time in which the call may not have existed.
    return this.record(legs, release, clearedBy, (reason === "ended-unseen" && this.lastSeen) || now);
  }

  /** The same if it were cut off. Recovery gives the cause. */
  draft(legs: Legs): CallRecord {
    return this.record(legs, CUT_OFF, "gateway", this.clock.now(), null);
  }

  private record(
    { id, caller, called }: Legs,
    { cause, location, reason }: Pick<Release, "cause" | "location" | "reason">,
    clearedBy: CallRecord["clearedBy"],
    ended: Instant,
    row = this.row,
  ): CallRecord {
    const from = caller.facts;
    const to = called?.facts;
    return {
      run: this.run,
      call: id,
      started: Math.round(this.started),
      answered: this.answered === null ? null : Math.round(this.answered),
      ended: Math.round(ended),
      from: caller.trunk.name,
      fromCircuit: caller.circuit < 0 ? null : caller.circuit,
      to: this.to,
      toCircuit: called && called.circuit >= 0 ? called.circuit : this.toCircuit,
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
      row,
      charge: this.answered !== null && !this.free,
      pulses: this.pulses,
      tariff: this.tariff,
      fromImsi: from?.imsi ?? null,
      fromCell: from?.cell ?? null,
      fromArea: from?.area ?? null,
      fromAirtime: from?.airtime ?? null,
      toImsi: to?.imsi ?? null,
      toCell: to?.cell ?? null,
      toArea: to?.area ?? null,
      toAirtime: to?.airtime ?? null,
      handovers: (from?.handovers ?? 0) + (to?.handovers ?? 0),
      forwardedBy: this.forwardedBy,
      malicious: this.malicious || from?.malicious === true || to?.malicious === true,
    };
  }

  private setUp({ category, priority }: Setup): void {
    this.category = category;
    this.priority = priority;
  }
}
