/** Writes the log to a file descriptor. If the reader stalls or the disk is full, lines are lost and no call is delayed. */
import { write } from "node:fs";
import { Writable } from "node:stream";

const MAX_WAITING_OCTETS = 4 * 1024 * 1024;
const BATCH_OCTETS = 65_536;
const RETRY = { fullPipe: 10, error: 250 } as const;
/** How long `finish` waits for a reader that takes nothing, and how long for one that is slow. */
const PATIENCE = { stalled: 5000, slow: 20_000 } as const;

interface Batch {
  text: string;
  octets: number;
  lines: number;
}

export class LogOutput extends Writable {
  /** The lines lost since the start. */
  lost = 0;
  /** The lost lines that the log has not yet told of. */
  private untold = 0;
  private readonly waiting: Batch[] = [];
  private waitingOctets = 0;
  /** The lines that the batch being written holds or tells of. It is always written whole, so no line is torn. */
  private writing = 0;
  private finishing: { readonly stalled: NodeJS.Timeout; readonly end: () => void } | undefined;

  constructor(private readonly fd: number) {
    super({ decodeStrings: false });
  }

  /** Whether more than one batch is waiting. */
  get behind(): boolean {
    return this.waiting.length > 1;
  }

  override _write(line: string, _: BufferEncoding, done: () => void): void {
    const octets = Buffer.byteLength(line);
    // The oldest lines make room, so that the log always ends with what happened last.
    while (this.waiting.length > 0 && this.waitingOctets + octets > MAX_WAITING_OCTETS) {
      const lines = this.takeBatch()?.lines ?? 0;
      this.lost += lines;
      this.untold += lines;
    }
    const last = this.waiting.at(-1);
    if (last && last.octets < BATCH_OCTETS) {
      last.text += line;
      last.octets += octets;
      last.lines++;
    } else this.waiting.push({ text: line, octets, lines: 1 });
    this.waitingOctets += octets;
    if (this.writing === 0) this.writeNext();
    done();
  }

  /** Waits for the last lines to be written, and resolves with the number that the log neither has nor tells of. */
  async finish(): Promise<number> {
    if (this.writing > 0) {
      await new Promise<void>((resolve) => {
        const end = (): void => {
          for (const timer of [stalled, slow]) clearTimeout(timer);
          this.finishing = undefined;
          resolve();
        };
        const [stalled, slow] = [setTimeout(end, PATIENCE.stalled), setTimeout(end, PATIENCE.slow)];
        this.finishing = { stalled, end };
      });
    }
    return this.waiting.reduce((sum, { lines }) => sum + lines, this.writing + this.untold);
  }

  private takeBatch(): Batch | undefined {
    const batch = this.waiting.shift();
    this.waitingOctets -= batch?.octets ?? 0;
    return batch;
  }

  private writeNext(): void {
    const batch = this.takeBatch();
    this.writing = batch ? batch.lines + this.untold : 0;
    if (batch) {
      this.writeAll(Buffer.from(this.untold > 0 ? lossLine(this.untold) + batch.text : batch.text));
      this.untold = 0;
    } else this.finishing?.end();
  }

  private writeAll(bytes: Buffer): void {
    write(this.fd, bytes, (error, written) => {
      if (error) {
        const isFullPipe = error.code === "EAGAIN";
        if (!isFullPipe) this.finishing?.end();
        setTimeout(() => this.writeAll(bytes), isFullPipe ? RETRY.fullPipe : RETRY.error).unref();
        return;
      }
      this.finishing?.stalled.refresh();
      if (written < bytes.length) this.writeAll(bytes.subarray(written));
      else this.writeNext();
    });
  }
}

/** The line bypasses the logger, so that it stands at the gap and no level hides it. */
function lossLine(lines: number): string {
  return `${JSON.stringify({ level: "error", message: "log lines lost", lines, timestamp: new Date().toISOString() })}\n`;
}
