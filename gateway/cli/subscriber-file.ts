/** Reads a CSV file of subscribers as a stream, so that its size does not matter. */
import { createReadStream } from "node:fs";
import { pipeline, Readable } from "node:stream";
import { parse } from "csv-parse";
import { InputError } from "../../mappings/problems.js";
import { encodingOf, unreadable } from "../../mappings/text-file.js";
import { type CsvRow, csvOptions, findHeader } from "../config/csv-file.js";

const REQUIRED = ["imsi", "msisdn"];
/** The header must come within this many characters, and no row may be longer. */
const LONGEST = 65_536;

/** With one kind of line ending. */
async function* textOf(file: string): AsyncGenerator<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let kept = "";
  try {
    for await (const chunk of file === "-" ? process.stdin : createReadStream(file)) {
      decoder ??= new TextDecoder(encodingOf(chunk));
      const text = kept + decoder.decode(chunk, { stream: true });
      // A CR at the end of a chunk may be half of a line ending.
      kept = /\r{1,2}$/.exec(text.slice(-2))?.[0] ?? "";
      yield text.slice(0, text.length - kept.length).replace(/\r{1,2}\n|\r/g, "\n");
    }
  } catch (error) {
    throw unreadable(file, error);
  }
}

/** The first row is the header. */
export async function rowsIn(file: string): Promise<AsyncIterable<CsvRow>> {
  const chunks = textOf(file);
  let start = "";
  while (start.length < LONGEST) {
    const { value, done } = await chunks.next();
    if (done) break;
    start += value;
  }
  const lines = start.split("\n");
  const header = findHeader(lines, REQUIRED);
  const cause = start.startsWith("PK")
    ? "this is a workbook; save it as CSV"
    : `no row names the columns ${REQUIRED.join(", ")}`;
  if (!header) throw new InputError([{ file, line: 1, cause }]);
  async function* all(): AsyncGenerator<string> {
    yield lines.fill("", 0, (header?.line ?? 1) - 1).join("\n");
    yield* chunks;
  }
  const parser = parse({ ...csvOptions, delimiter: header.delimiter, max_record_size: LONGEST });
  // An error reaches whoever reads the rows.
  return pipeline(Readable.from(all()), parser, () => undefined);
}
