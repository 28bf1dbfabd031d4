/** The signalling thread's side of the media: a bearer for each circuit, and its reports. */
import type { Bearer, BearerCommand, BearerReport } from "../../contracts/bearer.js";
import type { CallTrunkPlan, Media, MediaFactory, MediaNotice, MediaPlan } from "../../contracts/media.js";
import type { Runtime } from "../../contracts/runtime.js";
import { CallBearers } from "./call-bearers.js";

export type TrunkMediaPlan = Omit<MediaPlan, "packets">;

interface TrunkMedia {
  plan: MediaPlan;
  readonly reports: Map<number, (report: BearerReport) => void>;
  /** The commands that circuits give before the trunk is opened, such as an R2 circuit's idle code. */
  queued: [circuit: number, command: BearerCommand][] | undefined;
}

export class RtpBearers {
  /** The bearers that are opened for one call each. */
  readonly calls: CallBearers;
  private readonly trunks = new Map<string, TrunkMedia>();
  /** Created when the first port is needed, so that a gateway without RTP has no media thread. */
  private media: Media | undefined;

  constructor(
    private readonly runtime: Runtime,
    private readonly createMedia: MediaFactory,
  ) {
    this.calls = new CallBearers(runtime, () => this.startMedia());
  }

  get plans(): CallTrunkPlan[] {
    return [...[...this.trunks.values()].map(({ plan }) => plan), ...this.calls.plans];
  }

  /** Adds a trunk, for `openReserved` to open. A trunk that is there already takes only the new announcements. */
  add(plan: TrunkMediaPlan): void {
    const known = this.trunks.get(plan.trunk);
    if (known) {
      known.plan = { ...known.plan, announcements: plan.announcements };
      this.media?.setAnnouncements(plan.trunk, plan.announcements);
    } else {
      const packets = new Float64Array(new SharedArrayBuffer(2 * Float64Array.BYTES_PER_ELEMENT));
      this.trunks.set(plan.trunk, { plan: { ...plan, packets }, reports: new Map(), queued: [] });
    }
  }

  remove(trunk: string): void {
    if (this.trunks.delete(trunk) || this.calls.remove(trunk)) this.media?.close(trunk);
  }

  bearer(trunk: string, circuit: number, report: (report: BearerReport) => void): Bearer {
    const own = this.trunks.get(trunk) as TrunkMedia;
    own.reports.set(circuit, report);
    return {
      command: (command): void => {
        if (own.queued) own.queued.push([circuit, command]);
        else this.media?.command(trunk, circuit, command);
      },
    };
  }

  /** Binds the ports of a trunk, and holds them until `openReserved` or `cancelReservations`. */
  async reserve({ trunk, local, circuits }: TrunkMediaPlan): Promise<void> {
    await this.startMedia()
      .reserve(local, circuits.length)
      .catch((error: Error) => {
        throw new Error(`trunk "${trunk}" cannot use its RTP ports: ${error.message}`);
      });
  }

  /** Opens the trunks that have been added. Their ports must be reserved, and then this cannot fail. */
  openReserved(): void {
    for (const [trunk, own] of this.trunks) {
      const { plan, queued } = own;
      if (!queued) continue;
      own.queued = undefined;
      this.media?.open(plan).catch((error) => this.runtime.monitor.fault(error, { describe: () => ({ trunk }) }));
      for (const [circuit, command] of queued) this.media?.command(trunk, circuit, command);
    }
    this.cancelReservations();
  }

  cancelReservations(): void {
    this.media?.endReservations();
  }

  stop(): void {
    this.calls.stop();
    this.media?.stop();
    this.media = undefined;
    this.trunks.clear();
  }

  private startMedia(): Media {
    this.media ??= this.createMedia((notice) => this.notified(notice));
    return this.media;
  }

  private notified(notice: MediaNotice): void {
    const { trunk, circuit } = notice;
    const { monitor } = this.runtime;
    const subject = {
      describe: () => (this.trunks.has(trunk) ? { trunk, circuit } : { trunk, port: this.calls.portOf(circuit) }),
    };
    if (notice.kind === "call") this.calls.report(circuit, notice.report);
    else if (notice.kind === "report") this.trunks.get(trunk)?.reports.get(circuit)?.(notice.report);
    else if (notice.kind === "fault") monitor.fault(notice.error, subject);
    else monitor.dropped("rtp", notice.reason, subject, { detail: notice.detail }, notice.count);
  }
}
