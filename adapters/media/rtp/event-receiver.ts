/** Turns event packets, which may be lost, repeated or reordered, into each change exactly once: RFC 4733 §2.5.2. */
import type { Clock, Instant, Milliseconds } from "../../contracts/runtime.js";
import { MAX_EVENT_DURATION, type TelephoneEvent } from "./event-codes.js";
import { type Header, sequenceAfter, timestampAfter } from "./packet.js";
import { Timer } from "./timer.js";

/** No packet is delayed by more than this. An old timestamp that arrives later means that the sender has restarted. */
const MAX_REORDERING: Milliseconds = 2000;
/** A tone whose updates have stopped for this long has lost its three final packets. */
const TONE_TIMEOUT: Milliseconds = 400;

/** Distinguishes a new event from a repeat of the latest one, and from an older one. */
export class EventOrder {
  latest: (Header & { readonly code: number; readonly since: Instant }) | undefined;

  constructor(private readonly clock: Clock) {}

  classify(header: Header, code: number): "new" | "same" | "old" {
    const { latest } = this;
    const now = this.clock.now();
    if (latest?.ssrc === header.ssrc) {
      const later = timestampAfter(header.timestamp, latest.timestamp);
      if (later === 0 && code === latest.code) return "same";
      const older = (later || sequenceAfter(header.sequence, latest.sequence)) <= 0;
      if (older && now - latest.since < MAX_REORDERING) return "old";
    }
    const { ssrc, timestamp, sequence, marker, payloadType } = header;
    this.latest = { ssrc, timestamp, sequence, marker, payloadType, code, since: now };
    return "new";
  }
}

export class ToneReceiver {
  private toneOn = false;
  private readonly order: EventOrder;
  private readonly timeout: Timer;

  /** `onChange` gets an event's code when it starts, and undefined when it ends. */
  constructor(
    clock: Clock,
    private readonly onChange: (code: number | undefined) => void,
  ) {
    this.order = new EventOrder(clock);
    this.timeout = new Timer(clock);
  }

  received(header: Header, { code, end, duration }: TelephoneEvent): void {
    // RFC 4733 §2.3.5: only a state may have no duration.
    if (duration === 0) return;
    const before = this.order.latest;
    const order = this.order.classify(header, code);
    if (order === "old") return;
    const nextSegment =
      before?.code === code && timestampAfter(header.timestamp, before.timestamp) === MAX_EVENT_DURATION;
    if (order === "new" && !nextSegment) {
      this.finish();
      this.toneOn = true;
      this.onChange(code);
    }
    if (end) this.finish();
    else if (this.toneOn) this.timeout.set(TONE_TIMEOUT, () => this.finish());
  }

  private finish(): void {
    if (!this.toneOn) return;
    this.toneOn = false;
    this.timeout.clear();
    this.onChange(undefined);
  }
}
