/** The PostgreSQL advisory lock on a node's name. Its holder is the active node, and it ends with the holder's session. */
import { createHash, randomBytes } from "node:crypto";
import pg from "pg";
import type { Milliseconds } from "../contracts/runtime.js";
import type { ActiveLock, LockState } from "../contracts/store.js";

/** The first half of the lock's key. The second half is a hash of the node's name. */
const LOCK_CLASS = 0x43_4f_00_02;
const CONNECT_TIMEOUT: Milliseconds = 3000;
/** A poll that takes longer says "unknown", but keeps the session, since closing it would free the lock. */
const SLOW_ANSWER: Milliseconds = 1500;
/** The server ends the session of a silent node: after a stall of 3 s, on top of the pause between two polls. */
const SILENCE: Milliseconds = 3500;

/** Each session's application_name is "crossoffice", its process, its node's name as a hash, and its notice. */
const PREFIX = "crossoffice";
/** A release that posts no notice has only a UUID after the prefix, so its node's name is not known. */
const WITHOUT_NOTICE = new RegExp(`^${PREFIX} [\\da-f-]{36}$`);

const SESSIONS = `SELECT application_name AS label, pid = pg_backend_pid() AS own,
    coalesce(bool_or(objid = hashtext($2)::oid), false) AS holder, count(objid) > 0 AS busy
  FROM pg_stat_activity LEFT JOIN (
    SELECT pid, objid FROM pg_locks WHERE locktype = 'advisory' AND granted AND objsubid = 2 AND classid = $1
  ) AS locks USING (pid)
  WHERE datname = current_database() GROUP BY pid, application_name`;

interface SessionRow {
  readonly label: string;
  readonly own: boolean;
  /** It holds this node's lock. */
  readonly holder: boolean;
  /** It holds some node's lock. */
  readonly busy: boolean;
}

/**
 * How the lock is held. A node of a pair holds it in a session (PostgreSQL 14 and later). A lone node holds it in a
 * transaction that writes nothing, which also works through a connection pooler and on older servers.
 */
const scopes = {
  session: {
    begin: `SET idle_session_timeout = ${SILENCE}`,
    label: "SELECT set_config('application_name', $1, false)",
    take: "SELECT pg_try_advisory_lock($1, hashtext($2)) AS taken",
    refresh: undefined,
  },
  transaction: {
    begin: `BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL idle_in_transaction_session_timeout = ${SILENCE}`,
    label: "SELECT set_config('application_name', $1, true)",
    take: "SELECT pg_try_advisory_xact_lock($1, hashtext($2)) AS taken",
    // A transaction would otherwise see the sessions as they were at its first look.
    refresh: "SELECT pg_stat_clear_snapshot()",
  },
} as const;

/** Another process that has this node's name. */
export interface Partner {
  readonly holder: boolean;
  /** Undefined for a release that posts none. */
  readonly notice: string | undefined;
}

interface Session {
  readonly client: pg.Client;
  readonly opened: Promise<unknown>;
  label?: string;
  held?: boolean;
  asking?: boolean;
}

export class PostgresLock implements ActiveLock {
  /** What the next poll posts for the partners to read: up to 30 ASCII characters. */
  notice = "";
  /** As of the last poll that was answered. */
  partners: readonly Partner[] = [];
  /** Why the last poll said "unknown". Undefined if the answer is only late. */
  failure: string | undefined;
  /** Names our sessions, so that an old one that the server has yet to end is not taken for another node's. */
  private readonly process = randomBytes(5).toString("hex");
  private readonly nameHash: string;
  private readonly sql: (typeof scopes)[keyof typeof scopes];
  private session: Session | undefined;

  constructor(
    private readonly store: string,
    private readonly node: string,
    scope: keyof typeof scopes = "session",
  ) {
    this.nameHash = createHash("sha256").update(node).digest("hex").slice(0, 8);
    this.sql = scopes[scope];
  }

  /** An answer that comes late is never reported: the lock may have changed hands while it was on its way. */
  poll(take: boolean): Promise<LockState> {
    this.failure = undefined;
    if (this.session?.asking) return Promise.resolve("unknown");
    return new Promise((resolve) => {
      const slow = setTimeout(resolve, SLOW_ANSWER, "unknown");
      void this.ask(take)
        .then(resolve)
        .finally(() => clearTimeout(slow));
    });
  }

  release(): void {
    const { client } = this.session ?? {};
    this.session = undefined;
    // A server that is cut off would never answer the goodbye, and the socket would keep the process alive.
    void client?.end().catch(() => undefined);
    client?.connection.stream.destroy();
  }

  private async ask(take: boolean): Promise<LockState> {
    let { session } = this;
    try {
      session ??= this.open();
      this.session = session;
      session.asking = true;
      const state = await this.read(session, take);
      session.asking = false;
      return session === this.session ? state : "unknown";
    } catch (error) {
      const { message, code } = error as NodeJS.ErrnoException;
      this.failure = message || String(code);
      if (session === this.session) this.release();
      return "unknown";
    }
  }

  private async read(session: Session, take: boolean): Promise<LockState> {
    const { client } = session;
    const key = [LOCK_CLASS, this.node];
    await session.opened;
    const label = [PREFIX, this.process, this.nameHash, this.notice].join(" ");
    if (session.label !== label) await client.query(this.sql.label, [label]);
    session.label = label;
    if (take && !session.held) session.held = (await client.query(this.sql.take, key)).rows[0].taken;
    if (this.sql.refresh) await client.query(this.sql.refresh);
    const others = (await client.query<SessionRow>(SESSIONS, key)).rows.filter(({ own }) => !own);
    this.partners = others.flatMap((row) => this.partnerIn(row) ?? []);
    if (session.held) return "ours";
    if (this.partners.some(({ holder }) => holder)) return "theirs";
    return others.some(({ holder }) => holder) ? "unknown" : "free";
  }

  private partnerIn({ label, holder, busy }: SessionRow): Partner | undefined {
    const [prefix, process, nameHash, ...notice] = label.split(" ");
    if (prefix === PREFIX && process === this.process) return undefined;
    if (prefix === PREFIX && nameHash === this.nameHash) return { holder, notice: notice.join(" ") };
    return holder || (!busy && WITHOUT_NOTICE.test(label)) ? { holder, notice: undefined } : undefined;
  }

  private open(): Session {
    const client = new pg.Client({
      connectionString: this.store,
      connectionTimeoutMillis: CONNECT_TIMEOUT,
      query_timeout: SILENCE,
    }).on("error", () => undefined);
    return { client, opened: client.connect().then(() => client.query(this.sql.begin)) };
  }
}
