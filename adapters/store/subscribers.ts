/** The HLR's tables. The table `numbers` finds a subscriber by any of its numbers, and keeps each number unique. */
import {
  defaultSubscription,
  exceptionsWithout,
  type Location,
  type NumberColumn,
  numberColumns,
  type ProvisioningError,
  type RegisterStore,
  type Subscriber,
  type Subscription,
  type VlrNotification,
} from "../contracts/registers.js";
import type { Instant } from "../contracts/runtime.js";
import { excludeBulkWork } from "./bulk.js";
import { NO_NUMBER, REPLACE_NOTIFICATION } from "./bulk-steps.js";
import { type Database, prefixRange, type Row, type Statements, type Value, withBooleans } from "./database.js";

export { settleBulkWork } from "./bulk.js";

const PAGE_SIZE = 500;

const subscriberOf = (row: Row): Subscriber =>
  withBooleans({ ...row, msisdn: row.msisdn || null }, "preference", "barringLocked", "restored", "usim");

async function select(database: Statements, condition: string, values: readonly Value[]): Promise<Subscriber[]> {
  return (await database.all(`SELECT * FROM subscribers WHERE ${condition}`, values)).map(subscriberOf);
}

/** The keys of `changes` go into the SQL as column names, so they must never come from a user. */
async function update(tx: Statements, imsi: string, changes: object): Promise<void> {
  const assignments = Object.keys(changes).map((column) => `"${column}" = ?`);
  await tx.run(`UPDATE subscribers SET ${assignments.join(", ")} WHERE imsi = ?`, [...Object.values(changes), imsi]);
}

function queueNotifications(tx: Statements, notifications: readonly VlrNotification[]): Promise<void> {
  const rows = notifications.map(({ vlr, imsi, kind, made, lmsi = null }) => [vlr, imsi, kind, made, lmsi]);
  return tx.insert("notices", ["vlr", "imsi", "kind", "made", "lmsi"], rows, REPLACE_NOTIFICATION);
}

/** Runs `work` in a transaction, during which nobody else can change the subscriber. */
function withLockedSubscriber<Result>(
  database: Database,
  imsi: string,
  work: (tx: Statements, before: Subscriber | undefined) => Promise<Result>,
): Promise<Result> {
  const condition = database.engine === "postgres" ? "imsi = ? FOR UPDATE" : "imsi = ?";
  return database.transaction(async (tx) => work(tx, (await select(tx, condition, [imsi]))[0]));
}

export async function subscriber(database: Statements, imsi: string): Promise<Subscriber | undefined> {
  return (await select(database, "imsi = ?", [imsi]))[0];
}

export async function subscriberAt(database: Statements, number: string): Promise<Subscriber | undefined> {
  return (await select(database, "imsi = (SELECT imsi FROM numbers WHERE number = ?)", [number]))[0];
}

export async function searchSubscribers(
  database: Statements,
  prefix: string,
  state: Location["state"] | undefined,
  limit: number,
): Promise<Subscriber[]> {
  const [inState, states] = state ? ["AND state = ?", [state]] : ["", []];
  const values = [...prefixRange(prefix), ...states, limit];
  const byImsi = await select(database, `imsi BETWEEN ? AND ? ${inState} ORDER BY imsi LIMIT ?`, values);
  const joined = "SELECT subscribers.* FROM numbers JOIN subscribers USING (imsi) WHERE number BETWEEN ? AND ?";
  const byNumber = prefix ? await database.all(`${joined} ${inState} ORDER BY number LIMIT ?`, values) : [];
  return [...new Map([...byImsi, ...byNumber.map(subscriberOf)].map((each) => [each.imsi, each])).values()].slice(
    0,
    limit,
  );
}

export function unconfirmedSubscribers(database: Statements, since: Instant, after: string): Promise<Subscriber[]> {
  return select(database, "imsi > ? AND state = 'registered' AND confirmed < ? ORDER BY imsi LIMIT ?", [
    after,
    since,
    PAGE_SIZE,
  ]);
}

export async function* allSubscribers(database: Statements): AsyncGenerator<Subscriber> {
  for (let after = ""; ; ) {
    const page = await select(database, "imsi > ? ORDER BY imsi LIMIT ?", [after, PAGE_SIZE]);
    yield* page;
    if (page.length < PAGE_SIZE) return;
    after = (page.at(-1) as Subscriber).imsi;
  }
}

export function provision(
  database: Database,
  changes: Partial<Subscription> & { imsi: string },
  made: Instant,
): Promise<ProvisioningError | undefined> {
  const { imsi } = changes;
  return withLockedSubscriber(database, imsi, async (tx, before) => {
    const exceptions = exceptionsWithout(before?.exceptions ?? null, Object.keys(changes));
    const after = { ...defaultSubscription, ...before, exceptions, ...changes };
    const numbers = (Object.keys(numberColumns) as NumberColumn[]).flatMap((kind) =>
      after[kind] ? [[after[kind], imsi, kind] as const] : [],
    );
    if (!before && !after.msisdn && !after.k) return "a new subscriber needs an msisdn, or keys";
    if (!after.k !== !after.opc) return "k and opc go together";
    if (new Set(numbers.map(([number]) => number)).size < numbers.length)
      return "each service needs a number of its own";
    const gainsNumber = numbers.some(([number, , kind]) => before?.[kind] !== number);
    if (gainsNumber && !(await excludeBulkWork(database, tx)))
      return "an import or a restore is in progress; give out numbers when it has finished";
    for (const [number] of numbers) {
      const owner = (await subscriberAt(tx, number))?.imsi ?? imsi;
      if (owner !== imsi) return `${number} belongs to IMSI ${owner}`;
    }
    const msisdn = after.msisdn ?? NO_NUMBER;
    if (before) await update(tx, imsi, { exceptions, ...changes, msisdn });
    else await tx.insert("subscribers", Object.keys(after), [Object.values({ ...after, msisdn })]);
    await tx.run("DELETE FROM numbers WHERE imsi = ?", [imsi]);
    await tx.insert("numbers", ["number", "imsi", "kind"], numbers);
    if (before?.vlr) await queueNotifications(tx, [{ imsi, vlr: before.vlr, kind: "changed", made }]);
    return undefined;
  });
}

export function withdraw(database: Database, imsi: string, made: Instant): Promise<boolean> {
  return withLockedSubscriber(database, imsi, async (tx, before) => {
    for (const table of ["numbers", "subscribers"]) await tx.run(`DELETE FROM ${table} WHERE imsi = ?`, [imsi]);
    if (before?.vlr)
      await queueNotifications(tx, [{ imsi, vlr: before.vlr, kind: "withdrawn", made, lmsi: before.lmsi }]);
    return before !== undefined;
  });
}

export function setLocation(
  database: Database,
  ...[imsi, changes, { notifyOldVlr, onlyIfAtVlr }]: Parameters<RegisterStore["setLocation"]>
): Promise<void> {
  return withLockedSubscriber(database, imsi, async (tx, before) => {
    if (!before || (onlyIfAtVlr !== undefined && before.vlr !== onlyIfAtVlr)) return;
    await update(tx, imsi, changes);
    if (notifyOldVlr && before.vlr && before.vlr !== changes.vlr)
      await queueNotifications(tx, [{ imsi, vlr: before.vlr, lmsi: before.lmsi, ...notifyOldVlr }]);
    // The mobile has returned to this VLR, so a cancel location that is still queued for it must not be sent.
    if (changes.vlr)
      await tx.run("DELETE FROM notices WHERE vlr = ? AND imsi = ? AND kind <> 'changed'", [changes.vlr, imsi]);
  });
}

export async function queueResets(database: Statements, neighbours: readonly string[], made: Instant): Promise<void> {
  const known = await database.all("SELECT DISTINCT vlr FROM subscribers WHERE vlr IS NOT NULL");
  const vlrs = new Set([...neighbours, ...known.map(({ vlr }) => String(vlr))]);
  await queueNotifications(
    database,
    [...vlrs].map((vlr) => ({ imsi: "", vlr, kind: "reset", made })),
  );
}

export async function pendingNotifications(
  database: Statements,
  after: Pick<VlrNotification, "vlr" | "imsi">,
): Promise<VlrNotification[]> {
  const sql = "SELECT * FROM notices WHERE (vlr, imsi) > (?, ?) ORDER BY vlr, imsi LIMIT ?";
  return (await database.all(sql, [after.vlr, after.imsi, PAGE_SIZE])) as unknown as VlrNotification[];
}

/** Deletes a delivered notification. A newer one about the same mobile is kept. */
export async function deleteNotification(
  database: Statements,
  { vlr, imsi, kind, made }: VlrNotification,
): Promise<void> {
  await database.run("DELETE FROM notices WHERE vlr = ? AND imsi = ? AND kind = ? AND made = ?", [
    vlr,
    imsi,
    kind,
    made,
  ]);
}
