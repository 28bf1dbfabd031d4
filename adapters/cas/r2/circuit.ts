/** An R2 circuit. Its line signalling is in line-states.ts, and each call has a register while it is set up. */
import type { Release } from "../../../mappings/events.js";
import type { BearerReport } from "../../contracts/bearer.js";
import type { Milliseconds } from "../../contracts/runtime.js";
import { CasCircuit } from "../shared/circuit.js";
import type { CasTrunk } from "../shared/trunk.js";
import type { IncomingRegister } from "./incoming-register.js";
import { type LineInputs, type LineState, type LineTimer, statesWithoutCall } from "./line.js";
import { significantBits } from "./line-codes.js";
import { lineStates } from "./line-states.js";
import type { Procedure, R2Mapping } from "./mapping.js";
import type { OutgoingRegister } from "./outgoing-register.js";
import type { LineSignal, R2Settings } from "./settings.js";

export interface Rules {
  readonly settings: R2Settings;
  readonly mapping: R2Mapping;
  readonly procedure: Procedure;
}

type Ending = Parameters<R2Mapping["receive-release"]["lookup"]>[0]["signal"];

export class R2Circuit extends CasCircuit<LineState, LineInputs, LineTimer> {
  incoming: IncomingRegister | undefined;
  outgoing: OutgoingRegister | undefined;
  /** What we ended an incoming call with. */
  ending: Release | undefined;
  /** The far end's bits: taken for idle until it is heard, and undefined while it is lost. */
  private far: number | undefined;
  private sent: number | undefined;

  constructor(
    trunk: CasTrunk,
    number: number,
    readonly rules: Rules,
  ) {
    super(trunk, number, lineStates, "idle", statesWithoutCall);
    this.far = rules.settings.lineCodes.idle;
    this.rest();
  }

  get usable(): boolean {
    return this.state === "idle";
  }

  private get mask(): number {
    return significantBits(this.rules.settings.lineCodes);
  }

  farIs(signal: LineSignal): boolean {
    return this.far !== undefined && ((this.far ^ this.rules.settings.lineCodes[signal]) & this.mask) === 0;
  }

  sendLine(signal: LineSignal): void {
    const code = this.rules.settings.lineCodes[signal];
    if (code === this.sent) return;
    this.sent = code;
    this.note(true, "abcd", code, signal);
    this.bearer.command({ kind: "line", code });
  }

  noteFar(): void {
    const backward: LineSignal[] = [this.state === "seizing" ? "acknowledgement" : "clearBack", "answer", "idle"];
    backward.push(this.state === "seizing" ? "seizure" : "forcedRelease");
    const meanings = this.leg?.outgoing ? backward : (["seizure", "clearForward"] as const);
    this.note(false, "abcd", this.far ?? 0, meanings.find((signal) => this.farIs(signal)) ?? "unknown code");
  }

  /** Shows the far end that we have no call. */
  rest(): void {
    this.sendLine(this.blocked ? "blocking" : "idle");
  }

  logUnknownCode(): void {
    const bits = this.far?.toString(2).padStart(4, "0");
    this.runtime.monitor.unexpected(this.trunk.system, "line-code", { describe: () => ({ ...this.describe(), bits }) });
  }

  releaseFor(signal: Ending): Release {
    const row = this.rules.mapping["receive-release"].lookup({ signal }, this.leg?.call);
    return { kind: "release", ...row, origin: "remote" };
  }

  /** Ends the register's work, the speech path and any tone. */
  disconnect(): void {
    this.dismissRegister();
    this.bearer.command({ kind: "release" });
  }

  dismissRegister(): void {
    (this.incoming ?? this.outgoing)?.dismiss();
    this.incoming = undefined;
    this.outgoing = undefined;
  }

  override detach(): void {
    this.dismissRegister();
    this.ending = undefined;
    super.detach();
  }

  override halt(): void {
    (this.incoming ?? this.outgoing)?.halt();
    super.halt();
  }

  protected reported(report: BearerReport): void {
    switch (report.kind) {
      case "line": {
        const changed = this.far === undefined || ((this.far ^ report.code) & this.mask) !== 0;
        this.far = report.code;
        if (!changed) break;
        this.noteFar();
        this.handle("line", undefined);
        break;
      }
      case "line-lost":
        this.far = undefined;
        this.handle("lineLost", undefined);
        break;
      case "metering":
        this.handle("METERING", undefined);
        break;
      case "signal":
        (this.incoming ?? this.outgoing)?.hear(report.signal);
        break;
      case "sent":
        this.incoming?.handle("sent", undefined);
    }
  }

  protected duration(timer: LineTimer): Milliseconds {
    const { settings, procedure } = this.rules;
    return settings.timers[timer] ?? procedure.longestPulse;
  }

  protected recover(): LineState {
    this.abandon("internal-error");
    this.rest();
    return this.farIs("idle") ? "idle" : "awaitIdle";
  }
}
