/** The ports of `media.ports`. Some are bound ahead of need, so that a call learns at once whether it has a port. */
import type { Media, MediaSettings } from "../../contracts/media.js";
import type { Milliseconds, Runtime } from "../../contracts/runtime.js";
import type { Endpoint } from "../../contracts/transport.js";
import { Timer } from "./timer.js";

/** How many ports are kept ready. A longer burst of calls takes ports that are still being bound. */
const SPARE_PORTS = 64;
/** How often the ports that could not be bound are tried again, while too few are ready. */
const RETRY_INTERVAL: Milliseconds = 1000;
const LOG_INTERVAL: Milliseconds = 60_000;

export interface PooledPort {
  readonly local: Endpoint;
  /** Set while a call has the port. It is called if the port cannot be bound after all. */
  onFailure: (() => void) | undefined;
}

export interface PortUsage {
  readonly busy: number;
  readonly idle: number;
  /** The ports that could not be bound when they were last tried. */
  readonly unavailable: number;
}

export class PortPool {
  private settings: MediaSettings | undefined;
  /** The ports that are bound or being bound, by number. After a reload, a call's may be outside the range. */
  private readonly ports = new Map<number, PooledPort>();
  /** Ports without a call, oldest first, so that a port rests as long as it can between two calls. */
  private readonly ready = new Set<PooledPort>();
  private readonly binding = new Set<PooledPort>();
  private readonly unavailable = new Set<number>();
  /** How many ports of the range are neither in `ports` nor `unavailable`. */
  private untried = 0;
  private cursor = 0;
  private busy = 0;
  private loggedAt = Number.NEGATIVE_INFINITY;
  private readonly onSettled: (() => void)[] = [];
  private readonly retryTimer: Timer;

  constructor(
    private readonly runtime: Runtime,
    private readonly media: Media,
  ) {
    this.retryTimer = new Timer(runtime.clock);
  }

  /** Calls keep the ports that they have. */
  configure(settings: MediaSettings | undefined): void {
    const moved = settings?.address !== this.settings?.address;
    this.settings = settings;
    for (const port of this.ports.values()) if (!port.onFailure && !this.inRange(port.local)) this.unbind(port);
    for (const port of this.unavailable) if (moved || !this.hasNumber(port)) this.unavailable.delete(port);
    const tried = new Set([...this.ports.keys(), ...this.unavailable].filter((port) => this.hasNumber(port)));
    this.untried = sizeOf(settings) - tried.size;
    this.refill();
  }

  /** Resolves when no spare port is being bound. */
  settled(): Promise<void> {
    return new Promise((resolve) => (this.binding.size === 0 ? resolve() : this.onSettled.push(resolve)));
  }

  usage(): PortUsage {
    const idle = this.untried + this.ready.size + this.binding.size;
    return { busy: this.busy, idle, unavailable: this.unavailable.size };
  }

  take(onFailure: () => void): PooledPort | undefined {
    const port = this.ready.values().next().value ?? this.binding.values().next().value;
    return port && this.lend(port, onFailure);
  }

  /** Takes the very port that a call had before a restart, even if the range has changed since. */
  takeExactly(local: Endpoint, onFailure: () => void): PooledPort | undefined {
    const known = this.ports.get(local.port);
    if (known?.onFailure) return undefined;
    const tried = this.unavailable.delete(local.port) || known !== undefined;
    if (known?.local.host === local.host) return this.lend(known, onFailure);
    if (!tried && this.hasNumber(local.port)) this.untried--;
    if (known) this.unbind(known);
    if (known && this.hasNumber(local.port)) this.untried--;
    return this.lend(this.bind(local), onFailure);
  }

  giveBack(port: PooledPort): void {
    port.onFailure = undefined;
    this.busy--;
    if (this.ports.get(port.local.port) !== port) return;
    if (this.untried === 0 && this.inRange(port.local) && this.spares < SPARE_PORTS) this.ready.add(port);
    else this.unbind(port);
    this.refill();
  }

  stop(): void {
    this.settings = undefined;
    this.untried = 0;
    this.ports.clear();
    this.ready.clear();
    this.binding.clear();
    this.unavailable.clear();
    this.refill();
  }

  private get spares(): number {
    return this.ready.size + this.binding.size;
  }

  private hasNumber(port: number): boolean {
    const range = this.settings?.ports;
    return range !== undefined && port >= range.first && port <= range.last;
  }

  private inRange({ host, port }: Endpoint): boolean {
    return host === this.settings?.address && this.hasNumber(port);
  }

  private lend(port: PooledPort, onFailure: () => void): PooledPort {
    this.ready.delete(port);
    this.binding.delete(port);
    port.onFailure = onFailure;
    this.busy++;
    this.refill();
    return port;
  }

  private refill(): void {
    const { settings } = this;
    while (settings && this.untried > 0 && this.spares < SPARE_PORTS) {
      this.untried--;
      this.binding.add(this.bind({ host: settings.address, port: this.nextUntried(settings) }));
    }
    if (this.binding.size === 0) for (const resolve of this.onSettled.splice(0)) resolve();
    if (this.unavailable.size === 0 || this.spares >= SPARE_PORTS) this.retryTimer.clear();
    else if (!this.retryTimer.running) this.retryTimer.set(RETRY_INTERVAL, () => this.retry());
  }

  private nextUntried({ ports: { first, last } }: MediaSettings): number {
    do this.cursor = this.cursor >= first && this.cursor < last ? this.cursor + 2 : first;
    while (this.ports.has(this.cursor) || this.unavailable.has(this.cursor));
    return this.cursor;
  }

  /** A port that is tried again stays unavailable until it is bound, so that no call is given it on trust. */
  private retry(): void {
    const host = this.settings?.address as string;
    for (const port of [...this.unavailable].slice(0, SPARE_PORTS - this.spares))
      if (!this.ports.has(port)) this.bind({ host, port });
    this.refill();
  }

  private bind(local: Endpoint): PooledPort {
    const port: PooledPort = { local, onFailure: undefined };
    const current = (): boolean => this.ports.get(local.port) === port;
    this.ports.set(local.port, port);
    this.media.bindCallPort(local).then(
      () => current() && this.bound(port),
      (error: Error) => current() && this.failed(port, error),
    );
    return port;
  }

  private bound(port: PooledPort): void {
    const retried = this.unavailable.delete(port.local.port);
    if (this.binding.delete(port) || retried) this.ready.add(port);
    this.refill();
  }

  private failed(port: PooledPort, { message }: Error): void {
    const { clock, monitor } = this.runtime;
    const { local } = port;
    const known = this.unavailable.delete(local.port);
    this.ports.delete(local.port);
    this.binding.delete(port);
    this.ready.delete(port);
    if (this.hasNumber(local.port)) this.unavailable.add(local.port);
    if (!known && clock.now() - this.loggedAt >= LOG_INTERVAL) {
      this.loggedAt = clock.now();
      monitor.log(
        "warn",
        "an RTP port cannot be bound, and is skipped",
        { describe: () => ({ ...local }) },
        { cause: message },
      );
    }
    this.refill();
    port.onFailure?.();
  }

  private unbind(port: PooledPort): void {
    this.ports.delete(port.local.port);
    this.ready.delete(port);
    this.binding.delete(port);
    if (this.hasNumber(port.local.port)) this.untried++;
    this.media.unbindCallPort(port.local);
  }
}

export const sizeOf = (settings: MediaSettings | undefined): number =>
  settings ? (settings.ports.last - settings.ports.first) / 2 + 1 : 0;
