/** Signals that reach a real process while it starts. */
import { existsSync, writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { folderWith } from "../../support/files.js";
import { eventually, launch, MAIN } from "../../support/processes.js";

const holdingHook = `
  import { existsSync, writeFileSync } from "node:fs";
  import { setTimeout } from "node:timers/promises";
  export async function resolve(specifier, context, next) {
    if (specifier === "commander") {
      writeFileSync(new URL("held", import.meta.url), "");
      while (!existsSync(new URL("go", import.meta.url))) await setTimeout(10);
    }
    return next(specifier, context);
  }`;

/** Sends the signals while the process is held at its first import of a library. */
async function signalledEarly(command, signals, preload = "") {
  const path = folderWith({
    "g.yaml": { node: {}, http: { listen: "127.0.0.1:0" }, trunks: {}, routes: [] },
    "hook.mjs": holdingHook,
    "preload.mjs": `import { register } from "node:module"; register("./hook.mjs", import.meta.url); ${preload}`,
  });
  const started = launch(process.execPath, ["--import", path("preload.mjs"), MAIN, command, "-c", path("g.yaml")]);
  await eventually(() => expect(existsSync(path("held"))).toBe(true));
  for (const signal of signals) started.child.kill(signal);
  writeFileSync(path("go"), "");
  const messages = () => [...started.output.stdout.matchAll(/"message":"(.*?)"/g)].map(([, message]) => message);
  return { ...started, path, messages };
}

test("SIGHUP before the libraries are loaded reloads the gateway once it is ready", async () => {
  const { child, ended, messages } = await signalledEarly("run", ["SIGHUP", "SIGHUP"]);
  await eventually(() => expect(messages()).toContain("audit"));
  child.kill("SIGTERM");
  expect((await ended).status).toBe(0);
  expect(messages().filter((message) => /^(ready|reloaded)$/.test(message))).toEqual(["ready", "reloaded"]);
});

test("SIGTERM before the start ends the process with status 0, and the store is not opened", async () => {
  const { ended, messages, path } = await signalledEarly("run", ["SIGTERM"]);
  expect((await ended).status).toBe(0);
  expect([messages(), existsSync(path("data"))]).toEqual([["stopped"], false]);
});

test("SIGHUP ends any other command", async () => {
  const { child, ended } = await signalledEarly("check", ["SIGHUP"]);
  await ended;
  expect(child.signalCode).toBe("SIGHUP");
});

/** Code for the process that wraps a method of its service. `original()` runs the method itself. */
const wrapping = (method, body) => `
  import { isMainThread } from "node:worker_threads";
  if (isMainThread) {
    const { Service } = await import("${new URL("../node/service.js", pathToFileURL(MAIN))}");
    const unwrapped = Service.prototype.${method};
    Service.prototype.${method} = async function (...args) { const original = () => unwrapped.apply(this, args); ${body} };
  }`;

test("SIGTERM while the store opens lets the start finish, and then stops in order", async () => {
  const signalled = wrapping("start", 'process.kill(process.pid, "SIGTERM"); await original();');
  const { ended, messages } = await signalledEarly("run", [], signalled);
  expect((await ended).status).toBe(0);
  expect(messages().slice(-2)).toEqual(["draining", "stopped"]);
});

test("a stop that fails is logged, and the exit status is 1", async () => {
  const failing = wrapping("stop", 'await original(); throw new Error("3 records are not saved");');
  const { child, ended, messages } = await signalledEarly("run", [], failing);
  await eventually(() => expect(messages()).toContain("ready"));
  child.kill("SIGTERM");
  expect(await ended).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/3 records are not saved.*"level":"error".*\n$/),
    stderr: expect.stringContaining("crossoffice: 3 records are not saved"),
  });
});
