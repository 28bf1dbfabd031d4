/** The top Via of a message (RFC 3261 §20.42). */
import { firstValueEnd, parameter, skipSpace, tokenEnd, trimmed } from "./text.js";
import { type HostPort, parseHostPort } from "./uri.js";

/** A branch that starts so is unique (RFC 3261 §8.1.1.7). */
export const MAGIC_COOKIE = "z9hG4bK";

export interface Via extends HostPort {
  /** As written, such as UDP. */
  readonly transport: string;
  readonly branch: string | undefined;
  /** Such as `;branch=z9hG4bK1;rport`, for `parameter`. */
  readonly parameters: string;
  /** Where this value ends in the header's line. */
  readonly end: number;
}

/** Reads the first value of a line. */
export function parseVia(line: string): Via | undefined {
  const end = firstValueEnd(line);
  const slash = line.indexOf("/", line.indexOf("/") + 1);
  if (slash < 0 || slash > end) return undefined;
  const transportStart = skipSpace(line, slash + 1);
  const transportEnd = tokenEnd(line, transportStart);
  const semicolon = line.indexOf(";", transportEnd);
  const placeEnd = semicolon < 0 || semicolon > end ? end : semicolon;
  const place = parseHostPort(trimmed(line, transportEnd, placeEnd));
  if (!place || transportEnd === transportStart) return undefined;
  const parameters = trimmed(line, placeEnd, end);
  return {
    transport: line.slice(transportStart, transportEnd),
    host: place.host,
    port: place.port,
    branch: parameter(parameters, "branch"),
    parameters,
    end,
  };
}
