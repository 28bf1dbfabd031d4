/** The signalling thread's side of the bearers that are opened for one call each. */
import { SlotMap } from "../../common/collections/slot-map.js";
import type { BearerCommand } from "../../contracts/bearer.js";
import type { CallBearer, CallBearerReport, CallMedia, StreamTerms } from "../../contracts/call-bearer.js";
import type { CallTrunkPlan, Media, MediaSettings } from "../../contracts/media.js";
import type { Runtime } from "../../contracts/runtime.js";
import type { Endpoint } from "../../contracts/transport.js";
import { type PooledPort, PortPool, type PortUsage, sizeOf } from "./port-pool.js";

type Reporter = (report: CallBearerReport) => void;

/** What exists only on an active gateway that needs it. */
interface Running {
  readonly media: Media;
  readonly pool: PortPool;
  readonly bearers: SlotMap<OpenBearer>;
}

class OpenBearer implements CallBearer {
  readonly local: Endpoint;
  private closed = false;

  constructor(
    private readonly running: Running,
    readonly trunk: { readonly name: string },
    readonly circuit: number,
    private readonly port: PooledPort,
    readonly advertised: string,
    readonly report: Reporter,
  ) {
    this.local = port.local;
  }

  command(command: BearerCommand): void {
    if (!this.closed) this.running.media.command(this.trunk.name, this.circuit, command);
  }

  agree(terms: StreamTerms): void {
    if (!this.closed) this.running.media.agree(this.circuit, terms);
  }

  close(): void {
    if (this.closed) return;
    const { media, pool, bearers } = this.running;
    this.closed = true;
    bearers.delete(this.circuit);
    media.closeCall(this.circuit);
    pool.giveBack(this.port);
  }
}

export class CallBearers {
  private readonly trunks = new Map<string, CallTrunkPlan>();
  private settings: MediaSettings | undefined;
  private running: Running | undefined;
  private lastId = 0;
  private stopped = false;

  constructor(
    private readonly runtime: Runtime,
    private readonly startMedia: () => Media,
  ) {}

  get plans(): CallTrunkPlan[] {
    return [...this.trunks.values()];
  }

  /** Takes up the `media` key. It binds nothing before `prepare`, which a standby does not call. */
  configure(settings: MediaSettings | undefined): void {
    this.settings = settings;
    this.running?.pool.configure(settings);
  }

  /** Throws if the address of `settings` is not this host's. Otherwise `configure` can take them up. */
  async prepare(settings: MediaSettings | undefined): Promise<void> {
    if (!settings || this.stopped) return;
    await this.startMedia()
      .reserve({ host: settings.address, port: 0 }, 1)
      .catch((error: Error) => {
        throw new Error(`media.address cannot be used: ${error.message}`);
      });
    if (this.stopped) return;
    this.running ??= this.start();
    await this.running.pool.settled();
  }

  /** Adds a trunk, or gives it new announcements. */
  trunk(name: string, announcements: CallTrunkPlan["announcements"]): CallMedia {
    const packets =
      this.trunks.get(name)?.packets ?? new Float64Array(new SharedArrayBuffer(2 * Float64Array.BYTES_PER_ELEMENT));
    const plan = { trunk: name, announcements, packets };
    this.trunks.set(name, plan);
    this.running?.media.setCallTrunk(plan);
    const trunk = { name };
    const advertised = (): string | undefined => this.settings?.advertise ?? this.settings?.address;
    return {
      get advertised(): string | undefined {
        return advertised();
      },
      open: (report) => this.open(trunk, undefined, advertised() ?? "", report),
      reopen: (local, address, report) => this.open(trunk, local, address, report),
    };
  }

  /** Returns false if there is no such trunk. */
  remove(trunk: string): boolean {
    return this.trunks.delete(trunk);
  }

  usage(): PortUsage {
    return this.running?.pool.usage() ?? { busy: 0, idle: sizeOf(this.settings), unavailable: 0 };
  }

  portOf(id: number): number | undefined {
    return this.running?.bearers.get(id)?.local.port;
  }

  report(id: number, report: CallBearerReport): void {
    this.running?.bearers.get(id)?.report(report);
  }

  stop(): void {
    this.stopped = true;
    this.running?.pool.stop();
    this.running = undefined;
  }

  private start(): Running {
    const media = this.startMedia();
    const pool = new PortPool(this.runtime, media);
    for (const plan of this.trunks.values()) media.setCallTrunk(plan);
    pool.configure(this.settings);
    return { media, pool, bearers: new SlotMap() };
  }

  private open(
    trunk: CallBearer["trunk"],
    local: Endpoint | undefined,
    advertised: string,
    report: Reporter,
  ): CallBearer | undefined {
    const { running } = this;
    const id = ++this.lastId;
    const onFailure = (): void => this.report(id, { kind: "failed", why: "port" });
    const port = local ? running?.pool.takeExactly(local, onFailure) : running?.pool.take(onFailure);
    if (!running || !port) return undefined;
    const bearer = new OpenBearer(running, trunk, id, port, advertised, report);
    running.bearers.set(id, bearer);
    running.media.openCall(trunk.name, id, port.local);
    return bearer;
  }
}
