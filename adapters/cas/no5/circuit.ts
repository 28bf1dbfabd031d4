/** A No. 5 circuit: runs the state table of states.ts on the tones that the bearer reports. */
import { type BearerReport, LineTone } from "../../contracts/bearer.js";
import type { Milliseconds } from "../../contracts/runtime.js";
import type { CircuitTrunk } from "../shared/circuit.js";
import { No5Line, type No5State, type No5Timer, statesWithoutCall, toneInputs } from "./line.js";
import type { No5Mapping } from "./mapping.js";
import type { No5Settings } from "./settings.js";
import { no5States } from "./states.js";

const farEndSignals: ReadonlySet<(typeof toneInputs)[number]> = new Set(toneInputs);
const inputByLineTone = ["silence", ...toneInputs] as const;
const obstacleByState = { faulty: "faulty", resetting: "unreset" } as const;

export class No5Circuit extends No5Line {
  protected readonly farEndSignals = farEndSignals;
  protected readonly obstacleByState = obstacleByState;
  private quickRecognition = true;

  constructor(
    trunk: CircuitTrunk,
    number: number,
    readonly settings: No5Settings,
    readonly mapping: No5Mapping,
  ) {
    super(trunk, number, no5States, "idle", statesWithoutCall);
  }

  protected handleReport(report: BearerReport): void {
    if (report.kind === "line") {
      this.receivingTone = report.code !== LineTone.none;
      this.traceLineSignal(false, report.code);
      this.handle(inputByLineTone[report.code] ?? "silence", undefined);
    } else if (report.kind === "signal") {
      this.traceRegisterSignal(false, report.signal);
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
    if (quick !== this.quickRecognition) this.bearer.command({ kind: "recognition", quick });
    this.quickRecognition = quick;
    super.entered();
  }
}
