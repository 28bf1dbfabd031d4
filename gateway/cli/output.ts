/** Writes the command line's output safely, and in bounded memory. */
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";

const BATCH_CHARACTERS = 65_536;

/** Replaces control characters, so that text from the network cannot send escape sequences to the terminal. */
export const printable = (text: string): string => text.replace(/\p{Cc}/gu, "\ufffd");

async function* batches(
  lines: Iterable<string> | AsyncIterable<string>,
  onError: (error: unknown) => void,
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
    onError(error);
  }
  yield batch;
}

/**
 * Writes lines with back-pressure, and stops quietly if the reader closes the pipe. If `lines` throws, the lines before
 * the error are written first.
 */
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
