/** A trunk of ISUP or TUP circuits: which may be seized, and the operator's commands. */
import type { Release, Setup } from "../../../mappings/events.js";
import type { MappingSchema } from "../../../mappings/table.js";
import { countStatuses, differences } from "../../common/circuit/circuit-view.js";
import { obstaclesOfAll } from "../../common/circuit/obstacles.js";
import { circuitsAmong, createPool, type Pool } from "../../common/circuit/pool.js";
import { sameCircuits } from "../../common/settings/trunk.js";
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
import type { Destination, SignallingRoute } from "../../contracts/mtp.js";
import type { Obstacle } from "../../contracts/reachability.js";
import type { Runtime } from "../../contracts/runtime.js";
import type { TrunkContext } from "../../contracts/system.js";
import type { Wire } from "../../contracts/trace.js";
import { lacksEndpoint } from "./blocking.js";
import { Circuit } from "./circuit.js";
import type { Dialect, Messages, TrunkTimers } from "./dialect.js";
import { CircuitLeg } from "./leg.js";
import { circuitMaintenance, type Query } from "./maintenance.js";
import { CircuitRecovery } from "./recovery.js";
import type { CircuitRelation } from "./relation.js";
import type { CircuitSettings } from "./settings.js";
import { statesWithCall } from "./states.js";

/** What differs between an ISUP trunk and a TUP trunk. */
export interface TrunkProfile {
  readonly system: "isup" | "tup";
  readonly dialect: Dialect;
  readonly timers: TrunkTimers;
  readonly supervision: Supervision;
  readonly redirects: boolean;
  createRelation(trunk: CircuitTrunk): CircuitRelation;
  readonly query?: Query;
  /** A circuit query for calls in doubt. Unlike `query`, it raises no alarm if the far end never answers. */
  readonly audit?: Query;
}

type Context = TrunkContext<CircuitSettings, MappingSchema>;

const sameUseOfCircuits = (a: CircuitSettings, b: CircuitSettings): boolean =>
  a.selection === b.selection && sameCircuits(a.circuits, b.circuits) && sameCircuits(a.blocked, b.blocked);

export class CircuitTrunk implements Trunk {
  readonly name: string;
  readonly system: string;
  readonly runtime: Runtime;
  readonly switch: Switch;
  readonly bearers: Bearers;
  readonly destination: Destination;
  readonly wire: Wire;
  readonly wiredTo: string | undefined;
  readonly onMediaGateway: boolean;
  readonly relation: CircuitRelation;
  readonly maintenance: Maintenance;
  readonly shedsUndecoded = true;
  readonly recovery = new CircuitRecovery(this);
  private settings: CircuitSettings;
  private readonly byCic = new Map<number, Circuit>();
  /** Circuits that a reload has removed. Each goes when its call has ended. */
  private readonly retiring = new Set<Circuit>();
  /** The circuits whose endpoints have changed in the event in hand. They are blocked or unblocked as groups. */
  private readonly endpointChanges: Circuit[] = [];
  private pool: Pool;
  private seizures = 0;

  constructor(
    context: Context,
    private readonly route: SignallingRoute,
    private profile: TrunkProfile,
  ) {
    const { name, settings } = context;
    this.name = name;
    this.runtime = context.runtime;
    this.switch = context.switch;
    this.bearers = context.bearers;
    this.settings = settings;
    this.system = profile.system;
    this.destination = route.destination;
    this.wire = { name, format: profile.system, relation: route.destination };
    this.wiredTo = settings.wiredTo;
    this.onMediaGateway = settings.mediaGateway !== undefined;
    this.pool = createPool(settings.selection);
    this.relation = this.destination.userPart(this.dialect.serviceIndicator, () => profile.createRelation(this));
    this.maintenance = circuitMaintenance({
      relation: this.relation,
      query: profile.query && ((...request) => this.profile.query?.(...request)),
      circuitsOf: (cics) => circuitsAmong(name, this.byCic, cics),
      run: (work) => this.runtime.executor.run(work),
    });
    this.configure(settings, profile);
  }

  get dialect(): Dialect {
    return this.profile.dialect;
  }

  get timers(): TrunkTimers {
    return this.profile.timers;
  }

  get supervision(): Supervision {
    return this.profile.supervision;
  }

  get redirects(): boolean {
    return this.profile.redirects;
  }

  get requestsCalling(): boolean {
    return this.settings.requestCalling;
  }

  get reachable(): boolean {
    return this.relation.reachable;
  }

  /** A reload has removed the trunk, which stays only for its last calls. */
  get retired(): boolean {
    return this.settings.circuits.length === 0;
  }

  /** The trunk that this one's speech circuits are wired to. */
  get twin(): CircuitTrunk | undefined {
    const twin = this.wiredTo === undefined ? undefined : this.switch.trunk(this.wiredTo);
    return twin instanceof CircuitTrunk ? twin : undefined;
  }

  /** Calls in progress go on, under the new timers and tables from their next step. */
  configure(settings: CircuitSettings, profile: TrunkProfile): void {
    const before = this.settings;
    this.settings = settings;
    this.profile = profile;
    // A reload's cost must not grow with the circuits that it leaves alone.
    if (this.byCic.size > 0 && sameUseOfCircuits(before, settings)) {
      this.relation.add(this, []);
      return;
    }
    const { gone, added } = differences(this.byCic.keys(), settings.circuits);
    this.retiring.clear();
    for (const circuit of circuitsAmong(this.name, this.byCic, gone)) this.retiring.add(circuit);
    for (const cic of added) {
      const circuit = new Circuit(this, cic, settings.resetAtStart ? "awaitGroupReset" : "idle");
      this.byCic.set(cic, circuit);
      if (lacksEndpoint(circuit)) this.endpointChanged(circuit);
      if (settings.resetAtStart) this.recovery.resetDue.add(circuit);
    }
    this.relation.add(this, circuitsAmong(this.name, this.byCic, added));
    if (settings.selection !== before.selection) {
      this.pool = createPool(settings.selection);
      for (const circuit of this.byCic.values()) circuit.pooled = false;
    }
    for (const circuit of [...this.byCic.values()]) this.review(circuit);

    // A circuit that has just been created is not blocked yet, whatever the last file said of its number.
    const created = new Set(added);
    const blocks = differences(
      before.blocked.filter((cic) => !created.has(cic)),
      settings.blocked,
    );
    this.maintenance.unblock(blocks.gone.filter((cic) => this.byCic.has(cic)));
    this.maintenance.block(blocks.added);
    if (this.destination.available) this.sendWhatIsDue();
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
    const { dialect } = this.profile;
    for (const data of messages) this.destination.send(dialect.serviceIndicator, dialect.sls(cic), data);
  }

  endpointChanged(circuit: Circuit): void {
    if (this.endpointChanges.push(circuit) > 1) return;
    this.runtime.executor.run(() =>
      this.relation.blocking.followEndpoints(
        this.endpointChanges.splice(0).filter((one) => this.byCic.get(one.cic) === one),
      ),
    );
  }

  isRetiring(circuit: Circuit): boolean {
    return this.retiring.size > 0 && this.retiring.has(circuit);
  }

  /** Keeps the pool in step with a circuit's state and blocking. */
  review(circuit: Circuit): void {
    const retiring = this.isRetiring(circuit);
    const usable = circuit.state === "idle" && circuit.localBlocks === 0 && circuit.remoteBlocks === 0 && !retiring;
    if (usable && !circuit.pooled) this.pool.add(circuit.cic, circuit.controlled);
    if (!usable && circuit.pooled) this.pool.remove(circuit.cic);
    circuit.pooled = usable;
    if (retiring && !statesWithCall.has(circuit.state)) this.remove(circuit);
  }

  /** Q.724 §7.5.3: whether this outgoing call gets a statistical continuity check. */
  checkIsDue(): boolean {
    return this.settings.continuityCheck > 0 && this.seizures++ % this.settings.continuityCheck === 0;
  }

  auditSoon(circuit: Circuit): void {
    this.recovery.auditDue.add(circuit);
  }

  /** Sends the resets and queries that have waited for the far end to become reachable. */
  sendWhatIsDue(): void {
    this.recovery.sendResetsAndAudits(this.profile.audit);
  }

  circuits(): CircuitCounts {
    return countStatuses([...this.byCic.values()].map((circuit) => this.statusOf(circuit)));
  }

  view(): CircuitView[] {
    return [...this.byCic.values()]
      .map((circuit) => ({
        circuit: circuit.cic,
        status: this.statusOf(circuit),
        state: circuit.state,
        blockedHere: circuit.localBlocks !== 0 && !this.relation.blocking.isOnlyForEndpoint(circuit),
        blockedThere: circuit.remoteBlocks !== 0,
        call: circuit.leg?.call.id,
      }))
      .sort((a, b) => a.circuit - b.circuit);
  }

  obstacles(): readonly Obstacle[] {
    if (this.destination.queueing) return ["unreachable"];
    if (!this.reachable) return [this.destination.available ? "user-part-unavailable" : "unreachable"];
    const staying = this.retiring.size > 0 && [...this.byCic.values()].filter((one) => !this.retiring.has(one));
    return obstaclesOfAll(staying || this.byCic.values(), ({ obstacle }) => obstacle);
  }

  stop(): void {
    this.relation.leave(this);
    this.route.close();
  }

  private statusOf({ state, pooled }: Circuit): CircuitView["status"] {
    return statesWithCall.has(state) ? "busy" : pooled && this.reachable ? "idle" : "unavailable";
  }

  private remove(circuit: Circuit): void {
    if (this.byCic.get(circuit.cic) !== circuit) return;
    this.byCic.delete(circuit.cic);
    this.recovery.resetDue.delete(circuit);
    this.relation.remove(circuit);
    circuit.retire();
  }
}
