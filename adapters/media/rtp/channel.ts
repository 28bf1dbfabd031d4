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
import type { Port } from "./port.js";
import { RegisterSignals } from "./register-signals.js";
import { Stream } from "./stream.js";
import { TwoToneLine } from "./two-tone-line.js";

/** Audio that has not come for this many ticks has stopped. Ticks, so that a stall of our own ends no signal. */
const STOPPED_AFTER = 10;
/** Q.724 §7.5.2. */
const CHECK_RECOGNITION: Milliseconds = 40;

/** The engine, as one channel sees it. */
export interface Host {
  readonly clock: Clock;
  random(): number;
  transmit(bytes: Buffer): void;
  report(report: BearerReport): void;
  dropped(reason: string, detail: string): void;
  /** The channel is to be ticked, until it says that it has no more to do. */
  wake(): void;
  find(trunk: string, circuit: number): Channel | undefined;
}

export class Channel implements Port {
  readonly clock: Clock;
  readonly events: EventSender;
  readonly inband: boolean;
  announcements: MediaPlan["announcements"];
  private readonly stream: Stream;
  private readonly output: Output;
  private readonly register: RegisterSignals;
  private readonly bits: AbcdLine | undefined;
  private readonly tones: TwoToneLine | undefined;
  private readonly order = new AudioOrder();
  private check: LineDetector | undefined;
  /** The channel that our far end hears, and the one that hears our far end. A loop is both to itself. */
  private source: Channel | undefined;
  private listener: Channel | undefined;
  private quietTicks = STOPPED_AFTER;
  /** No. 5 audio waits for the next packet, which may show that a line signal began in it. */
  private held: { readonly packet: Packet; readonly muted: boolean } | undefined;

  constructor(
    private readonly plan: MediaPlan,
    private readonly host: Host,
  ) {
    this.clock = host.clock;
    this.inband = plan.inband;
    this.announcements = plan.announcements;
    this.stream = new Stream(host.clock, host.random, plan.eventType, host.transmit);
    this.events = new EventSender(host.clock, this.stream);
    this.output = new Output(this.stream, plan.line === "two-tone");
    this.register = new RegisterSignals(this);
    this.bits = plan.line === "abcd" ? new AbcdLine(this) : undefined;
    this.tones = plan.line === "two-tone" ? new TwoToneLine(this) : undefined;
  }

  report(report: BearerReport): void {
    this.host.report(report);
  }

  sound(signal: Playback | undefined, finished?: () => void): void {
    this.output.sound(signal, finished);
    this.host.wake();
  }

  command(command: BearerCommand): void {
    switch (command.kind) {
      case "connect":
        this.hear(this.host.find(command.trunk, command.circuit));
        break;
      case "loop":
        if (command.closed || this.source === this) this.hear(command.closed ? this : undefined);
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
        (this.bits ?? this.tones)?.send(command.code);
        break;
      case "recognition":
        if (this.tones) this.tones.quick = command.quick;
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
    this.host.wake();
  }

  received(bytes: Buffer): void {
    const packet = readPacket(bytes);
    if (!packet) this.host.dropped("not-rtp", bytes.toString("hex", 0, 16));
    else if (packet.payloadType === PayloadType.pcma) this.audioReceived(packet);
    else if (!isRtcp(packet)) {
      this.order.others++;
      if (packet.payloadType === this.plan.eventType) this.eventsReceived(packet);
      else if (packet.payloadType !== PayloadType.comfortNoise)
        this.host.dropped("payload-type", `${packet.payloadType}`);
    }
  }

  /** Every 20 ms. `catchingUp` on the extra ticks that follow a stall. False once there is nothing to tick for. */
  tick(catchingUp: boolean): boolean {
    if (!catchingUp && this.quietTicks < STOPPED_AFTER && ++this.quietTicks === STOPPED_AFTER) {
      this.passHeld(false);
      for (const detector of this.detectors) detector?.silence();
    }
    const { source, output } = this;
    const inCall = source !== undefined || output.split;
    const sending = output.tick(source !== undefined && source.quietTicks < STOPPED_AFTER, this.inband && inCall);
    if (!sending && !source) this.stream.pause();
    return sending || this.quietTicks < STOPPED_AFTER;
  }

  private get detectors(): readonly (FilterBank | undefined)[] {
    return [this.register.detector, this.tones?.detector, this.check];
  }

  private hear(source: Channel | undefined): void {
    this.output.tone = undefined;
    if (source === this.source) return;
    if (this.source) this.source.listener = undefined;
    source?.listener?.hear(undefined);
    this.source = source;
    if (source) source.listener = this;
    this.stream.pause();
  }

  /** Both directions are cut, so that the circuit's next call is never heard by the last one's other leg. */
  private release(): void {
    this.hear(undefined);
    if (this.listener) this.listener.source = undefined;
    this.listener = undefined;
    this.held = undefined;
    this.check = undefined;
    this.register.silence();
    this.register.listen(undefined);
  }

  private sendCheckTone(sending: boolean): void {
    const heard = (tone: number): void => {
      if (tone !== 0) this.report({ kind: "check-passed" });
    };
    this.output.tone = sending ? playCheckTone() : undefined;
    this.check = sending ? new LineDetector(checkTone, () => CHECK_RECOGNITION, heard) : undefined;
  }

  private audioReceived(packet: Packet): void {
    const place = this.order.place(packet);
    if (place === "late") return;
    if (this.quietTicks === STOPPED_AFTER) this.host.wake();
    this.quietTicks = 0;
    if (place === "after-loss") for (const detector of this.detectors) detector?.restart();
    if (place === "after-silence") for (const detector of this.detectors) detector?.silence();

    const { register, tones } = this;
    const split = register.listening !== undefined || tones?.sounding === true;
    register.detector?.push(packet.payload);
    this.check?.push(packet.payload);
    if (!tones?.detector) {
      this.listener?.output.relay(packet, split);
      return;
    }
    const suspect = tones.detector.suspects(packet.payload);
    this.passHeld(suspect);
    this.held = { packet, muted: split || suspect };
  }

  private passHeld(muted: boolean): void {
    const { held } = this;
    this.held = undefined;
    if (held) this.listener?.output.relay(held.packet, held.muted || muted);
  }

  /** RFC 4733 §2.5.1.5: a packet may hold several events, each starting where the one before ends. */
  private eventsReceived(packet: Packet): void {
    const { payload } = packet;
    if (payload.length === 0 || payload.length % EVENT_OCTETS !== 0) {
      this.host.dropped("bad-event", payload.toString("hex", 0, 16));
      return;
    }
    for (let offset = 0, { timestamp } = packet; offset < payload.length; offset += EVENT_OCTETS) {
      const event = readEvent(payload, offset);
      const alone = { ...packet, timestamp, payload: payload.subarray(offset, offset + EVENT_OCTETS) };
      timestamp = (timestamp + event.duration) >>> 0;
      const signalling = (this.bits ?? this.tones)?.received(alone, event) || this.register.received(alone, event);
      if (!signalling) this.otherEvent(alone, event.code);
    }
  }

  /** Of events, only a caller's keys cross to the other leg. */
  private otherEvent(packet: Packet, code: number): void {
    const { listener } = this;
    if (code <= EventCode.lastDtmf || (code === EventCode.checkTone && listener === this)) {
      if (listener?.output.passesSpeech) listener.stream.relayEvent(packet);
    } else if (code !== EventCode.checkTone) this.host.dropped("unknown-event", `${code}`);
    else if (this.check) this.report({ kind: "check-passed" });
  }
}
