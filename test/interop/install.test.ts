/** The package as users get it, installed outside the checkout. */
import { execFileSync } from "node:child_process";
import { cpSync, existsSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { folderWith } from "../support/files.js";

// An installation may compile SQLite, twice.
vi.setConfig({ testTimeout: 1_200_000 });

const environment = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(npm_(package|lifecycle|config_local)|NODE_ENV|GIT_)/.test(name)),
);
// SQLite is compiled where no binary can be fetched, which takes a minute unless it is left unoptimised.
Object.assign(environment, { CFLAGS: "-O0", CXXFLAGS: "-O0", JOBS: "2" });
const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, env: environment, encoding: "utf8", stdio: "pipe" });

/** A repository of the files as they stand, committed or not. */
function repository() {
  const at = folderWith();
  const files = run(".", "git", "ls-files", "--cached", "--others", "--exclude-standard").trim().split("\n");
  for (const file of files.filter(existsSync)) cpSync(file, at(file));
  run(at(), "git", "init", "--quiet");
  run(at(), "git", "add", ".");
  run(at(), "git", "-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "--quiet", "-m", "test");
  return at();
}

function packed() {
  const at = folderWith();
  return at(run(".", "npm", "pack", "--silent", "--pack-destination", at()).trim().split("\n").at(-1));
}

test.each([
  ["npm pack", packed],
  ["a git URL", () => `git+file://${repository()}`],
])("from %s, the lab completes 20 calls", (_, source) => {
  const at = folderWith({ "package.json": { private: true } });
  run(at(), "npm", "install", "--no-audit", "--no-fund", source());
  expect(run(at(), at("node_modules/.bin/crossoffice"), "lab", "--calls", "20")).toContain("20 calls as expected");
  expect(existsSync(at("node_modules/crossoffice/dist/sctp.node"))).toBe(true);
});
