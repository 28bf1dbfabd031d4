/** `crossoffice decode`: prints the messages in a capture, or one message given in hex. */
import { closeSync, openSync } from "node:fs";
import type { Command } from "commander";
import { isRecord } from "../../mappings/yaml-file.js";
import { Dissector } from "../capture/dissector.js";
import { CaptureError, readFrames } from "../capture/reader.js";
import type { Decoded } from "../decode/decoded.js";
import { Decoder, type Layer } from "../decode/decoder.js";
import { printAll, printable } from "./output.js";

interface DecodeOptions {
  readonly json?: boolean;
  readonly layer?: Layer;
  readonly sls: number;
  readonly pointCodeBits: string;
}

export async function decode(words: string[], options: DecodeOptions, command: Command): Promise<void> {
  const { json, layer, sls } = options;
  const decoder = new Decoder(options.pointCodeBits === "24" ? 24 : 14);
  const format = json ? JSON.stringify : asText;
  if (layer) {
    const hex = words.join(" ").replace(/0x|[\s:,.-]/gi, "");
    if (!/^([\da-f]{2})+$/i.test(hex)) command.error("error: expected whole octets in hex, such as 01 00 10 00");
    const decoded = decodeHex(decoder, layer, Buffer.from(hex, "hex"), sls);
    console.log(format(decoded));
    if (decoded.error) process.exitCode = 2;
    return;
  }

  const [file = "", ...extraArguments] = words;
  if (extraArguments.length > 0) command.error("error: expected one capture; for hex, give --layer");
  try {
    await printAll(decodeCapture(file, new Dissector(decoder), format));
  } catch (error) {
    if (!(error instanceof CaptureError) && !(error as NodeJS.ErrnoException).syscall) throw error;
    const { code, message } = error as NodeJS.ErrnoException;
    console.error(`${file}: ${code === "ENOENT" ? "no such file; for hex, give --layer" : message}`);
    process.exitCode = 2;
  }
}

/**
 * TUP's circuit code overlaps its routing label, so TUP messages are often quoted from the service information octet
 * onwards. Hex that does not decode as bare TUP is therefore tried as MTP3.
 */
function decodeHex(decoder: Decoder, layer: Layer, bytes: Buffer, sls: number): Decoded {
  const decoded = decoder.decode(layer, bytes, sls);
  const withLabel = layer === "tup" && decoded.error ? decoder.decode("mtp3", bytes) : undefined;
  return withLabel?.layer === "tup" && !withLabel.error ? withLabel : decoded;
}

function* decodeCapture(file: string, dissector: Dissector, format: (decoded: Decoded) => string): Generator<string> {
  const descriptor = file === "-" ? 0 : openSync(file, "r");
  try {
    for (const frame of readFrames(descriptor)) {
      const time = new Date(frame.time ?? Number.NaN).toJSON() ?? undefined;
      for (const decoded of dissector.dissect(frame)) yield format({ frame: frame.number, time, ...decoded });
    }
  } finally {
    closeSync(descriptor);
  }
}

function asText({ frame, time, layer, type: _, summary, error: __, opc, dpc, ...fields }: Decoded): string {
  const heading = [frame, time, opc === undefined ? undefined : `${opc} > ${dpc}`, layer.toUpperCase(), summary];
  return [heading.filter((part) => part !== undefined).join("  "), ...indented(fields, "    ")]
    .map(printable)
    .join("\n");
}

function indented(fields: object, indent: string): string[] {
  return Object.entries(fields).flatMap(([name, value]) => {
    const nested = isRecord(value) || (Array.isArray(value) && value.some(isRecord));
    if (nested) return [`${indent}${name}:`, ...indented(value, `${indent}  `)];
    return value === undefined ? [] : [`${indent}${name}: ${value}`];
  });
}
