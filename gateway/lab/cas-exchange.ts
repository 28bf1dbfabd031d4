/** The base of the simulated R2 and No. 5 exchanges, which signal inside their circuits (CAS), over RTP. */
import type { BearerCommand, BearerReport } from "../../adapters/contracts/bearer.js";
import type { Datagrams, Media } from "../../adapters/contracts/media.js";
import type { Clock } from "../../adapters/contracts/runtime.js";
import { MediaEngine } from "../../adapters/media/rtp/engine.js";
import type { TrunkConfiguration } from "../config/configuration.js";
import { type Fields, Peer, type Signal } from "./peer.js";

export abstract class CasExchange<CircuitState> extends Peer {
  /** The default circuit for a signal that names none: the last circuit that either end seized. */
  cic: number;
  private media: Media | undefined;
  private readonly circuitStates = new Map<number, CircuitState>();

  /** `trunk` is the gateway's trunk to this exchange. The exchange uses its RTP addresses the other way round. */
  constructor(
    name: string,
    protected readonly trunk: TrunkConfiguration,
  ) {
    super(name);
    this.cic = trunk.settings.circuits?.[0] ?? 1;
  }

  protected abstract idleState(): CircuitState;
  protected abstract sendSignal(type: string, fields: Fields, state: CircuitState, cic: number): void;
  protected abstract onBearerReport(report: BearerReport, state: CircuitState, cic: number): void;

  async open(clock: Clock, datagrams: Datagrams): Promise<void> {
    const { system, settings } = this.trunk;
    const { rtp, circuits, tones } = settings;
    if (!rtp) throw new Error(`the trunk of ${this.name} has no rtp`);
    this.media = new MediaEngine(clock, datagrams, Math.random, (notice) => {
      if (notice.kind === "report") this.onBearerReport(notice.report, this.stateOf(notice.circuit), notice.circuit);
      else if (notice.kind !== "call")
        this.deliver({ type: notice.kind, detail: "reason" in notice ? notice.reason : String(notice.error) });
    });
    await this.media.open({
      ...rtp,
      local: rtp.remote,
      remote: rtp.local,
      trunk: this.name,
      circuits: circuits ?? [],
      line: system.line,
      inband: tones === "inband",
      announcements: new Map(),
      packets: new Float64Array(2),
    });
  }

  close(): void {
    this.media?.stop();
  }

  command(command: BearerCommand, cic = this.cic): void {
    this.media?.command(this.name, cic, command);
  }

  protected transmit(type: string, fields: Fields): Signal {
    const cic = Number(fields.cic ?? this.cic);
    this.sendSignal(type, fields, this.stateOf(cic), cic);
    return { type, cic, ...fields };
  }

  private stateOf(cic: number): CircuitState {
    const state = this.circuitStates.get(cic) ?? this.idleState();
    this.circuitStates.set(cic, state);
    return state;
  }
}
