/** Two-of-six register signals, as audio or as events. */
import type { Pulse, RegisterCode } from "../../contracts/bearer.js";
import type { Instant } from "../../contracts/runtime.js";
import { registerCodes } from "../tones/codes.js";
import { RegisterDetector } from "../tones/register-detector.js";
import { playPulses, playSignal } from "../tones/sounds.js";
import { registerEvents, type TelephoneEvent } from "./event-codes.js";
import { ToneReceiver } from "./event-receiver.js";
import type { Header } from "./packet.js";
import type { Port } from "./port.js";
import { Timer } from "./timer.js";

const allEvents: ReadonlySet<number> = new Set(Object.values(registerEvents).flat());

export class RegisterSignals {
  listening: RegisterCode | undefined;
  detector: RegisterDetector | undefined;
  private sending = false;
  private signal = 0;
  private readonly tones: ToneReceiver;
  private readonly pulsing: Timer;

  constructor(private readonly port: Port) {
    this.pulsing = new Timer(port.clock);
    this.tones = new ToneReceiver(port.clock, (event = -1) => {
      if (this.listening) this.heard(registerEvents[this.listening].indexOf(event) + 1);
    });
  }

  listen(code: RegisterCode | undefined): void {
    const heard = (signal: number): void => this.heard(signal);
    this.listening = code;
    this.signal = 0;
    this.detector = code && this.port.inband ? new RegisterDetector(registerCodes[code], heard) : undefined;
  }

  send(code: RegisterCode, signal: number): void {
    this.silence();
    if (signal === 0) return;
    this.sending = true;
    if (this.port.inband) this.port.sound(playSignal(code, signal));
    else this.startEvent(code, signal);
  }

  sendPulses(code: RegisterCode, pulses: readonly Pulse[]): void {
    this.silence();
    this.sending = true;
    if (this.port.inband) this.port.sound(playPulses(code, pulses), () => this.finished());
    else this.sendAsEvents(code, pulses, this.port.clock.now());
  }

  silence(): void {
    if (!this.sending) return;
    this.sending = false;
    this.pulsing.clear();
    if (this.port.inband) this.port.sound(undefined);
    else this.port.events.endTone();
  }

  /** False for an event that is no register signal. */
  received(header: Header, event: TelephoneEvent): boolean {
    if (this.port.inband || !allEvents.has(event.code)) return false;
    this.tones.received(header, event);
    return true;
  }

  private sendAsEvents(code: RegisterCode, [pulse, ...rest]: readonly Pulse[], start: Instant): void {
    if (!pulse) {
      this.finished();
      return;
    }
    const end = start + pulse.duration;
    if (pulse.signal !== 0) this.startEvent(code, pulse.signal);
    this.pulsing.set(end - this.port.clock.now(), () => {
      this.port.events.endTone(pulse.duration);
      this.sendAsEvents(code, rest, end);
    });
  }

  private startEvent(code: RegisterCode, signal: number): void {
    this.port.events.startTone(registerEvents[code][signal - 1] as number, -registerCodes[code].level);
  }

  private finished(): void {
    this.sending = false;
    this.port.report({ kind: "sent" });
  }

  private heard(signal: number): void {
    if (signal === this.signal) return;
    this.signal = signal;
    this.port.report({ kind: "signal", signal });
  }
}
