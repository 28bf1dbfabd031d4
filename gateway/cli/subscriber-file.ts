/** Reads a CSV file of subscribers as a stream, so that its size does not matter. */
import { createReadStream } from "node:fs";
import { pipeline, Readable } from "node:stream";
import { parse } from "csv-parse";
import { InputError } from "../../mappings/problems.js";
import { encodingOf, unreadable } from "../../mappings/text-file.js";
import { type CsvRow, csvOptions, findHeader } from "../config/csv-file.js";

/** The header must come within this many characters, and no row may be longer. */
const MAX_CHARACTERS = 65_536;

/** Decodes the file in chunks, and converts every line ending to LF. */
async function* readText(file: string): AsyncGenerator<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let carriedOver = "";
  try {
    for await (const chunk of file === "-" ? process.stdin : createReadStream(file)) {
      decoder ??= new TextDecoder(encodingOf(chunk));
      const text = carriedOver + decoder.decode(chunk, { stream: true });
      // A CR at the end of a chunk may be half of a line ending.
      carriedOver = /\r{1,2}$/.exec(text.slice(-2))?.[0] ?? "";
      yield text.slice(0, text.length - carriedOver.length).replace(/\r{1,2}\n|\r/g, "\n");
    }
  } catch (error) {
    throw unreadable(file, error);
  }
}

/** Returns the file's rows, starting with the header. */
export async function readCsvRows(file: string): Promise<AsyncIterable<CsvRow>> {
  const chunks = readText(file);
  let start = "";
  while (start.length < MAX_CHARACTERS) {
    const { value, done } = await chunks.next();
    if (done) break;
    start += value;
  }
  const lines = start.split("\n");
  const header = findHeader(lines, ["imsi"]);
  const cause = start.startsWith("PK")
    ? "this is a workbook; save it as CSV"
    : "no row names the column imsi and at least one other";
  if (!header) throw new InputError([{ file, line: 1, cause }]);
  async function* fromHeader(): AsyncGenerator<string> {
    // The lines above the header are blanked, not removed, so that line numbers stay right.
    yield lines.fill("", 0, (header?.line ?? 1) - 1).join("\n");
    yield* chunks;
  }
  const parser = parse({ ...csvOptions, delimiter: header.delimiter, max_record_size: MAX_CHARACTERS });
  // The callback can ignore errors, because they are also thrown to the code that iterates over the rows.
  return pipeline(Readable.from(fromHeader()), parser, () => undefined);
}
