/** Sends tones and states as events: RFC 4733 §2.5.1, RFC 5244 §2.4. */
import type { Clock, Milliseconds } from "../../contracts/runtime.js";
import { SAMPLE_RATE, SAMPLES_PER_MS } from "../tones/alaw.js";
import { MAX_EVENT_DURATION, type TelephoneEvent, writeEvent } from "./event-codes.js";
import { timestampAfter } from "./packet.js";
import type { Stream } from "./stream.js";
import { Timer } from "./timer.js";

const UPDATE_INTERVAL: Milliseconds = 50;
const COPIES = 3;
const COPY_INTERVAL: Milliseconds = 5;
export const REFRESH_INTERVAL: Milliseconds = 5000;
/** A tone's first packet needs some duration, since 0 would make it a state. */
const FIRST_DURATION: Milliseconds = 20;
/** A state older than this is refreshed as a new event, so that timestamps can always be compared. */
const MAX_STATE_AGE = 60 * SAMPLE_RATE;

interface Tone {
  readonly code: number;
  readonly volume: number;
  /** The timestamp of the current segment. It and `duration` are in samples. */
  start: number;
  duration: number;
}

export class EventSender {
  private tone: Tone | undefined;
  /** The timestamp of the newest event. */
  private newestStart: number | undefined;
  private pendingCopies: (() => void)[] = [];
  private readonly updateTimer: Timer;
  private readonly copyTimer: Timer;
  private readonly refreshTimer: Timer;

  constructor(
    clock: Clock,
    private readonly stream: Stream,
  ) {
    this.updateTimer = new Timer(clock);
    this.copyTimer = new Timer(clock);
    this.refreshTimer = new Timer(clock);
  }

  /** The event of the tone that is being sent. */
  get toneCode(): number | undefined {
    return this.tone?.code;
  }

  sendState(code: number): void {
    const start = this.beginEvent();
    this.sendWithCopies({ code, end: false, volume: 0, duration: 0 }, start, true);
    this.scheduleRefresh(code, start);
  }

  /** `heard` is how long the tone is known to last already. */
  startTone(code: number, volume: number, heard: Milliseconds = FIRST_DURATION): void {
    this.endTone();
    const tone = { code, volume, start: this.beginEvent(), duration: heard * SAMPLES_PER_MS };
    this.tone = tone;
    this.sendUpdate(tone, true);
  }

  /** Ends the tone. A pulse passes its exact `length`, since the timer that ends it is only approximate. */
  endTone(length?: Milliseconds): void {
    const { tone } = this;
    if (!tone) return;
    this.tone = undefined;
    this.updateTimer.clear();
    if (length === undefined) this.updateDuration(tone);
    else tone.duration = length * SAMPLES_PER_MS;
    this.sendWithCopies({ ...tone, end: true }, tone.start, false);
  }

  /** Returns a new event's timestamp, which is always later than the previous event's. */
  private beginEvent(): number {
    const { now } = this.stream;
    const newest = this.newestStart ?? now - 1;
    const behind = timestampAfter(newest, now);
    this.flushCopies();
    this.newestStart = behind >= 0 && behind < SAMPLE_RATE ? (newest + 1) | 0 : now;
    return this.newestStart;
  }

  private sendUpdate(tone: Tone, first: boolean): void {
    if (!first) this.updateDuration(tone);
    this.stream.sendEvent(writeEvent({ ...tone, end: false }), tone.start, first);
    this.updateTimer.set(UPDATE_INTERVAL, () => this.sendUpdate(tone, false));
  }

  /** Brings the tone's duration up to date, starting a new segment when the 16-bit field is full. */
  private updateDuration(tone: Tone): void {
    tone.duration = Math.max(tone.duration, timestampAfter(this.stream.now, tone.start));
    while (tone.duration > MAX_EVENT_DURATION) {
      this.stream.sendEvent(writeEvent({ ...tone, end: false, duration: MAX_EVENT_DURATION }), tone.start, false);
      tone.start = (tone.start + MAX_EVENT_DURATION) | 0;
      tone.duration -= MAX_EVENT_DURATION;
    }
  }

  /** A receiver may ignore anything older than its last event, so after a later tone the state is sent as new. */
  private scheduleRefresh(code: number, start: number): void {
    this.refreshTimer.set(REFRESH_INTERVAL, () => {
      const stale =
        (start !== this.newestStart && !this.tone) || timestampAfter(this.stream.now, start) > MAX_STATE_AGE;
      const timestamp = stale ? this.beginEvent() : start;
      this.stream.sendEvent(writeEvent({ code, end: false, volume: 0, duration: 0 }), timestamp, stale);
      this.scheduleRefresh(code, timestamp);
    });
  }

  private sendWithCopies(event: TelephoneEvent, timestamp: number, marker: boolean): void {
    const payload = writeEvent(event);
    this.flushCopies();
    this.stream.sendEvent(payload, timestamp, marker);
    this.pendingCopies = Array(COPIES - 1).fill(() => this.stream.sendEvent(payload, timestamp, false));
    this.sendCopyLater();
  }

  private sendCopyLater(): void {
    if (this.pendingCopies.length === 0) return;
    this.copyTimer.set(COPY_INTERVAL, () => {
      this.pendingCopies.shift()?.();
      this.sendCopyLater();
    });
  }

  /** Sends the pending copies at once, so that none trails behind the next event. */
  private flushCopies(): void {
    this.copyTimer.clear();
    for (const send of this.pendingCopies.splice(0)) send();
  }
}
