/** Sends as events the DTMF keys that were signalled outside RTP. Keys wait their turn, and each has a pause after it. */
import type { Clock, Milliseconds } from "../../contracts/runtime.js";
import type { EventSender } from "./event-sender.js";
import { MAX_WAITING } from "./key-player.js";
import { Timer } from "./timer.js";

/** RFC 4733 §3.1: exchanges need 40 ms. */
const PAUSE: Milliseconds = 60;
/** In dB below 0 dBm0. */
const VOLUME = 10;

export class KeyEvents {
  /** The first is being sent, or is in its pause. */
  private readonly keys: { readonly code: number; readonly duration: Milliseconds }[] = [];
  private readonly timer: Timer;

  constructor(
    clock: Clock,
    private readonly events: EventSender,
    private readonly lost: () => void,
  ) {
    this.timer = new Timer(clock);
  }

  /** Returns false if too many keys are waiting already. */
  add(code: number, duration: Milliseconds): boolean {
    if (this.keys.length === MAX_WAITING) return false;
    if (this.keys.push({ code, duration }) === 1) this.start();
    return true;
  }

  stop(): void {
    this.timer.clear();
    this.end();
    this.keys.length = 0;
  }

  /** A line signal shares the sender, and is never cut short for a key. */
  private start(): void {
    const [key] = this.keys;
    if (!key) return;
    if (this.events.toneCode === undefined) this.events.startTone(key.code, VOLUME);
    else this.lost();
    this.timer.set(key.duration, () => {
      this.end(key.duration);
      this.timer.set(PAUSE, () => {
        this.keys.shift();
        this.start();
      });
    });
  }

  private end(length?: Milliseconds): void {
    if (this.events.toneCode === this.keys[0]?.code) this.events.endTone(length);
  }
}
