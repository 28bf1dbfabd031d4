/** A No. 5 circuit's states and inputs, and the operations that its state table works with. */
import type { Release } from "../../../mappings/events.js";
import { LineTone } from "../../contracts/bearer.js";
import { CasCircuit, type CasInputs } from "../shared/circuit.js";
import type { No5Mapping } from "./mapping.js";
import { type IncomingRegister, signalNames } from "./register.js";
import type { No5Settings } from "./settings.js";

export const statesWithoutCall = ["idle", "doubleSeizure", "awaitSilence", "faulty", "resetting"] as const;

export type No5State =
  | (typeof statesWithoutCall)[number]
  | "proceeding"
  | "receiving"
  | "offered"
  | "answering"
  | "answerSent"
  | "clearingBack"
  | "clearBackSent"
  | "ending"
  | "awaitClearForward"
  | "guarding"
  | "seizing"
  | "sending"
  | "awaitAnswer"
  | "flashed"
  | "answered"
  | "clearedBack"
  | "clearing"
  | "guarded";

export type No5Timer =
  "signal" | "acknowledgement" | "doubleSeizure" | "forwardTransfer" | "register" | "clearForward" | "repeat";

/** The far end's tones, in the order of LineTone. What a tone means depends on the state. */
export const toneInputs = ["f1", "f2", "both"] as const;

export type No5Inputs = CasInputs &
  Record<(typeof toneInputs)[number], undefined> & {
    /** The far end's tone has ended. */
    silence: undefined;
    /** The last signal of our address has been sent. */
    sent: undefined;
    /** The register signal that is on from now, or 0 for silence. */
    registerSignal: number;
  };

export abstract class No5Line extends CasCircuit<No5State, No5Inputs, No5Timer> {
  abstract readonly settings: No5Settings;
  abstract readonly mapping: No5Mapping;
  register: IncomingRegister | undefined;
  /** The far end is sending a line signal. */
  receivingTone = false;

  get usable(): boolean {
    return this.state === "idle";
  }

  sendLine(tone: keyof typeof LineTone): void {
    this.traceLineSignal(true, LineTone[tone]);
    this.bearer.command({ kind: "line", code: LineTone[tone] });
  }

  /** Adds a tone to the call's trace, under the name that Q.141 Table 1 gives it in this state. */
  traceLineSignal(sent: boolean, tone: number): void {
    const { state, leg } = this;
    const seizing = state === "idle" || state === "seizing";
    const answered = state === "answered" || state === "clearedBack" || state === "answerSent";
    const forward = [seizing ? "seizing" : "acknowledgement", "forward transfer", "clear-forward"];
    const clearing = answered ? "clear-back" : "busy-flash";
    const backward = [seizing ? "seizing" : "answer", seizing ? "proceed-to-send" : clearing, "release guard"];
    const name = (sent === leg?.outgoing ? forward : backward)[tone - 1];
    if (name) this.traceSignal(sent, "two-tone", tone, name);
  }

  traceRegisterSignal(sent: boolean, signal: number): void {
    if (signal !== 0) this.traceSignal(sent, "no5", signal, signalNames[signal] ?? "");
  }

  /** Releases the register, cuts the speech path and stops any progress tone. */
  disconnect(): void {
    this.register = undefined;
    this.bearer.command({ kind: "release" });
  }

  /** The release that the mapping gives for a signal from the far end. */
  releaseFor(signal: "clear-forward" | "busy-flash"): Release {
    return { kind: "release", ...this.mapping["receive-release"].lookup({ signal }, this.leg?.call), origin: "remote" };
  }
}
