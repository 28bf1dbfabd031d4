/** Plays DTMF events as tones: RFC 4733 §2.5.2.2. Keys wait their turn, so that each has its length and its pause. */
import type { Clock, Milliseconds } from "../../contracts/runtime.js";
import { SAMPLES_PER_MS, SILENCE } from "../tones/alaw.js";
import { fillWithKey } from "../tones/dtmf.js";
import type { Sound } from "../tones/sounds.js";
import { MAX_EVENT_DURATION, type TelephoneEvent } from "./event-codes.js";
import { EventOrder } from "./event-receiver.js";
import { type Header, timestampAfter } from "./packet.js";

/** RFC 4733 §3.1: exchanges need 40 ms of tone and 40 ms of pause. These lengths are in samples. */
const MIN_TONE = 60 * SAMPLES_PER_MS;
const PAUSE = 40 * SAMPLES_PER_MS;
/** A key whose end was lost is extended by no more than three intervals of 50 ms. */
const MAX_EXTENSION = 140 * SAMPLES_PER_MS;
export const MAX_WAITING = 64;
/** In dBm0. A volume of 0 is taken as not given, and no key is so loud that its peaks are cut. */
const Level = { nominal: -10, loudest: -3 } as const;

interface Key {
  readonly code: number;
  readonly level: number;
  /** The samples of the event's earlier segments, and of the whole event so far. */
  earlier: number;
  length: number;
  ended: boolean;
}

export class KeyPlayer implements Sound {
  private readonly order: EventOrder;
  private readonly keys: Key[] = [];
  /** The key that further packets of the latest event belong to. */
  private latest: Key | undefined;
  private played = 0;
  private paused = 0;

  constructor(clock: Clock) {
    this.order = new EventOrder(clock);
  }

  get finished(): boolean {
    return this.keys.length === 0;
  }

  /** Returns false if the event is a new key, and too many are waiting already. */
  received(header: Header, { code, end, volume, duration }: TelephoneEvent): boolean {
    const before = this.order.latest;
    const order = this.order.classify(header, code);
    if (order === "old") return true;
    if (order === "new") {
      const continues =
        before?.code === code && timestampAfter(header.timestamp, before.timestamp) === MAX_EVENT_DURATION;
      if (!continues) {
        if (!this.add(code, volume)) return false;
      } else if (this.latest) this.latest.earlier += MAX_EVENT_DURATION;
    }
    const { latest } = this;
    if (latest) {
      latest.length = Math.max(latest.length, latest.earlier + duration);
      latest.ended ||= end;
    }
    return true;
  }

  /** Adds a whole key. Returns false if too many are waiting already. */
  press(code: number, duration: Milliseconds): boolean {
    if (this.keys.length === MAX_WAITING) return false;
    this.keys.push({ code, level: Level.nominal, earlier: 0, length: duration * SAMPLES_PER_MS, ended: true });
    return true;
  }

  fill(frame: Uint8Array): void {
    const [key] = this.keys;
    const length = key ? Math.max(MIN_TONE, key.length + (key.ended ? 0 : MAX_EXTENSION)) : 0;
    if (key && this.paused === 0 && this.played < length) {
      fillWithKey(frame, key.code, key.level, this.played);
      this.played += frame.length;
      return;
    }
    frame.fill(SILENCE);
    this.paused += frame.length;
    if (this.paused < PAUSE) return;
    this.keys.shift();
    this.played = 0;
    this.paused = 0;
  }

  private add(code: number, volume: number): boolean {
    if (this.latest) this.latest.ended = true;
    this.latest = undefined;
    if (this.keys.length === MAX_WAITING) return false;
    const level = volume === 0 ? Level.nominal : Math.min(-volume, Level.loudest);
    this.latest = { code, level, earlier: 0, length: 0, ended: false };
    this.keys.push(this.latest);
    return true;
  }
}
