/**
 * A simulated R2 exchange. It ends each tone as the compelled cycle demands, and leaves the choice of signal to a story.
 * A backward signal is received as it ends, and a forward one as it starts.
 */

import type { R2Settings } from "../../adapters/cas/r2/settings.js";
import { signalsOf } from "../../adapters/cas/shared/address.js";
import type { BearerReport } from "../../adapters/contracts/bearer.js";
import { CasExchange } from "./cas-exchange.js";
import type { Fields } from "./peer.js";

/** Q.421. */
const lineCodes: Readonly<Record<string, number>> = {
  idle: 0b1001,
  seizure: 0b0001,
  acknowledgement: 0b1101,
  answer: 0b0101,
  "clear-back": 0b1101,
  "clear-forward": 0b1001,
  "forced-release": 0b0001,
  blocking: 0b1101,
};

interface CircuitState {
  role: "none" | "seizing" | "outgoing" | "incoming";
  far: number;
  heard: number;
  /** The groups of the next backward and forward signals. */
  backward: string;
  forward: string;
  categoryAsked: boolean;
}

export interface Caller {
  readonly category?: number;
  readonly calling?: string;
}

export class R2Exchange extends CasExchange<CircuitState> {
  readonly system = "r2";

  /** Seizes a circuit and sends what is asked for, up to the group II signal after A-3. Digits may be a string. */
  async dials(address: readonly (number | string)[], { category = 7, calling = "" }: Caller = {}): Promise<void> {
    const signals = address.flatMap((part) => (typeof part === "string" ? signalsOf(part) : part));
    const identity = [
      `II-${category}`,
      ...[...signalsOf(calling), this.variant === "argentina" ? 12 : 15].map((signal) => `I-${signal}`),
    ];
    this.sends("seizure");
    await this.awaits("acknowledgement");
    this.sends(`I-${signals.shift()}`);
    for (;;) {
      const { type } = await this.next();
      if (type === "A-3" || type === "C-3") return this.sends(`II-${category}`);
      if (["A-5", "A-6", "A-9", "C-1"].includes(type)) this.sends(identity.shift() ?? "I-15");
      else if (type !== "A-1" && type !== "C-5") throw new Error(`${this.name} cannot go on after ${type}`);
      else if (signals.length > 0) this.sends(`I-${signals.shift()}`);
    }
  }

  /** Takes a call: `count` group I signals, or those up to I-15, and then the category. */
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

  protected blank(): CircuitState {
    return { role: "none", far: 0b10, heard: 0, backward: "A", forward: "I", categoryAsked: false };
  }

  protected signal(type: string, { bits }: Fields, state: CircuitState, cic: number): void {
    const [, group, number] = /^(I|II|A|B|C)-(\d+)$/.exec(type) ?? [];
    const signal = Number(number);
    if (group === "I" || group === "II") this.command({ kind: "signal", code: "r2-forward", signal }, cic);
    else if (group) {
      this.follow(state, type);
      const pulses = [0, signal].map((pulsed) => ({ signal: pulsed, duration: 150 }));
      const code = "r2-backward";
      this.command(state.heard ? { kind: "signal", code, signal } : { kind: "pulses", code, pulses }, cic);
    } else {
      if (type === "seizure") this.begin(state, cic, "seizing");
      if (type === "clear-forward" || type === "idle") this.command({ kind: "release" }, cic);
      this.command({ kind: "line", code: Number(bits ?? lineCodes[type]) }, cic);
    }
  }

  protected reported(report: BearerReport, state: CircuitState, cic: number): void {
    if (report.kind === "line" && report.code >> 2 !== state.far) {
      state.far = report.code >> 2;
      this.deliver({ type: this.lineSignal(state, cic), cic, bits: report.code });
    }
    if (report.kind !== "signal" || state.role === "none") return;
    const { role, heard } = state;
    state.heard = report.signal;
    if ((role === "incoming") === (report.signal === 0)) {
      this.command({ kind: "signal", code: role === "incoming" ? "r2-backward" : "r2-forward", signal: 0 }, cic);
    } else if (role === "incoming") this.deliver({ type: `${state.forward}-${report.signal}`, cic });
    else {
      const type = `${state.backward}-${heard}`;
      this.follow(state, type);
      this.deliver({ type, cic });
    }
  }

  private begin(state: CircuitState, cic: number, role: "seizing" | "incoming"): void {
    Object.assign(state, { ...this.blank(), far: state.far, role });
    this.cic = cic;
    this.command({ kind: "listen", code: role === "incoming" ? "r2-forward" : "r2-backward" }, cic);
  }

  /** Keeps track of the groups, which only the signals so far can tell. */
  private follow(state: CircuitState, backward: string): void {
    const toC = backward === "A-6" && this.variant === "mexico";
    const toB = backward === "A-3" || backward === "C-3";
    const category = toC || (backward === "A-5" && !state.categoryAsked);
    state.categoryAsked ||= category;
    state.forward = toB || category ? "II" : "I";
    state.backward = toB ? "B" : toC ? "C" : backward === "C-5" ? "A" : state.backward;
  }

  private lineSignal(state: CircuitState, cic: number): string {
    const { role, far } = state;
    if (far === 0b01) return "answer";
    if (far === 0b10) {
      state.role = "none";
      return role === "incoming" ? "clear-forward" : "idle";
    }
    if (far === 0b00) {
      if (role === "none") this.begin(state, cic, "incoming");
      return role === "outgoing" ? "forced-release" : "seizure";
    }
    if (role === "seizing") state.role = "outgoing";
    return role === "seizing" ? "acknowledgement" : role === "outgoing" ? "clear-back" : "blocking";
  }
}
