/** Reports dropped packets at most once a second for each trunk and reason, so that a flood costs signalling nothing. */
import type { MediaNotice } from "../../contracts/media.js";
import type { Cancellable, Clock, Milliseconds } from "../../contracts/runtime.js";

const INTERVAL: Milliseconds = 1000;

type Place = Pick<MediaNotice, "trunk" | "circuit">;

export class DropReports {
  private readonly recent = new Map<string, { unreported: number; readonly timer: Cancellable }>();

  constructor(
    private readonly clock: Clock,
    private readonly notify: (notice: MediaNotice) => void,
  ) {}

  add({ trunk, circuit }: Place, reason: string, detail: string, count = 1): void {
    const key = `${reason} ${trunk}`;
    const known = this.recent.get(key);
    if (known) {
      known.unreported += count;
      return;
    }
    const timer = this.clock.schedule(INTERVAL, () => {
      this.recent.delete(key);
      if (drops.unreported > 0) this.add({ trunk, circuit }, reason, detail, drops.unreported);
    });
    const drops = { unreported: 0, timer };
    this.recent.set(key, drops);
    this.notify({ trunk, circuit, kind: "dropped", reason, detail, count });
  }

  stop(): void {
    for (const { timer } of this.recent.values()) timer.cancel();
    this.recent.clear();
  }
}
