/** A simulated mobile that follows Q.1003 clause 3. */
import type { Cancellable, Clock, Instant, Milliseconds } from "../../adapters/contracts/runtime.js";
import { triplet } from "../mobile/milenage.js";
import type { Fields, Signal } from "./peer.js";
import type { Radio } from "./radio.js";

export interface Sim {
  readonly imsi: string;
  readonly imei?: string;
  readonly k?: string;
  readonly opc?: string;
}

/** 3.8, states 0 to 5. */
type State = "off" | "updated" | "updating" | "attaching" | "not-allowed" | "not-updated";

export interface Timing {
  /** 3.5: between two updates. */
  readonly pace: Milliseconds;
  /** 3.4: for an acknowledgement. */
  readonly patience: Milliseconds;
}

let requests = 0;

export class Mobile {
  state: State = "off";
  /** These outlast switching off (3.1). */
  area: string | undefined;
  tmsi: string | undefined;
  /** The last acknowledgement. */
  result: Signal | undefined;
  place: { radio: Radio; cell: string } | undefined;
  private lastUpdate: Instant = Number.NEGATIVE_INFINITY;
  /** 3.2: timer T, and how long it had run when the mobile was switched off. */
  private periodic: (Cancellable & { since: Instant }) | undefined;
  private elapsed: Milliseconds = 0;

  constructor(
    readonly card: Sim,
    private readonly clock: Clock,
    private readonly timing: Timing = { pace: 10_000, patience: 10_000 },
  ) {}

  /** Switches on there, or moves there. It resolves when the mobile has settled. */
  async enters(radio: Radio, cell: string): Promise<void> {
    const wasOff = this.state === "off";
    this.place = { radio, cell };
    if (this.area === undefined || this.area !== radio.information?.cells[cell]) return this.updates();
    if (!wasOff) return;
    this.state = "updated";
    if (!radio.information?.detach) return this.runTimer();
    // 3.6.
    this.state = "attaching";
    const outcome = (await this.ask("attach", 2))?.outcome;
    if (outcome === "not-registered" || outcome === "insufficient-identification") return this.updates();
    this.settle(outcome);
  }

  switchesOff(): void {
    const { radio, cell } = this.place ?? {};
    if (this.state === "updated" && radio?.information?.detach)
      radio.sends("detach", { ref: `m${++requests}`, cell, ...this.identity() });
    this.elapsed = this.periodic ? this.clock.now() - this.periodic.since : 0;
    this.periodic?.cancel();
    this.state = "off";
  }

  /** 3.3 and 3.4. */
  async updates(): Promise<void> {
    this.state = "updating";
    for (const retried = new Set<unknown>(); ; ) {
      const wait = this.lastUpdate + this.timing.pace - this.clock.now();
      if (wait > 0) await new Promise<void>((resolve) => this.clock.schedule(wait, resolve));
      const outcome = (await this.ask("location-update", 3))?.outcome;
      this.lastUpdate = this.clock.now();
      if (outcome === "insufficient-identification") this.tmsi = undefined;
      const again = outcome === "insufficient-identification" || outcome === "update-failure";
      if (!again || retried.has(outcome)) return this.settle(outcome);
      retried.add(outcome);
    }
  }

  /** 5.6.1. */
  requests(action: string, service: string, more: Fields = {}): Promise<Signal | undefined> {
    return this.ask("service-request", 1, { action, service, ...more });
  }

  /** A mobile whose TMSI is not known gives its IMSI the next time. */
  updatedInCall({ outcome, area, tmsi }: Signal): void {
    if (outcome === "updated") Object.assign(this, { area, tmsi });
    else if (outcome === "insufficient-identification") this.tmsi = undefined;
  }

  responseTo({ rand }: Signal): string {
    const { k = "00".repeat(16), opc = k } = this.card;
    return triplet(k, opc, Buffer.from(String(rand), "hex")).sres.toString("hex");
  }

  private settle(outcome: unknown): void {
    if (this.state === "off") return;
    const refused = ["roaming-not-allowed", "not-registered", "illegal-subscriber"].includes(String(outcome));
    this.state = outcome === "updated" ? "updated" : refused ? "not-allowed" : "not-updated";
    if (outcome === "updated") Object.assign(this, { area: this.result?.area, tmsi: this.result?.tmsi });
    else if (refused) Object.assign(this, { area: undefined, tmsi: undefined });
  }

  identity(): Fields {
    const { imsi, imei } = this.card;
    return { ...(this.tmsi ? { tmsi: this.tmsi } : { imsi }), area: this.area, imei };
  }

  private async ask(type: string, tries: number, fields: Fields = {}): Promise<Signal | undefined> {
    const { radio, cell } = this.place as NonNullable<Mobile["place"]>;
    const ref = `m${++requests}`;
    this.periodic?.cancel();
    this.result = undefined;
    for (let left = tries; left > 0 && !this.result && this.state !== "off"; left--) {
      this.result = await new Promise<Signal | undefined>((resolve) => {
        const timer = this.clock.schedule(this.timing.patience, () => resolve(undefined));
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
    this.elapsed = 0;
    this.runTimer();
    return this.result;
  }

  private runTimer(): void {
    const period = 1000 * (this.place?.radio.information?.periodic ?? 0);
    if (period === 0 || this.state === "off") return;
    const timer = this.clock.schedule(period - this.elapsed, () => void this.updates());
    this.periodic = { since: this.clock.now() - this.elapsed, cancel: () => timer.cancel() };
  }
}
