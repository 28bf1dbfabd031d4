/** Builds an earlier commit of the product, so that a part of the benchmark can measure it in the same run. */
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, renameSync, rmSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const repository = fileURLToPath(new URL("../..", import.meta.url));
const git = (...args) => execFileSync("git", args, { cwd: repository, maxBuffer: 2 ** 30, stdio: "pipe" });
/** What `npm run bench` tells its children about this checkout must not reach the other's npm. */
const environment = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local)/.test(name)),
);

function hashOf(commit) {
  try {
    return String(git("rev-parse", "--verify", `${commit}^{commit}`)).trim();
  } catch {
    throw new Error(`this checkout has no commit ${commit}; fetch the whole history, or set BENCH_EARLIER`);
  }
}

/**
 * Returns the commit's name and its `main.js`. `BENCH_EARLIER` replaces `usual`. The commit gets its own dependencies,
 * whose addons fit one version of Node, and the build is kept in ~/.cache/crossoffice for later runs.
 */
export function earlierBuild(usual) {
  const name = process.env.BENCH_EARLIER ?? usual;
  const hash = hashOf(name);
  const folder = join(homedir(), ".cache", "crossoffice", `${hash.slice(0, 12)}-abi${process.versions.modules}`);
  if (!existsSync(folder)) {
    console.error(`Building ${name} in ${folder}...`);
    const unfinished = `${folder}.unfinished`;
    rmSync(unfinished, { recursive: true, force: true });
    mkdirSync(unfinished, { recursive: true });
    execFileSync("tar", ["-x", "-C", unfinished], { input: git("archive", hash) });
    const options = { cwd: unfinished, env: environment, stdio: ["ignore", "ignore", "inherit"] };
    execFileSync("npm", ["ci", "--include=dev", "--no-audit", "--no-fund"], options);
    renameSync(unfinished, folder);
  }
  return { name, main: join(folder, "dist", "gateway", "cli", "main.js") };
}
