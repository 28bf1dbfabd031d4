/** Checkpoints of the calls in progress, from which another process can resume them. docs/reference/storage.md gives the format. */
import type { Instant } from "../contracts/runtime.js";
import type { Checkpoint, SavedCalls, SetAsideRow } from "../contracts/store.js";
import { damageOf, salvage } from "./checkpoint-repair.js";
import { type Database, type Statements, upsertClause, type Value } from "./database.js";
import { recordOfValues, valuesOfRecord } from "./record-columns.js";

/**
 * A checkpoint as it is stored. `values` are the columns of its record, which begin with the key.
 * A new element goes at the end and is optional, so that each version can read what another has written.
 */
type StoredCheckpoint = readonly [
  resumable: readonly [callerToldOfClearBack: boolean, timers: readonly string[]] | null,
  values: readonly Value[],
  trunkIdentities?: readonly [from: string, to: string] | null,
  legs?: Checkpoint["legs"],
];

export type CallKey = readonly [run: string, call: number];

export interface CheckpointChanges {
  readonly node: string;
  /** The time at which the node is alive. Undefined if it has no calls in the store. */
  readonly now: Instant | undefined;
  readonly saved: readonly (readonly [run: string, call: number, node: string, state: string])[];
  readonly ended: readonly CallKey[];
}

export function encodeCheckpoint({ record, resumable, legs }: Checkpoint): StoredCheckpoint {
  const values = valuesOfRecord(record);
  const call = resumable ? ([resumable.callerToldOfClearBack, resumable.timers] as const) : null;
  const trunkIdentities = resumable?.trunkIdentities;
  if (legs) return [call, values, trunkIdentities ?? null, legs];
  return trunkIdentities ? [call, values, trunkIdentities] : [call, values];
}

/** `states` is a JSON list, which crosses between threads much faster than objects do. */
export interface SerializedCalls {
  readonly seen: Instant;
  readonly states: string;
  /** The checkpoints that are left out of `states`, because their calls have a record. */
  readonly recorded?: readonly CallKey[];
  /** The damaged checkpoints. `states` has what is left of each, as a call that cannot be resumed. */
  readonly damaged?: readonly SetAsideRow[];
}

export function decodeSavedCalls({ seen, states }: SerializedCalls): SavedCalls {
  const checkpoints = (JSON.parse(states) as StoredCheckpoint[]).map(([call, values, identities, legs]) => ({
    record: recordOfValues(values),
    resumable: call
      ? { callerToldOfClearBack: call[0], timers: call[1], trunkIdentities: identities ?? undefined }
      : undefined,
    legs,
  }));
  return { seen, checkpoints };
}

export async function writeCheckpoints(
  inside: Statements,
  { node, now, saved, ended }: CheckpointChanges,
): Promise<void> {
  await inside.insert("checkpoints", ["run", "call", "node", "state"], saved, upsertClause('run, "call"', ["state"]));
  await inside.remove("checkpoints", ["run", "call"], ended);
  if (now !== undefined) await inside.insert("nodes", ["node", "seen"], [[node, now]], upsertClause("node", ["seen"]));
}

/**
 * Reads the node's checkpoints, without waiting for any writer. Some may be of calls that already have a record:
 * a node that has lost the active role may have saved a call that its successor had recorded.
 */
export async function readCheckpoints(database: Database, node: string): Promise<SerializedCalls> {
  const record = 'SELECT 1 FROM records WHERE records.run = checkpoints.run AND records."call" = checkpoints."call"';
  const { rows, seen } = await database.transaction(
    async (inside) => ({
      rows: await inside.all(`SELECT run, "call", state, (${record}) AS ended FROM checkpoints WHERE node = ?`, [node]),
      seen: Number((await inside.all("SELECT seen FROM nodes WHERE node = ?", [node]))[0]?.seen) || 0,
    }),
    "snapshot",
  );
  const states: string[] = [];
  const recorded: CallKey[] = [];
  const damaged: SetAsideRow[] = [];
  for (const row of rows) {
    const [run, call, state] = [String(row.run), Number(row.call), String(row.state)];
    if (row.ended) {
      recorded.push([run, call]);
      continue;
    }
    const damage = damageOf(run, call, state);
    if (damage) damaged.push({ cause: `the checkpoint is damaged: ${damage}`, checkpoint: { run, call, state } });
    states.push(damage ? JSON.stringify([null, salvage(run, call, state, seen || Date.now())]) : state);
  }
  return { seen, states: `[${states.join()}]`, recorded, damaged };
}
