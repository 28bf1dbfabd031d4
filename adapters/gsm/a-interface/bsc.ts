/** One base station controller: its state, its connectionless messages, and the connections that it has. */
import { Machine } from "../../common/fsm/machine.js";
import { minutes, seconds } from "../../common/settings/timers.js";
import type { BssRelease } from "../../contracts/bss.js";
import type { Destination, SignallingRoute } from "../../contracts/mtp.js";
import type { Obstacle } from "../../contracts/reachability.js";
import type { Cancellable, Instant, LogFields, Milliseconds } from "../../contracts/runtime.js";
import type { Wire } from "../../contracts/trace.js";
import { Subsystem } from "../../ss7/sccp/address.js";
import type { Tap } from "../../ss7/sccp/sccp.js";
import { type Bssmap, ElementId, elementOf, encodeBssmap } from "../bssap/bssmap.js";
import { causeIn, readCallIds } from "../bssap/elements.js";
import type { AInterface } from "./a-interface.js";
import { type BscInputs, type BscState, type BscTimer, bscStates } from "./bsc-states.js";
import type { BssmapConnection } from "./connection.js";
import { connectionless, screen } from "./screening.js";
import type { BscSettings } from "./settings.js";

/** A BSC that is out of service for this long gets the alarm bsc-unavailable, which then stands for its reset too. */
const NOTICED_OUTAGE: Milliseconds = seconds(5);
/** Long enough for a scrape of the metrics to find the alarm. */
const RESET_ALARM: Milliseconds = minutes(1);

export class Bsc extends Machine<BscState, BscInputs, BscTimer> {
  readonly connections = new Set<BssmapConnection>();
  /** When the BSC last came into service or left it. */
  since: Instant;
  /** The reset in progress is an operator's. */
  ordered = false;
  /** A reload has removed the BSC. It takes no new connection, and goes with its last one. */
  retired = false;
  /** The last cell that the BSC has named and the configuration lacks. */
  unknownCell: string | undefined;
  wire: Wire;
  private wasInService = false;
  private hasServed = false;
  private resetAlarm: Cancellable | undefined;
  private cellAlarm: Cancellable | undefined;

  constructor(
    readonly aInterface: AInterface,
    public name: string,
    public settings: BscSettings,
    private route: SignallingRoute,
  ) {
    super(aInterface.runtime, bscStates, "unreachable");
    this.since = this.runtime.clock.now();
    this.wire = this.createWire();
  }

  get destination(): Destination {
    return this.route.destination;
  }

  get obstacle(): Obstacle | undefined {
    if (this.state === "in-service") return undefined;
    if (this.state === "resetting") return "unreset";
    return this.destination.available ? "user-part-unavailable" : "unreachable";
  }

  describe(): LogFields {
    return { bsc: this.name, state: this.state };
  }

  /** Takes the settings of a reload. `route` leads to the same destination. */
  reconfigure(name: string, settings: BscSettings, route: SignallingRoute): void {
    this.route.close();
    Object.assign(this, { name, settings, route, retired: false });
    this.forgetUnknownCell();
    this.wire = this.createWire();
  }

  review(): void {
    const reached = this.aInterface.sccp.reaches(this.destination, Subsystem.bssap);
    this.handle(reached ? "reachable" : "unreachable", undefined);
  }

  send(message: Buffer, tap?: Tap): void {
    this.aInterface.sccp.sendToSubsystem(message, Subsystem.bssap, this.destination, tap);
  }

  received(bytes: Buffer): void {
    const message = screen(bytes, connectionless, this);
    const { monitor } = this.runtime;
    switch (message?.type) {
      case "reset":
      case "reset-acknowledge":
        this.handle(message.type, undefined);
        break;
      case "reset-ip-resource":
        this.resetIpResources(message);
        break;
      case "overload":
      case "load-indication":
        monitor.dropped("bssap", message.type, this, { cause: causeIn(message) });
        break;
      case "dtap":
        monitor.unexpected("bssap", message.type, this);
    }
  }

  /** Both ends forget every connection, so none is released by a message. */
  endConnections(why: BssRelease): void {
    const since = this.state === "interrupted" ? this.since : undefined;
    const count = this.connections.size;
    this.forgetUnknownCell();
    if (count > 0) this.runtime.monitor.log("warn", "BSC's connections ended", this, { why, count });
    for (const connection of [...this.connections]) connection.handle("lost", { why, since });
    for (const connection of this.aInterface.sccp.connections.with(this.destination)) connection.abandon();
  }

  /** A BSC may send its reset just after it has acknowledged ours. That is part of its start, and no fault. */
  noteReset(): void {
    if (this.connections.size > 0 || this.runtime.clock.now() - this.since >= NOTICED_OUTAGE) this.raiseResetAlarm();
  }

  /** The BSC is back after it was lost. */
  noteRestart(): void {
    const unnoticed = this.runtime.clock.now() - this.since < NOTICED_OUTAGE;
    if (this.hasServed && !this.ordered && unnoticed) this.raiseResetAlarm();
  }

  /** The BSC has a mobile in a cell that the configuration lacks. */
  alarmUnknownCell(cell: string | undefined): void {
    this.cellAlarm ??= this.runtime.monitor.alarm("cell-unknown", { describe: () => ({ bsc: this.name, cell }) });
  }

  connectionEnded(connection: BssmapConnection): void {
    this.connections.delete(connection);
    if (this.retired && this.connections.size === 0)
      this.runtime.executor.run(() => this.aInterface.removeIfFree(this));
  }

  close(): void {
    this.halt();
    this.forgetUnknownCell();
    this.resetAlarm?.cancel();
    for (const connection of this.aInterface.sccp.connections.with(this.destination)) connection.abandon();
    this.route.close();
  }

  protected duration(timer: BscTimer): Milliseconds {
    return this.settings.timers[timer];
  }

  protected unexpected(input: keyof BscInputs | BscTimer): undefined {
    this.runtime.monitor.unexpected("bssap", input, this);
  }

  protected override entered(): void {
    const inService = this.state === "in-service";
    if (inService === this.wasInService) return;
    this.wasInService = inService;
    this.hasServed = true;
    this.since = this.runtime.clock.now();
    if (inService) this.ordered = false;
    this.runtime.monitor.log(inService ? "info" : "warn", inService ? "BSC in service" : "BSC out of service", this);
  }

  protected recover(): BscState {
    this.endConnections("bsc-reset");
    return "resetting";
  }

  private forgetUnknownCell(): void {
    this.cellAlarm?.cancel();
    this.cellAlarm = undefined;
    this.unknownCell = undefined;
  }

  /** A ladder knows the caller's lane by the name of its trunk. */
  private createWire(): Wire {
    return { name: `${this.aInterface.trunk} · ${this.name}`, format: "bssap", relation: this.destination };
  }

  /** §3.1.4.3: the BSC has lost these calls, or all if the list is empty. An identifier that we do not know is acknowledged too. */
  private resetIpResources(message: Bssmap): void {
    const list = elementOf(message, ElementId.callIdList) as Buffer;
    const ids = new Set(readCallIds(list));
    for (const connection of [...this.connections]) {
      const callId = connection.mobile?.speech?.callId;
      if (callId !== undefined && (ids.has(callId) || list.length === 0))
        connection.handle("resource-reset", undefined);
    }
    this.send(encodeBssmap("reset-ip-resource-acknowledge", [ElementId.callIdList, list]));
  }

  private raiseResetAlarm(): void {
    const { clock, executor, monitor } = this.runtime;
    this.resetAlarm?.cancel();
    const alarm = monitor.alarm("bsc-reset", { describe: () => ({ bsc: this.name }) });
    const timer = clock.schedule(RESET_ALARM, () => executor.run(() => this.resetAlarm?.cancel()));
    this.resetAlarm = {
      cancel: (): void => {
        this.resetAlarm = undefined;
        timer.cancel();
        alarm.cancel();
      },
    };
  }
}
