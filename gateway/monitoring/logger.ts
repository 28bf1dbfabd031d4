/** Creates the JSON logger and its output stream. */
import { Writable } from "node:stream";
import sonic from "sonic-boom";
import winston from "winston";
import type { LogLevel } from "../../adapters/contracts/runtime.js";

const MAX_UNWRITTEN_BYTES = 4 * 1024 * 1024;

/** Writes to `fd` without blocking. If the reader stalls or the disk is full, lines are lost and no call is delayed. */
export function nonBlockingOutput(fd: number): Writable {
  const output = new sonic.SonicBoom({ fd, sync: false, maxLength: MAX_UNWRITTEN_BYTES }).on("error", () => undefined);
  return new Writable({
    decodeStrings: false,
    write(line: string, _, done): void {
      output.write(line);
      done();
    },
  });
}

/** Logs one JSON object a line, so that text from the network cannot forge a line. */
export function createLogger(level: LogLevel, stream: NodeJS.WritableStream): winston.Logger {
  const { combine, timestamp, json } = winston.format;
  return winston.createLogger({
    level,
    format: combine(timestamp(), json({ deterministic: false })),
    transports: [new winston.transports.Stream({ stream })],
  });
}
