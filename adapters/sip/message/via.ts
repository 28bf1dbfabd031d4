/** The top Via of a message (RFC 3261 §20.42). */
import { firstValueEnd, parameter, trimmed } from "./text.js";
import { HOST_PORT, type HostPort, portOf } from "./uri.js";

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

const TOKEN = "[\\w.!%*+`'~-]";
/** It captures the transport, the three parts of `HOST_PORT`, and the parameters. */
const VIA = new RegExp(String.raw`^[^/]*/[^/]*/[ \t]*(${TOKEN}+)(?!${TOKEN})[ \t]*${HOST_PORT}[ \t]*(;.*)?$`, "is");

/** Reads the first value of a line. */
export function parseVia(line: string): Via | undefined {
  const end = firstValueEnd(line);
  const found = VIA.exec(trimmed(line, 0, end));
  const port = portOf(found?.[4]);
  if (!found || port === 0) return undefined;
  const host = (found[2] ?? found[3]) as string;
  const parameters = found[5] ?? "";
  return { transport: found[1] as string, host, port, branch: parameter(parameters, "branch"), parameters, end };
}
