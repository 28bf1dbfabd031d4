/** Accounts for every frame of a capture: it shows a message, is joined to another frame, or is skipped for a reason. */
import type { Instant } from "../../adapters/contracts/runtime.js";
import type { Decoded } from "../decode/decoded.js";

/** The reasons that more than one layer gives. */
export const Reason = {
  cut: "cut short by the capture's snapshot length",
  damaged: "a damaged header",
} as const;

/** What has become of one frame. A layer that waits for more frames keeps this with the frame's octets. */
export interface Fate {
  readonly frame: number;
  readonly time: Instant | undefined;
  shown?: true;
  held?: true;
  skipped?: string;
  counted?: true;
  /** The earlier frames that this one completed. If it is skipped whole, so are they. */
  pieces?: Fate[];
}

interface Count {
  frames: number;
  first: number;
}

export class Tally {
  frames = 0;
  current: Fate = { frame: 0, time: undefined };
  private open = false;
  private messages: Decoded[] = [];
  private readonly skipped = new Map<string, Count>();
  private readonly partlySkipped = new Map<string, Count>();

  begin(frame: number, time: Instant | undefined): void {
    this.frames++;
    this.current = { frame, time };
    this.open = true;
  }

  show(decoded: Decoded, fate = this.current): void {
    fate.shown = true;
    this.messages.push({
      frame: fate.frame,
      time: new Date(fate.time ?? Number.NaN).toJSON() ?? undefined,
      ...decoded,
    });
  }

  /** The current frame waits for others. If they never come, the caller must skip it. */
  hold(): Fate {
    this.current.held = true;
    return this.current;
  }

  /** The current frame has completed a packet or a message that began in other frames. */
  joined(fates: readonly Fate[]): void {
    for (const fate of fates) if (fate !== this.current) this.current.pieces = [...(this.current.pieces ?? []), fate];
  }

  /** A frame is counted once, for its first reason. */
  skip(reason: string, fate = this.current): void {
    fate.skipped ??= reason;
    if (fate !== this.current || !this.open) this.count(fate);
  }

  /** Ends the current frame, and returns the messages that have been found since the last call. */
  end(): Decoded[] {
    const { current, messages } = this;
    if (this.open && !current.shown && !current.held) current.skipped ??= "no signalling";
    this.count(current);
    this.open = false;
    this.messages = [];
    return messages;
  }

  /** The lines of the closing report. There are none if nothing was skipped. */
  report(): string[] {
    const section = (counts: Map<string, Count>, verb: string): string[] => {
      const rows = [...counts].sort(([, one], [, other]) => other.frames - one.frames);
      const total = rows.reduce((sum, [, { frames }]) => sum + frames, 0);
      const width = String(total).length + 2;
      const lines = rows.map(
        ([why, { frames, first }]) => `${String(frames).padStart(width)}  ${why} (first in frame ${first})`,
      );
      return total > 0
        ? [`${verb} ${total} of ${this.frames} ${this.frames === 1 ? "frame" : "frames"}:`, ...lines]
        : [];
    };
    return [...section(this.skipped, "skipped"), ...section(this.partlySkipped, "read only part of")];
  }

  private count(fate: Fate): void {
    if (!fate.skipped || fate.counted) return;
    fate.counted = true;
    const counts = fate.shown ? this.partlySkipped : this.skipped;
    const { frames = 0, first = fate.frame } = counts.get(fate.skipped) ?? {};
    counts.set(fate.skipped, { frames: frames + 1, first: Math.min(first, fate.frame) });
    if (!fate.shown) for (const piece of fate.pieces ?? []) this.skip(fate.skipped, piece);
  }
}
