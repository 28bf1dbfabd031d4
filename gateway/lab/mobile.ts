/** Location registration of a simulated mobile station, as in Q.1003 clause 3. Its calls are in handset.ts. */
import type { Cancellable, Clock, Instant, Milliseconds } from "../../adapters/contracts/runtime.js";
import { triplet } from "../mobile/milenage.js";
import type { BaseStations } from "./base-stations.js";
import type { Fields, Signal } from "./peer.js";

/** The identities and authentication keys that the mobile presents. */
export interface Sim {
  readonly imsi: string;
  readonly imei?: string;
  readonly k?: string;
  readonly opc?: string;
}

/** The states 0 to 5 of Q.1003 §3.8. */
type RegistrationState = "off" | "updated" | "updating" | "attaching" | "not-allowed" | "not-updated";

export interface Timing {
  /** The shortest time between two location updates (Q.1003 §3.5). */
  readonly minUpdateInterval: Milliseconds;
  /** How long the mobile waits for an acknowledgement before it repeats a request (Q.1003 §3.4). */
  readonly replyTimeout: Milliseconds;
}

let lastRequestNumber = 0;

export class Mobile {
  state: RegistrationState = "off";
  /** The location area and the TMSI are kept while the mobile is switched off (Q.1003 §3.1). */
  area: string | undefined;
  tmsi: string | undefined;
  /** The network's reply to the last request. */
  result: Signal | undefined;
  /** The cell that the mobile is camped on. */
  place: { radio: BaseStations; cell: string } | undefined;
  private lastUpdate: Instant = Number.NEGATIVE_INFINITY;
  /** Timer T, for periodic location updating (Q.1003 §3.2). */
  private periodicTimer: (Cancellable & { since: Instant }) | undefined;
  /** How long timer T had run when the mobile was switched off. It resumes from there. */
  private periodicElapsed: Milliseconds = 0;

  constructor(
    readonly sim: Sim,
    private readonly clock: Clock,
    private readonly timing: Timing = { minUpdateInterval: 10_000, replyTimeout: 10_000 },
  ) {}

  /**
   * Switches the mobile on in a cell, or moves it to that cell. Resolves when any attach or location update has ended.
   */
  async enters(radio: BaseStations, cell: string): Promise<void> {
    const wasOff = this.state === "off";
    this.place = { radio, cell };
    if (this.area === undefined || this.area !== radio.information?.cells[cell]) return this.updates();
    if (!wasOff) return;
    this.state = "updated";
    if (!radio.information?.detach) return this.startPeriodicTimer();
    // IMSI attach (Q.1003 §3.6).
    this.state = "attaching";
    const outcome = (await this.sendRequest("attach", 2))?.outcome;
    if (outcome === "not-registered" || outcome === "insufficient-identification") return this.updates();
    this.applyOutcome(outcome);
  }

  switchesOff(): void {
    const { radio, cell } = this.place ?? {};
    if (this.state === "updated" && radio?.information?.detach)
      radio.sends("detach", { ref: `m${++lastRequestNumber}`, cell, ...this.identity() });
    this.periodicElapsed = this.periodicTimer ? this.clock.now() - this.periodicTimer.since : 0;
    this.periodicTimer?.cancel();
    this.state = "off";
  }

  /** Performs a location update (Q.1003 §3.3 and §3.4), with one retry after each kind of recoverable failure. */
  async updates(): Promise<void> {
    this.state = "updating";
    for (const retried = new Set<unknown>(); ; ) {
      const wait = this.lastUpdate + this.timing.minUpdateInterval - this.clock.now();
      if (wait > 0) await new Promise<void>((resolve) => this.clock.schedule(wait, resolve));
      const outcome = (await this.sendRequest("location-update", 3))?.outcome;
      this.lastUpdate = this.clock.now();
      if (outcome === "insufficient-identification") this.tmsi = undefined;
      const mayRetry = outcome === "insufficient-identification" || outcome === "update-failure";
      if (!mayRetry || retried.has(outcome)) return this.applyOutcome(outcome);
      retried.add(outcome);
    }
  }

  /** Sends a supplementary service request (Q.1003 §5.6.1). */
  requests(action: string, service: string, fields: Fields = {}): Promise<Signal | undefined> {
    return this.sendRequest("service-request", 1, { action, service, ...fields });
  }

  /**
   * Applies a location result that arrives during a call. If the TMSI was not known, the next request uses the IMSI.
   */
  updatedInCall({ outcome, area, tmsi }: Signal): void {
    if (outcome === "updated") Object.assign(this, { area, tmsi });
    else if (outcome === "insufficient-identification") this.tmsi = undefined;
  }

  /** Computes the SRES for an authentication request. */
  responseTo({ rand }: Signal): string {
    const { k = "00".repeat(16), opc = k } = this.sim;
    return triplet(k, opc, Buffer.from(String(rand), "hex")).sres.toString("hex");
  }

  private applyOutcome(outcome: unknown): void {
    if (this.state === "off") return;
    const refused = ["roaming-not-allowed", "not-registered", "illegal-subscriber"].includes(String(outcome));
    if (outcome === "updated") {
      this.state = "updated";
      Object.assign(this, { area: this.result?.area, tmsi: this.result?.tmsi });
    } else if (refused) {
      this.state = "not-allowed";
      Object.assign(this, { area: undefined, tmsi: undefined });
    } else this.state = "not-updated";
  }

  identity(): Fields {
    const { imsi, imei } = this.sim;
    return { ...(this.tmsi ? { tmsi: this.tmsi } : { imsi }), area: this.area, imei };
  }

  /** Sends a request up to `tries` times, and answers any authentication. Returns undefined if no reply comes. */
  private async sendRequest(type: string, tries: number, fields: Fields = {}): Promise<Signal | undefined> {
    const { radio, cell } = this.place as NonNullable<Mobile["place"]>;
    const ref = `m${++lastRequestNumber}`;
    this.periodicTimer?.cancel();
    this.result = undefined;
    for (let left = tries; left > 0 && !this.result && this.state !== "off"; left--) {
      this.result = await new Promise<Signal | undefined>((resolve) => {
        const timer = this.clock.schedule(this.timing.replyTimeout, () => resolve(undefined));
        radio.listeners.set(ref, (message) => {
          if (message.type !== "authentication-request") {
            timer.cancel();
            return resolve(message);
          }
          radio.sends("authentication-response", { ref, response: this.responseTo(message) });
        });
        radio.sends(type, { ref, cell, ...this.identity(), ...fields });
      });
    }
    radio.listeners.delete(ref);
    this.periodicElapsed = 0;
    this.startPeriodicTimer();
    return this.result;
  }

  private startPeriodicTimer(): void {
    const period = 1000 * (this.place?.radio.information?.periodic ?? 0);
    if (period === 0 || this.state === "off") return;
    const timer = this.clock.schedule(period - this.periodicElapsed, () => void this.updates());
    this.periodicTimer = { since: this.clock.now() - this.periodicElapsed, cancel: () => timer.cancel() };
  }
}
