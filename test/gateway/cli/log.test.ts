/** The log of a real process whose standard output is stalled, slow or full. */
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { closeSync, constants, openSync, readFileSync, readSync, truncateSync, writeFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { folderWith } from "../../support/files.js";
import { apiOf, TOKEN } from "../../support/operated.js";
import { eventually, freePorts, launch, MAIN, runGateway } from "../../support/processes.js";

const LONG_LINE = 600_000;

function opened(path, flags) {
  const fd = openSync(path, flags);
  onTestFinished(() => closeSync(fd));
  return fd;
}

/** A pipe that is read only by `read`, which returns all that has been read so far. */
function pipe() {
  const path = folderWith()("pipe");
  execFileSync("mkfifo", [path]);
  const reader = opened(path, constants.O_RDONLY | constants.O_NONBLOCK);
  const buffer = Buffer.alloc(65_536);
  let text = "";
  const read = () => {
    try {
      text += buffer.toString("utf8", 0, readSync(reader, buffer));
    } catch (error) {
      if (error.code !== "EAGAIN") throw error;
    }
    return text;
  };
  return { fd: opened(path, "w"), read };
}

async function loggingTo(stdout, { stderr = "pipe", prefix = [] } = {}) {
  const [port] = await freePorts(1);
  const written = { node: {}, http: { listen: `127.0.0.1:${port}`, token: TOKEN }, trunks: {}, routes: [] };
  const file = folderWith({ "g.yaml": written })("g.yaml");
  const [command, ...args] = [...prefix, process.execPath, MAIN, "run", "--config", file];
  const running = launch(command, args, { stdio: ["ignore", stdout, stderr] });
  const url = `http://127.0.0.1:${port}`;
  const api = apiOf(url);
  await eventually(async () => expect((await api("GET /status")).status).toBe(200));
  return {
    ...{ ...running, api, file },
    metrics: async () => (await fetch(`${url}/metrics`)).text(),
    /** Each refused reload logs two lines, and the first quotes the file's long wrong value. */
    async logLongLines(count) {
      writeFileSync(file, JSON.stringify({ ...written, timers: { drain: "x".repeat(LONG_LINE) } }));
      for (let done = 0; done < count; done++)
        expect((await api("POST /reload")).body.error.length).toBeGreaterThan(LONG_LINE);
      writeFileSync(file, JSON.stringify(written));
    },
  };
}

const linesOf = (text) => text.split("\n").slice(0, -1).map(JSON.parse);
const lostIn = (lines) =>
  lines.filter(({ message }) => message === "log lines lost").reduce((sum, line) => sum + line.lines, 0);

test("logging resumes when a full disk has room again, and the log, a metric and an alarm tell of the loss", async () => {
  const [log, limit] = [folderWith({ log: "" })("log"), 64 << 20];
  truncateSync(log, limit);
  const gateway = await loggingTo(opened(log, "a"), { prefix: ["prlimit", `--fsize=${limit}`] });
  const alarms = async () => (await gateway.api("GET /alarms")).body.map(({ alarm }) => alarm);
  await gateway.logLongLines(9);
  await eventually(async () => expect(await alarms()).toContain("log-lines-lost"));

  truncateSync(log);
  await eventually(async () => expect(await alarms()).not.toContain("log-lines-lost"));
  await gateway.api("POST /drain");
  await eventually(() => expect(readFileSync(log, "utf8")).toMatch(/"command":"drain".*\n/));
  const lost = lostIn(linesOf(readFileSync(log, "utf8")));
  expect(lost).toBeGreaterThan(0);
  expect(await gateway.metrics()).toContain(`dropped_messages_total{layer="log",reason="unwritten"} ${lost}\n`);
});

test("a slow reader gets whole lines, the count of those that it missed, and the last one", async () => {
  const { fd, read } = pipe();
  const { child, ended, logLongLines } = await loggingTo(fd);
  await logLongLines(9);
  child.kill("SIGTERM");
  const reading = setInterval(read, 30);
  onTestFinished(() => clearInterval(reading));
  expect(await ended).toMatchObject({ status: 0, stderr: "" });
  const lines = linesOf(read());
  expect(lines.at(-1).message).toBe("stopped");
  expect(lostIn(lines)).toBeGreaterThan(0);
  expect(lines.filter(({ message }) => /^(audit|reload refused)/.test(message)).length + lostIn(lines)).toBe(18);
});

test("SIGTERM saves the store and ends the process, when nobody reads its output or its errors", async () => {
  const { fd } = pipe();
  const { child, api, file, logLongLines } = await loggingTo(fd, { stderr: fd });
  await logLongLines(1);
  await api("POST /resume");
  child.kill("SIGTERM");
  expect(await once(child, "exit")).toEqual([0, null]);
  const next = await runGateway(file);
  expect((await apiOf(next.logs.find(({ http }) => http).http)("GET /audit")).body[0].command).toBe("resume");
});

test("SIGTERM ends a process whose disk is full, and standard error says what the log lacks", async () => {
  const { child, ended } = await loggingTo(opened("/dev/full", "w"));
  child.kill("SIGTERM");
  expect(await ended).toMatchObject({ status: 0, stderr: expect.stringMatching(/\d+ log lines were not written/) });
});
