/** Cuts a byte stream into lines of JSON. */
import { isRecord } from "../../../mappings/yaml-file.js";
import { DecodeError } from "../../common/codec/octets.js";

export const MAX_LINE_OCTETS = 16_384;
const NEWLINE = 0x0a;

export type LineMessage = { readonly type: string } & Readonly<Record<string, unknown>>;

export class LineReader {
  private rest: Buffer = Buffer.alloc(0);
  /** The current line is too long and has been reported, so the rest of it is skipped. */
  private skipping = false;

  push(chunk: Buffer, deliver: (message: LineMessage | DecodeError) => void): void {
    const bytes = this.rest.length > 0 ? Buffer.concat([this.rest, chunk]) : chunk;
    const tooLong = (): void => deliver(new DecodeError(MAX_LINE_OCTETS, "the line is too long"));
    let at = 0;
    for (let end = bytes.indexOf(NEWLINE); end >= 0; end = bytes.indexOf(NEWLINE, at)) {
      const line = bytes.subarray(at, end);
      at = end + 1;
      if (this.skipping) this.skipping = false;
      else if (line.length > MAX_LINE_OCTETS) tooLong();
      else {
        const text = line.toString().trim();
        if (text !== "") deliver(parse(text));
      }
    }
    if (!this.skipping && bytes.length - at > MAX_LINE_OCTETS) {
      this.skipping = true;
      tooLong();
    }
    this.rest = bytes.subarray(this.skipping ? bytes.length : at);
  }
}

export function encodeLine(message: { readonly type: string }): Buffer {
  return Buffer.from(`${JSON.stringify(message)}\n`);
}

/** The JSON parser's message is not passed on: it quotes the line, which may hold the secret. */
function parse(text: string): LineMessage | DecodeError {
  try {
    const value: unknown = JSON.parse(text);
    if (isRecord(value) && typeof value.type === "string") return value as LineMessage;
    return new DecodeError(0, 'the line is not an object with a "type"');
  } catch (error) {
    return new DecodeError(Number(/position (\d+)/.exec((error as Error).message)?.[1] ?? 0), "the line is not JSON");
  }
}
