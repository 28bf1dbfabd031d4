/** R2's digital line signals (Q.421, Q.422) as ABCD events. */
import type { Instant, Milliseconds } from "../../contracts/runtime.js";
import { bitsOf, EventCode, type TelephoneEvent } from "./event-codes.js";
import { EventOrder } from "./event-receiver.js";
import { REFRESH } from "./event-sender.js";
import type { Header } from "./packet.js";
import type { Port } from "./port.js";
import { Timer } from "./timer.js";

const RECOGNITION: Milliseconds = 20;
/** Each code that we send stands long enough for the slowest receiver. */
const SHORTEST: Milliseconds = 40;
/** A far end that has been seen to refresh its state is taken for lost when it misses three times. */
const SILENCE: Milliseconds = 3.5 * REFRESH;

export class AbcdLine {
  private readonly waiting: number[] = [];
  private readonly holding: Timer;
  private readonly states: EventOrder;
  private readonly pulses: EventOrder;
  private readonly recognising: Timer;
  private readonly watching: Timer;
  private reported: number | undefined;
  private latest: number | undefined;
  private lastPacket: Instant = 0;
  private refreshes = false;

  constructor(private readonly port: Port) {
    this.holding = new Timer(port.clock);
    this.recognising = new Timer(port.clock);
    this.watching = new Timer(port.clock);
    this.states = new EventOrder(port.clock);
    this.pulses = new EventOrder(port.clock);
  }

  send(bits: number): void {
    this.waiting.push(bits);
    if (!this.holding.running) this.sendNext();
  }

  /** False for an event that is no line signal. */
  received(header: Header, { code }: TelephoneEvent): boolean {
    const bits = bitsOf(code);
    if (code === EventCode.metering) {
      if (this.pulses.place(header, code) === "new") this.port.report({ kind: "metering" });
    } else if (bits === undefined && code !== EventCode.unavailable) return false;
    else if (this.states.place(header, code) !== "old") {
      if (bits === undefined) this.lose();
      else this.stateReceived(bits);
    }
    return true;
  }

  private sendNext(): void {
    const bits = this.waiting.shift();
    if (bits === undefined) return;
    this.port.events.state(EventCode.abcd + bits);
    this.holding.set(SHORTEST, () => this.sendNext());
  }

  private stateReceived(bits: number): void {
    const now = this.port.clock.now();
    const gap = now - this.lastPacket;
    this.lastPacket = now;
    this.refreshes ||= bits === this.latest && gap > REFRESH / 10 && gap < 1.5 * REFRESH;
    if (this.refreshes) this.watching.set(SILENCE, () => this.lose());
    if (bits === this.latest) return;
    // Only a code that returns to the one before it is a glitch. Two changes can arrive together.
    if (this.recognising.running && bits !== this.reported) this.recognise();
    this.latest = bits;
    if (bits === this.reported) this.recognising.clear();
    else this.recognising.set(RECOGNITION, () => this.recognise());
  }

  private recognise(): void {
    this.reported = this.latest;
    if (this.latest !== undefined) this.port.report({ kind: "line", code: this.latest });
  }

  private lose(): void {
    this.recognising.clear();
    this.watching.clear();
    this.refreshes = false;
    this.reported = undefined;
    this.latest = undefined;
    this.port.report({ kind: "line-lost" });
  }
}
