/** One RTP stream: its speech, its tones, and the signals inside it. As it stands, a channel serves a circuit. */
import type { BearerCommand, BearerReport } from "../../contracts/bearer.js";
import type { Encoding } from "../../contracts/call-bearer.js";
import type { MediaPlan } from "../../contracts/media.js";
import type { Clock, Milliseconds } from "../../contracts/runtime.js";
import { samplesIn } from "../codecs/gsm.js";
import { checkTone } from "../tones/codes.js";
import type { FilterBank } from "../tones/filter-bank.js";
import { LineDetector } from "../tones/line-detector.js";
import { Playback, playCheckTone, playProgressTone } from "../tones/sounds.js";
import { AbcdLine } from "./abcd-line.js";
import { AudioOrder } from "./audio-order.js";
import { EVENT_OCTETS, EventCode, readEvent, type TelephoneEvent } from "./event-codes.js";
import { EventSender } from "./event-sender.js";
import { HeldPacket } from "./held-packet.js";
import { KeyEvents } from "./key-events.js";
import { KeyPlayer } from "./key-player.js";
import { FRAME_MS, Output } from "./output.js";
import { isRtcp, type Packet, PayloadType, readPacket, startOf } from "./packet.js";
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

export type ChannelPlan = Pick<MediaPlan, "line" | "inband" | "eventType" | "dtmf" | "announcements">;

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
  /** The far end has a way to send DTMF keys as events, so its audio need not be searched for them. */
  sendsKeyEvents = false;
  /** The channel's format was negotiated, so its packets may not be a circuit's 20 ms of A-law. */
  readonly negotiated: boolean = false;
  /** The far end has put the call on hold, or has been put on hold. */
  held = false;
  protected readonly stream: Stream;
  protected readonly output: Output;
  private readonly register: RegisterSignals;
  private readonly abcdLine: AbcdLine | undefined;
  private readonly twoToneLine: TwoToneLine | undefined;
  protected readonly audioOrder = new AudioOrder();
  private keyPlayer: KeyPlayer | undefined;
  private keyEvents: KeyEvents | undefined;
  /** The far end has sent a DTMF event in this call. */
  private hasSentKeyEvent = false;
  private checkDetector: LineDetector | undefined;
  /** The channel whose audio we send to our far end. A looped channel is its own source and listener. */
  protected source: Channel | undefined;
  /** The channel that sends the audio we receive to its far end. */
  protected listener: Channel | undefined;
  private quietTicks = AUDIO_TIMEOUT_TICKS;
  /** No. 5 audio is delayed by one packet, since the next may show that a line signal began in it. */
  private delayed: HeldPacket | undefined;

  constructor(
    private readonly plan: ChannelPlan,
    protected readonly context: ChannelContext,
  ) {
    this.clock = context.clock;
    this.inband = plan.inband;
    this.announcements = plan.announcements;
    this.stream = new Stream(context.clock, context.random, plan.eventType, context.transmit);
    this.events = new EventSender(context.clock, this.stream);
    this.output = new Output(this.stream, context.random, plan.line === "two-tone");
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
      case "key":
        this.keySignalled(command.code, command.duration);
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
    if (!packet) this.context.dropped("not-rtp", startOf(bytes));
    else if (packet.payloadType === PayloadType.pcma) this.audioReceived(packet, "pcma");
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
      this.listener?.speechStopped();
    }
    const { source, output } = this;
    const inCall = source !== undefined || output.split;
    // Silence is sent for a leg on hold, so that our own far end does not take the call for dead.
    const keepAlive = (this.inband && inCall) || source?.held === true;
    const sending = output.tick(source !== undefined && source.quietTicks < AUDIO_TIMEOUT_TICKS, keepAlive);
    if (!sending && !source) this.stream.pause();
    return sending || this.quietTicks < AUDIO_TIMEOUT_TICKS;
  }

  wake(): void {
    this.context.wake();
  }

  /** Sends the source's audio to our far end. */
  protected hear(packet: Packet, encoding: Encoding, muted: boolean): void {
    this.output.relay(packet, encoding, muted);
    // A silence descriptor starts comfort noise, which needs the frame clock.
    if (encoding === "gsm") this.context.wake();
  }

  /** The far end has a new address, so its packets start a new talkspurt whatever their numbers. */
  protected farEndMoved(): void {
    this.audioOrder.restart();
    this.listener?.stream.pause();
  }

  /** The source's audio has stopped, or there is another source. */
  protected speechStopped(): void {}

  /** Between two circuits a key stays an event, since both media gateways may then be taken to know events. */
  protected takesKeyAsEvent(_code: number): boolean {
    const { dtmf = this.inband ? "inband" : "events" } = this.plan;
    return dtmf === "events" || !this.source?.negotiated;
  }

  protected sourceChanged(): void {
    this.stream.setPacketTime(this.source?.negotiated ? FRAME_MS : undefined);
  }

  /** Sends the source's DTMF event to our far end. */
  protected hearKey(packet: Packet, event: TelephoneEvent): void {
    if (!this.output.passesSpeech) return;
    if (this.takesKeyAsEvent(event.code)) {
      this.stream.relayEvent(packet);
      return;
    }
    this.keyPlayer ??= new KeyPlayer(this.clock);
    if (!this.keyPlayer.received(packet, event)) this.context.dropped("too-many-keys", "");
    if (this.keyPlayer.finished) return;
    this.output.keys = this.keyPlayer;
    this.context.wake();
  }

  /** Sends a key that the source's far end has signalled outside its RTP. */
  private hearSignalledKey(code: number, duration: Milliseconds): void {
    const unheard = (): void => this.context.dropped("key-unheard", "");
    if (!this.output.passesSpeech) unheard();
    else if (this.takesKeyAsEvent(code)) {
      this.keyEvents ??= new KeyEvents(this.clock, this.events, unheard);
      if (!this.keyEvents.add(code, duration)) this.context.dropped("too-many-keys", "");
    } else {
      this.keyPlayer ??= new KeyPlayer(this.clock);
      if (!this.keyPlayer.press(code, duration)) this.context.dropped("too-many-keys", "");
      this.output.keys = this.keyPlayer;
      this.context.wake();
    }
  }

  /** Some peers send each key both ways, and it must be heard once. */
  private keySignalled(code: number, duration: Milliseconds): void {
    if (this.hasSentKeyEvent) this.context.dropped("key-sent-twice", "");
    else if (this.listener) this.listener.hearSignalledKey(code, duration);
    else this.context.dropped("key-unheard", "");
  }

  private get detectors(): readonly (FilterBank | undefined)[] {
    return [this.register.detector, this.twoToneLine?.detector, this.checkDetector];
  }

  private connectTo(source: Channel | undefined): void {
    this.output.tone = undefined;
    if (source === this.source) return;
    source?.listener?.connectTo(undefined);
    this.setSource(source);
  }

  /** Nothing of the old source stays behind: no key that was waiting, and no part of a packet. */
  private setSource(source: Channel | undefined): void {
    if (this.source) this.source.listener = undefined;
    this.source = source;
    if (source) source.listener = this;
    this.keyPlayer = undefined;
    this.keyEvents?.stop();
    this.output.forgetSource();
    this.speechStopped();
    this.sourceChanged();
    this.stream.pause();
  }

  /** Cuts both directions, so that the other leg of this call never hears the circuit's next call. */
  private release(): void {
    this.connectTo(undefined);
    this.listener?.setSource(undefined);
    this.sendsKeyEvents = this.hasSentKeyEvent = false;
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

  protected audioReceived(packet: Packet, encoding: Encoding): void {
    const order = this.audioOrder.classify(packet, samplesIn(packet.payload, encoding));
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
      this.listener?.hear(packet, encoding, split);
      return;
    }
    const suspect = twoToneLine.detector.pushAndCheck(packet.payload);
    this.relayDelayed(suspect);
    this.delayed ??= new HeldPacket();
    this.delayed.hold(packet, split || suspect);
  }

  private relayDelayed(muted: boolean): void {
    const { delayed } = this;
    if (!delayed?.holding) return;
    delayed.holding = false;
    this.listener?.hear(delayed, "pcma", delayed.muted || muted);
  }

  /** RFC 4733 §2.5.1.5: a packet may hold several events, each starting where the one before ends. */
  protected eventsReceived(packet: Packet): void {
    const { payload } = packet;
    if (payload.length === 0 || payload.length % EVENT_OCTETS !== 0) {
      this.context.dropped("bad-event", startOf(payload));
      return;
    }
    for (let offset = 0, { timestamp } = packet; offset < payload.length; offset += EVENT_OCTETS) {
      const event = readEvent(payload, offset);
      const single = { ...packet, timestamp, payload: payload.subarray(offset, offset + EVENT_OCTETS) };
      timestamp = (timestamp + event.duration) | 0;
      const signalling =
        (this.abcdLine ?? this.twoToneLine)?.received(single, event) || this.register.received(single, event);
      if (!signalling) this.otherEvent(single, event);
    }
  }

  /** Only DTMF events cross to the other leg. A check-tone event is sent back if the channel is looped. */
  private otherEvent(packet: Packet, event: TelephoneEvent): void {
    const { listener } = this;
    const { code } = event;
    if (code <= EventCode.lastDtmf) {
      this.sendsKeyEvents = this.hasSentKeyEvent = true;
      listener?.hearKey(packet, event);
    } else if (code === EventCode.checkTone && listener === this) {
      if (this.output.passesSpeech) this.stream.relayEvent(packet);
    } else if (code !== EventCode.checkTone) this.context.dropped("unknown-event", `${code}`);
    else if (this.checkDetector) this.report({ kind: "check-passed" });
  }
}
