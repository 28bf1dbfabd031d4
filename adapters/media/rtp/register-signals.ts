/** Sends and receives two-of-six register signals, as in-band tones or as RFC 5244 events. */
import type { Pulse, RegisterCode } from "../../contracts/bearer.js";
import type { Instant } from "../../contracts/runtime.js";
import { registerCodes } from "../tones/codes.js";
import { RegisterDetector } from "../tones/register-detector.js";
import { playPulses, playSignal } from "../tones/sounds.js";
import { registerEvents, type TelephoneEvent } from "./event-codes.js";
import { ToneReceiver } from "./event-receiver.js";
import type { Header } from "./packet.js";
import type { ChannelPort } from "./port.js";
import { Timer } from "./timer.js";

const allEvents: ReadonlySet<number> = new Set(Object.values(registerEvents).flat());

export class RegisterSignals {
  listening: RegisterCode | undefined;
  detector: RegisterDetector | undefined;
  private sending = false;
  private receivedSignal = 0;
  private readonly toneReceiver: ToneReceiver;
  private readonly pulseTimer: Timer;

  constructor(private readonly port: ChannelPort) {
    this.pulseTimer = new Timer(port.clock);
    this.toneReceiver = new ToneReceiver(port.clock, (event = -1) => {
      if (this.listening) this.signalReceived(registerEvents[this.listening].indexOf(event) + 1);
    });
  }

  listen(code: RegisterCode | undefined): void {
    const onChange = (signal: number): void => this.signalReceived(signal);
    this.listening = code;
    this.receivedSignal = 0;
    this.detector = code && this.port.inband ? new RegisterDetector(registerCodes[code], onChange) : undefined;
  }

  send(code: RegisterCode, signal: number): void {
    this.stopSending();
    if (signal === 0) return;
    this.sending = true;
    if (this.port.inband) this.port.setSignalAudio(playSignal(code, signal));
    else this.startEvent(code, signal);
  }

  sendPulses(code: RegisterCode, pulses: readonly Pulse[]): void {
    this.stopSending();
    this.sending = true;
    if (this.port.inband) this.port.setSignalAudio(playPulses(code, pulses), () => this.pulsesSent());
    else this.sendAsEvents(code, pulses, this.port.clock.now());
  }

  stopSending(): void {
    if (!this.sending) return;
    this.sending = false;
    this.pulseTimer.clear();
    if (this.port.inband) this.port.setSignalAudio(undefined);
    else this.port.events.endTone();
  }

  /** Returns false if the event is not a register signal, or the trunk signals in band. */
  received(header: Header, event: TelephoneEvent): boolean {
    if (this.port.inband || !allEvents.has(event.code)) return false;
    this.toneReceiver.received(header, event);
    return true;
  }

  private sendAsEvents(code: RegisterCode, [pulse, ...rest]: readonly Pulse[], start: Instant): void {
    if (!pulse) {
      this.pulsesSent();
      return;
    }
    const end = start + pulse.duration;
    if (pulse.signal !== 0) this.startEvent(code, pulse.signal);
    this.pulseTimer.set(end - this.port.clock.now(), () => {
      this.port.events.endTone(pulse.duration);
      this.sendAsEvents(code, rest, end);
    });
  }

  private startEvent(code: RegisterCode, signal: number): void {
    this.port.events.startTone(registerEvents[code][signal - 1] as number, -registerCodes[code].level);
  }

  private pulsesSent(): void {
    this.sending = false;
    this.port.report({ kind: "sent" });
  }

  private signalReceived(signal: number): void {
    if (signal === this.receivedSignal) return;
    this.receivedSignal = signal;
    this.port.report({ kind: "signal", signal });
  }
}
