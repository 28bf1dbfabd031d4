/** A trunk of ISUP or TUP circuits: which may be seized, and the operator's commands. */
import type { Release, Setup } from "../../mappings/events.js";
import type { MappingSchema } from "../../mappings/table.js";
import { circuitsAmong, createPool, type Pool } from "../common/pool.js";
import type { Bearers } from "../contracts/bearer.js";
import type { CallPort, CircuitCounts, Leg, Maintenance, Supervision, Switch, Trunk } from "../contracts/leg.js";
import type { Destination } from "../contracts/mtp.js";
import type { Runtime } from "../contracts/runtime.js";
import type { TrunkContext } from "../contracts/system.js";
import { Circuit } from "./circuit.js";
import type { Dialect, Messages, TrunkTimers } from "./dialect.js";
import { CircuitLeg } from "./leg.js";
import type { CircuitRelation } from "./relation.js";
import type { CircuitSettings } from "./settings.js";
import { statesWithCall } from "./states.js";

export interface TrunkProfile {
  readonly system: string;
  readonly destination: Destination;
  readonly dialect: Dialect;
  readonly timers: TrunkTimers;
  readonly supervision: Supervision;
  readonly redirects: boolean;
  createRelation(trunk: CircuitTrunk): CircuitRelation;
  query?(circuits: readonly Circuit[]): void;
}

export class CircuitTrunk implements Trunk {
  readonly name: string;
  readonly system: string;
  readonly runtime: Runtime;
  readonly switch: Switch;
  readonly bearers: Bearers;
  readonly destination: Destination;
  readonly dialect: Dialect;
  readonly timers: TrunkTimers;
  readonly supervision: Supervision;
  readonly redirects: boolean;
  readonly requestsCalling: boolean;
  readonly wiredTo: string | undefined;
  readonly relation: CircuitRelation;
  readonly maintenance: Maintenance;
  private readonly settings: CircuitSettings;
  private readonly byCic = new Map<number, Circuit>();
  private readonly pool: Pool;
  private resetDue: boolean;
  private seizures = 0;

  constructor(context: TrunkContext<CircuitSettings, MappingSchema>, profile: TrunkProfile) {
    const { settings } = context;
    this.name = context.name;
    this.runtime = context.runtime;
    this.switch = context.switch;
    this.bearers = context.bearers;
    this.settings = settings;
    this.system = profile.system;
    this.destination = profile.destination;
    this.dialect = profile.dialect;
    this.timers = profile.timers;
    this.supervision = profile.supervision;
    this.redirects = profile.redirects;
    this.requestsCalling = settings.requestCalling;
    this.wiredTo = settings.wiredTo;
    this.pool = createPool(settings.selection);
    this.resetDue = settings.resetAtStart;
    this.relation = this.destination.userPart(this.dialect.serviceIndicator, () => profile.createRelation(this));
    for (const cic of settings.circuits) {
      const circuit = new Circuit(this, cic, this.resetDue ? "awaitGroupReset" : "idle");
      this.byCic.set(cic, circuit);
      this.review(circuit);
    }
    this.relation.add(this, this.byCic.values());
    this.maintenance = this.commands(profile);
    this.maintenance.block(settings.blocked);
  }

  get reachable(): boolean {
    return this.relation.reachable;
  }

  get twin(): CircuitTrunk | undefined {
    const twin = this.wiredTo === undefined ? undefined : this.switch.trunk(this.wiredTo);
    return twin instanceof CircuitTrunk ? twin : undefined;
  }

  circuit(cic: number): Circuit | undefined {
    return this.byCic.get(cic);
  }

  seize(call: CallPort, setup: Setup, avoid?: number): Leg | Release {
    if (setup.hops !== undefined && setup.hops <= 1) return this.switch.failure("hop-limit", call);
    const circuit = this.byCic.get((this.wiredTo ? call.caller.circuit : this.pool.choose(avoid)) ?? -1);
    if (!circuit?.pooled || circuit.cic === avoid) return this.switch.failure("no-circuit", call);
    const urgent = setup.category === "priority" || setup.priority !== "routine";
    if (!urgent && !this.relation.throttle.admit()) return this.switch.failure("far-end-congested", call);
    const leg = new CircuitLeg(circuit, call);
    circuit.leg = leg;
    leg.send(this.settings.satellite ? { ...setup, satellites: Math.min(setup.satellites + 1, 2) } : setup);
    return leg;
  }

  send(cic: number, messages: Messages): void {
    for (const data of messages) this.destination.send(this.dialect.serviceIndicator, this.dialect.sls(cic), data);
  }

  /** Keeps the pool in step with a circuit's state and blocking. */
  review(circuit: Circuit): void {
    const usable = circuit.state === "idle" && circuit.localBlocks === 0 && circuit.remoteBlocks === 0;
    if (usable === circuit.pooled) return;
    circuit.pooled = usable;
    if (usable) this.pool.add(circuit.cic, circuit.controlled);
    else this.pool.remove(circuit.cic);
  }

  /** Q.724 §7.5.3: a statistical check. */
  checkIsDue(): boolean {
    return this.settings.continuityCheck > 0 && this.seizures++ % this.settings.continuityCheck === 0;
  }

  /** The reset at start waits until the far end can hear it. */
  resetIfDue(): void {
    if (this.resetDue) this.relation.groupReset.send([...this.byCic.values()]);
    this.resetDue = false;
  }

  circuits(): CircuitCounts {
    const counts = { idle: 0, busy: 0, unavailable: 0 };
    for (const { state, pooled } of this.byCic.values()) {
      counts[statesWithCall.has(state) ? "busy" : pooled && this.reachable ? "idle" : "unavailable"]++;
    }
    return counts;
  }

  stop(): void {
    this.relation.stop();
    for (const circuit of this.byCic.values()) circuit.halt();
  }

  private commands({ query }: TrunkProfile): Maintenance {
    const { blocking, groupReset } = this.relation;
    const run = (cics: readonly number[], command: (circuits: Circuit[]) => void): void => {
      const circuits = circuitsAmong(this.name, this.byCic, cics);
      this.runtime.executor.run(() => command(circuits));
    };
    return {
      block: (cics, reason = "maintenance") => run(cics, (circuits) => blocking.command(circuits, true, reason)),
      unblock: (cics, reason = "maintenance") => run(cics, (circuits) => blocking.command(circuits, false, reason)),
      reset: (cics) => run(cics, (circuits) => groupReset.send(circuits)),
      checkContinuity: (cic) => run([cic], ([circuit]) => circuit?.handle("check", undefined)),
      query: query && ((cics) => run(cics, query)),
    };
  }
}
