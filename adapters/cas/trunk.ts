/** A trunk of R2 or No. 5 circuits: which may be seized, and the operator's commands. */
import type { Release, Setup } from "../../mappings/events.js";
import type { MappingSchema } from "../../mappings/table.js";
import { circuitsAmong, createPool, type Pool } from "../common/pool.js";
import type { Bearers } from "../contracts/bearer.js";
import type { CallPort, CircuitCounts, Leg, Maintenance, Supervision, Switch, Trunk } from "../contracts/leg.js";
import type { Runtime } from "../contracts/runtime.js";
import type { TrunkContext } from "../contracts/system.js";
import { isSendable } from "./address.js";
import { type AnyCasCircuit, CasLeg } from "./circuit.js";
import type { CasMapping } from "./mapping.js";
import type { CasSettings } from "./settings.js";

export interface CasProfile {
  readonly system: string;
  readonly mapping: CasMapping;
  readonly supervision: Supervision;
  createCircuit(trunk: CasTrunk, number: number): AnyCasCircuit;
}

export class CasTrunk implements Trunk {
  readonly name: string;
  readonly system: string;
  readonly runtime: Runtime;
  readonly switch: Switch;
  readonly bearers: Bearers;
  readonly settings: CasSettings;
  readonly mapping: CasMapping;
  readonly supervision: Supervision;
  readonly reachable = true;
  readonly redirects = false;
  /** An R2 register asks by itself, before there is a setup. */
  readonly requestsCalling = false;
  readonly wiredTo = undefined;
  readonly maintenance: Maintenance = {
    block: (numbers) => this.command(numbers, (circuit) => this.block(circuit, true)),
    unblock: (numbers) => this.command(numbers, (circuit) => this.block(circuit, false)),
    reset: (numbers) => this.command(numbers, (circuit) => circuit.handle("reset", undefined)),
  };
  private readonly byNumber = new Map<number, AnyCasCircuit>();
  private readonly pool: Pool;

  constructor(context: Omit<TrunkContext<CasSettings, MappingSchema>, "mapping">, profile: CasProfile) {
    const { settings } = context;
    this.name = context.name;
    this.runtime = context.runtime;
    this.switch = context.switch;
    this.bearers = context.bearers;
    this.settings = settings;
    this.system = profile.system;
    this.mapping = profile.mapping;
    this.supervision = profile.supervision;
    this.pool = createPool(settings.selection === "longest-idle" ? "controlled-first" : settings.selection);
    for (const number of settings.circuits) {
      const circuit = profile.createCircuit(this, number);
      this.byNumber.set(number, circuit);
      this.review(circuit);
    }
  }

  seize(call: CallPort, setup: Setup, avoid?: number): Leg | Release {
    if (!this.mapping["send-bearer"].lookup(setup, call).accept)
      return this.switch.failure("bearer-not-supported", call);
    if (!isSendable(setup.called.digits)) return this.switch.failure("invalid-number", call);
    const circuit = this.byNumber.get(this.pool.choose(avoid) ?? -1);
    if (!circuit) return this.switch.failure("no-circuit", call);
    const leg = new CasLeg(circuit, call);
    leg.setup = setup;
    circuit.leg = leg;
    leg.send(setup);
    return leg;
  }

  /** Keeps the pool in step with a circuit's state and blocking. */
  review(circuit: AnyCasCircuit): void {
    const usable = circuit.usable && !circuit.blocked;
    if (usable === circuit.pooled) return;
    circuit.pooled = usable;
    if (usable) this.pool.add(circuit.cic, true);
    else this.pool.remove(circuit.cic);
  }

  circuits(): CircuitCounts {
    const counts = { idle: 0, busy: 0, unavailable: 0 };
    for (const { leg, pooled } of this.byNumber.values()) counts[leg ? "busy" : pooled ? "idle" : "unavailable"]++;
    return counts;
  }

  stop(): void {
    for (const circuit of this.byNumber.values()) circuit.halt();
  }

  private block(circuit: AnyCasCircuit, blocked: boolean): void {
    circuit.blocked = blocked;
    circuit.handle("blockingChanged", undefined);
    this.review(circuit);
  }

  private command(numbers: readonly number[], act: (circuit: AnyCasCircuit) => void): void {
    const circuits = circuitsAmong(this.name, this.byNumber, numbers);
    this.runtime.executor.run(() => circuits.forEach(act));
  }
}
