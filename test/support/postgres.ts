/** Debian's PostgreSQL, on a Unix socket in a folder of its own. */
import { execFileSync } from "node:child_process";
import { chmodSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll } from "vitest";

const VERSIONS = "/usr/lib/postgresql";

export function usePostgres() {
  const folder = mkdtempSync(join(tmpdir(), "crossoffice-pg-"));
  let databases = 0;
  const run = (program, ...args) => {
    const path = join(VERSIONS, readdirSync(VERSIONS).at(-1), "bin", program);
    // It refuses to run as root.
    const [command, ...rest] = [...(process.getuid() === 0 ? ["runuser", "-u", "postgres", "--"] : []), path, ...args];
    execFileSync(command, rest, { cwd: folder, stdio: ["ignore", "ignore", "pipe"] });
  };
  const server = {
    start: () => run("pg_ctl", "start", "-D", "data", "-l", "log", "-o", `-k ${folder} -h ''`),
    stop: () => run("pg_ctl", "stop", "-D", "data", "-m", "immediate"),
    /** The URL of a new, empty database. */
    database() {
      run("createdb", "-h", folder, "-U", "tester", `store${++databases}`);
      return `postgres://tester:s3cret@/store${databases}?host=${folder}`;
    },
  };
  beforeAll(() => {
    chmodSync(folder, 0o777);
    run("initdb", "-D", "data", "-U", "tester", "-A", "trust", "--no-sync");
    server.start();
  });
  afterAll(() => {
    server.stop();
    rmSync(folder, { recursive: true });
  });
  return server;
}
