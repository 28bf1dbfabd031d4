/** A No. 5 circuit. The state table is in states.ts. */
import type { Release } from "../../../mappings/events.js";
import { type BearerReport, LineTone } from "../../contracts/bearer.js";
import type { Milliseconds } from "../../contracts/runtime.js";
import { CasCircuit } from "../shared/circuit.js";
import type { CasTrunk } from "../shared/trunk.js";
import type { No5Mapping } from "./mapping.js";
import { type IncomingRegister, signalNames } from "./register.js";
import type { No5Settings } from "./settings.js";
import { type No5Inputs, type No5State, type No5Timer, no5States, statesWithoutCall } from "./states.js";

/** By LineTone. */
const toneInputs = ["silence", "F1", "F2", "BOTH"] as const;

export class No5Circuit extends CasCircuit<No5State, No5Inputs, No5Timer> {
  register: IncomingRegister | undefined;
  /** The far end is sending a line signal. */
  hearing = false;
  private quick = true;

  constructor(
    trunk: CasTrunk,
    number: number,
    readonly settings: No5Settings,
    readonly mapping: No5Mapping,
  ) {
    super(trunk, number, no5States, "idle", statesWithoutCall);
  }

  get usable(): boolean {
    return this.state === "idle";
  }

  sendLine(tone: keyof typeof LineTone): void {
    this.noteTone(true, LineTone[tone]);
    this.bearer.command({ kind: "line", code: LineTone[tone] });
  }

  /** Q.141 Table 1, for the trace. */
  noteTone(sent: boolean, tone: number): void {
    const { state, leg } = this;
    const seizing = state === "idle" || state === "seizing";
    const answered = state === "answered" || state === "clearedBack" || state === "answerSent";
    const forward = [seizing ? "seizing" : "acknowledgement", "forward transfer", "clear-forward"];
    const f2 = seizing ? "proceed-to-send" : answered ? "clear-back" : "busy-flash";
    const backward = [seizing ? "seizing" : "answer", f2, "release guard"];
    const name = (sent === leg?.outgoing ? forward : backward)[tone - 1];
    if (name) this.note(sent, "two-tone", tone, name);
  }

  noteRegister(sent: boolean, signal: number): void {
    if (signal !== 0) this.note(sent, "no5", signal, signalNames[signal] ?? "");
  }

  /** Ends the register's work, the speech path and any tone. */
  disconnect(): void {
    this.register = undefined;
    this.bearer.command({ kind: "release" });
  }

  releaseFor(signal: "clear-forward" | "busy-flash"): Release {
    return { kind: "release", ...this.mapping["receive-release"].lookup({ signal }, this.leg?.call), origin: "remote" };
  }

  protected reported(report: BearerReport): void {
    if (report.kind === "line") {
      this.hearing = report.code !== LineTone.none;
      this.noteTone(false, report.code);
      this.handle(toneInputs[report.code] ?? "silence", undefined);
    } else if (report.kind === "signal") {
      this.noteRegister(false, report.signal);
      this.handle("registerSignal", report.signal);
    } else if (report.kind === "sent") this.handle("sent", undefined);
  }

  protected duration(timer: No5Timer): Milliseconds {
    return this.settings.timers[timer];
  }

  protected recover(): No5State {
    this.abandon("internal-error");
    this.sendLine("both");
    return "resetting";
  }

  protected override entered(): void {
    // Q.141 Table 1: speech cannot imitate seizing or proceed-to-send, so they need no long recognition.
    const quick = this.state === "idle" || this.state === "seizing";
    if (quick !== this.quick) this.bearer.command({ kind: "recognition", quick });
    this.quick = quick;
    super.entered();
  }
}
