/** Finds out whose calls the store holds under a node's name, without reading the calls. */
import { openPostgres } from "./postgres.js";

export async function runsWithSavedCalls(store: string, node: string): Promise<string[]> {
  const database = openPostgres(store);
  try {
    const rows = await database.all("SELECT DISTINCT run FROM checkpoints WHERE node = ?", [node]);
    return rows.map(({ run }) => String(run));
  } finally {
    await database.close();
  }
}
