/** The outgoing register: it sends what each backward signal asks for (Q.441, Q.462 to Q.480). */
import type { Setup } from "../../../mappings/events.js";
import type { StateTable } from "../../common/fsm/machine.js";
import { languagePlace, signalsOf, withLanguage } from "../shared/address.js";
import type { R2Circuit } from "./circuit.js";
import type { Backward, Meaning } from "./mapping.js";
import { Register, type RegisterInputs } from "./register.js";

type State = "starting" | "sounding" | "acknowledged" | "awaitDigits" | "awaitIdentity" | "done";
type Inputs = RegisterInputs & Record<"start" | "amended" | "identified", undefined>;
type Timer = "signalOn" | "signalOff";

const timedOut = (register: OutgoingRegister): State => {
  register.fail("setup-timeout");
  return "done";
};

/** The forward signal ends as the backward one is recognised. A pulsed backward signal finds none on. */
function acknowledged(register: OutgoingRegister, signal: number): State {
  register.sound(0);
  register.request = `${register.group}-${signal}`;
  return "acknowledged";
}

const silent = { signal: acknowledged, signalOff: timedOut };

const states: StateTable<OutgoingRegister, State, Inputs, Timer> = {
  starting: { on: { start: (register) => register.sendAddress(0) } },
  sounding: { timers: ["signalOn"], on: { signal: acknowledged, signalOn: timedOut } },
  acknowledged: { timers: ["signalOff"], on: { silence: (register) => register.obey(), signalOff: timedOut } },
  awaitDigits: {
    timers: ["signalOff"],
    on: { ...silent, amended: (register) => register.sendAddress(register.place) },
  },
  awaitIdentity: { timers: ["signalOff"], on: { ...silent, identified: (register) => register.sendCallingDigit() } },
  done: { on: {} },
};

export class OutgoingRegister extends Register<State, Inputs, Timer> {
  request: Backward = "A-1";
  /** In the address signals: of the last one sent, or of the one that is wanted and not yet known. */
  place = 0;
  private categorySent = false;
  private identityAsked = false;
  private callingPlace = 0;
  /** The country code indicator, where the address starts with one. */
  private readonly opening: readonly number[];
  private readonly language: number | undefined;

  constructor(circuit: R2Circuit) {
    super(circuit, states, "starting", "r2-forward");
    const { procedure, mapping } = this.rules;
    const transit = procedure.international && this.setup.called.nature === "international";
    const indicator = transit ? this.indicator("country-indicator") : undefined;
    this.opening = typeof indicator === "number" ? [indicator] : [];
    this.language = procedure.international ? mapping["send-language"].lookup(this.setup, this.call).signal : undefined;
    this.handle("start", undefined);
  }

  protected get expectedGroup(): string {
    return this.group;
  }

  private get setup(): Setup {
    return this.circuit.current.setup as Setup;
  }

  obey(): State {
    const { meaning } = this.rules.mapping.backward.lookup({ signal: this.request }, this.call);
    const sent = this.lastSent;
    switch (meaning) {
      case "next-digit":
        this.group = "A";
        return this.sendAddress(sent + 1);
      case "last-but-1":
      case "last-but-2":
      case "last-but-3":
        return this.sendAddress(Math.max(0, sent - Number(meaning.at(-1))));
      case "first-digit":
        return this.sendAddress(0);
      case "country-indicator":
        return this.opening.length > 0 ? this.sendAddress(0) : this.send(this.rules.procedure.callingUnavailable);
      case "language":
        return this.sendAddress(this.opening.length + languagePlace(this.setup.called));
      case "satellite":
      case "echo": {
        const signal = this.indicator(meaning);
        return signal === "next-digit" ? this.sendAddress(sent + 1) : this.send(signal);
      }
      case "category-then-calling":
        return this.categorySent ? this.sendCallingDigit() : this.sendCategory(meaning);
      case "category":
      case "category-and-group-c":
      case "group-b":
        return this.sendCategory(meaning);
      case "calling-digit":
        return this.sendCallingDigit();
      default:
        this.conclude(meaning);
        return "done";
    }
  }

  /** After the end of pulsing, or the last digit where there is none, only a pulsed signal can follow. */
  sendAddress(place: number): State {
    const signals = this.addressSignals;
    const signal = signals[place];
    this.place = Math.min(place, signals.length);
    return signal === undefined ? "awaitDigits" : this.send(signal);
  }

  /** A restricted number is never sent, since R2 cannot say that it must not be shown. */
  sendCallingDigit(): State {
    const { calling } = this.setup;
    const { callingEnd, callingRestricted, callingUnavailable } = this.rules.procedure;
    if (!calling && !this.identityAsked) {
      this.identityAsked = true;
      this.circuit.emit({ kind: "identify", required: false });
      return "awaitIdentity";
    }
    if (!calling || calling.restricted) return this.send(calling ? callingRestricted : callingUnavailable);
    return this.send(signalsOf(calling.digits.replace(/\D/g, ""))[this.callingPlace++] ?? callingEnd);
  }

  private get addressSignals(): number[] {
    const { called, complete } = this.setup;
    const { addressEnd } = this.rules.procedure;
    const digits = this.language === undefined ? signalsOf(called.digits) : withLanguage(called, this.language);
    return [...this.opening, ...digits, ...(complete && addressEnd !== "none" ? [addressEnd] : [])];
  }

  private get lastSent(): number {
    return Math.min(this.place, this.addressSignals.length - 1);
  }

  private indicator(asked: "country-indicator" | "echo" | "satellite"): number | "next-digit" {
    const { echoControl, satellites } = this.setup;
    const satellite = satellites > 0 || this.rules.settings.satellite;
    return this.rules.mapping["send-indicator"].lookup({ asked, echoControl, satellite }, this.call).signal;
  }

  private sendCategory(meaning: Meaning): State {
    const { category, priority, collect = false } = this.setup;
    if (meaning === "group-b") this.group = "B";
    if (meaning === "category-and-group-c") this.group = "C";
    this.categorySent = true;
    return this.send(
      this.rules.mapping["send-category"].lookup({ category, priority, collect }, this.call).signal,
      "II",
    );
  }

  private send(signal: number, group = "I"): State {
    this.circuit.note(true, this.sends, signal, `${group}-${signal}`);
    this.sound(signal);
    return "sounding";
  }

  private conclude(meaning: "connect" | "release" | "spare"): void {
    const { request: signal } = this;
    if (meaning === "release") this.fail(this.circuit.releaseFor(signal));
    else if (meaning === "connect") {
      const party = this.rules.mapping["receive-progress"].lookup({ signal }, this.call);
      this.tell("addressComplete", {
        kind: "progress",
        stage: "address-complete",
        ...party,
        payphone: false,
        tone: "none",
      });
    } else {
      this.heard = Number(signal.slice(2));
      this.failOnSignal();
    }
  }
}
