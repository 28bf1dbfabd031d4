/** An R2 circuit: runs the state table of line-states.ts, and passes the bearer's reports to it or to the register. */
import type { BearerReport } from "../../contracts/bearer.js";
import type { Milliseconds } from "../../contracts/runtime.js";
import type { CircuitTrunk } from "../shared/circuit.js";
import { type LineState, type LineTimer, pulseInputs, R2Line, statesWithoutCall } from "./line.js";
import { r2LineStates } from "./line-states.js";
import type { R2Rules } from "./rules.js";

const farEndSignals: ReadonlySet<(typeof pulseInputs)[number]> = new Set(pulseInputs);
const obstacleByState = { blockedByPeer: "blocked-there", lost: "line-lost", awaitIdle: "faulty" } as const;

export class R2Circuit extends R2Line {
  protected readonly farEndSignals = farEndSignals;
  protected readonly obstacleByState = obstacleByState;

  constructor(
    trunk: CircuitTrunk,
    number: number,
    readonly rules: R2Rules,
  ) {
    super(trunk, number, r2LineStates, "idle", statesWithoutCall);
    this.receivedBits = rules.settings.lineCodes.idle;
    this.sendIdleOrBlocking();
  }

  override detach(): void {
    this.releaseRegister();
    this.backwardRelease = undefined;
    super.detach();
  }

  override halt(): void {
    this.register?.halt();
    super.halt();
  }

  protected handleReport(report: BearerReport): void {
    switch (report.kind) {
      case "line": {
        const changed = this.receivedBits === undefined || ((this.receivedBits ^ report.code) & this.mask) !== 0;
        this.receivedBits = report.code;
        if (!changed) break;
        this.traceReceivedBits();
        this.handle("line", undefined);
        break;
      }
      case "line-lost":
        this.receivedBits = undefined;
        this.handle("lineLost", undefined);
        break;
      case "metering":
        this.handle("metering", undefined);
        break;
      case "signal":
        this.register?.receive(report.signal);
        break;
      case "sent":
        this.incomingRegister?.handle("sent", undefined);
    }
  }

  /** Only `longestPulse` can be left unset, and the variant gives its default. */
  protected duration(timer: LineTimer): Milliseconds {
    const { settings, procedure } = this.rules;
    return settings.timers[timer] ?? procedure.longestPulse;
  }

  protected recover(): LineState {
    this.abandon("internal-error");
    this.sendIdleOrBlocking();
    return this.receives("idle") ? "idle" : "awaitIdle";
  }
}
