/**
 * Runs an import or a restore in short transactions, so that checkpoints and records are written in between.
 * The job first stores all its steps, which changes no register. One commit then accepts it. From then on any process
 * can apply the steps, so a job that is interrupted has either changed nothing or is finished by another.
 */
import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { applyStep, type BulkStep } from "./bulk-steps.js";
import type { Database, Row, Statements } from "./database.js";

export type BulkKind = "import" | "restore";
/** Tells the operator what a command is doing. */
export type Progress = (message: string) => void;

/** A job that has made no progress for this many seconds has been interrupted. */
const LEASE = 10;
const POLL_INTERVAL = 200;
/** A writer that waits for SQLite's lock sleeps between tries for about as long as it has waited, and 100 ms at most. */
const [PAUSE_MARGIN, LONGEST_PAUSE] = [5, 110];

/** The database's clock, in seconds. The hosts that share a database may disagree about the time. */
const nowIn = ({ engine }: Database): string =>
  engine === "sqlite" ? "unixepoch()" : "CAST(EXTRACT(EPOCH FROM clock_timestamp()) AS BIGINT)";
const lapsedIn = (database: Database): string => `ABS(${nowIn(database)} - touched) > ${LEASE}`;

async function currentJob(database: Database): Promise<Row> {
  const lapsed = `CASE WHEN ${lapsedIn(database)} THEN 1 ELSE 0 END AS lapsed`;
  const leftover = "(SELECT MIN(job) FROM bulk_steps) AS leftover";
  return (await database.all(`SELECT job, kind, accepted, ${lapsed}, ${leftover} FROM bulk_job`))[0] as Row;
}

/** Runs a transaction, and then leaves SQLite's one write lock free until every waiting writer has tried for it. */
async function takingTurns<Result>(database: Database, work: (tx: Statements) => Promise<Result>): Promise<Result> {
  const started = performance.now();
  const result = await database.transaction(work);
  if (database.engine === "sqlite") await sleep(Math.min(performance.now() - started + PAUSE_MARGIN, LONGEST_PAUSE));
  return result;
}

/** Applies the remaining steps of an accepted job. `onFinish` runs in the transaction that ends the job. */
async function applySteps(
  database: Database,
  job: string,
  onFinish?: (tx: Statements) => Promise<void>,
): Promise<void> {
  const applyNext = async (tx: Statements): Promise<boolean> => {
    // This also locks the job's row, so two processes never apply one step.
    if (!(await tx.run(`UPDATE bulk_job SET touched = ${nowIn(database)} WHERE job = ?`, [job]))) return false;
    const [next] = await tx.all("SELECT step, work FROM bulk_steps WHERE job = ? ORDER BY step LIMIT 1", [job]);
    if (!next) {
      await tx.run("UPDATE bulk_job SET job = NULL, accepted = 0");
      await onFinish?.(tx);
      return false;
    }
    if (await applyStep(tx, database.engine, JSON.parse(String(next.work))))
      await tx.run("DELETE FROM bulk_steps WHERE job = ? AND step = ?", [job, Number(next.step)]);
    return true;
  };
  while (await takingTurns(database, applyNext));
}

async function discardLeftoverSteps(database: Database): Promise<void> {
  const one = "SELECT job, step FROM bulk_steps WHERE job <> COALESCE((SELECT job FROM bulk_job), '') LIMIT 1";
  while (await takingTurns(database, (tx) => tx.run(`DELETE FROM bulk_steps WHERE (job, step) IN (${one})`)));
}

/** True if no job is in hand, once a lapsed one that was never accepted is dropped. Until `tx` ends, none can begin. */
export async function excludeBulkWork(database: Database, tx: Statements): Promise<boolean> {
  return (
    (await tx.run(`UPDATE bulk_job SET job = NULL WHERE job IS NULL OR (accepted = 0 AND ${lapsedIn(database)})`)) > 0
  );
}

/** Finishes an interrupted job if it was accepted, and discards it if it was not. The audit log says which. */
export async function settleBulkWork(database: Database, progress?: Progress): Promise<void> {
  const { job, kind, accepted, lapsed, leftover } = await currentJob(database);
  if (job === null ? leftover === null : !lapsed) return;
  const audit = (tx: Statements, outcome: string): Promise<void> =>
    tx.insert(
      "audit",
      ["time", "client", "command", "arguments", "outcome"],
      [[Date.now(), "store", String(kind), "{}", outcome]],
    );
  if (accepted) {
    progress?.(`finishing an interrupted ${kind}`);
    return applySteps(database, String(job), (tx) => audit(tx, "finished after an interruption"));
  }
  if (job !== null)
    await database.transaction(async (tx) => {
      const drop = `UPDATE bulk_job SET job = NULL WHERE job = ? AND accepted = 0 AND ${lapsedIn(database)}`;
      if (await tx.run(drop, [String(job)])) await audit(tx, "interrupted, and changed nothing");
    });
  await discardLeftoverSteps(database);
}

/** Repeats `attempt` until it gives a result, and meanwhile settles the job that is in its way. */
async function afterOtherJob<Result>(
  database: Database,
  progress: Progress,
  attempt: () => Promise<Result | undefined>,
): Promise<Result> {
  for (let tries = 0; ; tries++) {
    const result = await attempt();
    if (result !== undefined) return result;
    if (tries === 0) progress("waiting for an earlier import or restore");
    await settleBulkWork(database, progress);
    await sleep(POLL_INTERVAL);
  }
}

/** Runs `work` on a snapshot in which no job is half applied. */
export async function withWholeRegisters<Result>(
  database: Database,
  progress: Progress,
  work: (snapshot: Statements) => Promise<Result>,
): Promise<Result> {
  const attempt = async (snapshot: Statements): Promise<[Result] | undefined> =>
    (await snapshot.all("SELECT accepted FROM bulk_job"))[0]?.accepted ? undefined : [await work(snapshot)];
  return (await afterOtherJob(database, progress, () => database.transaction(attempt, "snapshot")))[0];
}

/**
 * Stores the steps, and then applies them. If `steps` throws, no register changes.
 * From before the first step is made until the last is applied, nobody else can give a subscriber a number.
 */
export async function runBulkJob(
  database: Database,
  kind: BulkKind,
  steps: AsyncIterable<BulkStep>,
  progress: Progress,
): Promise<void> {
  const job = randomUUID();
  const claim = `UPDATE bulk_job SET job = ?, kind = ?, touched = ${nowIn(database)} WHERE job IS NULL`;
  await settleBulkWork(database, progress);
  await afterOtherJob(database, progress, async () => (await database.run(claim, [job, kind])) || undefined);
  const renew = async (tx: Statements, accepted: boolean): Promise<void> => {
    const sql = `UPDATE bulk_job SET touched = ${nowIn(database)}, accepted = ? WHERE job = ?`;
    if (!(await tx.run(sql, [accepted, job])))
      throw new Error(`the ${kind} stalled for over ${LEASE} s and was discarded; nothing was changed`);
  };

  try {
    let count = 0;
    for await (const step of steps) {
      const row = [job, count++, JSON.stringify(step)];
      await takingTurns(database, async (tx) => {
        await renew(tx, false);
        await tx.insert("bulk_steps", ["job", "step", "work"], [row]);
      });
    }
  } catch (error) {
    // If the store fails here too, the job lapses and is discarded later.
    await database
      .run("UPDATE bulk_job SET job = NULL WHERE job = ?", [job])
      .then(() => discardLeftoverSteps(database))
      .catch(() => undefined);
    throw error;
  }

  await takingTurns(database, (tx) => renew(tx, true));
  const sequel = "a gateway with registers, or the next import, export, backup or restore, will finish it";
  progress(`the ${kind} is accepted; if it is interrupted, ${sequel}`);
  await applySteps(database, job).catch(({ message }: Error) => {
    throw new Error(`the ${kind} is partly applied, and ${sequel}: ${message}`);
  });
}
