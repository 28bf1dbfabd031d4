/** `crossoffice ctl`: the console's commands from a shell, over the REST API. */
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { type IncomingMessage, request as plainRequest } from "node:http";
import { request as secureRequest } from "node:https";
import { dirname, resolve } from "node:path";
import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { Option, Command as Program } from "commander";
import type { z } from "zod";
import { formatEndpoint } from "../../adapters/common/settings/values.js";
import { readHttpOf } from "../config/load.js";
import type { Command } from "../console/command.js";
import { commands } from "../console/commands.js";
import type { TraceRow } from "../console/link-trace.js";
import { pathArguments } from "../console/openapi.js";
import { printable } from "./output.js";
import { hasFailed, showResult } from "./show.js";

interface GlobalOptions {
  readonly url?: string;
  readonly token?: string;
  readonly config?: string;
  readonly json?: boolean;
}

const DEFAULT_URL = "http://127.0.0.1:8080";
const FOLLOW_INTERVAL = 200;
const REQUEST_TIMEOUT = 300_000;
/** A gateway that listens on every address is reached on loopback. */
const LOOPBACK: Readonly<Record<string, string>> = { "0.0.0.0": "127.0.0.1", "::": "::1" };

function connectionTo({ url, token, config }: GlobalOptions): { base: string; token: string | undefined; ca?: Buffer } {
  const http = config === undefined ? undefined : readHttpOf(config);
  const { CROSSOFFICE_URL, CROSSOFFICE_TOKEN } = process.env;
  const { host, port } = http?.listen ?? { host: "127.0.0.1", port: 8080 };
  const configured =
    http && `${http.tls ? "https" : "http"}://${formatEndpoint({ host: LOOPBACK[host] ?? host, port })}`;
  const secret = [http?.token, http?.readToken].find((written) => written && !written.includes("${"));
  return {
    base: url ?? configured ?? CROSSOFFICE_URL ?? DEFAULT_URL,
    token: token ?? secret ?? CROSSOFFICE_TOKEN,
    ...(config && http?.tls && { ca: readFileSync(resolve(dirname(config), http.tls.cert)) }),
  };
}

/** Returns the reply's body, or says why the command was refused and returns nothing. */
async function ask(
  command: Command,
  given: Record<string, string | string[]>,
  program: Program,
): Promise<{ body: Buffer; isJson: boolean } | undefined> {
  const { base, token, ca } = connectionTo(program.opts());
  if (!token) program.error("error: give the token in CROSSOFFICE_TOKEN, or by --config or --token");
  if (!/^https?:/.test(base) || !URL.canParse(base)) program.error(`error: "${base}" is not an http or https URL`);
  const { method } = command;
  const path = command.path.replace(/\{(\w+)\}/g, (_, key) => encodeURIComponent(String(given[key] ?? "")));
  const rest = Object.fromEntries(Object.entries(given).filter(([key]) => !pathArguments(command).includes(key)));
  const query = Object.entries(rest).flatMap(([key, value]) =>
    [value].flat().map((one): [string, string] => [key, one]),
  );
  const url = new URL(`${base.replace(/\/$/, "")}/api${path}?${method === "GET" ? new URLSearchParams(query) : ""}`);
  const options = {
    method,
    headers: { authorization: `Bearer ${token}` },
    signal: AbortSignal.timeout(REQUEST_TIMEOUT),
  };
  const request =
    url.protocol === "https:"
      ? secureRequest(url, { ...options, ca, allowPartialTrustChain: true })
      : plainRequest(url, options);
  request.end(method === "GET" || method === "DELETE" ? undefined : JSON.stringify(rest));
  const [response] = (await once(request, "response").catch(({ code, message }: NodeJS.ErrnoException) => {
    throw new Error(`no answer from ${url.origin}: ${message || code}`);
  })) as [IncomingMessage];

  const body = await buffer(response);
  const isJson = response.headers["content-type"]?.includes("json") ?? false;
  if (response.statusCode === 200) return { body, isJson };
  console.error(
    `crossoffice: ${showResult("", isJson ? JSON.parse(String(body)).error : `HTTP status ${response.statusCode}`)}`,
  );
  process.exitCode = [400, 404, 422].includes(response.statusCode ?? 0) ? 2 : 1;
  return undefined;
}

/** With `mustAnswer`, a test call that is not answered counts as a failure. */
async function send(
  name: string,
  command: Command,
  given: Record<string, string | string[]>,
  program: Program,
  mustAnswer = false,
): Promise<void> {
  const { body, isJson } = (await ask(command, given, program)) ?? {};
  if (!body) return;
  if (isJson) {
    const result = JSON.parse(String(body));
    console.log(program.opts().json ? String(body) : showResult(name, result));
    if (hasFailed(name, result) || (mustAnswer && !result.record?.answered)) process.exitCode = 1;
  } else if (process.stdout.isTTY) program.error("error: this is a file; redirect it, as in > call.pcap");
  else process.stdout.write(body);
}

/** Prints a link's messages as they pass, until the gateway refuses or the user interrupts. */
async function followTrace(command: Command, given: Record<string, string>, program: Program): Promise<void> {
  let last: number | undefined;
  while (process.stdout.writable) {
    const reply = await ask(command, { ...given, ...(last && { after: String(last), limit: "1000" }) }, program);
    if (!reply) return;
    for (const row of JSON.parse(String(reply.body)) as TraceRow[]) {
      if (last && row.id > last + 1) console.error(`crossoffice: ${row.id - last - 1} messages were overwritten`);
      last = row.id;
      const { id, time, direction, peer, summary } = row;
      const line = printable([id, time, direction.padEnd(8), peer, summary].join("  "));
      console.log(program.opts().json ? JSON.stringify(row) : line);
    }
    await sleep(FOLLOW_INTERVAL);
  }
}

function optionFor(flag: string, schema: z.ZodType): Option {
  // Commander would take --no-reply-time for the opposite of --reply-time.
  const option = Object.assign(new Option(`--${flag} <value>`, schema.description), { negate: false });
  return schema.meta()?.repeatable ? option.argParser((typed, earlier: string[] = []) => [...earlier, typed]) : option;
}

/** Builds one subcommand for each console command. A required argument is positional, and any other is an option. */
export function ctlProgram(): Program {
  const program = new Program("crossoffice ctl")
    .description("send a command to a running gateway")
    .exitOverride()
    .configureHelp({ showGlobalOptions: true })
    .option("-c, --config <file>", "take the address, token and certificate from the gateway's configuration")
    .option(
      "--url <url>",
      `the gateway's address; otherwise taken from --config, then CROSSOFFICE_URL, then ${DEFAULT_URL}`,
    )
    .option(
      "--token <token>",
      "the API token; otherwise taken from --config, then CROSSOFFICE_TOKEN, which other users cannot see",
    )
    .option("--json", "print the API's JSON reply");

  for (const [name, command] of commands) {
    const inputs = Object.entries(command.input) as [string, z.ZodType][];
    const required = inputs.filter(([, schema]) => !schema.safeParse(undefined).success).map(([key]) => key);
    const positional = [...new Set([...required, ...(command.positional ?? [])])];
    // A telephone number may be typed with spaces, and then comes as several words.
    const spaced = positional.at(-1) === "number" ? "number" : undefined;
    const subcommand = program
      .command(name)
      .summary(command.summary)
      .description([command.summary, command.details].filter(Boolean).join("\n\n"));
    for (const [key, schema] of inputs) {
      const description = schema.description ?? "";
      const flag = key.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
      const words = key === spaced ? `${key}...` : key;
      if (positional.includes(key))
        subcommand.argument(required.includes(key) ? `<${words}>` : `[${words}]`, description);
      else subcommand.addOption(optionFor(flag, schema));
    }
    if (name === "link-trace") subcommand.option("--follow", "go on printing messages as they pass");
    if (name === "test-call") subcommand.option("--fail", "exit with status 1 if the call is not answered");
    subcommand.action(() => {
      const { args } = subcommand;
      const { follow, fail, ...options } = subcommand.opts();
      const given = {
        ...Object.fromEntries(
          positional
            .slice(0, args.length)
            .map((key, index) => [key, key === spaced ? args.slice(index).join(" ") : args[index]]),
        ),
        ...options,
      };
      if (!follow) return send(name, command, given, program, fail);
      return followTrace(command, given, program);
    });
  }
  return program;
}

export async function ctl(words: readonly string[]): Promise<void> {
  await ctlProgram().parseAsync([...words], { from: "user" });
}
