/**
 * A simulated R2 exchange. It ends each register tone as compelled signalling requires; the scenario chooses the
 * signals. A backward signal reaches the inbox when its tone ends, and a forward signal when its tone starts.
 */
import type { R2Settings } from "../../adapters/cas/r2/settings.js";
import { signalsOf } from "../../adapters/cas/shared/address.js";
import type { BearerReport } from "../../adapters/contracts/bearer.js";
import { CasExchange } from "./cas-exchange.js";
import type { Fields } from "./peer.js";

/** The abcd bits of each line signal (Q.421). */
export const lineCodes: Readonly<Record<string, number>> = {
  idle: 0b1001,
  seizure: 0b0001,
  acknowledgement: 0b1101,
  answer: 0b0101,
  "clear-back": 0b1101,
  "clear-forward": 0b1001,
  "forced-release": 0b0001,
  blocking: 0b1101,
};

export interface CircuitState {
  role: "none" | "seizing" | "outgoing" | "incoming";
  /** The a and b bits that the gateway is sending. */
  receivedAb: number;
  /** The register signal that the gateway is sending, or 0 for silence. */
  receivedSignal: number;
  /** The signal groups that the next backward and forward signals belong to. */
  backwardGroup: string;
  forwardGroup: string;
  categoryAsked: boolean;
}

export interface CallingParty {
  readonly category?: number;
  readonly calling?: string;
}

export class R2Exchange extends CasExchange<CircuitState> {
  readonly system = "r2";

  /**
   * Makes a call: seizes a circuit and sends each signal that the gateway asks for, up to the group II signal that
   * follows A-3. Each part of `address` is a group I signal's number or a string of digits.
   */
  async dials(address: readonly (number | string)[], { category = 7, calling = "" }: CallingParty = {}): Promise<void> {
    const signals = address.flatMap((part) => (typeof part === "string" ? signalsOf(part) : part));
    const identitySignals = [
      `II-${category}`,
      ...[...signalsOf(calling), this.variant === "argentina" ? 12 : 15].map((signal) => `I-${signal}`),
    ];
    this.sends("seizure");
    await this.awaits("acknowledgement");
    this.sends(`I-${signals.shift()}`);
    for (;;) {
      const { type } = await this.next();
      if (type === "A-3" || type === "C-3") return this.sends(`II-${category}`);
      if (["A-5", "A-6", "A-9", "C-1"].includes(type)) this.sends(identitySignals.shift() ?? "I-15");
      else if (type !== "A-1" && type !== "C-5") throw new Error(`${this.name} cannot go on after ${type}`);
      else if (signals.length > 0) this.sends(`I-${signals.shift()}`);
    }
  }

  /** Receives a call: collects `count` group I signals, or all up to I-15, and then the calling party's category. */
  async collects(count = Number.POSITIVE_INFINITY): Promise<{ signals: number[]; category: number }> {
    const numberOf = ({ type }: { type: string }): number => Number(type.split("-")[1]);
    await this.awaits("seizure");
    this.sends("acknowledgement");
    const signals = [numberOf(await this.next())];
    while (signals.length < count && signals.at(-1) !== 15) {
      this.sends("A-1");
      signals.push(numberOf(await this.next()));
    }
    this.sends("A-3");
    return { signals, category: numberOf(await this.next()) };
  }

  private get variant(): string {
    return (this.trunk.settings as R2Settings).variant;
  }

  protected idleState(): CircuitState {
    return {
      role: "none",
      receivedAb: 0b10,
      receivedSignal: 0,
      backwardGroup: "A",
      forwardGroup: "I",
      categoryAsked: false,
    };
  }

  protected sendSignal(type: string, { bits }: Fields, state: CircuitState, cic: number): void {
    const [, group, number] = /^(I|II|A|B|C)-(\d+)$/.exec(type) ?? [];
    const signal = Number(number);
    if (group === "I" || group === "II") this.command({ kind: "signal", code: "r2-forward", signal }, cic);
    else if (group) {
      this.trackGroups(state, type);
      const pulses = [0, signal].map((pulsed) => ({ signal: pulsed, duration: 150 }));
      const code = "r2-backward";
      this.command(state.receivedSignal ? { kind: "signal", code, signal } : { kind: "pulses", code, pulses }, cic);
    } else {
      if (type === "seizure") this.beginCall(state, cic, "seizing");
      if (type === "clear-forward" || type === "idle") this.command({ kind: "release" }, cic);
      this.command({ kind: "line", code: Number(bits ?? lineCodes[type]) }, cic);
    }
  }

  protected onBearerReport(report: BearerReport, state: CircuitState, cic: number): void {
    if (report.kind === "line" && report.code >> 2 !== state.receivedAb) {
      state.receivedAb = report.code >> 2;
      this.deliver({ type: this.interpretLineChange(state, cic), cic, bits: report.code });
    }
    if (report.kind !== "signal" || state.role === "none") return;
    const { role, receivedSignal } = state;
    state.receivedSignal = report.signal;
    // The incoming end stops its tone when the forward tone stops; the outgoing end, when a backward tone starts.
    if ((role === "incoming") === (report.signal === 0)) {
      this.command({ kind: "signal", code: role === "incoming" ? "r2-backward" : "r2-forward", signal: 0 }, cic);
    } else if (role === "incoming") this.deliver({ type: `${state.forwardGroup}-${report.signal}`, cic });
    else {
      const type = `${state.backwardGroup}-${receivedSignal}`;
      this.trackGroups(state, type);
      this.deliver({ type, cic });
    }
  }

  private beginCall(state: CircuitState, cic: number, role: "seizing" | "incoming"): void {
    Object.assign(state, { ...this.idleState(), receivedAb: state.receivedAb, role });
    this.cic = cic;
    this.command({ kind: "listen", code: role === "incoming" ? "r2-forward" : "r2-backward" }, cic);
  }

  /** The same tone means a different signal in each group, and only the backward signals so far say which applies. */
  private trackGroups(state: CircuitState, backwardSignal: string): void {
    const toGroupC = backwardSignal === "A-6" && this.variant === "mexico";
    const toGroupB = backwardSignal === "A-3" || backwardSignal === "C-3";
    const asksCategory = toGroupC || (backwardSignal === "A-5" && !state.categoryAsked);
    state.categoryAsked ||= asksCategory;
    state.forwardGroup = toGroupB || asksCategory ? "II" : "I";
    if (toGroupB) state.backwardGroup = "B";
    else if (toGroupC) state.backwardGroup = "C";
    else if (backwardSignal === "C-5") state.backwardGroup = "A";
  }

  /** Names the line signal that the new a and b bits mean, and updates the circuit's role. */
  private interpretLineChange(state: CircuitState, cic: number): string {
    const { role, receivedAb } = state;
    if (receivedAb === 0b01) return "answer";
    if (receivedAb === 0b10) {
      state.role = "none";
      return role === "incoming" ? "clear-forward" : "idle";
    }
    if (receivedAb === 0b00) {
      if (role === "none") this.beginCall(state, cic, "incoming");
      return role === "outgoing" ? "forced-release" : "seizure";
    }
    if (role === "seizing") {
      state.role = "outgoing";
      return "acknowledgement";
    }
    return role === "outgoing" ? "clear-back" : "blocking";
  }
}
