/** The program of the thread that imports a file of ported numbers into the store. It replies once, and ends. */
import { createHash } from "node:crypto";
import { createReadStream, statSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { parentPort, workerData } from "node:worker_threads";
import type { Milliseconds } from "../../adapters/contracts/runtime.js";
import type { Database } from "../../adapters/store/database.js";
import { openStore } from "../../adapters/store/migrations.js";
import { addPorted, beginPorted, portedSource } from "../../adapters/store/ported.js";
import { Findings, InputError, type Problem } from "../../mappings/problems.js";
import { unreadable } from "../../mappings/text-file.js";
import { readPortedFile } from "../config/portability-file.js";

export interface ImportRequest {
  readonly store: string;
  readonly name: string;
  readonly file: string;
  /** The name under which to store the rows. */
  readonly source: string;
  /** Keep the store's copy if it came from a newer file. */
  readonly keepNewer: boolean;
  /** The wait between batches, in which the gateway's own writes get SQLite's lock. */
  readonly pause: Milliseconds;
}

export type ImportReply =
  | { readonly kind: "unchanged" | "older" }
  | {
      readonly kind: "imported";
      readonly digest: string;
      readonly numbers: number;
      readonly first: boolean;
      readonly warnings: readonly Problem[];
    }
  | { readonly kind: "faulty"; readonly problems: readonly Problem[] };

const ROWS_IN_A_BATCH = 10_000;
const MAX_PROBLEMS = 100;

async function identify(file: string): Promise<{ hash: string; modified: number }> {
  try {
    const [hash, modified] = [createHash("sha256"), statSync(file).mtimeMs];
    for await (const chunk of createReadStream(file)) hash.update(chunk);
    return { hash: hash.digest("base64url"), modified };
  } catch (error) {
    throw unreadable(file, error);
  }
}

async function importFile(
  database: Database,
  { name, file, source, keepNewer, pause }: ImportRequest,
): Promise<ImportReply> {
  const { hash, modified } = await identify(file);
  const stored = await portedSource(database, name);
  const [storedHash, storedModified] = stored?.digest.split(" ") ?? [];
  if (hash === storedHash) return { kind: "unchanged" };
  if (keepNewer && Number(storedModified) > modified) return { kind: "older" };

  const findings = new Findings();
  const list = readPortedFile(file, findings);
  if (statSync(file).mtimeMs !== modified)
    findings.errors.push({ file, line: 1, cause: "the file changed while it was being read" });
  findings.throwIfAny();
  await beginPorted(database, source);
  for (let first = 0; first < list.numbers.length; first += ROWS_IN_A_BATCH) {
    const numbers = list.numbers.subarray(first, first + ROWS_IN_A_BATCH);
    await addPorted(
      database,
      source,
      Array.from(numbers, (number, at) => [source, String(number), list.routingNumberAt(first + at)]),
    );
    if (pause > 0 && database.engine === "sqlite") await sleep(pause);
  }
  const warnings = findings.warnings.slice(0, MAX_PROBLEMS);
  return { kind: "imported", digest: `${hash} ${modified}`, numbers: list.numbers.length, first: !stored, warnings };
}

const request: ImportRequest = workerData;
const database = await openStore(request.store);
const reply = await importFile(database, request)
  .catch((error): ImportReply => {
    if (!(error instanceof InputError)) throw error;
    return { kind: "faulty", problems: error.problems.slice(0, MAX_PROBLEMS) };
  })
  .finally(() => database.close());
parentPort?.postMessage(reply);
