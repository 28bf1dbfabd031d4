/** No. 5's line signals (Q.141), as audio or as events. */
import { LineTone } from "../../contracts/bearer.js";
import type { Instant, Milliseconds } from "../../contracts/runtime.js";
import { lineTones } from "../tones/codes.js";
import { LineDetector } from "../tones/line-detector.js";
import { playLineTone } from "../tones/sounds.js";
import { lineToneEvents, type TelephoneEvent } from "./event-codes.js";
import { EventOrder } from "./event-receiver.js";
import type { Header } from "./packet.js";
import type { Port } from "./port.js";
import { Timer } from "./timer.js";

const Recognition = { quick: 40, other: 125, end: 20 } as const;
/** At least 100 ms of silence between two signals, whichever frames they fall in. */
const BETWEEN_SIGNALS: Milliseconds = 110;

export class TwoToneLine {
  quick = true;
  readonly detector: LineDetector | undefined;
  private sent: number = LineTone.none;
  private silentSince: Instant = Number.NEGATIVE_INFINITY;
  private reported: number = LineTone.none;
  private latest: number = LineTone.none;
  private readonly spacing: Timer;
  private readonly recognising: Timer;
  private readonly states: EventOrder;

  constructor(private readonly port: Port) {
    this.spacing = new Timer(port.clock);
    this.recognising = new Timer(port.clock);
    this.states = new EventOrder(port.clock);
    const heard = (tone: number): void => this.report(tone);
    this.detector = port.inband ? new LineDetector(lineTones, (tone) => this.recognition(tone), heard) : undefined;
  }

  /** An event says that a tone is on the line. */
  get sounding(): boolean {
    return this.latest !== LineTone.none;
  }

  send(tone: number): void {
    const { clock } = this.port;
    this.spacing.clear();
    if (tone === this.sent) return;
    if (this.sent !== LineTone.none) {
      this.put(LineTone.none);
      this.silentSince = clock.now();
    }
    if (tone === LineTone.none) return;
    const wait = this.silentSince + BETWEEN_SIGNALS - clock.now();
    if (wait > 0) this.spacing.set(wait, () => this.put(tone));
    else this.put(tone);
  }

  /** False for an event that is no line signal. */
  received(header: Header, { code, end, duration }: TelephoneEvent): boolean {
    const tone = lineToneEvents.indexOf(code);
    if (tone < 0 || this.port.inband) return false;
    const place = this.states.place(header, code);
    if (place === "new") this.changed(tone);
    if (place !== "old" && end && duration > 0) this.changed(LineTone.none);
    return true;
  }

  private put(tone: number): void {
    this.sent = tone;
    if (this.port.inband) this.port.sound(tone === LineTone.none ? undefined : playLineTone(tone));
    else this.port.events.state(lineToneEvents[tone] as number);
  }

  private recognition(tone: number): Milliseconds {
    if (tone === LineTone.none) return Recognition.end;
    return this.quick && tone !== LineTone.both ? Recognition.quick : Recognition.other;
  }

  private changed(tone: number): void {
    if (tone === this.latest) return;
    this.latest = tone;
    if (tone !== LineTone.none && tone !== this.reported) this.report(LineTone.none);
    this.recognising.set(this.recognition(tone), () => this.report(tone));
  }

  private report(tone: number): void {
    if (tone === this.reported) return;
    this.reported = tone;
    this.port.report({ kind: "line", code: tone });
  }
}
