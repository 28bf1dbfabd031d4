/**
 * The incoming register (Q.441, Q.470 to Q.476). It takes the whole address, then the calling number if the trunk wants
 * it, then changes to group B. The call starts with the group II signal (Q.1112 Table 5), which waits for its outcome.
 */
import { resolveCarried } from "../../../mappings/domains.js";
import { E164, type Release } from "../../../mappings/events.js";
import { priorityOf } from "../../common/circuit/priority.js";
import type { StateTable, Transitions } from "../../common/fsm/machine.js";
import type { NumberCompleteness } from "../../contracts/leg.js";
import { digitOf, IncomingAddress } from "../shared/address.js";
import { type Meaning, SIGNALS } from "./mapping.js";
import { Register, type RegisterCircuit, type RegisterInputs } from "./register.js";

type State = "awaitSignal" | "awaitOptional" | "replying" | "pulsing" | "holding" | "settling" | "done";
type Inputs = RegisterInputs & {
  /** A pulsed signal has been sent. */
  sent: undefined;
  /** The line asks for the backward signal that ends register signalling. */
  finalSignal: number;
};
type Timer = "minimumDigits" | "nextDigit" | "answerDelay";

/** Q.442: a pulsed signal lasts 150 ms, and starts at least 100 ms after the last compelled cycle. */
const PulsedSignal = { pause: 100, length: 150 } as const;
const END_OF_PULSING = 15;
const MAX_CALLING_DIGITS = 20;

/** For each request that the register can make, what the next forward signal will be. */
const replyTo = {
  "next-digit": "address",
  category: "category",
  "calling-digit": "calling",
  "group-b": "group-ii",
} as const;

function timedOut(register: IncomingRegister): State {
  register.fail(register.expects === "address" ? "invalid-number" : "setup-timeout");
  return "holding";
}

const waiting: Transitions<IncomingRegister, State, Inputs, Timer> = {
  signal: (register, signal) => register.receiveForward(signal),
  finalSignal: (register, signal) => register.sendFinalSignal(signal),
};

const deferFinalSignal = (register: IncomingRegister, signal: number): void => {
  register.pendingFinalSignal = signal;
};

export const r2IncomingRegisterStates: StateTable<IncomingRegister, State, Inputs, Timer> = {
  awaitSignal: {
    timers: ["minimumDigits"],
    initial: true,
    to: ["replying", "pulsing", "holding"],
    on: { ...waiting, minimumDigits: timedOut },
  },
  // The number may be complete, and the far end may have no end-of-pulsing signal to say so.
  awaitOptional: {
    timers: ["nextDigit"],
    to: ["replying", "pulsing", "holding"],
    on: { ...waiting, nextDigit: (register) => register.request("group-b") },
  },
  // Our backward signal is on until the forward signal ends.
  replying: {
    timers: ["minimumDigits"],
    to: ["awaitSignal", "awaitOptional", "pulsing", "settling", "done"],
    on: {
      silence: (register) => register.cycleEnded(),
      finalSignal: deferFinalSignal,
      minimumDigits: (register) => {
        register.sendTone(0);
        register.fail("setup-timeout");
        return "done";
      },
    },
  },
  // Q.442: a forward signal that crosses a pulse is not acted on.
  pulsing: {
    timers: ["minimumDigits"],
    to: ["awaitSignal", "awaitOptional", "replying", "holding", "settling"],
    on: { sent: (register) => register.cycleEnded(), finalSignal: deferFinalSignal, minimumDigits: timedOut },
  },
  // The call has been offered, or the register has failed. Either way the line chooses the final signal.
  holding: {
    supervisedBy: "the call's early progress timer, or the called leg's set-up timer",
    to: ["replying", "pulsing"],
    on: { finalSignal: (register, signal) => register.sendFinalSignal(signal) },
  },
  // The speech path stays cut while the last signal dies away.
  settling: {
    timers: ["answerDelay"],
    to: ["done"],
    on: {
      answerDelay: (register) => {
        register.circuit.bearer.command({ kind: "listen", code: undefined });
        register.notifyLine("accepted", undefined);
        return "done";
      },
    },
  },
  done: { to: [], on: {} },
};

export class IncomingRegister extends Register<State, Inputs, Timer> {
  /** What the next forward signal carries. */
  expects: "address" | "category" | "calling" | "group-ii" | "nothing" = "address";
  /** A final signal that must wait for the current cycle to end. */
  pendingFinalSignal: number | undefined;
  private called: IncomingAddress | undefined;
  private completeness: NumberCompleteness = "too-short";
  private echoControl = false;
  /** The calling digits so far, or undefined until they have been requested. */
  private calling: string | undefined;
  private restricted = false;

  constructor(circuit: RegisterCircuit) {
    super(circuit, r2IncomingRegisterStates, "awaitSignal", "r2-backward");
    this.begin("awaitSignal");
  }

  protected get receivedGroup(): string {
    return this.expects === "category" || this.expects === "group-ii" ? "II" : "I";
  }

  refuse(release: Release): void {
    const row = this.rules.mapping["send-release"].lookup({ ...release, group: this.group }, this.call);
    this.handle("finalSignal", row.signal);
  }

  sendFinalSignal(signal: number): State {
    this.expects = "nothing";
    this.pendingFinalSignal = undefined;
    this.circuit.traceSignal(true, this.sendCode, signal, `${this.group}-${signal}`);
    return this.reply(signal);
  }

  receiveForward(signal: number): State {
    switch (this.expects) {
      case "address":
        return this.receiveAddressSignal(signal);
      case "category":
        return this.request("calling-digit");
      case "calling":
        return this.receiveCallingDigit(signal);
      default:
        this.offerCall(signal);
        return "holding";
    }
  }

  cycleEnded(): State {
    this.sendTone(0);
    if (this.pendingFinalSignal !== undefined) return this.sendFinalSignal(this.pendingFinalSignal);
    if (this.expects === "nothing") return "settling";
    const optional = this.expects === "calling" || (this.expects === "address" && this.completeness === "possible");
    return optional ? "awaitOptional" : "awaitSignal";
  }

  /** Sends the backward signal that makes this request in the trunk's variant. */
  request(wanted: keyof typeof replyTo): State {
    const { backward } = this.rules.mapping;
    const serves = (meaning: Meaning): boolean =>
      meaning.startsWith(wanted) || (wanted === "calling-digit" && meaning === "category-then-calling");
    const signal = SIGNALS.find((number) =>
      serves(backward.match({ signal: `${this.group}-${number}` }).gives.meaning),
    );
    if (signal === undefined) throw new Error(`the R2 tables give group ${this.group} no signal for ${wanted}`);
    const { meaning } = backward.lookup({ signal: `${this.group}-${signal}` }, this.call);
    this.circuit.traceSignal(true, this.sendCode, signal, `${this.group}-${signal}`);
    if (meaning === "next-digit") this.group = "A";
    if (meaning === "group-b") this.group = "B";
    if (meaning === "category-and-group-c") this.group = "C";
    this.expects = replyTo[wanted];
    return this.reply(signal);
  }

  /** Sends a backward signal: compelled if a forward signal is on, and otherwise as a pulse. */
  private reply(signal: number): State {
    if (this.receivedSignal !== 0) {
      this.sendTone(signal);
      return "replying";
    }
    const pulses = [
      { signal: 0, duration: PulsedSignal.pause },
      { signal, duration: PulsedSignal.length },
    ];
    this.circuit.bearer.command({ kind: "pulses", code: this.sendCode, pulses });
    return "pulsing";
  }

  private receiveAddressSignal(signal: number): State {
    const { procedure, mapping } = this.rules;
    if (!this.called) {
      const first = procedure.international ? mapping["receive-first"].lookup({ signal }, this.call) : undefined;
      this.called = new IncomingAddress(first?.countryCode ? "international" : "national", procedure.international);
      this.echoControl = first?.echoControl ?? false;
      if (first?.countryCode) return this.request("next-digit");
    }
    const { called } = this;
    if (signal === END_OF_PULSING) this.completeness = "complete";
    else if (!called.add(signal)) return this.refuseSignal();
    else if (called.digits !== "" && (called.language !== undefined || !procedure.international)) {
      this.completeness = this.call.completeness(called);
    }
    return this.requestNext();
  }

  /** The calling number is asked for as soon as the called one may be whole, since A-5 cannot be sent as a pulse. */
  private requestNext(): State {
    const { settings, procedure } = this.rules;
    const wantsCalling = settings.requestCalling ?? procedure.requestCalling;
    if (wantsCalling && this.calling === undefined && this.completeness !== "too-short") {
      this.calling = "";
      return this.request("category");
    }
    return this.request(this.completeness === "complete" ? "group-b" : "next-digit");
  }

  private receiveCallingDigit(signal: number): State {
    const { callingEnd, callingRestricted } = this.rules.procedure;
    // Any signal that is not a digit ends the calling number.
    if (signal > 10) {
      this.restricted = signal === callingRestricted && signal !== callingEnd;
      return this.requestNext();
    }
    const calling = `${this.calling}${digitOf(signal)}`;
    this.calling = calling;
    return calling.length < MAX_CALLING_DIGITS ? this.request("calling-digit") : this.requestNext();
  }

  private refuseSignal(): State {
    this.failOnSignal();
    return "holding";
  }

  private offerCall(signal: number): void {
    const { mapping, settings, procedure } = this.rules;
    const { call, calling, restricted, echoControl } = this;
    const { language, address } = this.called as IncomingAddress;
    const { traffic, collect, ...row } = mapping["receive-category"].lookup({ signal }, call);
    if (collect && !settings.collectCalls) {
      this.fail("collect-refused");
      return;
    }
    const languageCategory = language
      ? mapping["receive-language"].lookup({ signal: language }, call).category
      : "ordinary";
    const category = resolveCarried(row.category, languageCategory);
    const nature = procedure.international ? "international" : "national";
    this.circuit.emit({
      kind: "setup",
      called: address,
      complete: true,
      calling: calling ? { digits: calling, nature, plan: E164, restricted } : undefined,
      category,
      traffic,
      collect,
      priority: priorityOf(category, settings),
      bearer: "audio-3k1",
      satellites: Number(settings.satellite),
      echoControl,
      continuity: "not-checked",
      forwardings: 0,
      source: nature,
    });
  }
}
