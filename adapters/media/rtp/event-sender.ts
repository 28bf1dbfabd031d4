/** Sends tones and states as events: RFC 4733 §2.5.1, RFC 5244 §2.4. */
import type { Clock, Milliseconds } from "../../contracts/runtime.js";
import { SAMPLE_RATE, SAMPLES_PER_MS } from "../tones/alaw.js";
import { LONGEST_DURATION, type TelephoneEvent, writeEvent } from "./event-codes.js";
import { timestampAfter } from "./packet.js";
import type { Stream } from "./stream.js";
import { Timer } from "./timer.js";

const UPDATE: Milliseconds = 50;
const COPIES = 3;
const BETWEEN_COPIES: Milliseconds = 5;
export const REFRESH: Milliseconds = 5000;
/** A tone's first packet needs some duration, since 0 would make it a state. */
const FIRST_DURATION = 20 * SAMPLES_PER_MS;
/** A state older than this is refreshed as a new event, so that timestamps can always be compared. */
const OLDEST_STATE = 60 * SAMPLE_RATE;

interface Tone {
  readonly code: number;
  readonly volume: number;
  /** Of the segment in hand. */
  start: number;
  duration: number;
}

export class EventSender {
  private tone: Tone | undefined;
  /** The start of the newest event. */
  private newest: number | undefined;
  private copies: (() => void)[] = [];
  private readonly updating: Timer;
  private readonly copying: Timer;
  private readonly refreshing: Timer;

  constructor(
    clock: Clock,
    private readonly stream: Stream,
  ) {
    this.updating = new Timer(clock);
    this.copying = new Timer(clock);
    this.refreshing = new Timer(clock);
  }

  state(code: number): void {
    const start = this.begin();
    this.sendThrice({ code, end: false, volume: 0, duration: 0 }, start, true);
    this.keepFresh(code, start);
  }

  startTone(code: number, volume: number): void {
    this.endTone();
    const tone = { code, volume, start: this.begin(), duration: FIRST_DURATION };
    this.tone = tone;
    this.report(tone, true);
  }

  /** A pulse gives its `length`, which the timer that ends it can only come close to. */
  endTone(length?: Milliseconds): void {
    const { tone } = this;
    if (!tone) return;
    this.tone = undefined;
    this.updating.clear();
    if (length === undefined) this.lengthen(tone);
    else tone.duration = length * SAMPLES_PER_MS;
    this.sendThrice({ ...tone, end: true }, tone.start, false);
  }

  private begin(): number {
    const { now } = this.stream;
    const { newest = now - 1 } = this;
    const behind = timestampAfter(newest, now);
    this.flush();
    this.newest = behind >= 0 && behind < SAMPLE_RATE ? (newest + 1) >>> 0 : now;
    return this.newest;
  }

  private report(tone: Tone, first: boolean): void {
    if (!first) this.lengthen(tone);
    this.stream.event(writeEvent({ ...tone, end: false }), tone.start, first);
    this.updating.set(UPDATE, () => this.report(tone, false));
  }

  private lengthen(tone: Tone): void {
    tone.duration = Math.max(tone.duration, timestampAfter(this.stream.now, tone.start));
    while (tone.duration > LONGEST_DURATION) {
      this.stream.event(writeEvent({ ...tone, end: false, duration: LONGEST_DURATION }), tone.start, false);
      tone.start = (tone.start + LONGEST_DURATION) >>> 0;
      tone.duration -= LONGEST_DURATION;
    }
  }

  /** A receiver may pass over anything older than the last event that it saw, so then the state starts anew. */
  private keepFresh(code: number, start: number): void {
    this.refreshing.set(REFRESH, () => {
      const stale = (start !== this.newest && !this.tone) || timestampAfter(this.stream.now, start) > OLDEST_STATE;
      const timestamp = stale ? this.begin() : start;
      this.stream.event(writeEvent({ code, end: false, volume: 0, duration: 0 }), timestamp, stale);
      this.keepFresh(code, timestamp);
    });
  }

  private sendThrice(event: TelephoneEvent, timestamp: number, marker: boolean): void {
    const payload = writeEvent(event);
    this.flush();
    this.stream.event(payload, timestamp, marker);
    this.copies = Array(COPIES - 1).fill(() => this.stream.event(payload, timestamp, false));
    this.sendCopyLater();
  }

  private sendCopyLater(): void {
    if (this.copies.length === 0) return;
    this.copying.set(BETWEEN_COPIES, () => {
      this.copies.shift()?.();
      this.sendCopyLater();
    });
  }

  /** An event's copies never trail behind the next event. */
  private flush(): void {
    this.copying.clear();
    for (const send of this.copies.splice(0)) send();
  }
}
