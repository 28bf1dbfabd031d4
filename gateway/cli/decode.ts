/** `crossoffice decode`: prints the messages in a capture or a text file of SIP or MGCP, or one message given in hex. */
import { closeSync, openSync } from "node:fs";
import type { Command } from "commander";
import { Dissector } from "../capture/dissector.js";
import { isMgcpText, mgcpMessagesInText } from "../capture/mgcp-text.js";
import { CaptureError, FileReader, readFrames } from "../capture/reader.js";
import { isSipText, sipMessagesIn } from "../capture/sip-text.js";
import type { Decoded } from "../decode/decoded.js";
import { Decoder, type Layer } from "../decode/decoder.js";
import { byCircuit, byNumber } from "../decode/filter.js";
import { asLine, asText } from "./decoded-text.js";
import { printAll } from "./output.js";

const LONGEST_FIRST_LINE = 2048;
const LONGEST_TEXT_FILE = 16 << 20;

interface DecodeOptions {
  readonly json?: boolean;
  readonly brief?: boolean;
  readonly number?: string;
  readonly circuit?: readonly number[];
  readonly layer?: Layer;
  readonly sls: number;
  readonly pointCodeBits: string;
}

export async function decode(words: string[], options: DecodeOptions, command: Command): Promise<void> {
  const { json, layer, sls } = options;
  const decoder = new Decoder(options.pointCodeBits === "24" ? 24 : 14);
  const format = json ? JSON.stringify : options.brief ? asLine : asText;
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
  const report: string[] = [];
  try {
    await printAll(selected(decodeFile(file, decoder, report), options, format, report));
  } catch (error) {
    if (!(error instanceof CaptureError) && !(error as NodeJS.ErrnoException).syscall) throw error;
    const { code, message } = error as NodeJS.ErrnoException;
    report.push(code === "ENOENT" ? "no such file; for hex, give --layer" : message);
    process.exitCode = 2;
  }
  for (const line of report) console.error(line.startsWith(" ") ? line : `${file}: ${line}`);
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

function* selected(
  messages: Iterable<Decoded>,
  { number, circuit }: DecodeOptions,
  format: (decoded: Decoded) => string,
  report: string[],
): Generator<string> {
  const filters = [circuit && byCircuit(circuit), number ? byNumber(number) : undefined].filter((filter) => !!filter);
  let [read, printed] = [0, 0];
  for (const message of messages) {
    const kept = filters.reduce((some, filter) => some.flatMap((one) => filter(one)), [message]);
    read++;
    printed += kept.length;
    yield* kept.map((one) => format(one));
  }
  if (filters.length > 0) report.push(`${printed} of ${read} messages match`);
}

/** Adds to `report` what was skipped, unless the reader of the output stops first. */
function* decodeFile(file: string, decoder: Decoder, report: string[]): Generator<Decoded> {
  const descriptor = file === "-" ? 0 : openSync(file, "r");
  try {
    const input = new FileReader(descriptor);
    const start = input.peek(LONGEST_FIRST_LINE);
    const layer = isSipText(start) ? "sip" : isMgcpText(start) && "mgcp";
    yield* layer ? decodeText(input, decoder, layer) : decodeCapture(input, decoder, report);
  } finally {
    closeSync(descriptor);
  }
}

function* decodeText(input: FileReader, decoder: Decoder, layer: "sip" | "mgcp"): Generator<Decoded> {
  const text = input.peek(LONGEST_TEXT_FILE + 1);
  if (text.length > LONGEST_TEXT_FILE) throw new CaptureError("a text file may hold at most 16 MiB");
  for (const message of layer === "sip" ? sipMessagesIn(text) : mgcpMessagesInText(text)) {
    const decoded = decoder.decode(layer, message);
    if (decoded.error) process.exitCode = 2;
    yield decoded;
  }
}

function* decodeCapture(input: FileReader, decoder: Decoder, report: string[]): Generator<Decoded> {
  const dissector = new Dissector(decoder);
  let damage: CaptureError | undefined;
  try {
    for (const frame of readFrames(input)) yield* dissector.dissect(frame);
  } catch (error) {
    if (!(error instanceof CaptureError)) throw error;
    damage = error;
  }
  yield* dissector.finish();
  report.push(...dissector.tally.report());
  if (damage) throw damage;
  if (dissector.tally.frames > 0 && !dissector.knewLinkType) process.exitCode = 2;
}
