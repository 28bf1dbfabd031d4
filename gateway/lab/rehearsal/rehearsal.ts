/** A gateway that runs the user's own file among simulated neighbours, on a network in memory and a scratch store. */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "winston";
import { oneAtATime } from "../../../adapters/common/runtime/turns.js";
import type { Milliseconds } from "../../../adapters/contracts/runtime.js";
import type { CallRecord, Journal } from "../../../adapters/contracts/store.js";
import type { Call } from "../../call/call.js";
import type { Configuration } from "../../config/configuration.js";
import { loadConfiguration } from "../../config/load.js";
import { named, Refusal } from "../../console/command.js";
import type { Behaviour, CallOrder, FarEnd, Offer, PlacedCall, Rehearsing } from "../../console/commands/rehearsal.js";
import type { Dependencies, Gateway } from "../../node/gateway.js";
import { type Service, startService } from "../../node/service.js";
import { callId } from "../../records/format.js";
import { type CallFacts, decide } from "../../routing/decide.js";
import type { TrunkGateway } from "../trunk-gateway/gateway.js";
import { playMediaGateways } from "./media-gateways.js";
import { Mobiles } from "./mobiles.js";
import { type Caller, type Neighbour, type Stage, until } from "./neighbour.js";
import { playNeighbours } from "./neighbours.js";
import { lendNumber } from "./registers.js";
import { roamingNumberFor } from "./sample-numbers.js";
import { changedNeighbours, notesOn, withStandIns } from "./stand-ins.js";
import { VirtualNetwork } from "./virtual-network.js";

const START_TIMEOUT: Milliseconds = 10_000;
const CLEARING_TIMEOUT: Milliseconds = 10_000;
/** How long a far end that never answers is left ringing. */
const RINGING: Milliseconds = 1000;
/** How long a caller whose call the gateway has released waits for a signal that says so. */
const LISTENING: Milliseconds = 600;
const USUAL: Behaviour = { farEnd: ["answer"], hlr: "found" };

/** A call that a neighbour has placed, and what has been seen of it. */
export interface Observed {
  readonly from: string;
  readonly offers: Offer[];
  behaviour: Behaviour;
  caller?: Caller;
  call?: Call;
  record?: CallRecord;
}

export class Rehearsal implements Stage, Rehearsing {
  readonly network = new VirtualNetwork();
  readonly notes: string[];
  neighbours: ReadonlyMap<string, Neighbour> = new Map();
  mediaGateways: ReadonlyMap<string, TrunkGateway> = new Map();
  private running: Service | undefined;
  private ported: Dependencies["ported"];
  /** The neighbours cannot tell whose call they are offered, so one call is set up at a time. */
  private readonly inTurn = oneAtATime();
  private settingUp: Observed | undefined;
  private readonly live = new Map<number, Observed>();
  private readonly stopTasks: (() => void)[] = [];
  private stopped = false;

  private constructor(
    readonly configuration: Configuration,
    private readonly folder: string,
  ) {
    this.notes = notesOn(configuration);
  }

  static async start(file: string, logger: Logger): Promise<Rehearsal> {
    const rehearsal = new Rehearsal(loadConfiguration(file), mkdtempSync(join(tmpdir(), "crossoffice-lab-")));
    await rehearsal.bringUp(file, logger).catch(async (error) => {
      await rehearsal.stop();
      throw error;
    });
    return rehearsal;
  }

  get service(): Service {
    return this.running as Service;
  }

  get gateway(): Gateway {
    return this.service.gateway;
  }

  get behaviour(): Behaviour {
    return this.settingUp?.behaviour ?? { ...USUAL, roamingNumber: roamingNumberFor(this, "", undefined) };
  }

  /** The first trunk that has a registered mobile to call. */
  get mobiles(): Mobiles | undefined {
    return [...this.neighbours.values()].find((each): each is Mobiles => each instanceof Mobiles && !!each.called);
  }

  get callsUp(): PlacedCall[] {
    return [...this.live.values()].map((observed) => this.summaryOf(observed));
  }

  offered(trunk: string, called: string | undefined): FarEnd {
    const { offers = [], behaviour: { farEnd: farEnds } = USUAL } = this.settingUp ?? {};
    const farEnd = farEnds[offers.length] ?? farEnds.at(-1) ?? "answer";
    offers.push({ trunk, called, farEnd });
    return farEnd;
  }

  note(text: string): void {
    if (!this.notes.includes(text)) this.notes.push(text);
  }

  every(interval: Milliseconds, task: () => void): void {
    const timer = setInterval(() => this.running && task(), interval);
    this.onStop(() => clearInterval(timer));
  }

  onStop(task: () => void): void {
    this.stopTasks.push(task);
  }

  /** What the file's routes make of a call, with any portability look-up answered as it will be. */
  async decide(
    facts: CallFacts,
    { routingNumber }: Pick<Behaviour, "routingNumber">,
  ): Promise<ReturnType<typeof decide>> {
    const { configuration } = this.gateway;
    const decision = decide(configuration, facts);
    const name = decision.route?.portability;
    if (decision.outcome !== "lookup" || !name) return decision;
    const inFile = configuration.portability.get(name)?.type === "file";
    const found = inFile ? await this.ported?.find(name, decision.number.digits) : routingNumber;
    return decide(configuration, { ...facts, routingNumber: found ?? null });
  }

  async place(order: CallOrder): Promise<PlacedCall> {
    return this.summaryOf(await this.makeCall(order));
  }

  async makeCall(order: CallOrder): Promise<Observed> {
    const observed = await this.inTurn(() => this.setUp(order));
    if (order.hold === "up" && !observed.record) return observed;
    if (order.hold !== "up" && observed.caller?.answered)
      await until(() => observed.record || this.stopped, order.hold);
    await this.clear(observed);
    return observed;
  }

  async hangUp(id: number): Promise<PlacedCall> {
    const observed = this.live.get(id);
    if (!observed) throw new Refusal(404, `no neighbour has a call ${id} up`);
    await this.clear(observed);
    return this.summaryOf(observed);
  }

  async stop(): Promise<void> {
    this.stopped = true;
    for (const task of this.stopTasks.splice(0)) task();
    try {
      await this.running?.stop();
    } finally {
      rmSync(this.folder, { recursive: true, force: true });
    }
  }

  private async bringUp(file: string, logger: Logger): Promise<void> {
    const store = join(this.folder, "lab.db");
    const reload = (): Configuration => {
      const next = loadConfiguration(file);
      const changed = changedNeighbours(this.configuration, next);
      if (changed)
        throw new Error(`"${changed}" has changed, and the neighbours are built from it; start the lab again`);
      return withStandIns(next, store);
    };
    this.mediaGateways = await playMediaGateways(this);
    this.neighbours = await playNeighbours(this);
    this.running = await startService(withStandIns(this.configuration, store), reload, logger, (real) => {
      const { load: _, ...dependencies } = real;
      const { transports, media } = this.network;
      this.ported = real.ported;
      return { ...dependencies, transports, media, journal: this.watching(real.journal) };
    });
    const { service } = this;
    // Until the neighbours have connected, their absence is no fault.
    service.health.stop();
    await until(() => this.notReady().length === 0, START_TIMEOUT);
    for (const note of this.notReady()) this.note(note);
    let serial = 1;
    for (const neighbour of this.neighbours.values()) {
      if (neighbour instanceof Mobiles) await neighbour.register(serial);
      serial += 2;
    }
    service.health.start();
    service.rehearsal = this;
  }

  private notReady(): string[] {
    const { links, office } = this.gateway;
    const inService = ({ status, blockedHere }: { status: string; blockedHere?: unknown }): unknown =>
      status === "idle" || blockedHere;
    return [
      ...links.flatMap(({ name, up, downCause }) => (up ? [] : [`Link ${name} has not come up: ${downCause}.`])),
      ...[...office.trunks].flatMap(([name, trunk]) =>
        trunk.view().every(inService) ? [] : [`Circuits of trunk ${name} have not come into service.`],
      ),
    ];
  }

  /** The journal hears of each call as it begins, and gets its record. */
  private watching(journal: Journal): Journal {
    return {
      recovered: (call) => journal.recovered(call),
      record: (record) => journal.record(record),
      changed: (changed) => {
        const [observed, call] = [this.settingUp, changed as Call];
        if (observed && !observed.call && !this.live.has(call.id) && call.caller.trunk.name === observed.from) {
          observed.call = call;
          this.live.set(call.id, observed);
        }
        journal.changed(call);
      },
      ended: (call, record) => {
        const observed = this.live.get(call.id);
        this.live.delete(call.id);
        if (observed) observed.record = record;
        // A caller on R2 or No. 5 may be told only by a tone, which the neighbours do not listen for.
        if (observed) setTimeout(() => this.stopped || observed.caller?.hangUp(), LISTENING).unref();
        journal.ended(call, record);
      },
    };
  }

  private async setUp({ from, called, calling, wait, ...behaviour }: CallOrder): Promise<Observed> {
    named("trunk", from, this.configuration.trunks);
    const neighbour = this.neighbours.get(from);
    const objection = neighbour ? neighbour.objection(called) : "its far end is not played";
    if (!neighbour || objection) throw new Refusal(422, `trunk ${from} cannot make this call: ${objection}`);
    const observed: Observed = { from, offers: [], behaviour };
    this.settingUp = observed;
    try {
      await this.prepareHlr(observed, { from, called, at: Date.now() });
      observed.caller = neighbour.place({ called, calling });
      const { caller, offers } = observed;
      const ringing = (): boolean => offers.at(-1)?.farEnd === "ring";
      const refused = (): unknown => observed.record ?? observed.call?.state === "announcing";
      await until(() => caller.answered || refused() || ringing() || this.stopped, wait);
      if (ringing() && !observed.record) await sleep(RINGING);
      return observed;
    } catch (error) {
      throw error instanceof Refusal ? error : new Refusal(409, (error as Error).message);
    } finally {
      this.settingUp = undefined;
    }
  }

  /** Refuses a behaviour that the HLR of the call's route cannot have. */
  private async prepareHlr(observed: Observed, facts: CallFacts): Promise<void> {
    const { behaviour } = observed;
    const { route, number } = await this.decide(facts, behaviour);
    const type = this.configuration.hlrs[route?.interrogate ?? ""]?.type;
    if ((type === "local" && behaviour.hlr === "silent") || (type === "osmo-hlr" && behaviour.hlr === "forwarded"))
      throw new Refusal(422, `HLR ${route?.interrogate} is of type ${type}, which cannot be ${behaviour.hlr}`);
    if (type === "local") return lendNumber(this, number.digits, this.mobiles);
    if (type === "osmo-hlr" || behaviour.hlr !== "found" || behaviour.roamingNumber) return;
    const roamingNumber = roamingNumberFor(this, number.digits, facts.from, type === "map");
    if (type && !roamingNumber) throw new Refusal(422, "no route would take a roaming number, so give one");
    observed.behaviour = { ...behaviour, roamingNumber };
  }

  private async clear(observed: Observed): Promise<void> {
    const { caller, call, offers } = observed;
    if (!observed.record) caller?.hangUp();
    const { calls } = this.gateway.switchboard;
    // The leg to a silent SIP peer cannot be cancelled, and lasts until its INVITE times out.
    const lingers = offers.some(({ farEnd }) => farEnd === "silent");
    const ended = (): unknown => !call || (lingers ? observed.record : !calls.get(call.id));
    await until(() => (ended() && !caller?.isEngaged?.()) || this.stopped, CLEARING_TIMEOUT);
  }

  private summaryOf({ from, offers, caller, call, record }: Observed): PlacedCall {
    const answered = caller?.answered ?? false;
    const upOrSettingUp = answered ? "up" : "unanswered";
    return {
      call: call?.id,
      id: call && callId(call.cdr.run, call.id),
      ...{ from, offers, answered },
      state: record || !call ? "ended" : upOrSettingUp,
      cause: record?.cause,
      reason: record?.reason,
      clearedBy: record?.clearedBy,
    };
  }
}
