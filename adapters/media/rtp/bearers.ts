/** The signalling thread's side of the media: a bearer for each circuit, and its reports. */
import type { Bearer, BearerCommand, BearerReport } from "../../contracts/bearer.js";
import type { Media, MediaFactory, MediaNotice, MediaPlan } from "../../contracts/media.js";
import type { Runtime } from "../../contracts/runtime.js";

interface Carried {
  readonly plan: MediaPlan;
  readonly reports: Map<number, (report: BearerReport) => void>;
  /** Commands that came before the ports were bound. */
  early: [circuit: number, command: BearerCommand][] | undefined;
}

function counted(plan: Omit<MediaPlan, "packets">): MediaPlan {
  return { ...plan, packets: new Float64Array(new SharedArrayBuffer(2 * Float64Array.BYTES_PER_ELEMENT)) };
}

export class RtpBearers {
  private readonly trunks = new Map<string, Carried>();
  private media: Media | undefined;

  constructor(
    private readonly runtime: Runtime,
    private readonly createMedia: MediaFactory,
  ) {}

  get plans(): MediaPlan[] {
    return [...this.trunks.values()].map(({ plan }) => plan);
  }

  /** A trunk that is there already takes only the announcements. */
  add(plan: Omit<MediaPlan, "packets">): void {
    if (this.trunks.has(plan.trunk)) this.media?.setAnnouncements(plan.trunk, plan.announcements);
    else this.trunks.set(plan.trunk, { plan: counted(plan), reports: new Map(), early: [] });
  }

  remove(trunk: string): void {
    if (this.trunks.delete(trunk)) this.media?.close(trunk);
  }

  /** Binds the plan's ports and lets them go. */
  async probe(plan: Omit<MediaPlan, "packets">): Promise<void> {
    await this.open(counted({ ...plan, trunk: "" }), plan.trunk);
    this.media?.close("");
  }

  bearer(trunk: string, circuit: number, report: (report: BearerReport) => void): Bearer {
    const carried = this.trunks.get(trunk) as Carried;
    carried.reports.set(circuit, report);
    return {
      command: (command): void => {
        if (carried.early) carried.early.push([circuit, command]);
        else this.media?.command(trunk, circuit, command);
      },
    };
  }

  /** Binds the ports of the trunks that have been added. Without any, no media thread is started. */
  async start(): Promise<void> {
    for (const [trunk, carried] of this.trunks) {
      if (!carried.early) continue;
      await this.open(carried.plan, trunk);
      const { early } = carried;
      carried.early = undefined;
      for (const [circuit, command] of early) this.media?.command(trunk, circuit, command);
    }
  }

  stop(): void {
    this.media?.stop();
    this.media = undefined;
    this.trunks.clear();
  }

  private async open(plan: MediaPlan, trunk: string): Promise<void> {
    this.media ??= this.createMedia((notice) => this.noticed(notice));
    await this.media.open(plan).catch((error: Error) => {
      throw new Error(`trunk "${trunk}" cannot use its RTP ports: ${error.message}`);
    });
  }

  private noticed(notice: MediaNotice): void {
    const { trunk, circuit } = notice;
    const { monitor } = this.runtime;
    const subject = { describe: () => ({ trunk, circuit }) };
    if (notice.kind === "report") this.trunks.get(trunk)?.reports.get(circuit)?.(notice.report);
    else if (notice.kind === "fault") monitor.fault(notice.error, subject);
    else monitor.dropped("rtp", notice.reason, subject, { detail: notice.detail }, notice.count);
  }
}
