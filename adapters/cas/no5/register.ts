/** No. 5 register signalling, which is forward only and en bloc: Q.151 to Q.157. */
import type { Address } from "../../../mappings/events.js";
import type { Pulse } from "../../contracts/bearer.js";
import { IncomingAddress, signalsWithLanguageDigit } from "../shared/address.js";

const Signal = { KP1: 13, KP2: 14, ST: 15 } as const;
export const signalNames: readonly string[] = ["", ..."1234567890", "code 11", "code 12", "KP1", "KP2", "ST"];
/** Q.153: the lengths of signals and of the silences around them, in milliseconds. */
const Duration = { afterSeizing: 80, KP: 100, other: 55, gap: 55 } as const;
const MAX_ADDRESS_DIGITS = 32;

/** KP1 starts a terminal call, and KP2 a transit call, which has a country code. */
export function addressPulses(called: Address, language: number): Pulse[] {
  return [
    { signal: 0, duration: Duration.afterSeizing },
    { signal: called.nature === "international" ? Signal.KP2 : Signal.KP1, duration: Duration.KP },
    ...[...signalsWithLanguageDigit(called, language), Signal.ST].flatMap((signal) => [
      { signal: 0, duration: Duration.gap },
      { signal, duration: Duration.other },
    ]),
  ];
}

export class IncomingRegister {
  called: IncomingAddress | undefined;
  private currentSignal = 0;

  /**
   * Takes the signal that is on from now, or 0 for silence. A signal counts only when it ends, so that no remnant of ST
   * reaches the next leg.
   */
  receive(next: number): "more" | "complete" | "faulty" {
    const signal = this.currentSignal;
    this.currentSignal = next;
    if (signal === 0) return "more";
    const isKp = signal === Signal.KP1 || signal === Signal.KP2;
    if (!this.called) {
      if (!isKp) return "faulty";
      this.called = new IncomingAddress(signal === Signal.KP2 ? "international" : "national", true);
      return "more";
    }
    if (signal === Signal.ST) return "complete";
    if (isKp || this.called.digits.length >= MAX_ADDRESS_DIGITS) return "faulty";
    return this.called.add(signal) ? "more" : "faulty";
  }
}
