/** Sends and receives R2's digital line signals (Q.421, Q.422) as RFC 5244 ABCD events. */
import type { Instant, Milliseconds } from "../../contracts/runtime.js";
import { abcdBitsOf, EventCode, type TelephoneEvent } from "./event-codes.js";
import { EventOrder } from "./event-receiver.js";
import { REFRESH_INTERVAL } from "./event-sender.js";
import type { Header } from "./packet.js";
import type { ChannelPort } from "./port.js";
import { Timer } from "./timer.js";

const RECOGNITION_TIME: Milliseconds = 20;
/** Each code that we send is held this long, which is enough for the slowest receiver. */
const MIN_DURATION: Milliseconds = 40;
/** A far end that is known to refresh its state counts as lost when it misses three refreshes. */
const LOSS_TIMEOUT: Milliseconds = 3.5 * REFRESH_INTERVAL;

export class AbcdLine {
  private readonly sendQueue: number[] = [];
  private readonly holdTimer: Timer;
  private readonly stateOrder: EventOrder;
  private readonly meteringOrder: EventOrder;
  private readonly recognitionTimer: Timer;
  private readonly lossTimer: Timer;
  /** The bits last reported to the circuit. */
  private reported: number | undefined;
  /** The bits last received, which may not have lasted their recognition time yet. */
  private latest: number | undefined;
  private lastPacket: Instant = 0;
  private peerRefreshes = false;

  constructor(private readonly port: ChannelPort) {
    this.holdTimer = new Timer(port.clock);
    this.recognitionTimer = new Timer(port.clock);
    this.lossTimer = new Timer(port.clock);
    this.stateOrder = new EventOrder(port.clock);
    this.meteringOrder = new EventOrder(port.clock);
  }

  send(bits: number): void {
    this.sendQueue.push(bits);
    if (!this.holdTimer.running) this.sendNext();
  }

  /** Returns false if the event is not a line signal. */
  received(header: Header, { code }: TelephoneEvent): boolean {
    const bits = abcdBitsOf(code);
    if (code === EventCode.metering) {
      if (this.meteringOrder.classify(header, code) === "new") this.port.report({ kind: "metering" });
    } else if (bits === undefined && code !== EventCode.unavailable) return false;
    else if (this.stateOrder.classify(header, code) !== "old") {
      if (bits === undefined) this.lineLost();
      else this.stateReceived(bits);
    }
    return true;
  }

  private sendNext(): void {
    const bits = this.sendQueue.shift();
    if (bits === undefined) return;
    this.port.events.sendState(EventCode.abcd + bits);
    this.holdTimer.set(MIN_DURATION, () => this.sendNext());
  }

  private stateReceived(bits: number): void {
    const now = this.port.clock.now();
    const gap = now - this.lastPacket;
    this.lastPacket = now;
    // A repeat after a long gap is a refresh, unlike the copies that follow a change at once.
    this.peerRefreshes ||= bits === this.latest && gap > REFRESH_INTERVAL / 10 && gap < 1.5 * REFRESH_INTERVAL;
    if (this.peerRefreshes) this.lossTimer.set(LOSS_TIMEOUT, () => this.lineLost());
    if (bits === this.latest) return;
    // Two changes can arrive together, so a short code is a glitch only if the line returns to the reported one.
    if (this.recognitionTimer.running && bits !== this.reported) this.recognise();
    this.latest = bits;
    if (bits === this.reported) this.recognitionTimer.clear();
    else this.recognitionTimer.set(RECOGNITION_TIME, () => this.recognise());
  }

  private recognise(): void {
    this.reported = this.latest;
    if (this.latest !== undefined) this.port.report({ kind: "line", code: this.latest });
  }

  private lineLost(): void {
    this.recognitionTimer.clear();
    this.lossTimer.clear();
    this.peerRefreshes = false;
    this.reported = undefined;
    this.latest = undefined;
    this.port.report({ kind: "line-lost" });
  }
}
