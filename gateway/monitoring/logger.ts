/** Creates the JSON logger. */
import winston from "winston";
import type { LogLevel } from "../../adapters/contracts/runtime.js";

/** Logs one JSON object a line, so that text from the network cannot forge a line. */
export function createLogger(level: LogLevel, stream: NodeJS.WritableStream): winston.Logger {
  const { combine, timestamp, json } = winston.format;
  return winston.createLogger({
    level,
    format: combine(timestamp(), json({ deterministic: false })),
    transports: [new winston.transports.Stream({ stream })],
  });
}
