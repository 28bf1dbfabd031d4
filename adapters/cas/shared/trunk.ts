/** A trunk of R2 or No. 5 circuits: which may be seized, and the operator's commands. */
import type { Release, Setup } from "../../../mappings/events.js";
import type { MappingSchema } from "../../../mappings/table.js";
import { countStatuses } from "../../common/circuit/circuit-view.js";
import { obstaclesOfAll } from "../../common/circuit/obstacles.js";
import { circuitsAmong, createPool, type Pool } from "../../common/circuit/pool.js";
import type { Bearers } from "../../contracts/bearer.js";
import type {
  CallPort,
  CircuitCounts,
  CircuitView,
  Leg,
  Maintenance,
  Supervision,
  Switch,
  Trunk,
} from "../../contracts/leg.js";
import type { Obstacle } from "../../contracts/reachability.js";
import type { Runtime } from "../../contracts/runtime.js";
import type { SignallingSystem, TrunkContext } from "../../contracts/system.js";
import type { Wire } from "../../contracts/trace.js";
import { isSendable } from "./address.js";
import { type AnyCasCircuit, CasLeg } from "./circuit.js";
import type { CasMapping } from "./mapping.js";
import type { CasSettings } from "./settings.js";

/** What differs between an R2 trunk and a No. 5 trunk. */
export interface CasProfile {
  readonly system: string;
  readonly mapping: CasMapping;
  readonly supervision: Supervision;
  createCircuit(trunk: CasTrunk, number: number): AnyCasCircuit;
  /** Gives a circuit the settings of a reload. */
  updateCircuit(circuit: AnyCasCircuit): void;
}

type Context = Omit<TrunkContext<CasSettings, MappingSchema>, "mapping">;

/** The part of an R2 or No. 5 signalling system that creates and reconfigures its trunks. */
export function casTrunks<Settings extends CasSettings, Schema extends MappingSchema>(
  profileOf: (context: TrunkContext<Settings, Schema>) => CasProfile,
): Pick<SignallingSystem<Settings, Schema, CasTrunk>, "createTrunk" | "reconfigureTrunk"> {
  return {
    createTrunk: (context) => new CasTrunk(context, profileOf(context)),
    reconfigureTrunk: (trunk, context) => trunk.configure(context.settings, profileOf(context)),
  };
}

const poolFor = ({ selection }: CasSettings): Pool =>
  createPool(selection === "longest-idle" ? "controlled-first" : selection);

export class CasTrunk implements Trunk {
  readonly name: string;
  readonly system: string;
  readonly runtime: Runtime;
  readonly switch: Switch;
  readonly bearers: Bearers;
  readonly wire: Wire;
  settings: CasSettings;
  mapping: CasMapping;
  supervision: Supervision;
  readonly reachable = true;
  readonly redirects = false;
  /** An R2 register asks for the calling number by itself, before there is a setup. */
  readonly requestsCalling = false;
  readonly wiredTo = undefined;
  readonly maintenance: Maintenance = {
    block: (numbers) => this.command(numbers, (circuit) => this.block(circuit, true)),
    unblock: (numbers) => this.command(numbers, (circuit) => this.block(circuit, false)),
    reset: (numbers) => this.command(numbers, (circuit) => circuit.handle("reset", undefined)),
    // Nothing acknowledges a blocking on these lines. A reset is over when the line is idle or has a new call.
    outcomeOf: (procedure, number) => {
      const { usable, leg, state } = this.byNumber.get(number) as AnyCasCircuit;
      const over = procedure !== "reset" || usable || leg || state === "blockedByPeer";
      return over ? { result: "done" } : { result: "pending", detail: "the far end has not returned to idle" };
    },
  };
  private readonly byNumber = new Map<number, AnyCasCircuit>();
  private pool: Pool;

  constructor(context: Context, profile: CasProfile) {
    const { settings } = context;
    this.name = context.name;
    this.runtime = context.runtime;
    this.switch = context.switch;
    this.bearers = context.bearers;
    this.settings = settings;
    this.system = profile.system;
    this.mapping = profile.mapping;
    this.supervision = profile.supervision;
    this.wire = { name: this.name, format: "tone" };
    this.pool = poolFor(settings);
    for (const number of settings.circuits) {
      const circuit = profile.createCircuit(this, number);
      this.byNumber.set(number, circuit);
      this.review(circuit);
    }
  }

  /** A reload never deletes a circuit, since RTP ports go by the circuits' order. A removed trunk's circuits are blocked. */
  configure(settings: CasSettings, profile: CasProfile): void {
    const blocks = ({ blocked, circuits }: CasSettings, cic: number): boolean =>
      blocked.includes(cic) || !circuits.includes(cic);
    const before = this.settings;
    this.settings = settings;
    this.mapping = profile.mapping;
    this.supervision = profile.supervision;
    this.pool = poolFor(settings);
    for (const circuit of this.byNumber.values()) {
      const blocked = blocks(settings, circuit.cic);
      circuit.pooled = false;
      profile.updateCircuit(circuit);
      this.block(circuit, blocked === blocks(before, circuit.cic) ? circuit.blocked : blocked);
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
    return countStatuses(this.view().map(({ status }) => status));
  }

  view(): CircuitView[] {
    return [...this.byNumber.values()].map(({ cic, leg, pooled, state, blocked }) => ({
      circuit: cic,
      status: leg ? "busy" : pooled ? "idle" : "unavailable",
      state,
      blockedHere: blocked,
      blockedThere: state === "blockedByPeer",
      call: leg?.call.id,
    }));
  }

  obstacles(): readonly Obstacle[] {
    return obstaclesOfAll(this.byNumber.values(), ({ obstacle }) => obstacle);
  }

  stop(): void {
    for (const circuit of this.byNumber.values()) circuit.retire();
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
