/** Cuts a text file into SIP messages. It may have been copied from a log, and so have lost its CRs or its last blank line. */
import { lineEndsAt, sipLength, startsSip } from "./recognition.js";

export const isSipText = (start: Buffer): boolean => startsSip(start.subarray(lineEndsAt(start)));

export function* sipMessagesIn(file: Buffer): Generator<Buffer> {
  let rest = file.includes("\r\n") ? file : Buffer.from(file.toString("latin1").replaceAll("\n", "\r\n"), "latin1");
  for (rest = rest.subarray(lineEndsAt(rest)); rest.length > 0; rest = rest.subarray(lineEndsAt(rest))) {
    if (!rest.includes("\r\n\r\n")) rest = Buffer.from(`${rest.toString("latin1").trimEnd()}\r\n\r\n`, "latin1");
    const length = sipLength(rest);
    const next = typeof length === "number" ? rest.subarray(length) : undefined;
    // Whatever follows a message and does not start another belongs to it: a body without Content-Length, or a fault.
    const end = next && (isSipText(next) || lineEndsAt(next) === next.length) ? rest.length - next.length : rest.length;
    yield rest.subarray(0, end);
    rest = rest.subarray(end);
  }
}
