import { Writable } from "node:stream";
import sonic from "sonic-boom";
import winston from "winston";
import type { LogLevel } from "../../adapters/contracts/runtime.js";

const MAX_UNWRITTEN = 4 * 1024 * 1024;

/** A reader that has stopped, or a full disk, costs lines and never delays a call. */
export function withoutWaiting(fd: number): Writable {
  const output = new sonic.SonicBoom({ fd, sync: false, maxLength: MAX_UNWRITTEN }).on("error", () => undefined);
  return new Writable({
    decodeStrings: false,
    write(line: string, _, done): void {
      output.write(line);
      done();
    },
  });
}

/** One JSON object a line, so that text from the network cannot forge a line. */
export function createLogger(level: LogLevel, stream: NodeJS.WritableStream): winston.Logger {
  const { combine, timestamp, json } = winston.format;
  return winston.createLogger({
    level,
    format: combine(timestamp(), json({ deterministic: false })),
    transports: [new winston.transports.Stream({ stream })],
  });
}
