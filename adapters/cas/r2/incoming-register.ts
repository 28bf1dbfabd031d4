/**
 * The incoming register (Q.441, Q.470 to Q.476). It takes the whole address, then the calling number if the trunk wants
 * it, then changes to group B. The call starts with the group II signal (Q.1112 Table 5), which waits for its outcome.
 */
import { given } from "../../../mappings/domains.js";
import { E164, type Release } from "../../../mappings/events.js";
import { priorityOf } from "../../common/circuit/priority.js";
import type { StateTable, Transitions } from "../../common/fsm/machine.js";
import type { NumberCompleteness } from "../../contracts/leg.js";
import { ArrivingAddress, digitOf } from "../shared/address.js";
import type { R2Circuit } from "./circuit.js";
import { type Meaning, SIGNALS } from "./mapping.js";
import { Register, type RegisterInputs } from "./register.js";

type State = "awaitSignal" | "awaitOptional" | "replying" | "pulsing" | "holding" | "settling" | "done";
type Inputs = RegisterInputs & { sent: undefined; conclude: number };
type Timer = "minimumDigits" | "nextDigit" | "answerDelay";

/** Q.442: 150 ms, at least 100 ms after the last cycle. */
const Pulsed = { pause: 100, length: 150 } as const;
const END_OF_PULSING = 15;
const LONGEST_CALLING_NUMBER = 20;

function timedOut(register: IncomingRegister): State {
  register.fail(register.expects === "address" ? "invalid-number" : "setup-timeout");
  return "holding";
}

const waiting: Transitions<IncomingRegister, State, Inputs, Timer> = {
  signal: (register, signal) => register.take(signal),
  conclude: (register, signal) => register.conclude(signal),
};

const concludeAfterCycle = (register: IncomingRegister, signal: number): void => {
  register.conclusion = signal;
};

const states: StateTable<IncomingRegister, State, Inputs, Timer> = {
  awaitSignal: { timers: ["minimumDigits"], on: { ...waiting, minimumDigits: timedOut } },
  // The number may be whole, and the far end may have no signal to say so.
  awaitOptional: { timers: ["nextDigit"], on: { ...waiting, nextDigit: (register) => register.ask("group-b") } },
  replying: {
    timers: ["minimumDigits"],
    on: {
      silence: (register) => register.cycleEnded(),
      conclude: concludeAfterCycle,
      minimumDigits: (register) => {
        register.sound(0);
        register.fail("setup-timeout");
        return "done";
      },
    },
  },
  // Q.442: a forward signal that crosses a pulse is not acted on.
  pulsing: {
    timers: ["minimumDigits"],
    on: { sent: (register) => register.cycleEnded(), conclude: concludeAfterCycle, minimumDigits: timedOut },
  },
  // The call holds the timers.
  holding: { on: { conclude: (register, signal) => register.conclude(signal) } },
  // The speech path stays cut while the last signal dies away.
  settling: {
    timers: ["answerDelay"],
    on: {
      answerDelay: (register) => {
        register.circuit.bearer.command({ kind: "listen", code: undefined });
        register.tell("accepted", undefined);
        return "done";
      },
    },
  },
  done: { on: {} },
};

export class IncomingRegister extends Register<State, Inputs, Timer> {
  expects: "address" | "category" | "calling" | "group-ii" | "nothing" = "address";
  /** The last signal, which waits for the cycle in hand to end. */
  conclusion: number | undefined;
  private called: ArrivingAddress | undefined;
  private sufficiency: NumberCompleteness = "too-short";
  private echoControl = false;
  private calling: string | undefined;
  private restricted = false;

  constructor(circuit: R2Circuit) {
    super(circuit, states, "holding", "r2-backward");
    this.begin("awaitSignal");
  }

  protected get expectedGroup(): string {
    return this.expects === "category" || this.expects === "group-ii" ? "II" : "I";
  }

  refuse(release: Release): void {
    const row = this.rules.mapping["send-release"].lookup({ ...release, group: this.group }, this.call);
    this.handle("conclude", row.signal);
  }

  conclude(signal: number): State {
    this.expects = "nothing";
    this.conclusion = undefined;
    this.circuit.note(true, this.sends, signal, `${this.group}-${signal}`);
    return this.reply(signal);
  }

  take(signal: number): State {
    switch (this.expects) {
      case "address":
        return this.takeAddress(signal);
      case "category":
        return this.ask("calling-digit");
      case "calling":
        return this.takeCalling(signal);
      default:
        this.offer(signal);
        return "holding";
    }
  }

  cycleEnded(): State {
    this.sound(0);
    if (this.conclusion !== undefined) return this.conclude(this.conclusion);
    if (this.expects === "nothing") return "settling";
    const optional = this.expects === "calling" || (this.expects === "address" && this.sufficiency === "possible");
    return optional ? "awaitOptional" : "awaitSignal";
  }

  /** Sends the signal that has this meaning in the trunk's variant. */
  ask(wanted: "next-digit" | "category" | "calling-digit" | "group-b"): State {
    const { backward } = this.rules.mapping;
    const serves = (meaning: Meaning): boolean =>
      meaning.startsWith(wanted) || (wanted === "calling-digit" && meaning === "category-then-calling");
    const signal = SIGNALS.find((number) =>
      serves(backward.match({ signal: `${this.group}-${number}` }).gives.meaning),
    );
    if (signal === undefined) throw new Error(`the R2 tables give group ${this.group} no signal for ${wanted}`);
    const { meaning } = backward.lookup({ signal: `${this.group}-${signal}` }, this.call);
    this.circuit.note(true, this.sends, signal, `${this.group}-${signal}`);
    if (meaning === "next-digit") this.group = "A";
    if (meaning === "group-b") this.group = "B";
    if (meaning === "category-and-group-c") this.group = "C";
    const replies = {
      "next-digit": "address",
      category: "category",
      "calling-digit": "calling",
      "group-b": "group-ii",
    };
    this.expects = replies[wanted as keyof typeof replies] as typeof this.expects;
    return this.reply(signal);
  }

  private reply(signal: number): State {
    if (this.heard !== 0) {
      this.sound(signal);
      return "replying";
    }
    const pulses = [
      { signal: 0, duration: Pulsed.pause },
      { signal, duration: Pulsed.length },
    ];
    this.circuit.bearer.command({ kind: "pulses", code: this.sends, pulses });
    return "pulsing";
  }

  private takeAddress(signal: number): State {
    const { procedure, mapping } = this.rules;
    if (!this.called) {
      const first = procedure.international ? mapping["receive-first"].lookup({ signal }, this.call) : undefined;
      this.called = new ArrivingAddress(first?.countryCode ? "international" : "national", procedure.international);
      this.echoControl = first?.echoControl ?? false;
      if (first?.countryCode) return this.ask("next-digit");
    }
    const { called } = this;
    if (signal === END_OF_PULSING) this.sufficiency = "complete";
    else if (!called.add(signal)) return this.refuseSignal();
    else if (called.digits !== "" && (called.language !== undefined || !procedure.international)) {
      this.sufficiency = this.call.completeness(called);
    }
    return this.proceed();
  }

  /** The calling number is asked for as soon as the called one may be whole, since A-5 cannot be sent as a pulse. */
  private proceed(): State {
    const { settings, procedure } = this.rules;
    const wantsCalling = settings.requestCalling ?? procedure.requestCalling;
    if (wantsCalling && this.calling === undefined && this.sufficiency !== "too-short") {
      this.calling = "";
      return this.ask("category");
    }
    return this.ask(this.sufficiency === "complete" ? "group-b" : "next-digit");
  }

  private takeCalling(signal: number): State {
    const { callingEnd, callingRestricted } = this.rules.procedure;
    if (signal > 10) {
      this.restricted = signal === callingRestricted && signal !== callingEnd;
      return this.proceed();
    }
    const calling = `${this.calling}${digitOf(signal)}`;
    this.calling = calling;
    return calling.length < LONGEST_CALLING_NUMBER ? this.ask("calling-digit") : this.proceed();
  }

  private refuseSignal(): State {
    this.failOnSignal();
    return "holding";
  }

  private offer(signal: number): void {
    const { mapping, settings, procedure } = this.rules;
    const { call, calling, restricted, echoControl } = this;
    const { language, address } = this.called as ArrivingAddress;
    const { traffic, collect, ...row } = mapping["receive-category"].lookup({ signal }, call);
    if (collect && !settings.collectCalls) {
      this.fail("collect-refused");
      return;
    }
    const spoken = language ? mapping["receive-language"].lookup({ signal: language }, call).category : "ordinary";
    const category = given(row.category, spoken);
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
    });
  }
}
