/** The outgoing register: it sends what each backward signal asks for (Q.441, Q.462 to Q.480). */
import type { Setup } from "../../../mappings/events.js";
import type { StateTable } from "../../common/fsm/machine.js";
import { languageDigitIndex, signalsOf, signalsWithLanguageDigit } from "../shared/address.js";
import type { BackwardSignal, Meaning } from "./mapping.js";
import { Register, type RegisterCircuit, type RegisterInputs } from "./register.js";

type State = "starting" | "sounding" | "acknowledged" | "awaitDigits" | "awaitIdentity" | "done";
type Inputs = RegisterInputs & Record<"start" | "moreDigits" | "identified", undefined>;
type Timer = "signalOn" | "signalOff";

const timedOut = (register: OutgoingRegister): State => {
  register.fail("setup-timeout");
  return "done";
};

/** The forward signal ends as the backward one is recognised. A pulsed backward signal finds none on. */
function acknowledged(register: OutgoingRegister, signal: number): State {
  register.sendTone(0);
  register.lastBackward = `${register.group}-${signal}`;
  return "acknowledged";
}

const noForwardSignal = { signal: acknowledged, signalOff: timedOut };

export const r2OutgoingRegisterStates: StateTable<OutgoingRegister, State, Inputs, Timer> = {
  starting: {
    initial: true,
    supervisedBy: "the register itself, which sends its first signal at once",
    to: ["sounding", "awaitDigits"],
    on: { start: (register) => register.sendAddress(0) },
  },
  sounding: { timers: ["signalOn"], to: ["acknowledged", "done"], on: { signal: acknowledged, signalOn: timedOut } },
  // The backward signal is acted on when it ends, which completes the compelled cycle.
  acknowledged: {
    timers: ["signalOff"],
    to: ["sounding", "awaitDigits", "awaitIdentity", "done"],
    on: { silence: (register) => register.actOnBackwardSignal(), signalOff: timedOut },
  },
  awaitDigits: {
    timers: ["signalOff"],
    to: ["sounding", "acknowledged", "done"],
    on: { ...noForwardSignal, moreDigits: (register) => register.sendAddress(register.addressIndex) },
  },
  awaitIdentity: {
    timers: ["signalOff"],
    to: ["sounding", "acknowledged", "done"],
    on: { ...noForwardSignal, identified: (register) => register.sendCallingDigit() },
  },
  done: { to: [], on: {} },
};

export class OutgoingRegister extends Register<State, Inputs, Timer> {
  lastBackward: BackwardSignal = "A-1";
  /** The index in `addressSignals` of the last signal sent, or of the one requested and not yet known. */
  addressIndex = 0;
  private categorySent = false;
  private identityRequested = false;
  private callingIndex = 0;
  private callingEnded = false;
  /** The country code indicator, where the address starts with one. */
  private readonly prefix: readonly number[];
  private readonly language: number | undefined;

  constructor(circuit: RegisterCircuit) {
    super(circuit, r2OutgoingRegisterStates, "starting", "r2-forward");
    const { procedure, mapping } = this.rules;
    const transit = procedure.international && this.setup.called.nature === "international";
    const indicator = transit ? this.indicator("country-indicator") : undefined;
    this.prefix = typeof indicator === "number" ? [indicator] : [];
    this.language = procedure.international ? mapping["send-language"].lookup(this.setup, this.call).signal : undefined;
    this.handle("start", undefined);
  }

  protected get receivedGroup(): string {
    return this.group;
  }

  private get setup(): Setup {
    return this.circuit.current.setup as Setup;
  }

  actOnBackwardSignal(): State {
    const { meaning } = this.rules.mapping.backward.lookup({ signal: this.lastBackward }, this.call);
    const sent = this.lastSentIndex;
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
        return this.prefix.length > 0 ? this.sendAddress(0) : this.send(this.rules.procedure.callingUnavailable);
      case "language":
        return this.sendAddress(this.prefix.length + languageDigitIndex(this.setup.called));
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
        if (!this.callingEnded || this.rules.procedure.afterCallingEnd === "repeat") return this.sendCallingDigit();
        this.group = "A";
        return this.sendAddress(sent + 1);
      default:
        this.finish(meaning);
        return "done";
    }
  }

  /** Waits if there is no signal at `index`: for more digits, or after the last one for a pulsed backward signal. */
  sendAddress(index: number): State {
    const signals = this.addressSignals;
    const signal = signals[index];
    this.addressIndex = Math.min(index, signals.length);
    return signal === undefined ? "awaitDigits" : this.send(signal);
  }

  /** R2 cannot say that a number must not be shown, or is incomplete, so such a number is never sent. */
  sendCallingDigit(): State {
    const { calling } = this.setup;
    const { callingEnd, callingRestricted, callingUnavailable } = this.rules.procedure;
    if (!calling && !this.identityRequested) {
      this.identityRequested = true;
      this.circuit.emit({ kind: "identify", required: false });
      return "awaitIdentity";
    }
    if (calling?.restricted) return this.endCalling(callingRestricted);
    if (!calling || calling.incomplete || /\D/.test(calling.digits)) return this.endCalling(callingUnavailable);
    const signal = signalsOf(calling.digits)[this.callingIndex++];
    return signal === undefined ? this.endCalling(callingEnd) : this.send(signal);
  }

  private endCalling(signal: number): State {
    this.callingEnded = true;
    return this.send(signal);
  }

  private get addressSignals(): number[] {
    const { called, complete } = this.setup;
    const { addressEnd } = this.rules.procedure;
    const digits =
      this.language === undefined ? signalsOf(called.digits) : signalsWithLanguageDigit(called, this.language);
    return [...this.prefix, ...digits, ...(complete && addressEnd !== "none" ? [addressEnd] : [])];
  }

  private get lastSentIndex(): number {
    return Math.min(this.addressIndex, this.addressSignals.length - 1);
  }

  /** The signal that answers a request for the country code, echo suppressor or satellite indicator. */
  private indicator(asked: "country-indicator" | "echo" | "satellite"): number | "next-digit" {
    const { echoControl, satellites } = this.setup;
    const satellite = satellites > 0 || this.rules.settings.satellite;
    return this.rules.mapping["send-indicator"].lookup({ asked, echoControl, satellite }, this.call).signal;
  }

  private sendCategory(meaning: Meaning): State {
    const { category, priority, collect = false } = this.setup;
    if (meaning === "group-b") this.group = "B";
    if (meaning === "category-and-group-c") {
      this.group = "C";
      this.callingIndex = 0;
      this.callingEnded = false;
    }
    this.categorySent = true;
    const { signal } = this.rules.mapping["send-category"].lookup({ category, priority, collect }, this.call);
    return this.send(signal, "II");
  }

  private send(signal: number, group = "I"): State {
    this.circuit.traceSignal(true, this.sendCode, signal, `${group}-${signal}`);
    this.sendTone(signal);
    return "sounding";
  }

  private finish(meaning: "connect" | "release" | "spare"): void {
    const signal = this.lastBackward;
    if (meaning === "release") this.fail(this.circuit.releaseFor(signal));
    else if (meaning === "connect") {
      const party = this.rules.mapping["receive-progress"].lookup({ signal }, this.call);
      this.notifyLine("addressComplete", {
        kind: "progress",
        stage: "address-complete",
        ...party,
        payphone: false,
        tone: "none",
      });
    } else {
      // The spare signal has ended, so its number is put back for the log.
      this.receivedSignal = Number(signal.slice(2));
      this.failOnSignal();
    }
  }
}
