import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";

const BATCH_CHARACTERS = 65_536;

/** Text from the network must not drive the terminal. */
export const printable = (text: string): string => text.replace(/\p{Cc}/gu, "\ufffd");

async function* batches(
  lines: Iterable<string> | AsyncIterable<string>,
  failed: (error: unknown) => void,
): AsyncGenerator<string> {
  let batch = "";
  try {
    for await (const line of lines) {
      batch += `${line}\n`;
      if (batch.length < BATCH_CHARACTERS) continue;
      yield batch;
      batch = "";
    }
  } catch (error) {
    failed(error);
  }
  yield batch;
}

/** Keeps pace with the reader, and stops if it goes away. The lines before an error are written before it is thrown. */
export async function printAll(
  lines: Iterable<string> | AsyncIterable<string>,
  to: NodeJS.WritableStream = process.stdout,
): Promise<void> {
  const failures: unknown[] = [];
  const source = Readable.from(batches(lines, (error) => failures.push(error)));
  await pipeline(source, to, { end: to !== process.stdout }).catch((error) => failures.push(error));
  const failure = failures.find((error) => (error as NodeJS.ErrnoException).code !== "EPIPE");
  if (failure) throw failure;
}
