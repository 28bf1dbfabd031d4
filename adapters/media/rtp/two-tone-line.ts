/** Sends and receives No. 5's line signals (Q.141), as in-band tones or as RFC 5244 events. */
import { LineTone } from "../../contracts/bearer.js";
import type { Instant, Milliseconds } from "../../contracts/runtime.js";
import { lineTones } from "../tones/codes.js";
import { LineDetector } from "../tones/line-detector.js";
import { playLineTone } from "../tones/sounds.js";
import { lineToneEvents, type TelephoneEvent } from "./event-codes.js";
import { EventOrder } from "./event-receiver.js";
import type { Header } from "./packet.js";
import type { ChannelPort } from "./port.js";
import { Timer } from "./timer.js";

/** Recognition times in ms: of seizing and proceed-to-send, of the other signals, and of the end of a tone. */
const RecognitionTime = { quick: 40, other: 125, end: 20 } as const;
/** Two signals need 100 ms of silence between them, whichever frames they fall in. */
const MIN_GAP: Milliseconds = 110;

export class TwoToneLine {
  quickRecognition = true;
  readonly detector: LineDetector | undefined;
  private sent: number = LineTone.none;
  private silentSince: Instant = Number.NEGATIVE_INFINITY;
  private reported: number = LineTone.none;
  private latest: number = LineTone.none;
  private readonly gapTimer: Timer;
  private readonly recognitionTimer: Timer;
  private readonly stateOrder: EventOrder;

  constructor(private readonly port: ChannelPort) {
    this.gapTimer = new Timer(port.clock);
    this.recognitionTimer = new Timer(port.clock);
    this.stateOrder = new EventOrder(port.clock);
    const onChange = (tone: number): void => this.report(tone);
    this.detector = port.inband
      ? new LineDetector(lineTones, (tone) => this.recognitionTime(tone), onChange)
      : undefined;
  }

  /** The far end's latest event says that a tone is on, whether or not it has been recognised yet. */
  get toneSignalled(): boolean {
    return this.latest !== LineTone.none;
  }

  send(tone: number): void {
    const { clock } = this.port;
    this.gapTimer.clear();
    if (tone === this.sent) return;
    if (this.sent !== LineTone.none) {
      this.transmit(LineTone.none);
      this.silentSince = clock.now();
    }
    if (tone === LineTone.none) return;
    const wait = this.silentSince + MIN_GAP - clock.now();
    if (wait > 0) this.gapTimer.set(wait, () => this.transmit(tone));
    else this.transmit(tone);
  }

  /** Returns false if the event is not a line signal, or the trunk signals in band. */
  received(header: Header, { code, end, duration }: TelephoneEvent): boolean {
    const tone = lineToneEvents.indexOf(code);
    if (tone < 0 || this.port.inband) return false;
    const order = this.stateOrder.classify(header, code);
    if (order === "new") this.changed(tone);
    if (order !== "old" && end && duration > 0) this.changed(LineTone.none);
    return true;
  }

  private transmit(tone: number): void {
    this.sent = tone;
    if (this.port.inband) this.port.setSignalAudio(tone === LineTone.none ? undefined : playLineTone(tone));
    else this.port.events.sendState(lineToneEvents[tone] as number);
  }

  private recognitionTime(tone: number): Milliseconds {
    if (tone === LineTone.none) return RecognitionTime.end;
    return this.quickRecognition && tone !== LineTone.both ? RecognitionTime.quick : RecognitionTime.other;
  }

  private changed(tone: number): void {
    if (tone === this.latest) return;
    this.latest = tone;
    if (tone !== LineTone.none && tone !== this.reported) this.report(LineTone.none);
    this.recognitionTimer.set(this.recognitionTime(tone), () => this.report(tone));
  }

  private report(tone: number): void {
    if (tone === this.reported) return;
    this.reported = tone;
    this.port.report({ kind: "line", code: tone });
  }
}
