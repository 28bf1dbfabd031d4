/**
 * A simulated No. 5 exchange, which acknowledges and ends each compelled signal by itself.
 * An address is written as its signals, such as "KP2 44 0 2079460123 ST".
 */
import { signalsOf } from "../../adapters/cas/shared/address.js";
import { type BearerReport, LineTone } from "../../adapters/contracts/bearer.js";
import { CasExchange } from "./cas-exchange.js";
import type { Fields } from "./peer.js";

const { none, f1, f2, both } = LineTone;

/** Q.141 Table 1. */
const tones: Readonly<Record<string, number>> = {
  seizing: f1,
  answer: f1,
  "busy-flash": f2,
  "clear-back": f2,
  "forward-transfer": f2,
  "clear-forward": both,
  silence: none,
};

const names = ["", ..."1234567890BC", "KP1", "KP2", "ST"];

interface CircuitState {
  role: "none" | "outgoing" | "incoming";
  /** Our signal that waits for its acknowledgement. */
  sending: string | undefined;
  /** To be received once the far end's tone has ended. */
  due: string | undefined;
  acknowledging: boolean;
  answered: boolean;
  address: string[];
}

export class No5Exchange extends CasExchange<CircuitState> {
  readonly system = "no5";
  /** Signals are received as they start, and none is acknowledged. */
  deaf = false;

  async dials(address: string): Promise<void> {
    this.sends("seizing");
    await this.awaits("proceed-to-send");
    this.sends("address", { digits: address });
  }

  protected blank(): CircuitState {
    return { role: "none", sending: undefined, due: undefined, acknowledging: false, answered: false, address: [] };
  }

  protected signal(type: string, { digits }: Fields, state: CircuitState, cic: number): void {
    if (type === "address") {
      const words = String(digits).split(" ");
      const signals = words.flatMap((word) =>
        word.length > 1 && /^[KS]/.test(word) ? names.indexOf(word) : signalsOf(word),
      );
      const pulses = signals.flatMap((signal) => [
        { signal: 0, duration: 55 },
        { signal, duration: signal === 13 || signal === 14 ? 100 : 55 },
      ]);
      this.command({ kind: "pulses", code: "no5", pulses }, cic);
      return;
    }
    if (type === "seizing") this.begin(state, cic, "outgoing");
    if (type === "clear-forward") this.command({ kind: "release" }, cic);
    state.sending = type === "forward-transfer" || type === "silence" ? undefined : type;
    state.acknowledging = false;
    this.command({ kind: "line", code: tones[type] as number }, cic);
  }

  protected reported(report: BearerReport, state: CircuitState, cic: number): void {
    if (report.kind === "signal") this.registerSignal(report.signal, state, cic);
    if (report.kind !== "line") return;
    const sound = (code: number): void => this.command({ kind: "line", code }, cic);
    const { code: tone } = report;
    const { sending, due } = state;
    if (tone === none) {
      if (state.acknowledging) sound(none);
      Object.assign(state, { acknowledging: false, due: undefined });
      if (due) this.deliver({ type: due, cic });
    } else if (sending && tone === (sending === "seizing" ? f2 : sending === "clear-forward" ? both : f1)) {
      sound(none);
      state.sending = undefined;
      if (sending === "clear-forward") state.role = "none";
      state.due =
        sending === "seizing" ? "proceed-to-send" : sending === "clear-forward" ? "release-guard" : "acknowledgement";
    } else if (sending !== "clear-forward") {
      const [type, reply] = this.meaningOf(tone, state, cic);
      state.acknowledging = reply !== none && !this.deaf;
      if (state.acknowledging) sound(reply);
      if (state.acknowledging) state.due = type;
      else this.deliver({ type, cic });
    }
  }

  private begin(state: CircuitState, cic: number, role: CircuitState["role"]): void {
    Object.assign(state, { ...this.blank(), role });
    this.cic = cic;
    this.command({ kind: "listen", code: role === "incoming" ? "no5" : undefined }, cic);
  }

  private meaningOf(tone: number, state: CircuitState, cic: number): [signal: string, acknowledgement: number] {
    if (tone === both) {
      Object.assign(state, this.blank());
      this.command({ kind: "release" }, cic);
      return ["clear-forward", both];
    }
    if (state.sending === "seizing") return ["seizing", none];
    if (state.role === "outgoing") {
      state.answered ||= tone === f1;
      return [tone === f1 ? "answer" : state.answered ? "clear-back" : "busy-flash", f1];
    }
    if (tone === f2) return ["forward-transfer", none];
    this.begin(state, cic, "incoming");
    return ["seizing", f2];
  }

  private registerSignal(signal: number, { address }: CircuitState, cic: number): void {
    if (signal !== 0) address.push(names[signal] as string);
    else if (address.at(-1) === "ST") {
      this.command({ kind: "listen", code: undefined }, cic);
      this.deliver({ type: "address", cic, digits: `${address[0]} ${address.slice(1, -1).join("")} ST` });
    }
  }
}
