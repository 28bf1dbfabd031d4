/** No. 5 register signalling, which is forward only and en bloc: Q.151 to Q.157. */
import type { Address } from "../../../mappings/events.js";
import type { Pulse } from "../../contracts/bearer.js";
import { ArrivingAddress, withLanguage } from "../shared/address.js";

const Signal = { KP1: 13, KP2: 14, ST: 15 } as const;
export const signalNames: readonly string[] = ["", ..."1234567890", "code 11", "code 12", "KP1", "KP2", "ST"];
/** Q.153, in milliseconds. */
const Length = { afterSeizing: 80, KP: 100, other: 55, gap: 55 } as const;
const LONGEST_ADDRESS = 32;

/** KP1 starts a terminal call, and KP2 a transit call, which has a country code. */
export function addressPulses(called: Address, language: number): Pulse[] {
  return [
    { signal: 0, duration: Length.afterSeizing },
    { signal: called.nature === "international" ? Signal.KP2 : Signal.KP1, duration: Length.KP },
    ...[...withLanguage(called, language), Signal.ST].flatMap((signal) => [
      { signal: 0, duration: Length.gap },
      { signal, duration: Length.other },
    ]),
  ];
}

export class IncomingRegister {
  called: ArrivingAddress | undefined;
  private sounding = 0;

  /** A signal counts as it ends, so that none of ST is left to reach the next leg. */
  hear(heard: number): "more" | "complete" | "faulty" {
    const signal = this.sounding;
    this.sounding = heard;
    if (signal === 0) return "more";
    const starts = signal === Signal.KP1 || signal === Signal.KP2;
    if (!this.called) {
      if (starts) this.called = new ArrivingAddress(signal === Signal.KP2 ? "international" : "national", true);
      return starts ? "more" : "faulty";
    }
    if (signal === Signal.ST) return "complete";
    return !starts && this.called.digits.length < LONGEST_ADDRESS && this.called.add(signal) ? "more" : "faulty";
  }
}
