/** Cuts a text file into MGCP messages. Copied from a log, they may have a dot, a blank line or nothing between them. */
import { startsMgcp } from "../decode/mgcp.js";
import { lineEndsAt } from "./recognition.js";

export const isMgcpText = (start: Buffer): boolean => startsMgcp(start.subarray(lineEndsAt(start)));

export function* mgcpMessagesInText(file: Buffer): Generator<Buffer> {
  let message = "";
  for (const line of file.toString("latin1", lineEndsAt(file)).split(/(?<=\n)/)) {
    if (message && startsMgcp(Buffer.from(line, "latin1"))) {
      yield Buffer.from(message, "latin1");
      message = "";
    }
    if (line.trim() !== ".") message += line;
  }
  yield Buffer.from(message, "latin1");
}
