/** The PostgreSQL advisory lock that decides which of two nodes is active. It lasts as long as its session. */
import { randomUUID } from "node:crypto";
import pg from "pg";
import type { ActiveLock, LockState } from "../contracts/store.js";

/** The first half of the lock's key. The second half is a hash of the node's name. */
const LOCK_CLASS = 0x43_4f_00_02;
const QUERY_TIMEOUT = 1500;
/** After this idle time the server ends the session of a node that is frozen or cut off (PostgreSQL 14 and later). */
const IDLE_SESSION_TIMEOUT = 3000;

const HOLDER_QUERY = `SELECT application_name AS holder FROM pg_locks JOIN pg_stat_activity USING (pid)
  WHERE locktype = 'advisory' AND granted AND objsubid = 2 AND classid = $1 AND objid = hashtext($2)::oid
  AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`;

export class PostgresLock implements ActiveLock {
  /** Names our sessions, so that an old one that the server has yet to end is not taken for another node's. */
  private readonly applicationName = `crossoffice ${randomUUID()}`;
  private client: pg.Client | undefined;
  private held = false;

  constructor(
    private readonly store: string,
    private readonly node: string,
  ) {}

  async poll(take: boolean): Promise<LockState> {
    try {
      const client = await this.session();
      const key = [LOCK_CLASS, this.node];
      if (take && !this.held)
        this.held = (await client.query("SELECT pg_try_advisory_lock($1, hashtext($2)) AS taken", key)).rows[0].taken;
      const [found] = (await client.query(HOLDER_QUERY, key)).rows;
      if (this.held) return "ours";
      return found === undefined ? "free" : found.holder === this.applicationName ? "unknown" : "theirs";
    } catch {
      this.release();
      return "unknown";
    }
  }

  release(): void {
    void this.client?.end().catch(() => undefined);
    this.client = undefined;
    this.held = false;
  }

  private async session(): Promise<pg.Client> {
    if (this.client) return this.client;
    const client = new pg.Client({
      connectionString: this.store,
      connectionTimeoutMillis: QUERY_TIMEOUT,
      query_timeout: QUERY_TIMEOUT,
    });
    this.client = client.on("error", () => undefined);
    await client.connect();
    const settings = "SELECT set_config('application_name', $1, false), set_config('idle_session_timeout', $2, false)";
    await client.query(settings, [this.applicationName, String(IDLE_SESSION_TIMEOUT)]);
    return client;
  }
}
