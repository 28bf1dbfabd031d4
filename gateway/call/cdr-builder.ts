/** Gathers a call's trace, and the facts for its call detail record (CDR). */
import { wallTime } from "../../adapters/common/runtime/wall-time.js";
import type { Leg, Session } from "../../adapters/contracts/leg.js";
import type { Clock, Instant, LogSubject, Runtime, WallTime } from "../../adapters/contracts/runtime.js";
import type { CallRecord } from "../../adapters/contracts/store.js";
import type { Wire } from "../../adapters/contracts/trace.js";
import type { CallEvent, Release, Setup } from "../../mappings/events.js";
import type { Row } from "../../mappings/table.js";
import { summaryOf, type TextPieces } from "../trace/events.js";
import { EntryKind, type Subjects, Trace } from "../trace/trace.js";
import { lastProven, TakeoverGap } from "./takeover-gap.js";

interface RecordedCall {
  readonly id: number;
  readonly caller: Leg;
  readonly called: Leg | undefined;
}

const CUT_OFF = { cause: 0, location: 0, reason: "none" } as const;

/** Its times are on the steady clock. Each record dates them all at once, so a step changes no duration. */
export class CdrBuilder {
  started: Instant;
  answered: Instant | null = null;
  trace: Trace | undefined;
  calling: string | null = null;
  called: string | null = null;
  routed: string | null = null;
  to: string | null = null;
  toCircuit: number | null = null;
  /** The last outgoing leg's session, which the record names even after the call has given that leg up. */
  toSession: Session | undefined;
  tariff: string | null = null;
  forwardedBy: string | null = null;
  prefix: string | null = null;
  destination: string | null = null;
  routingNumber: string | null = null;
  emergency = false;
  callingInternational: string | null = null;
  /** An operator has marked the call as malicious (Q.1002 5.6). */
  malicious = false;
  /** The call was not answered, or the gateway cut it off. */
  failed = true;
  /** The release with which the record was closed. */
  release: Release | undefined;
  /** When the previous process was last known to be alive. Only a recovered call has it. */
  private lastSeen: Instant | undefined;
  private gap: TakeoverGap | undefined;
  private restricted = false;
  private category: string | null = null;
  private priority: string | null = null;
  private noCharge = false;
  private pulses = 0;
  private row: string | null = null;
  private lastRelease: Release | undefined;
  private releasedBy: "caller" | "called" = "caller";

  constructor(
    private readonly runtime: Runtime,
    private readonly owner: LogSubject,
    private readonly subjects: Subjects,
    readonly run: string,
    recovered: boolean,
  ) {
    this.started = runtime.clock.now();
    this.trace = new Trace(recovered);
  }

  private get clock(): Clock {
    return this.runtime.clock;
  }

  message(wire: Wire, circuit: number, sent: boolean, message: Buffer | string): void {
    const kind = sent ? EntryKind.sent : EntryKind.received;
    try {
      this.trace?.message(this.runtime.executor.eventTime(), kind, this.subjects.numberOf(wire), circuit, message);
    } catch (error) {
      this.abandonTrace(error);
    }
  }

  traceRow(row: Row<unknown>): void {
    try {
      this.trace?.row(this.subjects.numberOf(row));
    } catch (error) {
      this.abandonTrace(error);
    }
  }

  fired(row: Row<unknown>): void {
    this.traceRow(row);
    if (row.originatesCause) this.row = row.id;
  }

  event(event: CallEvent, backward: boolean): void {
    this.traceText(backward ? EntryKind.backward : EntryKind.forward, summaryOf(event));
    if (event.kind === "setup" || event.kind === "identity") {
      this.calling = event.calling?.digits ?? this.calling;
      this.restricted = event.calling?.restricted ?? this.restricted;
    }
    if (event.kind === "setup") this.takeSetup(event);
    // Q.1112 Tables 25 to 27. An answer that says nothing of charging leaves an earlier "no charge" standing.
    else if ((event.kind === "progress" && this.answered === null) || (event.kind === "answer" && !event.assumed)) {
      if (event.charge !== "unknown") this.noCharge = event.charge === "no-charge";
    } else if (event.kind === "information" && event.meaning === "metering") this.pulses++;
    else if (event.kind === "release") {
      this.lastRelease = event;
      this.releasedBy = backward ? "called" : "caller";
    }
  }

  /** An outgoing leg was seized, with the numbers of `sent`. `tariff` is its trunk's. */
  attempt(_leg: Leg, _sent: Setup, _tariff: string | null): void {}

  /** The hunt passed a trunk over without a seizure. */
  skipped(trunk: string, release: Release, _tariff: string | null): void {
    this.note(`trunk ${trunk} skipped: ${release.reason}`);
  }

  /** The gateway gives the present attempt up, and hunts on. */
  abandonAttempt(release: Release): void {
    this.traceText(EntryKind.backward, ["the gateway's own ", ...summaryOf(release)]);
  }

  /** Adds a line to the trace. */
  note(text: string): void {
    this.traceText(EntryKind.forward, [text]);
  }

  restore(record: CallRecord, seen: WallTime): void {
    const proven = lastProven(record, seen);
    const gap = new TakeoverGap(this.clock, proven);
    this.gap = gap;
    this.started = gap.instantOf(record.started);
    this.answered = record.answered === null ? null : gap.instantOf(record.answered);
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
    this.noCharge = !record.charge;
    this.lastSeen = gap.instantOf(proven);
    this.traceText(EntryKind.forward, ["recovered after a restart"]);
  }

  /** The call was recovered by a clock that is behind its checkpoint's. */
  get redated(): boolean {
    return this.gap?.clockBehind === true;
  }

  /** A step may show that a recovered call's times from before the takeover were misplaced. */
  clockStepped(): void {
    if (!this.gap) return;
    const shift = this.gap.review();
    this.started += shift;
    if (this.answered !== null) this.answered += shift;
    if (this.lastSeen !== undefined && this.lastSeen <= this.gap.end) this.lastSeen += shift;
  }

  /** The final record of a call that is released at this moment. */
  close(call: RecordedCall, release: Release): CallRecord {
    const { reason, origin } = release;
    const fromLeg = release === this.lastRelease;
    const clearedBack = reason === "clear-back-timeout" || reason === "cleared-back";
    const releasedBy = fromLeg && origin === "remote" ? this.releasedBy : "gateway";
    const clearedBy = clearedBack ? "called" : releasedBy;
    const now = this.clock.now();
    if (!fromLeg) this.traceText(EntryKind.backward, ["the gateway's own ", ...summaryOf(release)]);
    this.failed = this.answered === null || clearedBy === "gateway";
    // Nobody is charged for a time in which the call may not have existed.
    const cutOff = call.caller.cutOffAt ?? call.called?.cutOffAt;
    const record = this.record(
      call,
      release,
      clearedBy,
      cutOff ?? ((reason === "ended-unseen" && this.lastSeen) || now),
      release,
    );
    this.release = release;
    return record;
  }

  /** The record for a checkpoint: as if the call were cut off at this moment. Recovery fills in the cause. */
  draft(call: RecordedCall): CallRecord {
    return this.record(call, CUT_OFF, "gateway", this.clock.now(), undefined);
  }

  private record(
    { id, caller, called }: RecordedCall,
    { cause, location, reason }: Pick<Release, "cause" | "location" | "reason">,
    clearedBy: CallRecord["clearedBy"],
    ended: Instant,
    release: Release | undefined,
  ): CallRecord {
    const { clock } = this;
    const from = caller.facts;
    const to = called?.facts;
    return {
      run: this.run,
      call: id,
      started: wallTime(clock, this.started),
      answered: this.answered === null ? null : wallTime(clock, this.answered),
      ended: wallTime(clock, ended),
      from: caller.trunk.name,
      fromCircuit: caller.circuit ?? null,
      to: this.to,
      toCircuit: called?.circuit ?? this.toCircuit,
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
      row: release ? this.row : null,
      charge: this.answered !== null && !this.noCharge,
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
      fromCallId: caller.session?.callId ?? null,
      fromStatus: caller.session?.finalStatus(release) ?? null,
      toCallId: this.toSession?.callId ?? null,
      toStatus: this.toSession?.finalStatus() ?? null,
    };
  }

  private traceText(kind: number, text: TextPieces): void {
    try {
      this.trace?.text(this.runtime.executor.eventTime(), kind, text);
    } catch (error) {
      this.abandonTrace(error);
    }
  }

  /** Legs trace a signal before they act on it, so a fault in the trace must not reach them. It costs only the trace. */
  private abandonTrace(error: unknown): void {
    this.trace = undefined;
    this.runtime.monitor.fault(error, this.owner);
  }

  private takeSetup({ category, priority }: Setup): void {
    this.category = category;
    this.priority = priority;
  }
}
