/**
 * A simulated No. 5 exchange, which acknowledges and ends each compelled line signal automatically. An address is
 * written as its register signals, such as "KP2 44 0 2079460123 ST".
 */
import { signalsOf } from "../../adapters/cas/shared/address.js";
import { type BearerReport, LineTone } from "../../adapters/contracts/bearer.js";
import { CasExchange } from "./cas-exchange.js";
import type { Fields } from "./peer.js";

const { none, f1, f2, both } = LineTone;

/** The frequencies of each line signal (Q.141 Table 1). */
const lineTones: Readonly<Record<string, number>> = {
  seizing: f1,
  answer: f1,
  "busy-flash": f2,
  "clear-back": f2,
  "forward-transfer": f2,
  "clear-forward": both,
  silence: none,
};

/** The names of the register signals, indexed by signal number. Number 0 is silence. */
const registerSignalNames = ["", ..."1234567890BC", "KP1", "KP2", "ST"];

/** The tone that acknowledges a line signal, and its name. Other signals are acknowledged by f1. */
const acknowledgements: Readonly<Record<string, { tone: number; name: string }>> = {
  seizing: { tone: f2, name: "proceed-to-send" },
  "clear-forward": { tone: both, name: "release-guard" },
};
const PLAIN_ACKNOWLEDGEMENT = { tone: f1, name: "acknowledgement" };

interface CircuitState {
  role: "none" | "outgoing" | "incoming";
  /** The line signal that this exchange is sending, until the gateway acknowledges it. */
  sending: string | undefined;
  /** The signal to put in the inbox when the gateway's tone ends. */
  pendingSignal: string | undefined;
  acknowledging: boolean;
  answered: boolean;
  address: string[];
}

export class No5Exchange extends CasExchange<CircuitState> {
  readonly system = "no5";
  /** When set, the exchange acknowledges no line signal, and each reaches the inbox as soon as its tone starts. */
  deaf = false;

  /** Makes a call: seizes a circuit, waits for proceed-to-send, and sends the address. */
  async dials(address: string): Promise<void> {
    this.sends("seizing");
    await this.awaits("proceed-to-send");
    this.sends("address", { digits: address });
  }

  protected idleState(): CircuitState {
    return {
      role: "none",
      sending: undefined,
      pendingSignal: undefined,
      acknowledging: false,
      answered: false,
      address: [],
    };
  }

  protected sendSignal(type: string, { digits }: Fields, state: CircuitState, cic: number): void {
    if (type === "address") {
      const words = String(digits).split(" ");
      const signals = words.flatMap((word) =>
        word.length > 1 && /^[KS]/.test(word) ? registerSignalNames.indexOf(word) : signalsOf(word),
      );
      // KP1 and KP2 last 100 ms. Every other signal, and each gap, lasts 55 ms.
      const pulses = signals.flatMap((signal) => [
        { signal: 0, duration: 55 },
        { signal, duration: signal === 13 || signal === 14 ? 100 : 55 },
      ]);
      this.command({ kind: "pulses", code: "no5", pulses }, cic);
      return;
    }
    if (type === "seizing") this.beginCall(state, cic, "outgoing");
    if (type === "clear-forward") this.command({ kind: "release" }, cic);
    state.sending = type === "forward-transfer" || type === "silence" ? undefined : type;
    state.acknowledging = false;
    this.command({ kind: "line", code: lineTones[type] as number }, cic);
  }

  protected onBearerReport(report: BearerReport, state: CircuitState, cic: number): void {
    if (report.kind === "signal") this.onRegisterSignal(report.signal, state, cic);
    if (report.kind !== "line") return;
    const sendTone = (code: number): void => this.command({ kind: "line", code }, cic);
    const { code: tone } = report;
    const { sending, pendingSignal } = state;
    const awaited = sending ? (acknowledgements[sending] ?? PLAIN_ACKNOWLEDGEMENT) : undefined;
    if (tone === none) {
      if (state.acknowledging) sendTone(none);
      Object.assign(state, { acknowledging: false, pendingSignal: undefined });
      if (pendingSignal) this.deliver({ type: pendingSignal, cic });
    } else if (tone === awaited?.tone) {
      sendTone(none);
      state.sending = undefined;
      if (sending === "clear-forward") state.role = "none";
      state.pendingSignal = awaited.name;
    } else if (sending !== "clear-forward") {
      const [type, reply] = this.interpretTone(tone, state, cic);
      state.acknowledging = reply !== none && !this.deaf;
      if (state.acknowledging) {
        sendTone(reply);
        state.pendingSignal = type;
      } else this.deliver({ type, cic });
    }
  }

  private beginCall(state: CircuitState, cic: number, role: CircuitState["role"]): void {
    Object.assign(state, { ...this.idleState(), role });
    this.cic = cic;
    this.command({ kind: "listen", code: role === "incoming" ? "no5" : undefined }, cic);
  }

  /** Names the line signal that a tone from the gateway means, and gives the tone that acknowledges it. */
  private interpretTone(tone: number, state: CircuitState, cic: number): [signal: string, acknowledgement: number] {
    if (tone === both) {
      Object.assign(state, this.idleState());
      this.command({ kind: "release" }, cic);
      return ["clear-forward", both];
    }
    if (state.sending === "seizing") return ["seizing", none];
    if (state.role === "outgoing") {
      state.answered ||= tone === f1;
      if (tone === f1) return ["answer", f1];
      return [state.answered ? "clear-back" : "busy-flash", f1];
    }
    if (tone === f2) return ["forward-transfer", none];
    this.beginCall(state, cic, "incoming");
    return ["seizing", f2];
  }

  private onRegisterSignal(signal: number, { address }: CircuitState, cic: number): void {
    if (signal !== 0) address.push(registerSignalNames[signal] as string);
    else if (address.at(-1) === "ST") {
      this.command({ kind: "listen", code: undefined }, cic);
      this.deliver({ type: "address", cic, digits: `${address[0]} ${address.slice(1, -1).join("")} ST` });
    }
  }
}
