/** Gathers a call's trace, and the facts for its call detail record (CDR). */
import { wallTime } from "../../adapters/common/runtime/wall-time.js";
import type { Leg, Session } from "../../adapters/contracts/leg.js";
import type { Clock, Instant, LogSubject, Runtime, WallTime } from "../../adapters/contracts/runtime.js";
import type { CallRecord } from "../../adapters/contracts/store.js";
import type { Wire } from "../../adapters/contracts/trace.js";
import type { Address, CallEvent, CallingIdentity, Progress, Release, Setup } from "../../mappings/events.js";
import type { Row } from "../../mappings/table.js";
import { Attempt, encodeAttempts, Progression, postDialDelay } from "../records/attempts.js";
import { EntryKind, type Subjects, Trace } from "../trace/trace.js";
import { lastProven, TakeoverGap } from "./takeover-gap.js";

interface RecordedCall {
  readonly id: number;
  readonly caller: Leg;
  readonly called: Leg | undefined;
}

/** What only a recovered call has. */
interface Recovery {
  /** The call's record so far. */
  readonly record: CallRecord;
  readonly gap: TakeoverGap;
  /** When the previous process was last known to be alive. */
  lastSeen: Instant;
}

const NO_ATTEMPTS: readonly Attempt[] = [];
const CUT_OFF = { cause: 0, location: 0, reason: "none" } as const;

/** The fields that cannot change once a call is answered, which a recovered call therefore takes from its checkpoint. */
const SETTLED = [
  ...(["pdd", "calledReceived", "calledNature", "callingNature", "callingInternational", "bearer"] as const),
  ...(["redirecting", "redirectingNature", "original", "originalNature", "prefix", "destination"] as const),
  ...(["ported", "routingNumber", "emergency", "attempts", "attemptRows"] as const),
];

const settledIn = (record: CallRecord): Partial<CallRecord> =>
  Object.fromEntries(SETTLED.map((field) => [field, record[field]]));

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
  priority: string | null = null;
  /** The mapping row that gave the cause. */
  row: string | null = null;
  forwardedBy: string | null = null;
  prefix: string | null = null;
  destination: string | null = null;
  routingNumber: string | null = null;
  emergency = false;
  callingInternational: string | null = null;
  /** A portability look-up has given an answer, which `routingNumber` holds. */
  portabilityChecked = false;
  /** The outgoing attempts and the skipped trunks, in order. */
  attempts: readonly Attempt[] = NO_ATTEMPTS;
  /** An operator has marked the call as malicious (Q.1002 5.6). */
  malicious = false;
  /** The call was not answered, or the gateway cut it off. */
  failed = true;
  /** The release with which the record was closed. */
  release: Release | undefined;
  private recovery: Recovery | undefined;
  /** The attempt whose leg the call holds. */
  private current: Attempt | undefined;
  private readonly progression = new Progression(0);
  private calledReceived: string | null = null;
  private calledNature: string | null = null;
  private callingNature: string | null = null;
  private redirecting: Address | undefined;
  private original: Address | undefined;
  private bearer: string | null = null;
  private restricted = false;
  private category: string | null = null;
  private noCharge = false;
  private pulses = 0;
  private lastRelease: Release | undefined;
  private releasedBy: "caller" | "called" = "caller";

  constructor(
    private readonly runtime: Runtime,
    private readonly owner: LogSubject,
    private readonly subjects: Subjects,
    readonly run: string,
    private readonly node: string,
  ) {
    this.started = runtime.executor.eventTime();
    this.trace = new Trace();
  }

  private get clock(): Clock {
    return this.runtime.clock;
  }

  /** Milliseconds since the call began, which is how attempts and progress are timed. */
  private get elapsed(): number {
    return this.offsetOf(this.runtime.executor.eventTime());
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
    this.traceEvent(event, backward, false);
    if ((event.kind === "setup" || event.kind === "identity") && event.calling) this.takeCalling(event.calling);
    else if (event.kind === "digits") this.takeDigits(event.digits);
    else if (event.kind === "progress" && backward && this.answered === null) this.takeProgress(event);
    if (event.kind === "setup") this.takeSetup(event);
    // Q.1112 Tables 25 to 27. An answer that says nothing of charging leaves an earlier "no charge" standing.
    else if ((event.kind === "progress" && this.answered === null) || (event.kind === "answer" && !event.assumed)) {
      if (event.charge !== "unknown") this.noCharge = event.charge === "no-charge";
    } else if (event.kind === "information" && event.meaning === "metering") this.pulses++;
    else if (event.kind === "release") {
      this.lastRelease = event;
      this.releasedBy = backward ? "called" : "caller";
      if (backward && this.answered === null) this.endAttempt(event, event.origin === "remote" ? "called" : "gateway");
    }
  }

  /** An outgoing leg was seized, with the numbers of `sent`. `tariff` is its trunk's. */
  attempt(leg: Leg, sent: Setup, tariff: string | null): void {
    this.endAttempt(undefined, "gateway");
    this.current = new Attempt(leg.trunk.name, this.elapsed, tariff, leg, sent);
    this.addAttempt(this.current);
  }

  /** Overlap sending has passed more digits to the outgoing leg. */
  sentDigits(digits: string): void {
    if (!this.current) return;
    this.current.called += digits;
    this.current.dialled = this.elapsed;
  }

  /** A calling number that came after the setup was passed to the outgoing leg. */
  sentCalling(calling: CallingIdentity | undefined): void {
    if (!this.current || !calling) return;
    this.current.calling = calling.digits;
    this.current.callingNature = calling.nature;
    this.current.restricted = calling.restricted;
  }

  /** The hunt passed a trunk over without a seizure. */
  skipped(trunk: string, release: Release, tariff: string | null): void {
    const attempt = new Attempt(trunk, this.elapsed, tariff);
    this.end(attempt, release, "gateway");
    this.addAttempt(attempt);
    this.note(`trunk ${trunk} skipped: ${release.reason}`);
  }

  /** The gateway gives the present attempt up, and hunts on. */
  abandonAttempt(release: Release): void {
    this.endAttempt(release, "gateway");
    this.traceEvent(release, true, true);
  }

  /** Adds a line to the trace. */
  note(text: string): void {
    try {
      this.trace?.text(this.runtime.executor.eventTime(), EntryKind.forward, text);
    } catch (error) {
      this.abandonTrace(error);
    }
  }

  restore(record: CallRecord, seen: WallTime): void {
    const proven = lastProven(record, seen);
    const gap = new TakeoverGap(this.clock, proven);
    this.recovery = { record, gap, lastSeen: gap.instantOf(proven) };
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
    this.callingInternational = record.callingInternational;
    this.emergency = record.emergency === true;
    this.progression.addressComplete = record.addressComplete && record.addressComplete - record.started;
    this.progression.alerting = record.alerting && record.alerting - record.started;
    this.note("recovered after a restart");
  }

  /** The call was recovered by a clock that is behind its checkpoint's. */
  get redated(): boolean {
    return this.recovery?.gap.clockBehind === true;
  }

  /** A step may show that a recovered call's times from before the takeover were misplaced. */
  clockStepped(): void {
    const { recovery } = this;
    if (!recovery) return;
    const shift = recovery.gap.review();
    this.started += shift;
    if (this.answered !== null) this.answered += shift;
    if (recovery.lastSeen <= recovery.gap.end) recovery.lastSeen += shift;
  }

  /** The final record of a call that is released at this moment. */
  close(call: RecordedCall, release: Release): CallRecord {
    const { reason, origin } = release;
    const fromLeg = release === this.lastRelease;
    const clearedBack = reason === "clear-back-timeout" || reason === "cleared-back";
    const releasedBy = fromLeg && origin === "remote" ? this.releasedBy : "gateway";
    const clearedBy = clearedBack ? "called" : releasedBy;
    const now = this.clock.now();
    if (!fromLeg) this.traceEvent(release, true, true);
    if (this.called === null) this.takeRequest(call.caller);
    this.failed = this.answered === null || clearedBy === "gateway";
    // Nobody is charged for a time in which the call may not have existed.
    const cutOff = call.caller.cutOffAt ?? call.called?.cutOffAt;
    const record = this.record(
      call,
      release,
      clearedBy,
      cutOff ?? ((reason === "ended-unseen" && this.recovery?.lastSeen) || now),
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
    const { progression, attempts, redirecting, original, recovery } = this;
    const started = wallTime(clock, this.started);
    const answered = this.answered === null ? null : this.offsetOf(this.answered);
    let seizures = 0;
    for (const attempt of attempts) if (!attempt.skipped) seizures++;
    if (this.current) this.current.pdd = postDialDelay(this.current, answered);
    // The fields are in the order of the store's columns, in which they are read fastest.
    const record = {
      run: this.run,
      call: id,
      started,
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
      node: this.node,
      addressComplete: progression.addressComplete === null ? null : started + progression.addressComplete,
      alerting: progression.alerting === null ? null : started + progression.alerting,
      pdd: postDialDelay(progression, answered),
      calledReceived: this.calledReceived,
      calledNature: this.calledNature,
      callingNature: this.callingNature,
      callingInternational: this.callingInternational,
      redirecting: redirecting?.digits ?? null,
      redirectingNature: redirecting?.nature ?? null,
      original: original?.digits ?? null,
      originalNature: original?.nature ?? null,
      bearer: this.bearer,
      prefix: this.prefix,
      destination: this.destination,
      ported: this.portabilityChecked ? this.routingNumber !== null : null,
      routingNumber: this.routingNumber,
      emergency: this.emergency,
      attempts: seizures,
      attemptRows: encodeAttempts(attempts),
      mediaCounts: null,
    } satisfies CallRecord;
    return recovery ? { ...record, ...settledIn(recovery.record) } : record;
  }

  private offsetOf(instant: Instant): number {
    return Math.round(instant) - Math.round(this.started);
  }

  /** `push` would leave room for 16 more, which a held call would keep. */
  private addAttempt(attempt: Attempt): void {
    this.attempts = this.attempts.length === 0 ? [attempt] : [...this.attempts, attempt];
  }

  private endAttempt(release: Release | undefined, clearedBy: CallRecord["clearedBy"]): void {
    if (this.current) this.end(this.current, release, clearedBy);
    this.current = undefined;
  }

  private end(attempt: Attempt, release: Release | undefined, clearedBy: CallRecord["clearedBy"]): void {
    attempt.ended = this.elapsed;
    attempt.pdd = postDialDelay(attempt, null);
    attempt.cause = release?.cause ?? null;
    attempt.location = release?.location ?? null;
    attempt.reason = release?.reason ?? null;
    attempt.clearedBy = clearedBy;
  }

  private traceEvent(event: CallEvent, backward: boolean, own: boolean): void {
    const kind = backward ? EntryKind.backward : EntryKind.forward;
    try {
      this.trace?.event(this.runtime.executor.eventTime(), kind, event, own);
    } catch (error) {
      this.abandonTrace(error);
    }
  }

  /** Legs trace a signal before they act on it, so a fault in the trace must not reach them. It costs only the trace. */
  private abandonTrace(error: unknown): void {
    this.trace = undefined;
    this.runtime.monitor.fault(error, this.owner);
  }

  private takeCalling({ digits, nature, restricted }: CallingIdentity): void {
    this.calling = digits;
    this.callingNature = nature;
    this.restricted = restricted;
  }

  /** A mobile's call can be barred, or fail to get a channel, before its leg has sent the setup. */
  private takeRequest({ requested, emergency = false }: Leg): void {
    if (!requested) return;
    const { called, calling } = requested;
    this.called = called.digits;
    this.calledReceived = called.digits;
    this.calledNature = called.nature;
    this.emergency = emergency;
    if (calling) this.takeCalling(calling);
    if (calling?.nature === "international") this.callingInternational = calling.digits;
  }

  private takeDigits(digits: string): void {
    if (this.progression.addressComplete !== null || this.answered !== null) return;
    this.calledReceived = (this.calledReceived ?? "") + digits;
    this.progression.dialled = this.elapsed;
  }

  private takeProgress({ stage, status }: Progress): void {
    const { elapsed } = this;
    const alerting = stage === "alerting" || status === "free";
    this.progression.progressed(elapsed, alerting);
    this.current?.progressed(elapsed, alerting);
  }

  private takeSetup({ category, priority, bearer, called, redirecting, original }: Setup): void {
    this.progression.dialled = this.elapsed;
    this.calledReceived = called.digits;
    this.calledNature = called.nature;
    this.redirecting = redirecting;
    this.original = original;
    this.bearer = bearer;
    this.category = category;
    this.priority = priority;
  }
}
