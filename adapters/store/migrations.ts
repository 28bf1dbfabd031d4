/** The stored format, as migration steps. A released step is never edited: a change is a new step. */
import { type Database, isPostgres, storeName } from "./database.js";

export const migrationSteps: readonly (readonly string[])[] = [
  [
    `CREATE TABLE records (
      run TEXT NOT NULL, "call" BIGINT NOT NULL, started BIGINT NOT NULL, answered BIGINT, ended BIGINT NOT NULL,
      "from" TEXT NOT NULL, "fromCircuit" INTEGER, "to" TEXT, "toCircuit" INTEGER,
      calling TEXT, restricted SMALLINT NOT NULL, called TEXT, routed TEXT, category TEXT, priority TEXT,
      cause SMALLINT NOT NULL, location SMALLINT NOT NULL, reason TEXT NOT NULL, "clearedBy" TEXT NOT NULL, "row" TEXT,
      charge SMALLINT NOT NULL, pulses INTEGER NOT NULL,
      PRIMARY KEY (run, "call"))`,
    `CREATE INDEX records_by_end ON records (ended, run, "call")`,
    `CREATE TABLE audit (
      "time" BIGINT NOT NULL, client TEXT NOT NULL, command TEXT NOT NULL, arguments TEXT NOT NULL, outcome TEXT NOT NULL)`,
    `CREATE INDEX audit_by_time ON audit ("time")`,
  ],
  [
    `CREATE TABLE subscribers (
      imsi TEXT NOT NULL PRIMARY KEY, msisdn TEXT NOT NULL, "faxNumber" TEXT, "modemNumber" TEXT, "dataNumber" TEXT,
      services TEXT DEFAULT 'telephony', category SMALLINT NOT NULL DEFAULT 10, preference SMALLINT NOT NULL DEFAULT 0,
      roaming TEXT, "forwardAlways" TEXT, "forwardBusy" TEXT, "forwardNoReply" TEXT, "forwardUnreachable" TEXT,
      "forwardingOff" TEXT, "noReplyTime" SMALLINT, "barIncoming" TEXT, "barOutgoing" TEXT,
      "barringLocked" SMALLINT NOT NULL DEFAULT 0, k TEXT, opc TEXT,
      state TEXT NOT NULL DEFAULT 'unregistered', vlr TEXT, msc TEXT, "roamingNumber" TEXT,
      confirmed BIGINT NOT NULL DEFAULT 0, restored SMALLINT NOT NULL DEFAULT 0)`,
    "CREATE INDEX subscribers_by_vlr ON subscribers (vlr) WHERE vlr IS NOT NULL",
    "CREATE INDEX subscribers_lost ON subscribers (imsi) WHERE state = 'lost'",
    "CREATE TABLE numbers (number TEXT NOT NULL PRIMARY KEY, imsi TEXT NOT NULL, kind TEXT NOT NULL)",
    "CREATE INDEX numbers_by_imsi ON numbers (imsi)",
    `CREATE TABLE notices (
      vlr TEXT NOT NULL, imsi TEXT NOT NULL, kind TEXT NOT NULL, made BIGINT NOT NULL, PRIMARY KEY (vlr, imsi))`,
    `CREATE TABLE visitors (
      vlr TEXT NOT NULL, imsi TEXT NOT NULL, tmsi TEXT, area TEXT, hlr TEXT NOT NULL, "roamingNumber" TEXT,
      detached SMALLINT NOT NULL, heard BIGINT NOT NULL, confirmed BIGINT NOT NULL, restored SMALLINT NOT NULL,
      "hlrReset" SMALLINT NOT NULL, profile TEXT NOT NULL,
      PRIMARY KEY (vlr, imsi), UNIQUE (vlr, tmsi), UNIQUE (vlr, "roamingNumber"))`,
    "CREATE TABLE restorations (made BIGINT NOT NULL, restored BIGINT NOT NULL)",
  ],
  [
    ...["tariff", "fromImsi", "fromCell", "fromArea", "toImsi", "toCell", "toArea", "forwardedBy"].map(
      (column) => `ALTER TABLE records ADD COLUMN "${column}" TEXT`,
    ),
    'ALTER TABLE records ADD COLUMN "fromAirtime" BIGINT',
    'ALTER TABLE records ADD COLUMN "toAirtime" BIGINT',
    "ALTER TABLE records ADD COLUMN handovers INTEGER NOT NULL DEFAULT 0",
    "ALTER TABLE records ADD COLUMN malicious SMALLINT NOT NULL DEFAULT 0",
  ],
  [
    `CREATE TABLE checkpoints (
      run TEXT NOT NULL, "call" BIGINT NOT NULL, node TEXT NOT NULL, state TEXT NOT NULL, PRIMARY KEY (run, "call"))`,
    "CREATE TABLE nodes (node TEXT NOT NULL PRIMARY KEY, seen BIGINT NOT NULL)",
  ],
  [
    `CREATE TABLE orders (
      node TEXT NOT NULL, kind TEXT NOT NULL, target TEXT NOT NULL, circuit INTEGER NOT NULL, value SMALLINT NOT NULL,
      PRIMARY KEY (node, kind, target, circuit))`,
    "CREATE TABLE bulk_job (job TEXT, kind TEXT, accepted SMALLINT NOT NULL, touched BIGINT NOT NULL, one SMALLINT PRIMARY KEY)",
    "INSERT INTO bulk_job (accepted, touched, one) VALUES (0, 0, 1)",
    "CREATE TABLE bulk_steps (job TEXT NOT NULL, step INTEGER NOT NULL, work TEXT NOT NULL, PRIMARY KEY (job, step))",
  ],
  [
    "ALTER TABLE subscribers ADD COLUMN usim SMALLINT NOT NULL DEFAULT 0",
    "ALTER TABLE subscribers ADD COLUMN exceptions TEXT",
    "ALTER TABLE subscribers ADD COLUMN lmsi TEXT",
    'ALTER TABLE subscribers ADD COLUMN "sequence" BIGINT NOT NULL DEFAULT 0',
    "ALTER TABLE notices ADD COLUMN lmsi TEXT",
  ],
  [
    'ALTER TABLE records ADD COLUMN "fromCallId" TEXT',
    'ALTER TABLE records ADD COLUMN "fromStatus" SMALLINT',
    'ALTER TABLE records ADD COLUMN "toCallId" TEXT',
    'ALTER TABLE records ADD COLUMN "toStatus" SMALLINT',
  ],
  [
    ...Object.entries({
      TEXT: `node calledReceived calledNature callingNature callingInternational redirecting redirectingNature original
        originalNature bearer prefix destination routingNumber attemptRows`,
      BIGINT: "addressComplete alerting pdd sequence replaces",
      SMALLINT: "ported emergency",
      INTEGER: "attempts",
    }).flatMap(([type, columns]) =>
      columns.split(/\s+/).map((column) => `ALTER TABLE records ADD COLUMN "${column}" ${type}`),
    ),
    'CREATE INDEX records_by_sequence ON records ("sequence") WHERE "sequence" IS NOT NULL',
    "CREATE TABLE record_sequence (latest BIGINT NOT NULL, expired BIGINT NOT NULL, one SMALLINT PRIMARY KEY)",
    "INSERT INTO record_sequence (latest, expired, one) VALUES (0, 0, 1)",
    `CREATE TABLE ported (
      source TEXT NOT NULL, number TEXT NOT NULL, "routingNumber" TEXT NOT NULL, PRIMARY KEY (source, number))`,
    "CREATE TABLE ported_sources (name TEXT NOT NULL PRIMARY KEY, source TEXT NOT NULL, digest TEXT NOT NULL)",
  ],
  ['ALTER TABLE records ADD COLUMN "mediaCounts" TEXT'],
];

export const FORMAT_VERSION = migrationSteps.length;
/** The key of the PostgreSQL advisory lock that is held during a migration. */
const MIGRATION_LOCK = 0x43_4f_00_01;

/** The store's format is newer than this release knows, so trying again will not help. */
export class FormatError extends Error {}

async function migrate(database: Database): Promise<void> {
  // A store that is up to date is opened without a transaction, so that it need not wait for a writer.
  const [stored] = await database.all("SELECT version FROM store_format").catch(() => []);
  if (stored?.version === FORMAT_VERSION) return;
  await database.transaction(async (tx) => {
    if (database.engine === "postgres") await tx.all("SELECT pg_advisory_xact_lock(?)", [MIGRATION_LOCK]);
    await tx.run("CREATE TABLE IF NOT EXISTS store_format (version INTEGER NOT NULL)");
    const version = Number((await tx.all("SELECT version FROM store_format"))[0]?.version ?? 0);
    if (version > FORMAT_VERSION) {
      throw new FormatError(`its format is version ${version}, and this release knows only up to ${FORMAT_VERSION}`);
    }
    for (const statement of migrationSteps.slice(version).flat()) await tx.run(statement);
    await tx.run("DELETE FROM store_format");
    await tx.run("INSERT INTO store_format (version) VALUES (?)", [FORMAT_VERSION]);
  });
}

/** Opens the store, and brings its format up to date. */
export async function openStore(store: string, create = true, connections?: number): Promise<Database> {
  let database: Database | undefined;
  try {
    database = isPostgres(store)
      ? (await import("./postgres.js")).openPostgres(store, connections)
      : (await import("./sqlite.js")).openSqlite(store, create);
    await migrate(database);
    return database;
  } catch (error) {
    await database?.close();
    const { message, code } = error as NodeJS.ErrnoException;
    throw new (error instanceof FormatError ? FormatError : Error)(
      `the store ${storeName(store)} cannot be opened: ${message || code}`,
    );
  }
}
