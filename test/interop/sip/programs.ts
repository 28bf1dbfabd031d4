/** Debian's SIP programs, each bound to one loopback address. */
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { createInterface } from "node:readline";
import { expect, onTestFailed, onTestFinished } from "vitest";
import { folderWith } from "../../support/files.js";
import { eventually, launch } from "../../support/processes.js";

export const fileOf = (name) => resolve("test/interop/sip", name);

/** Starts a program, and waits until it has bound `address`. Its own children end with it. */
export async function server(address, command, args, options = {}) {
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin`, ...options.env };
  const program = launch(command, args.map(String), { ...options, env, detached: true });
  const { child, output } = program;
  const isRunning = () => child.exitCode === null && child.signalCode === null;
  const stop = () => {
    if (isRunning()) process.kill(-child.pid, "SIGKILL");
    return program.ended;
  };
  onTestFinished(stop);
  onTestFailed(() =>
    console.log(`${command} at ${address}:\n${output.stdout.slice(-6000)}\n${output.stderr.slice(-6000)}`),
  );
  if (address)
    await eventually(() => expect(execFileSync("ss", ["-Hlntu", "src", address]).length, command).toBeGreaterThan(0));
  return { ...program, stop };
}

/** The lines of a stream that match `pattern`, or its first group. `reports` takes the next ones. */
export function linesOf(stream, pattern = /^(.*)$/) {
  const lines = [];
  createInterface({ input: stream }).on("line", (line) => lines.push(...(pattern.exec(line)?.slice(1) ?? [])));
  const next = async (count, timeout) => {
    await eventually(() => expect(lines.length, `only [${lines}]`).toBeGreaterThanOrEqual(count), timeout);
    return lines.splice(0, count);
  };
  return { lines, next, reports: async (...expected) => expect(await next(expected.length)).toEqual(expected) };
}

/** `scenario` is `uac` or `uas` for SIPp's own, or one of the files here. With `calls`, it is the caller. */
export async function sipp(host, scenario, { calls, ...options } = {}) {
  const path = folderWith();
  const all = {
    ...{ [scenario.endsWith(".xml") ? "sf" : "sn"]: scenario.endsWith(".xml") ? fileOf(scenario) : scenario },
    ...{ i: host, mi: host, ci: host, p: 5060, mp: 6000, m: 1, timeout: 120, stf: path("counts"), ...options },
  };
  const args = Object.entries(all).flatMap(([name, value]) => [`-${name}`, ...[value].flat()]);
  const flags = [
    "-bind_local",
    "-nostdin",
    "-timeout_error",
    "-trace_stat",
    "-trace_err",
    "-error_file",
    path("errors"),
  ];
  const { ended } = await server(calls ? undefined : `${host}:5060`, "sipp", [...args, ...flags, calls ?? []].flat(), {
    cwd: path(),
  });
  return {
    /** Waits for SIPp to end, with every call a success by its own count. */
    async succeeds() {
      const { status } = await ended;
      const errors = existsSync(path("errors")) ? readFileSync(path("errors"), "utf8").slice(0, 4000) : "";
      expect(status, errors).toBe(0);
      const rows = readFileSync(path("counts"), "utf8").trim().split("\n");
      const count = (name) => Number(rows.at(-1).split(";")[rows[0].split(";").indexOf(name)]);
      expect(["SuccessfulCall(C)", "FailedCall(C)", "CurrentCall"].map(count), errors).toEqual([all.m, 0, 0]);
    },
  };
}

/** `defines` choose the parts of kamailio.cfg, and give it its addresses. It reports what that file logs. */
export async function kamailio(host, defines) {
  const path = folderWith();
  const definitions = Object.entries({ HOST: host, ...defines }).flatMap(([name, value]) =>
    value === true ? ["-A", name] : ["--substdef", `!${name}!${value}!g`],
  );
  const args = ["-f", fileOf("kamailio.cfg"), "-DD", "-E", "-Y", path(), "-w", path(), ...definitions];
  const program = await server(`${host}:5060`, "kamailio", args);
  return { ...program, ...linesOf(program.child.stderr, /report: (.*)$/) };
}

/** It answers for `.test` alone, from `records`, which are its options without their dashes. */
export function dnsmasq(host, records) {
  const own = ["keep-in-foreground", "conf-file=/dev/null", "pid-file=", "no-resolv", "no-hosts", "local=/test/"];
  const options = [...own, "bind-interfaces", `listen-address=${host}`, "port=5300", "log-facility=-", "log-queries"];
  const args = [...options, ...records].map((option) => `--${option}`);
  return server(`${host}:5300`, "dnsmasq", args);
}

export function buildSofia() {
  const program = folderWith()("sofia");
  const flags = execFileSync("pkg-config", ["--cflags", "--libs", "sofia-sip-ua"], { encoding: "utf8" });
  execFileSync("cc", ["-o", program, fileOf("sofia-agent.c"), ...flags.trim().split(" ")]);
  return async (host, { transport = "udp", refresher = "any", refreshBy = "update", least = 90 } = {}) => {
    const args = [host, transport, refresher, refreshBy, least];
    const { child } = await server(`${host}:5060`, program, args, { env: { TPORT_LOG: "1" } });
    return { ...linesOf(child.stdout), does: (command) => child.stdin.write(`${command}\n`) };
  };
}
