/** An R2 circuit's line states and inputs, and the operations that its state table works with (Q.421, Q.422). */
import type { Release } from "../../../mappings/events.js";
import { CasCircuit, type CasInputs } from "../shared/circuit.js";
import type { IncomingRegister } from "./incoming-register.js";
import { significantBits } from "./line-codes.js";
import type { ReleasingSignal } from "./mapping.js";
import type { OutgoingRegister } from "./outgoing-register.js";
import type { RegisterOutcomes } from "./register.js";
import type { R2Rules } from "./rules.js";
import type { LineSignal } from "./settings.js";

export const statesWithoutCall = [
  "idle",
  "blockedByPeer",
  "awaitIdle",
  "lost",
  "unacknowledged",
  "doubleSeizure",
] as const;

export type LineState =
  | (typeof statesWithoutCall)[number]
  | "receiving"
  | "accepting"
  | "alerting"
  | "firstAnswer"
  | "betweenAnswers"
  | "answerSent"
  | "metering"
  | "awaitClearForward"
  | "seizing"
  | "abandoning"
  | "sending"
  | "overtaken"
  | "awaitAnswer"
  | "answered"
  | "pulseOrClearing"
  | "clearedBack"
  | "clearing";

export type LineTimer =
  | "acknowledgement"
  | "seizureHold"
  | "doubleSeizure"
  | "overtaken"
  | "longestPulse"
  | "releaseGuard"
  | "doubleAnswer"
  | "meteringPulse"
  | "clearForward";

/** The far end's signals that arrive as events of their own, and not as a change of the ABCD bits. */
export const pulseInputs = ["metering"] as const;

export type LineInputs = CasInputs &
  RegisterOutcomes &
  Record<(typeof pulseInputs)[number], undefined> & {
    /** The far end's bits have changed. What they mean depends on the state. */
    line: undefined;
    lineLost: undefined;
  };

export abstract class R2Line extends CasCircuit<LineState, LineInputs, LineTimer> {
  abstract readonly rules: R2Rules;
  incomingRegister: IncomingRegister | undefined;
  outgoingRegister: OutgoingRegister | undefined;
  /** The release with which we ended an incoming call, kept in case its clear-forward is overdue. */
  backwardRelease: Release | undefined;
  /** The far end's ABCD bits: taken to be idle until the first report, and undefined while the line is lost. */
  protected receivedBits: number | undefined;
  private sentBits: number | undefined;

  /** A call has a register only while it is being set up. */
  get register(): IncomingRegister | OutgoingRegister | undefined {
    return this.incomingRegister ?? this.outgoingRegister;
  }

  get usable(): boolean {
    return this.state === "idle";
  }

  protected get mask(): number {
    return significantBits(this.rules.settings.lineCodes);
  }

  /** Whether the far end's bits are those of `signal`. Several signals share a code, so more than one can match. */
  receives(signal: LineSignal): boolean {
    if (this.receivedBits === undefined) return false;
    return ((this.receivedBits ^ this.rules.settings.lineCodes[signal]) & this.mask) === 0;
  }

  sendLine(signal: LineSignal): void {
    const code = this.rules.settings.lineCodes[signal];
    if (code === this.sentBits) return;
    this.traceSignal(true, "abcd", code, signal);
    this.bearer.command({ kind: "line", code });
    // Set after the command: if that throws, the recovery must send the code again.
    this.sentBits = code;
  }

  /** Adds the far end's bits to the call's trace, under the name that they have in this state. */
  traceReceivedBits(): void {
    const backward: LineSignal[] =
      this.state === "seizing"
        ? ["acknowledgement", "answer", "idle", "seizure"]
        : ["clearBack", "answer", "idle", "forcedRelease"];
    const candidates = this.leg?.outgoing ? backward : (["seizure", "clearForward"] as const);
    const name = candidates.find((signal) => this.receives(signal)) ?? "unknown code";
    this.traceSignal(false, "abcd", this.receivedBits ?? 0, name);
  }

  sendIdleOrBlocking(): void {
    this.sendLine(this.blocked ? "blocking" : "idle");
  }

  logUnknownCode(): void {
    const bits = this.receivedBits?.toString(2).padStart(4, "0");
    this.runtime.monitor.unexpected(this.trunk.system, "line-code", { describe: () => ({ ...this.describe(), bits }) });
  }

  /** The release that the mapping gives for a signal from the far end. */
  releaseFor(signal: ReleasingSignal): Release {
    const row = this.rules.mapping["receive-release"].lookup({ signal }, this.leg?.call);
    return { kind: "release", ...row, origin: "remote" };
  }

  /** Releases the register, cuts the speech path and stops any progress tone. */
  disconnect(): void {
    this.releaseRegister();
    this.bearer.command({ kind: "release" });
  }

  releaseRegister(): void {
    this.register?.release();
    this.incomingRegister = undefined;
    this.outgoingRegister = undefined;
  }
}
