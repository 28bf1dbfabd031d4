/** Debian's PostgreSQL, on a Unix socket in a folder of its own. */
import { execFileSync } from "node:child_process";
import { chmodSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const VERSIONS = "/usr/lib/postgresql";

export function postgresServer({ fsync = "on" } = {}) {
  const folder = mkdtempSync(join(tmpdir(), "crossoffice-pg-"));
  let databases = 0;
  const run = (program, ...args) => {
    const path = join(VERSIONS, readdirSync(VERSIONS).at(-1), "bin", program);
    // It refuses to run as root.
    const [command, ...rest] = [...(process.getuid() === 0 ? ["runuser", "-u", "postgres", "--"] : []), path, ...args];
    execFileSync(command, rest, { cwd: folder, stdio: ["ignore", "ignore", "pipe"] });
  };
  return {
    socket: join(folder, ".s.PGSQL.5432"),
    start: () => run("pg_ctl", "start", "-D", "data", "-l", "log", "-o", `-k ${folder} -h '' -c fsync=${fsync}`),
    stop: () => run("pg_ctl", "stop", "-D", "data", "-m", "immediate"),
    /** To the server that was started here, and its sessions. */
    signal(name) {
      const [postmaster] = readFileSync(join(folder, "data", "postmaster.pid"), "utf8").split("\n");
      process.kill(Number(postmaster), name);
      const sessions = readFileSync(`/proc/${postmaster}/task/${postmaster}/children`, "utf8").match(/\d+/g);
      for (const pid of sessions) {
        try {
          process.kill(Number(pid), name);
        } catch (error) {
          // A session may end at any moment.
          if (error.code !== "ESRCH") throw error;
        }
      }
    },
    /** The URL of a new, empty database. */
    database() {
      run("createdb", "-h", folder, "-U", "tester", `store${++databases}`);
      return `postgres://tester:s3cret@/store${databases}?host=${folder}`;
    },
    create() {
      chmodSync(folder, 0o777);
      run("initdb", "-D", "data", "-U", "tester", "-A", "trust", "--no-sync");
      this.start();
    },
    remove() {
      this.stop();
      rmSync(folder, { recursive: true });
    },
  };
}
