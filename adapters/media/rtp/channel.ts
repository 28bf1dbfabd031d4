/** One circuit's RTP stream: its speech, its tones, and the signals inside it. */
import type { BearerCommand, BearerReport } from "../../contracts/bearer.js";
import type { MediaPlan } from "../../contracts/media.js";
import type { Clock, Milliseconds } from "../../contracts/runtime.js";
import { checkTone } from "../tones/codes.js";
import type { FilterBank } from "../tones/filter-bank.js";
import { LineDetector } from "../tones/line-detector.js";
import { Playback, playCheckTone, playProgressTone } from "../tones/sounds.js";
import { AbcdLine } from "./abcd-line.js";
import { AudioOrder } from "./audio-order.js";
import { EVENT_OCTETS, EventCode, readEvent } from "./event-codes.js";
import { EventSender } from "./event-sender.js";
import { Output } from "./output.js";
import { isRtcp, type Packet, PayloadType, readPacket } from "./packet.js";
import type { ChannelPort } from "./port.js";
import { RegisterSignals } from "./register-signals.js";
import { Stream } from "./stream.js";
import { TwoToneLine } from "./two-tone-line.js";

/**
 * Audio counts as stopped after this many ticks without any. Counting ticks rather than time keeps a stall of our own
 * thread from ending a signal.
 */
const AUDIO_TIMEOUT_TICKS = 10;
/** Q.724 §7.5.2: the recognition time of the continuity check tone. */
const CHECK_RECOGNITION: Milliseconds = 40;

/** What a channel needs from the media engine. */
export interface ChannelContext {
  readonly clock: Clock;
  random(): number;
  transmit(bytes: Buffer): void;
  report(report: BearerReport): void;
  dropped(reason: string, detail: string): void;
  /** Has the engine call `tick` every 20 ms until it returns false. */
  wake(): void;
  find(trunk: string, circuit: number): Channel | undefined;
}

export class Channel implements ChannelPort {
  readonly clock: Clock;
  readonly events: EventSender;
  readonly inband: boolean;
  announcements: MediaPlan["announcements"];
  private readonly stream: Stream;
  private readonly output: Output;
  private readonly register: RegisterSignals;
  private readonly abcdLine: AbcdLine | undefined;
  private readonly twoToneLine: TwoToneLine | undefined;
  private readonly audioOrder = new AudioOrder();
  private checkDetector: LineDetector | undefined;
  /** The channel whose audio we send to our far end. A looped channel is its own source and listener. */
  private source: Channel | undefined;
  /** The channel that sends the audio we receive to its far end. */
  private listener: Channel | undefined;
  private quietTicks = AUDIO_TIMEOUT_TICKS;
  /** No. 5 audio is delayed by one packet, since the next may show that a line signal began in it. */
  private delayed: { readonly packet: Packet; readonly muted: boolean } | undefined;

  constructor(
    private readonly plan: MediaPlan,
    private readonly context: ChannelContext,
  ) {
    this.clock = context.clock;
    this.inband = plan.inband;
    this.announcements = plan.announcements;
    this.stream = new Stream(context.clock, context.random, plan.eventType, context.transmit);
    this.events = new EventSender(context.clock, this.stream);
    this.output = new Output(this.stream, plan.line === "two-tone");
    this.register = new RegisterSignals(this);
    this.abcdLine = plan.line === "abcd" ? new AbcdLine(this) : undefined;
    this.twoToneLine = plan.line === "two-tone" ? new TwoToneLine(this) : undefined;
  }

  report(report: BearerReport): void {
    this.context.report(report);
  }

  setSignalAudio(signal: Playback | undefined, finished?: () => void): void {
    this.output.playSignal(signal, finished);
    this.context.wake();
  }

  command(command: BearerCommand): void {
    switch (command.kind) {
      case "connect":
        this.connectTo(this.context.find(command.trunk, command.circuit));
        break;
      case "loop":
        if (command.closed || this.source === this) this.connectTo(command.closed ? this : undefined);
        break;
      case "tone":
        this.output.tone = playProgressTone(command.tone);
        break;
      case "announce":
        this.output.tone = new Playback(this.announcements.get(command.name) ?? new Uint8Array(), false);
        break;
      case "check":
        this.sendCheckTone(command.sending);
        break;
      case "release":
        this.release();
        break;
      case "line":
        (this.abcdLine ?? this.twoToneLine)?.send(command.code);
        break;
      case "recognition":
        if (this.twoToneLine) this.twoToneLine.quickRecognition = command.quick;
        break;
      case "listen":
        this.register.listen(command.code);
        break;
      case "signal":
        this.register.send(command.code, command.signal);
        break;
      case "pulses":
        this.register.sendPulses(command.code, command.pulses);
        break;
    }
    this.output.split = this.register.listening !== undefined;
    this.context.wake();
  }

  received(bytes: Buffer): void {
    const packet = readPacket(bytes);
    if (!packet) this.context.dropped("not-rtp", bytes.toString("hex", 0, 16));
    else if (packet.payloadType === PayloadType.pcma) this.audioReceived(packet);
    else if (!isRtcp(packet)) {
      this.audioOrder.otherPackets++;
      if (packet.payloadType === this.plan.eventType) this.eventsReceived(packet);
      else if (packet.payloadType !== PayloadType.comfortNoise) {
        this.context.dropped("payload-type", `${packet.payloadType}`);
      }
    }
  }

  /** Called every 20 ms, with `catchingUp` on the extra ticks after a stall. Returns false when the channel is idle. */
  tick(catchingUp: boolean): boolean {
    if (!catchingUp && this.quietTicks < AUDIO_TIMEOUT_TICKS && ++this.quietTicks === AUDIO_TIMEOUT_TICKS) {
      this.relayDelayed(false);
      for (const detector of this.detectors) detector?.silence();
    }
    const { source, output } = this;
    const inCall = source !== undefined || output.split;
    const sending = output.tick(source !== undefined && source.quietTicks < AUDIO_TIMEOUT_TICKS, this.inband && inCall);
    if (!sending && !source) this.stream.pause();
    return sending || this.quietTicks < AUDIO_TIMEOUT_TICKS;
  }

  private get detectors(): readonly (FilterBank | undefined)[] {
    return [this.register.detector, this.twoToneLine?.detector, this.checkDetector];
  }

  private connectTo(source: Channel | undefined): void {
    this.output.tone = undefined;
    if (source === this.source) return;
    if (this.source) this.source.listener = undefined;
    source?.listener?.connectTo(undefined);
    this.source = source;
    if (source) source.listener = this;
    this.stream.pause();
  }

  /** Cuts both directions, so that the other leg of this call never hears the circuit's next call. */
  private release(): void {
    this.connectTo(undefined);
    if (this.listener) this.listener.source = undefined;
    this.listener = undefined;
    this.delayed = undefined;
    this.checkDetector = undefined;
    this.register.stopSending();
    this.register.listen(undefined);
  }

  private sendCheckTone(sending: boolean): void {
    const onTone = (tone: number): void => {
      if (tone !== 0) this.report({ kind: "check-passed" });
    };
    this.output.tone = sending ? playCheckTone() : undefined;
    this.checkDetector = sending ? new LineDetector(checkTone, () => CHECK_RECOGNITION, onTone) : undefined;
  }

  private audioReceived(packet: Packet): void {
    const order = this.audioOrder.classify(packet);
    if (order === "late") return;
    if (this.quietTicks === AUDIO_TIMEOUT_TICKS) this.context.wake();
    this.quietTicks = 0;
    if (order === "after-loss") for (const detector of this.detectors) detector?.restart();
    if (order === "after-silence") for (const detector of this.detectors) detector?.silence();

    const { register, twoToneLine } = this;
    const split = register.listening !== undefined || twoToneLine?.toneSignalled === true;
    register.detector?.push(packet.payload);
    this.checkDetector?.push(packet.payload);
    if (!twoToneLine?.detector) {
      this.listener?.output.relay(packet, split);
      return;
    }
    const suspect = twoToneLine.detector.pushAndCheck(packet.payload);
    this.relayDelayed(suspect);
    this.delayed = { packet, muted: split || suspect };
  }

  private relayDelayed(muted: boolean): void {
    const { delayed } = this;
    this.delayed = undefined;
    if (delayed) this.listener?.output.relay(delayed.packet, delayed.muted || muted);
  }

  /** RFC 4733 §2.5.1.5: a packet may hold several events, each starting where the one before ends. */
  private eventsReceived(packet: Packet): void {
    const { payload } = packet;
    if (payload.length === 0 || payload.length % EVENT_OCTETS !== 0) {
      this.context.dropped("bad-event", payload.toString("hex", 0, 16));
      return;
    }
    for (let offset = 0, { timestamp } = packet; offset < payload.length; offset += EVENT_OCTETS) {
      const event = readEvent(payload, offset);
      const single = { ...packet, timestamp, payload: payload.subarray(offset, offset + EVENT_OCTETS) };
      timestamp = (timestamp + event.duration) >>> 0;
      const signalling =
        (this.abcdLine ?? this.twoToneLine)?.received(single, event) || this.register.received(single, event);
      if (!signalling) this.otherEvent(single, event.code);
    }
  }

  /** Only DTMF events cross to the other leg. A check-tone event is sent back if the channel is looped. */
  private otherEvent(packet: Packet, code: number): void {
    const { listener } = this;
    if (code <= EventCode.lastDtmf || (code === EventCode.checkTone && listener === this)) {
      if (listener?.output.passesSpeech) listener.stream.relayEvent(packet);
    } else if (code !== EventCode.checkTone) this.context.dropped("unknown-event", `${code}`);
    else if (this.checkDetector) this.report({ kind: "check-passed" });
  }
}
