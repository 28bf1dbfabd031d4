/** The calls that are in progress, so that another process can take them up. docs/storage.md gives the format. */
import type { Instant } from "../contracts/runtime.js";
import type { Checkpoint, SavedCalls } from "../contracts/store.js";
import { type Database, replacing, type Statements, type Value } from "./database.js";
import { recordOfValues, valuesOfRecord } from "./record-columns.js";

/** The record's values begin with its key. */
type State = readonly [resumable: readonly [boolean, readonly string[]] | null, values: readonly Value[]];

export interface Changes {
  readonly node: string;
  /** Undefined if the node has no calls in the store. */
  readonly now: Instant | undefined;
  readonly saved: readonly State[];
  readonly ended: readonly (readonly [run: string, call: number])[];
}

export const encodeCheckpoint = ({ record, resumable }: Checkpoint): State => [
  resumable ? [resumable.callerToldOfClearBack, resumable.timers] : null,
  valuesOfRecord(record),
];

/** `states` is a JSON list, which crosses between threads much faster than objects do. */
export interface Stored {
  readonly seen: Instant;
  readonly states: string;
}

export function decodeSavedCalls({ seen, states }: Stored): SavedCalls {
  const checkpoints = (JSON.parse(states) as State[]).map(([resumable, values]) => ({
    record: recordOfValues(values),
    resumable: resumable ? { callerToldOfClearBack: resumable[0], timers: resumable[1] } : undefined,
  }));
  return { seen, checkpoints };
}

export async function writeCheckpoints(inside: Statements, { node, now, saved, ended }: Changes): Promise<void> {
  const rows = saved.map((state) => [...state[1].slice(0, 2), JSON.stringify(state), node]);
  await inside.insert("checkpoints", ["run", "call", "state", "node"], rows, replacing('run, "call"', ["state"]));
  await inside.remove("checkpoints", ["run", "call"], ended);
  if (now !== undefined) await inside.insert("nodes", ["node", "seen"], [[node, now]], replacing("node", ["seen"]));
}

/** A node that has lost its role may have saved a call that its successor had already recorded. */
export function leftBy(database: Database, node: string): Promise<Stored> {
  return database.transaction(async (inside) => {
    const recorded =
      'SELECT 1 FROM records WHERE records.run = checkpoints.run AND records."call" = checkpoints."call"';
    await inside.run(`DELETE FROM checkpoints WHERE node = ? AND EXISTS (${recorded})`, [node]);
    const rows = await inside.all("SELECT state FROM checkpoints WHERE node = ?", [node]);
    const [{ seen = 0 } = {}] = await inside.all("SELECT seen FROM nodes WHERE node = ?", [node]);
    return { seen: Number(seen), states: `[${rows.map(({ state }) => state).join()}]` };
  });
}
