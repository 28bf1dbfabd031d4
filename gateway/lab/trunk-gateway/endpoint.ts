/** One time slot of the simulated trunk gateway: its signals, and the events that it notifies (RFC 3435 §2.3.3, §4.4.1). */
import type { Cancellable, Clock, Milliseconds } from "../../../adapters/contracts/runtime.js";
import type { Connection } from "./connection.js";
import { type Parameters, Rejection } from "./message.js";
import { type RequestedEvent, type RequestedSignal, readEvents, readSignals } from "./packages.js";

/** Q.724 §7.5: the check tone is recognised after 30 to 60 ms. */
const CHECK_TIME: Milliseconds = 50;
/** RFC 3660 §2.2: a key's tone, and the silence after it. */
const BRIEF_TIME: Milliseconds = 95;

export interface NotificationRequest {
  readonly parameters: Parameters;
  readonly events: readonly RequestedEvent[];
  readonly signals: readonly RequestedSignal[];
}

const NO_REQUEST: NotificationRequest = { parameters: { X: "0" }, events: [], signals: [] };

/** Sends a NTFY, and calls `ended` when it has been answered or given up. */
export type Notify = (endpoint: TrunkEndpoint, parameters: Parameters, ended: () => void) => void;

export class TrunkEndpoint {
  connections: Connection[] = [];
  /** §4.4.5. An endpoint that is going out of service gracefully is still in service. */
  service: "restart" | "graceful" | "forced" = "restart";
  /** The exchange at the far end of the time slot returns the check tone. */
  farEndLoops = true;
  /** The brief signals, such as DTMF keys, that have been played since the endpoint last had no connection. */
  played: string[] = [];
  /** The payload of the last RTP packet that was played to the time slot. */
  heard: Buffer | undefined;
  request = NO_REQUEST;
  private readonly active = new Map<string, { readonly timesOut: boolean; readonly timers: Cancellable[] }>();
  /** The brief signal that is playing, and those that wait for it. */
  private brief: string[] = [];
  private observed: string[] = [];
  private quarantine: string[] = [];
  /** After a NTFY, events wait for its response, and in `step` mode also for the next request. */
  private waiting = false;
  private notifying = false;

  constructor(
    readonly name: string,
    private readonly clock: Clock,
    private readonly notify: Notify,
  ) {}

  /** The signals that are being applied, such as `G/rt`. */
  get signals(): string[] {
    return [...this.active.keys()];
  }

  /** The time slot's speech is sent back, for the far exchange's continuity check. */
  get looped(): boolean {
    return this.active.has("T/lb") || this.connections.some(({ mode }) => mode === "loopback");
  }

  /**
   * Reads a command's notification request, if it has one, and changes nothing. `current` is the connection that the
   * command makes or modifies.
   */
  readRequest(parameters: Parameters, current?: { id: string; hasRemote: boolean }): NotificationRequest | undefined {
    const { X, R = "", S = "" } = parameters;
    if (X === undefined) return undefined;
    if (X === "0") throw new Rejection(510, "the request identifier 0 is reserved");
    const signals = readSignals(S, current?.id);
    for (const id of signals.flatMap(({ name }) => name.split("@").slice(1))) {
      const connection = this.connections.find((each) => each.id === id);
      if (!connection && id !== current?.id) throw new Rejection(515, `no connection ${id}`);
      if (!(id === current?.id ? current.hasRemote : connection?.remote || connection?.hairpin))
        throw new Rejection(527, "a signal on a connection needs a session description");
    }
    return { parameters, events: readEvents(R), signals };
  }

  apply(request: NotificationRequest): void {
    this.request = request;
    this.stopTimeOutSignals(request.signals.map(({ name }) => name));
    // §2.1.7: a brief signal that has not begun is cancelled.
    this.brief.splice(1);
    for (const signal of request.signals) this.start(signal);
    const kept = [...this.observed, ...this.quarantine];
    this.observed = [];
    this.quarantine = /discard/i.test(request.parameters.Q ?? "") ? [] : kept;
    this.waiting = false;
    // The response to the request leaves before any NTFY that the request causes.
    if (this.quarantine.length > 0) this.clock.schedule(0, () => this.processQuarantine());
  }

  /** An event, such as `D/5` or `G/ft`, occurs on the time slot. Returns false if no request asks for it. */
  detects(event: string): boolean {
    if (!this.requestFor(event)) return false;
    this.quarantine.push(event);
    this.processQuarantine();
    return true;
  }

  /** Its signals end with a connection, but those of the endpoint itself go on. */
  remove(connection: Connection): void {
    this.connections = this.connections.filter((other) => other !== connection);
    if (this.connections.length === 0) [this.played, this.heard] = [[], undefined];
    for (const name of this.signals) if (name.endsWith(`@${connection.id}`)) this.stop(name);
  }

  /** Returns to the state of an endpoint that has just been switched on. */
  reset(): void {
    for (const name of this.signals) this.stop(name);
    this.request = NO_REQUEST;
    [this.observed, this.quarantine, this.waiting, this.notifying] = [[], [], false, false];
  }

  private requestFor(event: string): RequestedEvent | undefined {
    return this.request.events.find(({ name }) => name === event.split("(")[0]);
  }

  private start({ name, parameters, type }: RequestedSignal): void {
    if (type === "brief") {
      if (this.brief.push(name) === 1) this.playBrief();
    } else if (type === "on-off" && parameters.includes("-")) this.stop(name);
    else if (!this.active.has(name)) {
      const timers: Cancellable[] = [];
      const complete = (): void => {
        this.stop(name);
        this.detects(`${name.split("/")[0]}/oc(${name})`);
      };
      if (Number.isFinite(type)) timers.push(this.clock.schedule(type as number, complete));
      if (name === "T/co1") timers.push(this.clock.schedule(CHECK_TIME, () => this.farEndLoops && this.detects(name)));
      if (name === "D/dd") this.played.push(`D/${/dg=(.)/i.exec(parameters.join())?.[1]?.toUpperCase()}`);
      this.active.set(name, { timesOut: type !== "on-off", timers });
    }
  }

  private playBrief(): void {
    if (this.brief[0] === undefined) return;
    this.played.push(this.brief[0]);
    this.clock.schedule(BRIEF_TIME, () => {
      this.brief.shift();
      this.playBrief();
    });
  }

  private stop(name: string): void {
    for (const timer of this.active.get(name)?.timers ?? []) timer.cancel();
    this.active.delete(name);
  }

  private stopTimeOutSignals(except: readonly string[] = []): void {
    for (const [name, { timesOut }] of this.active) if (timesOut && !except.includes(name)) this.stop(name);
  }

  private processQuarantine(): void {
    while (!this.waiting && !this.notifying && this.quarantine.length > 0) {
      const event = this.quarantine.shift() as string;
      const actions = this.requestFor(event)?.actions;
      if (!actions) continue;
      if (!actions.includes("K")) this.stopTimeOutSignals();
      if (actions.includes("A") || actions.includes("N")) this.observed.push(event);
      if (!actions.includes("N")) continue;
      const { X, N, Q = "" } = this.request.parameters;
      [this.waiting, this.notifying] = [!/loop/i.test(Q), true];
      this.notify(this, { N, X, O: this.observed.splice(0).join(", ") }, () => {
        this.notifying = false;
        this.processQuarantine();
      });
    }
  }
}
