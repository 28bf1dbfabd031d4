/** Checkpoints of the calls in progress, from which another process can resume them. docs/reference/storage.md gives the format. */
import type { Instant } from "../contracts/runtime.js";
import type { Checkpoint, SavedCalls } from "../contracts/store.js";
import { type Database, type Statements, upsertClause, type Value } from "./database.js";
import { recordOfValues, valuesOfRecord } from "./record-columns.js";

/**
 * A checkpoint as it is stored. `values` are the columns of its record, which begin with the key.
 * A new element goes at the end and is optional, so that each version can read what another has written.
 */
type StoredCheckpoint = readonly [
  resumable: readonly [callerToldOfClearBack: boolean, timers: readonly string[]] | null,
  values: readonly Value[],
  trunkIdentities?: readonly [from: string, to: string],
];

export interface CheckpointChanges {
  readonly node: string;
  /** The time at which the node is alive. Undefined if it has no calls in the store. */
  readonly now: Instant | undefined;
  readonly saved: readonly StoredCheckpoint[];
  readonly ended: readonly (readonly [run: string, call: number])[];
}

export function encodeCheckpoint({ record, resumable }: Checkpoint): StoredCheckpoint {
  const values = valuesOfRecord(record);
  if (!resumable) return [null, values];
  const { callerToldOfClearBack, timers, trunkIdentities } = resumable;
  const call = [callerToldOfClearBack, timers] as const;
  return trunkIdentities ? [call, values, trunkIdentities] : [call, values];
}

/** `states` is a JSON list, which crosses between threads much faster than objects do. */
export interface SerializedCalls {
  readonly seen: Instant;
  readonly states: string;
}

export function decodeSavedCalls({ seen, states }: SerializedCalls): SavedCalls {
  const checkpoints = (JSON.parse(states) as StoredCheckpoint[]).map(([resumable, values, trunkIdentities]) => ({
    record: recordOfValues(values),
    resumable: resumable ? { callerToldOfClearBack: resumable[0], timers: resumable[1], trunkIdentities } : undefined,
  }));
  return { seen, checkpoints };
}

export async function writeCheckpoints(
  inside: Statements,
  { node, now, saved, ended }: CheckpointChanges,
): Promise<void> {
  const rows = saved.map((state) => [...state[1].slice(0, 2), JSON.stringify(state), node]);
  await inside.insert("checkpoints", ["run", "call", "state", "node"], rows, upsertClause('run, "call"', ["state"]));
  await inside.remove("checkpoints", ["run", "call"], ended);
  if (now !== undefined) await inside.insert("nodes", ["node", "seen"], [[node, now]], upsertClause("node", ["seen"]));
}

/**
 * Reads the node's checkpoints. Those of calls that already have a record are deleted first:
 * a node that has lost the active role may have saved a call that its successor had recorded.
 */
export function readCheckpoints(database: Database, node: string): Promise<SerializedCalls> {
  return database.transaction(async (inside) => {
    const recorded =
      'SELECT 1 FROM records WHERE records.run = checkpoints.run AND records."call" = checkpoints."call"';
    await inside.run(`DELETE FROM checkpoints WHERE node = ? AND EXISTS (${recorded})`, [node]);
    const rows = await inside.all("SELECT state FROM checkpoints WHERE node = ?", [node]);
    const [{ seen = 0 } = {}] = await inside.all("SELECT seen FROM nodes WHERE node = ?", [node]);
    return { seen: Number(seen), states: `[${rows.map(({ state }) => state).join()}]` };
  });
}
